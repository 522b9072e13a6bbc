//! Estimates over all customers, and the flags that go with them.

use dessim::prelude::*;
use dessim::{Average, Results};
use serde_json::Value;

use crate::models::{draw, named};
use crate::program::{Desk, assert_has};

tests![
    each_customer_and_each_minute_counts_once,
    the_interval_of_a_pooled_mean_by_hand,
    the_table_shows_the_average_that_is_asked_for,
    a_folder_of_format_1_pools_means_but_no_percentiles,
    confidence_sets_the_level_of_both_intervals,
    a_terminating_study_is_not_told_that_its_queue_grows,
    what_was_never_seen_gets_an_upper_bound,
    precision_is_about_the_pooled_interval_on_request,
];

/// A quiet day lasts 1 with a stock of 1, and its one customer waits 2. A crowded day lasts 3 with
/// a stock of 5, and its three customers wait 4, 6 and 8.
async fn day() {
    let (stock, waits) = if draw("x") > 1.0 { (5, vec![4, 6, 8]) } else { (1, vec![2]) };
    let (wait, late) = (Tally::new("wait"), Tally::new("late"));
    Level::new("stock", stock);
    for time in waits {
        wait.record(time);
        late.record(time > 5);
        hold(1).await;
    }
}

pub fn days() -> Experiment {
    Experiment::new(day)
}

/// One quiet day and one crowded one.
fn two_days() -> Results {
    let two = |seed| days().show("wait,wait.above(5)").replications(2).seed(seed).run().unwrap();
    (1..50).map(two).find(|two| two.values(0, "wait.count").iter().sum::<f64>() == 4.0).unwrap()
}

#[track_caller]
fn assert_close(found: f64, expected: f64, tolerance: f64) {
    assert!((found - expected).abs() <= tolerance, "{found}, expected {expected}");
}

fn each_customer_and_each_minute_counts_once() {
    let results = two_days();
    let json: Value = serde_json::from_str(&results.json()).unwrap();
    for (name, pooled, of_runs) in [
        ("wait", (2.0 + 4.0 + 6.0 + 8.0) / 4.0, (2.0 + 6.0) / 2.0),
        ("wait.above(5)", 2.0 / 4.0, (0.0 + 2.0 / 3.0) / 2.0),
        ("late", 2.0 / 4.0, (0.0 + 2.0 / 3.0) / 2.0),
        ("stock", (1.0 * 1.0 + 5.0 * 3.0) / 4.0, (1.0 + 5.0) / 2.0),
        ("wait.p90", 8.0, (2.0 + 8.0) / 2.0),
        ("wait.count", 2.0, 2.0),
    ] {
        let entry = &json["scenarios"][0]["metrics"][name];
        assert_close(results.pooled(0, name).unwrap().mean, pooled, 1e-12);
        assert_close(entry["pooled"]["mean"].as_f64().unwrap(), pooled, 1e-12);
        assert_close(results.estimate(0, name).unwrap().mean, of_runs, 1e-12);
        assert_close(entry["mean"].as_f64().unwrap(), of_runs, 1e-12);
    }
    for name in ["wait.min", "wait.max", "wait.sd"] {
        assert_eq!(results.pooled(0, name), None, "{name}");
        assert_eq!(json["scenarios"][0]["metrics"][name].get("pooled"), None, "{name}");
    }
}

/// The days' sums are 3 below and 3 above what their customers would wait at the mean of 5. With 2
/// customers a day, the standard error is 1.5. For one degree of freedom t is 12.7062.
fn the_interval_of_a_pooled_mean_by_hand() {
    let wait = two_days().pooled(0, "wait").unwrap();
    assert_close(wait.high.unwrap(), 5.0 + 12.7062 * 1.5, 1e-3);
    assert_eq!(wait.low, Some(0.0));
}

fn the_table_shows_the_average_that_is_asked_for() {
    let (desk, study) = (Desk::new(), "--replications 400 --show wait");
    let wait = &desk.parsed("days", study)["scenarios"][0]["metrics"]["wait"];
    let [pooled, of_runs] = [&wait["pooled"], wait].map(|entry| entry["mean"].as_f64().unwrap());
    assert!(pooled > of_runs + 0.5, "{wait}");
    for (flag, words, mean) in [
        ("", "Pooled over all customers", pooled),
        ("--average pooled", "Pooled over all customers", pooled),
        ("--average runs", "Means over the replications", of_runs),
    ] {
        let table = desk.run("days", &format!("{study} {flag}")).ok();
        assert_has(&table, words);
        assert_has(&table, &format!("\nwait  {mean:.2} ± "));
    }
    assert_eq!(desk.json("days", "--average runs"), desk.json("days", ""));
    desk.run("days", "--average days").refused("--average");
}

