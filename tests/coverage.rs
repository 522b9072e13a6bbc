//! How often intervals cover the truth, and warnings cry wolf, over 1,000 seeds.
//!
//! Run it with `cargo test --release --test coverage -- --nocapture`.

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
