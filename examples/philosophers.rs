//! Five philosophers share five forks. Taking one fork at a time ends in a deadlock, which the run
//! reports. Taking both with `request_all` cures it.

use dessim::prelude::*;

const SEATS: usize = 5;

#[derive(Clone, Copy, Debug)]
enum Manners {
    OneByOne,
    BothAtOnce,
}

// ANCHOR: philosopher
async fn philosopher(left: Resource, right: Resource, manners: Manners, time: Random) {
    loop {
        hold(time.draw()).await; // thinks
        let _forks = match manners {
            Manners::OneByOne => {
                let first = request(left).await;
                hold(1).await;
                [first, request(right).await]
            }
            Manners::BothAtOnce => request_all([left, right]).await,
        };
        hold(time.draw()).await; // eats
    }
}
// ANCHOR_END: philosopher

async fn table(manners: Manners) {
    let forks: Vec<_> = (1..=SEATS).map(|k| Resource::new(format!("fork {k}"), 1)).collect();
    let time = Random::new("time", Dist::exponential_mean(2.0));
    for seat in 0..SEATS {
        activate(philosopher(forks[seat], forks[(seat + 1) % SEATS], manners, time));
    }
}

fn simulate(manners: Manners) -> String {
    let mut sim = Simulation::new(1);
    sim.activate(table(manners));
    match sim.run_until(20_000) {
        Ok(_) => sim.report().to_string(),
        Err(error) => error.to_string(),
    }
}

fn main() {
    for manners in [Manners::OneByOne, Manners::BothAtOnce] {
        println!("{manners:?}\n{}\n", simulate(manners));
    }
}

#[test]
fn output() {
    assert!(simulate(Manners::OneByOne).contains("deadlock"));
    insta::assert_snapshot!("deadlock", simulate(Manners::OneByOne));
    insta::assert_snapshot!("cured", simulate(Manners::BothAtOnce));
}
