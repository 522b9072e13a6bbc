//! Distributions whose constructors say what their parameters mean.

mod check;
mod draw;
mod family;
mod moments;
mod observations;
mod parse;
mod print;
mod resample;
mod special;
mod table;
mod tails;
#[cfg(test)]
mod tests;
mod truncate;

use std::borrow::{Borrow, Cow};
use std::panic::Location;
use std::sync::Arc;

pub use check::DistError;
use draw::Prepared;
use family::Family;
use observations::Count;
pub use resample::{Searched, resample};

use crate::kernel::fail;
use crate::number::Number;

/// A distribution of numbers, for a [`Random`](crate::Random) to draw from.
///
/// It prints as text that parses back. A wrong parameter is a fault at the caller's line in code,
/// and a [`DistError`] in text.
///
/// ```
/// # use dessim_core::prelude::*;
/// let work = Dist::gamma(2.0, 3.0);
/// assert_eq!((work.mean(), work.variance()), (6.0, 18.0));
/// assert_eq!("gamma(shape=2, scale=3)".parse(), Ok(work));
/// ```
#[derive(Clone)]
pub struct Dist(Held);

/// The two commonest families are held in place, so that a draw from them follows no pointer.
#[derive(Clone)]
enum Held {
    Constant(f64),
    Exponential { mean: f64, observations: Option<Count> },
    Other(Arc<Prepared>),
}

impl Dist {
    /// Always `value`.
    #[track_caller]
    pub fn constant(value: f64) -> Self {
        Self::of(Ok(Family::Constant(value)))
    }

    /// Equally likely anywhere from `min` to `max`.
    #[track_caller]
    pub fn uniform(min: f64, max: f64) -> Self {
        Self::of(Ok(Family::Uniform { min, max }))
    }

    /// From `min` to `max`, and most likely near `mode`.
    #[track_caller]
    pub fn triangular(min: f64, mode: f64, max: f64) -> Self {
        Self::of(Ok(Family::Triangular { min, mode, max }))
    }

    /// The exponential distribution with this mean.
    #[track_caller]
    pub fn exponential_mean(mean: f64) -> Self {
        Self::of(Ok(Family::Exponential { mean }))
    }

    /// The exponential distribution with this rate, so with the mean `1 / rate`.
    #[track_caller]
    pub fn exponential_rate(rate: f64) -> Self {
        Self::of(Family::exponential_rate(rate))
    }

    /// The sum of `k` exponential phases. `mean` is that of the sum, not of one phase.
    #[track_caller]
    pub fn erlang(k: impl Number, mean: f64) -> Self {
        Self::of(Ok(Family::Erlang { k: k.to_f64(), mean }))
    }

    /// The gamma distribution, whose mean is `shape * scale`.
    #[track_caller]
    pub fn gamma(shape: f64, scale: f64) -> Self {
        Self::of(Ok(Family::Gamma { shape, scale }))
    }

    /// The Weibull distribution, which exceeds `x` with probability `exp(-(x / scale)^shape)`.
    #[track_caller]
    pub fn weibull(shape: f64, scale: f64) -> Self {
        Self::of(Ok(Family::Weibull { shape, scale }))
    }

    /// The normal distribution. It can be negative: for a time, see [`redrawn`](Self::redrawn).
    #[track_caller]
    pub fn normal(mean: f64, sd: f64) -> Self {
        Self::of(Ok(Family::Normal { mean, sd }))
    }

    /// The lognormal distribution whose draws have this mean and standard deviation.
    #[track_caller]
    pub fn lognormal(mean: f64, sd: f64) -> Self {
        Self::of(Ok(Family::lognormal(mean, sd)))
    }

    /// The lognormal distribution whose logarithm has mean `mu` and standard deviation `sigma`.
    #[track_caller]
    pub fn lognormal_mu_sigma(mu: f64, sigma: f64) -> Self {
        Self::of(Ok(Family::Lognormal { mu, sigma, own: None }))
    }

    /// The beta distribution from 0 to 1, whose mean is `alpha / (alpha + beta)`.
    #[track_caller]
    pub fn beta(alpha: f64, beta: f64) -> Self {
        Self::of(Ok(Family::Beta { alpha, beta }))
    }

    /// The beta distribution, stretched to run from `min` to `max`.
    #[track_caller]
    pub fn beta_between(alpha: f64, beta: f64, min: f64, max: f64) -> Self {
        Self::of(Ok(Family::BetaBetween { alpha, beta, min, max }))
    }

    /// The log-logistic distribution, whose median is `scale`. Its mean is infinite up to a shape
    /// of 1, and its variance up to a shape of 2.
    #[track_caller]
    pub fn loglogistic(shape: f64, scale: f64) -> Self {
        Self::of(Ok(Family::LogLogistic { shape, scale }))
    }

    /// 1 with probability `p`, and otherwise 0.
    #[track_caller]
    pub fn bernoulli(p: f64) -> Self {
        Self::of(Family::bernoulli(p))
    }

    /// The number of successes in `n` trials, each with probability `p`.
    #[track_caller]
    pub fn binomial(n: impl Number, p: f64) -> Self {
        Self::of(Ok(Family::Binomial { n: n.to_f64(), p }))
    }

