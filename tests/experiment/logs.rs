//! Logs as people keep them, through the `dessim` command and through a model's flags.

use dessim::input::{Error, Log, Table};
use dessim::prelude::*;
use serde_json::Value;

use crate::program::{Desk, Ran, assert_has, finish};

tests![
    no_row_of_a_fit_is_lost_or_made_up,
    what_looks_like_another_kind_of_column_is_warned_of,
    formulas_and_blanks_are_named,
    each_group_gets_its_own_fit,
    old_and_open_workbooks_are_read,
    rates_are_averaged_over_the_days,
    the_advice_to_a_model_works,
    reading_flags_belong_to_a_folder,
];

fn path(name: &str) -> String {
    format!("{}/tests/logs/{name}", env!("CARGO_MANIFEST_DIR"))
}

/// Runs a command on a file of `tests/logs`, or else on a file with this text.
fn dessim(command: &str, file: &str, args: &str) -> Ran {
    let desk = Desk::new();
    std::fs::write(desk.path("log.csv"), file).unwrap();
    let file = if file.contains('\n') { "log.csv".into() } else { path(file) };
    finish(
        desk.command(env!("CARGO_BIN_EXE_dessim"), "", command)
            .arg(file)
            .args(shlex::split(args).unwrap()),
    )
}

fn json(command: &str, file: &str, args: &str) -> Value {
    serde_json::from_str(&dessim(command, file, &format!("{args} --format json")).ok()).unwrap()
}

fn no_row_of_a_fit_is_lost_or_made_up() {
    let zoned = "at\n2024-03-04T07:00+09:00\n2024-03-04T08:00+09:00\n2024-03-04T10:00+09:00\n\
                 2024-03-05T07:00+09:00\n2024-03-05T08:00+09:00\n2024-03-05T10:00+09:00\n2024-03-05T14:00+09:00\n";
    let cases = [
        ("stray_quotes.csv", "--column took", 8, 5.0),
        ("desk,took\nA,1\n\",2\n\",3\n\",4\n\",10\n", "--column took", 5, 4.0),
        ("nights.csv", "--column came --gaps --per-day", 21, 128.571),
        (zoned, "--column at --gaps --per-day", 5, 7_200.0),
        ("start_end.csv", "--start start --end end", 8, 70.625),
        (
            "a,b\n23:58,0:01\n1:00,1:01\n2:00,2:02\n3:00,3:04\n4:00,4:05\n",
            "--start a --end b",
            5,
            180.0,
        ),
        ("uneven_columns.csv", "--column 'desk B'", 6, 3.0),
        ("a,b\n1,1\n2,\n3,2\n4,3\n5,4\n6,10\n7,\n", "--column b --blanks skip", 5, 4.0),
        ("side_note.xlsx", "--column service", 6, 4.166_67),
        ("took,note\n1,\n2,\n3,\n4,\n10,\n,by stopwatch\n", "--column took", 5, 4.0),
        ("block.xlsx", "--column all", 30, 37.536_7),
        ("1;2;3\n4;10;\n", "--column all", 5, 4.0),
        ("all,other\n1,9\n2,9\n3,9\n4,9\n10,9\n", "--column all", 5, 4.0),
        ("two_desks.csv", "--column took --where 'DESK= a '", 5, 3.0),
    ];
    for (file, args, count, mean) in cases {
        let fit = json("fit", file, args);
        assert!(
            fit["count"] == count && (fit["mean"].as_f64().unwrap() - mean).abs() < 1e-3,
            "{file}: {fit}"
        );
    }
}

fn what_looks_like_another_kind_of_column_is_warned_of() {
    let cases = [
        ("stray_quotes.csv", "--column took", "a quote in row 3"),
        ("nights.csv", "--column came --gaps", "Give --per-day"),
        ("start_end.csv", "--column end", "looks like clock times"),
        (
            "t\n14:00:00\n9:30:00\n11:00:10\n10:05:00\n16:20:00\n",
            "--column t",
            "--start COL --end COL",
        ),
        ("gap\n2\n1\n5\n1.5\n3\n0.2\n4\n", "--column gap --gaps", "leave out --gaps"),
        ("uneven_columns.csv", "--column 2", "ends sooner than its neighbours"),
    ];
    for (file, args, words) in cases {
        assert_has(&json("fit", file, args)["warnings"].to_string(), words);
    }
    let lengths = json("fit", "t\n0:04:00\n1:30:00\n0:00:10\n0:05:00\n0:20:00\n", "--column t");
    assert!(!lengths["warnings"].to_string().contains("clock times"));
}

