//! Special functions, each accurate in both tails and bounded in its work.

use std::f64::consts::{SQRT_2, TAU};

use libm::{erfc, lgamma};
use statrs::function::erf::erfc_inv;
use statrs::function::gamma::{gamma_lr, gamma_ur};

use super::tails::Tails;

/// The standard normal distribution at `z`.
pub(super) fn normal(z: f64) -> Tails {
    Tails { below: erfc(-z / SQRT_2) / 2.0, above: erfc(z / SQRT_2) / 2.0 }
}

pub(super) fn normal_inverse(at: Tails) -> f64 {
    let tail = at.below.min(at.above);
    let z = SQRT_2 * erfc_inv(2.0 * tail);
    // One step of Newton's method makes it agree with `normal` to the last digits.
    let step = (normal(z).above - tail) * TAU.sqrt() * (z * z / 2.0).exp();
    let z = if step.is_finite() { z + step } else { z };
    if at.below < at.above { -z } else { z }
}

/// The gamma distribution with scale 1 at `x`.
pub(super) fn gamma(shape: f64, x: f64) -> Tails {
    if x <= 0.0 {
        Tails::below(0.0)
    } else if x > 1e12 {
        // No allowed shape reaches here, and the fraction of statrs could overflow and never end.
        Tails::above(0.0)
    } else if shape > 1e6 {
        // The series grow long and lose digits, and Wilson and Hilferty's cube root is within 1e-8.
        let variance = 1.0 / (9.0 * shape);
        normal(((x / shape).cbrt() - 1.0 + variance) / variance.sqrt())
    } else if x < 1.0 || x <= shape {
        Tails::below(gamma_lr(shape, x))
    } else {
        Tails::above(gamma_ur(shape, x))
    }
}

/// The beta distribution at `x`. That of statrs stops after 140 terms, too few for large shapes.
pub(super) fn beta(a: f64, b: f64, x: f64) -> Tails {
    let front = (lgamma(a + b) - lgamma(a) - lgamma(b) + a * x.ln() + b * (-x).ln_1p()).exp();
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
    float(first(order(min.to_bits() as i64), order(max.to_bits() as i64), |rank| {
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
    first(min + stride / 2, max.min(min + stride), |count| reached(count as f64)) as f64
}

fn first(mut low: i64, mut high: i64, reached: impl Fn(i64) -> bool) -> i64 {
    while low < high {
        let middle = low + (high.abs_diff(low) / 2) as i64;
        if reached(middle) { high = middle } else { low = middle + 1 }
    }
    high
}
