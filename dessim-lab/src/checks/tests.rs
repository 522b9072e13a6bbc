//! The tests against SciPy (`kstwo.sf`, `kstest`, `chisquare`), and on good and bad generators.

use dessim_core::Generator;

use super::*;

fn first(generator: Generator, count: usize) -> Vec<f64> {
    generator.uniforms().take(count).collect()
}

fn park_miller(count: usize) -> Vec<f64> {
    first(Generator::lcg(16_807, 0, (1 << 31) - 1, 1), count)
}

#[track_caller]
fn assert_is(check: Result<Check, Error>, statistic: f64, degrees: Option<usize>, p_value: f64) {
    let check = check.unwrap();
    let is_close =
        (check.statistic - statistic).abs() < 1e-7 && (check.p_value - p_value).abs() < 1e-7;
    assert!(is_close && check.degrees == degrees, "{check:?}");
}

#[test]
fn the_distribution_of_the_distance_is_scipys() {
    for (n, d, expected) in [
        (1, 0.7, 0.6),
        (5, 0.3, 0.664),
        (10, 0.41, 0.049320758),
        (10, 0.8, 2.208e-7),
        (10, 1.0, 0.0),
        (20, 0.02, 1.0),
        (100, 0.05, 0.95321597),
        (100, 0.134, 0.050076261),
        (100, 0.2, 0.00055519273),
        (1000, 0.04, 0.079339561),
        (1001, 0.02, 0.81042543),
        (5000, 0.015, 0.20846142),
        (5000, 0.04, 2.1805586e-7),
    ] {
        let p = kolmogorov::p_value(n, d);
        assert!((p - expected).abs() <= 1e-4 * expected, "{n} values, {d}: {p}");
    }
}

#[test]
fn statistics_and_p_values_are_scipys() {
    let (u, uniform) = (park_miller(3000), Dist::uniform(0.0, 1.0));
    assert_is(kolmogorov_smirnov(&u[..200], &uniform), 0.03341565, None, 0.97343492);
    assert_is(chi_squared(&u, &uniform, 10), 12.95333333, Some(9), 0.16472927);
    assert_is(serial(&u, 2, 4), 26.208, Some(15), 0.03589242);
    assert_is(serial(&u, 3, 4), 46.016, Some(63), 0.94679798);

    let sample: Vec<_> = u[..200].iter().map(|u| -2.0 * u.ln()).collect();
    let wrong = Dist::exponential_mean(2.5);
    assert_is(kolmogorov_smirnov(&sample, &wrong), 0.11444669, None, 0.00973398);
    assert_is(chi_squared(&sample, &wrong, 8), 7.12, Some(7), 0.41649347);
    let text = chi_squared(&sample, &wrong, 8).unwrap().to_string();
    assert!(text.ends_with("on 7 degrees of freedom, p = 0.4165"), "{text}");
}

#[test]
fn a_discrete_distribution_is_cut_between_its_values() {
    let sample: Vec<_> = (0..100).map(|i| f64::from(i >= 15)).collect();
    for cells in [2, 5, 20] {
        assert_is(
            chi_squared(&sample, &Dist::bernoulli(0.9), cells),
            25.0 / 9.0,
            Some(1),
            0.0955807,
        );
    }
    let distance = kolmogorov_smirnov(&sample, &Dist::bernoulli(0.9)).unwrap().statistic;
    assert!((distance - 0.05).abs() < 1e-12, "{distance}");
}

#[test]
fn randu_passes_in_one_dimension_and_fails_on_triples() {
    let u = first(Generator::lcg(65_539, 0, 1 << 31, 1), 90_000);
    assert_is(chi_squared(&u, &Dist::uniform(0.0, 1.0), 16), 19.19395556, Some(15), 0.20507895);
    let ks = kolmogorov_smirnov(&u, &Dist::uniform(0.0, 1.0)).unwrap();
    assert!(
        (ks.statistic - 0.00465236).abs() < 1e-8 && (ks.p_value - 0.04052).abs() < 1e-5,
        "{ks}"
    );
    assert_is(serial(&u, 2, 16), 237.50968889, Some(255), 0.77733894);
    assert_is(serial(&u, 3, 16), 15225.02826667, Some(4095), 0.0);
}

#[test]
fn good_generators_pass_what_randu_fails() {
    for generator in [
        Generator::lcg(16_807, 0, (1 << 31) - 1, 1),
        Generator::marse_roberts(1),
        Generator::tausworthe(11, 63, 32, 0x1234_5678_9abc_def1),
        Generator::mrg32k3a([12_345; 6]),
    ] {
        let (u, uniform) = (first(generator, 90_000), Dist::uniform(0.0, 1.0));
        let one = [chi_squared(&u, &uniform, 16), kolmogorov_smirnov(&u, &uniform)];
        for check in one.into_iter().chain([serial(&u, 2, 16), serial(&u, 3, 16)]) {
            // 5% for the 16 tests together.
            assert!(check.as_ref().unwrap().p_value > 0.05 / 16.0, "{generator:?}: {check:?}");
        }
    }
}

/// Bit 0 of a number is the xor of bit 1 of the two numbers before it.
#[test]
fn a_tausworthe_whose_lags_match_its_numbers_fails_on_triples() {
    let u = first(Generator::tausworthe(31, 63, 32, 0x1234_5678_9abc_def1), 90_000);
    assert!(serial(&u, 3, 16).unwrap().p_value < 1e-9);
}

#[test]
fn a_test_that_would_mislead_is_refused() {
    let (u, uniform) = (park_miller(100), Dist::uniform(0.0, 1.0));
    for (result, expected) in [
        (kolmogorov_smirnov(&[], &uniform), "empty"),
        (kolmogorov_smirnov(&[0.5, f64::NAN], &uniform), "value 2 is NaN"),
        (chi_squared(&u, &uniform, 21), "100 values are too few for 21 cells"),
        (chi_squared(&u, &uniform, 1), "2 or more cells"),
        (chi_squared(&u, &Dist::constant(1.0), 10), "one cell"),
        (serial(&u, 2, 4), "50 tuples are too few for 16 cells"),
        (serial(&u, 100, 100), "too few"),
        (serial(&u, 0, 4), "1 or more dimensions"),
        (serial(&[0.5, 1.5], 1, 2), "value 2 is 1.5"),
    ] {
        let message = result.unwrap_err().to_string();
        assert!(message.contains(expected), "{message}");
    }
}
