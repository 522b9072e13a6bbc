//! `--input-error`, against models whose answers follow from the error of a mean.

use dessim::prelude::*;
use dessim::{Interval, Results};

use crate::program::{Desk, assert_has};

tests![
    the_interval_and_the_shares_are_those_of_the_means,
    distributions_built_in_code_are_resampled_once,
    short_days_get_several_runs,
    data_that_allow_overload_leave_the_wait_unbounded,
    threads_change_nothing,
    without_the_flag_one_line_mentions_it,
    a_folder_and_csv_say_what_they_lack,
    names_stay_text_on_the_page,
    refusals_name_the_way_out,
    a_fault_names_its_resample,
];

pub const STUDY: &str = "--gap 'exponential(mean=2, n=100)' --until 150 --replications 3";

#[derive(Params)]
struct Parts {
    parts: Vec<Dist>,
}

/// Records the sum of the means, so that a run has no chance of its own.
async fn sum_of_means(Parts { parts }: Parts) {
    Tally::new("sum").record(parts.iter().map(Dist::mean).sum::<f64>());
}

/// With 200 resamples the width of an interval has a standard error of 7%.
#[track_caller]
fn assert_spread(results: &Results, metric: &str, mean: f64, sd: f64) {
    let Some(Interval { low: Some(low), high: Some(high), .. }) = results.with_inputs(0, metric)
    else {
        panic!("{results}")
    };
    assert!(((high - low) / (2.0 * 1.96 * sd) - 1.0).abs() < 0.22, "{results}");
    assert!((low.midpoint(high) - mean).abs() < 0.6 * sd, "{results}");
}

fn the_interval_and_the_shares_are_those_of_the_means() {
    // The variances of the means are 0.09, 0.03 and, for the Weibull, 0.0021.
    let parts = "exponential(mean=3, n=100) gamma(shape=3, scale=1, n=100) 7 \
                 weibull(shape=2, scale=1, n=100)";
    let results = Experiment::new(sum_of_means).set("parts", parts).input_error().run().unwrap();
    assert_spread(&results, "sum", 13.886, 0.1221_f64.sqrt());
    let exact = [("parts[1]", 0.737), ("parts[2]", 0.246), ("parts[4]", 0.017)];
    let shares = results.input_shares(0, "sum");
    assert_eq!(shares.len(), 3);
    for ((name, share), (exact_name, exact)) in shares.into_iter().zip(exact) {
        assert!(name == exact_name && (share - exact).abs() < 0.08, "{results}");
    }
    assert_eq!(results.unstable_share(0), None);
}

fn distributions_built_in_code_are_resampled_once() {
    async fn model(Parts { parts }: Parts) {
        let built = Dist::empirical((0..100).map(|k| f64::from(k % 2)));
        let derived = parts[0].clone().clamped(-9.0, 9.0);
        let streams = [("a", built.clone()), ("b", built), ("c", derived)];
        let [a, b, c] = streams.map(|(name, dist)| Random::new(name, dist));
        let (twice, given) = (Tally::new("twice"), Tally::new("given"));
        for _ in 0..1_000 {
            twice.record(a.draw() + b.draw());
            given.record(c.draw());
        }
    }
    let experiment = || Experiment::new(model).replications(5);
    let results = experiment().set("parts", "normal(mean=0, sd=1, n=25)").input_error();
    let results = results.run().unwrap();
    assert_spread(&results, "twice", 1.0, 0.1);
    assert_spread(&results, "given", 0.0, 0.2);
    let (input, share) = results.input_shares(0, "twice")[0];
    assert!(input == "stream a" && share > 0.9, "{results}");
    assert_has(&experiment().set("parts", 1).run().unwrap().to_string(), "see --input-error");
}

fn short_days_get_several_runs() {
    async fn day(Parts { parts }: Parts) {
        let (stream, x) = (Random::new("x", parts[0].clone()), Tally::new("x"));
        (0..10).for_each(|_| x.record(stream.draw()));
    }
    // One day alone would make the interval 2.4 times as wide.
    let experiment = Experiment::new(day).set("parts", "normal(mean=5, sd=1, n=50)");
    let results = experiment.replications(200).input_error().run().unwrap();
    assert_spread(&results, "x", 5.0, (1.1 / 50.0_f64).sqrt());
}