fn a_folder_of_format_1_pools_means_but_no_percentiles() {
    let folder = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/experiment/format-1-shards");
    let (desk, folder) = (Desk::new(), shlex::try_quote(folder).unwrap());
    let json = desk.report(&format!("{folder} --format json")).ok();
    let json: Value = serde_json::from_str(&json).unwrap();
    let lines = [
        include_str!("format-1-shards/replications-1-of-2.jsonl"),
        include_str!("format-1-shards/replications-2-of-2.jsonl"),
    ];
    let (mut total, mut count) = (0.0, 0.0);
    for line in lines.into_iter().flat_map(str::lines) {
        let record: Value = serde_json::from_str(line).unwrap();
        let value = |name: &str| record["values"][name].as_f64().unwrap();
        if record["scenario"] == 0 {
            total += value("server.wait") * value("server.wait.count");
            count += value("server.wait.count");
        }
    }
    let metrics = &json["scenarios"][0]["metrics"];
    assert_close(metrics["server.wait"]["pooled"]["mean"].as_f64().unwrap(), total / count, 1e-12);
    assert!((metrics["server.wait"]["mean"].as_f64().unwrap() - total / count).abs() > 1e-3);
    assert!(metrics["server.wait.p90"]["mean"].is_f64());
    assert_eq!(metrics["server.wait.p90"].get("pooled"), None);
    let table = desk.report(&folder).ok().replace('\n', " ");
    assert_has(&table, "Percentiles cannot be pooled from a folder of format 1");
}

fn confidence_sets_the_level_of_both_intervals() {
    let desk = Desk::new();
    let twenty = |flag| desk.parsed("toss", &format!("--replications 20 {flag}"));
    let [usual, sure] = ["", "--confidence 99%"].map(twenty);
    assert!(usual["confidence"] == 0.95 && sure["confidence"] == 0.99);
    assert_eq!(twenty("--confidence 0.99"), sure);
    // The skew of an exponential lengthens only the upper side, so the lower one is Student's.
    let widths = |json: &Value| {
        let x = &json["scenarios"][0]["metrics"]["x"];
        let number = |value: &Value| value.as_f64().unwrap();
        [number(&x["half_width"]), number(&x["pooled"]["mean"]) - number(&x["pooled"]["low"])]
    };
    for (sure, usual) in widths(&sure).into_iter().zip(widths(&usual)) {
        // The points of t for 19 degrees of freedom.
        assert_close(sure / usual, 2.8609 / 2.0930, 1e-4);
    }
    let table = desk.run("toss", "--confidence 99%").ok().replace('\n', " ");
    assert_has(&table, "with 99% confidence intervals");
    for level in ["99", "100%", "5%", "high"] {
        desk.run("toss", &format!("--confidence {level}")).refused("from 50% to 99.99%");
    }
}

fn a_terminating_study_is_not_told_that_its_queue_grows() {
    let (desk, day) = (Desk::new(), "--until 20 --warm-up 0 --replications 400");
    let warnings = desk.parsed("shop", day)["warnings"].to_string();
    assert_has(&warnings, "still growing");
    assert_eq!(warnings.matches("--terminating").count(), 1, "{warnings}");
    let terminating = desk.parsed("shop", &format!("{day} --terminating"));
    assert_eq!(terminating["warnings"], serde_json::json!([]));
    assert_eq!(terminating["scenarios"], desk.parsed("shop", day)["scenarios"]);
}

/// Ten runs of 100 customers count as 100 clusters of ten. An event of this chance stays away from
/// all of them 2.5% of the time.
fn what_was_never_seen_gets_an_upper_bound() {
    let bound = 1.0 - 0.025_f64.powf(1.0 / 100.0);
    let model = async || {
        let (wait, lost) = (Tally::new("wait"), Tally::new("lost"));
        for time in 0..100 {
            wait.record(time);
            lost.record(false);
        }
    };
    let results = Experiment::new(model).show("lost,wait.above(500),wait.within(500)");
    let results = results.run().unwrap();
    for name in ["lost", "wait.above(500)"] {
        let share = results.pooled(0, name).unwrap();
        assert_eq!((share.mean, share.low), (0.0, Some(0.0)), "{name}");
        assert_close(share.high.unwrap(), bound, 1e-12);
    }
    assert_close(results.pooled(0, "wait.within(500)").unwrap().low.unwrap(), 1.0 - bound, 1e-12);
    let table = results.to_string();
    assert!(table.matches("(< 0.04)").count() == 2 && !table.contains('±'), "{table}");
    assert_eq!(results.warnings(), [""; 0]);
}

fn precision_is_about_the_pooled_interval_on_request() {
    let is_met = |results: &Results| {
        let wait = results.pooled(0, "wait").unwrap();
        (wait.high.unwrap() - wait.mean).max(wait.mean - wait.low.unwrap()) <= 0.2 * wait.mean
    };
    let study = || named("days").precision("wait", 0.2);
    let pooled = study().average(Average::Pooled).run().unwrap();
    let needed = pooled.replications();
    assert!(is_met(&pooled) && needed > 10, "{pooled}");
    // Up to 50 replications, the rule looks after each one.
    assert!(needed <= 50);
    assert!((10..needed as u64).all(|n| !is_met(&days().replications(n).run().unwrap())));
    let typed = Desk::new().parsed("days", "--precision wait=20% --average pooled");
    assert_eq!(typed["replications"], needed);

    let usual = study().run().unwrap();
    let wait = usual.estimate(0, "wait").unwrap();
    assert!(wait.half_width.unwrap() <= 0.2 * wait.mean);
    assert_ne!(usual.replications(), needed);
    assert_eq!(study().average(Average::Runs).run().unwrap().replications(), usual.replications());
}
