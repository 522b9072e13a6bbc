//! Time Warp: execute at once, and undo what a late message shows to be wrong.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet, BinaryHeap, VecDeque};

use super::history::{Done, History};
use super::{Executive, Mark, Post};
use crate::event::{Event, Key, Payload, earliest, encode};
use crate::network::Recipe;
use crate::node::{Effects, State, World};
use crate::outcome::{Ledger, Summary};
use crate::placement::Placement;
use crate::{Message, Synchronization};

/// Cancelled events are swept out once they are half of those pending, and this many more.
const SWEEP: usize = 32;

struct Node<M: 'static> {
    history: History<M>,
    /// Under lazy cancellation: what undone events had sent, each with its event's key, in order.
    suspects: VecDeque<(Key, Event<M>)>,
    is_listed: bool,
}

pub(super) struct TimeWarp<'a, M: 'static> {
    world: &'a World,
    placement: &'a Placement,
    nodes: Vec<Node<M>>,
    pending: BinaryHeap<Event<M>>,
    /// The pending events that an anti-message has met. They go when they come first, or in a sweep.
    cancelled: BinaryHeap<Reverse<Key>>,
    /// Messages and anti-messages that have yet to be delivered or posted, in order.
    outgoing: VecDeque<Event<M>>,
    /// Faults that a rollback may still undo.
    faults: BTreeMap<Key, String>,
    /// The nodes that have events to commit, and how many those are.
    listed: Vec<usize>,
    uncommitted: usize,
    gvt: Key,
    attempts: u64,
    effects: Effects<M>,
    ledger: Ledger,
}

fn anti<M>(message: Event<M>) -> Event<M> {
    Event { payload: Payload::Anti, ..message }
}

fn are_twins<M: Message>(old: &Event<M>, new: &Event<M>) -> bool {
    (Key { attempt: new.key.attempt, ..old.key }, old.to) == (new.key, new.to)
        && encode(&old.payload, Vec::new()) == encode(&new.payload, Vec::new())
}

impl<'a, M: Message> TimeWarp<'a, M> {
    pub fn new(
        world: &'a World,
        recipes: &[Recipe<M>],
        placement: &'a Placement,
        me: usize,
    ) -> Self {
        let node = |number| Node {
            history: History::new(number, State::new(&recipes[number as usize])),
            suspects: VecDeque::new(),
            is_listed: false,
        };
        Self {
            world,
            placement,
            nodes: placement.of(me).map(node).collect(),
            pending: placement.of(me).map(Event::start).collect(),
            cancelled: BinaryHeap::new(),
            outgoing: VecDeque::new(),
            faults: BTreeMap::new(),
            listed: Vec::new(),
            uncommitted: 0,
            gvt: Key::FIRST,
            attempts: 0,
            effects: Effects::default(),
            ledger: Ledger::default(),
        }
    }

    /// Delivers all that is outgoing, and the anti-messages that this leads to.
    fn deliver(&mut self, post: &mut Post<M>) {
        while let Some(event) = self.outgoing.pop_front() {
            let (worker, place) = self.placement.homes[event.to as usize];
            if worker != post.me {
                post.send(worker, event);
                continue;
            }
            let is_anti = matches!(event.payload, Payload::Anti);
            let undone = self.nodes[place].history.roll_back(self.world, event.key);
            if !undone.is_empty() {
                self.ledger.summary.counts.rollbacks += 1;
                self.ledger.summary.counts.cascaded_rollbacks += u64::from(is_anti);
                self.take_back(place, undone);
            }
            match is_anti {
                true => self.cancelled.push(Reverse(event.key)),
                false => self.pending.push(event),
            }
        }
    }

    /// Makes undone events pending again, and casts doubt on what they sent.
    fn take_back(&mut self, place: usize, undone: Vec<Done<M>>) {
        self.uncommitted -= undone.len();
        for Done { event, sent, .. } in undone.into_iter().rev() {
            self.faults.remove(&event.key);
            sent.into_iter()
                .for_each(|message| self.nodes[place].suspects.push_front((event.key, message)));
            self.pending.push(event);
        }
        if self.world.run.sync != Synchronization::TimeWarpLazy {
            self.cancel_suspects(place, Key::NEVER);
        }
    }

    /// Cancels what the events up to `key` had sent, and have not sent again.
    fn cancel_suspects(&mut self, place: usize, key: Key) {
        while let Some((_, message)) =
            self.nodes[place].suspects.pop_front_if(|(cause, _)| *cause <= key)
        {
            self.ledger.summary.counts.anti_messages += 1;
            self.outgoing.push_back(anti(message));
        }
    }

