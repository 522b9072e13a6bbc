//! Statistics by observation.

use std::cell::RefCell;
use std::panic::Location;

use super::quantiles::Quantiles;
use super::{Kind, Moments, Part, Registry, Report, Statistic, finite};
use crate::Number;
use crate::kernel::{Handle, Kernel};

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

struct Named(String, RefCell<Observations>);

impl Tally {
    /// A new tally, which the report shows under `name`.
    #[track_caller]
    pub fn new(name: impl Into<String>) -> Self {
        Self(Registry::add(name.into(), |name, _| Named(name, RefCell::default())))
    }

    /// Adds an observation.
    #[inline(always)]
    #[track_caller]
    pub fn record(self, value: impl Number) {
        let site = Location::caller();
        self.0.with(
            #[inline(always)]
            |Named(name, seen), _| seen.borrow_mut().add(finite(value.to_f64(), name, site)),
        );
    }
}

impl Part for Named {
    fn report(&self, _: &Kernel, report: &mut Report) {
        report.add(self.1.borrow().statistic(self.0.clone(), report));
    }

    fn reset(&self, _: &Kernel) {
        self.1.take();
    }
}

/// What a tally keeps.
#[derive(Clone, Default)]
pub(crate) struct Observations {
    /// Of all but the zeros. Those who did not wait are many, and need only counting.
    others: Moments,
    quantiles: Quantiles,
}

impl Observations {
    #[inline(always)]
    pub fn add(&mut self, value: f64) {
        if self.quantiles.add(value) {
            self.others.add(value, 1.0);
        }
    }

    pub fn moments(&self) -> Moments {
        let mut moments = self.others;
        if self.quantiles.zeros > 0 {
            moments.add(0.0, self.quantiles.zeros as f64);
        }
        moments
    }

    /// The least value with at least `percent` of the observations at or below it.
    fn percentile(&self, percent: u64) -> Option<f64> {
        let moments = self.moments();
        let (min, max) = (moments.min()?, moments.max()?);
        let rank = (moments.weight as u64 * percent).div_ceil(100);
        Some(self.quantiles.at_rank(rank)?.clamp(min, max))
    }

    pub fn statistic(&self, name: String, report: &Report) -> Statistic {
        let moments = self.moments();
        let mean = Statistic {
            weight: moments.weight,
            ..Statistic::new(name, Kind::Tally, moments.mean())
        };
        if report.brief {
            return mean;
        }
        let details = vec![
            ("count", Some(moments.weight)),
            ("min", moments.min()),
            ("max", moments.max()),
            ("sd", moments.sd(1.0)),
            ("p50", self.percentile(50)),
            ("p90", self.percentile(90)),
            ("p99", self.percentile(99)),
        ];
        let buckets = self.quantiles.buckets().filter(|&(_, count)| count > 0).collect();
        Statistic { details, buckets, ..mean }
    }
}
