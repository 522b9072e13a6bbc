//! A flock of boids that move all at once, against one in which each moves at times of its own.

use std::array::from_fn;

use dessim::prelude::*;
use rand::distr::StandardUniform;

const BOIDS: usize = 20;
const SIGHT: f64 = 15.0;

type Vector = [f64; 2];

#[derive(Clone, Copy)]
struct Boid {
    place: Vector,
    heading: Vector,
}

fn length([x, y]: Vector) -> f64 {
    (x * x + y * y).sqrt()
}

fn unit(vector: Vector) -> Vector {
    vector.map(|x| x / length(vector))
}

/// Turns with the neighbours, towards far ones and away from near ones, and flies one unit.
fn fly(i: usize, flock: &[Boid]) -> Boid {
    let Boid { place, mut heading } = flock[i];
    for other in flock {
        let offset = from_fn(|k| other.place[k] - place[k]);
        let distance = length(offset);
        if 0.0 < distance && distance < SIGHT {
            let pull = if distance < 2.0 { -0.2 / distance } else { 0.002 };
            heading = from_fn(|k| heading[k] + 0.05 * other.heading[k] + pull * offset[k]);
        }
    }
    let heading = unit(heading);
    Boid { place: from_fn(|k| place[k] + heading[k]), heading }
}

/// The length of the mean heading: 1 if all fly the same way, and near 0 in disorder.
fn alignment(flock: &[Boid]) -> f64 {
    length(from_fn(|k| flock.iter().map(|boid| boid.heading[k]).sum())) / flock.len() as f64
}

/// The mean distance from the centre of the flock.
fn spread(flock: &[Boid]) -> f64 {
    let mean = |of: &dyn Fn(&Boid) -> f64| flock.iter().map(of).sum::<f64>() / flock.len() as f64;
    let centre: Vector = from_fn(|k| mean(&|boid| boid.place[k]));
    mean(&|boid| length(from_fn(|k| boid.place[k] - centre[k])))
}

async fn boids(synchronous: bool) {
    let start: Random = Random::new("start", StandardUniform);
    let hatch = |_| Boid {
        place: from_fn(|_| 10.0 * start.draw()),
        heading: unit(from_fn(|_| start.draw() - 0.5)),
    };
    let flock: Var<Vec<Boid>> = Var::new((0..BOIDS).map(hatch).collect());
    // ANCHOR: update
    if synchronous {
        every(1, move || flock.update_all(fly));
    } else {
        let rest = Random::new("rest", Dist::exponential_mean(1.0));
        for i in 0..BOIDS {
            activate(async move {
                loop {
                    hold(rest.draw()).await;
                    flock.update_one(i, fly);
                }
            });
        }
    }
    // ANCHOR_END: update
    let (aligned, apart) = (Tally::new("alignment"), Tally::new("spread"));
    every(1, move || {
        aligned.record(flock.with(|flock| alignment(flock)));
        apart.record(flock.with(|flock| spread(flock)));
    });
}

fn simulate(synchronous: bool) -> Result<Report, dessim::Error> {
    let mut sim = Simulation::new(1);
    sim.activate(boids(synchronous));
    sim.run_until(200)?;
    Ok(sim.report())
}

fn compare() -> Result<String, dessim::Error> {
    Ok(format!("Synchronous\n{}\nAsynchronous\n{}", simulate(true)?, simulate(false)?))
}

fn main() -> Result<(), dessim::Error> {
    print!("{}", compare()?);
    Ok(())
}

#[test]
fn output() {
    insta::assert_snapshot!(compare().unwrap());
}
