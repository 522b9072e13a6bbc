//! Fixed time steps, and synchronous and asynchronous updates of a population.

use std::panic::Location;

use futures_core::FusedFuture;

use crate::kernel::{self, Site, fail};
use crate::process::{Fused, HoldUntil};
use crate::{Number, Process, Var, now};

/// The times `start + k * period`, for a process to wait for one by one.
///
/// ```
/// # use dessim_core::prelude::*;
/// # let mut sim = Simulation::new(1);
/// sim.activate(async {
///     let mut steps = Steps::new(0.1);
///     while steps.tick().await < 10 {}
///     assert_eq!(now(), 1.0); // Ten times `hold(0.1)` ends at 0.9999999999999999.
/// });
/// # sim.run().unwrap();
/// ```
#[derive(Debug)]
pub struct Steps {
    start: f64,
    period: f64,
    taken: u64,
}

impl Steps {
    /// Starts now, so the first step is one `period` from now.
    #[track_caller]
    pub fn new(period: impl Number) -> Self {
        let period = period.to_f64();
        if !(period > 0.0 && period.is_finite()) {
            let cause = format!(
                "a period must be finite and above 0, but this one is {period}. Check how it is \
                 worked out: `1 / 60` is 0, so write `1.0 / 60.0`"
            );
            fail(Location::caller(), cause);
        }
        Self { start: now(), period, taken: 0 }
    }

    /// Waits for the next step, and returns its number, from 1 on. If the wait is dropped, that
    /// step is still the next.
    #[track_caller]
    #[must_use = "no time passes unless you write `.await` after this"]
    pub fn tick(&mut self) -> impl FusedFuture<Output = u64> {
        Fused::new(self.tick_at(Location::caller()))
    }

    async fn tick_at(&mut self, site: Site) -> u64 {
        let (period, number) = (self.period, self.taken + 1);
        let due = self.time_of(number);
        if due <= self.time_of(self.taken) {
            let cause = format!(
                "a period of {period:?} is too small to move the clock on from {due:?}, since a \
                 time has only about 16 digits. Take longer steps, or start the clock nearer to 0"
            );
            fail(site, cause);
        } else if due < now() {
            let cause = format!(
                "step {number} was due at {due}, while this process waited for something else. \
                 `activate` what takes longer than a period, or start afresh with `Steps::new`"
            );
            fail(site, cause);
        }
        HoldUntil::new(due, site).await;
        self.taken = number;
        number
    }

    /// Returns the time of a step. It multiplies, since a running sum would gather a rounding error
    /// with every step.
    fn time_of(&self, step: u64) -> f64 {
        self.start + step as f64 * self.period
    }
}

/// Starts a process that calls `action` one `period` from now, and after each further one.
/// Cancel the process to end it, from inside the action with `me().cancel()`.
///
/// ```
/// # use dessim_core::prelude::*;
/// # let mut sim = Simulation::new(1);
/// sim.activate(async {
///     let stock = Level::new("stock", 0);
///     let deliveries = every(7, move || stock.add(10));
///     hold(30).await;
///     deliveries.id().cancel();
///     assert_eq!(stock.get(), 40.0);
/// });
/// # sim.run().unwrap();
/// ```
#[track_caller]
pub fn every(period: impl Number, action: impl FnMut() + 'static) -> Process<()> {
    // Messages and the trace call a process by the name of its function.
    async fn every(mut steps: Steps, mut action: impl FnMut(), site: Site) {
        loop {
            steps.tick_at(site).await;
            action();
        }
    }
    let (steps, site) = (Steps::new(period), Location::caller());
    kernel::with(|kernel| Process::start(kernel, every(steps, action, site), site))
}

/// A population of cells or agents. A `rule` gets a member's index and all the members, and
/// returns that member's next state.
impl<T: 'static> Var<Vec<T>> {
    /// Synchronous update: the rule sees every member as it was before this call.
    ///
    /// ```
    /// # use dessim_core::prelude::*;
    /// # Simulation::new(1).enter(|| {
    /// let ring = Var::new(vec![1, 2, 3]);
    /// ring.update_all(|i, ring| ring[(i + 1) % 3]);
    /// assert_eq!(ring.get(), [2, 3, 1]);
    /// # });
    /// ```
    #[track_caller]
    pub fn update_all(self, mut rule: impl FnMut(usize, &[T]) -> T) {
        self.set(self.with(|members| (0..members.len()).map(|i| rule(i, members)).collect()));
    }

    /// Asynchronous update: member number `index` changes alone, and later updates see it.
    ///
    /// ```
    /// # use dessim_core::prelude::*;
    /// # Simulation::new(1).enter(|| {
    /// let ring = Var::new(vec![1, 2, 3]);
    /// for member in 0..3 {
    ///     ring.update_one(member, |i, ring| ring[(i + 1) % 3]);
    /// }
    /// assert_eq!(ring.get(), [2, 3, 2]);
    /// # });
    /// ```
    #[track_caller]
    pub fn update_one(self, index: usize, rule: impl FnOnce(usize, &[T]) -> T) {
        let count = self.with(Vec::len);
        if index >= count {
            let cause =
                format!("there is no member {index}: the population has {count}, numbered from 0");
            fail(Location::caller(), cause);
        }
        let next = self.with(|members| rule(index, members));
        // As in `set`, the old state is dropped after the update.
        self.update(|members| std::mem::replace(&mut members[index], next));
    }
}
