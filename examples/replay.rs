//! Drives a queue from a recorded log of arrivals and service times.

use std::path::PathBuf;

use dessim::input::{Error, Log, Reading, Table, Unit};
use dessim::prelude::*;

#[derive(Params)]
struct Replay {
    /// A workbook, a CSV or TSV file or a whitespace table, one customer a row.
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
    /// The unit of plain service times beside clock times or dates.
    unit: Option<Unit>,
}

// ANCHOR: read
fn read(replay: &Replay) -> Result<Log, Error> {
    let table = Table::read_with(&replay.log, &Reading::default().unit(replay.unit))?;
    let arrival = &replay.arrival;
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
    let mut recorded_wait = None;
    for job in read(&replay)? {
        if let Some(wait) = job.wait {
            recorded_wait.get_or_insert_with(|| Tally::new("recorded_wait")).record(wait);
        }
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
    use dessim::input::{Blanks, Dates, Days, Decimal, Durations};

    use super::*;

    fn run(log: &Path, flags: &str) -> Result<Results, String> {
        run_with(log, flags, Reading::default())
    }

    fn run_with(log: &Path, flags: &str, reading: Reading) -> Result<Results, String> {
        let words: Vec<_> = flags.split(' ').collect();
        let set = |all: Experiment, pair: &[&str]| all.vary(&pair[0][2..], pair[1].split(','));
        let experiment = words.chunks(2).fold(experiment().set("log", log.display()), set);
        experiment.reading(reading).run().map_err(|error| error.to_string())
    }

    fn run_on(bytes: &[u8], flags: &str) -> Result<Results, String> {
        run_on_with(bytes, flags, Reading::default())
    }

    fn run_on_with(bytes: &[u8], flags: &str, reading: Reading) -> Result<Results, String> {
        let folder = tempfile::tempdir().unwrap();
        let log = folder.path().join("log.csv");
        std::fs::write(&log, bytes).unwrap();
        run_with(&log, flags, reading)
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
        let usual = Reading::default;
        for (log, flag, reading, end) in [
            ("7:00,1:30", "--durations m:ss", usual().durations(Durations::MinutesSeconds), 90.0),
            ("0;1,500", "--decimal comma", usual().decimal(Decimal::Comma), 1.5),
            (
                "1/2/2024 7:00,1\n1/3/2024 7:00,1",
                "--dates mdy",
                usual().dates(Dates::Mdy),
                86_401.0,
            ),
            ("45355.25,1\n45355.5,1", "--serial-dates true", usual().serial_dates(true), 21_601.0),
            ("45355.25,1", "--serial-dates false", usual().serial_dates(false), 45_356.25),
            ("20:00,1\n8:00,1", "--days several", usual().days(Days::Several), 43_201.0),
            ("at,minutes\n7:00,2", "--unit min", usual().unit(Unit::Minutes), 120.0),
            ("a,b\n1,\n2,3", "--blanks skip", usual().blanks(Blanks::Skip), 5.0),
            (
                "at,work,born,on\n7:00,1,1950-01-13,2024-01-13\n7:00,1,1990-01-13,2024-01-14",
                "--date COL",
                usual().date("on".to_owned()),
                86_401.0,
            ),
        ] {
            let columns = "--arrival 1 --service 2";
            let message = run_on(log.as_bytes(), columns).unwrap_err();
            assert!(message.contains(flag), "{message}");
            assert_eq!(figures(run_on_with(log.as_bytes(), columns, reading))[2], end);
        }
    }

    #[test]
    fn logs_as_people_keep_them() {
        let (usual, logs) =
            (Reading::default, Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/logs"));
        let (named, first_two) = ("--arrival came --service took", "--arrival 1 --service 2");
        let (three, skip) = ("--arrival 1 --start 2 --end 3", || usual().blanks(Blanks::Skip));
        for (file, flags, reading, wait, warning) in [
            ("date_column.csv", named, usual(), 30.0, None),
            ("date_column.csv", named, usual().days(Days::Several), 30.0, None),
            ("unit_in_header.csv", "--arrival 1 --service 2 --unit min", usual(), 72.0, None),
            ("gaps_as_arrivals.csv", first_two, usual(), 0.8, Some("give --gaps")),
            ("gaps_as_arrivals.csv", first_two, usual().gaps(true), 0.2, None),
            ("unfinished.csv", three, skip(), 80.0, Some("2 rows were left out")),
            ("two_desks.csv", named, usual().only("desk", "A"), 0.8, None),
        ] {
            let results = run_with(&logs.join(file), flags, reading).unwrap();
            assert_eq!(results.warnings().len(), usize::from(warning.is_some()), "{results}");
            assert!(warning.is_none_or(|words| results.warnings()[0].contains(words)), "{results}");
            assert_eq!(figures(Ok(results))[0], wait, "{file}");
        }
        assert!(
            run(&logs.join("unit_in_header.csv"), first_two).unwrap_err().contains("--unit min")
        );
        let recorded = run_with(&logs.join("unfinished.csv"), three, skip()).unwrap();
        assert_eq!(recorded.values(0, "recorded_wait"), [80.0]);
    }

    #[test]
    fn their_neighbours() {
        // The date stands on a day's first row only, which is another desk's.
        let log = b"came;took;day;desk\n9:00;120;04.03.24;B\n9:00;120;;A\n9:01;60;;A\n9:02;1;;B\n\
                    9:00;60;15.03.24;B\n9:01;60;;A\n9:05;1;;B\n";
        let (columns, desk) = ("--arrival 1 --service 2", || Reading::default().only("desk", "a"));
        assert!(run_on_with(log, columns, desk()).unwrap_err().contains("--dates dmy"));
        let end = 11.0 * 86_400.0 + 120.0;
        assert_eq!(figures(run_on_with(log, columns, desk().dates(Dates::Dmy))), [20.0, 60.0, end]);

        let unnamed_gaps = run_on(b"2,1\n1,2\n3,2\n1,2\n2,1", columns).unwrap();
        assert!(unnamed_gaps.warnings()[0].contains("give --gaps"));
        assert_eq!(figures(run_on(b"came (h),took (min)\n1,90\n2,30", columns)), [0.25, 0.5, 3.0]);
        assert!(
            run_on("at,服务（分钟）\n7:00,2".as_bytes(), columns).unwrap_err().contains("--unit")
        );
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
