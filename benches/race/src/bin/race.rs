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
const WORKLOADS: [&str; 5] =
    ["mm1 2000000", "pipeline 2000000", "renege 2000000", "hold 1000 5000", "hold 1000000 5"];

struct Contestant {
    name: &'static str,
    command: Vec<String>,
    workloads: &'static [&'static str],
}

struct Run {
    seconds: f64,
    megabytes: f64,
    done: f64,
    wait: f64,
}

fn succeed(command: &mut Command) -> Result<()> {
    match command.current_dir(HERE).status() {
        Ok(status) if status.success() => Ok(()),
        outcome => Err(format!("{command:?} failed: {outcome:?}").into()),
    }
}

fn build() -> Result<Vec<Contestant>> {
    let cargo = |flags: &str| {
        succeed(
            Command::new(env!("CARGO"))
                .args(["build", "--target-dir", "target"])
                .args(flags.split(' ')),
        )
    };
    cargo("--release --bin dessim --bin odem --bin by_hand")?;
    cargo("--profile plain --bin dessim")?;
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
    let all = &["mm1", "pipeline", "renege", "hold"];
    let built = |name, path: &str, workloads| Contestant {
        name,
        command: vec![format!("{HERE}/target/{path}")],
        workloads,
    };
    let python = vec!["python3".into(), format!("{HERE}/on_simpy.py")];
    Ok(vec![
        built("dessim", "release/dessim", all),
        built("dessim, no LTO", "plain/dessim", all),
        built("by hand", "release/by_hand", &["mm1", "hold"]),
        built("odem-rs", "release/odem", all),
        Contestant { name: "SimPy", command: python, workloads: all },
    ])
}

fn run(contestant: &Contestant, workload: &str) -> Result<Run> {
    let mut child = (Command::new(&contestant.command[0]).args(&contestant.command[1..]))
        .args(workload.split(' '))
        .env("PYTHONPATH", format!("{HERE}/target/python"))
        .stdout(Stdio::piped())
        .spawn()?;
    let answer = read_to_string(child.stdout.take().ok_or("no output")?)?;
    let ended = child.wait4()?;
    let Some((done, wait)) = answer.trim().split_once(' ').filter(|_| ended.status.success())
    else {
        return Err(format!("{} failed on {workload}", contestant.name).into());
    };
    Ok(Run {
        seconds: (ended.rusage.utime + ended.rusage.stime).as_secs_f64(),
        megabytes: ended.rusage.maxrss as f64 / 1e6,
        done: done.parse()?,
        wait: wait.parse()?,
    })
}

/// The contestants draw different numbers, so they agree only within sampling error. The bounds are
/// five standard deviations of a difference: for the wait at a load of 0.9, and for the share served.
fn agree(workload: &str, a: &Run, b: &Run) -> bool {
    let error = a.done.sqrt().recip();
    let (done, wait) = if workload.starts_with("renege") { (7.0, 21.0) } else { (0.0, 150.0) };
    (a.done - b.done).abs() <= done * error * a.done
        && (a.wait - b.wait).abs() <= wait * error * a.wait
}

fn median(values: impl Iterator<Item = f64>) -> f64 {
    let mut values: Vec<_> = values.collect();
    values.sort_by(f64::total_cmp);
    values[values.len() / 2]
}

fn race(contestants: &[Contestant], workload: &str) -> Result<()> {
    let takes_part = |c: &&Contestant| c.workloads.iter().any(|name| workload.starts_with(name));
    let mut field: Vec<_> =
        contestants.iter().filter(takes_part).map(|c| (c, Vec::new())).collect();
    for _ in 0..ROUNDS {
        for (contestant, runs) in &mut field {
            if runs.iter().map(|run: &Run| run.seconds).sum::<f64>() < PATIENCE {
                runs.push(run(contestant, workload)?);
            }
        }
    }
    let (_, ours) = field.first().ok_or(format!("there is no workload {workload}"))?;
    println!("\n{workload:18}  CPU s   peak MB   time / dessim's       done  mean wait");
    for (contestant, runs) in &field {
        let Run { done, wait, .. } = runs[0];
        println!(
            "{:18} {:6.3} {:9.1} {:17.2} {done:10} {wait:10.4}",
            contestant.name,
            median(runs.iter().map(|run| run.seconds)),
            median(runs.iter().map(|run| run.megabytes)),
            median(runs.iter().zip(ours).map(|(run, ours)| run.seconds / ours.seconds)),
        );
        if !agree(workload, &ours[0], &runs[0]) {
            return Err(format!("{} and dessim disagree on {workload}", contestant.name).into());
        }
    }
    Ok(())
}

fn main() -> Result<()> {
    let (contestants, asked) = (build()?, std::env::args().skip(1).collect::<Vec<_>>().join(" "));
    println!("Medians of {ROUNDS} interleaved rounds, or of as many as take {PATIENCE} s.");
    let workloads = if asked.is_empty() { WORKLOADS.to_vec() } else { vec![asked.as_str()] };
    workloads.into_iter().try_for_each(|workload| race(&contestants, workload))
}
