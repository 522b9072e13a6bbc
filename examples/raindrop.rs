//! Raindrops that fall, or are blown left or right, by one step in each unit of time.

use dessim::prelude::*;
use rand::distr::StandardUniform;

const DROPS: u32 = 10_000;

// ANCHOR: model
async fn rain() {
    let wind: Random = Random::new("wind", StandardUniform);
    let (place, fall_time) = (Tally::new("place"), Tally::new("fall_time"));
    let mut steps = Steps::new(1);
    for _ in 0..DROPS {
        let (start, mut x, mut height) = (now(), 0, 10);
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

fn simulate() -> Result<Report, dessim::Error> {
    let mut sim = Simulation::new(1);
    sim.activate(rain());
    sim.run()?;
    Ok(sim.report())
}

fn main() -> Result<(), dessim::Error> {
    print!("{}", simulate()?);
    Ok(())
}

#[test]
fn output() {
    insta::assert_snapshot!(simulate().unwrap());
}

/// The n moves aside are negative binomial, with mean 10 and variance 20. So the place has the
/// variance E n = 10 and the fourth moment E (3n^2 - 2n) = 340.
#[test]
fn agrees_with_theory_within_three_standard_errors() {
    let report = simulate().unwrap();
    let value = |name| report.value(name).unwrap();
    let close = |value: f64, mean: f64, variance: f64| {
        assert!((value - mean).abs() < 3.0 * (variance / f64::from(DROPS)).sqrt(), "{value}");
    };
    close(value("fall_time"), 20.0, 20.0);
    close(value("place"), 0.0, 10.0);
    close(value("place.sd").powi(2), 10.0, 340.0 - 100.0);
}