fn data_that_allow_overload_leave_the_wait_unbounded() {
    // The mean of 10 gaps is below the mean service of 1 with chance 0.283, and below 0.85 with
    // chance 0.150. Short runs miss some of the overloads between the two.
    let study = "--gap 'exponential(mean=1.25, n=10)' --until 1000 --replications 2 --input-error";
    let all = Desk::new().parsed("shop", study);
    let (scenario, metrics) = (&all["scenarios"][0], &all["scenarios"][0]["metrics"]);
    let unstable = scenario["input_error"]["unstable"].as_f64().unwrap();
    assert!((0.12..0.37).contains(&unstable), "{unstable}");
    let wait = &metrics["server.wait"]["with_inputs"];
    assert!(wait["low"].is_f64() && wait["high"].is_null(), "{wait}");
    assert!(metrics["server.utilization"]["with_inputs"]["high"].is_f64());
}

fn threads_change_nothing() {
    let (desk, study) = (Desk::new(), format!("{STUDY} --clerks 1,2 --input-error"));
    let json = desk.json("shop", &format!("{study} --threads 1"));
    assert_eq!(json, desk.json("shop", &format!("{study} --threads 3")));
    let all: serde_json::Value = serde_json::from_str(&json).unwrap();
    for (name, metric) in all["scenarios"][1]["metrics"].as_object().unwrap() {
        let ends = |key: &str| metric[key]["low"].as_f64().zip(metric[key]["high"].as_f64());
        if let Some((wide, own)) = ends("with_inputs").zip(ends("pooled")) {
            assert!(wide.0 <= own.0 && own.1 <= wide.1, "{name}");
        }
    }
}

fn without_the_flag_one_line_mentions_it() {
    let desk = Desk::new();
    assert_eq!(desk.run("shop", STUDY).ok().matches("--input-error").count(), 1);
    assert!(!desk.run("shop", "").ok().contains("--input-error"));
    let ran = desk.run("shop", &format!("{STUDY} --format json"));
    assert_has(&ran.err, "see --input-error");
    assert!(!ran.out.contains("input"));
}

fn a_folder_and_csv_say_what_they_lack() {
    let (desk, study) = (Desk::new(), format!("{STUDY} --input-error --out kept"));
    let ran = desk.run("shop", &study);
    assert_has(&ran.err, "but not the resamples");
    assert_has(&ran.out, "200 resamples of gap (n=100).");
    assert_eq!(desk.run("shop", &study).ok(), ran.out);
    assert_has(&desk.report("kept").ok(), "see --input-error");
    assert_has(&desk.run("shop", &format!("{study} --format csv")).err, "200 resamples of gap");
}

fn names_stay_text_on_the_page() {
    async fn model() {
        let dist = Dist::normal(5.0, 1.0).fitted_to(2);
        Tally::new("<i>x").record(Random::new("<i>y", dist).draw());
    }
    let experiment = Experiment::new(model).scenario("<i>a", []).scenario("b", []);
    let page = experiment.input_error().run().unwrap().html();
    let section = page.split_once("<section id=inputs>").unwrap().1.split_once("</section>");
    let section = section.unwrap().0;
    assert_has(section, "stream &lt;i&gt;y (n=2)");
    assert!(!section.contains("<i>"));
}

fn refusals_name_the_way_out() {
    let (desk, study) = (Desk::new(), format!("{STUDY} --input-error"));
    desk.run("shop", &format!("{study} --shard 1/2")).refused("run the shards without it");
    desk.run("shop", &format!("{study} --confidence 99.9%")).refused("99.5% or less");
    desk.run(crate::parallel::MODEL, "--input-error").refused("a split model has no --input-error");
    let ran = desk.run("shop", "--input-error");
    assert_eq!(ran.code, Some(2));
    assert_has(&ran.err, "exponential(mean=2, n=60)");
}

fn a_fault_names_its_resample() {
    let experiment = Experiment::new(async |given: Parts| hold(given.parts[0].mean()).await);
    let error = experiment.set("parts", "normal(mean=0.1, sd=1, n=4)").input_error().run();
    let error = error.unwrap_err().to_string();
    assert_has(&error, "of --input-error: ");
    assert_has(&error, "parts[1] was normal(mean=-");
}
