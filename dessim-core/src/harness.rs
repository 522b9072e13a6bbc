//! What the crates that run models can do with a simulation, beyond what a model can.

use std::panic::Location;
use std::rc::Rc;

use crate::kernel::{Observer, Site, fail};
use crate::random::fitted;
use crate::resource::{Occupants, occupants};
use crate::stats::{Grouping, Questions, Registry, Scope, Statistic, Warning};
use crate::{Dist, Error, Simulation, Stop};

/// Starts, steps and reads a simulation on behalf of an experiment or a network.
pub trait Harness {
    /// Says what is wanted beyond the usual statistics. This must come before the model starts.
    fn ask(&self, questions: Rc<Questions>);

    /// Starts a model's first process, as if from `site`. A cause that `check` finds in its result
    /// is a fault.
    fn start<F: Future + 'static>(
        &self,
        model: F,
        check: impl FnOnce(F::Output) -> Option<String> + 'static,
        site: Site,
    );

    /// As `run_until`, but it does not look at why the run ended. Returns true if the model asked
    /// to stop.
    fn run_before(&mut self, time: f64) -> Result<bool, Error>;

    /// As `run_before`, but it ends early once nothing keeps the run alive, and leaves the clock
    /// at the last notice. Nothing may be scheduled after that.
    fn run_while_busy(&mut self, time: f64) -> Result<bool, Error>;

    /// The time of the next notice that keeps the run alive.
    fn next_time(&self) -> Option<f64>;

    /// The time of the next notice, whether or not it keeps the run alive.
    fn upcoming(&self) -> Option<f64>;

    /// Passes every fact to `observer` from now on. Observing does not change the run.
    ///
    /// The observer is dropped with the simulation, before the processes are. So a request that
    /// is unfinished when the run ends is never seen to give up or to release.
    fn observe(&self, observer: impl Observer + 'static);

    /// The first `resources` as they stand, each with at most `most` holders and as many in line.
    fn occupants(&self, resources: usize, most: usize) -> Vec<Occupants>;

    /// When the statistics were last reset.
    fn since(&self) -> f64;

    /// Hands each statistic to `take`, which may keep its parts. Reading changes nothing.
    fn read(&self, scope: Scope, take: &mut dyn FnMut(&mut Statistic<&str>));

    /// What about the run would otherwise mislead quietly.
    fn warnings(&self) -> Vec<Warning>;

    /// Has each new stream whose `Dist` rests on observations draw from what `replace` gives for
    /// its name and that `Dist`. An error is a fault. This must come before the model starts.
    fn replace_fitted(&self, replace: impl Fn(&str, &Dist) -> Result<Dist, String> + 'static);

    /// Returns true if any stream was given a `Dist` that rests on observations.
    fn has_fitted_streams(&self) -> bool;
}

impl Harness for Simulation {
    fn ask(&self, questions: Rc<Questions>) {
        Grouping::ask(&self.kernel, questions);
    }

    fn start<F: Future + 'static>(
        &self,
        model: F,
        check: impl FnOnce(F::Output) -> Option<String> + 'static,
        site: Site,
    ) {
        let checked = async move { check(model.await).map(|cause| fail(site, cause)) };
        self.enter(|| drop(self.kernel.spawn::<F, _>(checked, site)));
    }

    fn run_before(&mut self, time: f64) -> Result<bool, Error> {
        self.kernel.run(time, Location::caller())
    }

    fn run_while_busy(&mut self, time: f64) -> Result<bool, Error> {
        let is_stopped = self.kernel.run_while_busy(time)?;
        self.stop = is_stopped.then_some(Stop::Requested);
        Ok(is_stopped)
    }

    fn next_time(&self) -> Option<f64> {
        self.enter(|| self.kernel.next_time().filter(|_| !self.kernel.is_idle()))
    }

    fn upcoming(&self) -> Option<f64> {
        self.kernel.next_time()
    }

    fn observe(&self, observer: impl Observer + 'static) {
        self.kernel.add_observer(observer);
    }

    fn occupants(&self, resources: usize, most: usize) -> Vec<Occupants> {
        occupants(&self.kernel, resources, most)
    }

    fn since(&self) -> f64 {
        Grouping::of(&self.kernel).since()
    }

    fn read(&self, scope: Scope, take: &mut dyn FnMut(&mut Statistic<&str>)) {
        if scope != Scope::Nothing {
            self.enter(|| Registry::read(&self.kernel, scope, take));
        }
    }

    fn warnings(&self) -> Vec<Warning> {
        self.enter(|| Registry::warnings(&self.kernel, self.stop))
    }

    fn replace_fitted(&self, replace: impl Fn(&str, &Dist) -> Result<Dist, String> + 'static) {
        fitted::replace_with(&self.kernel, Box::new(replace));
    }

    fn has_fitted_streams(&self) -> bool {
        fitted::any_seen(&self.kernel)
    }
}
