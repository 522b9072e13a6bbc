//! Every executive against the sequential one, on threads and over a transport that delays.

mod delayed;
mod faults;
mod limits;
mod models;
#[cfg(feature = "mpi")]
mod mpi;
mod replications;
mod simulations;

use crate::Synchronization::{self, *};
use crate::{Context, Counts, Error, LogicalProcess, Network, Outcome, Run};
use models::random_network;

const PARALLEL: [Synchronization; 4] = [NullMessages, DeadlockRecovery, TimeWarp, TimeWarpLazy];

/// Without the counts that depend on the executive.
fn essence(outcome: Result<Outcome, Error>) -> Result<Outcome, Error> {
    let keep = |counts: Counts| Counts { committed: counts.committed, ..Counts::default() };
    outcome.map(|outcome| Outcome { counts: keep(outcome.counts), ..outcome })
}

/// Runs a network in these ways on 1, 2 and 4 threads, and returns what all of them gave.
#[track_caller]
fn agreed<M: crate::Message>(
    network: &Network<M>,
    run: Run,
    ways: &[Synchronization],
) -> Result<Outcome, Error> {
    let reference = essence(network.run(run));
    for (&sync, threads) in ways.iter().flat_map(|sync| [1, 2, 4].map(|threads| (sync, threads))) {
        let run = run.sync(sync).threads(threads);
        assert_eq!(essence(network.run(run)), reference, "{run:?}");
    }
    reference
}

#[test]
fn every_executive_gives_the_sequential_outcome() {
    let mut digests = std::collections::HashSet::new();
    for seed in 0..40 {
        let (network, run) = random_network(seed, false);
        let outcome = agreed(&network, run, &PARALLEL).unwrap();
        assert!(outcome.counts.committed > 0 && digests.insert(outcome.digest), "seed {seed}");
    }
}

#[test]
fn delayed_packets_force_stragglers_and_cascades_and_change_nothing() {
    for sync in PARALLEL {
        let mut seen = Vec::new();
        for seed in 0..120 {
            let (network, run) = random_network(seed, seed % 4 == 0);
            let outcome =
                delayed::run(&network, run.sync(sync), [2, 4][seed as usize / 4 % 2], seed).0;
            seen.extend(outcome.as_ref().map(|outcome| outcome.counts));
            assert_eq!(essence(outcome), essence(network.run(run)), "{sync:?}, seed {seed}");
        }
        assert!((90..115).contains(&seen.len()), "{} runs had no fault", seen.len());
        let happened = |count: fn(&Counts) -> u64| seen.iter().map(count).sum::<u64>() > 0;
        let is_optimistic = matches!(sync, TimeWarp | TimeWarpLazy);
        assert_eq!(happened(|counts| counts.null_messages), sync == NullMessages);
        assert_eq!(happened(|counts| counts.deadlocks), sync == DeadlockRecovery);
        assert_eq!(happened(|counts| counts.rollbacks - counts.cascaded_rollbacks), is_optimistic);
        assert_eq!(happened(|counts| counts.cascaded_rollbacks), is_optimistic);
        assert_eq!(happened(|counts| counts.anti_messages), is_optimistic);
        assert_eq!(happened(|counts| counts.executed - counts.committed), is_optimistic);
    }
}

/// Prints what it gets, and sends a list of (to, delay, message) at the start and for message 0.
#[derive(Clone)]
struct Script(&'static [(usize, f64, u8)], &'static [(usize, f64, u8)]);

impl LogicalProcess<u8> for Script {
    fn start(&mut self, cx: &mut Context<u8>) {
        self.0.iter().for_each(|&(to, delay, message)| cx.send(to, delay, message));
    }

    fn handle(&mut self, message: u8, cx: &mut Context<u8>) {
        cx.print(format!("{}@{}", message, cx.now()));
        self.1
            .iter()
            .filter(|_| message == 0)
            .for_each(|&(to, delay, message)| cx.send(to, delay, message));
    }
}

fn scripted(scripts: &[Script]) -> Network<u8> {
    let mut network = Network::new();
    for (name, script) in ('a'..).zip(scripts) {
        network.add(name, script.clone());
    }
    network
}

#[test]
fn ties_go_by_depth_then_sender_then_count() {
    let mut network = scripted(&[
        Script(&[(0, 1.0, 0)], &[(3, 0.0, 5)]),
        Script(&[(3, 1.0, 2), (3, 1.0, 3), (3, 0.5, 1)], &[]),
        Script(&[(3, 1.0, 4), (3, 2.0, 6)], &[]),
        Script(&[], &[]),
    ]);
    network.link_all(0);
    let output = agreed(&network, Run::until(2), &PARALLEL).unwrap().output;
    assert_eq!(output, ["1@0.5", "0@1", "2@1", "3@1", "4@1", "5@1"]);
}

