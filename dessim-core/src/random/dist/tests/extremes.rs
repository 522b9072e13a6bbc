//! No text and no accepted parameters panic, hang or give what is not a number.

use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::RngSeed;
use rand::SeedableRng;
use rand_distr::Distribution;
use rand_xoshiro::Xoshiro256PlusPlus;

use super::{Dist, dist, references};

#[rustfmt::skip]
const FORMS: &[&str] = &[
    "#", "uniform(#, #)", "triangular(#, #, #)", "exponential(mean=#)", "exponential(rate=#)",
    "erlang(k=#, mean=#)", "gamma(shape=#, scale=#)", "weibull(shape=#, scale=#)",
    "normal(mean=#, sd=#)", "lognormal(mean=#, sd=#)", "lognormal(mu=#, sigma=#)", "beta(#, #)",
    "bernoulli(#)", "binomial(#, #)", "geometric(p=#)", "poisson(#)", "choice(#: #, #: #)",
    "empirical(#, #, #)", "loglogistic(shape=#, scale=#)", "gamma(shape=#, scale=#, shift=#)",
    "beta(alpha=#, beta=#, min=#, max=#)", "negative_binomial(successes=#, p=#)",
];

#[rustfmt::skip]
const TRUNCATIONS: &[&str] = &[
    "@", "@", "redrawn(@, min=#)", "redrawn(@, max=#)", "redrawn(@, min=#, max=#)",
    "clamped(@, min=#)", "clamped(@, min=#, max=#)", "clamped(redrawn(@, min=#), max=#)",
];

#[rustfmt::skip]
const EDGES: &[f64] = &[
    0.0, -0.0, 5e-324, 1e-300, 1e-100, 1e-17, 1e-12, 1e-6, 0.05, 0.5, 1.0 - f64::EPSILON, 1.0, 2.0,
    8.0, 700.0, -700.0, 1e6, 1e9, 1e19, 1e100, -1e100, f64::MAX, f64::INFINITY, f64::NAN,
];

fn extreme_text() -> impl Strategy<Value = String> {
    let number = prop_oneof![
        4 => select(EDGES),
        1 => any::<f64>(),
        1 => -3.0..3.0,
        2 => (-12.0..12.0).prop_map(|power| 10_f64.powf(power)),
    ];
    (select(TRUNCATIONS), select(FORMS), prop::array::uniform6(number)).prop_map(
        |(outer, inner, numbers)| {
            let fill = |text: String, number: &f64| text.replacen('#', &format!("{number:e}"), 1);
            numbers.iter().fold(outer.replace('@', inner), fill)
        },
    )
}

fn damaged_text() -> impl Strategy<Value = String> {
    let texts: Vec<_> = references().map(|(text, _)| text).collect();
    (select(texts), 0..70_usize, 0..4_usize, "[(),=: e.0-9-]{0,3}|\\PC{0,3}").prop_map(
        |(text, at, cut, new)| {
            let at = at % text.len();
            format!("{}{new}{}", &text[..at], &text[text.len().min(at + cut)..])
        },
    )
}

fn is_refused_or_sound(text: &str) {
    let Ok(parsed) = text.parse::<Dist>() else { return };
    assert_eq!(dist(&parsed.to_string()), parsed);

    let quantiles = [0.0, 1e-300, 1e-9, 0.3, 0.7, 1.0 - 1e-15, 1.0].map(|p| parsed.quantile(p));
    assert!(quantiles.is_sorted(), "{text}: {quantiles:?}");
    for x in quantiles.iter().chain(EDGES).filter(|x| !x.is_nan()) {
        assert!((0.0..=1.0).contains(&parsed.cdf(*x)), "{text} at {x}");
    }
    let range = quantiles[0]..=quantiles[6];
    assert!(range.contains(&parsed.mean()), "{text} has mean {}", parsed.mean());
    assert!(parsed.variance() >= 0.0, "{text} has variance {}", parsed.variance());
    for draw in (&parsed).sample_iter(Xoshiro256PlusPlus::seed_from_u64(1)).take(20) {
        assert!(range.contains(&draw), "{text} draws {draw}");
    }
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 5000,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn extreme_parameters(text in extreme_text()) {
        is_refused_or_sound(&text);
    }

    #[test]
    fn any_text(text in prop_oneof![damaged_text(), "\\PC{0,30}"]) {
        is_refused_or_sound(&text);
    }
}
