//! The interface between a worker and its method of synchronization.

use super::endpoint::Endpoint;
use crate::event::{Event, Key};
use crate::gvt::GvtReport;
use crate::outcome::WorkerSummary;

/// A method of keeping events in order across workers.
pub(super) trait Executive<M> {
    fn receive(
        &mut self,
        from: usize,
        events: Vec<Event<M>>,
        promise: f64,
        endpoint: &mut Endpoint<M>,
    );

    /// Executes the next event if that is allowed, and returns true if it did.
    fn execute(&mut self, endpoint: &mut Endpoint<M>) -> bool;

    /// The keys of the earliest event that it has yet to execute, and of its earliest fault.
    fn earliest(&mut self, endpoint: &mut Endpoint<M>) -> (Key, Key);

    /// If a packet is due to the worker `to`, returns the time before which no later packet will
    /// have an event. An idle worker always sends the events that it holds.
    fn promise(&mut self, to: usize, has_events: bool, is_idle: bool) -> Option<f64>;

    /// Takes in the combined reports of a completed GVT round.
    fn learn(&mut self, round: GvtReport);

    /// The bits of the time of its last executed event. It is asked only when it has none left.
    fn latest(&self) -> u64;

    /// Returns the worker's summary, with the values of its logical processes unless the run
    /// faulted.
    fn close(self: Box<Self>, last: GvtReport) -> WorkerSummary;
}
