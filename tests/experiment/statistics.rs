//! Intervals, pairing, the stopping rule and the warm-up, against naive computations.

use dessim::prelude::*;
use statrs::distribution::{ContinuousCDF, StudentsT};

use crate::models::named;
use crate::program::Desk;

tests![
    intervals_are_student_t_and_differences_are_paired,
    a_replication_is_the_same_alone_and_by_hand,
    precision_stops_at_the_smallest_n,
    batch_means_are_those_of_twenty_equal_parts,
    a_lone_observation_has_no_interval,
    a_share_has_no_percentile_in_the_table,
    a_name_says_nothing_of_a_kind,
    a_file_is_read_once_for_all_runs,
    the_interval_of_a_percentile_holds_the_error_of_its_bucket,
    auto_warm_up_cuts_a_long_transient_from_all_scenarios,
];

fn the_interval_of_a_percentile_holds_the_error_of_its_bucket() {
    let model = async || {
        let size = Tally::new("size");
        [0.0, 1.007, 2.0].into_iter().for_each(|value| size.record(value));
    };
    let median = Experiment::new(model).run().unwrap().estimate(0, "size.p50").unwrap();
    assert!((median.mean - 1.007).abs() <= median.half_width.unwrap(), "{median:?}");
}

fn a_name_says_nothing_of_a_kind() {
    let model = async || {
        let (tally, level) = (Tally::new("x.p90"), Level::new("y.down", 0));
        let in_line = Counter::new("z.waiting");
        for _ in 0..1_000 {
            hold(1).await;
            tally.record(100);
            level.add(1);
            in_line.increment();
        }
    };
    let results = Experiment::new(model).until(100).run().unwrap();
    assert_eq!(results.estimate(0, "x.p90").unwrap().half_width, Some(0.0));
    assert!(results.warnings()[0].contains("still growing at the end of the run: `y.down`"));
    assert!(results.to_string().contains("\nz.waiting "));
}

fn a_file_is_read_once_for_all_runs() {
    // A pipe can be read only once.
    let script = r#"mkfifo desk.csv && { printf 'took\n2\n' > desk.csv & timeout 60 "$0"; }"#;
    let desk = Desk::new();
    let mut command = desk.command("sh", "fixed-input", "-c");
    crate::program::finish(command.arg(script).arg(crate::program::exe())).ok();
}

fn a_share_has_no_percentile_in_the_table() {
    let shown = |values: [f64; 3]| {
        let model = move || async move {
            let x = Tally::new("x");
            values.into_iter().for_each(|value| x.record(value));
        };
        let results = Experiment::new(model).run().unwrap();
        assert!(results.estimate(0, "x.p90").is_some());
        results.to_string().contains("x.p90")
    };
    assert_eq!([[0.0, 1.0, 1.0], [0.0; 3], [1.0; 3]].map(shown), [false; 3]);
    assert_eq!([[0.0, 0.5, 1.0], [0.0, 0.0, 2.0], [0.0, 0.0, 1.001]].map(shown), [true; 3]);
}

fn naive(values: &[f64]) -> (f64, f64) {
    let n = values.len() as f64;
    let mean = values.iter().sum::<f64>() / n;
    let variance = values.iter().map(|value| (value - mean).powi(2)).sum::<f64>() / (n - 1.0);
    (mean, StudentsT::new(0.0, 1.0, n - 1.0).unwrap().inverse_cdf(0.975) * (variance / n).sqrt())
}

#[track_caller]
fn assert_is_of(estimate: Option<dessim::Estimate>, values: &[f64]) {
    let (estimate, (mean, half)) = (estimate.unwrap(), naive(values));
    let error = (estimate.mean - mean).abs() + (estimate.half_width.unwrap() - half).abs();
    assert!(error < 1e-9, "{estimate:?} is not {mean} ± {half}");
}

