//! `--input-error`: how much the results would differ, had the inputs been fitted to other data.
//!
//! `inputs` finds and resamples the distributions that rest on observations, and `bootstrap` runs
//! the model with them. `bounds` makes intervals of those runs, and `shares` divides their spread
//! among the inputs. `text` and `page` show what was found.

#![cfg_attr(not(test), warn(clippy::disallowed_methods))]

mod bootstrap;
mod bounds;
mod inputs;
pub(crate) mod page;
mod shares;
mod text;

use indexmap::IndexMap;
use serde::Serialize;

use crate::study::Metric;
use crate::{Interval, Results};

/// What the resamples of one scenario have shown. It serializes as in the JSON.
#[derive(Clone, Debug, Default, Serialize)]
pub(crate) struct InputError {
    /// How many observations each input rests on.
    inputs: IndexMap<String, usize>,
    /// There are none in a scenario that has no such input.
    resamples: usize,
    runs_per_resample: u64,
    /// The share of the resamples with a queue that still grows, if the runs stand for the long run.
    unstable: Option<f64>,
    #[serde(skip)]
    metrics: IndexMap<String, WithInputs>,
}

/// The wider interval of one metric.
#[derive(Clone, Debug, Serialize)]
pub(crate) struct WithInputs {
    low: Option<f64>,
    high: Option<f64>,
    /// Each input's share of the variance, the largest first.
    shares: IndexMap<String, f64>,
}

impl Results {
    /// The estimate that the table shows, with an interval that also allows for the error of the
    /// inputs. An end is `None` if the data give no bound, as when they allow a queue that grows
    /// without end. It needs [`Experiment::input_error`](crate::Experiment::input_error).
    pub fn with_inputs(&self, scenario: usize, metric: &str) -> Option<Interval> {
        let metric = self.metric(metric)?;
        let &WithInputs { low, high, .. } = self.with_inputs_of(scenario, metric)?;
        Some(Interval { mean: self.shown(scenario, metric)?.mean, low, high })
    }

    /// Each input's share of the variance behind [`with_inputs`](Self::with_inputs), the largest
    /// first. What the shares lack of 1 is mostly the chance of the runs.
    pub fn input_shares(&self, scenario: usize, metric: &str) -> Vec<(&str, f64)> {
        let found = self.metric(metric).and_then(|metric| self.with_inputs_of(scenario, metric));
        let shares = found.into_iter().flat_map(|found| &found.shares);
        shares.map(|(input, &share)| (input.as_str(), share)).collect()
    }

    /// The share of the resampled inputs with which a queue is still growing at the end. It is
    /// `None` if nothing was resampled, or if the runs do not stand for the long run.
    pub fn unstable_share(&self, scenario: usize) -> Option<f64> {
        self.input_errors.get(scenario)?.unstable
    }

    pub(crate) fn with_inputs_of(&self, scenario: usize, metric: &Metric) -> Option<&WithInputs> {
        self.input_errors.get(scenario)?.metrics.get(&metric.name)
    }
}
