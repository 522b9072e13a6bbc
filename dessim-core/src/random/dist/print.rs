//! A distribution as text, with every digit that it needs to parse back.

use std::fmt::{self, Display, Formatter};

use super::Dist;
use super::family::{Family, Listed};
use super::observations::Count;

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
        Written(&self.family(), self.stated()).fmt(f)
    }
}

impl fmt::Debug for Dist {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        Display::fmt(self, f)
    }
}

/// A family, with the number of observations that it rests on.
struct Written<'a>(&'a Family, Option<Count>);

impl Display for Written<'_> {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        let Self(family, observations) = *self;
        let key = if matches!(family, Family::Binomial { .. }) { "observations" } else { "n" };
        let count = observations.map(|count| format!("{key}={count}"));
        let (family, shift) = match family {
            Family::Shifted { inner, shift } => (&**inner, Some(keyword(&("shift", *shift)))),
            _ => (family, None),
        };
        let (name, named): (_, &[_]) = match *family {
            Family::Constant(value) => return call(f, "constant", [Short(value)]),
            Family::Uniform { min, max } => ("uniform", &[("min", min), ("max", max)]),
            Family::Triangular { min, mode, max } => {
                ("triangular", &[("min", min), ("mode", mode), ("max", max)])
            }
            Family::Exponential { mean } => ("exponential", &[("mean", mean)]),
            Family::Erlang { k, mean } => ("erlang", &[("k", k), ("mean", mean)]),
            Family::Gamma { shape, scale } => ("gamma", &[("shape", shape), ("scale", scale)]),
            Family::Weibull { shape, scale } => ("weibull", &[("shape", shape), ("scale", scale)]),
            Family::Normal { mean, sd } => ("normal", &[("mean", mean), ("sd", sd)]),
            Family::Lognormal { own: Some((mean, sd)), .. } => {
                ("lognormal", &[("mean", mean), ("sd", sd)])
            }
            Family::Lognormal { mu, sigma, .. } => ("lognormal", &[("mu", mu), ("sigma", sigma)]),
            Family::Beta { alpha, beta } => ("beta", &[("alpha", alpha), ("beta", beta)]),
            Family::BetaBetween { alpha, beta, min, max } => {
                ("beta", &[("alpha", alpha), ("beta", beta), ("min", min), ("max", max)])
            }
            Family::LogLogistic { shape, scale } => {
                ("loglogistic", &[("shape", shape), ("scale", scale)])
            }
            Family::Shifted { .. } => unreachable!("a family is shifted only once"),
            Family::NegativeBinomial { successes, p } => {
                ("negative_binomial", &[("successes", successes), ("p", p)])
            }
            Family::Binomial { n, p } => ("binomial", &[("n", n), ("p", p)]),
            Family::Geometric { p } => ("geometric", &[("p", p)]),
            Family::Poisson { mean } => ("poisson", &[("mean", mean)]),
            Family::Table(_, Listed::Bernoulli(p)) => ("bernoulli", &[("p", p)]),
            Family::Table(ref table, Listed::Choice) => {
                let pair = |&(value, weight)| format!("{}: {}", Short(value), Short(weight));
                return call(f, "choice", table.pairs.iter().map(pair).chain(count));
            }
            Family::Table(ref table, Listed::Empirical) => {
                return call(f, "empirical", table.pairs.iter().map(|pair| Short(pair.0)));
            }
            Family::Redrawn(ref it) => {
                return truncated(f, "redrawn", Written(&it.inner, observations), it.min, it.max);
            }
            Family::Clamped { ref inner, min, max } => {
                return truncated(f, "clamped", Written(inner, observations), min, max);
            }
        };
        call(f, name, named.iter().map(keyword).chain(shift).chain(count))
    }
}

fn keyword(&(key, value): &(&str, f64)) -> String {
    format!("{key}={}", Short(value))
}

fn truncated(f: &mut Formatter, name: &str, inner: Written, min: f64, max: f64) -> fmt::Result {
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
