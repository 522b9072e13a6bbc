//! Samplers whose values do not depend on the platform's maths library.
//!
//! `rand_distr` may take its logarithms and exponentials from the platform, where their last bit
//! varies with the system and the processor. Each sampler here uses the same random words as its
//! namesake there, and works out the value with `libm`.
//!
//! The two ziggurats, and the Poisson and binomial samplers, leave it to `rand_distr` to accept or
//! reject a candidate. The platform can sway that only if the two sides of the comparison agree
//! to within their rounding.

use std::convert::Infallible;
use std::f64::consts::{FRAC_1_SQRT_2, LN_2};

use libm::{exp, fma, frexp, log, pow};
use rand::{Rng, TryRng};
use rand_distr::{Distribution, Exp1, Open01, StandardNormal};

/// Where the tails of Marsaglia and Tsang's ziggurats of 256 layers begin.
const EXPONENTIAL_TAIL: f64 = 7.69711747013105;
const NORMAL_TAIL: f64 = 3.654152885361009;

/// The logarithm, all but always rounded to the nearest number, as that of most platforms is.
/// `libm::log` is often one bit off, which would change the digests that users have kept.
fn nearest_log(x: f64) -> f64 {
    /// What `LN_2` lacks of the logarithm of 2.
    const LN_2_REST: f64 = 2.3190468138462996e-17;
    if x <= 0.0 {
        return log(x);
    }
    // With x = m 2^k and s = (m - 1) / (m + 1), it is k ln 2 + 2 (s + s^3/3 + s^5/5 + ..). The two
    // leading terms each come with the rest that their rounding leaves.
    let (m, k) = frexp(x);
    let (m, k) = if m < FRAC_1_SQRT_2 { (2.0 * m, f64::from(k - 1)) } else { (m, f64::from(k)) };
    let s = (m - 1.0) / (m + 1.0);
    let s_rest = fma(-s, m - 1.0, m - 1.0 - 2.0 * s) / (m + 1.0);
    let series = (1..13).rev().fold(0.0, |sum, n| (sum + 1.0 / f64::from(2 * n + 1)) * (s * s));
    let whole = k * LN_2;
    let whole_rest = fma(k, LN_2, -whole) + k * LN_2_REST;
    let sum = whole + 2.0 * s;
    let sum_rest = whole - sum + 2.0 * s;
    sum + (2.0 * s * series + (sum_rest + whole_rest + 2.0 * s_rest * (1.0 + s * s)))
}

/// A generator that remembers the last two 64-bit words that it gave.
struct Watched<'a, R: ?Sized> {
    rng: &'a mut R,
    before_last: u64,
    last: u64,
}

impl<'a, R: ?Sized> Watched<'a, R> {
    #[inline]
    fn new(rng: &'a mut R) -> Self {
        Self { rng, before_last: 0, last: 0 }
    }
}

impl<R: Rng + ?Sized> TryRng for Watched<'_, R> {
    type Error = Infallible;

    fn try_next_u32(&mut self) -> Result<u32, Infallible> {
        self.rng.try_next_u32()
    }

    #[inline]
    fn try_next_u64(&mut self) -> Result<u64, Infallible> {
        (self.before_last, self.last) = (self.last, self.rng.next_u64());
        Ok(self.last)
    }

    fn try_fill_bytes(&mut self, bytes: &mut [u8]) -> Result<(), Infallible> {
        self.rng.try_fill_bytes(bytes)
    }
}

/// The exponential distribution with mean 1.
pub(crate) struct UnitExponential;

impl Distribution<f64> for UnitExponential {
    #[inline]
    fn sample<R: Rng + ?Sized>(&self, rng: &mut R) -> f64 {
        /// Only in its tail does the ziggurat return a logarithm, that of its last uniform number.
        #[cold]
        #[inline(never)]
        fn tail(word: u64) -> f64 {
            EXPONENTIAL_TAIL - nearest_log((word >> 11) as f64 * (f64::EPSILON / 2.0))
        }
        let mut watched = Watched::new(rng);
        let value: f64 = Exp1.sample(&mut watched);
        if value < EXPONENTIAL_TAIL { value } else { tail(watched.last) }
    }
}

/// A draw from the standard normal distribution.
#[inline]
pub(super) fn normal<R: Rng + ?Sized>(rng: &mut R) -> f64 {
    let mut watched = Watched::new(rng);
    let z: f64 = StandardNormal.sample(&mut watched);
    if z.abs() < NORMAL_TAIL {
        return z;
    }
    // Marsaglia's method for the tail makes a value of one uniform number and tests it by the next.
    let uniform = ((watched.before_last >> 12) as f64 + 0.5) * f64::EPSILON;
    (NORMAL_TAIL - nearest_log(uniform) / NORMAL_TAIL).copysign(z)
}

