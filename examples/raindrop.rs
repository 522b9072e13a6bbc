//! Raindrops that fall, or are blown left or right, by one step in each unit of time.

use dessim::prelude::*;
use rand::distr::StandardUniform;

#[derive(Params)]
struct Cloud {
    /// Drops that fall, one after another.
    #[param(default = 1000)]
    drops: u32,
    /// Steps from the cloud to the ground.
    #[param(default = 10)]
    height: u32,
}

// ANCHOR: model
#[process]
async fn rain(cloud: Cloud) {
    let wind: Random = Random::new("wind", StandardUniform);
    let (place, fall_time) = (Tally::new("place"), Tally::new("fall_time"));
    let mut steps = Steps::new(1);
    for _ in 0..cloud.drops {
        let (start, mut x, mut height) = (now(), 0, cloud.height);
        while height > 0 {
            steps.tick().await;
            match wind.draw() {
                ..0.5 => height -= 1,
                0.5..0.75 => x -= 1,
                _ => x += 1,
            }
        }
        place.record(x);
        fall_time.record(now() - start);
    }
}
// ANCHOR_END: model

fn experiment() -> Experiment {
    Experiment::new(rain)
}

fn main() -> std::process::ExitCode {
    experiment().main()
}

#[test]
fn output() {
    insta::assert_snapshot!(experiment().run().unwrap());
}

/// The n moves aside are negative binomial, with mean 10 and variance 20. So the place has the
/// variance E n = 10 and the fourth moment E (3n^2 - 2n) = 340.
#[test]
fn agrees_with_theory_within_three_standard_errors() {
    const DROPS: f64 = 10_000.0;
    let results = experiment().set("drops", DROPS).replications(1).run().unwrap();
    let value = |name| results.values(0, name)[0];
    let close = |value: f64, mean: f64, variance: f64| {
        assert!((value - mean).abs() < 3.0 * (variance / DROPS).sqrt(), "{value}");
    };
    close(value("fall_time"), 20.0, 20.0);
    close(value("place"), 0.0, 10.0);
    close(value("place.sd").powi(2), 10.0, 340.0 - 100.0);
}
