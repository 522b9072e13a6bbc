//! Drives a queue from a recorded log of arrivals and service times.

use std::path::PathBuf;

use dessim::input::{Dates, Days, Decimal, Durations, Error, Log, Reading, Table, Unit};
use dessim::prelude::*;

#[derive(Params)]
struct Replay {
    /// A CSV, TSV or xlsx file or a whitespace table, one customer a row.
    log: PathBuf,
    /// The column of arrivals: a name in the header, or a number from 1.
    arrival: String,
    /// The column of service times.
    service: Option<String>,
    /// The column of when each service began, in place of --service.
    start: Option<String>,
    /// The column of when each service ended, in place of --service.
    end: Option<String>,
    /// How many servers share the line.
    #[param(default = 1)]
    servers: usize,
    /// The sheet of a workbook: its name, or its number from 1.
    sheet: Option<String>,
    /// The row that names the columns, or 0 if there is none.
    header: Option<usize>,
    /// The code page of text that is not Unicode, such as windows-1252.
    encoding: Option<String>,
    /// The decimal mark.
    decimal: Option<Decimal>,
    /// The order of day, month and year.
    dates: Option<Dates>,
    /// Whether arrivals such as 45355.29 are a spreadsheet's count of days.
    serial_dates: Option<bool>,
    /// What a service time such as 1:30 is.
    durations: Option<Durations>,
    /// Whether clock times are of one day, or run on past midnight.
    days: Option<Days>,
    /// The unit of plain service times beside clock times or dates.
    unit: Option<Unit>,
}

fn reading(replay: &Replay) -> Reading {
    Reading::default()
        .sheet(replay.sheet.clone())
        .header(replay.header)
        .encoding(replay.encoding.clone())
        .decimal(replay.decimal)
        .dates(replay.dates)
        .serial_dates(replay.serial_dates)
        .durations(replay.durations)
        .days(replay.days)
        .unit(replay.unit)
}

// ANCHOR: read
fn read(replay: &Replay) -> Result<Log, Error> {
    let (table, arrival) = (Table::read_with(&replay.log, &reading(replay))?, &replay.arrival);
    match (&replay.service, &replay.start, &replay.end) {
        (Some(service), None, None) => Log::with_service(&table, arrival, service),
        (None, Some(start), Some(end)) => Log::with_start_and_end(&table, arrival, start, end),
        _ => Err(Error::new("the service times", "give either --service, or --start and --end")),
    }
}
// ANCHOR_END: read

// ANCHOR: model
#[process]
async fn customer(server: Resource, service: f64) {
    serve(server, service).await;
}

#[process]
async fn arrivals(replay: Replay) -> Result<(), Error> {
    if replay.servers == 0 {
        return Err(Error::new("--servers", "give 1 or more"));
    }
    let server = Resource::new("server", replay.servers);
    for job in read(&replay)? {
        hold_until(job.arrival).await;
        activate(customer(server, job.service));
    }
    hold(0).await; // lets the last customer ask first
    wait_until(|| server.in_use() == 0).await;
    Tally::new("end_time").record(now());
    Ok(())
}
// ANCHOR_END: model

fn experiment() -> Experiment {
    // Nothing is drawn at random, so every replication would be the same.
    Experiment::new(arrivals).replications(1)
}

fn main() -> std::process::ExitCode {
    experiment().main()
}

#[cfg(test)]
mod tests {
    use std::io::{self, Write};
    use std::path::Path;

    use dessim::Results;

    use super::*;

    fn run(log: &Path, flags: &str) -> Result<Results, String> {
        let words: Vec<_> = flags.split(' ').collect();
        let set = |all: Experiment, pair: &[&str]| all.vary(&pair[0][2..], pair[1].split(','));
        let experiment = words.chunks(2).fold(experiment().set("log", log.display()), set);
        experiment.run().map_err(|error| error.to_string())
    }

