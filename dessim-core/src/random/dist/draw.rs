//! Drawing from each family.

use rand::Rng;
use rand_distr::{Beta, Binomial, Distribution, Exp1, Gamma, LogNormal, Normal, Open01, Poisson};

use super::family::Family;
use super::tails::Tails;
use super::{Dist, Held};
use rand_xoshiro::Xoshiro256PlusPlus;

impl Distribution<f64> for Dist {
    #[inline]
    fn sample<R: Rng + ?Sized>(&self, rng: &mut R) -> f64 {
        match self.0 {
            Held::Constant(value) => value,
            Held::Exponential { mean } => mean * Distribution::<f64>::sample(&Exp1, rng),
            Held::Other(ref prepared) => prepared.sample(rng),
        }
    }
}

impl Dist {
    /// Draws as many values as there are places, the first into the last.
    pub(crate) fn fill_backwards(&self, places: &mut [f64], generator: &mut Xoshiro256PlusPlus) {
        let places = places.iter_mut().rev();
        if let Held::Exponential { mean } = self.0 {
            // A copy that nothing else can see stays in registers.
            let mut own = generator.clone();
            places.for_each(|place| *place = mean * Distribution::<f64>::sample(&Exp1, &mut own));
            *generator = own;
        } else {
            places.for_each(|place| *place = self.sample(generator));
        }
    }
}

/// A checked family, with what its draws need worked out once.
pub(super) struct Prepared {
    pub family: Family,
    method: Method,
    bounds: (f64, f64),
}

enum Method {
    Inversion,
    Gamma(Gamma<f64>),
    Normal(Normal<f64>),
    Lognormal(LogNormal<f64>),
    Beta(Beta<f64>),
    Binomial(Binomial),
    Poisson(Poisson<f64>),
}

impl Method {
    /// Inversion serves every family, so also the edges that `rand_distr` refuses, as a mean of 0.
    fn new(family: &Family) -> Self {
        let direct = match *family {
            Family::Erlang { k, mean } => Gamma::new(k, mean / k).ok().map(Self::Gamma),
            Family::Gamma { shape, scale } => Gamma::new(shape, scale).ok().map(Self::Gamma),
            Family::Normal { mean, sd } => Normal::new(mean, sd).ok().map(Self::Normal),
            Family::Lognormal { mu, sigma, .. } => {
                LogNormal::new(mu, sigma).ok().map(Self::Lognormal)
            }
            Family::Beta { alpha, beta } => Beta::new(alpha, beta).ok().map(Self::Beta),
            Family::Binomial { n, p } => Binomial::new(n as u64, p).ok().map(Self::Binomial),
            // Below this `exp(-mean)` nears 1, which the method of `rand_distr` cannot tell from it.
            Family::Poisson { mean } if mean > 1e-9 => Poisson::new(mean).ok().map(Self::Poisson),
            Family::Clamped { ref inner, .. } => Some(Self::new(inner)),
            _ => None,
        };
        direct.unwrap_or(Self::Inversion)
    }
}

impl Prepared {
    pub fn new(family: Family) -> Self {
        Self { method: Method::new(&family), bounds: family.support(), family }
    }

    #[inline(never)]
    fn sample<R: Rng + ?Sized>(&self, rng: &mut R) -> f64 {
        let value = match &self.method {
            Method::Inversion => self.family.inverse(Tails::below(Open01.sample(rng))),
            Method::Gamma(gamma) => gamma.sample(rng),
            Method::Normal(normal) => normal.sample(rng),
            Method::Lognormal(lognormal) => lognormal.sample(rng),
            Method::Beta(beta) => beta.sample(rng),
            Method::Binomial(binomial) => binomial.sample(rng) as f64,
            Method::Poisson(poisson) => poisson.sample(rng),
        };
        value.clamp(self.bounds.0, self.bounds.1)
    }
}
