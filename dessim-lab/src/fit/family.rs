//! The families that can be fitted, and their maximum-likelihood estimates.

use std::f64::consts::{PI, TAU};
use std::fmt;

use dessim_core::Dist;
use libm::lgamma;

use super::sample::Sample;

/// Beyond this a gamma's shape or a Poisson's mean gives a normal in all but name, with a slow CDF.
const NEARLY_NORMAL: f64 = 1e6;

/// A family of distributions. It prints as its name in lower case, as `shifted_gamma`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Family {
    /// From 0 up.
    Exponential,
    /// Above 0.
    Gamma,
    /// Above 0.
    Weibull,
    /// Above 0.
    Lognormal,
    /// Any value.
    Normal,
    /// From the smallest value to the largest.
    Uniform,
    /// Counts from 0.
    Poisson,
    /// Counts from 0.
    Geometric,
    /// Above 0, with a long tail.
    LogLogistic,
    /// Between two ends, which are fitted too.
    Triangular,
    /// Between two ends, which are fitted too.
    Beta,
    /// From a fitted shift up.
    ShiftedExponential,
    /// From a fitted shift up.
    ShiftedGamma,
    /// From a fitted shift up.
    ShiftedWeibull,
    /// From a fitted shift up.
    ShiftedLognormal,
    /// From a fitted shift up.
    ShiftedLogLogistic,
    /// Counts from 0 that vary more than a Poisson's.
    NegativeBinomial,
}

impl fmt::Display for Family {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let name = format!("{self:?}").to_lowercase();
        f.pad(&name.replace("shifted", "shifted_").replace("negative", "negative_"))
    }
}

/// In the order of the family's constructor. One with a single parameter ignores the second.
pub(super) type Parameters = [f64; 2];

impl Family {
    pub(super) const CONTINUOUS: &[Self] = &[
        Self::Exponential,
        Self::Gamma,
        Self::Weibull,
        Self::Lognormal,
        Self::Normal,
        Self::Uniform,
    ];
    pub(super) const DISCRETE: &[Self] = &[Self::Poisson, Self::Geometric];
    /// The continuous families that only the fits of recorded values try.
    pub(super) const FURTHER: &[Self] = &[
        Self::LogLogistic,
        Self::Triangular,
        Self::Beta,
        Self::ShiftedExponential,
        Self::ShiftedGamma,
        Self::ShiftedWeibull,
        Self::ShiftedLognormal,
        Self::ShiftedLogLogistic,
    ];

    /// Whether [`Self::estimate`] serves it.
    pub(super) fn is_basic(self) -> bool {
        Self::CONTINUOUS.contains(&self) || Self::DISCRETE.contains(&self)
    }

    pub(super) fn unshifted(self) -> Self {
        match self {
            Self::ShiftedExponential => Self::Exponential,
            Self::ShiftedGamma => Self::Gamma,
            Self::ShiftedWeibull => Self::Weibull,
            Self::ShiftedLognormal => Self::Lognormal,
            Self::ShiftedLogLogistic => Self::LogLogistic,
            other => other,
        }
    }

    pub(super) fn is_shifted(self) -> bool {
        self.unshifted() != self
    }

    pub(super) fn is_discrete(self) -> bool {
        Self::DISCRETE.contains(&self) || self == Self::NegativeBinomial
    }

    pub(super) fn is_positive(self) -> bool {
        matches!(self, Self::Gamma | Self::Weibull | Self::Lognormal | Self::LogLogistic)
    }

    pub(super) fn parameters(self) -> u8 {
        let own = match self.unshifted() {
            Self::Exponential | Self::Poisson | Self::Geometric => 1,
            Self::Triangular => 3,
            Self::Beta => 4,
            _ => 2,
        };
        own + u8::from(self.is_shifted())
    }

    /// The most likely parameters and their log-likelihood, or why there are none.
    pub(super) fn estimate(self, sample: &Sample) -> Result<(Parameters, f64), String> {
        self.admit(sample, false)?;
        let normal = |sd: f64| -libm::log(sd) - 0.5 * (libm::log(TAU) + 1.0);
        let mean = sample.mean();
        let (parameters, per_value) = match self {
            Self::Exponential => ([mean, 0.0], -libm::log(mean) - 1.0),
            Self::Gamma => gamma(sample, mean)?,
            Self::Weibull => weibull(sample),
            Self::Lognormal => {
                let (mu, sigma) = sample.moments(libm::log);
                ([mu, sigma], normal(sigma) - mu)
            }
            Self::Normal => {
                let (mean, sd) = sample.moments(|x| x);
                ([mean, sd], normal(sd))
            }
            Self::Uniform => {
                ([sample.min(), sample.max()], -libm::log(sample.max() - sample.min()))
            }
            Self::Poisson if mean > NEARLY_NORMAL => {
                return Err("the mean is above a million; fit the values as continuous".into());
            }
            Self::Poisson => {
                ([mean, 0.0], mean * (libm::log(mean) - 1.0) - sample.average(|k| lgamma(k + 1.0)))
            }
            Self::Geometric => {
                ([1.0 / (1.0 + mean), 0.0], -libm::log1p(mean) - mean * libm::log1p(mean.recip()))
            }
            _ => unreachable!("the other families are searched for"),
        };
        if !(per_value.is_finite() && parameters.iter().all(|p| p.is_finite())) {
            return Err("its parameters are beyond the range or precision of numbers".into());
        }
        Ok((parameters, per_value * sample.len))
    }

