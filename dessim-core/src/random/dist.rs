//! Distributions whose constructors say what their parameters mean.

use std::panic::Location;

use rand::Rng;
use rand_distr::{Distribution, Exp1};

use crate::kernel::fail;

/// A distribution of numbers, for a [`Random`](crate::Random) to draw from.
#[derive(Clone, Debug, PartialEq)]
pub struct Dist(pub(super) Family);

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Family {
    Constant(f64),
    Exponential { mean: f64 },
}

impl Dist {
    /// Always `value`.
    pub fn constant(value: f64) -> Self {
        Self(Family::Constant(value))
    }

    /// The exponential distribution with this mean.
    #[track_caller]
    pub fn exponential_mean(mean: f64) -> Self {
        Self(Family::Exponential { mean: positive("mean", mean) })
    }

    /// The exponential distribution with this rate, so with the mean `1 / rate`.
    #[track_caller]
    pub fn exponential_rate(rate: f64) -> Self {
        Self::exponential_mean(1.0 / positive("rate", rate))
    }
}

#[track_caller]
fn positive(name: &str, value: f64) -> f64 {
    if !(value > 0.0 && value.is_finite()) {
        fail(Location::caller(), format!("the {name} must be finite and above 0, but is {value}"));
    }
    value
}

impl Distribution<f64> for Dist {
    #[inline]
    fn sample<R: Rng + ?Sized>(&self, rng: &mut R) -> f64 {
        match self.0 {
            Family::Constant(value) => value,
            Family::Exponential { mean } => mean * Distribution::<f64>::sample(&Exp1, rng),
        }
    }
}
