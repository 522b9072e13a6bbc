//! One model on many cores or machines, as logical processes that send each other messages.
//!
//! The results are the same for every [`Synchronization`] and any number of workers.
#![warn(missing_debug_implementations)]

mod event;
mod links;
mod network;
mod node;
mod outcome;
mod placement;
mod ports;
mod process;
mod run;
mod sequential;
#[cfg(test)]
mod tests;
mod transport;
mod worker;

pub use event::Message;
pub use network::Network;
pub use outcome::{Counts, Error, Outcome};
pub use ports::Ports;
pub use process::{Context, LogicalProcess};
pub use run::{Run, Synchronization};
pub use transport::Ranks;
