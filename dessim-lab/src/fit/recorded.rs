//! The fits of `dessim fit`: rounded values stand for their intervals, and more families are tried.

use dessim_core::__private::harness::text::digits;

use super::sample::{Grid, Sample};
use super::search::Space;
use super::{FEW, Family, Fit, Fits, Method, bootstrap, gaps, linearized, refusal};
use crate::input::Error;

impl Fit {
    /// Fits one family as `dessim fit` does: see [`Fits::recorded`].
    pub fn recorded(family: Family, values: &[f64]) -> Result<Self, Error> {
        let fits = Fits::by(Method::Recorded, &[family], values, false).map_err(refusal)?;
        Ok(fits.best().clone())
    }

    pub(super) fn searched(
        family: Family,
        sample: &Sample,
        grid: Option<Grid>,
    ) -> Result<Self, String> {
        family.admit(sample, grid.is_some())?;
        let space = Space::new(family, sample, grid);
        let place = space.search();
        let member = space.member(&place);
        let (dist, log_likelihood) = (member.dist()?, member.log_likelihood(sample, grid, false));
        if !log_likelihood.is_finite() {
            return Err("its parameters are beyond the range or precision of numbers".into());
        }
        Ok(Self {
            family,
            log_likelihood,
            aic: 2.0 * (f64::from(family.parameters()) - log_likelihood),
            ks: bootstrap::distance(sample, &dist, grid),
            p_value: linearized::p_value(&space, &place, &dist, sample, grid),
            dist,
            parameters: member.parameters,
            ends: member.ends,
        })
    }

    /// Whether it is the fit of a simpler family over again.
    pub(super) fn is_redundant(&self) -> bool {
        self.family.is_shifted() && self.ends[0] == 0.0
    }
}

impl Fits {
    /// What `dessim fit` gives. Unlike [`Fits::new`], it gives rounded values the likelihood of their
    /// intervals, tries more families, and puts one with more parameters first only if it also wins
    /// by BIC.
    pub fn recorded(values: &[f64]) -> Result<Self, Error> {
        Self::as_recorded(Family::CONTINUOUS, values, false).map_err(refusal)
    }

    /// What `dessim fit --gaps` gives, for instants in any order.
    pub fn recorded_gaps(instants: &[f64]) -> Result<Self, Error> {
        Self::as_recorded(Family::CONTINUOUS, &gaps(instants.to_vec()), true).map_err(refusal)
    }

    /// What `dessim fit --counts` gives.
    pub fn recorded_counts(counts: &[f64]) -> Result<Self, Error> {
        Self::as_recorded(Family::DISCRETE, counts, false).map_err(refusal)
    }

    /// Fits the `basic` families, and those further ones of their kind that the values can tell apart.
    pub(super) fn as_recorded(
        basic: &[Family],
        values: &[f64],
        gaps: bool,
    ) -> Result<Self, String> {
        let (sample, mut families) = (super::checked(values, gaps)?, basic.to_vec());
        if basic[0].is_discrete() {
            // Otherwise the most likely negative binomial is the Poisson.
            let (mean, sd) = sample.moments(|x| x);
            families.extend((sd * sd > mean).then_some(Family::NegativeBinomial));
        } else {
            let is_told = |family: &&Family| {
                let parameters = usize::from(family.parameters());
                values.len() >= FEW && sample.cells.len() > parameters + 1
            };
            families.extend(Family::FURTHER.iter().filter(is_told));
        }
        Self::by(Method::Recorded, &families, values, gaps)
    }

    /// Where the best fit is farthest from the data, and what each says there.
    pub(super) fn worst_place(&self, grid: Option<Grid>) -> String {
        let (dist, mut seen, mut worst) = (&self.best().dist, 0.0, ("", 0.0, 0.0, 0.0_f64));
        for &(value, count) in &self.sample.cells {
            for (words, back, count) in [("below", 1.0, 0.0), ("at most", 0.0, count)] {
                seen += count / self.sample.len;
                let fitted = match grid {
                    Some(grid) => grid.up_to(dist, (value / grid.step).round() - back),
                    None => dist.cdf(value),
                };
                if (seen - fitted).abs() > (worst.2 - worst.3).abs() {
                    worst = (words, value, seen, fitted);
                }
            }
        }
        let (words, value, seen, fitted) =
            (worst.0, digits(worst.1), 100.0 * worst.2, 100.0 * worst.3);
        format!(": {seen:.1}% of the data are {words} {value}, where it expects {fitted:.1}%")
    }
}

/// Moves to the front the first of the `fits` that none with fewer parameters beats by BIC.
pub(super) fn prefer_the_simple(fits: &mut [Fit], len: f64) {
    let bic =
        |fit: &Fit| f64::from(fit.family.parameters()) * libm::log(len) - 2.0 * fit.log_likelihood;
    let beats =
        |a: &Fit, b: &Fit| a.family.parameters() < b.family.parameters() && bic(a) <= bic(b);
    let first = fits.iter().position(|fit| !fits.iter().any(|other| beats(other, fit)));
    fits[..=first.unwrap_or(0)].rotate_right(1);
}
