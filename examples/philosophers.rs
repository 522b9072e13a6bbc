//! Five philosophers share five forks. Taking one fork at a time ends in a deadlock, which the run
//! reports. `--manners both-at-once` cures it with `request_all`.

use dessim::prelude::*;

#[derive(Clone, Copy, Params)]
enum Manners {
    OneByOne,
    BothAtOnce,
}

#[derive(Params)]
struct Dinner {
    /// How a philosopher takes the two forks.
    #[param(default = "one-by-one")]
    manners: Manners,
    /// Philosophers, and forks.
    #[param(default = 5)]
    seats: usize,
}

// ANCHOR: philosopher
#[process]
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

#[process]
async fn table(Dinner { manners, seats }: Dinner) {
    let forks: Vec<_> = (1..=seats).map(|k| Resource::new(format!("fork {k}"), 1)).collect();
    let time = Random::new("time", Dist::exponential_mean(2.0));
    for seat in 0..seats {
        activate(philosopher(forks[seat], forks[(seat + 1) % seats], manners, time));
    }
}

fn experiment() -> Experiment {
    Experiment::new(table).until(20_000)
}

fn main() -> std::process::ExitCode {
    experiment().main()
}

#[test]
fn output() {
    let fault = experiment().run().unwrap_err().to_string();
    assert!(fault.contains("deadlock"));
    // The command that repeats the fault starts with the path of this test's program.
    let (start, rest) = fault.rsplit_once("\n  ").unwrap();
    let flags = &rest[rest.find("--manners").unwrap()..];
    insta::assert_snapshot!("deadlock", format!("{start}\n  philosophers {flags}"));
    let cured = experiment().set("manners", "both-at-once").until(2_000);
    insta::assert_snapshot!("cured", cured.run().unwrap());
}
