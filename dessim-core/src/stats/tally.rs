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
            |Named(name, seen), _| {
                let (mut seen, value) = (seen.borrow_mut(), value.to_f64());
                if !seen.add_usual(value) {
                    seen.add_unusual(finite(value, name, site));
                }
            },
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
    /// Without the zeros after the first. Those who need not wait are many, and are only counted.
    moments: Moments,
    quantiles: Quantiles,
}

impl Observations {
    /// Adds a finite value.
    #[inline(always)]
    pub fn add(&mut self, value: f64) {
        if !self.add_usual(value) {
            self.add_unusual(value);
        }
    }

    /// Adds 0, or a positive value within the range seen so far. Returns false for any other.
    #[inline(always)]
    fn add_usual(&mut self, value: f64) -> bool {
        if self.moments.covers(value) && self.quantiles.add_positive(value) {
            self.moments.add_covered(value, 1.0);
        } else if value == 0.0 {
            self.add_zero();
        } else {
            return false;
        }
        true
    }

    #[cold]
    #[inline(never)]
    fn add_unusual(&mut self, value: f64) {
        self.moments.add(value, 1.0);
        self.quantiles.add(value);
        if value == 0.0 {
            self.moments.measure_from_zero();
        }
    }

    #[inline(always)]
    pub fn add_zero(&mut self) {
        match self.quantiles.zeros {
            0 => self.add_unusual(0.0),
            _ => self.quantiles.zeros += 1,
        }
    }

    pub fn moments(&self) -> Moments {
        let mut moments = self.moments;
        moments.weight += self.quantiles.zeros.saturating_sub(1) as f64;
        moments
    }

    /// The least value with at least `percent` of the observations at or below it.
    fn percentile(&self, percent: u64) -> Option<f64> {
        let (min, max) = (self.moments.min()?, self.moments.max()?);
        let rank = (self.moments().weight as u64 * percent).div_ceil(100);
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
