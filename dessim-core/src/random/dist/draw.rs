//! Drawing from each family.

use rand::Rng;
use rand_distr::{Binomial, Distribution, Open01, Poisson};

use super::family::Family;
use super::observations::Count;
use super::tails::Tails;
use super::{Dist, Held};
use crate::random::portable::{Beta, Gamma, UnitExponential, normal};
use rand_xoshiro::Xoshiro256PlusPlus;

impl Distribution<f64> for Dist {
    #[inline]
    fn sample<R: Rng + ?Sized>(&self, rng: &mut R) -> f64 {
        match self.0 {
            Held::Constant(value) => value,
            Held::Exponential { mean, .. } => mean * UnitExponential.sample(rng),
            Held::Other(ref prepared) => prepared.sample(rng),
        }
    }
}

impl Dist {
    pub(crate) fn is_exponential(&self) -> bool {
        matches!(self.0, Held::Exponential { .. })
    }

    /// Draws as many values as there are places, the first into the last.
    pub(crate) fn fill_backwards(&self, places: &mut [f64], generator: &mut Xoshiro256PlusPlus) {
        let places = places.iter_mut().rev();
        if let Held::Exponential { mean, .. } = self.0 {
            // A copy that nothing else can see stays in registers.
            let mut own = generator.clone();
            places.for_each(|place| *place = mean * UnitExponential.sample(&mut own));
            *generator = own;
        } else {
            places.for_each(|place| *place = self.sample(generator));
        }
    }
}

/// A checked family, with what its draws need worked out once.
pub(super) struct Prepared {
    pub family: Family,
    pub observations: Option<Count>,
    method: Method,
    bounds: (f64, f64),
}

enum Method {
    Inversion,
    Gamma(Gamma),
    Normal { mean: f64, sd: f64 },
    Lognormal { mu: f64, sigma: f64 },
    Beta(Beta),
    Binomial(Binomial),
    Poisson(Poisson<f64>),
    Moved { inner: Dist, shift: f64, stretch: f64 },
}

impl Method {
    /// Inversion serves every family, so also the edges that the samplers refuse, as a mean of 0.
    fn new(family: &Family) -> Self {
        let direct = match *family {
            Family::Erlang { k, mean } => Gamma::new(k, mean / k).map(Self::Gamma),
            Family::Gamma { shape, scale } => Gamma::new(shape, scale).map(Self::Gamma),
            Family::Normal { mean, sd } => Some(Self::Normal { mean, sd }),
            Family::Lognormal { mu, sigma, .. } => {
                sigma.is_finite().then_some(Self::Lognormal { mu, sigma })
            }
            Family::Beta { alpha, beta } => Beta::new(alpha, beta).map(Self::Beta),
            Family::Binomial { n, p } => Binomial::new(n as u64, p).ok().map(Self::Binomial),
            // Below this `exp(-mean)` nears 1, which the method of `rand_distr` cannot tell from it.
            Family::Poisson { mean } if mean > 1e-9 => Poisson::new(mean).ok().map(Self::Poisson),
            Family::Shifted { ref inner, shift } => Self::moved((**inner).clone(), shift, 1.0),
            Family::BetaBetween { alpha, beta, min, max } => {
                Self::moved(Family::Beta { alpha, beta }, min, max - min)
            }
            Family::Clamped { ref inner, .. } => Some(Self::new(inner)),
            _ => None,
        };
        direct.unwrap_or(Self::Inversion)
    }

    fn moved(inner: Family, shift: f64, stretch: f64) -> Option<Self> {
        Some(Self::Moved { inner: Dist::checked(inner, None).ok()?, shift, stretch })
    }
}

impl Prepared {
    pub fn new(family: Family, observations: Option<Count>) -> Self {
        Self { method: Method::new(&family), bounds: family.support(), family, observations }
    }

    #[inline(never)]
    fn sample<R: Rng + ?Sized>(&self, rng: &mut R) -> f64 {
        let value = match &self.method {
            Method::Inversion => self.family.inverse(Tails::below(Open01.sample(rng))),
            Method::Gamma(gamma) => gamma.sample(rng),
            Method::Normal { mean, sd } => mean + sd * normal(rng),
            Method::Lognormal { mu, sigma } => libm::exp(mu + sigma * normal(rng)),
            Method::Beta(beta) => beta.sample(rng),
            Method::Binomial(binomial) => binomial.sample(rng) as f64,
            Method::Poisson(poisson) => poisson.sample(rng),
            Method::Moved { inner, shift, stretch } => moved(inner, *shift, *stretch, rng),
        };
        value.clamp(self.bounds.0, self.bounds.1)
    }
}

/// It stands apart, so that the draws of the other families do not pay for its code.
#[inline(never)]
fn moved<R: Rng + ?Sized>(inner: &Dist, shift: f64, stretch: f64, rng: &mut R) -> f64 {
    shift + stretch * inner.sample(rng)
}
