//! How often intervals cover the truth, and warnings cry wolf, over 1,000 seeds.
//!
//! Run it with `cargo test --profile statistics --test coverage -- --nocapture`.

use dessim::prelude::*;
use dessim::{Estimate, Results};

/// Erlang's delay formula, for arrivals at rate 0.8 and services of mean 1.
const WAIT_WITH_ONE: f64 = 0.8 / (1.0 - 0.8);
const WAIT_WITH_TWO: f64 = 0.4 * 0.4 / (1.0 - 0.4 * 0.4);

#[derive(Params)]
struct Shop {
    #[param(default = 1)]
    clerks: usize,
}

async fn shop(shop: Shop) {
    let server = Resource::new("server", shop.clerks);
    let gap = Random::new("gap", Dist::exponential_mean(1.25));
    let work = Random::new("work", Dist::exponential_mean(1.0));
    loop {
        hold(gap.draw()).await;
        activate(serve(server, work.draw()));
    }
}

/// For each of the `questions`, how many of 1,000 seeds answer yes.
fn count<const N: usize>(
    experiment: impl Fn() -> Experiment,
    questions: impl Fn(&Results) -> [bool; N],
) -> [u32; N] {
    (1..=1_000).fold([0; N], |counts, seed| {
        let answers = questions(&experiment().seed(seed).run().unwrap());
        std::array::from_fn(|i| counts[i] + u32::from(answers[i]))
    })
}

fn covers(estimate: Option<Estimate>, truth: f64) -> bool {
    let estimate = estimate.unwrap();
    (estimate.mean - truth).abs() <= estimate.half_width.unwrap()
}

fn warns(results: &Results, words: &str) -> bool {
    results.warnings().iter().any(|warning| warning.contains(words))
}

#[test]
fn replications_and_their_paired_differences() {
    let [wait, difference, warned] = count(
        || Experiment::new(shop).until(20_000).warm_up(1_000).replications(20).vary("clerks", 1..3),
        |results| {
            [
                covers(results.estimate(0, "server.wait"), WAIT_WITH_ONE),
                covers(results.difference(1, "server.wait"), WAIT_WITH_TWO - WAIT_WITH_ONE),
                !results.warnings().is_empty(),
            ]
        },
    );
    println!("covered: wait {wait}, difference {difference}; warned: {warned}");
    assert!((910..=970).contains(&wait) && (910..=970).contains(&difference));
    assert!(warned <= 10);
}

#[test]
fn batch_means_of_one_long_run() {
    let [wait, growth, correlation] = count(
        || Experiment::new(shop).until(100_000).warm_up(1_000).replications(1),
        |results| {
            [
                covers(results.estimate(0, "server.wait"), WAIT_WITH_ONE),
                warns(results, "still growing"),
                warns(results, "correlated"),
            ]
        },
    );
    println!("covered: wait {wait}; warned: of growth {growth}, of correlation {correlation}");
    assert!((910..=970).contains(&wait));
    assert!(growth <= 10 && correlation <= 50);
}

#[test]
fn fits_reject_their_own_family_one_time_in_twenty() {
    use dessim::fit::{Family, Fit};

    let whole: fn(f64) -> f64 = f64::round;
    for (family, dist, len, recorded) in [
        (Family::Exponential, Dist::exponential_mean(3.0), 100, (|x| x) as fn(f64) -> f64),
        (Family::Exponential, Dist::exponential_mean(3.0), 5_000, |x| x),
        (Family::Exponential, Dist::exponential_mean(3.0), 100, whole),
        (Family::Gamma, Dist::gamma(2.5, 4.0), 100, |x| x),
        (Family::Gamma, Dist::gamma(9.0, 2.0), 2_000, whole),
        (Family::Poisson, Dist::poisson(4.0), 100, whole),
    ] {
        let rejects = |&seed: &u64| {
            let values: Vec<_> = Simulation::new(seed).enter(|| {
                let random = Random::new("values", dist.clone());
                (0..len).map(|_| recorded(random.draw())).collect()
            });
            Fit::new(family, &values).unwrap().p_value <= 0.05
        };
        let rejected = (0..2_000).filter(rejects).count();
        println!("{dist}, {len} values: {rejected} of 2,000 rejected");
        assert!((60..=140).contains(&rejected));
    }
}

/// A debug build takes too few samples to judge a family, and judges only all of them together.
#[test]
fn recorded_fits_reject_their_own_family_one_time_in_twenty() {
    use dessim::fit::{Family, Fit};

    let samples = if cfg!(debug_assertions) { 100 } else { 2_000 };
    let cases = [
        (Family::Exponential, "exponential(mean=1.6)", true),
        (Family::Gamma, "gamma(shape=1.5, scale=2)", true),
        (Family::NegativeBinomial, "negative_binomial(successes=2.5, p=0.3)", true),
        (Family::LogLogistic, "loglogistic(shape=4, scale=10)", false),
        (Family::Triangular, "triangular(min=5, mode=10, max=25)", true),
        (Family::Beta, "beta(alpha=2, beta=3, min=5, max=25)", true),
        (Family::ShiftedExponential, "exponential(mean=3, shift=5)", false),
        (Family::ShiftedGamma, "gamma(shape=2.5, scale=2, shift=5)", true),
        (Family::ShiftedWeibull, "weibull(shape=1.5, scale=4, shift=5)", false),
        (Family::ShiftedLognormal, "lognormal(mu=1, sigma=0.6, shift=5)", false),
        (Family::ShiftedLogLogistic, "loglogistic(shape=4, scale=6, shift=5)", true),
    ];
    let shares = cases.map(|(family, text, whole)| {
        let rejects = |&seed: &u32| {
            let values: Vec<_> = Simulation::new(seed.into()).enter(|| {
                let random = Random::new(text, text.parse::<Dist>().unwrap());
                (0..100).map(|_| random.draw()).map(|x| if whole { x.round() } else { x }).collect()
            });
            Fit::recorded(family, &values).unwrap().p_value <= 0.05
        };
        let rejected = (0..samples).filter(rejects).count();
        println!("{text}, rounded {whole}: {rejected} of {samples} rejected");
        rejected as f64 / f64::from(samples)
    });
    let is_right = |share: &f64| (0.03..=0.07).contains(share);
    assert!(is_right(&(shares.iter().sum::<f64>() / shares.len() as f64)));
    assert!(cfg!(debug_assertions) || shares.iter().all(is_right));
}
