//! What workers send each other, and what a transport must do with it.

use serde::{Deserialize, Serialize};

use crate::event::Event;
use crate::gvt::GvtReport;
use crate::outcome::WorkerSummary;

#[derive(Serialize, Deserialize)]
pub(crate) enum Packet<M> {
    Events {
        events: Vec<Event<M>>,
        /// No later packet from this sender has an event before this time.
        promise: f64,
        report: Option<GvtReport>,
    },
    /// A worker's last packet, which carries its results.
    Finished(Box<WorkerSummary>),
    /// What a transport gives for a packet that it cannot read, with the cause.
    Undecodable(String),
}

/// Packets may take any time, but those from one worker to another arrive in the order of sending.
pub(crate) trait Transport<M> {
    /// This worker's number, and how many there are.
    fn place(&self) -> (usize, usize);

    fn send(&mut self, to: usize, packet: Packet<M>);

    /// A packet with its sender. With `wait`, this returns only when there is one.
    fn receive(&mut self, wait: bool) -> Option<(usize, Packet<M>)>;
}
