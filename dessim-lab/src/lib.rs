//! All that surrounds a run of dessim. Models use it through the crate `dessim`.
#![warn(missing_debug_implementations)]

mod app;
mod arguments;
pub mod checks;
mod choice;
mod clip;
mod command;
mod error;
mod experiment;
mod files;
pub mod fit;
mod html;
pub mod input;
mod input_error;
mod interval;
mod named;
mod nearest;
mod output;
pub mod parallel;
mod params;
mod pooled;
mod product;
mod range;
mod rates;
mod replication;
mod results;
mod runner;
mod study;
mod text;

pub use error::ExperimentError;
pub use experiment::Experiment;
pub use interval::{Estimate, Interval};
pub use params::{Param, Params};
pub use replication::{Model, Replication};
pub use results::{Choice, Results};
pub use study::Average;

/// For dessim's own macros and command. It may change with any version.
#[doc(hidden)]
pub mod __private {
    pub use crate::choice::parse as parse_goal;
    pub use crate::command::main;
    pub use crate::input::series::all_series;
    pub use crate::params::{Field, Form, Scenario, choose, read};
}
