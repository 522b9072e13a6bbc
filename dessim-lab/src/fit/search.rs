//! The search for the most likely member of a family, where no formula gives it.

use std::f64::consts::PI;

use libm::{exp, log, log1p};

use super::family::Family;
use super::member::Member;
use super::sample::{Grid, Sample};
use super::simplex;

/// Beyond this a shape changes little, and makes the CDF slow.
const MOST_SHAPE: f64 = 1e6;
/// The same for a family with free ends, whose likelihood may rise without end as they part.
const MOST_FREE_SHAPE: f64 = 1e3;
/// More different values than twice this are searched in about this many groups.
const GROUPS: usize = 2_000;
/// So many values at each end stay out of the groups, since the tails and the ends hang on them.
const EXTREMES: usize = 200;

/// The members of a family, laid out so that each coordinate moves about one thing: the mean, the
/// spread, or an end. At 0 the first two match the sample, so the search hardly depends on its unit.
pub(super) struct Space<'a> {
    family: Family,
    sample: &'a Sample,
    grid: Option<Grid>,
    mean: f64,
    sd: f64,
}

impl<'a> Space<'a> {
    pub fn new(family: Family, sample: &'a Sample, grid: Option<Grid>) -> Self {
        let (mean, sd) = sample.moments(|x| x);
        Self { family, sample, grid, mean, sd }
    }

    /// The place of the most likely member.
    pub fn search(&self) -> Vec<f64> {
        let grouped = grouped(self.sample);
        let cost = |place: &[f64]| -self.member(place).log_likelihood(&grouped, self.grid, true);
        let found = self.starts().into_iter().map(|start| simplex::least(&cost, start));
        found.min_by(|a, b| a.1.total_cmp(&b.1)).expect("every family has a start").0
    }

    fn starts(&self) -> Vec<Vec<f64>> {
        let near = self.reach().max(0.05 * self.sd).min(self.sd);
        // A start beyond the floor would be on level ground, with no sign of the way back.
        let low =
            (near.min(0.5 * (self.sample.min() + self.reach() - self.floor())) / self.sd).sqrt();
        let high = (near / self.sd).sqrt();
        match self.family {
            Family::Uniform => vec![vec![low, high]],
            // Its likelihood has a small peak at each value.
            Family::Triangular => [-0.1, 0.0, 0.1].map(|mode| vec![mode, low, high]).into(),
            Family::Beta => vec![vec![0.0, 0.0, low, 1.0]],
            Family::ShiftedExponential => vec![vec![0.0, low]],
            family if family.is_shifted() => vec![vec![0.0, 0.0, low]],
            family => vec![vec![0.0; family.parameters().into()]],
        }
    }

    /// How far a true value can lie from the recorded one.
    fn reach(&self) -> f64 {
        self.grid.map_or(0.0, |grid| if grid.gaps { grid.step } else { grid.step / 2.0 })
    }

    /// Where no value is negative, no end is, so that a fit of times draws times.
    fn floor(&self) -> f64 {
        if self.sample.min() >= 0.0 { 0.0 } else { f64::NEG_INFINITY }
    }

    pub fn member(&self, place: &[f64]) -> Member {
        let (family, last) = (self.family, place.len() - 1);
        let low =
            |at: f64| (self.sample.min() + self.reach() - self.sd * at * at).max(self.floor());
        let high = |at: f64| self.sample.max() - self.reach() + self.sd * at * at;
        let ends @ [min, max] = match family {
            Family::Normal => [f64::NEG_INFINITY, f64::INFINITY],
            Family::Uniform | Family::Triangular | Family::Beta => {
                [low(place[last - 1]), high(place[last])]
            }
            _ if family.is_shifted() => [low(place[last]), f64::INFINITY],
            _ => [0.0, f64::INFINITY],
        };
        let free = family.is_shifted() || family == Family::Beta;
        // With a shape below 1 the density has no bound at an end, nor has the likelihood of exact
        // values as that end nears one of them.
        let least = if free && self.grid.is_none() { 1.0 } else { 0.0 };
        let most = if free { MOST_FREE_SHAPE } else { MOST_SHAPE };
        let shape = |shape: f64| shape.clamp(least, most);

        let above = (self.mean - min).max(1e-3 * self.sd);
        let mean = above * exp(place[0] * (self.sd / above).min(1.0));
        let sd = self.sd * exp(place[last.min(1)]);
        let sigma = log1p((sd / mean).powi(2)).sqrt();
        let mu = log(mean) - sigma * sigma / 2.0;
        let parameters = match family.unshifted() {
            Family::Exponential => [mean, 0.0],
            Family::Gamma => {
                let shape = shape((mean / sd).powi(2));
                [shape, mean / shape]
            }
            Family::Weibull => {
                // This power is near the shape that gives such a spread.
                let shape = shape(libm::pow(mean / sd, 1.086));
                [shape, mean / libm::tgamma(1.0 + 1.0 / shape)]
            }
            Family::Lognormal => [mu, sigma],
            Family::LogLogistic => [shape(PI / (3_f64.sqrt() * sigma)), exp(mu)],
            Family::Normal => [self.mean + self.sd * place[0], sd],
            Family::Uniform => ends,
            Family::Triangular => {
                let guess = (3.0 * self.mean - self.sample.min() - self.sample.max())
                    .max(self.sample.min())
                    .min(self.sample.max());
                [(guess + 4.0 * self.sd * place[0]).min(max).max(min), 0.0]
            }
            Family::Beta => {
                let share = mean / (max - min);
                let sum = (mean * (max - min - mean) / (sd * sd) - 1.0)
                    .min(most / share.max(1.0 - share));
                [shape(share * sum), shape((1.0 - share) * sum)]
            }
            Family::NegativeBinomial => {
                let excess = (self.sd * self.sd - self.mean).max(0.01 * self.mean);
                let successes = shape(self.mean * self.mean / excess * exp(place[1]));
                [successes, successes / (successes + mean)]
            }
            _ => unreachable!("the other families have formulas"),
        };
        Member { family, parameters, ends }
    }
}

/// The sample with close neighbours merged at their mean, which bounds the time of a search.
fn grouped(sample: &Sample) -> Sample {
    let (all, mut cells) = (sample.cells.len(), Vec::<(f64, f64)>::new());
    let most = if all > 2 * GROUPS { (sample.len / GROUPS as f64).ceil() } else { 0.0 };
    for (i, &(value, count)) in sample.cells.iter().enumerate() {
        match cells.last_mut() {
            Some((mean, held)) if *held + count <= most && i > EXTREMES && i + EXTREMES < all => {
                *held += count;
                *mean += (value - *mean) * count / *held;
            }
            _ => cells.push((value, count)),
        }
    }
    Sample { cells, len: sample.len }
}
