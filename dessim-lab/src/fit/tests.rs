//! Fits of seeded samples, against the truth and against naive formulas.

use dessim_core::Dist;
use rand::SeedableRng;
use rand_distr::Distribution;
use rand_xoshiro::Xoshiro256PlusPlus;
use statrs::distribution::{self as naive, Continuous, Discrete};

use super::sample::{Grid, Sample};
use super::{Family, Fit, Fits, bootstrap, order};

fn draws(dist: &str, len: usize, seed: u64) -> Vec<f64> {
    let rng = Xoshiro256PlusPlus::seed_from_u64(seed);
    dist.parse::<Dist>().unwrap().sample_iter(rng).take(len).collect()
}

fn warns(fits: &Fits, words: &str) -> bool {
    fits.warnings().iter().any(|warning| warning.contains(words))
}

fn order_warnings(values: &[f64]) -> String {
    order::warnings(values, &Sample::new(values.to_vec()), None).concat()
}

fn naive_likelihood(family: Family, [a, b]: [f64; 2], values: &[f64]) -> f64 {
    let one = |&x: &f64| match family {
        Family::Exponential => naive::Exp::new(1.0 / a).unwrap().ln_pdf(x),
        Family::Gamma => naive::Gamma::new(a, 1.0 / b).unwrap().ln_pdf(x),
        Family::Weibull => naive::Weibull::new(a, b).unwrap().ln_pdf(x),
        Family::Lognormal => naive::LogNormal::new(a, b).unwrap().ln_pdf(x),
        Family::Normal => naive::Normal::new(a, b).unwrap().ln_pdf(x),
        Family::Uniform => naive::Uniform::new(a, b).unwrap().ln_pdf(x),
        Family::Poisson => naive::Poisson::new(a).unwrap().ln_pmf(x as u64),
        Family::Geometric => naive::Geometric::new(a).unwrap().ln_pmf(x as u64 + 1),
        _ => unreachable!("{family} is checked against SciPy"),
    };
    values.iter().map(one).sum()
}

#[test]
fn estimates_recover_the_truth_and_maximise_the_likelihood() {
    for (family, truth) in [
        (Family::Exponential, [3.0, 0.0]),
        (Family::Gamma, [0.2, 5.0]),
        (Family::Gamma, [40.0, 0.1]),
        (Family::Weibull, [0.5, 2.0]),
        (Family::Weibull, [12.0, 300.0]),
        (Family::Lognormal, [-2.0, 0.8]),
        (Family::Normal, [-5.0, 2.0]),
        (Family::Uniform, [2.0, 9.0]),
        (Family::Poisson, [4.0, 0.0]),
        (Family::Geometric, [0.3, 0.0]),
    ] {
        let values = draws(&family.dist(truth).unwrap().to_string(), 20_000, 1);
        let fit = Fit::new(family, &values).unwrap();
        assert!(fit.p_value > 0.01, "{fit:?}");
        let most = naive_likelihood(family, fit.parameters, &values);
        assert!((fit.log_likelihood / most - 1.0).abs() < 1e-9, "{fit:?} {most}");
        for k in 0..usize::from(family.parameters()) {
            assert!((fit.parameters[k] / truth[k] - 1.0).abs() < 0.05, "{fit:?}");
            for factor in [0.9999, 1.0001] {
                let mut nearby = fit.parameters;
                nearby[k] *= factor;
                assert!(naive_likelihood(family, nearby, &values) < most, "{fit:?}");
            }
        }
    }
}

#[test]
fn the_true_family_comes_first_and_the_others_are_rejected() {
    let unwarned = (0..5).filter(|&seed| {
        let fits = Fits::new(&draws("lognormal(mu=1, sigma=0.7)", 2_000, seed)).unwrap();
        assert_eq!(fits.best().family, Family::Lognormal);
        assert!(fits.ranked()[1..].iter().all(Fit::rejected), "{fits}");
        fits.warnings().is_empty()
    });
    // The true family is rejected one time in twenty.
    assert!(unwarned.count() >= 4);
    let counts = Fits::of_counts(&draws("poisson(mean=3)", 200, 2)).unwrap();
    let verdicts: Vec<_> = counts.ranked().iter().map(|f| (f.family, f.rejected())).collect();
    assert_eq!(verdicts, [(Family::Poisson, false), (Family::Geometric, true)]);
}

