//! A queueing network of async processes, split in parts. Each shop is a simulation of its own, with
//! a lathe and a check. A share of its jobs go on by truck to the next shop, in a ring.

use dessim::parallel::{Network, Parallel, Ports};
use dessim::prelude::*;

#[derive(Clone, Params)]
struct Works {
    /// Shops in the ring.
    #[param(default = 2)]
    shops: usize,
    /// Hours between two new jobs at each shop.
    #[param(default = "exponential(mean=4)")]
    gap: Dist,
    /// Hours on the lathe.
    #[param(default = "exponential(mean=1)")]
    turning: Dist,
    /// Hours of checking.
    #[param(default = "exponential(mean=0.5)")]
    checking: Dist,
    /// The share of the jobs that go on to the next shop.
    #[param(default = 0.5)]
    onward: f64,
    /// Hours by truck, which is the lookahead.
    #[param(default = 2)]
    truck: f64,
}

// ANCHOR: shop
/// A job travels as the time at which it was ordered.
#[process]
async fn shop(works: Works, ports: Ports<f64>) {
    let (lathe, check) = (Resource::new("lathe", 1), Resource::new("check", 1));
    let gap = Random::new("gap", works.gap);
    let turning = Random::new("turning", works.turning);
    let checking = Random::new("checking", works.checking);
    let goes_on = Random::new("goes on", Dist::bernoulli(works.onward));
    let (next, stay) = ((ports.me() + 1) % works.shops, Tally::new("stay"));

    let job = move |ordered: f64| async move {
        serve(lathe, turning.draw()).await;
        serve(check, checking.draw()).await;
        if goes_on.draw() == 1.0 {
            ports.send(next, works.truck, ordered);
        } else {
            stay.record(now() - ordered);
        }
    };
    activate(async move {
        loop {
            activate(job(ports.receive().await));
        }
    });
    loop {
        hold(gap.draw()).await;
        activate(job(now()));
    }
}

fn ring(works: Works) -> Result<Network<f64>, &'static str> {
    if !(1..=100_000).contains(&works.shops) {
        return Err("--shops must be from 1 to 100,000");
    } else if !(0.0..=1.0).contains(&works.onward) {
        return Err("--onward must be from 0 to 1");
    }
    let mut network = Network::new();
    for number in 0..works.shops {
        network.link(number, (number + 1) % works.shops, works.truck);
        let works = works.clone();
        network.add_simulation(format!("shop{number}"), move |ports| shop(works.clone(), ports));
    }
    Ok(network)
}
// ANCHOR_END: shop

fn main() -> std::process::ExitCode {
    Parallel::new(ring).until(200_000).main()
}

/// By Jackson's theorem each station is an M/M/1 queue, with 0.25 / (1 - 0.5) jobs an hour. A job
/// visits two shops on average, and takes one truck.
#[test]
fn output() {
    let results = Parallel::new(ring).until(50_000).run().unwrap();
    let (lathe, check) = (1.0 / (1.0 - 0.5), 1.0 / (2.0 - 0.5));
    let jackson = [
        ("lathe.utilization", 0.5, 0.03),
        ("check.utilization", 0.25, 0.03),
        ("lathe.wait", lathe - 1.0, 0.1),
        ("check.wait", check - 0.5, 0.1),
        ("stay", 2.0 * (lathe + check) + 2.0, 0.05),
    ];
    for shop in 0..2 {
        for (name, expected, tolerance) in jackson {
            let value = results.value(&format!("shop{shop}.{name}")).unwrap();
            assert!((value / expected - 1.0).abs() < tolerance, "{name}\n{results}");
        }
    }
    insta::assert_snapshot!(results);
}

#[test]
fn the_conservative_executives_give_one_digest() {
    use dessim::parallel::Synchronization::*;
    let short = || Parallel::new(ring).set("shops", 4).until(1_000).threads(2);
    let reference = short().run().unwrap();
    for sync in [NullMessages, DeadlockRecovery] {
        let results = short().sync(sync).run().unwrap();
        assert_eq!((results.digest, &results.values), (reference.digest, &reference.values));
    }
    let refusal = short().sync(TimeWarp).run().unwrap_err().to_string();
    assert!(refusal.contains("cannot roll back `shop0`"), "{refusal}");
}
