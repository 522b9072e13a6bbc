//! The draws of a seed, to the last bit, on any processor and with any version of a dependency.

use std::fmt::Write;

use rand::{Rng, SeedableRng};
use rand_distr::{Beta, Distribution, Exp1, Gamma, LogNormal, Normal};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::{dist, references};

fn generator() -> Xoshiro256PlusPlus {
    Xoshiro256PlusPlus::seed_from_u64(1)
}

/// One line for each distribution: a hash of its draws, moments and tails, and its first draws.
fn fingerprints() -> String {
    let many = [
        "exponential(mean=1)",
        "normal(mean=0, sd=1)",
        "lognormal(mean=4, sd=2)",
        "gamma(shape=0.3, scale=2)",
    ];
    let more = [
        "gamma(shape=1, scale=3)",
        "beta(2, 5)",
        "beta(0.5, 3)",
        "poisson(40)",
        "binomial(900, 0.3)",
    ];
    // These take enough draws to reach the rare branches of their samplers.
    let long = many.into_iter().chain(more).map(|text| (text, 100_000));
    let mut lines = String::new();
    for (text, count) in references().map(|(text, _)| (text, 1000)).chain(long) {
        let dist = dist(text);
        let draws: Vec<f64> = (&dist).sample_iter(generator()).take(count).collect();
        let tails = draws[..100].iter().map(|&draw| dist.cdf(draw));
        let numbers = draws.iter().copied().chain(tails).chain([dist.mean(), dist.variance()]);
        let hash = numbers.fold(0_u64, |hash, number| {
            (hash.rotate_left(23) ^ number.to_bits()).wrapping_mul(0x9e37_79b9_7f4a_7c15)
        });
        writeln!(lines, "{text} | {hash:016x} {:?}", &draws[..2]).unwrap();
    }
    lines
}

/// A change to `bits.txt` changes the results of every study that uses that distribution.
#[test]
fn the_draws_of_every_family_are_pinned() {
    let found = fingerprints();
    assert!(found.lines().eq(include_str!("bits.txt").lines()), "the draws are:\n{found}");
}

/// Glibc picks its logarithm and exponential by the processor, and can be told to pick others.
#[test]
#[cfg(all(target_os = "linux", target_env = "gnu", not(miri)))]
fn a_processor_without_fused_multiply_add_gives_the_same_bits() {
    let output = std::process::Command::new(std::env::current_exe().unwrap())
        .arg("the_draws_of_every_family_are_pinned")
        .env("GLIBC_TUNABLES", "glibc.cpu.hwcaps=-FMA,-FMA4,-AVX2")
        .output()
        .unwrap();
    let printed = String::from_utf8_lossy(&output.stdout);
    assert!(printed.contains("ok. 1 passed"), "{printed}");
}

#[test]
fn the_samplers_follow_those_of_rand_distr_word_for_word() {
    fn compare(text: &str, other: impl Distribution<f64>) {
        let (dist, mut ours, mut theirs) = (dist(text), generator(), generator());
        for _ in 0..50_000 {
            let (found, due) = (dist.sample(&mut ours), other.sample(&mut theirs));
            // An exponential magnifies the last bit of its argument by the size of that argument.
            let slack = 1e-15 * due.abs() * (1.0 + due.abs().ln().abs());
            assert!(found == due || (found - due).abs() <= slack, "{text}: {found} for {due}");
        }
        assert_eq!(ours.next_u64(), theirs.next_u64(), "{text}");
    }
    compare("exponential(mean=1)", Exp1);
    compare("normal(mean=0, sd=2)", Normal::new(0.0, 2.0).unwrap());
    let sigma = libm::log1p(0.25);
    let lognormal = LogNormal::new(libm::log(4.0) - sigma / 2.0, sigma.sqrt());
    compare("lognormal(mean=4, sd=2)", lognormal.unwrap());
    for shape in [0.3, 1.0, 2.5, 400.0] {
        compare(&format!("gamma(shape={shape}, scale=3)"), Gamma::new(shape, 3.0).unwrap());
    }
    for (a, b) in [(2., 5.), (5., 2.), (3., 3.), (0.5, 3.), (3., 0.5), (0.4, 0.4), (1., 1.)] {
        compare(&format!("beta({a}, {b})"), Beta::new(a, b).unwrap());
    }
}
