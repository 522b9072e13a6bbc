//! The speed-up of two threads, against that of two independent programs on the same machine.
//!
//! The three ways take turns, so that a change in the machine's load falls on all alike.

use std::process::{Command, ExitCode, Stdio};
use std::time::Instant;

use dessim::prelude::*;

/// Set for the copies of this program that run the model.
const AS_MODEL: &str = "DESSIM_BENCH_MODEL";
const ROUNDS: usize = 9;
const REPLICATIONS: usize = 100;

async fn shop() {
    let server = Resource::new("server", 1);
    let gap = Random::new("gap", Dist::exponential_mean(1.25));
    let work = Random::new("work", Dist::exponential_mean(1.0));
    loop {
        hold(gap.draw()).await;
        activate(serve(server, work.draw()));
    }
}

/// The seconds in which `programs` of `threads` each get through the replications.
fn seconds(programs: usize, threads: usize) -> f64 {
    let mut command = Command::new(std::env::current_exe().unwrap());
    command.env(AS_MODEL, "1").stdout(Stdio::null());
    command.arg(format!("--threads={threads}"));
    command.arg(format!("--replications={}", REPLICATIONS / programs));
    let start = Instant::now();
    let children: Vec<_> = (0..programs).map(|_| command.spawn().unwrap()).collect();
    children.into_iter().for_each(|mut child| assert!(child.wait().unwrap().success()));
    start.elapsed().as_secs_f64()
}

fn main() -> ExitCode {
    if std::env::var_os(AS_MODEL).is_some() {
        return Experiment::new(shop).until(100_000).warm_up(1_000).main();
    }
    let round = |_| {
        let (alone, threads, programs) = (seconds(1, 1), seconds(1, 2), seconds(2, 1));
        [alone / threads, alone / programs, 100.0 * programs / threads]
    };
    let rounds: Vec<_> = (0..ROUNDS).map(round).collect();
    let names = ["speed-up of two threads", "speed-up of two programs", "threads in % of programs"];
    println!("Median and range of {ROUNDS} rounds. The target is 90%.");
    for (column, name) in names.into_iter().enumerate() {
        let mut values: Vec<_> = rounds.iter().map(|round| round[column]).collect();
        values.sort_by(f64::total_cmp);
        let [least, median, most] = [0, ROUNDS / 2, ROUNDS - 1].map(|place| values[place]);
        println!("{name:26}{median:7.2}  ({least:.2} to {most:.2})");
    }
    ExitCode::SUCCESS
}
