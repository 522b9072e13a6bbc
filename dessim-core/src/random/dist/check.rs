//! What parameters may be, and the error that says so.

use std::fmt;

use super::family::Family;
use super::print::Short;

/// Why a text is not a [`Dist`](crate::Dist). It prints as the cause and the way out.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct DistError(pub(super) String);

impl fmt::Display for DistError {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(&self.0)
    }
}

impl std::error::Error for DistError {}

type Checked = Result<(), DistError>;

/// Up to here the square of a value, and so a variance, does not overflow.
const LARGEST: f64 = 1e100;
/// Beyond this shape or count, differences of log-gamma functions keep too few digits.
const LARGEST_SHAPE: f64 = 1e9;

impl Family {
    pub(super) fn check(&self) -> Checked {
        match *self {
            Self::Constant(value) => require(value.is_finite(), "value", "finite", value),
            Self::Uniform { min, max } => span(min, max),
            Self::Triangular { min, mode, max } => {
                span(min, max).and(within("mode", mode, min, max))
            }
            Self::Exponential { mean } => positive("mean", mean),
            Self::Erlang { k, mean } => whole("number of phases k", k, 1.0).and(size("mean", mean)),
            Self::Gamma { shape, scale }
            | Self::Weibull { shape, scale }
            | Self::LogLogistic { shape, scale } => form("shape", shape).and(size("scale", scale)),
            Self::Normal { mean, sd } => place("mean", mean).and(size("sd", sd)),
            Self::Lognormal { own: Some((mean, sd)), .. } => {
                size("mean", mean).and(size("sd", sd)).and(size("sd over the mean", sd / mean))
            }
            Self::Lognormal { mu, sigma, own: None } => {
                within("mu", mu, -700.0, 700.0).and(size("sigma", sigma))
            }
            Self::Beta { alpha, beta } => form("alpha", alpha).and(form("beta", beta)),
            Self::BetaBetween { alpha, beta, min, max } => {
                Self::Beta { alpha, beta }.check().and(span(min, max))
            }
            Self::Shifted { ref inner, shift } => inner.check().and(place("shift", shift)),
            Self::NegativeBinomial { successes, p } => form("number of successes", successes)
                .and(within("probability p", p, 1e-9, 1.0))
                .and(within("mean", successes * (1.0 - p) / p, 0.0, LARGEST_SHAPE)),
            Self::Binomial { n, p } => {
                whole("number of trials n", n, 0.0).and(probability("probability p", p))
            }
            Self::Geometric { p } => within("probability p", p, 1e-12, 1.0),
            Self::Poisson { mean } => within("mean", mean, 0.0, LARGEST_SHAPE),
            // These cannot be built without being checked.
            Self::Table(..) | Self::Redrawn(_) | Self::Clamped { .. } => Ok(()),
        }
    }
}

fn require(holds: bool, name: &str, rule: impl fmt::Display, value: f64) -> Checked {
    if holds {
        Ok(())
    } else {
        Err(DistError(format!("the {name} must be {rule}, but is {}", Short(value))))
    }
}

fn within(name: &str, value: f64, min: f64, max: f64) -> Checked {
    require(
        (min..=max).contains(&value),
        name,
        format_args!("from {} to {}", Short(min), Short(max)),
        value,
    )
}

pub(super) fn positive(name: &str, value: f64) -> Checked {
    require(value > 0.0 && value.is_finite(), name, "finite and above 0", value)
}

pub(super) fn probability(name: &str, value: f64) -> Checked {
    within(name, value, 0.0, 1.0)
}

pub(super) fn place(name: &str, value: f64) -> Checked {
    within(name, value, -LARGEST, LARGEST)
}

pub(super) fn weight(value: f64) -> Checked {
    within("weight", value, 0.0, LARGEST)
}

pub(super) fn ordered(min: f64, max: f64) -> Checked {
    require(min < max, "min", format_args!("below the max of {}", Short(max)), min)
}

fn span(min: f64, max: f64) -> Checked {
    place("min", min).and(place("max", max)).and(ordered(min, max))
}

fn size(name: &str, value: f64) -> Checked {
    positive(name, value).and(within(name, value, 1e-100, LARGEST))
}

fn form(name: &str, value: f64) -> Checked {
    positive(name, value).and(within(name, value, 1e-6, LARGEST_SHAPE))
}

pub(super) fn whole(name: &str, value: f64, min: f64) -> Checked {
    within(name, value, min, LARGEST_SHAPE).and(require(
        value.fract() == 0.0,
        name,
        "a whole number",
        value,
    ))
}
