//! Draws against the distribution that they claim to come from.

use rand::SeedableRng;
use rand_distr::Distribution;
use rand_xoshiro::Xoshiro256PlusPlus;

use super::{Dist, dist, references};
use crate::random::UnitExponential;

const DRAWS: usize = 10_000;
/// A true sample exceeds this Kolmogorov-Smirnov distance once in 10,000 times.
const CRITICAL: f64 = 2.23 / 100.0;

fn sorted_draws(dist: &Dist, seed: u64) -> Vec<f64> {
    let mut draws: Vec<f64> =
        dist.sample_iter(Xoshiro256PlusPlus::seed_from_u64(seed)).take(DRAWS).collect();
    draws.sort_by(f64::total_cmp);
    draws
}

/// Compares on both sides of each value, so that it also holds where the CDF jumps.
fn distance(sorted: &[f64], dist: &Dist) -> f64 {
    let (mut seen, mut distance) = (0.0, 0.0_f64);
    for ties in sorted.chunk_by(|a, b| a == b) {
        distance = distance.max((dist.cdf(ties[0].next_down()) - seen).abs());
        seen += ties.len() as f64 / DRAWS as f64;
        distance = distance.max((dist.cdf(ties[0]) - seen).abs());
    }
    distance
}

#[test]
fn every_family_fits_its_own_cdf_and_moments() {
    for (seed, (text, _)) in (0..).zip(references()) {
        let dist = dist(text);
        let draws = sorted_draws(&dist, seed);
        assert!(distance(&draws, &dist) < CRITICAL, "{text}");

        let (mean, variance, n) = (dist.mean(), dist.variance(), DRAWS as f64);
        let moment = |power| draws.iter().map(|x| (x - mean).powi(power)).sum::<f64>() / n;
        assert!(moment(1).abs() < 4.0 * (variance / n).sqrt(), "mean of {text}");
        let error = ((moment(4) - moment(2).powi(2)) / n).sqrt();
        assert!((moment(2) - variance).abs() < 4.0 * error, "variance of {text}");
    }
}

#[test]
fn the_test_of_fit_tells_near_distributions_apart() {
    let draws = sorted_draws(&Dist::gamma(4.0, 1.0), 1);
    assert!(distance(&draws, &Dist::lognormal(4.0, 2.0)) > CRITICAL);
}

#[test]
fn a_constant_uses_no_chance() {
    let untouched = Xoshiro256PlusPlus::seed_from_u64(1);
    let (mut generator, mut batch) = (untouched.clone(), [0.0; 3]);
    assert_eq!(Dist::constant(2.0).sample(&mut generator), 2.0);
    Dist::constant(2.0).fill_backwards(&mut batch, &mut generator);
    assert_eq!((batch, generator), ([2.0; 3], untouched));
}

#[test]
fn an_exponential_is_a_scaled_ziggurat() {
    let [mut ours, mut plain] = [1, 1].map(Xoshiro256PlusPlus::seed_from_u64);
    for _ in 0..1000 {
        let unit: f64 = UnitExponential.sample(&mut plain);
        assert_eq!(Dist::exponential_rate(0.3).sample(&mut ours), 1.0 / 0.3 * unit);
    }
    assert_eq!(size_of::<Dist>(), 16);
}
