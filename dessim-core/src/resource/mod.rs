//! What processes compete for, over one kind of waiting line.

mod grant;
mod line;
mod pool;
mod request;
mod serve;
mod units;

pub use grant::{Grant, Release, release};
pub use request::{Request, request};
pub use serve::{Serve, serve};
pub use units::Resource;
