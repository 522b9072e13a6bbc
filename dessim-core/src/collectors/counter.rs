//! Counting what happens.

use std::cell::Cell;
use std::panic::Location;

use super::finite;
use crate::Number;
use crate::kernel::{Handle, Kernel};
use crate::process::Watchers;
use crate::stats::{Aspect, Label, Part, Reader, Registry, Statistic};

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
    total: Cell<f64>,
    since: Cell<f64>,
    watchers: Watchers,
}

impl Counter {
    /// A new counter at 0, which the report shows under `name`.
    #[track_caller]
    pub fn new(name: impl Into<String>) -> Self {
        Self(Registry::add(name.into(), |name, now| Named {
            name,
            total: Cell::new(0.0),
            since: Cell::new(now),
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
            counter.total.set(counter.total.get() + finite(amount.to_f64(), &counter.name, site));
        });
    }

    /// The total since the last reset of the statistics.
    #[track_caller]
    pub fn get(self) -> f64 {
        self.0.with(|counter, kernel| {
            counter.watchers.read(kernel);
            counter.total.get()
        })
    }
}

impl Part for Named {
    fn read(&self, kernel: &Kernel, reader: &mut Reader) {
        let (label, span) = (Label::new(&*self.name, Aspect::Own), kernel.now() - self.since.get());
        reader.add(Statistic::counter(label, self.total.get(), span));
    }

    fn reset(&self, kernel: &Kernel) {
        self.total.set(0.0);
        self.watchers.changed(kernel);
        self.since.set(kernel.now());
    }
}
