//! Null messages and deadlock recovery: an event runs only when no earlier one can arrive.

use std::collections::BinaryHeap;

use super::endpoint::Endpoint;
use super::executive::Executive;
use crate::commit::CommittingNodes;
use crate::event::{Event, Key, earliest};
use crate::gvt::GvtReport;
use crate::network::Definition;
use crate::outcome::WorkerSummary;
use crate::placement::Placement;
use crate::settings::RunSetup;
use crate::trace::Action;
use crate::{Message, Synchronization};

/// A worker that receives nothing could run far ahead and flood the others. So after this many
/// events it notes a waypoint, and after as many again it waits for the GVT to reach that.
const LEAD: usize = 10_000;

pub(super) struct Conservative<'a, M: 'static> {
    setup: &'a RunSetup,
    placement: &'a Placement,
    me: usize,
    own: CommittingNodes<M>,
    pending: BinaryHeap<Event<M>>,
    /// For each worker, the time before which it has promised to send nothing. Events before
    /// `safe`, the least of these times, may be executed.
    promises_received: Vec<f64>,
    safe: f64,
    /// An event that is safe because it was the earliest of all when every worker was blocked.
    freed: Option<Key>,
    /// The last promise that this worker made to each other worker.
    promises_sent: Vec<f64>,
    gvt: Key,
    waypoint: Key,
    lead: usize,
}

impl<'a, M: Message> Conservative<'a, M> {
    pub fn new(
        setup: &'a RunSetup,
        definitions: &[Definition<M>],
        placement: &'a Placement,
        me: usize,
    ) -> Self {
        let mut this = Self {
            setup,
            placement,
            me,
            own: CommittingNodes::new(setup, definitions, me, placement.of(me)),
            pending: placement.of(me).map(Event::start).collect(),
            promises_received: vec![0.0; placement.lookahead.len()],
            safe: 0.0,
            freed: None,
            promises_sent: placement.lookahead[me].clone(),
            gvt: Key::FIRST,
            waypoint: Key::FIRST,
            lead: 0,
        };
        this.advance_all_to(0.0);
        this
    }

    /// Learns that no worker will execute an event before `time`.
    fn advance_all_to(&mut self, time: f64) {
        for from in 0..self.promises_received.len() {
            self.receive_promise(from, time + self.placement.lookahead[from][self.me]);
        }
    }

    fn receive_promise(&mut self, from: usize, promise: f64) {
        self.promises_received[from] = self.promises_received[from].max(promise);
        self.safe = self.promises_received.iter().copied().fold(f64::INFINITY, f64::min);
    }

    fn sends_nulls(&self) -> bool {
        self.setup.run.sync == Synchronization::NullMessages
    }
}

impl<M: Message> Executive<M> for Conservative<'_, M> {
    fn receive(&mut self, from: usize, events: Vec<Event<M>>, promise: f64, _: &mut Endpoint<M>) {
        events.into_iter().for_each(|event| self.pending.push(event));
        self.receive_promise(from, promise);
    }

    fn execute(&mut self, endpoint: &mut Endpoint<M>) -> bool {
        let key = earliest(&self.pending);
        if self.lead >= LEAD && self.gvt >= self.waypoint {
            (self.waypoint, self.lead) =
                (key.min(Key { time: self.own.log.latest, ..Key::FIRST }), 0);
        }
        let is_safe = key.time() < self.safe || Some(key) == self.freed;
        if !is_safe || key >= self.own.fault() || self.lead >= LEAD && key > self.gvt {
            return false;
        }
        let event = self.pending.pop().expect("it has a key");
        self.own.execute(self.setup, self.placement.locations[event.to as usize].1, event);
        self.lead += 1;
        for event in self.own.effects.sent.drain(..) {
            match self.placement.locations[event.to as usize].0 {
                worker if worker == self.me => self.pending.push(event),
                worker => endpoint.send(worker, event),
            }
        }
        true
    }

    fn earliest(&mut self, _: &mut Endpoint<M>) -> (Key, Key) {
        (earliest(&self.pending), self.own.fault())
    }

    fn promise(&mut self, to: usize, has_events: bool, is_idle: bool) -> Option<f64> {
        let lookahead = self.placement.lookahead[self.me][to];
        let next = earliest(&self.pending).min(self.own.fault()).time().min(self.safe);
        let (promise, promises_sent) = (next + lookahead, self.promises_sent[to]);
        // A busy worker renews its promise after half a lookahead: soon enough to keep the receiver
        // working, without a packet for every event.
        let is_advance = promises_sent < self.setup.run.until
            && promise > promises_sent + if is_idle { 0.0 } else { lookahead / 2.0 };
        let is_null = !has_events && is_advance && self.sends_nulls();
        if is_null {
            self.own.log.summary.counts.null_messages += 1;
            let time = f64::from_bits(self.own.log.latest);
            self.setup.trace(self.me, time, || Action::NullMessage { to_worker: to, promise });
        }
        // The receiver cannot execute a message until a promise covers it, so messages wait for
        // one.
        (has_events && (is_advance || is_idle) || is_null).then(|| {
            self.promises_sent[to] = promise;
            promise
        })
    }

    /// If nobody has executed an event for a round, the earliest of all is safe. That ends a
    /// deadlock, and spares null messages from creeping over a long gap by a short lookahead.
    fn learn(&mut self, round: GvtReport) {
        self.gvt = round.gvt();
        if !round.was_busy && !round.is_last() {
            self.freed = Some(self.gvt);
            self.advance_all_to(self.gvt.time());
            if self.me == 0 && !self.sends_nulls() {
                self.own.log.summary.counts.deadlocks += 1;
                self.setup.trace(self.me, self.gvt.time(), || Action::BreakDeadlock);
            }
        }
    }

    fn latest(&self) -> u64 {
        self.own.log.latest
    }

    fn close(self: Box<Self>, last: GvtReport) -> WorkerSummary {
        let CommittingNodes { nodes, log, .. } = self.own;
        if last.has_fault() { log.summary } else { log.close(self.setup, last.latest, nodes) }
    }
}
