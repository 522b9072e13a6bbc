//! What the first runs of a design say of an expression, and whether they settle a target.

#![cfg_attr(not(test), warn(clippy::disallowed_methods))]

use dessim_core::__private::harness::metrics::{Kind, Label, Measure};

use super::expression::{Expression, Quantity};
use super::problem::Target;
use crate::interval::{Errors, Interval, Sample};
use crate::pooled::{Pooled, Runs};
use crate::study::{Distributions, Metric, Record, Wanted};

/// Fewer runs can show that a design is hopeless, but not that it is good.
pub const FEWEST_TO_ACCEPT: usize = 10;
/// Runs that are all alike may be so by chance, until there are this many.
const FEWEST_IF_ALIKE: usize = 30;
/// A measure that this many runs have not observed is given up on.
const MOST_WITHOUT_VALUE: usize = 100;

/// An estimate, and to first order what each run adds to its error. An exact number has no errors.
#[derive(Clone, Debug)]
pub(super) struct Linear {
    pub value: f64,
    errors: Option<Errors>,
}

impl Linear {
    /// The function of two estimates that has this `value`, and these slopes along each.
    fn join(self, other: Self, value: f64, [own, theirs]: [f64; 2]) -> Self {
        let errors = match (self.errors, other.errors) {
            (Some(a), Some(b)) => Some(a.times(own).less(&b.times(-theirs))),
            (a, b) => a.map(|a| a.times(own)).or(b.map(|b| b.times(theirs))),
        };
        Self { value, errors }
    }

    pub fn interval(&self, level: f64) -> Interval {
        let exact = Interval::around(self.value, Some(0.0));
        self.errors.as_ref().map_or(exact, |errors| errors.interval(self.value, level))
    }

    /// The interval to decide by, of which each end is wrong with at most this `chance`.
    pub fn bounds(&self, chance: f64) -> Interval {
        let level = 1.0 - 2.0 * chance;
        match &self.errors {
            Some(Errors(all)) if all.len() < FEWEST_IF_ALIKE && self.has_no_spread() => {
                Interval::around(self.value, None)
            }
            Some(errors) if errors.0.len() >= FEWEST_TO_ACCEPT => {
                errors.cautious_interval(self.value, level)
            }
            _ => self.interval(level),
        }
    }

    fn has_no_spread(&self) -> bool {
        let mut errors = self.errors.iter().flat_map(|errors| &errors.0);
        errors.all(|(_, error)| error.abs() <= 1e-12 * self.value.abs())
    }

    /// A lower bound from the geometric mean, which is never above the mean. Where a queue grows
    /// without end, the logarithms of very few runs tell what the runs themselves do not.
    fn floor(&self, chance: f64) -> Option<f64> {
        let values = self.errors.as_ref()?.0.iter().map(|(_, error)| self.value + error);
        let logs = values.map(|value| (value > 0.0).then(|| libm::log(value)));
        let logs = logs.collect::<Option<Sample>>()?.estimate(1.0 - 2.0 * chance)?;
        logs.half_width.filter(|&half| half > 0.0).map(|half| libm::exp(logs.mean - half))
    }
}

impl Quantity for Linear {
    fn exactly(value: f64) -> Self {
        Self { value, errors: None }
    }

    fn plus(self, other: Self, is_subtracted: bool) -> Self {
        let value = self.value.plus(other.value, is_subtracted);
        self.join(other, value, [1.0, if is_subtracted { -1.0 } else { 1.0 }])
    }

    fn times(self, other: Self, divides: bool) -> Self {
        let (a, b) = (self.value, other.value);
        let slopes = if divides { [1.0 / b, -a / (b * b)] } else { [b, a] };
        self.join(other, a.times(b, divides), slopes)
    }
}

/// What the runs have shown of one target.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Verdict {
    Open,
    Met,
    /// It is missed, or at best met by less than the tolerance.
    Missed,
    NeverObserved,
}

/// The chances that one look wrongly takes a target for met, and for missed.
#[derive(Clone, Copy)]
pub(super) struct Risks {
    pub met: f64,
    pub missed: f64,
    /// That of the first few looks, which settle most designs and so have most of the risk.
    pub missed_early: f64,
}

/// The first runs of one design.
#[derive(Clone, Copy)]
pub(super) struct Evidence<'a> {
    pub params: &'a [f64],
    pub records: &'a [Record],
}

