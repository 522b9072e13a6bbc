//! Builds the contestants, runs them in turns, checks their answers, and prints times and memory.
//! With arguments such as `mm1 1000000` it races just that workload.

use std::error::Error;
use std::io::read_to_string;
use std::path::Path;
use std::process::{Command, Stdio};

use wait4::Wait4;

type Result<T> = std::result::Result<T, Box<dyn Error>>;

const HERE: &str = env!("CARGO_MANIFEST_DIR");
/// A contestant runs in this many rounds, or until it has used `PATIENCE` seconds on the workload.
const ROUNDS: usize = 21;
const PATIENCE: f64 = 20.0;
const SIMPY: &str = "simpy==4.1.2";
const WORKLOADS: [&str; 8] = [
    "mm1 2000000",
    "pipeline 2000000",
    "renege 2000000",
    "hold 1000 5000",
    "hold 1000000 5",
    "centre 3000",
    "line 1000000",
    "days 100000",
];

struct Contestant {
    name: &'static str,
    /// The program and its arguments.
    command: Vec<String>,
    /// For an example, which prints a table: the metrics that say how many were done, and how long
    /// they took. Any other program prints just those two numbers.
    metrics: Option<[&'static str; 2]>,
}

struct Run {
    seconds: f64,
    megabytes: f64,
    output: String,
}

fn succeed(command: &mut Command) -> Result<()> {
    match command.current_dir(HERE).status() {
        Ok(status) if status.success() => Ok(()),
        outcome => Err(format!("{command:?} failed: {outcome:?}").into()),
    }
}

fn build() -> Result<()> {
    let cargo = |flags: &str| {
        succeed(
            Command::new(env!("CARGO"))
                .args(["build", "--target-dir", "target"])
                .args(flags.split(' ')),
        )
    };
    let ours = "--bin dessim --bin single_server --bin treatment_centre --bin two_machines";
    cargo(&format!("--release {ours} --bin odem --bin odem_studies --bin by_hand"))?;
    cargo(&format!("--profile plain {ours}"))?;
    if !Path::new(HERE).join("target/python/simpy").exists() {
        succeed(Command::new("python3").args([
            "-m",
            "pip",
            "install",
            "--target",
            "target/python",
            SIMPY,
        ]))?;
    }
    Ok(())
}

/// The contestants of a workload. The times of the others are given as multiples of the first's.
fn field(workload: &str) -> Result<Vec<Contestant>> {
    let (name, size) = workload.split_once(' ').ok_or("give a workload and its size")?;
    let entry = |name, program: String, arguments: &str, metrics| {
        let python = program.ends_with(".py").then(|| "python3".into());
        let command = python.into_iter().chain([format!("{HERE}/{program}")]);
        Contestant {
            name,
            command: command.chain(arguments.split(' ').map(String::from)).collect(),
            metrics,
        }
    };
    let example = |flags: String| format!("--threads 1 --warm-up 0 {flags}");
    let (program, arguments, metrics) = match name {
        "centre" => {
            let flags = format!("--replications {}", size.parse::<u64>()? / 6);
            ("treatment_centre", example(flags), Some(["patient.left", "patient.time"]))
        }
        "line" => {
            let flags = format!("--replications 1 --until {size}");
            ("two_machines", example(flags), Some(["made", "second.wait"]))
        }
        "days" => {
            let flags = format!("--replications 10 --until {}", 2 * size.parse::<u64>()?);
            ("single_server", example(flags), Some(["server.wait.count", "server.wait"]))
        }
        _ => ("dessim", workload.into(), None),
    };
    let mut field = vec![
        entry("dessim", format!("target/release/{program}"), &arguments, metrics),
        entry("dessim, no LTO", format!("target/plain/{program}"), &arguments, metrics),
    ];
    let peers: &[_] = match name {
        "days" => {
            let days = example(format!("--replications {size} --until 20 --terminating"));
            field.push(entry("as days of 16", format!("target/release/{program}"), &days, metrics));
            &[]
        }
        "centre" | "line" => {
            &[("odem-rs", "target/release/odem_studies"), ("SimPy", "studies_on_simpy.py")]
        }
        "mm1" | "hold" => &[
            ("by hand", "target/release/by_hand"),
            ("odem-rs", "target/release/odem"),
            ("SimPy", "on_simpy.py"),
        ],
        _ => &[("odem-rs", "target/release/odem"), ("SimPy", "on_simpy.py")],
    };
    field.extend(peers.iter().map(|&(name, program)| entry(name, program.into(), workload, None)));
    Ok(field)
}

fn run(contestant: &Contestant, more: &[&str]) -> Result<Run> {
    let mut child =
        (Command::new(&contestant.command[0]).args(&contestant.command[1..]).args(more))
            .env("PYTHONPATH", format!("{HERE}/target/python"))
            .stdout(Stdio::piped())
            .stderr(Stdio::null())
            .spawn()?;
    let output = read_to_string(child.stdout.take().ok_or("no output")?)?;
    let ended = child.wait4()?;
    if !ended.status.success() {
        return Err(format!("{} failed", contestant.command.join(" ")).into());
    }
    Ok(Run {
        seconds: (ended.rusage.utime + ended.rusage.stime).as_secs_f64(),
        megabytes: ended.rusage.maxrss as f64 / 1e6,
        output,
    })
}

/// How many were done, and their mean time. An example is run once more for this, without a clock.
fn answer(contestant: &Contestant, timed: &Run) -> Result<[f64; 2]> {
    let Some([done, time]) = contestant.metrics else {
        let (done, time) = timed.output.trim().split_once(' ').ok_or("no answer")?;
        return Ok([done.parse()?, time.parse()?]);
    };
    let json: serde_json::Value = run(contestant, &["--format", "json"])?.output.parse()?;
    let scenarios = json["scenarios"].as_array().ok_or("no scenarios")?;
    let sum = |name: &str| {
        scenarios.iter().filter_map(|one| one["metrics"][name]["mean"].as_f64()).sum::<f64>()
    };
    let replications = json["replications"].as_f64().ok_or("no replications")?;
    Ok([(sum(done) * replications).round(), sum(time) / scenarios.len() as f64])
}

/// The contestants draw different numbers, so they agree only within sampling error. The bounds are
/// about five standard deviations of a difference, in the number done and in their mean time.
fn agree(workload: &str, ours: [f64; 2], theirs: [f64; 2]) -> bool {
    let bounds = match workload.split(' ').next() {
        Some("renege") => [7.0, 21.0],
        Some("centre") => [8.0, 25.0],
        Some("line") => [15.0, 30.0],
        // Days that start empty have shorter waits, and leave some customers unserved.
        Some("days") => return theirs[0] > 0.8 * ours[0],
        _ => [0.0, 150.0],
    };
    (0..2).all(|k| (ours[k] - theirs[k]).abs() <= bounds[k] / ours[0].sqrt() * ours[k])
}

fn median(values: impl Iterator<Item = f64>) -> f64 {
    let mut values: Vec<_> = values.collect();
    values.sort_by(f64::total_cmp);
    values[values.len() / 2]
}

fn race(workload: &str) -> Result<()> {
    let mut field: Vec<_> = field(workload)?.into_iter().map(|one| (one, Vec::new())).collect();
    for _ in 0..ROUNDS {
        for (contestant, runs) in &mut field {
            if runs.iter().map(|run: &Run| run.seconds).sum::<f64>() < PATIENCE {
                runs.push(run(contestant, &[])?);
            }
        }
    }
    let (first, ours) = &field[0];
    let expected = answer(first, &ours[0])?;
    println!("\n{workload:18}  CPU s   peak MB   time / dessim's       done  mean time");
    for (contestant, runs) in &field {
        let [done, time] = answer(contestant, &runs[0])?;
        println!(
            "{:18} {:6.3} {:9.1} {:17.2} {done:10} {time:10.4}",
            contestant.name,
            median(runs.iter().map(|run| run.seconds)),
            median(runs.iter().map(|run| run.megabytes)),
            median(runs.iter().zip(ours).map(|(run, ours)| run.seconds / ours.seconds)),
        );
        if !agree(workload, expected, [done, time]) {
            return Err(format!("{} and dessim disagree on {workload}", contestant.name).into());
        }
    }
    Ok(())
}

fn main() -> Result<()> {
    build()?;
    let asked = std::env::args().skip(1).collect::<Vec<_>>().join(" ");
    println!("Medians of {ROUNDS} interleaved rounds, or of as many as take {PATIENCE} s.");
    let workloads = if asked.is_empty() { WORKLOADS.to_vec() } else { vec![asked.as_str()] };
    workloads.into_iter().try_for_each(race)
}
