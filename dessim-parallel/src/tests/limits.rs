//! The edges: times too large for a lookahead, delays without end, and memory.

use std::cell::Cell;

use serde::{Deserialize, Serialize};

use super::*;

#[test]
fn a_lookahead_that_a_large_time_absorbs_keeps_the_order() {
    let mut network = scripted(&[
        Script(&[(0, 1e17, 0)], &[(2, 1.0, 2), (1, 1.0, 0)]),
        Script(&[], &[(2, 1.0, 3), (0, 1.0, 4)]),
        Script(&[(2, 1e17, 1), (2, 1e17 + 16.0, 5)], &[]),
    ]);
    network.link_all(1);
    let output = agreed(&network, Run::until(f64::INFINITY), &PARALLEL).unwrap().output;
    let messages: String = output.iter().map(|line| &line[..1]).collect();
    assert_eq!(messages, "0120345");
}

#[test]
fn a_message_with_an_infinite_delay_never_arrives() {
    let mut network = scripted(&[
        Script(&[(1, f64::INFINITY, 1), (1, f64::MAX, 0)], &[]),
        Script(&[], &[(0, f64::MAX, 2)]),
    ]);
    network.link_all(1);
    let outcome = agreed(&network, Run::until(f64::INFINITY), &PARALLEL).unwrap();
    assert_eq!(outcome.counts.committed, 1);
}

thread_local!(static ALARMS: Cell<usize> = const { Cell::new(0) });

/// Counts how many there are of it.
#[derive(Serialize, Deserialize)]
struct Alarm;

impl Alarm {
    fn new() -> Self {
        ALARMS.set(ALARMS.get() + 1);
        Self
    }
}

impl Clone for Alarm {
    fn clone(&self) -> Self {
        Self::new()
    }
}

impl Drop for Alarm {
    fn drop(&mut self) {
        ALARMS.set(ALARMS.get() - 1);
    }
}

#[derive(Clone, Serialize, Deserialize)]
enum Signal {
    Tick,
    Beat,
    Alarm(Alarm),
}

/// Sets a far-off alarm for each beat of the other that it misses, which only a guess ever does.
#[derive(Clone)]
struct Watchdog {
    has_heard: bool,
}

impl LogicalProcess<Signal> for Watchdog {
    fn start(&mut self, cx: &mut Context<Signal>) {
        cx.schedule(0, Signal::Tick);
    }

    fn handle(&mut self, signal: Signal, cx: &mut Context<Signal>) {
        let has_heard = std::mem::replace(&mut self.has_heard, matches!(signal, Signal::Beat));
        if matches!(signal, Signal::Tick) && cx.now() < 500.0 {
            cx.schedule(1, Signal::Tick);
            cx.send(1 - cx.me(), 0.5, Signal::Beat);
            if !has_heard {
                cx.schedule(1e6, Signal::Alarm(Alarm::new()));
            }
        }
    }
}

#[test]
fn cancelled_messages_for_the_far_future_do_not_pile_up() {
    let mut network = Network::new();
    network.add("a", Watchdog { has_heard: true });
    network.add("b", Watchdog { has_heard: true });
    network.link_all(0.5);
    for sync in [TimeWarp, TimeWarpLazy] {
        let (run, mut most) = (Run::until(f64::INFINITY).optimism(20), 0);
        let (outcome, _) =
            delayed::watch(&network, run.sync(sync), 2, 1, || most = most.max(ALARMS.get()));
        assert!(outcome.as_ref().unwrap().counts.anti_messages > 400, "{outcome:?}");
        assert_eq!(essence(outcome), essence(network.run(run)));
        // For each of the two: 20 guesses with two copies each, and those that await a sweep.
        assert!(most <= 2 * (40 + 90), "{most}");
    }
}
