//! What the first few replications keep for the HTML page. Its size does not grow with the run.

use dessim_core::__private::harness::metrics::Distribution;
use indexmap::IndexMap;
use serde::{Deserialize, Serialize};

use super::opening::Opening;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Pictures {
    /// Over the whole run, warm-up included.
    pub whole: Curves,
    /// Over the warm-up and a few times as long after it. Empty if there is no warm-up.
    pub start: Curves,
    /// Of the tallies, after the warm-up.
    pub histograms: IndexMap<String, Bars>,
    /// Only of the first replication of the first scenario.
    pub tour: Option<Opening>,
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

const MOST_BINS: f64 = 256.0;

impl Bars {
    /// From a tally's buckets. A bin is never narrower than they are.
    pub fn new(distribution: &Distribution) -> Self {
        let buckets = distribution.weights().iter().map(|&(bucket, n)| (bucket.value(), n as u64));
        let size =
            buckets.clone().fold(f64::MIN_POSITIVE, |size, (value, _)| value.abs().max(size));
        let width = libm::exp2(libm::log2(size / MOST_BINS).floor()) * 2.0;
        let mut bars = Self { width, zeros: 0, bins: Vec::new() };
        for (value, count) in buckets {
            let bin = (value / width).floor() as i64;
            match bars.bins.last_mut() {
                _ if value == 0.0 => bars.zeros += count,
                Some((last, sum)) if *last == bin => *sum += count,
                _ => bars.bins.push((bin, count)),
            }
        }
        bars
    }
}