    /// The number of failures before the first success. It counts from 0, with mean `(1 - p) / p`.
    #[track_caller]
    pub fn geometric(p: f64) -> Self {
        Self::of(Ok(Family::Geometric { p }))
    }

    /// The number of failures before so many `successes`, which need not be whole. It counts from
    /// 0, with mean `successes * (1 - p) / p`.
    #[track_caller]
    pub fn negative_binomial(successes: impl Number, p: f64) -> Self {
        Self::of(Ok(Family::NegativeBinomial { successes: successes.to_f64(), p }))
    }

    /// The Poisson distribution with this mean.
    #[track_caller]
    pub fn poisson(mean: f64) -> Self {
        Self::of(Ok(Family::Poisson { mean }))
    }

    /// One of the `(value, weight)` pairs' values, in proportion to its weight.
    #[track_caller]
    pub fn choice(pairs: impl IntoIterator<Item = (f64, f64)>) -> Self {
        Self::of(Family::choice(pairs.into_iter().collect()))
    }

    /// One of the samples, each as likely as the next, by inverse transform. It does not
    /// interpolate: only observed values are drawn.
    #[track_caller]
    pub fn empirical(samples: impl IntoIterator<Item = impl Borrow<f64>>) -> Self {
        Self::of(Family::empirical(samples.into_iter().map(|sample| *sample.borrow())))
    }

    /// Adds `shift` to each draw of an exponential, Erlang, gamma, Weibull, lognormal or
    /// log-logistic distribution, so that it starts there and not at 0.
    ///
    /// ```
    /// # use dessim_core::prelude::*;
    /// let work = Dist::gamma(2.0, 3.0).shifted(1.0);
    /// assert_eq!(work.to_string(), "gamma(shape=2, scale=3, shift=1)");
    /// assert_eq!(work.mean(), 7.0);
    /// ```
    #[must_use]
    #[track_caller]
    pub fn shifted(self, shift: f64) -> Self {
        Self::resting_on(self.family().into_owned().shifted(shift), self.stated())
    }

    /// As if a draw outside `min` to `max`, both included, were drawn again. Either may be infinite.
    ///
    /// ```
    /// # use dessim_core::prelude::*;
    /// let redrawn = Dist::normal(1.0, 2.0).redrawn(0.0, f64::INFINITY);
    /// let clamped = Dist::normal(1.0, 2.0).clamped(0.0, f64::INFINITY);
    /// assert_eq!(format!("{:.3} {:.3}", redrawn.mean(), clamped.mean()), "2.018 1.396");
    /// ```
    #[must_use]
    #[track_caller]
    pub fn redrawn(self, min: f64, max: f64) -> Self {
        Self::resting_on(self.family().into_owned().redrawn(min, max), self.stated())
    }

    /// A draw below `min` becomes `min`, and one above `max` becomes `max`. Either may be infinite.
    #[must_use]
    #[track_caller]
    pub fn clamped(self, min: f64, max: f64) -> Self {
        Self::resting_on(self.family().into_owned().clamped(min, max), self.stated())
    }

    /// The mean of the draws.
    pub fn mean(&self) -> f64 {
        self.family().moments().mean
    }

    /// The variance of the draws.
    pub fn variance(&self) -> f64 {
        self.family().moments().variance
    }

    /// The probability that a draw is at most `x`.
    pub fn cdf(&self, x: f64) -> f64 {
        if x.is_nan() { x } else { self.family().tails(x).below }
    }

    /// The least value whose [`cdf`](Self::cdf) reaches `p`. At 0 and 1 it is an end of the range
    /// of the draws, which may be infinite. Any other `p` than from 0 to 1 is a fault.
    #[track_caller]
    pub fn quantile(&self, p: f64) -> f64 {
        if let Err(error) = check::probability("probability of a quantile", p) {
            fail(Location::caller(), error.to_string());
        }
        self.family().quantile(p)
    }

    #[track_caller]
    fn of(family: Result<Family, DistError>) -> Self {
        Self::resting_on(family, None)
    }

    #[track_caller]
    fn resting_on(family: Result<Family, DistError>, observations: Option<Count>) -> Self {
        match family.and_then(|family| Self::checked(family, observations)) {
            Ok(dist) => dist,
            Err(error) => fail(Location::caller(), error.to_string()),
        }
    }

    /// The one way to a `Dist`, from code and from text.
    fn checked(family: Family, observations: Option<Count>) -> Result<Self, DistError> {
        family.check()?;
        let observations = family.admit(observations)?;
        Ok(Self(match family {
            Family::Constant(value) => Held::Constant(value),
            Family::Exponential { mean } => Held::Exponential { mean, observations },
            family => Held::Other(Arc::new(Prepared::new(family, observations))),
        }))
    }

    fn family(&self) -> Cow<'_, Family> {
        match self.0 {
            Held::Constant(value) => Cow::Owned(Family::Constant(value)),
            Held::Exponential { mean, .. } => Cow::Owned(Family::Exponential { mean }),
            Held::Other(ref prepared) => Cow::Borrowed(&prepared.family),
        }
    }
}

impl PartialEq for Dist {
    fn eq(&self, other: &Self) -> bool {
        self.stated() == other.stated() && self.family() == other.family()
    }
}
