//! How often the interval of `--input-error` covers the true wait, when the inputs are fitted.
//!
//! `SEEDS=400 cargo test --profile statistics --test input_error -- --nocapture` is the full check.
//! With fewer data sets, 30 by default, the target gets the slack that so few call for.

use dessim::prelude::*;

const OBSERVATIONS: usize = 100;

#[derive(Params)]
struct Queue {
    gap: Dist,
    work: Dist,
}

async fn queue(plan: Queue) {
    let (gap, desk) = (Random::new("gap", plan.gap), Station::new("desk", 1, plan.work));
    loop {
        hold(gap.draw()).await;
        activate(desk.visit());
    }
}

/// The exponential that fits one set of observations.
fn fitted(name: &str, mean: f64, seed: u64) -> Dist {
    let total = Simulation::new(seed).enter(|| {
        let truth = Random::new(format!("observed {name}"), Dist::exponential_mean(mean));
        (0..OBSERVATIONS).map(|_| truth.draw()).sum::<f64>()
    });
    Dist::exponential_mean(total / OBSERVATIONS as f64).fitted_to(OBSERVATIONS)
}

fn covers_the_wait_at(load: f64) {
    let seeds: u64 = std::env::var("SEEDS").map_or(30, |seeds| seeds.parse().unwrap());
    let truth = load / (1.0 - load);
    let mut counts = [0; 3];
    for seed in 1..=seeds {
        let experiment = Experiment::new(queue).until(1_000).warm_up(100).replications(4);
        let experiment = experiment.set("gap", fitted("gap", 1.0 / load, seed));
        let experiment = experiment.set("work", fitted("work", 1.0, seed));
        let results = experiment.seed(seed).input_error().run().unwrap();
        let own = results.pooled(0, "desk.wait").unwrap();
        let wide = results.with_inputs(0, "desk.wait").unwrap();
        let found = [own.contains(truth), wide.contains(truth), wide.high.is_none()];
        counts.iter_mut().zip(found).for_each(|(count, found)| *count += u32::from(found));
    }
    let [own, wide, open] = counts.map(|count| 100.0 * f64::from(count) / seeds as f64);
    println!(
        "load {load}, {seeds} data sets: the ordinary interval covers {own:.2}%, that with the \
         inputs {wide:.2}%, and {open:.2}% of those have no upper end"
    );
    let slack = 50.0 * (1.0 / (seeds as f64).sqrt() - 0.05).max(0.0);
    assert!((89.0 - slack..=98.0 + slack).contains(&wide), "{wide}%");
}

#[test]
fn half_load() {
    covers_the_wait_at(0.5);
}

#[test]
fn heavier_load() {
    covers_the_wait_at(0.7);
}
