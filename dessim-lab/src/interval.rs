//! Confidence intervals, from Student's t.

#![cfg_attr(not(test), warn(clippy::disallowed_methods))]

use std::cell::RefCell;
use std::f64::consts::{FRAC_2_PI, SQRT_2};

use dessim_core::__private::harness::bisect;
use dessim_core::__private::harness::metrics::Measure;
use serde::Serialize;

/// A mean over the replications with its confidence interval, at 95% unless another level is set.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Estimate {
    /// The mean over the replications.
    pub mean: f64,
    /// The interval is `mean` plus or minus this. One replication has it only by batch means.
    pub half_width: Option<f64>,
    /// The replications that had a value.
    pub n: u64,
}

/// An estimate with its confidence interval, which may reach further to one side.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Interval {
    /// The estimate.
    pub mean: f64,
    /// The lower end. It is `None` if the runs give no bound.
    pub low: Option<f64>,
    /// The upper end, likewise.
    pub high: Option<f64>,
}

impl Interval {
    /// Returns true if `value` lies within the ends that it has.
    pub fn contains(self, value: f64) -> bool {
        self.low.is_none_or(|low| low <= value) && self.high.is_none_or(|high| value <= high)
    }

    pub(crate) fn around(mean: f64, half_width: Option<f64>) -> Self {
        Self {
            mean,
            low: half_width.map(|half| mean - half),
            high: half_width.map(|half| mean + half),
        }
    }

    pub(crate) fn leaves_out_zero(self) -> bool {
        !self.contains(0.0)
    }
}

impl From<Estimate> for Interval {
    fn from(estimate: Estimate) -> Self {
        Self::around(estimate.mean, estimate.half_width)
    }
}

/// What each independent unit, such as a replication, says of an estimate: how far off it would be
/// if all units were like this one. Each has its number, and those rise.
#[derive(Clone, Debug, Default)]
pub(crate) struct Errors(pub Vec<(u64, f64)>);

impl Errors {
    /// Those of the difference from another estimate. Units that both have are paired, and where
    /// one has fewer, each of them counts for more.
    pub fn less(&self, other: &Self) -> Self {
        if self.0.len().min(other.0.len()) < 2 {
            return Self::default();
        }
        let mut units: Vec<_> = self.0.iter().chain(&other.0).map(|&(unit, _)| unit).collect();
        units.sort();
        units.dedup();
        let part = |errors: &Self, unit| {
            let found = errors.0.binary_search_by_key(&unit, |&(own, _)| own);
            found.map_or(0.0, |at| errors.0[at].1 * (units.len() as f64 / errors.0.len() as f64))
        };
        Self(units.iter().map(|&unit| (unit, part(self, unit) - part(other, unit))).collect())
    }

    pub fn times(mut self, factor: f64) -> Self {
        self.0.iter_mut().for_each(|(_, error)| *error *= factor);
        self
    }

    fn sample(&self) -> Sample {
        self.0.iter().map(|&(_, error)| error).collect()
    }

    pub fn half_width(&self, level: f64) -> Option<f64> {
        self.sample().estimate(level)?.half_width
    }

    /// Student's interval, made longer on the side to which the units are skewed. With a long upper
    /// tail, a sample that lacks it is both too low and too sure of itself. The first term of the
    /// Edgeworth expansion says by how much (Johnson, 1978).
    pub fn interval(&self, mean: f64, level: f64) -> Interval {
        self.skewed_interval(mean, level, |_| 0.0, 4.0)
    }

    /// An interval for the far higher levels of a search. A sample that errs so rarely has missed
    /// its tail, and so shows no skew either. This allows for three standard errors more of it.
    pub fn cautious_interval(&self, mean: f64, level: f64) -> Interval {
        self.skewed_interval(mean, level, |n| 3.0 * (6.0 / n).sqrt(), f64::INFINITY)
    }