    /// Drops all cancelled events. Those far in the future would pile up.
    #[cold]
    fn sweep(&mut self, post: &mut Post<M>) {
        let cancelled: BTreeSet<_> = self.cancelled.drain().map(|Reverse(key)| key).collect();
        let mut pending = std::mem::take(&mut self.pending).into_vec();
        for event in pending.extract_if(.., |event| cancelled.contains(&event.key)) {
            self.cancel_suspects(self.placement.homes[event.to as usize].1, event.key);
        }
        self.pending = pending.into();
        self.deliver(post);
    }

    /// The key of the first pending event that has not been cancelled.
    fn next(&mut self, post: &mut Post<M>) -> Key {
        if self.cancelled.len() > self.pending.len() / 2 + SWEEP {
            self.sweep(post);
        }
        while self.cancelled.peek() == Some(&Reverse(earliest(&self.pending))) {
            let (_, event) = (self.cancelled.pop(), self.pending.pop().expect("it has a key"));
            self.cancel_suspects(self.placement.homes[event.to as usize].1, event.key);
            self.deliver(post);
        }
        earliest(&self.pending)
    }

    fn fault(&self) -> Key {
        self.faults.first_key_value().map_or(Key::NEVER, |(&key, _)| key)
    }

    fn commit(&mut self, gvt: Key) {
        self.listed.retain(|&place| {
            let node = &mut self.nodes[place];
            self.uncommitted -= node.history.commit(gvt, &mut self.ledger);
            node.is_listed = node.history.has_uncommitted();
            node.is_listed
        });
    }
}

impl<M: Message> Executive<M> for TimeWarp<'_, M> {
    fn receive(&mut self, _: usize, events: Vec<Event<M>>, _: f64, post: &mut Post<M>) {
        self.outgoing.extend(events);
        self.deliver(post);
    }

    fn execute(&mut self, post: &mut Post<M>) -> bool {
        let key = self.next(post);
        // The event at the GVT is no guess, and holding it back would stop the run.
        if key >= self.fault() || self.uncommitted >= self.world.run.optimism && key > self.gvt {
            return false;
        }
        let event = self.pending.pop().expect("it has a key");
        let place = self.placement.homes[event.to as usize].1;
        let Node { history, suspects, is_listed } = &mut self.nodes[place];
        self.listed.extend((!std::mem::replace(is_listed, true)).then_some(place));
        self.uncommitted += 1;
        self.ledger.summary.counts.executed += u64::from(event.counts());

        let done = history.execute(self.world, event, &mut self.effects);
        self.faults.extend(self.effects.fault.take().map(|fault| (key, fault)));
        for mut message in self.effects.sent.drain(..) {
            let mut own = suspects.iter().take_while(|(cause, _)| *cause <= key);
            let twin = own.position(|(_, old)| are_twins(old, &message));
            if let Some((_, old)) = twin.and_then(|twin| suspects.remove(twin)) {
                done.sent.push(old);
            } else {
                self.attempts += 1;
                message.key.attempt = self.attempts;
                done.sent.push(message.clone());
                self.outgoing.push_back(message);
            }
        }
        self.cancel_suspects(place, key);
        self.deliver(post);
        true
    }

    fn earliest(&mut self, post: &mut Post<M>) -> (Key, Key) {
        (self.next(post), self.fault())
    }

    fn promise(&mut self, _: usize, has_mail: bool, _: bool) -> Option<f64> {
        has_mail.then_some(0.0)
    }

    fn learn(&mut self, round: Mark) {
        self.gvt = round.gvt();
        self.commit(self.gvt);
    }

    fn latest(&self) -> u64 {
        let listed = self.listed.iter().map(|&place| self.nodes[place].history.latest());
        listed.fold(self.ledger.latest, u64::max)
    }

    fn close(mut self: Box<Self>, last: Mark) -> Summary {
        if last.has_fault() {
            // The faulting event too, for what it printed.
            self.commit(Key { attempt: u64::MAX, ..last.fault });
            let fault = self.faults.remove_entry(&last.fault);
            return Summary { faults: fault.into_iter().collect(), ..self.ledger.summary };
        }
        let nodes = self
            .nodes
            .into_iter()
            .map(|Node { history, .. }| (history.number, history.state, history.digest));
        self.ledger.close(self.world, last.latest, nodes)
    }
}
