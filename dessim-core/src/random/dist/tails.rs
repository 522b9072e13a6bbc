//! The distribution function of each family, and its inverse.

use super::family::Family;
use super::special::{self, first_float, first_whole};

/// The probabilities of at most a value and of more. They sum to 1, but both are kept, since the
/// one that is near 1 has lost the digits that a truncation to a far tail needs.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Tails {
    pub below: f64,
    pub above: f64,
}

impl Tails {
    pub fn below(below: f64) -> Self {
        let below = below.clamp(0.0, 1.0);
        Self { below, above: 1.0 - below }
    }

    pub fn above(above: f64) -> Self {
        Self::below(above).swapped()
    }

    fn swapped(self) -> Self {
        Self { below: self.above, above: self.below }
    }

    /// The unit exponential distribution at `x`.
    fn exponential(x: f64) -> Self {
        Self { below: -libm::expm1(-x), above: libm::exp(-x) }
    }

    fn exponential_inverse(self) -> f64 {
        if self.below < 0.5 { -libm::log1p(-self.below) } else { -libm::log(self.above) }
    }

    fn reaches(self, target: Self) -> bool {
        if target.below <= 0.5 { self.below >= target.below } else { self.above <= target.above }
    }

    /// The probability between here and `later`.
    pub fn until(self, later: Self) -> f64 {
        if self.below > 0.5 { self.above - later.above } else { later.below - self.below }
    }
}

impl Family {
    pub(super) fn tails(&self, x: f64) -> Tails {
        let (least, greatest) = self.support();
        if x < least {
            return Tails::below(0.0);
        } else if x >= greatest {
            return Tails::above(0.0);
        }
        match *self {
            Self::Constant(_) => Tails::above(0.0),
            Self::Uniform { min, max } => {
                Tails { below: (x - min) / (max - min), above: (max - x) / (max - min) }
            }
            Self::Triangular { min, mode, max } if x < mode => {
                Tails::below((x - min) / (max - min) * ((x - min) / (mode - min)))
            }
            Self::Triangular { min, mode, max } => {
                Tails::above((max - x) / (max - min) * ((max - x) / (max - mode)))
            }
            Self::Exponential { mean } => Tails::exponential(x / mean),
            Self::Erlang { k, mean } => special::gamma(k, x / (mean / k)),
            Self::Gamma { shape, scale } => special::gamma(shape, x / scale),
            Self::Weibull { shape, scale } => Tails::exponential(libm::pow(x / scale, shape)),
            Self::Normal { mean, sd } => special::normal((x - mean) / sd),
            Self::Lognormal { mu, sigma, .. } => special::normal((libm::log(x) - mu) / sigma),
            Self::Beta { alpha, beta } => special::beta(alpha, beta, x),
            Self::BetaBetween { alpha, beta, min, max } => {
                special::beta(alpha, beta, (x - min) / (max - min))
            }
            Self::LogLogistic { shape, scale } => {
                let odds = libm::pow(x / scale, shape);
                Tails { below: 1.0 / (1.0 + 1.0 / odds), above: 1.0 / (1.0 + odds) }
            }
            Self::Shifted { ref inner, shift } => inner.tails(x - shift),
            // No allowed parameters reach here, and the beta function could overflow.
            Self::NegativeBinomial { .. } if x > 1e13 => Tails::above(0.0),
            Self::NegativeBinomial { successes, p } => special::beta(successes, x.floor() + 1.0, p),
            Self::Binomial { n, p } => special::beta(x.floor() + 1.0, n - x.floor(), p).swapped(),
            Self::Geometric { p } => Tails::exponential(-(x.floor() + 1.0) * libm::log1p(-p)),
            Self::Poisson { mean } => special::gamma(x.floor() + 1.0, mean).swapped(),
            Self::Table(ref table, _) => table.tails(x),
            Self::Redrawn(ref redrawn) => redrawn.window.tails(&redrawn.inner, x),
            Self::Clamped { ref inner, .. } => inner.tails(x),
        }
    }

    /// The least value whose tails reach `at`.
    pub(super) fn inverse(&self, at: Tails) -> f64 {
        let (least, greatest) = self.support();
        if at.below <= 0.0 {
            return least;
        } else if at.above <= 0.0 {
            return greatest;
        }
        let reached = |x| self.tails(x).reaches(at);
        let value = match *self {
            Self::Constant(value) => value,
            Self::Uniform { min, max } => min + at.below * (max - min),
            Self::Triangular { min, mode, max } => {
                let (width, rising) = (max - min, (mode - min) / (max - min));
                if at.below < rising {
                    min + width * (at.below * rising).sqrt()
                } else {
                    max - width * (at.above * ((max - mode) / width)).sqrt()
                }
            }
            Self::Exponential { mean } => mean * at.exponential_inverse(),
            Self::Weibull { shape, scale } => {
                scale * libm::pow(at.exponential_inverse(), 1.0 / shape)
            }
            Self::Normal { mean, sd } => mean + sd * special::normal_inverse(at),
            Self::Lognormal { mu, sigma, .. } => {
                libm::exp(mu + sigma * special::normal_inverse(at))
            }
            Self::BetaBetween { alpha, beta, min, max } => {
                min + (max - min) * Self::Beta { alpha, beta }.inverse(at)
            }
            Self::LogLogistic { shape, scale } => {
                scale * libm::pow(at.below / at.above, 1.0 / shape)
            }
            Self::Shifted { ref inner, shift } => shift + inner.inverse(at),
            // A search that always ends and is as exact as the tails, however small the quantile.
            Self::Erlang { .. } | Self::Gamma { .. } | Self::Beta { .. } => {
                first_float(least, greatest, reached)
            }
            Self::Geometric { p } => (at.exponential_inverse() / -libm::log1p(-p)).ceil() - 1.0,
            Self::Binomial { .. } | Self::Poisson { .. } | Self::NegativeBinomial { .. } => {
                first_whole(least, greatest, reached)
            }
            Self::Table(ref table, _) => table.first(|tails| tails.reaches(at)),
            Self::Redrawn(ref redrawn) => redrawn.window.inverse(&redrawn.inner, at),
            Self::Clamped { ref inner, .. } => inner.inverse(at),
        };
        value.clamp(least, greatest)
    }

    /// Where the CDF jumps, a rounding in `inverse` could give the next value: so ask the CDF itself.
    pub(super) fn quantile(&self, p: f64) -> f64 {
        let (least, greatest) = self.support();
        let reached = |x| self.tails(x).below >= p;
        let base = if let Self::Redrawn(redrawn) = self { &redrawn.inner } else { self };
        match (self, base) {
            _ if p == 0.0 => least,
            _ if p == 1.0 => greatest,
            (Self::Clamped { inner, .. }, _) => inner.quantile(p).clamp(least, greatest),
            (Self::Table(table, _), _) => table.first(|tails| tails.below >= p),
            (_, Self::Table(..)) => first_float(least, greatest, reached),
            _ if base.counts() => first_whole(least, greatest, reached),
            // The textbooks' formula to the bit, so that their digits come out.
            (Self::Exponential { mean }, _) => 0.0 - mean * libm::log(1.0 - p),
            _ => self.inverse(Tails::below(p)),
        }
    }
}
