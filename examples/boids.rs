//! A flock of boids that move all at once, against one in which each moves at times of its own.

use std::array::from_fn;

use dessim::prelude::*;
use rand::distr::StandardUniform;

const SIGHT: f64 = 15.0;

#[derive(Params)]
enum Update {
    Synchronous,
    Asynchronous,
}

#[derive(Params)]
struct Sky {
    /// Whether the boids move all at once, or each at times of its own.
    update: Update,
    /// Boids in the flock.
    #[param(default = 20)]
    boids: usize,
}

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

fn take_off(sky: Sky) -> Var<Vec<Boid>> {
    let start: Random = Random::new("start", StandardUniform);
    let hatch = |_| Boid {
        place: from_fn(|_| 10.0 * start.draw()),
        heading: unit(from_fn(|_| start.draw() - 0.5)),
    };
    let flock: Var<Vec<Boid>> = Var::new((0..sky.boids).map(hatch).collect());
    // ANCHOR: update
    if let Update::Synchronous = sky.update {
        every(1, move || flock.update_all(fly));
    } else {
        let rest = Random::new("rest", Dist::exponential_mean(1.0));
        for i in 0..sky.boids {
            activate(async move {
                loop {
                    hold(rest.draw()).await;
                    flock.update_one(i, fly);
                }
            });
        }
    }
    // ANCHOR_END: update
    flock
}

#[process]
async fn boids(sky: Sky) {
    let flock = take_off(sky);
    let (aligned, apart) = (Tally::new("alignment"), Tally::new("spread"));
    every(1, move || {
        aligned.record(flock.with(|flock| alignment(flock)));
        apart.record(flock.with(|flock| spread(flock)));
    });
}

fn experiment() -> Experiment {
    Experiment::new(boids).until(200).vary("update", ["synchronous", "asynchronous"])
}

fn main() -> std::process::ExitCode {
    experiment().main()
}

#[test]
fn output() {
    insta::assert_snapshot!(experiment().run().unwrap());
}

/// Both flocks at time 200, to one scale: a unit is two columns or one row.
#[test]
fn picture() {
    let mut picture = String::new();
    for (update, name) in
        [(Update::Synchronous, "synchronous"), (Update::Asynchronous, "asynchronous")]
    {
        let mut sim = Simulation::new(1);
        let flock = sim.enter(|| take_off(Sky { update, boids: 20 }));
        sim.run_until(200).unwrap();
        let flock = sim.enter(|| flock.get());
        let least: Vector = from_fn(|k| flock.iter().map(|b| b.place[k]).fold(f64::MAX, f64::min));
        let mut rows: Vec<Vec<char>> = Vec::new();
        for Boid { place: [x, y], heading: [right, down] } in flock {
            let (column, row) = ((2.0 * (x - least[0])) as usize, (y - least[1]) as usize);
            let eighth = (down.atan2(right) / std::f64::consts::FRAC_PI_4 + 8.0).round() as usize;
            rows.resize(rows.len().max(row + 1), Vec::new());
            let row = &mut rows[row];
            row.resize(row.len().max(column + 1), ' ');
            row[column] = ['→', '↘', '↓', '↙', '←', '↖', '↑', '↗'][eighth % 8];
        }
        picture += &format!("{name}\n");
        picture.extend(
            rows.iter()
                .map(|row| format!("| {}", String::from_iter(row)).trim_end().to_owned() + "\n"),
        );
    }
    insta::assert_snapshot!(picture);
}
