//! Finitely many values with weights: Bernoulli, choice and empirical.

use super::check::{self, DistError};
use super::tails::Tails;

#[derive(Clone, PartialEq)]
pub(super) struct Table {
    /// Values with their weights, by rising value. No weight is 0.
    pub pairs: Vec<(f64, f64)>,
    /// The tails at each cut: before the first pair, between two, and after the last.
    cuts: Vec<Tails>,
}

impl Table {
    pub fn new(mut pairs: Vec<(f64, f64)>) -> Result<Self, DistError> {
        for &(value, weight) in &pairs {
            check::place("value", value).and(check::weight(weight))?;
        }
        if pairs.is_empty() {
            return Err(DistError("there must be at least one value to draw".into()));
        }
        pairs.retain(|&(_, weight)| weight > 0.0);
        if pairs.is_empty() {
            return Err(DistError("at least one weight must be above 0".into()));
        }
        pairs.sort_by(|a, b| a.0.total_cmp(&b.0));
        let mut cuts = vec![Tails { below: 0.0, above: 0.0 }; pairs.len() + 1];
        for (up, down) in (0..pairs.len()).zip((0..pairs.len()).rev()) {
            cuts[up + 1].below = cuts[up].below + pairs[up].1;
            cuts[down].above = cuts[down + 1].above + pairs[down].1;
        }
        let total = Tails { below: cuts[pairs.len()].below, above: cuts[0].above };
        for cut in &mut cuts {
            *cut = Tails { below: cut.below / total.below, above: cut.above / total.above };
        }
        Ok(Self { pairs, cuts })
    }

    pub fn support(&self) -> (f64, f64) {
        (self.pairs[0].0, self.pairs[self.pairs.len() - 1].0)
    }

    pub fn between(&self, min: f64, max: f64) -> &[(f64, f64)] {
        let from = &self.pairs[self.pairs.partition_point(|pair| pair.0 < min)..];
        &from[..from.partition_point(|pair| pair.0 <= max)]
    }

    pub fn tails(&self, x: f64) -> Tails {
        self.cuts[self.pairs.partition_point(|pair| pair.0 <= x)]
    }

    /// The least value at which `reached` holds, or else the greatest.
    pub fn first(&self, reached: impl Fn(Tails) -> bool) -> f64 {
        self.pairs[self.cuts[1..self.pairs.len()].partition_point(|&cut| !reached(cut))].0
    }
}