#[test]
fn the_pruned_distance_is_the_whole_one() {
    let dist = Dist::exponential_mean(3.0);
    for seed in 0..50 {
        let mut values = draws("exponential(mean=3)", 5 + 7 * seed as usize, seed);
        values.sort_by(f64::total_cmp);
        let whole = crate::checks::ks_distance(&values, |x| dist.cdf(x));
        let pruned = bootstrap::distance(&Sample::new(values.clone()), &dist, None);
        assert!((pruned - whole).abs() < 1e-12);

        values.iter_mut().for_each(|x| *x = x.round());
        let share =
            |k: f64| values.iter().filter(|&&x| x <= k).count() as f64 / values.len() as f64;
        let whole = (0..100).map(f64::from).map(|k| (share(k) - dist.cdf(k + 0.5)).abs());
        let grid = Grid { step: 1.0, gaps: false, positive: false };
        let pruned = bootstrap::distance(&Sample::new(values.clone()), &dist, Some(grid));
        assert!((pruned - whole.fold(0.0, f64::max)).abs() < 1e-12);
    }
}

#[test]
fn the_step_of_rounding_is_found() {
    let step = |values: &[f64]| Sample::new(values.to_vec()).step();
    assert_eq!(step(&[0.0, 120.0, 180.0, 3600.0]), Some(60.0));
    assert_eq!(step(&[-0.25, 0.5, 7.75]), Some(0.25));
    assert_eq!(step(&[1000.3 - 1000.1, 0.1, 0.7]), Some(0.1));
    assert_eq!(step(&[2e-200, 6e-200, 14e-200]), Some(2e-200));
    assert!((step(&[0.0167, 0.1167, 2.3333, 5.05]).unwrap() - 1.0 / 60.0).abs() < 1e-12);
    assert_eq!(step(&draws("exponential(mean=1)", 10, 1)), None);
}

#[test]
fn rounding_does_not_reject_the_true_family() {
    let minutes = draws("gamma(shape=6, scale=1.5)", 3_000, 3).into_iter().map(f64::round);
    let fits = Fits::new(&minutes.collect::<Vec<_>>()).unwrap();
    assert_eq!((fits.best().family, fits.best().rejected()), (Family::Gamma, false));
    assert!(fits.ranked()[1..].iter().all(Fit::rejected), "{fits}");

    let mut now = 0.0;
    let arrive = |gap: f64| {
        now += gap;
        60.0 * f64::floor(now)
    };
    let instants: Vec<_> =
        draws("exponential(mean=1)", 20_000, 3).into_iter().map(arrive).collect();
    let fits = Fits::of_gaps(&instants).unwrap();
    assert_eq!((fits.best().family, fits.best().rejected()), (Family::Exponential, false));
    assert!(warns(&fits, "left out gamma, weibull, lognormal: ") && warns(&fits, "are 0"));
    assert_eq!(fits.warnings().len(), 1, "{fits}");
}

#[test]
fn the_unit_changes_no_shape() {
    let values = draws("weibull(shape=2, scale=1)", 50, 4);
    let plain = Fits::new(&values).unwrap();
    for unit in [1e-90, 1e90] {
        let scaled = Fits::new(&values.iter().map(|x| x * unit).collect::<Vec<_>>()).unwrap();
        assert_eq!(scaled.ranked().len(), 6, "{scaled}");
        for (a, b) in plain.ranked().iter().zip(scaled.ranked()) {
            assert!(a.family == b.family && (a.ks - b.ks).abs() < 1e-6, "{plain}{scaled}");
            assert!((a.log_likelihood - 50.0 * f64::ln(unit) - b.log_likelihood).abs() < 1e-6);
        }
        assert!(scaled.to_string().lines().all(|line| line.len() <= 80), "{scaled}");
    }
}

