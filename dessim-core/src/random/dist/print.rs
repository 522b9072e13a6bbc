//! A distribution as text, with every digit that it needs to parse back.

use std::fmt::{self, Display, Formatter};

use super::Dist;
use super::family::{Family, Listed};

/// A number without a long run of zeros.
pub(super) struct Short(pub f64);

impl Display for Short {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        let plain = self.0 == 0.0 || (1e-7..1e16).contains(&self.0.abs());
        if plain { write!(f, "{}", self.0) } else { write!(f, "{:e}", self.0) }
    }
}

impl Display for Dist {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        self.family().fmt(f)
    }
}

impl fmt::Debug for Dist {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        self.family().fmt(f)
    }
}

impl Display for Family {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        let (name, named): (_, &[_]) = match *self {
            Self::Constant(value) => return call(f, "constant", [Short(value)]),
            Self::Uniform { min, max } => ("uniform", &[("min", min), ("max", max)]),
            Self::Triangular { min, mode, max } => {
                ("triangular", &[("min", min), ("mode", mode), ("max", max)])
            }
            Self::Exponential { mean } => ("exponential", &[("mean", mean)]),
            Self::Erlang { k, mean } => ("erlang", &[("k", k), ("mean", mean)]),
            Self::Gamma { shape, scale } => ("gamma", &[("shape", shape), ("scale", scale)]),
            Self::Weibull { shape, scale } => ("weibull", &[("shape", shape), ("scale", scale)]),
            Self::Normal { mean, sd } => ("normal", &[("mean", mean), ("sd", sd)]),
            Self::Lognormal { own: Some((mean, sd)), .. } => {
                ("lognormal", &[("mean", mean), ("sd", sd)])
            }
            Self::Lognormal { mu, sigma, .. } => ("lognormal", &[("mu", mu), ("sigma", sigma)]),
            Self::Beta { alpha, beta } => ("beta", &[("alpha", alpha), ("beta", beta)]),
            Self::Binomial { n, p } => ("binomial", &[("n", n), ("p", p)]),
            Self::Geometric { p } => ("geometric", &[("p", p)]),
            Self::Poisson { mean } => ("poisson", &[("mean", mean)]),
            Self::Table(_, Listed::Bernoulli(p)) => ("bernoulli", &[("p", p)]),
            Self::Table(ref table, Listed::Choice) => {
                let pair = |&(value, weight)| format!("{}: {}", Short(value), Short(weight));
                return call(f, "choice", table.pairs.iter().map(pair));
            }
            Self::Table(ref table, Listed::Empirical) => {
                return call(f, "empirical", table.pairs.iter().map(|pair| Short(pair.0)));
            }
            Self::Redrawn(ref it) => return truncated(f, "redrawn", &it.inner, it.min, it.max),
            Self::Clamped { ref inner, min, max } => {
                return truncated(f, "clamped", inner, min, max);
            }
        };
        call(f, name, named.iter().map(keyword))
    }
}

fn keyword(&(key, value): &(&str, f64)) -> String {
    format!("{key}={}", Short(value))
}

fn truncated(f: &mut Formatter, name: &str, inner: &Family, min: f64, max: f64) -> fmt::Result {
    let bounds = [("min", min), ("max", max)];
    let bounds = bounds.iter().filter(|bound| bound.1.is_finite()).map(keyword);
    call(f, name, [inner.to_string()].into_iter().chain(bounds))
}

fn call(
    f: &mut Formatter,
    name: &str,
    arguments: impl IntoIterator<Item = impl Display>,
) -> fmt::Result {
    write!(f, "{name}(")?;
    for (index, argument) in arguments.into_iter().enumerate() {
        write!(f, "{}{argument}", if index == 0 { "" } else { ", " })?;
    }
    f.write_str(")")
}
