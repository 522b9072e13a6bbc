//! Discrete-event simulation in which each entity is an `async fn`.

pub use dessim_core::*;
pub use dessim_macros::process;

/// What a model needs, for `use dessim::prelude::*`.
pub mod prelude {
    pub use dessim_core::prelude::*;
    pub use dessim_macros::process;
}

#[cfg(doctest)]
mod book;
#[cfg(feature = "lab")]
pub use dessim_lab::input;
