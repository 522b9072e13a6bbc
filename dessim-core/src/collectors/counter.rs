//! Counting what happens.

use std::cell::{Cell, RefCell};
use std::panic::Location;

use super::finite;
use crate::Number;
use crate::kernel::{Handle, Kernel};
use crate::process::Watchers;
use crate::stats::{Aspect, Counted, Kind, Label, Part, Reader, Registry};

/// A running total. A counter `c` reports `c`, and `c.rate` for each unit of time since it was
/// made or reset.
///
/// ```
/// # use dessim_core::prelude::*;
/// # let mut sim = Simulation::new(1);
/// sim.activate(async {
///     let sold = Counter::new("sold");
///     sold.increment();
///     sold.add(5);
///     hold(3).await;
/// });
/// # sim.run().unwrap();
/// assert_eq!(sim.report().value("sold.rate"), Some(2.0));
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Counter(Handle<Named>);

struct Named {
    name: String,
    counted: RefCell<Counted>,
    since: Cell<f64>,
    watchers: Watchers,
}

impl Counter {
    /// A new counter at 0, which the report shows under `name`.
    #[track_caller]
    pub fn new(name: impl Into<String>) -> Self {
        Self(Registry::add(name.into(), |name, kernel| Named {
            name,
            counted: RefCell::default(),
            since: Cell::new(kernel.now()),
            watchers: Watchers::default(),
        }))
    }

    /// Adds 1.
    #[inline]
    #[track_caller]
    pub fn increment(self) {
        self.add(1);
    }

    /// Adds `amount`.
    #[inline]
    #[track_caller]
    pub fn add(self, amount: impl Number) {
        let site = Location::caller();
        self.0.with(|counter, kernel| {
            counter.watchers.changed(kernel);
            let amount = finite(amount.to_f64(), &counter.name, site);
            counter.counted.borrow_mut().add(kernel, kernel.current(), kernel.now(), amount);
        });
    }

    /// The total since the last reset of the statistics.
    #[track_caller]
    pub fn get(self) -> f64 {
        self.0.with(|counter, kernel| {
            counter.watchers.read(kernel);
            counter.counted.borrow().total
        })
    }
}

impl Part for Named {
    fn read(&self, kernel: &Kernel, reader: &mut Reader) {
        let (label, span) = (Label::new(&*self.name, Aspect::Own), kernel.now() - self.since.get());
        reader.total(label, Kind::Counter, &self.counted.borrow(), span);
    }

    fn reset(&self, kernel: &Kernel) {
        self.counted.take();
        self.watchers.changed(kernel);
        self.since.set(kernel.now());
    }
}
