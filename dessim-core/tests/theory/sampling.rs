//! Shared by the modules: comparisons within sampling error, and seeded property tests.

use dessim_core::prelude::*;
use proptest::test_runner::{Config, RngSeed};

const REPLICATIONS: u64 = 20;
/// The largest standard error, as a share of the expected value. Noise agrees with anything.
const PRECISION: f64 = 0.04;

/// The reports of independent runs of one model.
pub struct Replications(Vec<Report>);

impl Replications {
    /// Observes each run for `length`, after a warm-up of a twentieth of that.
    pub fn of<F: Future<Output = ()> + 'static>(length: f64, model: impl Fn() -> F) -> Self {
        let warm_up = length / 20.0;
        let run = |k| {
            let mut sim = Simulation::new(1).replication(k);
            sim.activate(model());
            sim.run_until(warm_up).unwrap();
            sim.enter(reset_statistics);
            sim.run_until(warm_up + length).unwrap();
            sim.report()
        };
        Self((0..REPLICATIONS).map(run).collect())
    }

    /// Asserts that the mean of `name` is precise, and within 4 standard errors of `expected`.
    #[track_caller]
    pub fn assert_mean(&self, name: &str, expected: f64) {
        let values: Vec<_> = self.0.iter().map(|report| report.value(name).expect(name)).collect();
        let (mean, sd) = mean_and_sd(&values);
        let error = sd / (values.len() as f64).sqrt();
        let found = format!("{name} is {mean} with standard error {error}, expected {expected}");
        println!("{found}");
        assert!(error <= PRECISION * expected.abs(), "too noisy to tell, run longer: {found}");
        assert!((mean - expected).abs() <= 4.0 * error, "{found}");
    }
}

/// The mean and the sample standard deviation, in two passes.
pub fn mean_and_sd(values: &[f64]) -> (f64, f64) {
    let n = values.len() as f64;
    let mean = values.iter().sum::<f64>() / n;
    let squares: f64 = values.iter().map(|value| (value - mean).powi(2)).sum();
    (mean, (squares / (n - 1.0)).sqrt())
}

/// Property tests that try the same cases on every run.
pub fn seeded() -> Config {
    Config { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() }
}

#[track_caller]
pub fn assert_close(report: &Report, name: &str, expected: f64, tolerance: f64) {
    let value = report.value(name);
    let close = value.is_some_and(|value| (value - expected).abs() <= tolerance);
    assert!(close, "{name} is {value:?}, expected {expected} within {tolerance}");
}