    /// `doubt` is the skew that so many units may hide. The term for skew grows up to `most_t`.
    fn skewed_interval(
        &self,
        mean: f64,
        level: f64,
        doubt: fn(f64) -> f64,
        most_t: f64,
    ) -> Interval {
        let sample = self.sample();
        let Some(error) = sample.standard_error().filter(|&error| error > 0.0 && error.is_finite())
        else {
            return Interval::around(mean, self.half_width(level));
        };
        let (n, t) = (sample.n as f64, t(sample.n - 1, level));
        let cubes = self.0.iter().map(|(_, own)| ((own - sample.mean) / error / n).powi(3));
        let (skew, doubt) = (cubes.sum::<f64>(), doubt(n) / n.sqrt());
        let shift = |skew: f64| (skew + doubt).max(0.0) / 6.0 * (2.0 * t.min(most_t).powi(2) + 1.0);
        Interval {
            mean,
            low: Some(mean - (t + shift(-skew)) * error),
            high: Some(mean + (t + shift(skew)) * error),
        }
    }

    /// The interval of a share, for which there were this many independent `trials`.
    ///
    /// The rarer of the two outcomes comes in clusters, whose number its relative error tells. If
    /// they are few, there may well be more to come, as the bound for a Poisson count allows.
    pub fn share_interval(&self, share: f64, trials: f64, level: f64) -> Interval {
        let (mut interval, rare) = (self.interval(share, level), share.min(1.0 - share));
        let Some(error) = self.sample().standard_error() else { return interval };
        let most = if rare <= 0.0 {
            1.0 - libm::pow((1.0 - level) / 2.0, 1.0 / trials)
        } else if error > 0.0 {
            // Wilson and Hilferty's form of the upper bound, for a count of `clusters`.
            let clusters = (rare / error).powi(2);
            let next = clusters + 1.0;
            rare * next / clusters
                * (1.0 - 1.0 / (9.0 * next) + z(level) / (3.0 * next.sqrt())).powi(3)
        } else {
            rare
        };
        match share <= 0.5 {
            true => interval.high = interval.high.map(|high| high.max(most)),
            false => interval.low = interval.low.map(|low| low.min(1.0 - most)),
        }
        Interval {
            mean: share,
            low: interval.low.map(|low| low.max(0.0)),
            high: interval.high.map(|high| high.min(1.0)),
        }
    }
}

impl Estimate {
    /// Percentiles are read from buckets 1/128 wide, an error that replications do not average
    /// out. So the interval of one that is as large as `size` is no narrower than its bucket.
    pub(crate) fn within_resolution(self, measure: Measure, size: f64) -> Self {
        let is_percentile = matches!(measure, Measure::Percentile(_));
        let least = if is_percentile { size.abs() / 128.0 } else { 0.0 };
        Self { half_width: self.half_width.map(|half| half.max(least)), ..self }
    }
}

/// Sums up independent values, by Welford's method.
#[derive(Clone, Copy, Default)]
pub(crate) struct Sample {
    n: u64,
    mean: f64,
    squares: f64,
}

impl Sample {
    pub fn add(&mut self, value: f64) {
        self.n += 1;
        let distance = value - self.mean;
        self.mean += distance / self.n as f64;
        self.squares += distance * (value - self.mean);
    }

    pub fn standard_error(&self) -> Option<f64> {
        (self.n > 1).then(|| (self.squares / (self.n - 1) as f64 / self.n as f64).sqrt())
    }

    pub fn estimate(&self, level: f64) -> Option<Estimate> {
        let half_width = self.standard_error().map(|error| t(self.n - 1, level) * error);
        (self.n > 0).then_some(Estimate { mean: self.mean, half_width, n: self.n })
    }
}

impl FromIterator<f64> for Sample {
    fn from_iter<I: IntoIterator<Item = f64>>(values: I) -> Self {
        let mut sample = Self::default();
        values.into_iter().for_each(|value| sample.add(value));
        sample
    }
}

