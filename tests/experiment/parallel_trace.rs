//! The trace of a network, checked against what the run reports.

use std::collections::BTreeMap;
use std::io::{BufRead, BufReader};
use std::process::Stdio;
use std::sync::atomic::{AtomicBool, Ordering};

use dessim::parallel::{Context, LogicalProcess, Network, Parallel};
use dessim::prelude::*;
use serde_json::Value;

use crate::parallel::{EXECUTIVES, MODEL as RELAY};
use crate::program::{Desk, assert_has, exe};

tests![
    the_trace_comes_before_the_results,
    the_trace_shows_what_the_run_counts,
    the_instants_of_a_simulation_are_events,
    every_message_that_stands_is_handled_once,
    a_rollback_names_its_cause,
    a_window_has_the_rollbacks_that_reach_into_it,
    a_reader_that_leaves_ends_an_endless_run,
    a_fault_comes_after_the_trace,
];

pub const MODEL: &str = "straggler";

#[derive(Clone, Params)]
struct Race {
    /// Hold `slow` back until `echo` is far ahead. Only Time Warp on two workers gets that far.
    lag: bool,
    /// Add a whole simulation.
    simulation: bool,
}

static IS_ECHO_AHEAD: AtomicBool = AtomicBool::new(false);

#[derive(Clone)]
enum Part {
    /// Sends `fast` one message, for the time 1.5.
    Slow {
        lags: bool,
    },
    /// Ticks at each whole time, and tells `echo` of every tick.
    Fast,
    Echo,
}

const FAST: usize = 1;
const ECHO: usize = 2;

impl LogicalProcess<bool> for Part {
    fn start(&mut self, cx: &mut Context<bool>) {
        match *self {
            Self::Slow { lags } => {
                while lags && !IS_ECHO_AHEAD.load(Ordering::Relaxed) {
                    std::thread::yield_now();
                }
                cx.send(FAST, 1.5, false);
            }
            Self::Fast => cx.schedule(1, true),
            Self::Echo => {}
        }
    }

    fn handle(&mut self, is_tick: bool, cx: &mut Context<bool>) {
        match self {
            Self::Fast if is_tick => {
                cx.schedule(1, true);
                cx.send(ECHO, 1, true);
            }
            // This message changes the numbering of later ones, so lazy cancellation keeps none.
            Self::Fast => cx.send(ECHO, 1, false),
            Self::Echo if cx.now() >= 9.0 => IS_ECHO_AHEAD.store(true, Ordering::Relaxed),
            _ => {}
        }
    }
}

fn race(race: Race) -> Network<bool> {
    let mut network = Network::new();
    network.add("slow", Part::Slow { lags: race.lag });
    network.add("fast", Part::Fast);
    network.add("echo, \"far\"", Part::Echo);
    if race.simulation {
        network.add_simulation("shop", async |ports| {
            loop {
                hold(2).await;
                ports.send(ECHO, 1, false);
            }
        });
    }
    network.link_all(1);
    network
}

pub fn program() -> Parallel {
    Parallel::new(race).until(10).threads(2)
}

/// The flags that run the race with an executive, and make Time Warp roll back.
fn racing(sync: &str) -> String {
    format!("--sync {sync} {}", if sync.starts_with("time-warp") { "--lag" } else { "" })
}

/// Runs with a trace, and compares it with the counts of that run and the digest of an untraced one.
fn check_counts(model: &str, args: &str) -> Value {
    let desk = Desk::new();
    let ran = desk.run(model, &format!("{args} --trace --format json"));
    assert_eq!(ran.code, Some(0), "{ran:?}");
    let reported: Value = serde_json::from_str(&ran.out).unwrap();
    let count = |words: &str| ran.err.matches(words).count();
    let executed = count(" handles a message ") + count(" runs the processes ");
    let after_undoes = ran.err.split(" undoes ").skip(1);
    let undone: usize =
        after_undoes.map(|rest| rest.split(' ').next().unwrap().parse::<usize>().unwrap()).sum();
    for (name, shown) in [
        ("executed", executed),
        ("committed", executed - undone),
        ("null_messages", count("null message to ")),
        ("deadlocks", count("deadlock: ")),
        ("rollbacks", count("rollback: ")),
        ("cascaded_rollbacks", count("rollback: an anti-message ")),
        ("anti_messages", count("anti-message: ")),
    ] {
        assert_eq!(reported[name], shown, "{name} with {args}:\n{}", ran.err);
    }
    let untraced = desk.parsed(model, args);
    for name in ["digest", "values", "committed"] {
        assert_eq!(reported[name], untraced[name], "{name} with {args}");
    }
    reported
}

fn the_trace_comes_before_the_results() {
    let (desk, args) = (Desk::new(), "--runners 2 --until 3");
    let traced = desk.run(RELAY, &format!("{args} --trace")).ok();
    let (trace, results) = traced.split_once("\n\n").unwrap();
    assert_eq!(results, desk.run(RELAY, args).ok());
    insta::assert_snapshot!("relay", trace.trim_end());
}

