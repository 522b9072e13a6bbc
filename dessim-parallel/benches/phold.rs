//! PHOLD on two threads, against two independent sequential runs on the same machine.
//!
//! The ways take turns, so that a change in the machine's load falls on all alike.

use std::hint::black_box;
use std::process::Command;
use std::thread;
use std::time::Instant;

use dessim_core::Dist;
use dessim_parallel::Synchronization::{self, *};
use dessim_parallel::{Context, Counts, LogicalProcess, Network, Run};
use rand::distr::{Bernoulli, Uniform};

/// Set for the copies of this program whose memory is measured.
const UNTIL: &str = "DESSIM_BENCH_UNTIL";
const PROCESSES: usize = 1_024;
const EVENTS: usize = 4;
const REMOTE: f64 = 0.25;
const LOOKAHEAD: f64 = 0.1;
const ROUNDS: usize = 9;
/// The length of a sequential run.
const SECONDS: f64 = 0.3;
const WAYS: [Synchronization; 4] = [NullMessages, DeadlockRecovery, TimeWarp, TimeWarpLazy];

#[derive(Clone)]
struct Phold {
    steps: u64,
    extra: Dist,
    is_remote: Bernoulli,
    other: Uniform<usize>,
}

impl LogicalProcess<()> for Phold {
    fn start(&mut self, cx: &mut Context<()>) {
        for _ in 0..EVENTS {
            let extra: f64 = cx.draw("phold", &self.extra);
            cx.schedule(LOOKAHEAD + extra, ());
        }
    }

    fn handle(&mut self, (): (), cx: &mut Context<()>) {
        work(self.steps);
        let is_remote = cx.draw("phold", &self.is_remote);
        let hop = if is_remote { cx.draw("phold", &self.other) } else { 0 };
        let extra: f64 = cx.draw("phold", &self.extra);
        cx.send((cx.me() + hop) % PROCESSES, LOOKAHEAD + extra, ());
    }
}

fn phold(steps: u64) -> Network<()> {
    let process = Phold {
        steps,
        extra: Dist::exponential_mean(1.0 - LOOKAHEAD),
        is_remote: Bernoulli::new(REMOTE).unwrap(),
        other: Uniform::new(1, PROCESSES).unwrap(),
    };
    let mut network = Network::new();
    for number in 0..PROCESSES {
        network.add(number.to_string(), process.clone());
    }
    network.link_all(LOOKAHEAD);
    network
}

/// Each step needs the one before. Waiting on the clock would also pass while a thread has no core.
#[inline(never)]
fn work(steps: u64) {
    let step = |x: u64, _| (x ^ x >> 29).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    black_box((0..steps).fold(black_box(1), step));
}

fn timed<T>(task: impl FnOnce() -> T) -> (f64, T) {
    let (start, result) = (Instant::now(), task());
    (start.elapsed().as_secs_f64(), result)
}

/// The seconds of the least disturbed of many tries.
fn fastest(tries: usize, task: impl Fn()) -> f64 {
    (0..tries).map(|_| timed(&task).0).fold(f64::INFINITY, f64::min)
}

/// The median, with the range.
fn spread(values: impl Iterator<Item = f64>, digits: usize) -> String {
    let mut values: Vec<_> = values.collect();
    values.sort_by(f64::total_cmp);
    let [least, median, most] = [0, ROUNDS / 2, ROUNDS - 1].map(|place| values[place]);
    format!("{median:5.digits$} ({least:.digits$} to {most:.digits$})")
}

struct Round {
    alone: f64,
    /// The seconds for each of two runs at once: half of what both take.
    independent: f64,
    ways: [(f64, Counts); WAYS.len()],
}

fn race(title: &str, steps: u64, targets: &[(Synchronization, u32)]) {
    let network = &phold(steps);
    let trial = fastest(3, || _ = network.run(Run::until(10)).unwrap());
    let run = Run::until((10.0 * SECONDS / trial).ceil());
    let reference = &network.run(run).unwrap();
    let checked = |run| {
        let outcome = network.run(run).unwrap();
        assert_eq!(outcome.digest, reference.digest, "{run:?}");
        outcome.counts
    };
    let pair = || thread::scope(|scope| (0..2).for_each(|_| _ = scope.spawn(|| checked(run))));
    let round = |number: usize| {
        let (alone, independent) = (timed(|| checked(run)).0, timed(pair).0 / 2.0);
        // Each takes its turn at going first, when the machine has just changed its load.
        let mut order = WAYS;
        order.rotate_left(number % WAYS.len());
        let mut ways = order.map(|sync| timed(|| checked(run.sync(sync).threads(2))));
        ways.rotate_right(number % WAYS.len());
        Round { alone, independent, ways }
    };
    let rounds: Vec<_> = (0..ROUNDS).map(round).collect();

    let events = reference.counts.committed;
    println!("\n{title}: {events} events. Median and range of {ROUNDS} rounds.");
    let each = rounds.iter().map(|round| 1e9 * round.alone / events as f64);
    println!("{:18}{} ns an event", "Sequential", spread(each, 0));
    let speed_ups = rounds.iter().map(|round| round.alone / round.independent);
    println!("{:18}{} times as fast", "Independent runs", spread(speed_ups, 2));
    for (way, sync) in WAYS.into_iter().enumerate() {
        let speed_up = spread(rounds.iter().map(|round| round.alone / round.ways[way].0), 2);
        let shares = rounds.iter().map(|round| 100.0 * round.independent / round.ways[way].0);
        let (name, share) = (format!("{sync:?}"), spread(shares, 0));
        let target = targets.iter().find(|(known, _)| *known == sync);
        let target = target.map_or(String::new(), |(_, share)| format!(", target {share}"));
        println!("{name:18}{speed_up} times as fast, {share} % of independent runs{target}");
        let mut ways: Vec<_> = rounds.iter().map(|round| round.ways[way]).collect();
        ways.sort_by(|a, b| a.0.total_cmp(&b.0));
        let (_, counts) = ways[ROUNDS / 2];
        let Counts { null_messages, deadlocks, rollbacks, anti_messages, .. } = counts;
        println!(
            "{:19}{null_messages} null messages, {deadlocks} deadlocks, {rollbacks} rollbacks, \
             {anti_messages} anti-messages, efficiency {:.3}",
            "",
            counts.efficiency()
        );
    }
}

/// The most memory that this program has held so far, where the system tells.
fn peak_memory() -> Option<String> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    Some(status.lines().find_map(|line| line.strip_prefix("VmHWM:"))?.trim().into())
}

fn main() {
    if let Ok(until) = std::env::var(UNTIL) {
        let run = Run::until(until.parse::<f64>().unwrap()).sync(TimeWarp).threads(2);
        let counts = phold(0).run(run).unwrap().counts;
        let peak = peak_memory().unwrap_or("unknown".into());
        return println!("Peak memory of Time Warp over {} events: {peak}", counts.committed);
    }
    for until in ["200", "2000"] {
        let mut copy = Command::new(std::env::current_exe().unwrap());
        assert!(copy.env(UNTIL, until).status().unwrap().success());
    }
    let steps_a_second = 1e5 / fastest(200, || work(black_box(100_000)));
    let steps = (2e-6 * steps_a_second).round() as u64;
    race("2 microseconds of work an event", steps, &[(NullMessages, 80), (TimeWarp, 70)]);
    race("No work", 0, &[(NullMessages, 55)]);
}
