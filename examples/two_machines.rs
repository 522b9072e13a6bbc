//! Two machines in a line, with a buffer between them. Both break down, and the first is blocked
//! while the buffer is full.

use dessim::prelude::*;

#[derive(Params)]
struct Line {
    /// Places for parts between the machines.
    #[param(default = 2)]
    buffer: usize,
    /// Minutes of work on the first machine.
    #[param(default = "exponential(mean=1)")]
    first: Dist,
    /// Minutes of work on the second machine.
    #[param(default = "exponential(mean=0.8)")]
    second: Dist,
    /// Minutes from a repair to the next breakdown.
    #[param(default = "exponential(mean=50)")]
    up: Dist,
    /// Minutes of a repair.
    #[param(default = "exponential(mean=5)")]
    repair: Dist,
}

#[derive(Clone, Copy)]
struct Floor {
    first: Resource,
    buffer: Resource,
    second: Resource,
    made: Counter,
}

// ANCHOR: part
/// A part gives up its place only when it has the next one.
#[process]
async fn part(floor: Floor, mut machine: Grant, work: [f64; 2]) {
    machine.work(work[0]).await;
    let place = request(floor.buffer).await;
    release(machine).await;
    let mut machine = request(floor.second).await;
    release(place).await;
    machine.work(work[1]).await;
    floor.made.increment();
}

#[process]
async fn breakdowns(machine: Resource, up: Random, repair: Random) {
    loop {
        hold(up.draw()).await;
        machine.fail();
        hold(repair.draw()).await;
        machine.repair();
    }
}
// ANCHOR_END: part

fn machine(name: &str, line: &Line) -> Resource {
    let machine = Resource::new(name, 1).with_shares();
    let up = Random::new(format!("{name} up"), line.up.clone());
    activate(breakdowns(machine, up, Random::new(format!("{name} repair"), line.repair.clone())));
    machine
}

#[process]
async fn supply(line: Line) {
    let floor = Floor {
        first: machine("first", &line),
        buffer: Resource::new("buffer", line.buffer),
        second: machine("second", &line),
        made: Counter::new("made"),
    };
    let work = [Random::new("first", line.first), Random::new("second", line.second)];
    loop {
        let machine = request(floor.first).await;
        activate(part(floor, machine, work.map(Random::draw)));
    }
}

fn experiment() -> Experiment {
    Experiment::new(supply).until(50_000).warm_up(500)
}

fn main() -> std::process::ExitCode {
    experiment().main()
}

#[cfg(test)]
mod tests {
    use super::experiment;

    #[test]
    fn output() {
        insta::assert_snapshot!(experiment().until(5_000).run().unwrap());
    }

    /// The throughput, and the share of time for which the first machine is blocked, from the line's
    /// Markov chain. A state is the number of parts that have been finished by the first machine and
    /// not by the second, and which machines are up.
    fn markov_chain(buffer: usize) -> (f64, f64) {
        let (full, rates, fails, repairs) = (buffer + 2, [1.0, 1.25], 1.0 / 50.0, 1.0 / 5.0);
        // `on_second` is false while a part waits in the buffer for the second machine's repair.
        let states: Vec<_> = (0..=full)
            .flat_map(|parts| {
                (0..8).map(move |bits| (parts, bits & 1 > 0, bits & 2 > 0, bits & 4 > 0))
            })
            .collect();
        let is_blocked = |parts: usize, on_second: bool| parts - usize::from(on_second) > buffer;
        let moves = |(parts, first, second, on_second): (usize, bool, bool, bool)| {
            let rate_of_change = |is_up| if is_up { fails } else { repairs };
            let mut moves = vec![
                ((parts, !first, second, on_second), rate_of_change(first)),
                ((parts, first, !second, on_second || parts > 0), rate_of_change(second)),
            ];
            if first && !is_blocked(parts, on_second) {
                moves.push(((parts + 1, first, second, on_second || second), rates[0]));
            }
            if second && on_second {
                moves.push(((parts - 1, first, second, parts > 1), rates[1]));
            }
            moves
        };
        let index = |state| states.iter().position(|other| *other == state).unwrap();
        let mut chances = vec![0.0; states.len()];
        chances[index((0, true, true, false))] = 1.0;
        for _ in 0..5_000 {
            let before = chances.clone();
            for (from, &chance) in before.iter().enumerate().filter(|(_, chance)| **chance > 0.0) {
                for (to, rate) in moves(states[from]) {
                    chances[from] -= chance * rate / 3.0;
                    chances[index(to)] += chance * rate / 3.0;
                }
            }
        }
        let (mut throughput, mut blocked) = (0.0, 0.0);
        for (&(parts, first, second, on_second), chance) in states.iter().zip(chances) {
            throughput += if second && on_second { chance * rates[1] } else { 0.0 };
            blocked +=
                if chance > 0.0 && first && is_blocked(parts, on_second) { chance } else { 0.0 };
        }
        (throughput, blocked)
    }

    #[test]
    fn throughput_and_blocking_agree_with_the_markov_chain() {
        let results = experiment().until(15_000).vary("buffer", [1, 4]).run().unwrap();
        for (scenario, (throughput, blocked)) in [1, 4].map(markov_chain).into_iter().enumerate() {
            for (name, exact) in [("made.rate", throughput), ("first.share.blocked", blocked)] {
                let estimate = results.estimate(scenario, name).unwrap();
                let half_width = estimate.half_width.unwrap();
                assert!(half_width < 0.012, "{name}: {estimate:?}");
                assert!(
                    (estimate.mean - exact).abs() < 1.5 * half_width,
                    "{name}: {estimate:?}, not {exact}"
                );
            }
        }
    }
}
