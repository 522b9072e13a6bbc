//! Experiments: a model, run many times for each scenario.

mod flags;
mod model;
mod plan;
mod precision;
mod program;
mod replication;
mod run;
mod series;
mod team;
mod warm_up;
mod workers;

use std::panic::Location;
use std::path::PathBuf;

use dessim_core::Number;

pub use model::Model;
pub(crate) use precision::Enough;

use crate::arguments::Arguments;
use crate::study::{Precision, WarmUp};
use crate::{ExperimentError, Results};

/// A model with the settings to run it by. [`main`](Self::main) makes a program of it, whose flags
/// override these settings. [`run`](Self::run) gives the results to your own code.
///
/// ```
/// # use dessim_core::prelude::*;
/// # use dessim_lab::Experiment;
/// async fn toss() {
///     Tally::new("wait").record(Random::new("wait", Dist::exponential_mean(2.0)).draw());
/// }
/// let results = Experiment::new(toss).replications(1_000).run()?;
/// let wait = results.estimate(0, "wait").unwrap();
/// assert!((wait.mean - 2.0).abs() < wait.half_width.unwrap());
/// # Ok::<(), dessim_lab::ExperimentError>(())
/// ```
#[must_use = "an experiment does nothing until `main` or `run` is called"]
pub struct Experiment {
    name: &'static str,
    params: Arguments,
    start: model::Start,
    seed: u64,
    until: Option<f64>,
    warm_up: WarmUp,
    replications: Option<u64>,
    /// Only this replication.
    only: Option<u64>,
    precision: Vec<Precision>,
    threads: Option<usize>,
    /// Which share of the replications, from 1, and of how many.
    shard: Option<(u64, u64)>,
    out: Option<PathBuf>,
}

impl std::fmt::Debug for Experiment {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        f.debug_struct("Experiment")
            .field("model", &self.name)
            .field("seed", &self.seed)
            .field("until", &self.until)
            .field("replications", &self.replications)
            .finish_non_exhaustive()
    }
}

impl Experiment {
    /// An experiment on an `async fn` that takes a [`Params`](crate::Params) struct, or nothing.
    #[track_caller]
    pub fn new<Signature, M: Model<Signature>>(model: M) -> Self {
        Self {
            name: std::any::type_name::<M>(),
            params: Arguments::new(M::fields()),
            start: model.into_start(Location::caller()),
            seed: 1,
            until: None,
            warm_up: WarmUp::default(),
            replications: None,
            only: None,
            precision: Vec::new(),
            threads: None,
            shard: None,
            out: None,
        }
    }

    /// Ends each replication at this time. Without it, one ends when its calendar is empty.
    pub fn until(self, time: impl Number) -> Self {
        Self { until: Some(time.to_f64()), ..self }
    }

    /// Leaves what happens before this time out of the statistics.
    pub fn warm_up(self, time: impl Number) -> Self {
        Self { warm_up: WarmUp { time: time.to_f64(), ..WarmUp::default() }, ..self }
    }

    /// Has the warm-up chosen by MSER-5, from a pilot of five replications of each scenario.
    pub fn auto_warm_up(self) -> Self {
        Self { warm_up: WarmUp { auto: true, ..WarmUp::default() }, ..self }
    }

    /// Runs each scenario `n` times. The default is 10. One long run gets batch means.
    pub fn replications(self, n: u64) -> Self {
        Self { replications: Some(n), ..self }
    }

    /// Stops at the first number of replications, from 10 up, at which the half-width of `metric`
    /// is at most `share` of its mean (0.02 for 2%) in every scenario. The cap is
    /// [`replications`](Self::replications) if that is set, and otherwise 10,000.
    pub fn precision(mut self, metric: impl Into<String>, share: f64) -> Self {
        self.precision.push(Precision { metric: metric.into(), share });
        self
    }

    /// The seed that all streams derive from. The default is 1.
    pub fn seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// Uses `n` threads, where the default is one for each core. The results are the same.
    pub fn threads(self, n: usize) -> Self {
        Self { threads: Some(n), ..self }
    }

    /// Makes a scenario for each value of a parameter. Varying several makes their cross product.
    pub fn vary(mut self, name: &str, values: impl IntoIterator<Item: ToString>) -> Self {
        self.params.set(name, values);
        self
    }

    /// Gives a parameter one value, written as after its flag.
    pub fn set(self, name: &str, value: impl ToString) -> Self {
        self.vary(name, [value])
    }

    /// Keeps each finished replication in this folder, and skips those that it already has.
    pub fn out(self, folder: impl Into<PathBuf>) -> Self {
        Self { out: Some(folder.into()), ..self }
    }

    /// Runs the experiment on all cores. It prints nothing, and does not read the command line.
    pub fn run(&self) -> Result<Results, ExperimentError> {
        let quiet = indicatif::ProgressBar::hidden();
        match self.run_in(&team::Team::alone(), true, &quiet)? {
            (results, None) => Ok(results),
            (_, Some(fault)) => Err(fault),
        }
    }
}
