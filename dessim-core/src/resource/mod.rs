//! What processes compete for, over one kind of waiting line.

mod container;
mod deadlock;
mod depot;
mod grant;
mod group;
mod line;
mod pool;
mod preempt;
mod request;
mod serve;
mod shifts;
mod signal;
mod store;
mod units;
mod usage;
mod visit;

pub use container::{Container, Drain, Fill};
pub(crate) use deadlock::check as check_for_deadlock;
pub use grant::{Grant, Release, release};
pub use group::{RequestAll, RequestAny, request_all, request_any};
pub use line::Discipline;
pub use preempt::Preempted;
pub use request::{Balking, Request, request};
pub use serve::{Serve, Work, serve};
pub use signal::{Listen, Signal};
pub use store::{Get, GetBatch, Put, Store};
pub use units::Resource;