/// The gamma distribution, by Marsaglia and Tsang (2000), whose letters `c` and `d` are kept.
pub(super) struct Gamma {
    shape: f64,
    scale: f64,
    c: f64,
    d: f64,
}

impl Gamma {
    pub fn new(shape: f64, scale: f64) -> Option<Self> {
        let d = if shape < 1.0 { shape + 1.0 } else { shape } - 1.0 / 3.0;
        (shape > 0.0 && scale > 0.0).then(|| Self { shape, scale, c: 1.0 / (9.0 * d).sqrt(), d })
    }

    pub fn sample<R: Rng + ?Sized>(&self, rng: &mut R) -> f64 {
        if self.shape > 1.0 {
            self.accepted_cube(rng) * (self.d * self.scale)
        } else if self.shape == 1.0 {
            // The mean is the reciprocal of the rate, which can be one bit off the scale.
            UnitExponential.sample(rng) * self.scale.recip().recip()
        } else {
            // A draw with a shape larger by 1 is shrunk by a power of a uniform number.
            let shrink = pow(Open01.sample(rng), 1.0 / self.shape);
            self.accepted_cube(rng) * shrink * self.d * self.scale
        }
    }

    fn accepted_cube<R: Rng + ?Sized>(&self, rng: &mut R) -> f64 {
        loop {
            let z = normal(rng);
            let root = 1.0 + self.c * z;
            if root > 0.0 {
                let (cube, square) = (root * root * root, z * z);
                let uniform: f64 = Open01.sample(rng);
                let is_squeezed = uniform < 1.0 - 0.0331 * square * square;
                if is_squeezed || log(uniform) < square / 2.0 + self.d * (1.0 - cube + log(cube)) {
                    return cube;
                }
            }
        }
    }
}

/// The beta distribution, by Cheng's (1978) algorithm BB if both shapes exceed 1, or else his BC.
pub(super) struct Beta {
    /// The shapes, the smaller first for BB and the larger first for BC.
    a: f64,
    b: f64,
    /// The scale of the logistic distribution from which candidates come.
    spread: f64,
    is_swapped: bool,
}

impl Beta {
    pub fn new(alpha: f64, beta: f64) -> Option<Self> {
        let (least, sum) = (alpha.min(beta), alpha + beta);
        let is_swapped = (alpha < beta) != (least > 1.0);
        let (a, b) = if is_swapped { (beta, alpha) } else { (alpha, beta) };
        let spread = if least > 1.0 { ((sum - 2.0) / (2.0 * a * b - sum)).sqrt() } else { 1.0 / b };
        (least > 0.0).then_some(Self { a, b, spread, is_swapped })
    }

    pub fn sample<R: Rng + ?Sized>(&self, rng: &mut R) -> f64 {
        loop {
            let (first, second): (f64, f64) = (Open01.sample(rng), Open01.sample(rng));
            let v = self.spread * log(first / (1.0 - first));
            let w = self.a * exp(v);
            if self.accepts(first, second, v, w) {
                let part = if self.is_swapped { self.b } else { w };
                return if part.is_finite() { part / (self.b + w) } else { 1.0 };
            }
        }
    }

    /// Tests the candidate `w`, by cheap bounds where they decide and otherwise by the density.
    fn accepts(&self, first: f64, second: f64, v: f64, w: f64) -> bool {
        const LN_4: f64 = 2.0 * LN_2;
        const ONE_PLUS_LN_5: f64 = 2.6094379124341005;
        let Self { a, b, spread, .. } = *self;
        let (sum, z) = (a + b, first * first * second);
        let ln_ratio = || log(sum / (b + w));
        if b > 1.0 {
            let r = (a + 1.0 / spread) * v - LN_4;
            let s = a + r - w;
            return s + ONE_PLUS_LN_5 >= 5.0 * z || s.max(r + sum * ln_ratio()) >= log(z);
        }
        let delta = 1.0 + a - b;
        let is_out = if first < 0.5 {
            let bound = delta * (1.0 / 72.0 + b / 24.0) / (a * spread - 7.0 / 9.0);
            second / 4.0 + z - first * second >= bound
        } else if z <= 0.25 {
            return true;
        } else {
            z >= 0.25 + (0.5 + 0.25 / delta) * b
        };
        !is_out && sum * (ln_ratio() + v) - LN_4 >= log(z)
    }
}

#[test]
fn the_nearest_logarithm_is_nearly_always_that_of_the_platform() {
    let points = (1..=100_000).map(|k| f64::from(k) / 100_000.0);
    let gaps = points.map(|x| nearest_log(x).to_bits().abs_diff(x.ln().to_bits()));
    let gaps: Vec<_> = gaps.filter(|&gap| gap > 0).collect();
    assert!(gaps.iter().all(|&gap| gap == 1));
    // The GNU library's logarithm is itself nearly always the nearest. Others need not be.
    assert!(gaps.len() < 500 || !cfg!(target_env = "gnu"), "{}", gaps.len());
}
