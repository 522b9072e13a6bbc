//! A simulation from the outside: set it up, run it, read its report.

use std::panic::Location;

use crate::kernel::Owner;
use crate::trace::Recorder;
use crate::{Error, Notice, Number, Process, Report, Stop};

/// One run of a model: its clock, calendar, processes and statistics.
///
/// ```
/// # use dessim_core::prelude::*;
/// let mut sim = Simulation::new(1);
/// sim.activate(async {
///     let desk = Resource::new("desk", 1);
///     serve(desk, 3).await;
/// });
/// assert_eq!(sim.run_until(4)?, Stop::Finished);
/// assert_eq!(sim.report().value("desk.utilization"), Some(0.75));
/// # Ok::<(), dessim_core::Error>(())
/// ```
pub struct Simulation {
    pub(crate) kernel: Owner,
    pub(crate) stop: Option<Stop>,
}

impl Simulation {
    /// An empty simulation at time 0. The same model and seed give the same run.
    pub fn new(seed: u64) -> Self {
        Self { kernel: Owner::new(seed), stop: None }
    }

    /// Makes this replication `k` of its seed, with random streams of its own. The default is 0.
    #[must_use]
    #[track_caller]
    pub fn replication(self, k: u64) -> Self {
        if crate::random::has_streams(&self.kernel) {
            let cause =
                "streams have been made already. Call `replication` right after `Simulation::new`";
            self.kernel.refuse(Location::caller(), cause.into());
        }
        self.kernel.replication.set(k);
        self
    }

    /// Sets when time counts as standing still: after a chain of this many `notices` in one
    /// instant (1,000,000 by default), or this many `waits` met at once in a row (10,000,000).
    #[must_use]
    pub fn standstill_limits(self, notices: u32, waits: u64) -> Self {
        self.kernel.set_standstill_limits(notices, waits);
        self
    }

    /// Runs `f` inside the simulation, to make or read handles between runs.
    pub fn enter<R>(&self, f: impl FnOnce() -> R) -> R {
        self.kernel.enter(f)
    }

    /// Starts a process at the current time, as [`activate`](crate::activate) does.
    #[track_caller]
    pub fn activate<F>(&self, process: F) -> Process<F::Output>
    where
        F: IntoFuture<IntoFuture: 'static>,
    {
        let site = Location::caller();
        self.enter(|| Process::start(&self.kernel, process.into_future(), site))
    }

    /// Runs until the calendar is empty or the model calls [`stop`](crate::stop).
    #[track_caller]
    pub fn run(&mut self) -> Result<Stop, Error> {
        self.run_until(f64::INFINITY)
    }

    /// Runs what is before `time`, and sets the clock to `time`. The run can be continued.
    #[track_caller]
    pub fn run_until(&mut self, time: impl Number) -> Result<Stop, Error> {
        let stopped = self.kernel.run(time.to_f64(), Location::caller());
        Recorder::end(&self.kernel);
        self.end(stopped?)
    }

    /// Runs the next notice and returns it, or `None` where [`run`](Self::run) would end.
    pub fn step(&mut self) -> Result<Option<Notice>, Error> {
        self.stop = None;
        Recorder::begin_step(&self.kernel);
        let (ran, notice) = (self.kernel.step(), Recorder::end(&self.kernel));
        if ran?.is_none() {
            self.end(!self.kernel.is_idle())?;
        }
        Ok(notice)
    }

    fn end(&mut self, stopped: bool) -> Result<Stop, Error> {
        self.kernel.fault().map_or(Ok(()), Err)?;
        let stop = if stopped {
            Stop::Requested
        } else if !self.kernel.is_idle() {
            Stop::TimeLimit
        } else if self.kernel.processes().next().is_some() {
            self.enter(|| crate::resource::check_for_deadlock(&self.kernel))?;
            Stop::Stalled
        } else {
            Stop::Finished
        };
        self.stop = Some(stop);
        Ok(stop)
    }

    /// The time on the clock.
    pub fn now(&self) -> f64 {
        self.kernel.now()
    }

    /// The statistics so far, who waits for what, and warnings. Reading it changes nothing.
    pub fn report(&self) -> Report {
        self.enter(|| Report::new(&self.kernel, self.stop))
    }
}

impl std::fmt::Debug for Simulation {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        let mut sim = f.debug_struct("Simulation");
        sim.field("seed", &self.kernel.seed).field("now", &self.now()).finish_non_exhaustive()
    }
}
