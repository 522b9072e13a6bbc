//! Statistics by time.

use std::cell::RefCell;
use std::panic::Location;

use super::finite;
use crate::Number;
use crate::kernel::{Handle, Kernel};
use crate::process::Watchers;
use crate::stats::{Aspect, Label, Part, Reader, Registry, Weighed};

/// A number whose values count by how long they last: a stock, the customers in a shop.
///
/// A level `x` reports `x` (the time-weighted mean), `x.min`, `x.max` and `x.sd`. A value held for
/// no time does not count.
///
/// ```
/// # use dessim_core::prelude::*;
/// # let mut sim = Simulation::new(1);
/// sim.activate(async {
///     let stock = Level::new("stock", 10);
///     hold(1).await;
///     stock.add(-8);
///     hold(3).await;
/// });
/// # sim.run().unwrap();
/// assert_eq!(sim.report().value("stock"), Some(4.0));
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Level(Handle<Named>);

struct Named {
    name: String,
    level: RefCell<Weighed>,
    watchers: Watchers,
}

impl Level {
    /// A new level that has `value` from now on, and that the report shows under `name`.
    #[track_caller]
    pub fn new(name: impl Into<String>, value: impl Number) -> Self {
        let name = name.into();
        let value = finite(value.to_f64(), &name, Location::caller());
        Self(Registry::add(name, |name, kernel| Named {
            name,
            level: RefCell::new(Weighed::new(kernel, value, kernel.now())),
            watchers: Watchers::default(),
        }))
    }

    /// The current value.
    #[inline]
    #[track_caller]
    pub fn get(self) -> f64 {
        self.0.with(|named, kernel| {
            named.watchers.read(kernel);
            named.level.borrow().value()
        })
    }

    /// Gives it a new value from now on.
    #[inline]
    #[track_caller]
    pub fn set(self, value: impl Number) {
        let site = Location::caller();
        self.0.with(|named, kernel| {
            named.watchers.changed(kernel);
            named.level.borrow_mut().set(finite(value.to_f64(), &named.name, site), kernel.now());
        });
    }

    /// Raises it, or lowers it by a negative `change`.
    #[inline]
    #[track_caller]
    pub fn add(self, change: impl Number) {
        self.set(self.get() + change.to_f64());
    }
}

impl Part for Named {
    fn read(&self, _: &Kernel, reader: &mut Reader) {
        reader.weighed(Label::new(&self.name, Aspect::Own), &self.level.borrow());
    }

    fn reset(&self, kernel: &Kernel) {
        self.level.borrow_mut().reset(kernel.now());
    }
}