    fn run_on(bytes: &[u8], flags: &str) -> Result<Results, String> {
        let folder = tempfile::tempdir().unwrap();
        let log = folder.path().join("log.csv");
        std::fs::write(&log, bytes).unwrap();
        run(&log, flags)
    }

    /// The mean wait, the longest wait and the end time, to six decimals.
    fn figures(results: Result<Results, String>) -> [f64; 3] {
        let results = results.unwrap();
        let names = ["server.wait", "server.wait.max", "end_time"];
        names.map(|name| (results.values(0, name)[0] * 1e6).round() / 1e6)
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

        let table = Table::read(&log).unwrap();
        let by_name = Log::with_start_and_end(&table, "Waktu Kedatangan", "3", "4").unwrap();
        let service: f64 = by_name.into_iter().map(|job| job.service).sum();
        assert!((service / 398.0 - 50.5980).abs() < 5e-5, "{service}");
    }

    #[test]
    fn the_car_charges_give_the_reference_values() {
        let Some(log) = shared("ev_sessions.xlsx") else {
            return;
        };
        let columns = "--arrival Arrival --start Arrival --end Departure";
        let one = figures(run(&log, columns));
        assert!((one[0] - 375.2077).abs() < 5e-5, "{one:?}");
        assert_eq!(figures(run(&log, &format!("{columns} --servers 2")))[0], 0.0);
    }

    #[test]
    fn the_flag_that_a_message_names_settles_it() {
        for (log, flag, end) in [
            ("7:00,1:30", "--durations m:ss", 90.0),
            ("0;1,500", "--decimal comma", 1.5),
            ("1/2/2024 7:00,1\n1/3/2024 7:00,1", "--dates mdy", 86_401.0),
            ("45355.25,1\n45355.5,1", "--serial-dates true", 21_601.0),
            ("45355.25,1", "--serial-dates false", 45_356.25),
            ("20:00,1\n8:00,1", "--days several", 43_201.0),
            ("at,minutes\n7:00,2", "--unit min", 120.0),
        ] {
            let columns = "--arrival 1 --service 2";
            let message = run_on(log.as_bytes(), columns).unwrap_err();
            assert!(message.contains(flag), "{message}");
            assert_eq!(figures(run_on(log.as_bytes(), &format!("{columns} {flag}")))[2], end);
        }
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
    fn output() {
        let log = b"1,1.1\n3,3.5\n4,1.5\n5.5,2.5\n9,2";
        let table = run_on(log, "--arrival 1 --service 2 --servers 1,2").unwrap().to_string();
        // The heading has the path of the temporary file.
        insta::assert_snapshot!(table.split_once("\n\n").unwrap().1);
    }

    #[test]
    fn bad_input_is_named_and_is_no_fault_of_the_model() {
        let (columns, flags) = ("--arrival 1 --service 2", |flags| run_on(b"1,2,3", flags));
        for (result, expected) in [
            (flags("--arrival 1 --service 2 --servers 0"), "--servers: give 1 or more"),
            (flags("--arrival 1 --service 2 --servers -1"), "whole number"),
            (flags("--arrival 1 --service 2 --servers 1.5"), "whole number"),
            (flags("--arrival 1"), "--service"),
            (flags("--service 2"), "--arrival"),
            (flags("--arrival 1 --start 2"), "--end"),
            (flags("--arrival 1 --end 3"), "--start"),
            (flags("--arrival 1 --service 2 --end 3"), "either"),
            (run(Path::new("absent.csv"), columns), "absent.csv: cannot read"),
            (run_on(b"1,2\n3,oops\n", columns), "log.csv, row 2, column 2: \"oops\""),
            (run_on(b"1\n2\n", columns), "no column \"2\""),
            (run_on(b"\xd0\xcf\x11\xe0\0", columns), "neither text nor"),
            (run_on(b"", columns), "no rows"),
        ] {
            let message = result.unwrap_err();
            assert!(message.contains(expected), "{message}");
            assert!(!message.contains("replication"), "{message}");
        }
    }
}