fn intervals_are_student_t_and_differences_are_paired() {
    let results = named("shop").vary("clerks", [1, 2, 1]).run().unwrap();
    let [one, two, again] = [0, 1, 2].map(|scenario| results.values(scenario, "server.wait"));
    assert_is_of(results.estimate(0, "server.wait"), &one);
    let differences: Vec<_> = two.iter().zip(&one).map(|(two, one)| two - one).collect();
    assert_is_of(results.difference(1, "server.wait"), &differences);
    assert_eq!(one, again, "scenarios share their random numbers");
}

fn a_replication_is_the_same_alone_and_by_hand() {
    let alone = Desk::new().parsed("shop", "--replication 7 --seed 3");
    let wait = named("shop").seed(3).run().unwrap().values(0, "server.wait")[7];
    assert_eq!(alone["scenarios"][0]["metrics"]["server.wait"]["mean"], wait);

    let mut sim = Simulation::new(3).replication(7);
    sim.activate(crate::models::shop_by_default());
    sim.run_until(50).unwrap();
    sim.enter(reset_statistics);
    sim.run_until(500).unwrap();
    assert_eq!(sim.report().value("server.wait"), Some(wait));
}

fn precision_stops_at_the_smallest_n() {
    for (seed, share) in [(1, 0.99), (1, 0.3), (2, 0.3), (3, 0.2), (4, 0.12)] {
        let all = named("toss").seed(seed).replications(500).run().unwrap().values(0, "x");
        let meets = |(mean, half): (f64, f64)| half <= share * mean;
        let n = (10..500).find(|&n| meets(naive(&all[..n]))).unwrap();
        for threads in [1, 2, 32] {
            let results = named("toss").seed(seed).precision("x", share).threads(threads).run();
            assert_eq!(results.unwrap().values(0, "x"), all[..n], "{seed} {share} {threads}");
        }
    }
    let shops = || named("shop").until(150).replications(200).vary("clerks", [1, 2]);
    let all = shops().run().unwrap();
    let waits = [0, 1].map(|scenario| all.values(scenario, "server.wait"));
    let meets = |n| waits.iter().map(|all| naive(&all[..n])).all(|(mean, half)| half <= 0.2 * mean);
    let results = shops().precision("server.wait", 0.2).run().unwrap();
    assert_eq!(Some(results.replications()), (10..200).find(|&n| meets(n)));
}

fn batch_means_are_those_of_twenty_equal_parts() {
    let value = |tick: u32| f64::from(tick * tick % 17);
    let model = move || async move {
        let x = Tally::new("x");
        for tick in 0.. {
            hold_until(f64::from(tick) + 0.5).await;
            x.record(value(tick));
        }
    };
    let results = Experiment::new(model).until(230).warm_up(30).replications(1).run().unwrap();
    let batch = |k: u32| (30 + 10 * k..40 + 10 * k).map(value).sum::<f64>() / 10.0;
    assert_is_of(results.estimate(0, "x"), &(0..20).map(batch).collect::<Vec<_>>());
}

fn a_lone_observation_has_no_interval() {
    let results = named("toss").until(10).replications(1).run().unwrap();
    assert_eq!(results.estimate(0, "x").unwrap().half_width, None);
}

fn auto_warm_up_cuts_a_long_transient_from_all_scenarios() {
    // At half load, 500 who wait at the start take 500 / (1 - 0.5) = 1,000 to clear.
    let args = "--backlog 0,500 --gap 'exponential(mean=2)' --until 5000 --warm-up auto";
    let results = Desk::new().parsed("shop", args);
    assert!((900.0..1_500.0).contains(&results["warm_up"].as_f64().unwrap()), "{results}");
    let wait = &results["scenarios"][1]["metrics"]["server.wait"];
    let [mean, half] = ["mean", "half_width"].map(|part| wait[part].as_f64().unwrap());
    assert!((mean - 1.0).abs() < 2.0 * half && half < 0.2, "{wait}");
}
