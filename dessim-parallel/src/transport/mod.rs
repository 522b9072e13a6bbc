//! How packets get from one worker to another.

#[cfg(feature = "mpi")]
mod mpi;
mod ranks;
mod threads;

use serde::{Deserialize, Serialize};

pub use ranks::Ranks;
pub(crate) use threads::Channels;

use crate::event::Event;
use crate::outcome::Summary;
use crate::worker::Mark;

#[derive(Serialize, Deserialize)]
pub(crate) enum Packet<M> {
    Mail {
        events: Vec<Event<M>>,
        /// No later packet from this sender has an event before this time.
        promise: f64,
        mark: Option<Mark>,
    },
    /// A worker's last packet.
    Farewell(Box<Summary>),
    /// What a transport gives for a packet that it cannot read, with the cause.
    Garbled(String),
}

/// Packets may take any time, but those from one worker to another arrive in the order of sending.
pub(crate) trait Transport<M> {
    /// This worker's number, and how many there are.
    fn place(&self) -> (usize, usize);

    fn send(&mut self, to: usize, packet: Packet<M>);

    /// A packet with its sender. With `wait`, this returns only when there is one.
    fn receive(&mut self, wait: bool) -> Option<(usize, Packet<M>)>;
}
