//! Experiments: a model, run many times for each scenario.
//!
//! `settings` and `flags` say what is asked for, and `plan` checks it. `course` decides which runs
//! to ask the runner for, and `program` puts a command line around all that.

mod choosing;
mod course;
mod event_log;
mod flags;
mod measures;
mod periods;
mod plan;
mod program;
mod settings;
mod warm_up;

use std::panic::Location;
use std::path::PathBuf;
use std::process::ExitCode;

use dessim_core::Number;

pub(crate) use flags::Flags;
pub(crate) use periods::PeriodSettings;
pub(crate) use program::launch;
pub(crate) use settings::Settings;

use crate::app::Page;
use crate::input::Reading;
use crate::named::Changes;
use crate::replication::{Model, Start};
use crate::runner::Runnable;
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
    settings: Settings,
    start: Start,
}

impl std::fmt::Debug for Experiment {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        f.debug_tuple("Experiment").field(&self.settings).finish()
    }
}

impl Experiment {
    /// An experiment on an `async fn` that takes a [`Params`](crate::Params) struct, or nothing.
    #[track_caller]
    pub fn new<Signature, M: Model<Signature>>(model: M) -> Self {
        Self {
            settings: Settings::new::<M>(M::fields()),
            start: model.into_start(Location::caller()),
        }
    }

    /// Ends each replication at this time. Without it, one ends when its calendar is empty.
    pub fn until(mut self, time: impl Number) -> Self {
        self.settings.until = Some(time.to_f64());
        self
    }

    /// Leaves what happens before this time out of the statistics.
    pub fn warm_up(mut self, time: impl Number) -> Self {
        self.settings.warm_up = WarmUp { time: time.to_f64(), ..WarmUp::default() };
        self
    }

    /// Has the warm-up chosen by MSER-5, from a pilot of five replications of each scenario.
    pub fn auto_warm_up(mut self) -> Self {
        self.settings.warm_up = WarmUp { auto: true, ..WarmUp::default() };
        self
    }

    /// Runs each scenario `n` times. The default is 10. One long run gets batch means.
    pub fn replications(mut self, n: u64) -> Self {
        self.settings.replications = Some(n);
        self
    }

    /// Stops at the first number of replications, from 10 up, at which the half-width of `metric`
    /// is at most `share` of its mean (0.02 for 2%) in every scenario. The cap is
    /// [`replications`](Self::replications) if that is set, and otherwise 10,000.
    pub fn precision(mut self, metric: impl Into<String>, share: f64) -> Self {
        self.settings.precision.push(Precision { metric: metric.into(), share });
        self
    }

    /// Also allows for the error of each [`Dist`](dessim_core::Dist) that says how many observations
    /// it rests on, by running 200 resamples of them. See [`Results::with_inputs`].
    pub fn input_error(mut self) -> Self {
        self.settings.input_error = true;
        self
    }

    /// The seed that all streams derive from. The default is 1.
    pub fn seed(mut self, seed: u64) -> Self {
        self.settings.seed = seed;
        self
    }

    /// Uses `n` threads, where the default is one for each core. The results are the same.
    pub fn threads(mut self, n: usize) -> Self {
        self.settings.threads = Some(n);
        self
    }

    /// Makes a scenario for each value of a parameter. Varying several makes their cross product.
    pub fn vary(mut self, name: &str, values: impl IntoIterator<Item: ToString>) -> Self {
        self.settings.params.set(name, values);
        self
    }

    /// Gives a parameter one value, written as after its flag. A range such as `"3..=8"` makes a
    /// scenario for each number.
    pub fn set(self, name: &str, value: impl ToString) -> Self {
        self.vary(name, [value])
    }

    /// Keeps each finished replication in this folder, and skips those that it already has.
    /// So a study can be resumed, or extended with more replications.
    pub fn out(mut self, folder: impl Into<PathBuf>) -> Self {
        self.settings.out = Some(folder.into());
        self
    }

    /// Adds a scenario with a name, and the parameters in which it differs from the defaults.
    ///
    /// Write `[]` to change nothing, and `[("doctors", 5)]` to change one parameter. Values of
    /// different types are all written as text, as after their flags:
    /// `[("doctors", "5"), ("rates", "4 9 16")]`.
    pub fn scenario(mut self, name: impl AsRef<str>, changes: impl Changes) -> Self {
        self.settings.params.named.add(name.as_ref(), changes);
        self
    }

    /// Adds a scenario for each row of a CSV file or an xlsx workbook. It has a column `name`, and
    /// one for each parameter that differs. A blank cell keeps the default.
    pub fn scenarios(mut self, path: impl Into<PathBuf>) -> Self {
        self.settings.params.named.set_file(path.into());
        self
    }

    /// Sets options for all the files that the model reads, as the reading flags do.
    pub fn reading(mut self, reading: Reading) -> Self {
        self.settings.reading = reading;
        self
    }

    /// Runs the experiment on all cores. It prints nothing, and does not read the command line.
    pub fn run(&self) -> Result<Results, ExperimentError> {
        self.settings.run_quietly(Runnable::Simulation(&self.start))
    }

    /// Runs the experiment as the command line says, and prints the results. `--help` lists the
    /// flags. The exit code is 2 for a wrong flag or value, and 1 for a fault in a replication.
    #[must_use = "return this from `fn main() -> std::process::ExitCode`, with no `;` after it, \
                  or a run that fails will look like a success"]
    pub fn main(self) -> ExitCode {
        let Self { mut settings, start } = self;
        if let Some(page) = Page::connect() {
            let task = page.read_task(&mut settings, flags::RESERVED);
            return page.carry_out(task, &settings, Runnable::Simulation(&start));
        }
        let command = settings.command(|command| command, flags::RESERVED);
        let flags = command.and_then(|command| settings.read_flags(&command.try_get_matches()?));
        launch(flags, settings.shard.is_none(), |flags, team| {
            settings.program(Runnable::Simulation(&start), &flags, team)
        })
    }
}
