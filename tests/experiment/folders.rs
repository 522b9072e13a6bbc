//! The same bytes, however the work is split, stored, interrupted and merged.

use std::fs;
use std::process::Stdio;
use std::time::Duration;

use crate::models::{HANG_AFTER, named};
use crate::program::{Desk, assert_has, exe, finish};

tests![
    threads_and_pictures_change_nothing,
    shards_merge_from_separate_folders_or_a_shared_one,
    each_shard_gets_an_equal_part_of_every_scenario,
    what_shards_have_finished_is_not_run_again,
    shards_of_format_1_merge_whole,
    a_killed_program_resumes,
    a_torn_record_is_run_again,
    a_folder_can_be_extended,
    stored_floats_read_back_bit_for_bit,
    a_folder_of_another_study_is_refused_and_untouched,
    a_folder_of_another_build_or_input_is_refused,
    a_damaged_or_newer_folder_is_refused,
    a_folder_of_format_1_always_opens,
];

pub const STUDIES: [&str; 5] = [
    "--clerks 1,2,3",
    "--clerks 1,2 --warm-up auto",
    "--clerks 1,2 --replications 1",
    "--customers 100 --until inf",
    "--clerks 1,2 --precision server.utilization=2%",
];

fn threads_and_pictures_change_nothing() {
    let desk = Desk::new();
    for (out, study) in STUDIES.into_iter().chain(["--customers 100"]).enumerate() {
        let json = |more: &str| desk.json("shop", &format!("{study} {more}"));
        let whole = json("--threads 1");
        assert_eq!(json("--threads 2"), whole, "{study}");
        assert_eq!(json(&format!("--threads 13 --html run.html --out {out}")), whole, "{study}");
        assert_eq!(desk.report(&format!("{out} --format json --html stored.html")).ok(), whole);
        let page = |name| fs::read(desk.path(name)).unwrap();
        assert!(page("run.html") == page("stored.html"), "{study}");
    }
}

fn shards_merge_from_separate_folders_or_a_shared_one() {
    for study in &STUDIES[..3] {
        let desk = Desk::new();
        let start = |(i, out)| {
            let mut shard =
                desk.command(exe(), "shop", &format!("{study} --shard {i}/3 --out {out}"));
            shard.stdout(Stdio::null()).spawn().unwrap()
        };
        let shards = [(1, "a"), (2, "b"), (3, "c"), (1, "all"), (2, "all"), (3, "all")].map(start);
        shards.into_iter().for_each(|mut shard| assert!(shard.wait().unwrap().success()));
        let whole = desk.json("shop", study);
        for folders in ["c a b", "all", "a all a"] {
            assert_eq!(desk.report(&format!("{folders} --format json")).ok(), whole, "{study}");
        }
        assert_has(&desk.report("a c").ok(), "runs are here");
    }
}

fn each_shard_gets_an_equal_part_of_every_scenario() {
    for i in 1..=8 {
        let args = format!("--clerks 1,2,3,4 --replications 16 --until 60 --shard {i}/8");
        let json = Desk::new().parsed("shop", &args);
        for scenario in 0..4 {
            assert_eq!(json["scenarios"][scenario]["metrics"]["server.queue"]["n"], 2, "{i}");
        }
    }
}

fn what_shards_have_finished_is_not_run_again() {
    let (desk, study) = (Desk::new(), "--clerks 1,2");
    desk.run("shop", &format!("{study} --shard 1/3 --out kept")).ok();
    desk.run("shop", &format!("{study} --shard 3/3 --out kept")).ok();
    assert_eq!(desk.json("shop", &format!("{study} --out kept")), desk.json("shop", study));
    let own = fs::read_to_string(desk.path("kept/replications.jsonl")).unwrap();
    assert_eq!(own.lines().count(), 8, "only the share of the missing shard is run");
}

/// The first release dealt the runs to the shards in another way. Never make this folder anew.
fn shards_of_format_1_merge_whole() {
    let folder = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/experiment/format-1-shards");
    let json = Desk::new().report(&format!("{} --format json", shlex::try_quote(folder).unwrap()));
    let [merged, whole] = [&json.ok(), include_str!("format-1-shards/whole.json")]
        .map(|text| serde_json::from_str::<serde_json::Value>(text).unwrap());
    for scenario in 0..2 {
        let metrics = |json: &serde_json::Value| json["scenarios"][scenario]["metrics"].clone();
        for (name, expected) in metrics(&whole).as_object().unwrap() {
            let found = &metrics(&merged)[name];
            assert_eq!(
                (&found["mean"], &found["n"]),
                (&expected["mean"], &expected["n"]),
                "{name}"
            );
        }
    }
}

fn a_killed_program_resumes() {
    let (desk, study) = (Desk::new(), "--clerks 1,2 --out kept");
    let mut hanging = desk.command(exe(), "shop", study).env(HANG_AFTER, "9").spawn().unwrap();
    let stored = || fs::read_to_string(desk.path("kept/replications.jsonl")).unwrap_or_default();
    while stored().lines().count() < 3 {
        assert_eq!(hanging.try_wait().unwrap(), None);
        std::thread::sleep(Duration::from_millis(10));
    }
    let second = desk.run("shop", study);
    hanging.kill().unwrap();
    hanging.wait().unwrap();
    second.refused("another program is writing");

    let before = stored();
    assert!(before.lines().count() < 24);
    assert_eq!(desk.json("shop", study), desk.json("shop", "--clerks 1,2"));
    assert!(stored().starts_with(&before));
    assert_eq!(stored().lines().count(), 24, "nothing is run twice");
}

