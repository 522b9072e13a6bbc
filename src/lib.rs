//! Discrete-event simulation in which each entity is an `async fn`.

pub use dessim_core::*;

#[cfg(doctest)]
mod book;
