//! Time Warp: execute at once, and undo what a late message shows to be wrong.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet, BinaryHeap, VecDeque};

use super::endpoint::Endpoint;
use super::executive::Executive;
use super::history::{ExecutedEvent, History};
use crate::commit::CommitLog;
use crate::event::{Event, Key, Payload, earliest, encode};
use crate::gvt::GvtReport;
use crate::network::Definition;
use crate::node::State;
use crate::outcome::WorkerSummary;
use crate::placement::Placement;
use crate::process::Effects;
use crate::settings::RunSetup;
use crate::trace::{Action, Cause};
use crate::{Message, Synchronization};

/// Cancelled events are swept out once they are half of those pending, and this many more.
const SWEEP: usize = 32;

struct Node<M: 'static> {
    history: History<M>,
    /// The messages sent by events that were rolled back, in order, each with the key of its event.
    /// Lazy cancellation keeps those that are sent again, and cancels the rest.
    unconfirmed: VecDeque<(Key, Event<M>)>,
    is_listed: bool,
}

pub(super) struct TimeWarp<'a, M: 'static> {
    setup: &'a RunSetup,
    placement: &'a Placement,
    me: usize,
    nodes: Vec<Node<M>>,
    pending: BinaryHeap<Event<M>>,
    /// The keys of pending events whose anti-message has arrived. Such an event is dropped when it
    /// becomes the earliest, or in a sweep.
    cancelled: BinaryHeap<Reverse<Key>>,
    /// Messages and anti-messages that have yet to be delivered or sent to another worker, in
    /// order.
    outgoing: VecDeque<Event<M>>,
    /// Faults that a rollback may still undo.
    faults: BTreeMap<Key, String>,
    /// The nodes that have uncommitted events, and the total number of those events.
    listed: Vec<usize>,
    uncommitted: usize,
    gvt: Key,
    attempts: u64,
    effects: Effects<M>,
    log: CommitLog,
}

fn anti<M>(message: Event<M>) -> Event<M> {
    Event { payload: Payload::Anti, ..message }
}

fn is_same_message<M: Message>(old: &Event<M>, new: &Event<M>) -> bool {
    (Key { attempt: new.key.attempt, ..old.key }, old.to) == (new.key, new.to)
        && encode(&old.payload, Vec::new()) == encode(&new.payload, Vec::new())
}

impl<'a, M: Message> TimeWarp<'a, M> {
    pub fn new(
        setup: &'a RunSetup,
        definitions: &[Definition<M>],
        placement: &'a Placement,
        me: usize,
    ) -> Self {
        let node = |number| Node {
            history: History::new(number, State::new(&definitions[number as usize], setup)),
            unconfirmed: VecDeque::new(),
            is_listed: false,
        };
        Self {
            setup,
            placement,
            me,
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
            log: CommitLog::default(),
        }
    }

    /// Delivers all that is outgoing, and the anti-messages that this leads to.
    fn deliver(&mut self, endpoint: &mut Endpoint<M>) {
        while let Some(event) = self.outgoing.pop_front() {
            let (worker, place) = self.placement.locations[event.to as usize];
            if worker != endpoint.me {
                endpoint.send(worker, event);
                continue;
            }
            let is_anti = matches!(event.payload, Payload::Anti);
            let undone = self.nodes[place].history.roll_back(self.setup, event.key);
            if let Some(latest) = undone.last() {
                self.setup.trace(self.me, event.key.time(), || Action::RollBack {
                    process: self.setup.name(event.to),
                    cause: if is_anti { Cause::AntiMessage } else { Cause::Straggler },
                    sender: self.setup.name(event.key.sender),
                    from_time: latest.event.key.time(),
                    undone: undone.len(),
                });
                self.log.summary.counts.rollbacks += 1;
                self.log.summary.counts.cascaded_rollbacks += u64::from(is_anti);
                self.requeue(place, undone);
            }
            match is_anti {
                true => self.cancelled.push(Reverse(event.key)),
                false => self.pending.push(event),
            }
        }
    }

    /// Makes undone events pending again, and marks the messages that they sent as unconfirmed.
    fn requeue(&mut self, place: usize, undone: Vec<ExecutedEvent<M>>) {
        self.uncommitted -= undone.len();
        for ExecutedEvent { event, sent, .. } in undone.into_iter().rev() {
            self.faults.remove(&event.key);
            sent.into_iter()
                .for_each(|message| self.nodes[place].unconfirmed.push_front((event.key, message)));
            self.pending.push(event);
        }
        if self.setup.run.sync != Synchronization::TimeWarpLazy {
            self.cancel_unconfirmed(place, Key::NEVER);
        }
    }

    /// Cancels what the events up to `key` had sent, and have not sent again.
    fn cancel_unconfirmed(&mut self, place: usize, key: Key) {
        while let Some((cause, message)) =
            self.nodes[place].unconfirmed.pop_front_if(|(cause, _)| *cause <= key)
        {
            self.setup.trace(self.me, cause.time(), || Action::Cancel {
                sender: self.setup.name(message.key.sender),
                receiver: self.setup.name(message.to),
                arrival: message.key.time(),
            });
            self.log.summary.counts.anti_messages += 1;
            self.outgoing.push_back(anti(message));
        }
    }