fn a_folder_can_be_extended() {
    let (desk, study) = (Desk::new(), "--clerks 1,2 --warm-up auto");
    for replications in [1, 4, 9] {
        let study = format!("{study} --replications {replications}");
        let whole = desk.json("shop", &study);
        assert_eq!(desk.json("shop", &format!("{study} --out kept")), whole);
        assert_eq!(desk.report("kept --format json").ok(), whole);
        let stored = fs::read_to_string(desk.path("kept/replications.jsonl")).unwrap();
        assert_eq!(stored.lines().count(), 2 * replications, "nothing is run twice");
    }
}

fn a_torn_record_is_run_again() {
    let desk = Desk::new();
    let study = "--warm-up auto --precision server.utilization=3% --threads 1 --out kept";
    let (whole, path) = (desk.json("shop", study), desk.path("kept/replications.jsonl"));
    let stored = fs::read_to_string(&path).unwrap();
    let end = stored.match_indices('\n').nth(6).unwrap().0;
    for length in [0, 1, end - 40, end, end + 1] {
        fs::write(&path, &stored[..length]).unwrap();
        assert_has(&desk.report("kept").ok(), "runs are here");
        assert_eq!(desk.json("shop", study), whole);
        assert!(fs::read_to_string(&path).unwrap() == stored);
    }
}

fn stored_floats_read_back_bit_for_bit() {
    let desk = Desk::new();
    desk.run("scales", "--replications 50 --out kept").ok();
    let (stored, fresh) = (desk.report("kept --format csv").ok(), named("scales").replications(50));
    let fresh = fresh.run().unwrap();
    assert!(stored.lines().count() > 50 * 13);
    for row in stored.lines().skip(1) {
        let [_, replication, metric, value] = row.split(',').collect::<Vec<_>>()[..] else {
            panic!("{row}")
        };
        let expected = fresh.values(0, metric)[replication.parse::<usize>().unwrap()];
        assert_eq!(value.parse::<f64>().unwrap().to_bits(), expected.to_bits(), "{row}");
    }
}

fn a_folder_of_another_study_is_refused_and_untouched() {
    let desk = Desk::new();
    desk.run("shop", "--out kept").ok();
    let before = desk.files("kept");
    for (model, args, words) in [
        ("toss", "", "the model is experiment::models::shop in the folder"),
        ("shop", "--seed 2", "--seed is 1 in the folder, and 2 now"),
        ("shop", "--until 600", "--until is 500"),
        ("shop", "--warm-up auto", "--warm-up is 50"),
        ("shop", "--replications 11", "--replications is 12"),
        ("shop", "--precision server.wait=5%", "--precision is not set"),
        ("shop", "--clerks 1,2", "--clerks is 1"),
        ("shop", "--clerks 1,1", "the scenarios differ"),
    ] {
        desk.run(model, &format!("{args} --out kept")).refused(words);
    }
    desk.run("shop", "--seed 2 --out other").ok();
    desk.report("kept other").refused("--seed is 1 in kept, and 2 in other");
    assert!(desk.files("kept") == before);
}

fn a_folder_of_another_build_or_input_is_refused() {
    let (desk, study) = (Desk::new(), "--file in.csv --out kept");
    fs::write(desk.path("in.csv"), "1.5").unwrap();
    desk.run("reader", study).ok();
    let before = desk.files("kept");
    // A shell makes the copy: a file that this process has open for writing could not be run.
    let script = format!(r#"cp "$0" other && echo >> other && ./other {study}"#);
    finish(desk.command("sh", "reader", "-c").arg(script).arg(exe())).refused("the build");
    fs::write(desk.path("in.csv"), "2.5").unwrap();
    desk.run("reader", study).refused("the content of in.csv");
    assert!(desk.files("kept") == before);
}

fn a_damaged_or_newer_folder_is_refused() {
    let desk = Desk::new();
    desk.run("toss", "--out kept").ok();
    for (file, old, new, words) in [
        ("kept/replications.jsonl", "\n", "\n?", "line 2: this record is damaged"),
        ("kept/study.json", "\"format\": 2", "\"format\": 3", "has format 3"),
    ] {
        let text = fs::read_to_string(desk.path(file)).unwrap();
        fs::write(desk.path(file), text.replacen(old, new, 1)).unwrap();
        let before = desk.files("kept");
        desk.report("kept").refused(words);
        desk.run("toss", "--out kept").refused(words);
        assert!(desk.files("kept") == before);
    }
}

/// Users keep their folders for years. Never make this one anew: make the code read it.
fn a_folder_of_format_1_always_opens() {
    let (desk, folder) =
        (Desk::new(), concat!(env!("CARGO_MANIFEST_DIR"), "/tests/experiment/format-1"));
    let folder = shlex::try_quote(folder).unwrap();
    let json = desk.report(&format!("{folder} --format json --html page.html")).ok();
    let json: serde_json::Value = serde_json::from_str(&json).unwrap();
    let records = include_str!("format-1/replications.jsonl").lines();
    let records: Vec<serde_json::Value> =
        records.map(|line| serde_json::from_str(line).unwrap()).collect();
    assert_eq!(records.len(), 2);
    for (scenario, record) in records.iter().enumerate() {
        let wait = &json["scenarios"][scenario]["metrics"]["server.wait"];
        assert!(wait["mean"].is_f64() && wait["mean"] == record["values"]["server.wait"], "{wait}");
    }
    assert_has(&fs::read_to_string(desk.path("page.html")).unwrap(), "release(grant).await");
}
