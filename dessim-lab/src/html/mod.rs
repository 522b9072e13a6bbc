//! The results as one self-contained page.

use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Tour {}

impl Tour {
    pub fn record(_: dessim_core::Simulation, _until: f64) -> Self {
        Self {}
    }
}

pub(crate) fn page(results: &crate::Results) -> String {
    results.summary()
}
