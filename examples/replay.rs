//! Drives a queue from a recorded log of arrivals and service times.

use std::io::{self, Write};
use std::path::PathBuf;
use std::process::ExitCode;

use clap::Parser;
use dessim::input::{self, Log, Table};
use dessim::prelude::*;

// ANCHOR: model
async fn customer(server: Resource, service: f64) {
    serve(server, service).await;
}

async fn arrivals(log: Log, servers: usize) {
    let server = Resource::new("server", servers);
    for job in log {
        hold_until(job.arrival).await;
        activate(customer(server, job.service));
    }
}
// ANCHOR_END: model

/// Replays a recorded log through a first-come, first-served queue.
#[derive(Debug, Parser)]
#[command(name = "replay", after_help = "COL is a name in the header, or a number from 1.")]
struct Flags {
    /// A CSV file or whitespace table, one customer a row
    #[arg(long, value_name = "FILE")]
    log: PathBuf,
    /// The instants of arrival: numbers, or clock times such as 7:01 and 07.01.14
    #[arg(long, value_name = "COL")]
    arrival: String,
    /// The service times
    #[arg(long, value_name = "COL", required_unless_present_any = ["start", "end"])]
    service: Option<String>,
    /// When each service began, in place of --service
    #[arg(long, value_name = "COL", requires = "end", conflicts_with = "service")]
    start: Option<String>,
    /// When each service ended, in place of --service
    #[arg(long, value_name = "COL", requires = "start", conflicts_with = "service")]
    end: Option<String>,
    /// How many servers share the line
    #[arg(long, value_name = "N", default_value_t = 1, value_parser = servers)]
    #[arg(allow_negative_numbers = true)]
    servers: usize,
}

fn servers(text: &str) -> Result<usize, &'static str> {
    text.parse().ok().filter(|&n| n > 0).ok_or("give a whole number of servers, 1 or more")
}

// ANCHOR: read
fn read(flags: &Flags) -> Result<Log, input::Error> {
    let table = Table::read(&flags.log)?;
    match (&flags.service, &flags.start, &flags.end) {
        (Some(service), ..) => Log::with_service(&table, &flags.arrival, service),
        (_, Some(start), Some(end)) => Log::with_start_and_end(&table, &flags.arrival, start, end),
        _ => unreachable!("clap demands --service, or --start and --end"),
    }
}
// ANCHOR_END: read

/// Runs the replay, and returns what to print.
fn replay(flags: &Flags) -> Result<String, Box<dyn std::error::Error>> {
    let log = read(flags)?;
    let unit = if log.in_seconds() { " (seconds; time 0 is the first arrival)" } else { "" };
    // Nothing is drawn at random, so any seed gives the same run.
    let mut sim = Simulation::new(0);
    sim.activate(arrivals(log, flags.servers));
    sim.run()?;

    let report = sim.report();
    let value = |name| report.value(name).ok_or("nobody was served");
    let (mean, longest, end) = (value("server.wait")?, value("server.wait.max")?, sim.now());
    Ok(format!(
        "{report}\nmean wait {mean:.6}, longest wait {longest:.6}, end time {end:.6}{unit}\n"
    ))
}

fn main() -> ExitCode {
    match replay(&Flags::parse()).and_then(|text| Ok(io::stdout().write_all(text.as_bytes())?)) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("error: {error}");
            ExitCode::from(2)
        }
    }
}

#[cfg(test)]
mod tests {
    use std::path::Path;

    use super::*;

    fn parse(log: &Path, rest: &str) -> Result<Flags, clap::Error> {
        let start = ["replay", "--log", log.to_str().unwrap()];
        Flags::try_parse_from(start.into_iter().chain(rest.split(' ')))
    }

    fn run(log: &Path, rest: &str) -> Result<String, String> {
        replay(&parse(log, rest).unwrap()).map_err(|error| error.to_string())
    }

    fn run_on(bytes: &[u8], rest: &str) -> Result<String, String> {
        let folder = tempfile::tempdir().unwrap();
        let log = folder.path().join("log.csv");
        std::fs::write(&log, bytes).unwrap();
        run(&log, rest)
    }