    /// Drops all cancelled events. Those far in the future would pile up.
    #[cold]
    fn sweep(&mut self, endpoint: &mut Endpoint<M>) {
        let cancelled: BTreeSet<_> = self.cancelled.drain().map(|Reverse(key)| key).collect();
        let mut pending = std::mem::take(&mut self.pending).into_vec();
        for event in pending.extract_if(.., |event| cancelled.contains(&event.key)) {
            self.cancel_unconfirmed(self.placement.locations[event.to as usize].1, event.key);
        }
        self.pending = pending.into();
        self.deliver(endpoint);
    }

    /// The key of the first pending event that has not been cancelled.
    fn next(&mut self, endpoint: &mut Endpoint<M>) -> Key {
        if self.cancelled.len() > self.pending.len() / 2 + SWEEP {
            self.sweep(endpoint);
        }
        while self.cancelled.peek() == Some(&Reverse(earliest(&self.pending))) {
            let (_, event) = (self.cancelled.pop(), self.pending.pop().expect("it has a key"));
            self.cancel_unconfirmed(self.placement.locations[event.to as usize].1, event.key);
            self.deliver(endpoint);
        }
        earliest(&self.pending)
    }

    fn fault(&self) -> Key {
        self.faults.first_key_value().map_or(Key::NEVER, |(&key, _)| key)
    }

    fn commit(&mut self, gvt: Key) {
        self.listed.retain(|&place| {
            let node = &mut self.nodes[place];
            self.uncommitted -= node.history.commit(gvt, &mut self.log);
            node.is_listed = node.history.has_uncommitted();
            node.is_listed
        });
    }
}

impl<M: Message> Executive<M> for TimeWarp<'_, M> {
    fn receive(&mut self, _: usize, events: Vec<Event<M>>, _: f64, endpoint: &mut Endpoint<M>) {
        self.outgoing.extend(events);
        self.deliver(endpoint);
    }

    fn execute(&mut self, endpoint: &mut Endpoint<M>) -> bool {
        let key = self.next(endpoint);
        // The event at the GVT cannot be rolled back, and holding it back would stop the run.
        if key >= self.fault() || self.uncommitted >= self.setup.run.optimism && key > self.gvt {
            return false;
        }
        let event = self.pending.pop().expect("it has a key");
        let place = self.placement.locations[event.to as usize].1;
        let Node { history, unconfirmed, is_listed } = &mut self.nodes[place];
        self.listed.extend((!std::mem::replace(is_listed, true)).then_some(place));
        self.uncommitted += 1;
        self.log.summary.counts.executed += u64::from(event.counts());

        self.setup.trace_execution(self.me, &event);
        let done = history.execute(self.setup, event, &mut self.effects);
        self.faults.extend(self.effects.fault.take().map(|fault| (key, fault)));
        for mut message in self.effects.sent.drain(..) {
            let mut own = unconfirmed.iter().take_while(|(cause, _)| *cause <= key);
            let same = own.position(|(_, old)| is_same_message(old, &message));
            if let Some((_, old)) = same.and_then(|same| unconfirmed.remove(same)) {
                done.sent.push(old);
            } else {
                self.attempts += 1;
                message.key.attempt = self.attempts;
                self.setup.trace_messages(self.me, key.time(), std::slice::from_ref(&message));
                done.sent.push(message.clone());
                self.outgoing.push_back(message);
            }
        }
        self.cancel_unconfirmed(place, key);
        self.deliver(endpoint);
        true
    }

    fn earliest(&mut self, endpoint: &mut Endpoint<M>) -> (Key, Key) {
        (self.next(endpoint), self.fault())
    }

    fn promise(&mut self, _: usize, has_events: bool, _: bool) -> Option<f64> {
        has_events.then_some(0.0)
    }

    fn learn(&mut self, round: GvtReport) {
        self.gvt = round.gvt();
        self.commit(self.gvt);
    }

    fn latest(&self) -> u64 {
        let listed = self.listed.iter().map(|&place| self.nodes[place].history.latest());
        listed.fold(self.log.latest, u64::max)
    }

    fn close(mut self: Box<Self>, last: GvtReport) -> WorkerSummary {
        if last.has_fault() {
            // The faulting event is committed too, so that the lines it printed are kept.
            self.commit(Key { attempt: u64::MAX, ..last.fault });
            let fault = self.faults.remove_entry(&last.fault);
            return WorkerSummary { faults: fault.into_iter().collect(), ..self.log.summary };
        }
        let nodes = self
            .nodes
            .into_iter()
            .map(|Node { history, .. }| (history.number, history.state, history.digest));
        self.log.close(self.setup, last.latest, nodes)
    }
}