impl Evidence<'_> {
    fn metric(self, typed: &str) -> Option<Metric> {
        let find = |name: &str| {
            let layout = &self.records.iter().find(|one| one.layout.place(name).is_some())?.layout;
            layout.metrics.iter().find(|(metric, _)| metric.name == name).map(|one| one.0.clone())
        };
        find(typed).or_else(|| {
            let wanted = Wanted::new(typed);
            find(&wanted.name()).or_else(|| {
                // The count of a class that has not come is 0.
                let (class, without) = wanted.class()?;
                let Metric { label, kind, measure, .. } = find(&without.name())?;
                Some(Metric::new(Label { class: Some(class.into()), ..label }, kind, measure))
            })
        })
    }

    fn pooled(self, metric: &Metric, level: f64) -> Option<Pooled> {
        let distributions = &Distributions::default();
        let runs = Runs { records: self.records, distributions, is_one_long_run: false };
        runs.pooled(metric, metric.content(self.records), level)
            .or_else(|| runs.averaged(metric, level))
    }

    pub fn estimate(self, expression: &Expression) -> Option<Linear> {
        let measure = |name: &str| {
            let Pooled { interval, errors, .. } = self.pooled(&self.metric(name)?, 0.95)?;
            Some(Linear { value: interval.mean, errors: Some(errors) })
        };
        expression.evaluate(self.params, &measure).filter(|found| found.value.is_finite())
    }

    /// The metric that `expression` is, if it is nothing but a share.
    fn share(self, expression: &Expression) -> Option<Metric> {
        let Expression::Measure(name) = expression else { return None };
        self.metric(name).filter(|metric| metric.is_share(metric.content(self.records)))
    }

    /// The interval to show. That of a share allows for outcomes that have not been seen.
    pub fn interval(self, expression: &Expression, level: f64) -> Option<Interval> {
        match self.share(expression) {
            Some(share) => Some(self.pooled(&share, level)?.interval),
            None => Some(self.estimate(expression)?.interval(level)),
        }
    }

    /// The limit of a target, and the size of which its tolerance is a part.
    pub fn limit(self, target: &Target) -> Option<(f64, f64)> {
        let limit = self.estimate(&target.limit)?.value;
        let is_utilization = matches!(&target.measured, Expression::Measure(name)
            if self.metric(name).is_some_and(|metric| metric.kind == Kind::Ratio));
        let is_share = is_utilization || self.share(&target.measured).is_some();
        Some((limit, if is_share { limit.min(1.0 - limit).abs() } else { limit.abs() }))
    }

    /// Bounds on how far the left side of a target is above its limit.
    fn excess(self, target: &Target, chance: f64) -> Option<Interval> {
        let limit = self.estimate(&target.limit)?;
        let Some(known) = target.limit.known(self.params) else {
            return Some(self.estimate(&target.measured)?.plus(limit, true).bounds(chance));
        };
        let estimate = self.estimate(&target.measured)?;
        let mut bounds = estimate.bounds(chance);
        let Interval { mean, low, high } = match self.share(&target.measured) {
            Some(share) => {
                let own = self.pooled(&share, 1.0 - 2.0 * chance)?.interval;
                let low =
                    own.low.map(|end| bounds.low.map_or(end, |other| other.min(end).max(0.0)));
                let high =
                    own.high.map(|end| bounds.high.map_or(end, |other| other.max(end).min(1.0)));
                Interval { low, high, ..own }
            }
            None => {
                bounds.low = bounds.low.into_iter().chain(estimate.floor(chance)).reduce(f64::max);
                if bounds.mean == 0.0 && self.is_count(&target.measured) {
                    // The event may just not have come yet, as far as a Poisson count allows.
                    bounds.high = Some(-libm::log(chance) / self.records.len() as f64);
                }
                bounds
            }
        };
        let shift = |end: Option<f64>| end.map(|end| end - known);
        Some(Interval { mean: mean - known, low: shift(low), high: shift(high) })
    }

    fn is_count(self, expression: &Expression) -> bool {
        matches!(expression, Expression::Measure(name) if self.metric(name).is_some_and(|metric| {
            matches!(
                (metric.kind, metric.measure),
                (Kind::Counter | Kind::Count, Measure::Main) | (_, Measure::Count)
            )
        }))
    }

    /// The verdict on what has had no value so far.
    pub fn without_value(self) -> Verdict {
        if self.records.len() < MOST_WITHOUT_VALUE { Verdict::Open } else { Verdict::NeverObserved }
    }

    pub fn judge(self, target: &Target, margin: f64, risks: Risks) -> Verdict {
        // The least and the most by which the target is missed. Below 0 it is met.
        let miss = |chance| {
            let Interval { low, high, .. } = self.excess(target, chance)?;
            let (low, high) = (low.unwrap_or(f64::NEG_INFINITY), high.unwrap_or(f64::INFINITY));
            Some(if target.is_upper_limit { (low, high) } else { (-high, -low) })
        };
        let may_accept = self.records.len() >= FEWEST_TO_ACCEPT;
        let risk = if may_accept { risks.missed } else { risks.missed_early };
        let (Some((least, _)), Some((_, size))) = (miss(risk), self.limit(target)) else {
            return self.without_value();
        };
        if may_accept && miss(risks.met).is_some_and(|(_, most)| most <= 0.0) {
            Verdict::Met
        } else if least > if may_accept { -margin * size } else { 0.0 } {
            Verdict::Missed
        } else {
            Verdict::Open
        }
    }
}
