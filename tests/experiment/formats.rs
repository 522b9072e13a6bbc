//! The table, JSON and CSV.

use crate::models::named;
use crate::program::{Desk, assert_has};

tests![
    json_has_its_promised_shape,
    the_table_fits_80_columns,
    names_stay_text,
    equal_scenarios_have_labels,
    a_pipe_gets_no_progress_bar,
    a_trace_changes_no_result,
];

fn json_has_its_promised_shape() {
    let json = Desk::new().parsed("shop", "--clerks 1,2");
    let results = named("shop").vary("clerks", [1, 2]).run().unwrap();
    let second = &json["scenarios"][1];
    assert!(json["format"] == 1 && second["params"]["clerks"] == 2);
    for (part, estimate) in [
        ("metrics", results.estimate(1, "server.wait").unwrap()),
        ("differences", results.difference(1, "server.wait").unwrap()),
    ] {
        let expected =
            serde_json::json!({"mean": estimate.mean, "half_width": estimate.half_width, "n": 12});
        let mut found = second[part]["server.wait"].clone();
        let pooled = found.as_object_mut().unwrap().remove("pooled").unwrap();
        assert_eq!(found, expected);
        assert!(
            pooled["low"].as_f64() < pooled["mean"].as_f64()
                && pooled["mean"].as_f64() < pooled["high"].as_f64()
        );
    }
}

fn the_table_fits_80_columns() {
    let growing = || named("shop").set("gap", "exponential(mean=0.5)").replications(2);
    for length in [1, 20, 35, 50, 70, 200] {
        let name = "n".repeat(length);
        for experiment in [
            growing().set("name", &name),
            growing().set("name", &name).vary("clerks", [1, 3]),
            growing().vary("name", [&name, "other"]),
        ] {
            let table = experiment.run().unwrap().to_string();
            assert_has(&table, "Warnings:");
            assert!(table.lines().all(|line| line.chars().count() <= 80), "{table}");
        }
    }
    let table = named("scales").run().unwrap().to_string();
    assert!(table.lines().all(|line| line.chars().count() <= 80), "{table}");
}

fn names_stay_text() {
    for (name, cell) in [(r#"<b>"x"</b>"#, r#"<b>"x"</b>"#), ("=1+1", "'=1+1"), ("a,b", "a,b")] {
        let results = named("shop").set("name", name).replications(2).run().unwrap();
        assert_has(&results.to_string(), &format!("\n{name}.wait "));
        let json: serde_json::Value = serde_json::from_str(&results.json()).unwrap();
        assert_eq!(json["scenarios"][0]["metrics"][format!("{name}.wait")]["n"], 2);

        let text = results.csv();
        let mut reader = csv::Reader::from_reader(text.as_bytes());
        let header = "scenario,clerks,gap,name,backlog,customers,replication,metric,value";
        assert!(reader.headers().unwrap().iter().eq(header.split(',')));
        let rows = reader.records().map(Result::unwrap);
        let waits = rows.filter(|row| row[3] == *cell && row[7] == format!("{cell}.wait"));
        let waits: Vec<f64> = waits.map(|row| row[8].parse().unwrap()).collect();
        assert_eq!((waits.len(), waits), (2, results.values(0, &format!("{name}.wait"))));
    }
}

fn equal_scenarios_have_labels() {
    let table = named("shop").vary("clerks", [2, 2]).run().unwrap().to_string();
    assert!(table.lines().any(|row| row.split_whitespace().take(3).eq(["scenario", "0", "1"])));
}

fn a_pipe_gets_no_progress_bar() {
    let ran = Desk::new().run("shop", "");
    assert_eq!(ran.err, "");
    assert_eq!(ran.ok(), named("shop").run().unwrap().to_string());
}

fn a_trace_changes_no_result() {
    let desk = Desk::new();
    let traced = desk.run("shop", "--replication 3 --trace --format json");
    assert_has(&traced.err, "unit");
    assert_eq!(traced.ok(), desk.json("shop", "--replication 3"));
    assert_has(&desk.run("shop", "--lowered dot").ok(), "digraph");
}
