//! Discrete-event simulation in which each entity is an `async fn`.

pub use dessim_core::*;
#[cfg(feature = "lab")]
pub use dessim_lab::checks;
#[cfg(feature = "lab")]
pub use dessim_lab::fit;
#[cfg(feature = "lab")]
pub use dessim_lab::{Estimate, Experiment, ExperimentError, Model, Param, Params, Results, input};
#[cfg(feature = "lab")]
pub use dessim_macros::Params;
pub use dessim_macros::process;

/// One model on many cores or machines: logical processes.
#[cfg(feature = "lab")]
pub mod parallel {
    pub use dessim_lab::parallel::*;
    pub use dessim_parallel::*;
}

/// What a model needs, for `use dessim::prelude::*`.
pub mod prelude {
    pub use dessim_core::prelude::*;

    pub use crate::process;
    #[cfg(feature = "lab")]
    pub use crate::{Experiment, Params};
}

/// For dessim's own macros. It may change with any version.
#[doc(hidden)]
pub mod __private {
    pub use dessim_core::__private::Source;
    #[cfg(feature = "lab")]
    pub use dessim_lab::__private::{Field, Form, Scenario, choose, read};
}

#[cfg(doctest)]
mod book;