    /// A 0 that is `rounded` stands for the small values, which every family has.
    pub(super) fn admit(self, sample: &Sample, rounded: bool) -> Result<(), String> {
        let refuse = |suits: fn(f64) -> bool, what: &str| match sample.count(suits) {
            0 => Ok(()),
            1 => Err(format!("1 value is {what}")),
            many => Err(format!("{many} values are {what}")),
        };
        if sample.min() < 0.0
            && (self.is_positive() || self.is_discrete() || self == Self::Exponential)
        {
            refuse(|x| x < 0.0, "negative")?;
        }
        if sample.min() == 0.0 && self.is_positive() && !rounded {
            refuse(|x| x == 0.0, "0, where there is no likelihood")?;
        }
        if self.is_discrete() {
            refuse(|x| x.fract() != 0.0, "not whole")?;
        }
        Ok(())
    }

    /// The member with these parameters, for a family that has no further ones.
    pub(super) fn dist(self, [a, b]: Parameters) -> Result<Dist, String> {
        // Through text, since a constructor takes a parameter out of range for a fault.
        let text = match self {
            Self::Exponential => format!("exponential(mean={a:e})"),
            Self::Gamma => format!("gamma(shape={a:e}, scale={b:e})"),
            Self::Weibull => format!("weibull(shape={a:e}, scale={b:e})"),
            Self::Lognormal => format!("lognormal(mu={a:e}, sigma={b:e})"),
            Self::Normal => format!("normal(mean={a:e}, sd={b:e})"),
            Self::Uniform => format!("uniform(min={a:e}, max={b:e})"),
            Self::Poisson => format!("poisson(mean={a:e})"),
            Self::Geometric => format!("geometric(p={a:e})"),
            Self::LogLogistic => format!("loglogistic(shape={a:e}, scale={b:e})"),
            Self::NegativeBinomial => format!("negative_binomial(successes={a:e}, p={b:e})"),
            _ => unreachable!("the other families have ends too"),
        };
        text.parse().map_err(|_| "its parameters are beyond the range of a distribution".into())
    }
}

/// The shape k solves ln k - digamma(k) = ln(mean) - mean(ln x).
fn gamma(sample: &Sample, mean: f64) -> Result<(Parameters, f64), String> {
    let ln_mean = libm::log(mean);
    // The added terms sum to 0, and cancel the rounding error of the mean.
    let spread = sample.average(|x| (x / mean - 1.0) - (libm::log(x) - ln_mean));
    if spread < 0.5 / NEARLY_NORMAL {
        return Err("the values vary so little that it is the same as the normal".into());
    }
    // The left side lies between 1/2k and 1/k, so scaling k by the ratio of the sides converges.
    let mut shape = 0.5 / spread;
    for _ in 0..50 {
        let ratio = ln_minus_digamma(shape) / spread;
        shape *= ratio;
        if (ratio - 1.0).abs() < 1e-12 {
            break;
        }
    }
    let per_value = shape * (libm::log(shape) - 1.0 - spread) - lgamma(shape) - (ln_mean - spread);
    Ok(([shape, mean / shape], per_value))
}

/// The shape k solves 1/k = (the mean of ln x, weighted by x^k) - mean(ln x), by Newton's method.
fn weibull(sample: &Sample) -> (Parameters, f64) {
    // Measured from the largest value, no power overflows.
    let top = libm::log(sample.max());
    let logs = sample.cells.iter().map(|&(value, count)| (libm::log(value) - top, count));
    let logs = Sample { cells: logs.collect(), len: sample.len };
    let (mean, sd) = logs.moments(|y| y);
    let (mut shape, mut low, mut high) = (PI / (6_f64.sqrt() * sd), 0.0, f64::INFINITY);
    for _ in 0..100 {
        let (mut total, mut first, mut second) = (0.0, 0.0, 0.0);
        for &(y, count) in &logs.cells {
            let weight = count * libm::exp(shape * y);
            (total, first, second) = (total + weight, first + weight * y, second + weight * y * y);
        }
        let centre = first / total;
        let excess = centre - mean - 1.0 / shape;
        let next = shape - excess / (second / total - centre * centre + 1.0 / (shape * shape));
        if !next.is_finite() || (next / shape - 1.0).abs() < 1e-10 {
            break;
        }
        *(if excess < 0.0 { &mut low } else { &mut high }) = shape;
        shape = if low < next && next < high { next } else { low.midpoint(high) };
    }
    let ln_power = libm::log(logs.average(|y| libm::exp(shape * y)));
    let per_value = libm::log(shape) - ln_power + (shape - 1.0) * mean - top - 1.0;
    ([shape, libm::exp(top + ln_power / shape)], per_value)
}

/// The logarithm of `x` less its digamma function (Abramowitz and Stegun, 6.3.5 and 6.3.18).
fn ln_minus_digamma(x: f64) -> f64 {
    if x < 20.0 {
        // The asymptotic series needs a large argument, to which this recurrence climbs.
        return ln_minus_digamma(x + 1.0) + 1.0 / x - libm::log1p(1.0 / x);
    }
    let y = 1.0 / (x * x);
    let divisors = [132.0, -240.0, 252.0, -120.0, 12.0];
    0.5 / x + divisors.iter().fold(0.0, |sum, divisor| (sum + 1.0 / divisor) * y)
}
