//! One model on many cores or machines, as logical processes that send each other messages.
//!
//! The results are the same for every [`Synchronization`] and any number of workers.
//!
//! # The modules
//!
//! Each module imports only from those above it. An *executive* is a method of running events in
//! order, and a *worker* is a thread or an MPI rank that runs some of the logical processes.
//!
//! | module | its job |
//! |---|---|
//! | `event` | events, and the order in which they are committed |
//! | `digest` | the hash by which runs are compared |
//! | `links` | who may send to whom, and with what lookahead |
//! | `trace` | the facts of a run, for an observer |
//! | `settings` | the settings of a run |
//! | `outcome` | the results of a run, merged from those of its workers |
//! | `process` | a logical process written as a state with a handler |
//! | `ports` | a logical process written as a whole simulation |
//! | `network` | the model: logical processes and links |
//! | `node` | a logical process of either kind during a run: it executes events and reports values |
//! | `commit` | making events final, and gathering one worker's results |
//! | `sequential` | the reference executive, with one event list |
//! | `placement` | which worker runs which logical process |
//! | `gvt` | the reports from which workers compute the global virtual time |
//! | `transport` | packets between workers, over channels or MPI |
//! | `worker` | a worker's loop, and the conservative and Time Warp executives |
//! | `run` | checking the settings and starting the workers |
#![warn(missing_debug_implementations)]

mod commit;
mod digest;
mod event;
mod gvt;
mod links;
mod network;
mod node;
mod outcome;
mod placement;
mod ports;
mod process;
mod run;
mod sequential;
mod settings;
#[cfg(test)]
mod tests;
mod trace;
mod transport;
mod worker;

pub use event::Message;
pub use network::Network;
pub use outcome::{Counts, Error, Outcome};
pub use ports::Ports;
pub use process::{Context, LogicalProcess};
pub use settings::{Run, Synchronization};
pub use transport::Ranks;

/// For dessim's own crates. It may change with any version.
#[doc(hidden)]
pub mod __private {
    pub use crate::run::run_observed;
    pub use crate::trace::{Action, Cause, Fact, Observer};
}