    /// The mean wait, the longest wait and the end time, as printed on the last line.
    fn figures(output: Result<String, String>) -> Vec<f64> {
        let output = output.unwrap();
        let words = output.lines().last().unwrap().split([' ', ',']);
        words.filter_map(|word| word.parse().ok()).take(3).collect()
    }

    fn shared(name: &str) -> Option<PathBuf> {
        let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("../shared/data").join(name);
        if !path.exists() {
            assert!(std::env::var_os("CI").is_none(), "{} is missing", path.display());
            // Not `eprintln!`, which the harness hides for a test that passes.
            writeln!(io::stderr(), "skipped: {} is absent", path.display()).unwrap();
            return None;
        }
        Some(path)
    }

    #[test]
    fn ssq1_gives_the_reference_values() {
        let Some(log) = shared("ssq1.dat") else {
            return;
        };
        assert_eq!(figures(run(&log, "--arrival 1 --service 2")), [18.593993, 118.761, 9897.217]);
        assert_eq!(figures(run(&log, "--arrival 1 --service 2 --servers 2"))[0], 1.167393);
    }

    #[test]
    fn the_canteen_gives_the_reference_values() {
        let Some(log) = shared("canteen.csv") else {
            return;
        };
        let columns = "--arrival 2 --start 3 --end 4";
        let one = figures(run(&log, columns));
        assert!((one[0] - 327.2261).abs() < 5e-5, "{one:?}");
        assert_eq!(one[1], 2193.0);
        assert_eq!(figures(run(&log, &format!("{columns} --servers 2")))[0], 35.5);

        let mut by_name = parse(&log, columns).unwrap();
        by_name.arrival = "Waktu Kedatangan".into();
        let service: f64 = read(&by_name).unwrap().into_iter().map(|job| job.service).sum();
        assert!((service / 398.0 - 50.5980).abs() < 5e-5, "{service}");
    }

    /// Gaps of 1, 2, 1, 1.5 and 3.5. The first `n` customers end at the `n`th departure.
    #[test]
    fn five_customers_leave_when_the_hand_calculation_says() {
        let mut rows = ["1,1.1", "3,3.5", "4,1.5", "5.5,2.5", "9,2"];
        let run = |rows: &[&str]| {
            let text = format!("at,work\n{}", rows.join("\n"));
            figures(run_on(text.as_bytes(), "--arrival at --service work"))
        };
        let departures: Vec<f64> = (1..=5).map(|n| run(&rows[..n])[2]).collect();
        assert_eq!(departures, [2.1, 6.5, 8.0, 10.5, 12.5]);
        // The waits are 0, 0, 2.5, 2.5 and 1.5, whatever the order of the rows.
        assert_eq!(run(&rows), [1.3, 2.5, 12.5]);
        rows.reverse();
        assert_eq!(run(&rows), [1.3, 2.5, 12.5]);
    }

    #[test]
    fn bad_flags_exit_with_2_and_name_the_flag() {
        for (rest, expected) in [
            ("--arrival 1 --service 2 --servers 0", "1 or more"),
            ("--arrival 1 --service 2 --servers -1", "1 or more"),
            ("--arrival 1 --service 2 --servers 1.5", "whole number"),
            ("--arrival 1", "--service"),
            ("--service 2", "--arrival"),
            ("--arrival 1 --start 2", "--end"),
            ("--arrival 1 --end 3", "--start"),
            ("--arrival 1 --service 2 --end 3", "cannot be used with"),
        ] {
            let error = parse(Path::new("log.csv"), rest).unwrap_err();
            let message = error.to_string();
            assert_eq!(error.exit_code(), 2, "{rest}");
            assert!(message.split("Usage").next().unwrap().contains(expected), "{message}");
        }
    }

    #[test]
    fn bad_input_is_named() {
        let columns = "--arrival 1 --service 2";
        for (result, expected) in [
            (run(Path::new("absent.csv"), columns), "absent.csv: cannot read"),
            (run_on(b"1,2\n3,oops\n", columns), "log.csv, row 2, column 2: \"oops\""),
            (run_on(b"1\n2\n", columns), "no column \"2\""),
            (run_on(b"\xff\xfe1\0", columns), "not UTF-8"),
            (run_on(b"", columns), "no rows"),
        ] {
            let message = result.unwrap_err();
            assert!(message.contains(expected), "{message}");
        }
    }
}
