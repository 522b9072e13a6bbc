//! A network of logical processes, with parameters and the settings to run it by.

mod executive;
mod model;
mod program;
mod results;
mod trace;

use dessim_core::__private::harness::catch_panic;
use dessim_core::Number;
use dessim_parallel::__private::Observer;
use dessim_parallel::{Error as NetworkError, Outcome, Ranks, Run, Synchronization};

use executive::Executive;
pub use model::NetworkModel;
pub use results::ParallelResults;

use crate::choice::Problem;
use crate::experiment::Settings;
use crate::params::{Scenario, flag};
use crate::replication::Fault;
use crate::runner::Runnable;
use crate::study::{Job, Record, Study};
use crate::{ExperimentError, Results};

/// A function that builds a [`Network`](dessim_parallel::Network), with the settings to run it by.
/// [`main`](Self::main) makes a program of it, whose flags override these settings.
/// [`run`](Self::run) gives the results of one run to your own code, and
/// [`run_experiment`](Self::run_experiment) those of many, with intervals.
///
/// ```
/// # use dessim_lab::parallel::Parallel;
/// # use dessim_parallel::{Context, LogicalProcess, Network, Synchronization};
/// #[derive(Clone)]
/// struct Clock;
///
/// impl LogicalProcess<()> for Clock {
///     fn start(&mut self, cx: &mut Context<()>) {
///         cx.schedule(1, ());
///     }
///
///     fn handle(&mut self, (): (), cx: &mut Context<()>) {
///         cx.schedule(1, ());
///     }
/// }
///
/// fn clocks() -> Network<()> {
///     let mut network = Network::new();
///     network.add("hall", Clock);
///     network.add("tower", Clock);
///     network
/// }
///
/// let results = Parallel::new(clocks).until(12.5).sync(Synchronization::NullMessages).run()?;
/// assert_eq!(results.counts.committed, 24);
/// # Ok::<(), dessim_lab::ExperimentError>(())
/// ```
#[must_use = "nothing is run until `main` or `run` is called"]
pub struct Parallel {
    settings: Settings,
    build: model::Build,
    executive: Executive,
}

impl std::fmt::Debug for Parallel {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        f.debug_tuple("Parallel").field(&self.settings).field(&self.executive).finish()
    }
}

/// Why there are no results, and the lines that the model had printed by then.
struct Failure(ExperimentError, Vec<String>);

impl From<ExperimentError> for Failure {
    fn from(error: ExperimentError) -> Self {
        Self(error, Vec::new())
    }
}

impl From<NetworkError> for Failure {
    fn from(error: NetworkError) -> Self {
        let kind = if error.is_fault() { ExperimentError::failure } else { ExperimentError::usage };
        Self(kind(error.to_string()), error.output().into())
    }
}

impl Parallel {
    /// Takes a function that builds a network from a [`Params`](crate::Params) struct, or from nothing.
    pub fn new<Signature, M: NetworkModel<Signature>>(model: M) -> Self {
        let (settings, executive) = (Settings::new::<M>(M::fields()), Executive::default());
        Self { settings, build: model.into_build(), executive }
    }

    /// Runs the events before this time. Without it, the run ends when no event is left.
    pub fn until(mut self, time: impl Number) -> Self {
        self.settings.until = Some(time.to_f64());
        self
    }

    /// Leaves what happens before this time out of the statistics.
    pub fn warm_up(mut self, time: impl Number) -> Self {
        self.settings.warm_up.time = time.to_f64();
        self
    }

    /// Makes the program an experiment that runs each scenario `n` times.
    pub fn replications(mut self, n: u64) -> Self {
        self.settings.replications = Some(n);
        self
    }

    /// The seed that all streams derive from. The default is 1.
    pub fn seed(mut self, seed: u64) -> Self {
        self.settings.seed = seed;
        self
    }

    /// Chooses the executive. The default is the sequential one.
    pub fn sync(mut self, sync: Synchronization) -> Self {
        self.executive.sync = sync;
        self
    }

    /// Uses `n` workers, where the default is one for each core.
    pub fn threads(mut self, n: usize) -> Self {
        self.settings.threads = Some(n);
        self
    }

