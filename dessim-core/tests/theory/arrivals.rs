//! Arrivals against the theory of the Poisson process, and against their traces.

use dessim_core::prelude::*;

/// The times of the arrivals before `until`, and the time at which the run ended.
fn times(
    replication: u64,
    until: f64,
    make: impl FnOnce() -> Arrivals + 'static,
) -> Result<(Vec<f64>, f64), String> {
    let mut sim = Simulation::new(1).replication(replication);
    let seen = sim.enter(|| Var::new(Vec::new()));
    sim.activate(async move {
        let mut arrivals = make();
        while arrivals.next().await {
            seen.update(|seen| seen.push(now()));
        }
    });
    sim.run_until(until).map_err(|fault| fault.to_string())?;
    Ok((sim.enter(|| seen.get()), sim.now()))
}

/// Asserts the mean and the variance of a Poisson count, to four standard errors.
#[track_caller]
fn assert_poisson(counts: &[f64], expected: f64) {
    let n = counts.len() as f64;
    let mean = counts.iter().sum::<f64>() / n;
    let variance = counts.iter().map(|count| (count - expected).powi(2)).sum::<f64>() / n;
    assert!((mean - expected).abs() <= 4.0 * (expected / n).sqrt(), "mean {mean}, not {expected}");
    let error = ((expected + 2.0 * expected * expected) / n).sqrt();
    assert!((variance - expected).abs() <= 4.0 * error, "variance {variance}, not {expected}");
}

fn count(times: &[f64], from: f64, to: f64) -> f64 {
    (times.partition_point(|&time| time < to) - times.partition_point(|&time| time < from)) as f64
}

#[test]
fn a_short_peak_is_never_skipped() {
    let peak = || Arrivals::once("door", [(55, 0.1), (3, 10.0), (42, 0.1)]);
    let runs: Vec<_> = (0..2000).map(|k| times(k, f64::INFINITY, peak).unwrap()).collect();
    assert!(runs.iter().all(|(times, end)| *end == 100.0 && count(times, 55.0, 58.0) > 0.0));
    for (from, to, expected) in [(0.0, 100.0, 39.7), (55.0, 58.0, 30.0), (58.0, 100.0, 4.2)] {
        let counts: Vec<_> = runs.iter().map(|(times, _)| count(times, from, to)).collect();
        assert_poisson(&counts, expected);
    }
}

#[test]
fn each_stretch_of_a_repeating_schedule_has_its_poisson_count() {
    let day = || Arrivals::repeating("door", [(1, 0.0), (2, 3.0), (4, 0.0), (1, 0.5), (2, 0.0)]);
    let (times, _) = times(0, 50_000.0, day).unwrap();
    for (from, to, expected) in
        [(0., 1., 0.), (1., 1.5, 1.5), (1.5, 3., 4.5), (3., 7., 0.), (7., 8., 0.5), (8., 10., 0.)]
    {
        let days = (0..5000).map(|day| f64::from(day) * 10.0);
        let counts: Vec<_> = days.map(|day| count(&times, day + from, day + to)).collect();
        assert_poisson(&counts, expected);
    }
}

#[test]
fn a_peak_keeps_its_place_over_a_billion_periods() {
    let rare = || Arrivals::repeating("door", [(0.1, 0.0), (0.001, 0.001), (0.199, 0.0)]);
    let (times, _) = times(0, 3e8, rare).unwrap();
    assert!((times.len() as f64 - 1000.0).abs() < 4.0 * 1000f64.sqrt(), "{}", times.len());
    assert!(times.iter().all(|time| (0.1 - 1e-6..0.101 + 1e-6).contains(&(time % 0.3))));
}

#[test]
fn a_schedule_starts_when_it_is_made_and_its_last_rate_may_last() {
    let mut sim = Simulation::new(1);
    sim.activate(async {
        hold(50).await;
        let came = Tally::new("came");
        let mut arrivals = Arrivals::once("door", [(10.0, 0), (f64::INFINITY, 100)]);
        while arrivals.next().await {
            came.record(now());
        }
    });
    assert_eq!(sim.run_until(160).unwrap(), Stop::TimeLimit);
    let value = |name| sim.report().value(name).unwrap();
    assert!((60.0..60.1).contains(&value("came.min")));
    assert!((value("came.count") - 10_000.0).abs() < 400.0);
    assert_eq!(times(0, f64::INFINITY, || Arrivals::once("door", [(7, 0)])), Ok((vec![], 7.0)));
}

#[test]
fn a_trace_is_kept_to_and_a_dropped_wait_loses_nobody() {
    let trace = times(0, f64::INFINITY, || Arrivals::at(vec![0.0, 2.5, 2.5, 4.0]));
    assert_eq!(trace, Ok((vec![0.0, 2.5, 2.5, 4.0], 4.0)));

    let mut sim = Simulation::new(1);
    sim.activate(async {
        let mut arrivals = Arrivals::at([5, 6]);
        assert_eq!(arrivals.next().within(2).await, None);
        assert_eq!((arrivals.next().await, now()), (true, 5.0));
        hold(3).await;
        arrivals.next().await;
    });
    assert!(sim.run().unwrap_err().cause().starts_with("the arrival at 6 has been missed"));
}

#[test]
fn bad_schedules_and_traces_are_faults_at_the_models_line() {
    type Make = fn() -> Arrivals;
    let cases: [(Make, &str); 10] = [
        (|| Arrivals::once("a", [(1, 1); 0]), "empty"),
        (|| Arrivals::once("a", [(0, 1), (8, 2)]), "not (start, rate)"),
        (|| Arrivals::once("a", [(f64::NAN, 1)]), "a duration must be above 0"),
        (|| Arrivals::once("a", [(1, 1), (1, -2)]), "entry 2 of the schedule is (1, -2)"),
        (|| Arrivals::once("a", [(1, f64::INFINITY)]), "a rate must be finite"),
        (|| Arrivals::once("a", [(f64::INFINITY, 1), (1.0, 1)]), "Only the last"),
        (|| Arrivals::repeating("a", [(f64::INFINITY, 0)]), "must be finite"),
        (|| Arrivals::repeating("a", [(1, 0)]), "every rate is 0"),
        (|| Arrivals::at([3, 1]), "the arrival at 1 follows one at 3"),
        (|| Arrivals::at([f64::NAN]), "no time on the clock"),
    ];
    for (make, expected) in cases {
        let fault = times(0, 10.0, make).unwrap_err();
        assert!(fault.contains(expected) && fault.contains("theory"), "{fault}");
    }
}
