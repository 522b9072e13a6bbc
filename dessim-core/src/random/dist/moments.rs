//! The mean and variance of each family.

use std::f64::consts::PI;

use libm::lgamma;

use super::family::Family;
use super::tails::Tails;
use super::truncate::Window;

#[derive(Clone, Copy)]
pub(super) struct Moments {
    pub mean: f64,
    pub variance: f64,
}

impl Moments {
    /// Of `(value, weight)` pairs.
    fn of(pairs: &[(f64, f64)]) -> Self {
        let pairs = || pairs.iter().filter(|pair| pair.1 > 0.0);
        let total: f64 = pairs().map(|pair| pair.1).sum();
        let mean = pairs().map(|(value, weight)| value * weight).sum::<f64>() / total;
        let square =
            |&(value, weight): &(f64, f64)| weight / total * (value - mean) * (value - mean);
        Self { mean, variance: pairs().map(square).sum() }
    }
}

impl Family {
    pub(super) fn moments(&self) -> Moments {
        let (moments, (least, greatest)) = (self.rounded_moments(), self.support());
        if least == greatest {
            return Moments { mean: least, variance: 0.0 };
        }
        Moments { mean: moments.mean.clamp(least, greatest), ..moments }
    }

    /// Rounding can put this mean just outside the range of the draws.
    fn rounded_moments(&self) -> Moments {
        let (mean, variance) = match *self {
            Self::Constant(value) => (value, 0.0),
            Self::Uniform { min, max } => ((min + max) / 2.0, (max - min).powi(2) / 12.0),
            Self::Triangular { min, mode, max } => {
                let (up, down) = (mode - min, max - mode);
                ((min + mode + max) / 3.0, (up * up + up * down + down * down) / 18.0)
            }
            Self::Exponential { mean } => (mean, mean * mean),
            Self::Erlang { k, mean } => (mean, mean * mean / k),
            Self::Gamma { shape, scale } => (shape * scale, shape * scale * scale),
            Self::Weibull { shape, scale } => {
                let mean = scale * libm::tgamma(1.0 + 1.0 / shape);
                (mean, mean * mean * libm::expm1(weibull_spread(1.0 / shape)))
            }
            Self::Normal { mean, sd } | Self::Lognormal { own: Some((mean, sd)), .. } => {
                (mean, sd * sd)
            }
            Self::Lognormal { mu, sigma, own: None } => {
                let square = sigma * sigma;
                (
                    libm::exp(mu + square / 2.0),
                    libm::exp(2.0 * (mu + square) + libm::log(-libm::expm1(-square))),
                )
            }
            Self::Beta { alpha, beta } => {
                let sum = alpha + beta;
                (alpha / sum, alpha * beta / (sum * sum * (sum + 1.0)))
            }
            Self::BetaBetween { alpha, beta, min, max } => {
                let (unit, width) = (Self::Beta { alpha, beta }.moments(), max - min);
                (min + width * unit.mean, width * width * unit.variance)
            }
            Self::LogLogistic { shape, scale } => loglogistic(shape, scale),
            Self::Shifted { ref inner, shift } => {
                let inner = inner.moments();
                (shift + inner.mean, inner.variance)
            }
            Self::NegativeBinomial { successes, p } => {
                (successes * (1.0 - p) / p, successes * (1.0 - p) / (p * p))
            }
            Self::Binomial { n, p } => (n * p, n * p * (1.0 - p)),
            Self::Geometric { p } => ((1.0 - p) / p, (1.0 - p) / (p * p)),
            Self::Poisson { mean } => (mean, mean),
            Self::Table(ref table, _) => return Moments::of(&table.pairs),
            Self::Redrawn(ref redrawn) => return redrawn.inner.moments_in(&redrawn.window),
            Self::Clamped { ref inner, min, max } => return inner.moments_clamped(min, max),
        };
        Moments { mean, variance }
    }

    /// A mixture of the two bounds and of what lies between them.
    fn moments_clamped(&self, min: f64, max: f64) -> Moments {
        let Window { start, end, mass, support } = Window::new(self, min, max);
        let base = if let Self::Redrawn(redrawn) = self { &redrawn.inner } else { self };
        let window = Window::new(base, support.0, support.1);
        let inside = if mass > 0.0 && window.mass > 1e-290 {
            base.moments_in(&window)
        } else {
            Moments { mean: 0.0_f64.clamp(min, max), variance: 0.0 }
        };
        let parts = Moments::of(&[(min, start.below), (inside.mean, mass), (max, end.above)]);
        Moments { variance: parts.variance + mass * inside.variance, ..parts }
    }

