//! Moments, CDFs and quantiles against published values and SciPy.

use super::{Dist, dist, references};

fn assert_near(got: f64, expected: f64, within: f64) {
    assert!((got - expected).abs() <= within, "{got} is not {expected}");
}

#[test]
fn published_values() {
    let poisson = Dist::poisson(2.0);
    assert_near(poisson.cdf(3.0) - poisson.cdf(2.0), 0.180447, 5e-7);

    let lognormal = Dist::lognormal(10.0, 2.0);
    let mu = lognormal.quantile(0.5).ln();
    assert_near(mu, 2.282975, 5e-7);
    assert_near(lognormal.quantile(0.841_344_746_068_543).ln() - mu, 0.198042, 5e-7);

    assert_near(Dist::normal(1.0, 2.0).redrawn(0.0, f64::INFINITY).mean(), 2.018, 5e-4);
    assert_near(Dist::normal(1.0, 2.0).clamped(0.0, f64::INFINITY).mean(), 1.396, 5e-4);

    // t² / (degrees + t²) is a beta(1/2, degrees/2).
    for (degrees, t) in [(1.0, 12.7062), (4.0, 2.7764), (19.0, 2.0930)] {
        let x = Dist::beta(0.5, degrees / 2.0).quantile(0.95);
        assert_near((degrees * x / (1.0 - x)).sqrt(), t, 5e-5);
    }
}

#[test]
fn every_family_agrees_with_scipy() {
    let mut wrong = Vec::new();
    for (text, expected) in references() {
        let (dist, x) = (dist(text), expected[2]);
        let [low, middle, high] = [1e-6, 0.3, 0.999].map(|p| dist.quantile(p));
        let got = [dist.mean(), dist.variance(), x, dist.cdf(x), low, middle, high];
        if !got.iter().zip(expected).all(|(got, it)| (got - it).abs() <= 1e-8 * it.abs()) {
            wrong.push(format!("{text}: {got:?} is not {expected:?}"));
        }
    }
    assert!(wrong.is_empty(), "{}", wrong.join("\n"));
}

#[test]
fn the_exponential_quantile_is_the_textbook_formula_to_the_bit() {
    for p in (1..1000).map(|i| f64::from(i) / 1000.0) {
        assert_eq!(Dist::exponential_mean(0.5).quantile(p), -0.5 * libm::log(1.0 - p));
    }
}

#[test]
fn a_quantile_at_a_jump_is_the_value_that_jumps() {
    for text in [
        "poisson(4)",
        "binomial(9, 0.4)",
        "geometric(p=0.1)",
        "empirical(0, 1, 2, 3, 4, 5, 6, 7, 8, 9)",
    ] {
        for dist in [dist(text), dist(text).redrawn(1.0, 8.0), dist(text).clamped(1.0, 8.0)] {
            for count in (1..8).map(f64::from) {
                assert_eq!(dist.quantile(dist.cdf(count)), count, "{dist}");
                assert_eq!(dist.quantile(dist.cdf(count).next_up()), count + 1.0, "{dist}");
            }
        }
    }
}

#[test]
fn certain_outcomes_have_no_variance() {
    for (text, value) in [
        ("3", 3.0),
        ("bernoulli(0)", 0.0),
        ("bernoulli(1)", 1.0),
        ("binomial(4, 1)", 4.0),
        ("binomial(0, 0.5)", 0.0),
        ("geometric(p=1)", 0.0),
        ("poisson(0)", 0.0),
        ("choice(1: 0, 2: 5)", 2.0),
        ("redrawn(3, min=3)", 3.0),
        ("redrawn(binomial(4, 1), min=1)", 4.0),
        ("redrawn(poisson(2), min=2.5, max=3.5)", 3.0),
        ("clamped(uniform(1, 2), min=5)", 5.0),
    ] {
        let dist = dist(text);
        assert_eq!((dist.mean(), dist.variance()), (value, 0.0), "{text}");
        assert_eq!([0.0, 0.5, 1.0].map(|p| dist.quantile(p)), [value; 3], "{text}");
        assert_eq!((dist.cdf(value.next_down()), dist.cdf(value)), (0.0, 1.0), "{text}");
    }
}

#[test]
fn a_geometric_too_long_to_sum_still_forgets() {
    let (whole, tail) = (Dist::geometric(1e-7), Dist::geometric(1e-7).redrawn(5e7, f64::INFINITY));
    assert_near((tail.mean() - 5e7) / whole.mean(), 1.0, 1e-6);
    assert_near(tail.variance() / whole.variance(), 1.0, 1e-6);
}

#[test]
fn a_wrong_parameter_is_a_fault_at_the_callers_line() {
    let (fault, line) = (std::panic::catch_unwind(|| Dist::gamma(-1.0, 2.0)), line!());
    let message = fault.unwrap_err().downcast::<String>().unwrap();
    assert!(message.starts_with("the shape must be finite and above 0, but is -1"), "{message}");
    assert!(message.contains(&format!("values.rs:{line}")), "{message}");
}

#[test]
#[should_panic(expected = "the probability of a quantile must be from 0 to 1, but is 95")]
fn a_percentage_is_no_probability() {
    Dist::poisson(2.0).quantile(95.0);
}
