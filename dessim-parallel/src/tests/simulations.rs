//! Whole simulations as logical processes.

use dessim_core::prelude::*;

use super::{DeadlockRecovery, Network, NullMessages, Run, Script, TimeWarp, agreed};
use crate::Ports;

const CONSERVATIVE: [super::Synchronization; 2] = [NullMessages, DeadlockRecovery];

/// A server that passes each customer on to `next`, one unit of time away.
async fn station(ports: Ports<u8>, next: Option<usize>) {
    let (server, work) =
        (Resource::new("server", 1), Random::new("work", Dist::exponential_mean(1.0)));
    loop {
        let customer = ports.receive().await;
        activate(async move {
            serve(server, work.draw()).await;
            next.into_iter().for_each(|next| ports.send(next, 1, customer));
        });
    }
}

#[test]
fn a_tandem_queue_in_parts_has_jacksons_waits() {
    let mut network = Network::new();
    network.add_simulation("door", async |ports: Ports<u8>| {
        let gap = Random::new("gap", Dist::exponential_mean(2.0));
        loop {
            hold(gap.draw()).await;
            ports.send(1, 1, 0);
        }
    });
    network.add_simulation("first", |ports| station(ports, Some(2)));
    network.add_simulation("second", |ports| station(ports, None));
    network.link(0, 1, 1);
    network.link(1, 2, 1);
    agreed(&network, Run::until(1_000), &CONSERVATIVE).unwrap();
    let outcome = network.run(Run::until(60_000).sync(NullMessages).threads(2)).unwrap();
    // Each is M/M/1 at a load of 0.5, whose mean wait over 30,000 customers is 1 with an sd of 0.031.
    for name in ["first", "second"] {
        let wait = outcome.value(&format!("{name}.server.wait")).unwrap();
        assert!((wait - 1.0).abs() < 0.1, "{name}: {wait}");
    }
}

#[test]
fn a_simulation_has_all_messages_of_an_instant_before_it_runs_it() {
    let mut network =
        super::scripted(&[Script(&[(0, 2.0, 0)], &[(2, 0.0, 7)]), Script(&[(2, 2.0, 3)], &[])]);
    network.add_simulation("c", async |ports: Ports<u8>| {
        hold(2).await;
        let got = Tally::new("got");
        while let Some(message) = ports.receive().within(0).await {
            got.record(message);
        }
    });
    network.link(0, 2, 0);
    network.link(1, 2, 2);
    let outcome = agreed(&network, Run::until(f64::INFINITY), &CONSERVATIVE).unwrap();
    assert_eq!((outcome.value("c.got"), outcome.value("c.got.count")), (Some(5.0), Some(2.0)));
}

#[test]
fn what_a_simulation_cannot_do_is_named() {
    let error = |lookahead: f64, sync, model: fn(Ports<u8>)| {
        let mut network = super::scripted(&[Script(&[], &[])]);
        network.add_simulation("shop", move |ports| async move { model(ports) });
        network.link(1, 0, lookahead);
        network.run(Run::until(5).sync(sync).threads(2)).unwrap_err().to_string()
    };
    for (error, words) in [
        (error(1.0, TimeWarp, |_| ()), "cannot roll back `shop`"),
        (error(0.0, NullMessages, |_| ()), "from `shop` to `a` has the lookahead 0"),
        (
            error(1.0, NullMessages, |ports| ports.send(0, 0.5, 1)),
            "lookahead 1 of the link from `shop` to `a`",
        ),
        (error(1.0, NullMessages, |_| stop()), "`stop()` cannot end a network"),
        (error(1.0, DeadlockRecovery, |_| panic!("closed")), "closed"),
    ] {
        assert!(error.contains(words), "{error}");
    }
}

/// A script that sends to a simulation, which may send back.
fn fed<F: Future<Output = ()> + 'static>(
    script: &'static [(usize, f64, u8)],
    model: impl Fn(Ports<u8>) -> F + Send + Sync + 'static,
) -> Network<u8> {
    let mut network = super::scripted(&[Script(script, &[])]);
    network.add_simulation("b", model);
    network.link_all(1);
    network
}

#[test]
fn receivers_take_turns_and_a_message_on_the_deadline_is_in_time() {
    let network =
        fed(&[(1, 2.0, 1), (1, 2.0, 2), (1, 5.0, 3), (1, 9.0, 4)], async |ports: Ports<u8>| {
            for (number, patience) in [(10, 1), (20, 9), (30, 9), (40, 5), (50, 8), (60, 20)] {
                activate(async move {
                    let message = ports.receive().within(patience).await;
                    ports.send(0, 1, number + message.unwrap_or(0));
                });
            }
        });
    let output = agreed(&network, Run::until(99), &CONSERVATIVE).unwrap().output;
    assert_eq!(output, ["10@2", "21@3", "32@3", "43@6", "50@9", "64@10"]);
}

#[test]
fn a_deadline_that_was_met_does_not_prolong_the_run() {
    let network = fed(&[(1, 2.0, 1)], async |ports: Ports<u8>| {
        let server = Resource::new("server", 1);
        ports.receive().within(1_000).await;
        serve(server, 2).await;
    });
    let outcome = agreed(&network, Run::until(f64::INFINITY), &CONSERVATIVE).unwrap();
    let busy = outcome.value("b.server.utilization");
    assert!(busy.is_some_and(|busy| (busy - 0.5).abs() < 1e-12), "{:?}", outcome.values);
    // The message, and the instants 0, 2 and 4.
    assert_eq!(outcome.counts.committed, 4);
}

#[test]
fn shifts_go_on_between_messages() {
    let network = fed(&[(1, 103.0, 1), (1, 207.0, 2)], async |ports: Ports<u8>| {
        let clerk = Resource::new("clerk", 1).shifts([(5, 0), (5, 1)]);
        loop {
            let message = ports.receive().await;
            serve(clerk, 1).await;
            ports.send(0, 1, message);
        }
    });
    for until in [300.0, f64::INFINITY] {
        let outcome = agreed(&network, Run::until(until), &CONSERVATIVE).unwrap();
        assert_eq!(outcome.output, ["1@107", "2@209"]);
        assert!(outcome.warnings.is_empty(), "{:?}", outcome.warnings);
    }
}

#[test]
fn shifts_that_line_up_late_send_in_time_or_not_at_all() {
    let network = fed(&[(1, 70_000.0, 1)], async |ports: Ports<u8>| {
        // Open from 255 in each 256, and from 0 in each 257: both first at 255 * 257.
        let early = Resource::new("early", 1).shifts([(255, 0), (1, 1)]);
        let late = Resource::new("late", 1).shifts([(1, 1), (256, 0)]);
        wait_until(|| early.capacity() + late.capacity() == 2).await;
        ports.send(0, 1, 7);
    });
    let output = agreed(&network, Run::until(80_000), &CONSERVATIVE).unwrap().output;
    assert_eq!(output, ["7@65536"]);
    let error = agreed(&network, Run::until(f64::INFINITY), &CONSERVATIVE).unwrap_err();
    assert!(error.to_string().contains("Give the run a time limit"), "{error}");
}
