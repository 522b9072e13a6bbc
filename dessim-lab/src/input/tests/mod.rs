//! Reads small tables, good and bad.

mod files;
mod values;

use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::{Error, Log, Reading, Table};

fn seeded() -> ProptestConfig {
    ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default() }
}

fn table(bytes: impl AsRef<[u8]>, reading: &Reading) -> Result<Table, Error> {
    Table::from_bytes("log.csv".into(), bytes.as_ref(), reading)
}

#[track_caller]
fn says<T: std::fmt::Debug>(result: Result<T, Error>, expected: &str) {
    let message = result.unwrap_err().to_string();
    assert!(message.contains(expected), "{message}");
}

fn jobs(text: &str, columns: &[&str]) -> Result<Vec<(f64, f64)>, Error> {
    let table = Table::parse("log.csv", text)?;
    let log = match *columns {
        [arrival, service] => Log::with_service(&table, arrival, service)?,
        _ => Log::with_start_and_end(&table, columns[0], columns[1], columns[2])?,
    };
    Ok(log.into_iter().map(|job| (job.arrival, job.service)).collect())
}

#[track_caller]
fn refused(text: &str, columns: &[&str], expected: &str) {
    let message = jobs(text, columns).unwrap_err().to_string();
    assert!(message.contains(expected), "{text:?} gave: {message}");
}

#[test]
fn every_layout_gives_the_same_jobs() {
    for text in [
        "1,2.5\n3,4\n",
        "  1   2.5\n\n3\t4",
        "at work\n1 2.5\n3 4\n",
        "at,work\r1,2.5\r3,4\r",
        "\u{feff}at, work\r\n1, 2.5\r\n,\r\n\"3\",4e0\r\n",
        "1,2.5,Ann\n3,4,\"Lee, \"\"Bo\"\"\nand son\"\n",
        "at;work\n1;2,5\n3;4\n",
        "Desk 2, Monday\n\nat;work\n1,0;2,5\n3,0;4,0\n;\n",
        "sep=;\n1;2.5\n3;4",
        "came at\twork done\n1\t2,5\n3\t4",
        "1,0 2,5\n3,0 4,0",
        "# made on 3 May\n\"came at\" work\n1 2.5\n3 4",
        "A log of the desk\n1 2.5\n3 4",
        "Report,Desk\nExported,2024-01-31\n\nat,work,who\n1,2.5,Ann\n3,4,Bo",
        "Exported:,2024-01-31\nat,work\n1,2.5\n3,4",
        "Times,\nat,work\n1,2.5\n3,4",
        "at,work\n1,2.5,\n3,4,",
        "at,work,note\n1,2.5,a;b\n3,4,c;d",
        "1st seen,work\n3,4\n1,2.5\n",
    ] {
        assert_eq!(jobs(text, &["1", "2"]).unwrap(), [(1.0, 2.5), (3.0, 4.0)], "{text:?}");
    }
}

#[test]
fn clock_times_count_in_seconds_from_the_first_arrival() {
    let text = "a,s,e\n07.01.14,7:01:20,7:02\n7:01,7:01,07.01.20\n";
    assert_eq!(jobs(text, &["a", "s", "e"]).unwrap(), [(0.0, 20.0), (14.0, 40.0)]);
    assert_eq!(jobs("7:01 0:01:30", &["1", "2"]).unwrap(), [(0.0, 90.0)]);
    assert_eq!(jobs("7:01 90", &["1", "2"]).unwrap(), [(0.0, 90.0)]);
}

#[test]
fn a_comma_after_a_time_parts_cells() {
    for text in ["2024-01-31 7:00,5", "2024-01-31 7:00:00,5", "31 Jan 2024,5", "7:00 AM,5"] {
        assert_eq!(jobs(text, &["1", "2"]).unwrap(), [(0.0, 5.0)], "{text}");
    }
}

#[test]
fn a_service_may_pass_midnight() {
    let text = "23:50,23:58,0:03\n0:01,0:03,0:04";
    assert_eq!(jobs(text, &["1", "2", "3"]).unwrap(), [(0.0, 300.0), (660.0, 60.0)]);
}

#[test]
fn the_columns_of_a_log_share_one_order_of_dates() {
    let text = "1/12/2024 23:00,1/12/2024 23:00,1/13/2024 1:00";
    assert_eq!(jobs(text, &["1", "2", "3"]).unwrap(), [(0.0, 7200.0)]);
}

