//! Observations counted in bins that the modeller chooses.

use std::cell::RefCell;
use std::panic::Location;

use super::finite;
use crate::Number;
use crate::kernel::{Handle, Kernel, fail};
use crate::number::Observation;
use crate::stats::{Aspect, Bins, Label, Measure, Part, Reader, Registry, Tallied};

/// A [`Tally`](crate::Tally) that also counts its observations in bins of equal width.
///
/// A histogram `h` reports all that a tally does, and `h.underflow` and `h.overflow`.
///
/// ```
/// # use dessim_core::prelude::*;
/// let sim = Simulation::new(1);
/// sim.enter(|| {
///     let stay = Histogram::new("stay", 0, 10, 2);
///     [1.0, 5.0, 9.9, 10.0].into_iter().for_each(|minutes| stay.record(minutes));
/// });
/// let report = sim.report();
/// assert_eq!(report.histogram("stay").unwrap().counts, [1, 2]);
/// assert_eq!(report.value("stay.overflow"), Some(1.0));
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Histogram(Handle<Named>);

struct Named(String, RefCell<(Tallied, Bins)>);

const MOST_BINS: usize = 1_000_000;

/// Rounding takes off the error of the arithmetic, so that an edge at 0.3 is the number `0.3`.
fn edge(low: f64, high: f64, i: usize, bins: usize) -> f64 {
    let (edge, scale) = (low + (high - low) * i as f64 / bins as f64, low.abs().max(high.abs()));
    let decimals = (14.0 - libm::log10(scale).floor()).max(0.0) as usize;
    let short = format!("{edge:.decimals$}").parse::<f64>().unwrap_or(edge);
    let is_error =
        (short - edge).abs() <= (2.0 * f64::EPSILON * scale).min(1e-3 * (high - low) / bins as f64);
    if i > 0 && is_error { short } else { edge }
}

impl Histogram {
    /// A new histogram with this many `bins` from `low` up to `high`.
    #[track_caller]
    pub fn new(name: impl Into<String>, low: impl Number, high: impl Number, bins: usize) -> Self {
        let (name, low, high) = (name.into(), low.to_f64(), high.to_f64());
        if !(low < high
            && ((high - low) * bins as f64).is_finite()
            && (1..=MOST_BINS).contains(&bins))
        {
            let given = format!("`{name}` has {bins} bins from {low} to {high}");
            fail(
                Location::caller(),
                format!("{given}. Give 1 to {MOST_BINS} bins, and finite ends in rising order"),
            );
        }
        let edges = (0..bins).map(|i| edge(low, high, i, bins)).chain([high]);
        let state = RefCell::new((Tallied::default(), Bins::empty(edges.collect())));
        Self(Registry::add(name, |name, _| Named(name, state)))
    }

    /// Adds an observation. A `bool` counts as 1 or 0, so that the mean is a share.
    #[track_caller]
    pub fn record(self, value: impl Observation) {
        let site = Location::caller();
        self.0.with(|Named(name, state), kernel| {
            let (value, (seen, bins)) =
                (finite(value.observed(), name, site), &mut *state.borrow_mut());
            seen.add(kernel, kernel.current(), kernel.now(), value);
            bins.add(value);
        });
    }
}

impl Part for Named {
    fn read(&self, _: &Kernel, reader: &mut Reader) {
        let (seen, bins) = &*self.1.borrow();
        let wants_all = reader.wants_all();
        reader.tally_as(Label::new(&self.0, Aspect::Own), seen, |tally| {
            let outside =
                [(Measure::Underflow, bins.underflow), (Measure::Overflow, bins.overflow)];
            tally.values.extend(outside.map(|(measure, count)| (measure, Some(count as f64))));
            tally.bins = wants_all.then(|| Box::new(bins.clone()));
        });
    }

    fn reset(&self, _: &Kernel) {
        self.1.replace_with(|(_, bins)| {
            (Tallied::default(), Bins::empty(std::mem::take(&mut bins.edges)))
        });
    }
}
