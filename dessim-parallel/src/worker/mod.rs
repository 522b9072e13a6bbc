//! A worker's loop: take in packets, execute some events, send packets.

mod conservative;
mod endpoint;
mod executive;
mod history;
mod time_warp;

use dessim_core::__private::harness::catch_panic;

use conservative::Conservative;
pub(crate) use endpoint::Endpoint;
use executive::Executive;
use time_warp::TimeWarp;

use crate::Message;
use crate::event::Key;
use crate::gvt::GvtReport;
use crate::network::Definition;
use crate::outcome::WorkerSummary;
use crate::placement::Placement;
use crate::settings::RunSetup;
use crate::trace::{Action, STOPPED};
use crate::transport::Transport;

/// A worker reads its packets after `BATCH` events, and sends a GVT report after `ROUND` events.
const BATCH: usize = 32;
const ROUND: usize = 256;

pub(crate) struct Worker<'a, M> {
    setup: &'a RunSetup,
    executive: Box<dyn Executive<M> + 'a>,
    /// The time of the GVT in the last round.
    gvt: f64,
    /// The number of events executed since the last GVT report.
    unreported: usize,
}

#[derive(PartialEq)]
pub(crate) enum Step {
    Busy,
    /// Nothing can happen until a packet comes.
    Waiting,
    /// This round was the last.
    Ended(GvtReport),
}

impl<'a, M: Message> Worker<'a, M> {
    pub fn new(
        setup: &'a RunSetup,
        definitions: &[Definition<M>],
        placement: &'a Placement,
        me: usize,
    ) -> Self {
        let executive: Box<dyn Executive<M>> = match setup.run.is_optimistic() {
            true => Box::new(TimeWarp::new(setup, definitions, placement, me)),
            false => Box::new(Conservative::new(setup, definitions, placement, me)),
        };
        Self { setup, executive, gvt: 0.0, unreported: 0 }
    }

    /// Reads packets, executes a batch of events and sends packets. With `wait`, it first blocks
    /// until a packet arrives.
    pub fn step(&mut self, endpoint: &mut Endpoint<M>, mut wait: bool) -> Step {
        let executive = &mut *self.executive;
        while let Some((from, events, promise)) = endpoint.receive(std::mem::take(&mut wait)) {
            executive.receive(from, events, promise, endpoint);
        }
        // After an abort some events are missing, so no more may be executed.
        if endpoint.is_aborted() {
            return Step::Busy;
        }
        if let Some(round) = endpoint.end_round() {
            let gvt = round.gvt().time();
            // All workers learn the same GVT, so the first speaks for them.
            if endpoint.me == 0 && gvt > self.gvt && gvt.is_finite() {
                self.setup.trace(endpoint.me, gvt, || Action::AdvanceGvt);
            }
            self.gvt = gvt;
            executive.learn(round);
            if round.is_last() {
                return Step::Ended(round);
            }
        }

        let executed = (0..BATCH).take_while(|_| executive.execute(endpoint)).count();
        let is_idle = executed < BATCH;
        self.unreported += executed;
        let report = (endpoint.may_report() && (is_idle || self.unreported >= ROUND)).then(|| {
            let (earliest, fault) = executive.earliest(endpoint);
            let latest = if earliest == Key::NEVER { executive.latest() } else { 0 };
            endpoint.report(GvtReport {
                earliest,
                fault,
                latest,
                was_busy: std::mem::take(&mut self.unreported) > 0,
            })
        });
        endpoint.flush(report, |to, has_events| executive.promise(to, has_events, is_idle));
        if is_idle && report.is_none() { Step::Waiting } else { Step::Busy }
    }

    pub fn close(self, last: GvtReport) -> WorkerSummary {
        self.executive.close(last)
    }
}

/// Runs one worker to the end, and returns one summary for each worker. Those of the others are
/// empty unless `shares` is set.
pub(crate) fn run<M: Message>(
    setup: &RunSetup,
    definitions: &[Definition<M>],
    placement: &Placement,
    transport: Box<dyn Transport<M>>,
    shares: bool,
) -> Vec<WorkerSummary> {
    let mut endpoint = Endpoint::new(transport);
    let summary = catch_panic(|| {
        let (mut worker, mut step) =
            (Worker::new(setup, definitions, placement, endpoint.me), Step::Busy);
        while !endpoint.is_aborted() {
            if setup.is_stopped() {
                return WorkerSummary::aborted(STOPPED.into());
            }
            step = match worker.step(&mut endpoint, step == Step::Waiting) {
                Step::Ended(last) => return worker.close(last),
                step => step,
            };
        }
        WorkerSummary::default()
    });
    endpoint.finish(summary.unwrap_or_else(WorkerSummary::aborted), shares)
}