#[test]
fn the_digest_sees_the_content_of_a_message() {
    let digest = |script| scripted(&[Script(script, &[])]).run(Run::until(9)).unwrap().digest;
    assert_ne!(digest(&[(0, 1.0, 1)]), digest(&[(0, 1.0, 2)]));
    assert_ne!(digest(&[(0, 1.0, 1)]), digest(&[(0, 2.0, 1)]));
}

#[test]
fn a_tiny_lookahead_does_not_creep_over_a_long_gap() {
    let mut network = scripted(&[Script(&[(1, 1e9, 0)], &[]), Script(&[], &[(0, 1e9, 1)])]);
    network.link_all(1e-12);
    let outcome = agreed(&network, Run::until(f64::INFINITY), &PARALLEL).unwrap();
    assert_eq!(outcome.output, ["0@1000000000", "1@2000000000"]);
}

#[test]
fn an_empty_network_does_nothing() {
    assert_eq!(
        agreed(&Network::<u8>::new(), Run::until(1), &PARALLEL).unwrap().counts.committed,
        0
    );
}

/// Ticks, and tells the next one. What it is told changes nothing that it sends.
#[derive(Clone)]
struct Ticker {
    next: Option<usize>,
    /// Its count of owners is the number of saved states, and one or two.
    _copies: std::sync::Arc<()>,
}

impl LogicalProcess<bool> for Ticker {
    fn start(&mut self, cx: &mut Context<bool>) {
        cx.schedule(0, true);
    }

    fn handle(&mut self, is_tick: bool, cx: &mut Context<bool>) {
        if is_tick {
            let gap = cx.draw("gap", &dessim_core::Dist::exponential_mean(1.0));
            cx.schedule(gap, true);
            self.next.into_iter().for_each(|next| cx.send(next, 0.1, false));
        }
    }
}

fn tickers(next: [Option<usize>; 2], copies: &std::sync::Arc<()>) -> Network<bool> {
    let mut network = Network::new();
    for (number, next) in next.into_iter().enumerate() {
        network.add(number.to_string(), Ticker { next, _copies: copies.clone() });
        next.into_iter().for_each(|next| network.link(number, next, 0.1));
    }
    network
}

#[test]
fn lazy_cancellation_keeps_what_would_be_sent_again() {
    let network = tickers([Some(1), Some(0)], &Default::default());
    let counts = |sync| delayed::run(&network, Run::until(300).sync(sync), 2, 1).0.unwrap().counts;
    let (aggressive, lazy) = (counts(TimeWarp), counts(TimeWarpLazy));
    assert!(aggressive.anti_messages > 0 && lazy.rollbacks > 0, "{aggressive:?} {lazy:?}");
    assert_eq!((lazy.anti_messages, lazy.committed), (0, aggressive.committed));
}

#[test]
fn fossils_are_freed_and_optimism_bounds_the_saved_states() {
    let copies = std::sync::Arc::default();
    let network = tickers([Some(1), Some(0)], &copies);
    let run = Run::until(3_000).sync(TimeWarp).optimism(40);
    let mut most = 0;
    let outcome = delayed::watch(&network, run, 2, 1, || {
        most = most.max(std::sync::Arc::strong_count(&copies))
    });
    // For each of the two: the definition, the state, and a copy for 8 of at most 40 + 8 events.
    assert!(outcome.0.unwrap().counts.committed > 10_000 && most <= 1 + 2 * (2 + 7), "{most}");
}

#[test]
fn a_source_does_not_run_away_from_those_it_sends_to() {
    let network = tickers([Some(1), None], &Default::default());
    for sync in [NullMessages, DeadlockRecovery] {
        let (outcome, lead) = delayed::run(&network, Run::until(100_000).sync(sync), 2, 1);
        // Unchecked, the source does one event for each two of the other, and ends 50,000 ahead.
        assert!(outcome.is_ok() && lead < 21_000.0, "{lead}");
    }
}

#[test]
fn streams_are_those_of_the_names() {
    #[derive(Clone)]
    struct Draws(&'static [&'static str]);
    impl LogicalProcess<()> for Draws {
        fn start(&mut self, cx: &mut Context<()>) {
            let draws =
                self.0.iter().map(|name| cx.draw::<u64>(name, &rand::distr::StandardUniform));
            let last = draws.last().unwrap();
            cx.print(last.to_string());
        }

        fn handle(&mut self, (): (), _: &mut Context<()>) {}
    }
    let last = |name: &str, streams, seed| {
        let mut network = Network::new();
        network.add(name, Draws(streams));
        network.run(Run::until(1).seed(seed)).unwrap().output
    };
    assert_eq!(last("a", &["x"], 1), last("a", &["y", "x"], 1));
    for other in [
        last("b", &["x"], 1),
        last("a", &["y"], 1),
        last("a", &["x"], 2),
        last("a", &["x", "x"], 1),
    ] {
        assert_ne!(last("a", &["x"], 1), other);
    }
}
