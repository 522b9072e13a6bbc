//! Tests of whether a sample comes from a distribution, and a generator's numbers are random.
//!
//! The p-values hold for a distribution that was chosen without looking at the sample. For one
//! that was fitted to it they are too high: `dessim fit` allows for that.
//!
//! ```
//! use dessim_core::Generator;
//! use dessim_lab::checks::serial;
//!
//! let randu: Vec<f64> = Generator::lcg(65_539, 0, 1 << 31, 1).uniforms().take(90_000).collect();
//! assert!(serial(&randu, 2, 16)?.p_value > 0.05);
//! assert!(serial(&randu, 3, 16)?.p_value < 1e-9);
//! # Ok::<(), dessim_lab::input::Error>(())
//! ```

#![cfg_attr(not(test), warn(clippy::disallowed_methods))]

mod kolmogorov;
#[cfg(test)]
mod tests;

use std::fmt;

use dessim_core::__private::harness::text::digits;
use dessim_core::Dist;

use crate::input::Error;
pub(crate) use kolmogorov::ks_distance;

/// With fewer values expected in a cell, the statistic is not chi-squared.
const LEAST_EXPECTED: f64 = 5.0;

/// The outcome of a test.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Check {
    /// How far the sample is from what was expected.
    pub statistic: f64,
    /// The degrees of freedom, if the statistic is chi-squared.
    pub degrees: Option<usize>,
    /// The chance of so large a statistic if the hypothesis holds. Below 0.05 rejects it at 5%.
    pub p_value: f64,
}

impl fmt::Display for Check {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match (digits(self.statistic), self.degrees) {
            (sum, Some(degrees)) => write!(f, "chi-squared {sum} on {degrees} degrees of freedom"),
            (distance, None) => write!(f, "distance {distance}"),
        }?;
        match self.p_value {
            ..0.0001 => write!(f, ", p < 0.0001"),
            p => write!(f, ", p = {p:.4}"),
        }
    }
}

/// The chi-squared test of `sample` against `dist`, over `cells` intervals of equal probability.
///
/// An interval includes its upper end. Those of a discrete distribution are as equal as its values
/// allow, and are joined until each expects 5 values.
pub fn chi_squared(sample: &[f64], dist: &Dist, cells: usize) -> Result<Check, Error> {
    let refuse = |cause| Error::new("the chi-squared test", cause);
    let sorted = sorted(sample).map_err(refuse)?;
    enough(sorted.len(), "values", cells as f64).map_err(refuse)?;

    let (n, mut counts, mut below) = (sorted.len() as f64, Vec::new(), (0.0, 0.0));
    let suffices = |expected: f64| expected >= LEAST_EXPECTED - 1e-6;
    for edge in (1..cells).map(|i| dist.quantile(i as f64 / cells as f64)) {
        // A value that fills a cell by itself is also cut off from the values below it.
        let fills_a_cell = dist.cdf(edge) - dist.cdf(edge.next_down()) >= 1.0 / cells as f64;
        for edge in fills_a_cell.then(|| edge.next_down()).into_iter().chain([edge]) {
            let (seen, due) = (sorted.partition_point(|&x| x <= edge) as f64, n * dist.cdf(edge));
            if suffices(due - below.1) && suffices(n - due) {
                counts.push((seen - below.0, due - below.1));
                below = (seen, due);
            }
        }
    }
    counts.push((n - below.0, n - below.1));
    if counts.len() < 2 {
        let cause = format!("nearly all of {dist} falls in one cell. Give more values and cells");
        return Err(refuse(cause));
    }
    Ok(pearson(&counts))
}

