//! A worker's mail, and the rounds in which all workers learn the global virtual time (GVT).
//!
//! In a round each worker sends every other one mark, and none waits for that. A mark has the
//! earliest event that the worker holds, or has sent since its last mark. What it sent before that
//! arrived ahead of that mark, and so is in the receiver's. So no event, at rest or in flight, is
//! earlier than all the marks of a round.

use std::collections::VecDeque;

use serde::{Deserialize, Serialize};

use crate::event::{Event, Key};
use crate::outcome::Summary;
use crate::transport::{Packet, Transport};

/// How one worker stands, or all of them.
#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
pub(crate) struct Mark {
    pub earliest: Key,
    /// The earliest event that has faulted. An earlier event may yet undo that, or fault too.
    pub fault: Key,
    /// The bits of the time of the last event that has been executed, and not undone.
    pub latest: u64,
    /// Has an event been executed since the last mark?
    pub was_busy: bool,
}

impl Mark {
    fn and(self, other: Self) -> Self {
        Self {
            earliest: self.earliest.min(other.earliest),
            fault: self.fault.min(other.fault),
            latest: self.latest.max(other.latest),
            was_busy: self.was_busy || other.was_busy,
        }
    }

    /// Nothing before this will ever be executed or undone.
    pub fn gvt(&self) -> Key {
        self.earliest.min(self.fault)
    }

    pub fn has_fault(&self) -> bool {
        self.fault != Key::NEVER
    }

    /// Is a fault certain, or all done?
    pub fn is_last(&self) -> bool {
        self.fault < self.earliest || self.earliest == Key::NEVER
    }
}

pub(crate) struct Post<M> {
    pub me: usize,
    transport: Box<dyn Transport<M>>,
    /// For each worker: what is to go to it, the marks that have come from it, and its farewell.
    outboxes: Vec<Vec<Event<M>>>,
    marks: Vec<VecDeque<Mark>>,
    farewells: Vec<Option<Summary>>,
    /// Why the run cannot be finished.
    breakdown: Option<Summary>,
    /// The earliest event sent since the last mark.
    sent: Key,
}

impl<M> Post<M> {
    pub fn new(transport: Box<dyn Transport<M>>) -> Self {
        let (me, workers) = transport.place();
        let outboxes = (0..workers).map(|_| Vec::new()).collect();
        let (marks, farewells) = (vec![VecDeque::new(); workers], vec![None; workers]);
        Self { me, transport, outboxes, marks, farewells, breakdown: None, sent: Key::NEVER }
    }

    #[inline]
    pub fn send(&mut self, to: usize, event: Event<M>) {
        self.sent = self.sent.min(event.key);
        self.outboxes[to].push(event);
    }

    /// Sends each worker its events, if there is a mark or a promise to go with them.
    pub fn flush(
        &mut self,
        mark: Option<Mark>,
        mut promise: impl FnMut(usize, bool) -> Option<f64>,
    ) {
        for (to, outbox) in self.outboxes.iter_mut().enumerate().filter(|&(to, _)| to != self.me) {
            let promise = promise(to, !outbox.is_empty());
            if promise.is_some() || mark.is_some() {
                let (events, promise) = (std::mem::take(outbox), promise.unwrap_or(0.0));
                self.transport.send(to, Packet::Mail { events, promise, mark });
            }
        }
    }

    /// The sender, events and promise of the next packet.
    pub fn receive(&mut self, wait: bool) -> Option<(usize, Vec<Event<M>>, f64)> {
        Some(match self.transport.receive(wait)? {
            (from, Packet::Mail { events, promise, mark }) => {
                self.marks[from].extend(mark);
                (from, events, promise)
            }
            (from, Packet::Farewell(summary)) => {
                if summary.broke_down {
                    self.breakdown.get_or_insert_with(|| (*summary).clone());
                }
                self.farewells[from] = Some(*summary);
                (from, Vec::new(), 0.0)
            }
            // Its sender goes on until it hears of this, and must be listened to until then.
            (from, Packet::Garbled(cause)) => {
                self.breakdown.get_or_insert(Summary::breakdown(cause));
                (from, Vec::new(), 0.0)
            }
        })
    }

    /// Has it yet to send its mark of this round?
    pub fn may_mark(&self) -> bool {
        self.marks[self.me].is_empty()
    }

    /// Completes a mark with what has been sent. The next `flush` must take it.
    pub fn mark(&mut self, mut mark: Mark) -> Mark {
        mark.earliest = mark.earliest.min(std::mem::replace(&mut self.sent, Key::NEVER));
        self.marks[self.me].push_back(mark);
        mark
    }

    /// What the marks of this round add up to, once all have come.
    pub fn end_round(&mut self) -> Option<Mark> {
        let complete = self.marks.iter().all(|marks| !marks.is_empty());
        complete.then(|| self.marks.iter_mut().filter_map(VecDeque::pop_front).reduce(Mark::and))?
    }

    pub fn has_broken_down(&self) -> bool {
        self.breakdown.is_some()
    }

    /// Says farewell, and waits for those of the others. After a breakdown it passes that on.
    /// Without `shares`, the others get nothing else of its summary, which may be long.
    pub fn part(mut self, summary: Summary, shares: bool) -> Vec<Summary> {
        let summary = self.breakdown.take().unwrap_or(summary);
        for to in (0..self.farewells.len()).filter(|&to| to != self.me) {
            let told =
                if shares || summary.broke_down { summary.clone() } else { Summary::default() };
            self.transport.send(to, Packet::Farewell(Box::new(told)));
        }
        self.farewells[self.me] = Some(summary);
        while self.farewells.iter().any(Option::is_none) {
            self.receive(true);
        }
        self.farewells.into_iter().flatten().collect()
    }
}
