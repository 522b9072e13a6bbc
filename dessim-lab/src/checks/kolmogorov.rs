//! The Kolmogorov-Smirnov distance, and its distribution.

use std::f64::consts::PI;

use libm::lgamma;

/// The greatest gap between `cdf` and the empirical distribution of a `sorted` sample.
pub(crate) fn ks_distance(sorted: &[f64], cdf: impl Fn(f64) -> f64) -> f64 {
    let share = |count: usize| count as f64 / sorted.len() as f64;
    // Just below a value, since a discrete distribution jumps where the sample does.
    let gap = |(i, &x): (usize, &f64)| (share(i + 1) - cdf(x)).max(cdf(x.next_down()) - share(i));
    sorted.iter().enumerate().map(gap).fold(0.0, f64::max)
}

/// The chance of a distance of `d` or more among `n` values, to within 0.0001.
pub(super) fn p_value(n: usize, d: f64) -> f64 {
    let p = match n as f64 * d * d {
        _ if d * n as f64 <= 0.5 => 1.0,
        // So far out, a sample all but never strays on both sides.
        2.2.. => 2.0 * one_sided(n, d),
        _ if n <= 1000 => 1.0 - durbin(n, d),
        _ => 1.0 - limit(n as f64, d),
    };
    p.clamp(0.0, 1.0)
}

/// Birnbaum and Tingey's exact chance of straying by `d` on one given side.
fn one_sided(n: usize, d: f64) -> f64 {
    let term = |j: usize| {
        let (x, rest) = (d + j as f64 / n as f64, (n - j) as f64);
        let ln_ways = lgamma(n as f64 + 1.0) - lgamma(j as f64 + 1.0) - lgamma(rest + 1.0);
        let ln = ln_ways + rest * libm::log1p(-x) + (j as f64 - 1.0) * libm::log(x);
        (x < 1.0).then(|| libm::exp(ln))
    };
    d * (0..n).map_while(term).sum::<f64>()
}

/// The exact chance of a distance below `d`: the centre of the `n`th power of Durbin's matrix.
fn durbin(n: usize, d: f64) -> f64 {
    let k = (n as f64 * d).ceil() as usize;
    let (size, h) = (2 * k - 1, k as f64 - n as f64 * d);
    let entry = |row: usize, column: usize| {
        let steps = row + 1 - column;
        let power = |x: f64| libm::pow(x, steps as f64);
        let weight = match (column == 0, row == size - 1) {
            (true, true) => 1.0 - 2.0 * power(h) + power((2.0 * h - 1.0).max(0.0)),
            (false, false) => 1.0,
            _ => 1.0 - power(h),
        };
        weight / libm::tgamma(steps as f64 + 1.0)
    };
    let row = |row: usize| (0..size.min(row + 2)).map(|column| entry(row, column)).collect();
    let matrix: Vec<Vec<f64>> = (0..size).map(row).collect();
    let mut vector: Vec<_> = (0..size).map(|i| f64::from(i == k - 1)).collect();
    for i in 1..=n {
        // The factor n! / n^n is spread over the steps, which keeps them in range.
        let dot = |row: &Vec<f64>| row.iter().zip(&vector).map(|(a, b)| a * b).sum::<f64>();
        vector = matrix.iter().map(|row| dot(row) * i as f64 / n as f64).collect();
    }
    vector[k - 1]
}

/// Kolmogorov's limit of the same chance, with Vrbik's correction for a finite `n`.
fn limit(n: f64, d: f64) -> f64 {
    let x = n.sqrt() * d;
    let x = x + 1.0 / (6.0 * n.sqrt()) + (x - 1.0) / (4.0 * n);
    let term = |k: i32| libm::exp(-(f64::from(2 * k - 1) * PI / x).powi(2) / 8.0);
    (2.0 * PI).sqrt() / x * (1..=8).map(term).sum::<f64>()
}
