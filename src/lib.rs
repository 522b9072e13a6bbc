//! Discrete-event simulation in which each entity is an `async fn`.

pub use dessim_core::*;

#[cfg(doctest)]
mod book;
#[cfg(feature = "lab")]
pub use dessim_lab::input;
