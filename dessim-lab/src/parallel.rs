//! A network of logical processes, with parameters and the settings to run it by.

mod model;
mod program;
mod results;

use dessim_core::__private::catch_panic;
use dessim_core::Number;
use dessim_parallel::{Error as NetworkError, Ranks, Run, Synchronization};

pub use model::NetworkModel;
pub use results::ParallelResults;

use crate::ExperimentError;
use crate::arguments::Arguments;
use crate::params::flag;

/// A function that builds a [`Network`](dessim_parallel::Network), with the settings to run it by.
/// [`main`](Self::main) makes a program of it, whose flags override these settings.
/// [`run`](Self::run) gives the results to your own code.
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
    params: Arguments,
    build: model::Build,
    settings: Settings,
}

impl std::fmt::Debug for Parallel {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        f.debug_struct("Parallel").field("settings", &self.settings).finish_non_exhaustive()
    }
}

#[derive(Clone, Copy, Debug)]
struct Settings {
    until: f64,
    seed: u64,
    sync: Synchronization,
    threads: Option<usize>,
    optimism: Option<usize>,
}

/// Each executive, as it is written after `--sync`.
const EXECUTIVES: [(&str, Synchronization); 5] = [
    ("sequential", Synchronization::Sequential),
    ("null-messages", Synchronization::NullMessages),
    ("deadlock-recovery", Synchronization::DeadlockRecovery),
    ("time-warp", Synchronization::TimeWarp),
    ("time-warp-lazy", Synchronization::TimeWarpLazy),
];

impl Settings {
    fn run(self) -> Run {
        let run = Run::until(self.until).seed(self.seed).sync(self.sync);
        let run = self.threads.into_iter().fold(run, Run::threads);
        self.optimism.into_iter().fold(run, Run::optimism)
    }

    fn executive(self) -> &'static str {
        EXECUTIVES.iter().find(|(_, sync)| *sync == self.sync).expect("each has a name").0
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
        let settings = Settings {
            until: f64::INFINITY,
            seed: 1,
            sync: Synchronization::Sequential,
            threads: None,
            optimism: None,
        };
        Self { params: Arguments::new(M::fields()), build: model.into_build(), settings }
    }

    /// Runs the events before this time. Without it, the run ends when no event is left.
    pub fn until(mut self, time: impl Number) -> Self {
        self.settings.until = time.to_f64();
        self
    }

    /// The seed that all streams derive from. The default is 1.
    pub fn seed(mut self, seed: u64) -> Self {
        self.settings.seed = seed;
        self
    }

    /// Chooses the executive. The default is the sequential one.
    pub fn sync(mut self, sync: Synchronization) -> Self {
        self.settings.sync = sync;
        self
    }

    /// Uses `n` workers, where the default is one for each core.
    pub fn threads(mut self, n: usize) -> Self {
        self.settings.threads = Some(n);
        self
    }

    /// Gives a parameter a value, written as after its flag.
    pub fn set(mut self, name: &str, value: impl ToString) -> Self {
        self.params.set(name, [value]);
        self
    }

    /// Runs the network on threads. It prints nothing, and does not read the command line.
    pub fn run(&self) -> Result<ParallelResults, ExperimentError> {
        self.run_on(&Ranks::alone()).map_err(|Failure(error, _)| error)
    }

    fn run_on(&self, ranks: &Ranks) -> Result<ParallelResults, Failure> {
        let refuse = |cause: String| Err(ExperimentError::usage(cause).into());
        if let Some((name, list)) = self.params.values.iter().find(|(_, list)| list.len() > 1) {
            return refuse(format!(
                "--{} has {} values, but a network is run once, with one value for each parameter. \
                 Run the program once for each",
                flag(name),
                list.len()
            ));
        } else if ranks.size() > 1 && self.settings.threads.is_some_and(|n| n != 1) {
            return refuse(
                "under mpirun each rank is one worker. Leave out --threads, and start more ranks"
                    .into(),
            );
        }
        let params = self.params.scenarios()?.remove(0);
        let built = catch_panic(|| (self.build)(&params)).flatten();
        // One rank alone may fail, for a file that its machine lacks. The others must not wait for it.
        let causes = ranks.share(
            built.as_ref().err().map(|cause| format!("{cause}\n").into()).unwrap_or_default(),
        );
        if let Some(cause) = causes.iter().find(|cause| !cause.is_empty()) {
            return refuse(String::from_utf8_lossy(cause).trim_end().into());
        }
        let outcome = built.map_err(ExperimentError::usage)?(ranks, self.settings.run())?;
        Ok(ParallelResults { params, settings: self.settings, outcome })
    }
}
