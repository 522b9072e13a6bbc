//! State that follows differential equations between notices.

mod solver;
mod threshold;

use std::cell::{Cell, RefCell};
use std::collections::BTreeMap;
use std::panic::Location;

use crate::Number;
use crate::kernel::{
    self, Handle, Held, Kernel, Site, Stage, Waiter, already_dropped, fail, values,
};
use crate::process::reads_nothing;
use crate::stats::{OpenWait, Part, Registry};
use solver::Solver;
pub use threshold::Threshold;

/// `N` numbers that change at rates which depend on themselves and on an input `U`.
///
/// ```
/// # use dessim_core::prelude::*;
/// # let mut sim = Simulation::new(1);
/// sim.activate(async {
///     let drug = Continuous::new("drug", [8.0], 0.5, |[amount], decay| [-decay * amount]);
///     drug.falls_to(0, 4.0).await;
///     assert!((now() - 2f64.ln() / 0.5).abs() < 1e-9);
/// });
/// # sim.run().unwrap();
/// ```
#[derive(Clone, Copy)]
pub struct Continuous<const N: usize, U: 'static = ()>(Handle<System<N, U>>);

struct System<const N: usize, U> {
    name: String,
    site: Site,
    rates: Held<Rates<N, U>>,
    input: Cell<U>,
    solver: RefCell<Solver<N>>,
    asked: Cell<u64>,
    /// Those whose threshold was sought on the present course, by order of asking.
    waiting: RefCell<BTreeMap<u64, Waiter>>,
}

type Rates<const N: usize, U> = Box<dyn Fn([f64; N], U) -> [f64; N]>;

const IMPURE: &str = "the rates of a `Continuous` may depend only on their two arguments, because they \
    are worked out for other times than now. Pass what changes through `set_input`, and for the time \
    add a component whose rate is 1";

impl<const N: usize, U: Copy> Continuous<N, U> {
    /// Starts at `state` now. `rates` gives each component's derivative from the state and the
    /// input, and must depend on nothing else that changes. With no input, pass `()`.
    #[track_caller]
    pub fn new(
        name: impl Into<String>,
        state: [f64; N],
        input: U,
        rates: impl Fn([f64; N], U) -> [f64; N] + 'static,
    ) -> Self {
        let site = Location::caller();
        check_finite(&state, site);
        let stage = Stage::of_value(&rates);
        let system = Registry::add(name.into(), |name, kernel| System {
            name,
            site,
            rates: Held::new(Box::new(rates)),
            input: Cell::new(input),
            solver: RefCell::new(Solver::new(kernel.now(), state)),
            asked: Cell::new(0),
            waiting: RefCell::default(),
        });
        if let Some(stage) = stage {
            kernel::with(|kernel| {
                kernel.drop_at_end(system, stage, |system, _| values(system.rates.take()))
            });
        }
        Self(system)
    }

    /// The state now. Reading it changes no result.
    #[track_caller]
    pub fn get(self) -> [f64; N] {
        self.0.with(|system, kernel| system.state(kernel))
    }

    /// Makes the state jump, as a dose does.
    #[track_caller]
    pub fn set(self, state: [f64; N]) {
        check_finite(&state, Location::caller());
        self.0.with(|system, kernel| {
            // A divergence since the last reading must not be wiped out unseen.
            system.state(kernel);
            system.restart(kernel, state);
        });
    }

    /// The input now.
    #[track_caller]
    pub fn input(self) -> U {
        self.0.with(|system, kernel| {
            kernel.clock_was_read.set(true);
            system.input.get()
        })
    }

    /// Changes the input from now on.
    #[track_caller]
    pub fn set_input(self, input: U) {
        self.0.with(|system, kernel| {
            let state = system.state(kernel);
            system.input.set(input);
            system.restart(kernel, state);
        });
    }

    /// Waits until component number `index` is at `level` or above, which it may be already.
    #[track_caller]
    pub fn rises_to(self, index: usize, level: impl Number) -> Threshold<N, U> {
        Threshold::new(self.0, index, level.to_f64(), true)
    }

    /// Waits until component number `index` is at `level` or below, which it may be already.
    #[track_caller]
    pub fn falls_to(self, index: usize, level: impl Number) -> Threshold<N, U> {
        Threshold::new(self.0, index, level.to_f64(), false)
    }
}

impl<const N: usize, U> std::fmt::Debug for Continuous<N, U> {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        f.debug_tuple("Continuous").field(&self.0).finish()
    }
}

fn check_finite(state: &[f64], site: Site) {
    if !state.iter().all(|y| y.is_finite()) {
        fail(site, format!("a continuous state must be finite, but this one is {state:?}"));
    }
}

impl<const N: usize, U: Copy> System<N, U> {
    /// Steps on until the latest step ends at `time` or later.
    fn reach(&self, kernel: &Kernel, time: f64) {
        let mut solver = self.solver.try_borrow_mut().unwrap_or_else(|_| fail(self.site, IMPURE));
        while solver.end < time {
            let rates = self
                .rates
                .try_borrow()
                .unwrap_or_else(|_| already_dropped("`Continuous`", self.site));
            let step = || solver.step(|state| rates(state, self.input.get()));
            if !reads_nothing(kernel, step).unwrap_or_else(|| fail(self.site, IMPURE)) {
                let cause = format!(
                    "`{}` diverges at time {:?}, with the state {:?}. Look for growth without bound, \
                     a division by 0, the root of a negative number, or a jump in the rates",
                    self.name, solver.end, solver.state
                );
                fail(self.site, cause);
            }
        }
    }

    fn state(&self, kernel: &Kernel) -> [f64; N] {
        self.reach(kernel, kernel.now());
        kernel.clock_was_read.set(true);
        std::array::from_fn(|i| self.solver.borrow().value(i, kernel.now()))
    }

    fn restart(&self, kernel: &Kernel, state: [f64; N]) {
        self.solver.replace(Solver::new(kernel.now(), state));
        self.waiting.take().values().for_each(|waiter| waiter.wake(kernel));
    }
}

impl<const N: usize, U: 'static> Part for System<N, U> {
    fn waits(&self, _: &Kernel, waits: &mut Vec<OpenWait>) {
        let what = || format!("a threshold of {}", self.name).into();
        waits.extend(self.waiting.borrow().values().map(|waiter| OpenWait::new(waiter, what())));
    }
}
