//! What the first few replications keep for the HTML page. Its size does not grow with the run.

use indexmap::IndexMap;
use serde::{Deserialize, Serialize};

use super::film::Film;
use super::opening::Opening;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Pictures {
    /// Over the whole run, warm-up included.
    pub whole: Curves,
    /// Over the warm-up and a few times as long after it. Empty if there is no warm-up.
    pub start: Curves,
    /// Of the tallies, after the warm-up. Only format 1 has them, as it lacks the distributions.
    pub histograms: IndexMap<String, Bars>,
    /// Only of the first replication of the first scenario.
    pub tour: Option<Opening>,
    /// Only of the first replication of each scenario. Format 1 has none.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub film: Option<Film>,
}

impl Pictures {
    /// A run keeps this many histograms, and this many curves of each kind, that are not all 0.
    pub const MOST: usize = 8;
}

/// Means over the spans from `k * step` to `(k + 1) * step`. A span with no observation has none.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Curves {
    pub step: f64,
    pub levels: IndexMap<String, Vec<Option<f64>>>,
    pub tallies: IndexMap<String, Vec<Option<f64>>>,
}

/// A histogram whose width is a power of two, so that those of several runs merge exactly.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Bars {
    pub width: f64,
    /// Observations of exactly 0, which the bins leave out: those who did not wait.
    pub zeros: u64,
    /// Bin `k` runs from `k * width` up to `(k + 1) * width`. Rising, without the empty ones.
    pub bins: Vec<(i64, u64)>,
}
