//! Statistics by observation.

use std::cell::RefCell;
use std::panic::Location;

use super::finite;
use crate::kernel::{Handle, Kernel};
use crate::number::Observation;
use crate::stats::{Aspect, Label, Part, Reader, Registry, Tallied};

/// Sums up observations, each with the same weight: times in the system, sizes of orders.
///
/// A tally `x` reports `x` (the mean), `x.count`, `x.min`, `x.max`, `x.sd`, and within 1% `x.p50`,
/// `x.p90` and `x.p99`.
///
/// ```
/// # use dessim_core::prelude::*;
/// let sim = Simulation::new(1);
/// sim.enter(|| {
///     let size = Tally::new("size");
///     size.record(2);
///     size.record(4.5);
/// });
/// assert_eq!(sim.report().value("size"), Some(3.25));
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Tally(Handle<Named>);

struct Named(String, RefCell<Tallied>);

impl Tally {
    /// A new tally, which the report shows under `name`.
    #[track_caller]
    pub fn new(name: impl Into<String>) -> Self {
        Self(Registry::add(name.into(), |name, _| Named(name, RefCell::default())))
    }

    /// Adds an observation. A `bool` counts as 1 or 0, so that the mean is a share.
    #[inline(always)]
    #[track_caller]
    pub fn record(self, value: impl Observation) {
        let site = Location::caller();
        self.0.with(
            #[inline(always)]
            |Named(name, seen), kernel| {
                let (mut seen, value) = (seen.borrow_mut(), value.observed());
                if !seen.all.add_usual(value) {
                    seen.all.add_unusual(finite(value, name, site));
                }
                if kernel.groups_statistics.get() {
                    seen.groups.add(kernel, kernel.current(), kernel.now(), value);
                }
            },
        );
    }
}

impl Part for Named {
    fn read(&self, _: &Kernel, reader: &mut Reader) {
        reader.tally(Label::new(&*self.0, Aspect::Own), &self.1.borrow());
    }

    fn reset(&self, _: &Kernel) {
        self.1.take();
    }
}