/// How many standard errors an interval of this `level` reaches to each side, by Student's t.
pub(crate) fn t(degrees: u64, level: f64) -> f64 {
    /// Beyond this the exact sum grows long, and the series has all the digits that matter.
    const MOST_EXACT: u64 = 1_000;
    if degrees <= MOST_EXACT {
        return remembered(degrees, level, || {
            bisect(0.0, 1e18, |t| chance_within(t, degrees) >= level)
        });
    }
    // Abramowitz and Stegun, 26.7.5.
    let (z, n) = (z(level), degrees as f64);
    let terms = [
        (z.powi(3) + z) / 4.0,
        (5.0 * z.powi(5) + 16.0 * z.powi(3) + 3.0 * z) / 96.0,
        (3.0 * z.powi(7) + 19.0 * z.powi(5) + 17.0 * z.powi(3) - 15.0 * z) / 384.0,
    ];
    z + terms.iter().rev().fold(0.0, |sum, term| (sum + term) / n)
}

/// The same for the normal distribution.
pub(crate) fn z(level: f64) -> f64 {
    remembered(0, level, || bisect(0.0, 40.0, |z| libm::erfc(z / SQRT_2) <= 1.0 - level))
}

/// Finding a point is slow, and nearly every metric of a study asks for one of the same few.
fn remembered(degrees: u64, level: f64, find: impl FnOnce() -> f64) -> f64 {
    thread_local!(static RECENT: RefCell<Vec<(u64, f64, f64)>> = const { RefCell::new(Vec::new()) });
    RECENT.with_borrow_mut(|recent| {
        let known = recent.iter().find(|known| (known.0, known.1) == (degrees, level));
        known.map(|known| known.2).unwrap_or_else(|| {
            recent.truncate(63);
            recent.insert(0, (degrees, level, find()));
            recent[0].2
        })
    })
}

/// The chance that Student's t is between `-t` and `t` (Abramowitz and Stegun, 26.7.3 and 26.7.4).
fn chance_within(t: f64, degrees: u64) -> f64 {
    let tangent = t / (degrees as f64).sqrt();
    let cosine_squared = 1.0 / (1.0 + tangent * tangent);
    let (mut sum, mut term) = (0.0, 1.0);
    for k in (2 + degrees % 2..=degrees).step_by(2) {
        sum += term;
        term *= cosine_squared * (k - 1) as f64 / k as f64;
    }
    if degrees.is_multiple_of(2) {
        tangent * cosine_squared.sqrt() * sum
    } else {
        FRAC_2_PI * (libm::atan(tangent) + tangent * cosine_squared * sum)
    }
}

/// The correlation of each value with the next. It is 0 for values that do not vary.
pub(crate) fn lag_one(values: &[f64]) -> f64 {
    let Sample { mean, squares, .. } = values.iter().copied().collect();
    let products: f64 = values.windows(2).map(|pair| (pair[0] - mean) * (pair[1] - mean)).sum();
    let rounding = values.len() as f64 * (1e-9 * mean).powi(2);
    if squares > rounding { products / squares } else { 0.0 }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn t_agrees_with_the_tables() {
        let table = [(1, 12.7062), (4, 2.7764), (19, 2.0930), (10_000, 1.9602), (10_001, 1.9602)];
        for (degrees, value) in table {
            assert!((t(degrees, 0.95) - value).abs() < 5e-5, "{degrees}: {}", t(degrees, 0.95));
        }
    }

    #[test]
    fn t_agrees_with_statrs() {
        use statrs::distribution::{ContinuousCDF, StudentsT};
        for degrees in (1..40).chain([999, 1_001, 10_000]) {
            let due = StudentsT::new(0.0, 1.0, degrees as f64).unwrap().inverse_cdf(0.975);
            assert!(
                (t(degrees, 0.95) / due - 1.0).abs() < 1e-9,
                "{degrees}: {} for {due}",
                t(degrees, 0.95)
            );
        }
    }

    #[test]
    fn an_interval_is_t_standard_errors_wide() {
        let estimate = Sample::from_iter([1.0, 2.0, 3.0, 4.0, 5.0]).estimate(0.95).unwrap();
        assert_eq!((estimate.mean, estimate.n), (3.0, 5));
        assert!((estimate.half_width.unwrap() - 2.7764 * 0.5_f64.sqrt()).abs() < 1e-4);
    }
}