fn formulas_and_blanks_are_named() {
    let formula = "row 3, column 1 (\"took\"): \"=A2*2\" is a formula with no stored value";
    dessim("fit", "formulas.xlsx", "--column took").refused(formula);
    dessim("fit", "formulas.xlsx", "--column took --blanks skip").refused(formula);
    dessim("fit", "a,b\n1,1\n2,\n3,2\n", "--column b").refused("--blanks skip");
    dessim("fit", "two_desks.csv", "--column took --where desk=C").refused("one of \"A\", \"B\"");
    dessim("fit", &format!("{}\n", "1 ".repeat(3 << 20)), "--column 1").refused("limit of 4 MiB");
}

fn each_group_gets_its_own_fit() {
    let all = json("fit", "two_desks.csv", "--column took --by desk");
    let of =
        |group: &Value| (group["value"].clone(), (10.0 * group["mean"].as_f64().unwrap()).round());
    let groups: Vec<_> = all["groups"].as_array().unwrap().iter().map(of).collect();
    assert_eq!(groups, [("A".into(), 30.0), ("B".into(), 18.0)]);
    let ran =
        dessim("fit", "k,x\n=a,1\n=A,2\n=a,3\n=a,4\n=a,9\nb,1\n", "--column x --by k --format csv");
    assert!(ran.out.starts_with("group,family,") && !ran.out.contains("\n=a"), "{}", ran.out);
    assert!(ran.code == Some(2) && ran.err.contains("with k=b:"), "{ran:?}");
}

fn old_and_open_workbooks_are_read() {
    let table = Table::read(path("old_excel.xls")).unwrap();
    assert_eq!(table.numbers("took").unwrap(), [1.5, 2.25, 3.0]);
    assert_eq!(table.instants("came").unwrap(), [0.0, 60.0, 86_400.0]);
}

fn rates_are_averaged_over_the_days() {
    let log = "day,came\n2024-03-04,9:05\n,9:10\n,10:40\n2024-03-05,9:20\n,9:40\n,10:59\n";
    let rates = json("rates", log, "--column came --period 30min");
    assert_eq!(rates["rates"], serde_json::json!([3.0, 1.0, 0.0, 2.0]));
    assert_eq!((&rates["from"], &rates["days"]), (&32_400.0.into(), &2.into()));
    assert_has(
        &dessim("rates", log, "--column came").ok(),
        "from 9:00, to paste into a flag:\n\"2 1\"",
    );
    assert_has(&dessim("rates", "nights.csv", "--column came").ok(), "they are not Poisson");
    dessim("rates", log, "--column came --period 7h").refused("divides a day");
    dessim("rates", "t\n5\n70\n", "--column t").refused("--unit");
    assert_eq!(json("rates", "t\n5\n70\n", "--column t --unit min")["rates"][1], 1.0);
}

#[derive(Params)]
struct Source {
    file: std::path::PathBuf,
}

/// A model that knows nothing of the options for reading.
pub fn model() -> Experiment {
    Experiment::new(async |source: Source| -> Result<(), Error> {
        let work = Tally::new("work");
        let log = Log::with_service(&Table::read(source.file)?, "1", "2")?;
        log.into_iter().for_each(|job| work.record(job.service));
        Ok(())
    })
}

fn the_advice_to_a_model_works() {
    let desk = Desk::new();
    for (file, advice, flags, mean) in [
        ("two_sheets.xlsx", "give --sheet", "--sheet 2", 9.0),
        ("unit_in_header.csv", "--file-unit min", "--file-unit min", 144.0),
    ] {
        let args = format!("--file '{}'", path(file));
        desk.run("log", &args).refused(advice);
        let study = desk.parsed("log", &format!("{args} {flags}"));
        assert_eq!(study["scenarios"][0]["metrics"]["work"]["mean"], mean);
    }
    assert_has(&desk.run("log", "--help").ok(), "--sheet");
    assert!(!desk.run("shop", "--help").ok().contains("--sheet"));
}

fn reading_flags_belong_to_a_folder() {
    let (desk, args) =
        (Desk::new(), format!("--file '{}' --out kept", path("gaps_as_arrivals.csv")));
    let study = desk.parsed("log", &args);
    assert_eq!(study["warnings"].as_array().unwrap().len(), 1);
    assert_has(&desk.report("kept --format json").ok(), "give --gaps");
    desk.run("log", &format!("{args} --gaps")).refused("not set in the folder, and --gaps now");
}
