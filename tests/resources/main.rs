//! Resources against a second, naive implementation, and the calls for plants and hospitals.
//!
//! `SCRIPTS=100000 cargo test --release --test resources` plays more scripts than usual.

#[path = "../common/mod.rs"]
mod common;

mod facts;
mod machines;
mod naive;
mod real;
mod script;
mod stocks;
mod warnings;

use script::{Outcome, Script};

fn assert_same(seed: u64, script: &Script, real: &Outcome, naive: &Outcome) {
    let context = || format!("script {seed}: {script:?}");
    assert_eq!(real.marks, naive.marks, "{}", context());
    assert_eq!(real.fault_at, naive.fault_at, "{}", context());
    if real.fault_at.is_some() {
        return;
    }
    assert!(real.statistics.keys().eq(naive.statistics.keys()), "{}", context());
    for (name, value) in &real.statistics {
        let expected = naive.statistics[name];
        assert!(
            (value - expected).abs() < 1e-9,
            "{name} is {value}, not {expected}, in {}",
            context()
        );
    }
}

#[test]
fn random_scripts_give_the_times_and_statistics_of_the_naive_resource() {
    let count = std::env::var("SCRIPTS").map_or(4_000, |count| count.parse().unwrap());
    let (mut faults, mut with_suspensions) = (0, 0);
    for seed in 0..count {
        let script = Script::random(seed);
        let (real, naive) = (real::play(&script), naive::play(&script));
        assert_same(seed, &script, &real, &naive);
        faults += u64::from(real.fault_at.is_some());
        with_suspensions +=
            u64::from(real.statistics.keys().any(|name| name.ends_with("suspended")));
    }
    // The scripts must reach what they are for.
    assert!((count / 50..count / 3).contains(&faults), "{faults} faults in {count}");
    assert!(with_suspensions > count / 4, "{with_suspensions} with suspensions in {count}");
}

#[test]
fn shifts_keep_a_run_alive_for_just_as_long_as_someone_can_go_on() {
    for seed in 0..1_000 {
        // Work that restarts and is longer than its shift never ends.
        let script = Script { horizon: 2_000.0, ..Script::random(seed).without_restarts() };
        assert_eq!(
            real::marks_without_a_horizon(&script),
            naive::play(&script).marks,
            "{seed}: {script:?}"
        );
    }
}
