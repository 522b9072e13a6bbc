//! Null messages and deadlock recovery: an event runs only when no earlier one can arrive.

use std::collections::BinaryHeap;

use super::{Executive, Mark, Post};
use crate::event::{Event, Key, earliest};
use crate::network::Recipe;
use crate::node::{Nodes, World};
use crate::outcome::Summary;
use crate::placement::Placement;
use crate::{Message, Synchronization};

/// A worker that nobody sends to would flood the others. So after this many events it notes where
/// it is, and after as many again it waits for the others to get there.
const LEAD: usize = 10_000;

pub(super) struct Conservative<'a, M: 'static> {
    world: &'a World,
    placement: &'a Placement,
    me: usize,
    own: Nodes<M>,
    pending: BinaryHeap<Event<M>>,
    /// What each worker has promised this one, and the least of that: earlier events are safe.
    heard: Vec<f64>,
    safe: f64,
    /// So is this one, which was the earliest of all in a deadlock.
    freed: Option<Key>,
    /// What this one has promised each.
    told: Vec<f64>,
    gvt: Key,
    waypoint: Key,
    lead: usize,
}

impl<'a, M: Message> Conservative<'a, M> {
    pub fn new(
        world: &'a World,
        recipes: &[Recipe<M>],
        placement: &'a Placement,
        me: usize,
    ) -> Self {
        let mut this = Self {
            world,
            placement,
            me,
            own: Nodes::new(recipes, placement.of(me)),
            pending: placement.of(me).map(Event::start).collect(),
            heard: vec![0.0; placement.lookahead.len()],
            safe: 0.0,
            freed: None,
            told: placement.lookahead[me].clone(),
            gvt: Key::FIRST,
            waypoint: Key::FIRST,
            lead: 0,
        };
        this.all_are_at(0.0);
        this
    }

    /// Learns that no worker will execute an event before `time`.
    fn all_are_at(&mut self, time: f64) {
        for from in 0..self.heard.len() {
            self.hear(from, time + self.placement.lookahead[from][self.me]);
        }
    }

    fn hear(&mut self, from: usize, promise: f64) {
        self.heard[from] = self.heard[from].max(promise);
        self.safe = self.heard.iter().copied().fold(f64::INFINITY, f64::min);
    }

    fn sends_nulls(&self) -> bool {
        self.world.run.sync == Synchronization::NullMessages
    }
}

impl<M: Message> Executive<M> for Conservative<'_, M> {
    fn receive(&mut self, from: usize, events: Vec<Event<M>>, promise: f64, _: &mut Post<M>) {
        events.into_iter().for_each(|event| self.pending.push(event));
        self.hear(from, promise);
    }

    fn execute(&mut self, post: &mut Post<M>) -> bool {
        let key = earliest(&self.pending);
        if self.lead >= LEAD && self.gvt >= self.waypoint {
            (self.waypoint, self.lead) =
                (key.min(Key { time: self.own.ledger.latest, ..Key::FIRST }), 0);
        }
        let is_safe = key.time() < self.safe || Some(key) == self.freed;
        if !is_safe || key >= self.own.fault() || self.lead >= LEAD && key > self.gvt {
            return false;
        }
        let event = self.pending.pop().expect("it has a key");
        self.own.execute(self.world, self.placement.homes[event.to as usize].1, event);
        self.lead += 1;
        for event in self.own.effects.sent.drain(..) {
            match self.placement.homes[event.to as usize].0 {
                worker if worker == self.me => self.pending.push(event),
                worker => post.send(worker, event),
            }
        }
        true
    }

    fn earliest(&mut self, _: &mut Post<M>) -> (Key, Key) {
        (earliest(&self.pending), self.own.fault())
    }

    fn promise(&mut self, to: usize, has_mail: bool, is_idle: bool) -> Option<f64> {
        let lookahead = self.placement.lookahead[self.me][to];
        let next = earliest(&self.pending).min(self.own.fault()).time().min(self.safe);
        let (promise, told) = (next + lookahead, self.told[to]);
        // A busy worker speaks before the other has used up what it knows, but not for every event.
        let is_news = told < self.world.run.until
            && promise > told + if is_idle { 0.0 } else { lookahead / 2.0 };
        let is_null = !has_mail && is_news && self.sends_nulls();
        self.own.ledger.summary.counts.null_messages += u64::from(is_null);
        // The other cannot run a message until a promise covers it, so mail waits for one.
        (has_mail && (is_news || is_idle) || is_null).then(|| {
            self.told[to] = promise;
            promise
        })
    }

    /// If nobody has executed an event for a round, the earliest of all is safe. That ends a
    /// deadlock, and spares null messages from creeping over a long gap by a short lookahead.
    fn learn(&mut self, round: Mark) {
        self.gvt = round.gvt();
        if !round.was_busy && !round.is_last() {
            self.freed = Some(self.gvt);
            self.all_are_at(self.gvt.time());
            self.own.ledger.summary.counts.deadlocks +=
                u64::from(self.me == 0 && !self.sends_nulls());
        }
    }

    fn latest(&self) -> u64 {
        self.own.ledger.latest
    }

    fn close(self: Box<Self>, last: Mark) -> Summary {
        let Nodes { nodes, ledger, .. } = self.own;
        if last.has_fault() { ledger.summary } else { ledger.close(self.world, last.latest, nodes) }
    }
}
