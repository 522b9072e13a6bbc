//! What a distribution might have been, had other observations been made.

use std::f64::consts::PI;

use rand::Rng;
use rand_distr::Distribution;

use super::Dist;
use super::family::Family;

/// More observations are resampled as this many, which overstates an error that is tiny by then.
const MOST_DRAWS: usize = 100_000;
/// Draws that no member of the family fits, such as equal ones, are made again this often.
const TRIES: usize = 20;

/// The families whose most likely member has no formula, and is searched for.
#[derive(Clone, Copy, Debug)]
pub enum Searched {
    /// The gamma distributions.
    Gamma,
    /// The Weibull distributions.
    Weibull,
}

type Search = fn(Searched, Vec<f64>) -> Option<Dist>;

/// Draws as many values as `dist` rests on, and fits its family to them. Bounds are set aside for
/// that, and then put back. The result is taken as exact: it rests on no observations.
pub fn resample(dist: &Dist, rng: &mut impl Rng, search: Search) -> Option<Dist> {
    let (family, draws) = (dist.family(), dist.observations()?.min(MOST_DRAWS));
    // A shift would round the smallest draws away, so it is added only to the new fit.
    let source = match family.untruncated() {
        Family::Shifted { inner, .. } => inner,
        other => other,
    };
    let source = Dist::checked(source.clone(), None).ok()?;
    (0..TRIES).find_map(|_| {
        let values = (0..draws).map(|_| source.sample(rng)).collect();
        let refitted = refit(family.untruncated(), values, search)?;
        Dist::checked(within_bounds_of(&family, refitted)?, None).ok()
    })
}

fn within_bounds_of(old: &Family, new: Family) -> Option<Family> {
    match old {
        Family::Redrawn(old) => within_bounds_of(&old.inner, new)?.redrawn(old.min, old.max).ok(),
        Family::Clamped { inner, min, max } => {
            within_bounds_of(inner, new)?.clamped(*min, *max).ok()
        }
        _ => Some(new),
    }
}

/// The mean, and the standard deviation with the divisor n.
fn moments(values: impl ExactSizeIterator<Item = f64> + Clone) -> (f64, f64) {
    let n = values.len() as f64;
    let mean = values.clone().sum::<f64>() / n;
    (mean, (values.map(|value| (value - mean) * (value - mean)).sum::<f64>() / n).sqrt())
}

/// By the greatest likelihood, but for the beta, the triangular, the log-logistic and the negative
/// binomial, which match two moments. A shift and the range of a beta stay as they are.
fn refit(family: &Family, mut values: Vec<f64>, search: Search) -> Option<Family> {
    let (mean, sd) = moments(values.iter().copied());
    Some(match *family {
        Family::Exponential { .. } => Family::Exponential { mean },
        Family::Erlang { k, .. } => Family::Erlang { k, mean },
        Family::Gamma { .. } => search(Searched::Gamma, values)?.family().into_owned(),
        Family::Weibull { .. } => search(Searched::Weibull, values)?.family().into_owned(),
        Family::Normal { .. } => Family::Normal { mean, sd },
        Family::Lognormal { .. } => {
            let (mu, sigma) = moments(values.iter().copied().map(libm::log));
            Family::Lognormal { mu, sigma, own: None }
        }
        Family::Uniform { .. } => Family::Uniform {
            min: values.iter().copied().reduce(f64::min)?,
            max: values.iter().copied().reduce(f64::max)?,
        },
        Family::Triangular { min, mode, max } => {
            let old = family.moments();
            // A time must not become negative.
            let floor = if min >= 0.0 { 0.0 } else { f64::NEG_INFINITY };
            let moved = |x: f64| (mean + (x - old.mean) * sd / old.variance.sqrt()).max(floor);
            Family::Triangular { min: moved(min), mode: moved(mode), max: moved(max) }
        }
        Family::Beta { .. } => {
            let sum = mean * (1.0 - mean) / (sd * sd) - 1.0;
            Family::Beta { alpha: mean * sum, beta: (1.0 - mean) * sum }
        }
        Family::BetaBetween { min, max, .. } => {
            let (mean, sd) = ((mean - min) / (max - min), sd / (max - min));
            let sum = mean * (1.0 - mean) / (sd * sd) - 1.0;
            Family::BetaBetween { alpha: mean * sum, beta: (1.0 - mean) * sum, min, max }
        }
        Family::LogLogistic { .. } => {
            let (mu, sigma) = moments(values.iter().copied().map(libm::log));
            Family::LogLogistic { shape: PI / (3_f64.sqrt() * sigma), scale: libm::exp(mu) }
        }
        Family::Shifted { ref inner, shift } => {
            refit(inner, values, search)?.shifted(shift).ok()?
        }
        // Counts that vary no more than a Poisson's are at that limit of the family.
        Family::NegativeBinomial { .. } if sd * sd <= mean * (1.0 + 1e-6) => {
            Family::Poisson { mean }
        }
        Family::NegativeBinomial { .. } => {
            let p = mean / (sd * sd);
            Family::NegativeBinomial { successes: mean * p / (1.0 - p), p }
        }
        Family::Binomial { n, .. } => Family::Binomial { n, p: mean / n.max(1.0) },
        Family::Geometric { .. } => Family::Geometric { p: 1.0 / (1.0 + mean) },
        Family::Poisson { .. } => Family::Poisson { mean },
        Family::Table(..) => {
            values.sort_unstable_by(f64::total_cmp);
            let alike = values.chunk_by(|a, b| a == b);
            Family::choice(alike.map(|alike| (alike[0], alike.len() as f64)).collect()).ok()?
        }
        Family::Constant(_) | Family::Redrawn(_) | Family::Clamped { .. } => return None,
    })
}
