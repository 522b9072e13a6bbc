//! A front desk feeds two back desks, and a tenth of the jobs start again. With a random choice of
//! back desk the mean stay tends to 3.75. Joining the shorter queue does better.

use dessim::prelude::*;
use rand::distr::StandardUniform;

#[derive(Clone, Copy, Debug)]
enum Routing {
    Random,
    Shortest,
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

async fn network(routing: Routing) {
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
                if again.draw() >= 0.1 {
                    break;
                }
            }
            inside.add(-1);
            stay.record(now() - arrived);
        });
    }
}

fn simulate() -> Result<String, dessim::Error> {
    let mut text = String::new();
    for routing in [Routing::Random, Routing::Shortest] {
        let mut sim = Simulation::new(1);
        sim.activate(network(routing));
        sim.run_until(50_000)?;
        text += &format!("{routing:?} routing\n{}\n", sim.report());
    }
    Ok(text)
}

fn main() -> Result<(), dessim::Error> {
    print!("{}", simulate()?);
    Ok(())
}

#[test]
fn output() {
    insta::assert_snapshot!(simulate().unwrap());
}