#[test]
fn pasted_text_keeps_the_digits_that_matter() {
    let values = draws("normal(mean=1234567890, sd=1)", 100, 5);
    let fits = Fits::new(&values).unwrap();
    assert!(warns(&fits, "left out gamma: the values vary so little"), "{fits}");
    for fit in fits.ranked() {
        let pasted: Dist = fits.pasted(fit).parse().unwrap();
        assert!((pasted.cdf(values[0]) - fit.dist.cdf(values[0])).abs() < 1e-3, "{pasted}");
    }
}

#[test]
fn two_humps_fit_nothing_but_their_empirical_distribution() {
    let humps = draws("uniform(min=1, max=3)", 400, 6).into_iter();
    let values: Vec<_> = humps.map(|x| if x > 2.0 { x + 8.0 } else { x }).collect();
    let fits = Fits::new(&values).unwrap();
    assert!(warns(&fits, "nothing fits"), "{fits}");
    let text = fits.to_string();
    let pasted: Dist = text.rsplit_once("distribution:\n").unwrap().1.parse().unwrap();
    assert!(bootstrap::distance(&fits.sample, &pasted, None) < 0.015);
}

#[test]
fn what_cannot_be_fitted_is_named() {
    let refused = |values: &[f64]| Fits::new(values).unwrap_err().to_string();
    assert!(refused(&[]).contains("too few values"));
    assert!(refused(&[2.5; 9]).contains("use constant(2.5)"));
    assert!(refused(&[1.0, 2.0, f64::NAN, 4.0, 5.0]).contains("NaN"));
    assert!(refused(&[1.0, 2.0, 1e300, 4.0, 5.0]).contains("give them a unit"));
    let even = Fits::of_gaps(&[0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7]).unwrap_err();
    assert!(even.to_string().contains("use constant(0.1)"), "{even}");
    let values = [-1.0, 2.5, 3.0, 4.0, 5.0];
    assert!(Fits::of_counts(&values[..]).unwrap_err().to_string().contains("1 value is negative"));
    let fits = Fits::new(&values).unwrap();
    assert!(warns(&fits, "left out exponential, gamma, weibull, lognormal: 1 value is negative"));
    assert!(warns(&fits, "5 values are too few"));
    let coarse = Fits::new(&[1.0, 2.0, 1.0, 1.0, 2.0]).unwrap();
    assert!(warns(&coarse, "only 2 different values") && warns(&coarse, "--counts"));
    assert!(coarse.to_string().ends_with("empirical(1, 1, 1, 2, 2)\n"), "{coarse}");
}

#[test]
fn trends_rushes_and_autocorrelation_are_found() {
    let noise = draws("exponential(mean=1)", 500, 7);
    let scaled = |by: fn(f64) -> f64| -> Vec<f64> {
        noise.iter().enumerate().map(|(i, x)| x * by(i as f64 / 500.0)).collect()
    };
    assert!(order_warnings(&scaled(|t| 1.0 + 2.0 * t)).contains("trend upward"));
    assert!(order_warnings(&scaled(|t| 3.0 - 2.0 * t)).contains("trend downward"));
    assert!(order_warnings(&scaled(|t| 0.2 + (t - 0.5).abs())).contains("change their level"));
    let sorted: Vec<_> = Sample::new(noise.clone()).values().collect();
    assert!(order_warnings(&sorted).starts_with("the values are sorted"));
    let moving: Vec<_> = noise.windows(2).map(|pair| pair[0] + pair[1]).collect();
    assert!(order_warnings(&moving).contains("at lag 1."));
}

#[test]
fn independent_values_are_rarely_warned_of() {
    for dist in ["lognormal(mu=0, sigma=2)", "poisson(mean=1)"] {
        let warned = (0..1_000).filter(|&seed| !order_warnings(&draws(dist, 100, seed)).is_empty());
        let warned = warned.count();
        assert!(warned <= 20, "{warned} of 1,000 for {dist}");
    }
}
