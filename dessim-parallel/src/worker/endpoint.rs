//! A worker's end of the transport: it batches outgoing events and collects the GVT reports.

use std::collections::VecDeque;

use crate::event::{Event, Key};
use crate::gvt::GvtReport;
use crate::outcome::WorkerSummary;
use crate::transport::{Packet, Transport};

pub(crate) struct Endpoint<M> {
    pub me: usize,
    transport: Box<dyn Transport<M>>,
    /// For each worker: the events to send to it, the GVT reports from it, and its final summary.
    outboxes: Vec<Vec<Event<M>>>,
    reports: Vec<VecDeque<GvtReport>>,
    summaries: Vec<Option<WorkerSummary>>,
    /// Why the run cannot be finished.
    aborted: Option<WorkerSummary>,
    /// The earliest event sent since the last GVT report.
    sent: Key,
}

impl<M> Endpoint<M> {
    pub fn new(transport: Box<dyn Transport<M>>) -> Self {
        let (me, workers) = transport.place();
        let outboxes = (0..workers).map(|_| Vec::new()).collect();
        let (reports, summaries) = (vec![VecDeque::new(); workers], vec![None; workers]);
        Self { me, transport, outboxes, reports, summaries, aborted: None, sent: Key::NEVER }
    }

    #[inline]
    pub fn send(&mut self, to: usize, event: Event<M>) {
        self.sent = self.sent.min(event.key);
        self.outboxes[to].push(event);
    }

    /// Sends each worker its events, if there is a GVT report or a promise to go with them.
    pub fn flush(
        &mut self,
        report: Option<GvtReport>,
        mut promise: impl FnMut(usize, bool) -> Option<f64>,
    ) {
        for (to, outbox) in self.outboxes.iter_mut().enumerate().filter(|&(to, _)| to != self.me) {
            let promise = promise(to, !outbox.is_empty());
            if promise.is_some() || report.is_some() {
                let (events, promise) = (std::mem::take(outbox), promise.unwrap_or(0.0));
                self.transport.send(to, Packet::Events { events, promise, report });
            }
        }
    }

    /// The sender, events and promise of the next packet.
    pub fn receive(&mut self, wait: bool) -> Option<(usize, Vec<Event<M>>, f64)> {
        Some(match self.transport.receive(wait)? {
            (from, Packet::Events { events, promise, report }) => {
                self.reports[from].extend(report);
                (from, events, promise)
            }
            (from, Packet::Finished(summary)) => {
                if summary.is_aborted {
                    self.aborted.get_or_insert_with(|| (*summary).clone());
                }
                self.summaries[from] = Some(*summary);
                (from, Vec::new(), 0.0)
            }
            // The sender runs until it learns of the abort, so its packets must still be read.
            (from, Packet::Undecodable(cause)) => {
                self.aborted.get_or_insert(WorkerSummary::aborted(cause));
                (from, Vec::new(), 0.0)
            }
        })
    }

    /// Returns true if this worker has not sent its GVT report for the current round.
    pub fn may_report(&self) -> bool {
        self.reports[self.me].is_empty()
    }

    /// Makes a GVT report account for the events sent since the last. The next `flush` must send
    /// it.
    pub fn report(&mut self, mut report: GvtReport) -> GvtReport {
        report.earliest = report.earliest.min(std::mem::replace(&mut self.sent, Key::NEVER));
        self.reports[self.me].push_back(report);
        report
    }

    /// Returns the combined reports of the current round, once all have arrived.
    pub fn end_round(&mut self) -> Option<GvtReport> {
        let complete = self.reports.iter().all(|reports| !reports.is_empty());
        complete.then(|| {
            self.reports.iter_mut().filter_map(VecDeque::pop_front).reduce(GvtReport::and)
        })?
    }

    pub fn is_aborted(&self) -> bool {
        self.aborted.is_some()
    }

    /// Tells the other workers that this one has finished or aborted, and waits until all have. The
    /// summary may be long, so it is sent only with `shares` or after an abort.
    pub fn finish(mut self, summary: WorkerSummary, shares: bool) -> Vec<WorkerSummary> {
        let summary = self.aborted.take().unwrap_or(summary);
        for to in (0..self.summaries.len()).filter(|&to| to != self.me) {
            let shared = if shares || summary.is_aborted {
                summary.clone()
            } else {
                WorkerSummary::default()
            };
            self.transport.send(to, Packet::Finished(Box::new(shared)));
        }
        self.summaries[self.me] = Some(summary);
        while self.summaries.iter().any(Option::is_none) {
            self.receive(true);
        }
        self.summaries.into_iter().flatten().collect()
    }
}