    /// Gives a parameter a value, written as after its flag.
    pub fn set(self, name: &str, value: impl ToString) -> Self {
        self.vary(name, [value])
    }

    /// Makes the program an experiment with a scenario for each value of a parameter.
    pub fn vary(mut self, name: &str, values: impl IntoIterator<Item: ToString>) -> Self {
        self.settings.params.set(name, values);
        self
    }

    /// Runs the network once, on threads. It prints nothing, and does not read the command line.
    pub fn run(&self) -> Result<ParallelResults, ExperimentError> {
        self.run_once(&Ranks::alone(), None).map_err(|Failure(error, _)| error)
    }

    /// Runs the replications of each scenario, 10 by default, as [`Experiment::run`] does.
    ///
    /// [`Experiment::run`]: crate::Experiment::run
    pub fn run_experiment(&self) -> Result<Results, ExperimentError> {
        self.settings.run_quietly(Runnable::Network(&|study, job| self.replicate(study, job)))
    }

    fn run_once(
        &self,
        ranks: &Ranks,
        observer: Option<Observer>,
    ) -> Result<ParallelResults, Failure> {
        let Settings { params, seed, until, warm_up, only, threads, .. } = &self.settings;
        let refuse = |cause: String| Err(ExperimentError::usage(cause).into());
        if let Some((name, count)) = params.lists().next() {
            return refuse(format!(
                "--{} has {count} values, but `run` runs a network once, with one value for each \
                 parameter. Use `run_experiment`",
                flag(name)
            ));
        } else if ranks.size() > 1 && threads.is_some_and(|n| n != 1) {
            return refuse(
                "under mpirun each rank is one worker. Leave out --threads, and start more ranks"
                    .into(),
            );
        } else if ranks.size() > 1 && observer.is_some() {
            return refuse(
                "a split model has no --trace under mpirun. Start it without mpirun, \
                 and give --threads for as many workers"
                    .into(),
            );
        }
        let (params, until) =
            (params.scenarios(&Problem::default())?.0.remove(0), until.unwrap_or(f64::INFINITY));
        let run = Run::until(until).seed(*seed).warm_up(warm_up.time);
        let outcome = self.execute(ranks, &params, run.replication(only.unwrap_or(0)), observer)?;
        let (seed, warm_up, replication) = (*seed, warm_up.time, only.unwrap_or(0));
        let executive = self.executive;
        Ok(ParallelResults { params, seed, until, warm_up, replication, executive, outcome })
    }

    /// One run of an experiment. Under MPI each rank has runs of its own.
    fn replicate(&self, study: &Study, job: Job) -> Result<Record, Fault> {
        if !study.shares.is_empty() || study.periods.is_some() {
            return Err(Fault::BadInput("a split model has no shares and no periods".into()));
        }
        let run = Run::until(study.until.unwrap_or(f64::INFINITY)).seed(study.seed);
        let run = run.warm_up(study.warm_up.time).replication(job.0);
        let outcome = self.execute(&Ranks::alone(), &study.scenarios[job.1], run, None);
        let (statistics, warnings) = outcome.map_err(|Failure(error, _)| Fault::from(error))?.typed;
        let mut record = Record::new(job, &|take| {
            statistics.iter().for_each(|one| take(&mut one.with_label(one.label.as_ref())));
        });
        record.warnings = warnings.into();
        Ok(record)
    }

    /// Builds the network, and runs it with the executive.
    fn execute(
        &self,
        ranks: &Ranks,
        params: &Scenario,
        run: Run,
        observer: Option<Observer>,
    ) -> Result<Outcome, Failure> {
        let built = catch_panic(|| (self.build)(params)).flatten();
        // One rank alone may fail, for a file that its machine lacks. The others must not wait for it.
        let causes = ranks.share(
            built.as_ref().err().map(|cause| format!("{cause}\n").into()).unwrap_or_default(),
        );
        if let Some(cause) = causes.iter().find(|cause| !cause.is_empty()) {
            return Err(ExperimentError::usage(String::from_utf8_lossy(cause).trim_end()).into());
        }
        let run = self.settings.threads.into_iter().fold(self.executive.apply(run), Run::threads);
        Ok(built.map_err(ExperimentError::usage)?(ranks, run, observer)?)
    }
}