/// The two-sided Kolmogorov-Smirnov test of `sample` against `dist`.
///
/// For a discrete distribution the p-value is too high, and [`chi_squared`] is the better test.
pub fn kolmogorov_smirnov(sample: &[f64], dist: &Dist) -> Result<Check, Error> {
    let sorted = sorted(sample).map_err(|why| Error::new("the Kolmogorov-Smirnov test", why))?;
    let statistic = ks_distance(&sorted, |x| dist.cdf(x));
    Ok(Check { statistic, degrees: None, p_value: kolmogorov::p_value(sorted.len(), statistic) })
}

/// The serial test: do successive pairs (`dimensions` 2) or triples (3) of `uniforms` fill the unit
/// square or cube evenly? The tuples do not overlap, and each axis is cut into `divisions`.
///
/// For a sample of another continuous distribution, pass the `cdf` of each value.
pub fn serial(uniforms: &[f64], dimensions: usize, divisions: usize) -> Result<Check, Error> {
    let refuse = |cause| Error::new("the serial test", cause);
    if dimensions == 0 {
        return Err(refuse("give 1 or more dimensions: 2 for pairs, 3 for triples".into()));
    }
    if let Some(i) = uniforms.iter().position(|u| !(0.0..=1.0).contains(u)) {
        let (place, value) = (i + 1, uniforms[i]);
        return Err(refuse(format!(
            "value {place} is {value}, but all must be from 0 to 1. Pass the `cdf` of each value"
        )));
    }
    let (tuples, cells) =
        (uniforms.len() / dimensions, libm::pow(divisions as f64, dimensions as f64));
    enough(tuples, "tuples", cells).map_err(refuse)?;

    let mut counts = vec![(0.0, tuples as f64 / cells); divisions.pow(dimensions as u32)];
    let division = |u: f64| ((u * divisions as f64) as usize).min(divisions - 1);
    for tuple in uniforms.chunks_exact(dimensions) {
        counts[tuple.iter().fold(0, |cell, &u| cell * divisions + division(u))].0 += 1.0;
    }
    Ok(pearson(&counts))
}

/// Pearson's test on the (observed, expected) counts of two or more cells.
fn pearson(counts: &[(f64, f64)]) -> Check {
    let statistic = counts.iter().map(|(seen, due)| (seen - due).powi(2) / due).sum();
    let degrees = counts.len() - 1;
    Check { statistic, degrees: Some(degrees), p_value: chi_square_above(statistic, degrees) }
}

/// The upper tail of the chi-square distribution (Abramowitz and Stegun, 26.4.4 and 26.4.5).
fn chi_square_above(statistic: f64, degrees: usize) -> f64 {
    let x = statistic / 2.0;
    if x == 0.0 || x == f64::INFINITY {
        return f64::from(x == 0.0);
    }
    let ln_x = libm::log(x);
    let powers = (degrees % 2..degrees).step_by(2).map(|twice| twice as f64 / 2.0);
    let sum: f64 =
        powers.map(|power| libm::exp(power * ln_x - x - libm::lgamma(power + 1.0))).sum();
    let rest = if degrees % 2 == 1 { libm::erfc(x.sqrt()) } else { 0.0 };
    (sum + rest).clamp(0.0, 1.0)
}

fn enough(count: usize, what: &str, cells: f64) -> Result<(), String> {
    if cells < 2.0 {
        return Err(format!("it needs 2 or more cells, but has {cells}"));
    } else if (count as f64) < LEAST_EXPECTED * cells {
        return Err(format!(
            "{count} {what} are too few for {cells} cells, each of which must expect \
             {LEAST_EXPECTED}. Give more values, or fewer cells"
        ));
    }
    Ok(())
}

fn sorted(sample: &[f64]) -> Result<Vec<f64>, String> {
    if sample.is_empty() {
        return Err("the sample is empty".into());
    } else if let Some(i) = sample.iter().position(|x| !x.is_finite()) {
        return Err(format!("value {} is {}, but all must be finite", i + 1, sample[i]));
    }
    let mut sorted = sample.to_vec();
    sorted.sort_unstable_by(f64::total_cmp);
    Ok(sorted)
}