#[test]
fn a_name_is_found_in_any_case_but_the_exact_one_first() {
    assert_eq!(jobs("Came At,WORK\n1,2", &["came_at", "work"]).unwrap(), [(1.0, 2.0)]);
    assert_eq!(jobs("t,T\n1,2", &["T", "t"]).unwrap(), [(2.0, 1.0)]);
}

#[test]
fn a_bad_cell_is_named_by_file_row_and_column() {
    for cell in ["x", "", "NaN", "inf", "1e999", "-1", "7:01"] {
        let text = format!("\r\nat,work\r\n1,2\r\n\r\n3,{cell}\r\n");
        refused(&text, &["at", "work"], "log.csv, row 5, column 2 (\"work\"): ");
    }
    for cell in ["7:60", "24:00", "7:1", "7:01:02:03", "7:+1", "7.01", "7:01.14"] {
        refused(&format!("7:00 1\n{cell} 1"), &["1", "2"], "row 2, column 1: ");
    }
    refused("1,2,\"a\nb\"\nx,2,c", &["1", "2"], "row 3, column 1: \"x\"");
}

#[test]
fn a_bad_first_row_is_not_taken_for_a_header() {
    for text in ["x,2\n3,4", "1x,2x\n3,4", "NaN,NaN\n3,4", "7:61,\n7:01,4"] {
        refused(text, &["1", "2"], "row 1, column 1: ");
    }
}

#[test]
fn a_bad_column_lists_the_good_ones() {
    refused("a,b\n1,2", &["a", "c"], "from 1 to 2 or one of \"a\", \"b\"");
    refused("1,2", &["0", "2"], "no column \"0\"");
    refused("1,2", &["1", "3"], "no column \"3\"");
    refused("1,2", &["a", "2"], "no header");
    refused("a,a\n1,2", &["a", "2"], "columns 1 and 2 are both named");
}

#[test]
fn what_would_give_a_wrong_number_is_refused() {
    refused("", &["1", "2"], "no rows");
    refused("a,b\n", &["1", "2"], "no rows");
    refused("1 2 3\n4 5", &["1", "2"], "row 2, column 3");
    refused("1,2\n3,4,5", &["1", "2"], "row 2, column 3");
    refused("1,5;2,5", &["1", "3"], "no column \"3\"");
    refused("at,work\n1,5,2,5", &["1", "2"], "row 2, column 3");
    refused("at,work\nsoon,long\n1,2", &["1", "2"], "row 2, column 1");
    refused("Ann,1,2\nwho,at,work\nBo,3,4", &["2", "3"], "row 2, column 2");
    refused("no,at,work\n1,1,2\nTotal,1,2", &["2", "3"], "row 3: \"Total\" sums up");
    refused("at,work (min)\n7:00,2", &["1", "2"], "--unit min");
    refused("7:00,16:00,3:00", &["1", "2", "3"], "--days several");
    refused("1,2,\"note\n3,4,x\n", &["1", "2"], "row 1: a quote is never closed");
    refused("-1,2", &["1", "2"], "before time 0");
    refused("20:00,1\n8:00,1", &["1", "2"], "next day");
    refused("7:00,1:30", &["1", "2"], "--durations h:mm");
    refused("1,0:01:30", &["1", "2"], "calls for a plain number");
    refused("7:00,1,2", &["1", "2", "3"], "calls for a clock time");
    refused("1,5,4", &["1", "2", "3"], "column 3: \"4\" is before the start");
}

proptest! {
    #![proptest_config(seeded())]

    #[test]
    fn rows_come_back_by_arrival_and_ties_by_row(
        rows in prop::collection::vec((0..9u8, 0.0..1e9f64), 1..60),
        separator in "[, \t]",
    ) {
        let text: String = rows.iter().map(|(a, s)| format!("{a}{separator}{s}\n")).collect();
        let expected: Vec<_> = (0..9)
            .flat_map(|at| rows.iter().filter(move |row| row.0 == at))
            .map(|&(arrival, service)| (f64::from(arrival), service))
            .collect();
        prop_assert_eq!(jobs(&text, &["1", "2"]).unwrap(), expected);
    }

    #[test]
    fn any_text_gives_usable_jobs_or_names_the_file(text in "[0-9,,.: \n\r\"é\u{feff}-]{0,16}") {
        match jobs(&text, &["1", "2"]) {
            Ok(jobs) => prop_assert!(jobs.iter().all(|&(a, s)| a >= 0.0 && s >= 0.0)),
            Err(error) => prop_assert!(error.to_string().starts_with("log.csv")),
        }
    }
}