    /// Given that a draw falls in the window.
    fn moments_in(&self, window: &Window) -> Moments {
        if let Self::Table(table, _) = self {
            return Moments::of(table.between(window.support.0, window.support.1));
        }
        if let Self::Shifted { inner, shift } = self {
            let support = (window.support.0 - shift, window.support.1 - shift);
            let moments = inner.moments_in(&Window { support, ..*window });
            return Moments { mean: shift + moments.mean, ..moments };
        }
        if self.counts() {
            let first = window.inverse(self, Tails::below(1e-17));
            let terms = window.inverse(self, Tails::above(1e-17)) - first;
            // Only a geometric or a negative binomial can have more, with steps too fine to matter.
            if terms < 1e6 {
                let pairs = std::iter::successors(Some((first, 1.0)), |&(count, weight)| {
                    Some((count + 1.0, weight * self.ratio_to_next(count)))
                });
                return Moments::of(&pairs.take(terms as usize + 1).collect::<Vec<_>>());
            }
        }
        self.integrate(window)
    }

    /// The probability of `count + 1` over that of `count`.
    fn ratio_to_next(&self, count: f64) -> f64 {
        match *self {
            Self::Binomial { n, p } => (n - count) / (count + 1.0) * p / (1.0 - p),
            Self::Geometric { p } => 1.0 - p,
            Self::NegativeBinomial { successes, p } => {
                (successes + count) / (count + 1.0) * (1.0 - p)
            }
            Self::Poisson { mean } => mean / (count + 1.0),
            _ => unreachable!("only the families that count have a next value"),
        }
    }

    /// Integrates the quantile function by the tanh-sinh rule, whose points crowd into both tails.
    /// Unlike differences of partial moments, this keeps its digits in a narrow or far window.
    fn integrate(&self, window: &Window) -> Moments {
        let point = |t: f64| {
            let odds = libm::exp(PI * libm::sinh(t));
            let at = Tails { below: odds / (1.0 + odds), above: 1.0 / (1.0 + odds) };
            let weight = at.below * at.above * libm::cosh(t);
            (weight * window.mass > 1e-305).then(|| (window.inverse(self, at), weight))
        };
        let mut points: Vec<_> = (-24..=24).filter_map(|i| point(f64::from(i) / 4.0)).collect();
        let mut moments = Moments::of(&points);
        // The tails of a large shape are too noisy for more points to help, and costly.
        let tolerance = 1e-10_f64.max(match *self {
            Self::Beta { alpha, beta } | Self::BetaBetween { alpha, beta, .. } => {
                1e-14 * (alpha + beta)
            }
            Self::Gamma { shape, .. } | Self::Erlang { k: shape, .. } => 1e-14 * shape.min(1e6),
            _ => 0.0,
        });
        for per_unit in (3..=9).map(|level| 1 << level) {
            let halfway = (1 - 6 * per_unit..6 * per_unit).step_by(2);
            points.extend(halfway.filter_map(|i| point(f64::from(i) / f64::from(per_unit))));
            let before = std::mem::replace(&mut moments, Moments::of(&points));
            if (moments.variance - before.variance).abs() <= tolerance * moments.variance
                && (moments.mean - before.mean).abs()
                    <= tolerance * (moments.mean.abs() + moments.variance.sqrt())
            {
                break;
            }
        }
        moments
    }
}

/// The mean and the variance, the latter by its series where two terms nearly cancel.
fn loglogistic(shape: f64, scale: f64) -> (f64, f64) {
    let angle = PI / shape;
    let mean = if shape > 1.0 { scale * angle / libm::sin(angle) } else { f64::INFINITY };
    let spread = if shape <= 2.0 {
        f64::INFINITY
    } else if angle < 1e-3 {
        angle * angle * (1.0 / 3.0 + 2.0 / 15.0 * angle * angle)
    } else {
        libm::tan(angle) / angle - 1.0
    };
    (mean, mean * mean * spread)
}

/// `ln Γ(1 + 2t) - 2 ln Γ(1 + t)`, by its series where the two nearly cancel.
fn weibull_spread(t: f64) -> f64 {
    const ZETA_3: f64 = 1.202_056_903_159_594;
    if t < 1e-4 {
        t * t * (PI * PI / 6.0 - 2.0 * ZETA_3 * t + 3.5 * (PI * PI).powi(2) / 90.0 * t * t)
    } else {
        lgamma(1.0 + 2.0 * t) - 2.0 * lgamma(1.0 + t)
    }
}
