//! Special functions, each accurate in both tails and bounded in its work.

use std::f64::consts::{SQRT_2, TAU};

use libm::{erfc, lgamma};

use super::tails::Tails;

use crate::bisection::bisect;

/// The standard normal distribution at `z`.
pub(super) fn normal(z: f64) -> Tails {
    Tails { below: erfc(-z / SQRT_2) / 2.0, above: erfc(z / SQRT_2) / 2.0 }
}

pub(super) fn normal_inverse(at: Tails) -> f64 {
    let tail = at.below.min(at.above);
    let z = if tail > 0.0 { upper_normal_point(tail) } else { f64::INFINITY };
    if at.below < at.above { -z } else { z }
}

/// The point above which the standard normal distribution has `tail`, which is at most a half.
fn upper_normal_point(tail: f64) -> f64 {
    if tail == 0.5 {
        return 0.0;
    }
    // Hastings' approximation (Abramowitz and Stegun, 26.2.23) is within 0.00045.
    let t = (-2.0 * libm::log(tail)).sqrt();
    let mut z = t
        - (2.515517 + t * (0.802853 + t * 0.010328))
            / (1.0 + t * (1.432788 + t * (0.189269 + t * 0.001308)));
    // Each step of Halley's method triples the digits that agree with `normal`.
    for _ in 0..2 {
        let newton = (erfc(z / SQRT_2) / 2.0 - tail) * TAU.sqrt() * libm::exp(z * z / 2.0);
        if newton.is_finite() {
            z += newton / (1.0 - z * newton / 2.0);
        }
    }
    z
}

/// The gamma distribution with scale 1 at `x`.
pub(super) fn gamma(shape: f64, x: f64) -> Tails {
    if x <= 0.0 {
        Tails::below(0.0)
    } else if x > 1e12 {
        // No allowed shape reaches here, and the continued fraction could overflow.
        Tails::above(0.0)
    } else if shape > 1e6 {
        // The series grow long and lose digits, and Wilson and Hilferty's cube root is within 1e-8.
        let variance = 1.0 / (9.0 * shape);
        normal((libm::cbrt(x / shape) - 1.0 + variance) / variance.sqrt())
    } else if x < 1.0 || x <= shape {
        Tails::below((gamma_front(shape, x) * gamma_series(shape, x)).min(1.0))
    } else {
        Tails::above(gamma_front(shape, x) * shape / gamma_fraction(shape, x))
    }
}

/// The factor x^shape e^-x / Γ(shape + 1), which both tails of the gamma distribution share.
fn gamma_front(shape: f64, x: f64) -> f64 {
    libm::exp(shape * libm::log(x) - x - lgamma(shape + 1.0))
}

/// The power series of the lower tail (Abramowitz and Stegun, 6.5.29).
fn gamma_series(shape: f64, x: f64) -> f64 {
    let (mut sum, mut term) = (1.0, 1.0);
    for n in (1..100_000).map(f64::from) {
        term *= x / (shape + n);
        sum += term;
        if term < 1e-17 * sum {
            break;
        }
    }
    sum
}

/// Legendre's continued fraction of the upper tail, by Lentz's method.
fn gamma_fraction(shape: f64, x: f64) -> f64 {
    let first = x - shape + 1.0;
    let (mut value, mut upper, mut lower) = (first, first, 0.0);
    for n in (1..100_000).map(f64::from) {
        let (numerator, denominator) = (n * (shape - n), first + 2.0 * n);
        lower = 1.0 / (denominator + numerator * lower);
        upper = denominator + numerator / upper;
        value *= upper * lower;
        if (upper * lower - 1.0).abs() < 3e-16 {
            break;
        }
    }
    value
}

/// The beta distribution at `x`.
pub(super) fn beta(a: f64, b: f64, x: f64) -> Tails {
    let front =
        libm::exp(lgamma(a + b) - lgamma(a) - lgamma(b) + a * libm::log(x) + b * libm::log1p(-x));
    if x < (a + 1.0) / (a + b + 2.0) {
        Tails::below(front / (a * beta_fraction(a, b, x)))
    } else {
        Tails::above(front / (b * beta_fraction(b, a, 1.0 - x)))
    }
}

/// The continued fraction 1 + d1 / (1 + d2 / ..) of the incomplete beta function, by Lentz's method.
fn beta_fraction(a: f64, b: f64, x: f64) -> f64 {
    let off_zero = |value: f64| if value == 0.0 { 1e-300 } else { value };
    let (mut value, mut upper, mut lower) = (1.0, 1.0, 0.0);
    for m in (0..100_000).map(f64::from) {
        let before = value;
        let odd = -(a + m) * (a + b + m) * x / ((a + 2.0 * m) * (a + 2.0 * m + 1.0));
        let even = (m + 1.0) * (b - m - 1.0) * x / ((a + 2.0 * m + 1.0) * (a + 2.0 * m + 2.0));
        for term in [odd, even] {
            lower = 1.0 / off_zero(1.0 + term * lower);
            upper = off_zero(1.0 + term / upper);
            value *= upper * lower;
        }
        if (value / before - 1.0).abs() < 1e-15 {
            break;
        }
    }
    value
}

/// The least number from `min` to `max` at which `reached` holds, or else `max`. It halves the
/// count of floats between the two, so it ends within 64 steps whatever their size.
pub(super) fn first_float(min: f64, max: f64, reached: impl Fn(f64) -> bool) -> f64 {
    let order = |bits: i64| if bits < 0 { i64::MIN - bits } else { bits };
    let float = |rank: i64| f64::from_bits(order(rank) as u64);
    float(bisect(order(min.to_bits() as i64) - 1, order(max.to_bits() as i64), |rank| {
        reached(float(rank))
    }))
}

/// The same among whole numbers. It doubles its stride from `min`, since most counts are small.
pub(super) fn first_whole(min: f64, max: f64, reached: impl Fn(f64) -> bool) -> f64 {
    let (min, max) = (min as i64, max.min(1e18) as i64);
    let mut stride = 1;
    while min + stride < max && !reached((min + stride) as f64) {
        stride *= 2;
    }
    bisect(min + stride / 2 - 1, max.min(min + stride), |count| reached(count as f64)) as f64
}
