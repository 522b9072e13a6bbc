//! Student-t confidence intervals.

#![cfg_attr(not(test), warn(clippy::disallowed_methods))]

use std::cell::Cell;
use std::f64::consts::FRAC_2_PI;

use dessim_core::__private::harness::bisect;
use dessim_core::__private::harness::metrics::Measure;
use serde::Serialize;

/// A mean with its 95% confidence interval.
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

    pub fn estimate(&self) -> Option<Estimate> {
        let Self { n, mean, squares } = *self;
        let error = || (squares / (n - 1) as f64 / n as f64).sqrt();
        (n > 0).then(|| Estimate { mean, half_width: (n > 1).then(|| t(n - 1) * error()), n })
    }
}

impl FromIterator<f64> for Sample {
    fn from_iter<I: IntoIterator<Item = f64>>(values: I) -> Self {
        let mut sample = Self::default();
        values.into_iter().for_each(|value| sample.add(value));
        sample
    }
}

/// The 97.5% point of Student's t.
fn t(degrees: u64) -> f64 {
    // Finding it is slow, and nearly every metric of a study asks for the same one.
    thread_local!(static LAST: Cell<(u64, f64)> = const { Cell::new((0, 0.0)) });
    const Z: f64 = 1.959963984540054;
    if degrees > 10_000 {
        // Here the exact sum grows long, and the series has all the digits that matter.
        return Z + (Z * Z * Z + Z) / (4.0 * degrees as f64);
    }
    if LAST.get().0 != degrees {
        // The point falls from 12.7 at one degree towards that of the normal distribution.
        LAST.set((degrees, bisect(Z, 13.0, |t| chance_within(t, degrees) >= 0.95)));
    }
    LAST.get().1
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
            assert!((t(degrees) - value).abs() < 5e-5, "{degrees}: {}", t(degrees));
        }
    }

    #[test]
    fn t_agrees_with_statrs() {
        use statrs::distribution::{ContinuousCDF, StudentsT};
        for degrees in (1..40).chain([999, 10_000]) {
            let due = StudentsT::new(0.0, 1.0, degrees as f64).unwrap().inverse_cdf(0.975);
            assert!((t(degrees) / due - 1.0).abs() < 1e-9, "{degrees}: {} for {due}", t(degrees));
        }
    }

    #[test]
    fn an_interval_is_t_standard_errors_wide() {
        let estimate = Sample::from_iter([1.0, 2.0, 3.0, 4.0, 5.0]).estimate().unwrap();
        assert_eq!((estimate.mean, estimate.n), (3.0, 5));
        assert!((estimate.half_width.unwrap() - 2.7764 * 0.5_f64.sqrt()).abs() < 1e-4);
    }
}
