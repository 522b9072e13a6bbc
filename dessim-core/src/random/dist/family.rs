//! The families, with their parameters as the modeller gave them.

use super::check::{self, DistError};
use super::table::Table;
use super::truncate::Redrawn;

#[derive(Clone, PartialEq)]
pub(super) enum Family {
    Constant(f64),
    Uniform { min: f64, max: f64 },
    Triangular { min: f64, mode: f64, max: f64 },
    Exponential { mean: f64 },
    Erlang { k: f64, mean: f64 },
    Gamma { shape: f64, scale: f64 },
    Weibull { shape: f64, scale: f64 },
    Normal { mean: f64, sd: f64 },
    // `own` is the mean and sd, if it was given by them, so that it prints as it was written.
    Lognormal { mu: f64, sigma: f64, own: Option<(f64, f64)> },
    Beta { alpha: f64, beta: f64 },
    BetaBetween { alpha: f64, beta: f64, min: f64, max: f64 },
    LogLogistic { shape: f64, scale: f64 },
    Shifted { inner: Box<Family>, shift: f64 },
    NegativeBinomial { successes: f64, p: f64 },
    Binomial { n: f64, p: f64 },
    Geometric { p: f64 },
    Poisson { mean: f64 },
    Table(Table, Listed),
    Redrawn(Box<Redrawn>),
    Clamped { inner: Box<Family>, min: f64, max: f64 },
}

/// How a table was given.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Listed {
    Bernoulli(f64),
    Choice,
    Empirical,
}

impl Family {
    pub fn exponential_rate(rate: f64) -> Result<Self, DistError> {
        check::positive("rate", rate)?;
        Ok(Self::Exponential { mean: 1.0 / rate })
    }

    pub fn lognormal(mean: f64, sd: f64) -> Self {
        let square = libm::log1p((sd / mean).powi(2));
        Self::Lognormal {
            mu: libm::log(mean) - square / 2.0,
            sigma: square.sqrt(),
            own: Some((mean, sd)),
        }
    }

    pub fn bernoulli(p: f64) -> Result<Self, DistError> {
        check::probability("probability p", p)?;
        Ok(Self::Table(Table::new(vec![(0.0, 1.0 - p), (1.0, p)])?, Listed::Bernoulli(p)))
    }

    pub fn choice(pairs: Vec<(f64, f64)>) -> Result<Self, DistError> {
        Ok(Self::Table(Table::new(pairs)?, Listed::Choice))
    }

    pub fn empirical(samples: impl Iterator<Item = f64>) -> Result<Self, DistError> {
        Ok(Self::Table(Table::new(samples.map(|value| (value, 1.0)).collect())?, Listed::Empirical))
    }

    pub fn shifted(self, shift: f64) -> Result<Self, DistError> {
        match self {
            Self::Exponential { .. }
            | Self::Erlang { .. }
            | Self::Gamma { .. }
            | Self::Weibull { .. }
            | Self::Lognormal { .. }
            | Self::LogLogistic { .. } => Ok(Self::Shifted { inner: Box::new(self), shift }),
            _ => Err(DistError(
                "only an exponential, Erlang, gamma, Weibull, lognormal or log-logistic takes a \
                 shift, once, and before any truncation"
                    .into(),
            )),
        }
    }

    /// Whether it is one of the families over the whole numbers.
    pub fn counts(&self) -> bool {
        matches!(
            self,
            Self::Binomial { .. }
                | Self::Geometric { .. }
                | Self::Poisson { .. }
                | Self::NegativeBinomial { .. }
        )
    }

    /// The least and the greatest value that can be drawn.
    pub fn support(&self) -> (f64, f64) {
        match *self {
            Self::Constant(value) => (value, value),
            Self::Uniform { min, max }
            | Self::Triangular { min, max, .. }
            | Self::BetaBetween { min, max, .. } => (min, max),
            Self::Normal { .. } => (f64::NEG_INFINITY, f64::INFINITY),
            Self::Beta { .. } => (0.0, 1.0),
            Self::Shifted { shift, .. } => (shift, f64::INFINITY),
            Self::Binomial { p: 0.0, .. }
            | Self::NegativeBinomial { p: 1.0, .. }
            | Self::Geometric { p: 1.0 }
            | Self::Poisson { mean: 0.0 } => (0.0, 0.0),
            Self::Binomial { n, p } => (if p == 1.0 { n } else { 0.0 }, n),
            Self::Exponential { .. }
            | Self::Erlang { .. }
            | Self::Gamma { .. }
            | Self::Weibull { .. }
            | Self::Lognormal { .. }
            | Self::LogLogistic { .. }
            | Self::NegativeBinomial { .. }
            | Self::Geometric { .. }
            | Self::Poisson { .. } => (0.0, f64::INFINITY),
            Self::Table(ref table, _) => table.support(),
            Self::Redrawn(ref redrawn) => redrawn.window.support,
            Self::Clamped { ref inner, min, max } => {
                let (least, greatest) = inner.support();
                (least.clamp(min, max), greatest.clamp(min, max))
            }
        }
    }
}
