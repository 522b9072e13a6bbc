//! Keeping draws between two bounds, by redrawing or by clamping.

use super::check::{self, DistError};
use super::family::Family;
use super::tails::Tails;

#[derive(Clone, PartialEq)]
pub(super) struct Redrawn {
    pub inner: Family,
    pub min: f64,
    pub max: f64,
    pub window: Window,
}

/// The part of a distribution between two bounds, both included.
#[derive(Clone, PartialEq)]
pub(super) struct Window {
    pub start: Tails,
    pub end: Tails,
    pub mass: f64,
    pub support: (f64, f64),
}

impl Window {
    pub fn new(family: &Family, min: f64, max: f64) -> Self {
        let (least, greatest) = family.support();
        let (min, max) = (min.max(least), max.min(greatest));
        let support = match family {
            Family::Table(table, _) => match table.between(min, max) {
                [] => (min, max),
                pairs => (pairs[0].0, pairs[pairs.len() - 1].0),
            },
            _ if family.counts() => (min.ceil(), max.floor()),
            _ => (min, max),
        };
        let (start, end) = (family.tails(min.next_down()), family.tails(max));
        let mass = if support.0 <= support.1 { start.until(end).max(0.0) } else { 0.0 };
        Self { start, end, mass, support }
    }

    pub fn tails(&self, family: &Family, x: f64) -> Tails {
        let here = family.tails(x);
        let share = |mass: f64| (mass / self.mass).clamp(0.0, 1.0);
        Tails { below: share(self.start.until(here)), above: share(here.until(self.end)) }
    }

    pub fn inverse(&self, family: &Family, at: Tails) -> f64 {
        let below = self.start.below + at.below * self.mass;
        let above = self.end.above + at.above * self.mass;
        family.inverse(Tails { below, above }).clamp(self.support.0, self.support.1)
    }
}

impl Family {
    pub(super) fn redrawn(self, min: f64, max: f64) -> Result<Self, DistError> {
        if matches!(self, Self::Redrawn(_)) {
            return Err(twice());
        }
        self.check_bounds(min, max)?;
        let window = Window::new(&self, min, max);
        // A mass that is the difference of two much larger tails is mostly rounding.
        if window.mass < 1e-200_f64.max(1e-9 * window.end.below.min(window.start.above)) {
            return Err(DistError(
                "no draw falls between the min and the max, or too few to compute with: widen them"
                    .into(),
            ));
        }
        Ok(Self::Redrawn(Box::new(Redrawn { inner: self, min, max, window })))
    }

    pub(super) fn clamped(self, min: f64, max: f64) -> Result<Self, DistError> {
        self.check_bounds(min, max)?;
        Ok(Self::Clamped { inner: Box::new(self), min, max })
    }

    fn check_bounds(&self, min: f64, max: f64) -> Result<(), DistError> {
        self.check()?;
        for (name, bound, open) in [("min", min, f64::NEG_INFINITY), ("max", max, f64::INFINITY)] {
            if bound != open {
                check::place(name, bound)?;
            }
        }
        check::ordered(min, max)?;
        // Beyond these the moments come from probabilities too small for a float.
        let too_wide = match *self {
            Self::Clamped { .. } => return Err(twice()),
            Self::Shifted { ref inner, .. } => return inner.check_bounds(min, max),
            Self::LogLogistic { shape, .. } if shape < 2.5 && max == f64::INFINITY => {
                return Err(DistError(
                    "the tail of a log-logistic with a shape below 2.5 is too long to truncate on \
                     one side: give a max too"
                        .into(),
                ));
            }
            Self::Exponential { mean } => mean > 1e100,
            Self::Weibull { shape, .. } => shape < 0.05,
            Self::Lognormal { mu, sigma, .. } => sigma > 8.0 || mu > 230.0,
            _ => false,
        };
        if too_wide {
            return Err(DistError(
                "the tail is too long to truncate: that takes a Weibull shape of at least 0.05, a \
                 lognormal sigma of at most 8, and a median below 1e100"
                    .into(),
            ));
        }
        Ok(())
    }
}

fn twice() -> DistError {
    DistError(
        "it is truncated already. Give both bounds at once, or redraw first and clamp after, as in \
         clamped(redrawn(normal(mean=1, sd=2), min=0), max=5)"
            .into(),
    )
}
