//! A front desk feeds two back desks, and a tenth of the jobs start again. With a random choice of
//! back desk the mean stay tends to 3.75. Joining the shorter queue does better.

use dessim::prelude::*;
use rand::distr::StandardUniform;

#[derive(Clone, Copy, Params)]
enum Routing {
    Random,
    Shortest,
}

#[derive(Params)]
struct Office {
    /// How a job chooses its back desk.
    routing: Routing,
    /// The share of the jobs that start again.
    #[param(default = 0.1)]
    rework: f64,
}

#[derive(Clone, Copy)]
struct Desk {
    server: Resource,
    work: Random,
}

impl Desk {
    fn new(name: &str, rate: f64) -> Self {
        Self {
            server: Resource::new(name, 1),
            work: Random::new(name, Dist::exponential_rate(rate)),
        }
    }

    fn crowd(self) -> usize {
        self.server.in_use() + self.server.queue_len()
    }
}

#[process]
async fn network(Office { routing, rework }: Office) {
    let front = Desk::new("front", 2.0);
    let (left, right) = (Desk::new("left", 1.0), Desk::new("right", 1.0));
    let (inside, stay) = (Level::new("inside", 0), Tally::new("stay"));
    let gap = Random::new("gap", Dist::exponential_rate(1.0));
    let route: Random = Random::new("route", StandardUniform);
    let again: Random = Random::new("again", StandardUniform);
    loop {
        hold(gap.draw()).await;
        activate(async move {
            let arrived = now();
            inside.add(1);
            loop {
                serve(front.server, front.work.draw()).await;
                let goes_left = match routing {
                    Routing::Random => route.draw() < 0.5,
                    Routing::Shortest => left.crowd() <= right.crowd(),
                };
                let back = if goes_left { left } else { right };
                serve(back.server, back.work.draw()).await;
                if again.draw() >= rework {
                    break;
                }
            }
            inside.add(-1);
            stay.record(now() - arrived);
        });
    }
}

fn experiment() -> Experiment {
    Experiment::new(network).until(50_000).warm_up(200).vary("routing", ["random", "shortest"])
}

fn main() -> std::process::ExitCode {
    experiment().main()
}

#[test]
fn output() {
    let results = experiment().until(2_000).run().unwrap();
    let (stay, gain) =
        (results.estimate(0, "stay").unwrap(), results.difference(1, "stay").unwrap());
    assert!((stay.mean - 3.75).abs() < stay.half_width.unwrap(), "{results}");
    assert!(gain.mean + gain.half_width.unwrap() < 0.0, "{results}");
    insta::assert_snapshot!(results);
}
