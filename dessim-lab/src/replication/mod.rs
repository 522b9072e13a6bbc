//! One replication of one scenario, from the model to its record.

mod batches;
mod camera;
mod derived;
mod events;
mod function;
mod opening;
mod series;
mod simulated;

use serde::{Deserialize, Serialize};

pub use derived::Replication;
pub(crate) use derived::{Derived, add_derived};
pub(crate) use events::{EventLog, HEADER as EVENTS_HEADER};
pub use function::Model;
pub(crate) use function::Start;
pub(crate) use series::Grid;
pub(crate) use simulated::{Extras, Started, pictured, replicate};

use crate::error::ExperimentError;

/// Why a replication has no record.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(crate) enum Fault {
    /// A mistake in the model, with where and when it showed.
    Model(String),
    /// The model has refused its input, as a wrong flag is refused.
    BadInput(String),
}

impl From<ExperimentError> for Fault {
    fn from(error: ExperimentError) -> Self {
        if error.is_usage() {
            Self::BadInput(error.to_string())
        } else {
            Self::Model(error.to_string())
        }
    }
}

impl From<Fault> for ExperimentError {
    fn from(fault: Fault) -> Self {
        match fault {
            Fault::Model(text) => Self::failure(text),
            Fault::BadInput(text) => Self::usage(text),
        }
    }
}