fn the_trace_shows_what_the_run_counts() {
    for sync in EXECUTIVES {
        let relay = check_counts(RELAY, &format!("--sync {sync} --threads 2 --until 50"));
        assert_eq!(relay["null_messages"] != 0, sync == "null-messages", "{relay}");
        assert_eq!(relay["deadlocks"] != 0, sync == "deadlock-recovery", "{relay}");
        let race = check_counts(MODEL, &racing(sync));
        assert_eq!(race["rollbacks"] != 0, sync.starts_with("time-warp"), "{race}");
        // Under lazy cancellation a straggler rolls `echo` back before any anti-message comes.
        assert_eq!(race["cascaded_rollbacks"] != 0, sync == "time-warp", "{race}");
    }
}

fn the_instants_of_a_simulation_are_events() {
    for sync in ["sequential", "null-messages", "deadlock-recovery"] {
        // The race has 19 events. The shop runs five instants, and sends four messages.
        assert_eq!(check_counts(MODEL, &format!("--simulation --sync {sync}"))["committed"], 28);
    }
}

/// Replays the CSV, undoing what its rollbacks and anti-messages undo.
fn every_message_that_stands_is_handled_once() {
    for sync in EXECUTIVES {
        let text = Desk::new().run(MODEL, &format!("{} --trace --format csv", racing(sync))).ok();
        let (mut sent, mut handled) = (Vec::new(), BTreeMap::<String, Vec<_>>::new());
        let mut gvt = 0.0;
        for row in csv::Reader::from_reader(text.as_bytes()).deserialize() {
            let row: BTreeMap<String, String> = row.unwrap();
            let message = |to: &str, time: &str| ["from", to, time].map(|cell| row[cell].clone());
            let time: f64 = row["time"].parse().unwrap();
            let events = handled.entry(row["process"].clone()).or_default();
            match row["kind"].as_str() {
                "message" => sent.push(message("to", "for_time")),
                "anti-message" => {
                    let place = sent.iter().position(|one| *one == message("to", "for_time"));
                    sent.remove(place.unwrap());
                }
                "event" => {
                    assert!(time >= gvt, "{text}");
                    events.push(message("process", "time"));
                }
                "rollback" => {
                    events.truncate(events.len() - row["undone"].parse::<usize>().unwrap())
                }
                "gvt" => {
                    assert!(time > gvt, "{text}");
                    gvt = time;
                }
                _ => {}
            }
        }
        assert_eq!(handled["echo, \"far\""].len(), 9, "{text}");
        let mut handled: Vec<_> = handled.into_values().flatten().collect();
        handled.sort();
        sent.sort();
        assert_eq!((sent.len(), sent), (19, handled), "{text}");
    }
}

fn a_rollback_names_its_cause() {
    let trace = Desk::new().run(MODEL, "--sync time-warp --lag --trace").ok();
    assert_has(&trace, "1.500       1  rollback: a straggler from slow takes fast from time ");
    assert_has(
        &trace,
        "2.000       1  anti-message: fast takes back its message to itself for time 3",
    );
    assert_has(&trace, "rollback: an anti-message from fast takes echo");
    assert_has(&trace, "GVT advances: all events before 1.500 are final");
}

fn a_window_has_the_rollbacks_that_reach_into_it() {
    let text = Desk::new().run(MODEL, "--sync time-warp --lag --trace 4..6 --format csv").ok();
    assert_has(&text, "\n1.5,1,rollback,fast,slow,,,,straggler,");
    let others = text.lines().skip(1).filter(|row| !row.contains(",rollback,"));
    let mut times: Vec<_> = others.map(|row| row.split(',').next().unwrap()).collect();
    times.sort();
    times.dedup();
    assert_eq!(times, ["4", "5"], "{text}");
}

fn a_reader_that_leaves_ends_an_endless_run() {
    for sync in EXECUTIVES {
        let threads = if sync == "sequential" { 1 } else { 2 };
        let (desk, args) =
            (Desk::new(), format!("--sync {sync} --threads {threads} --until 1e15 --trace"));
        let mut command = desk.command(exe(), MODEL, &args);
        let mut child = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
        let lines = BufReader::new(child.stdout.take().unwrap()).lines();
        assert_eq!(lines.take(100).count(), 100);
        let ended = child.wait_with_output().unwrap();
        assert_eq!((ended.status.code(), ended.stderr), (Some(0), Vec::new()), "{sync}");
    }
}

fn a_fault_comes_after_the_trace() {
    let ran = Desk::new().run(RELAY, "--talk --cheat-at 2 --trace --format csv");
    assert_eq!(
        (ran.code, ran.out.lines().last()),
        (Some(1), Some("2,0,event,runner2,runner1,,,,,"))
    );
    assert_has(&ran.err, "2 at 2\nerror: in the logical process `runner2`");
}
