//! Small pieces from which the tests of `combinations.rs` are built.
#![allow(dead_code)]
use dessim::prelude::*;
use std::cell::RefCell;

thread_local!(static MARKS: RefCell<Vec<(&'static str, f64)>> = const { RefCell::new(Vec::new()) });

/// Notes the time under a name.
pub fn mark(name: &'static str) {
    note(name, now());
}

pub fn note(name: &'static str, value: f64) {
    MARKS.with_borrow_mut(|marks| marks.push((name, value)));
}

pub struct Run {
    pub stop: Result<Stop, dessim::Error>,
    pub report: Report,
    pub end: f64,
    marks: Vec<(&'static str, f64)>,
}

impl Run {
    /// The times noted under `name`. A fault in the run fails the test.
    #[track_caller]
    pub fn at(&self, name: &str) -> Vec<f64> {
        if let Err(error) = &self.stop {
            panic!("FAULT: {error}");
        }
        self.marks.iter().filter(|(n, _)| *n == name).map(|(_, t)| *t).collect()
    }

    #[track_caller]
    pub fn value(&self, name: &str) -> f64 {
        self.at("");
        self.report.value(name).unwrap_or_else(|| panic!("no {name}"))
    }
}

pub fn run(model: impl Future<Output = ()> + 'static) -> Run {
    run_to(f64::INFINITY, model)
}

pub fn run_to(until: f64, model: impl Future<Output = ()> + 'static) -> Run {
    let mut sim = Simulation::new(1);
    sim.activate(model);
    let stop = if until.is_finite() { sim.run_until(until) } else { sim.run() };
    let report = sim.report();
    println!("stop {:?}, warnings {:?}", stop.as_ref().ok(), report.warnings());
    Run { stop, report, end: sim.now(), marks: MARKS.take() }
}

/// Comes at `start`, is served for `work`, and notes its end.
pub fn job(name: &'static str, r: Resource, start: u32, work: u32, priority: i32) {
    activate(async move {
        hold_until(start).await;
        serve(r, work).priority(priority).await;
        mark(name);
    });
}

pub fn outage(r: Resource, from: u32, to: u32) {
    activate(async move {
        hold_until(from).await;
        r.fail();
        hold_until(to).await;
        r.repair();
    });
}

/// A Poisson stream of jobs with exponential work of mean 1. `each` gets the work.
pub fn stream<F: Future<Output = ()> + 'static>(
    name: &str,
    rate: f64,
    each: impl Fn(f64) -> F + 'static,
) {
    let gap = Random::new(format!("{name} gap"), Dist::exponential_rate(rate));
    let work = Random::new(format!("{name} work"), Dist::exponential_mean(1.0));
    activate(async move {
        loop {
            hold(gap.draw()).await;
            activate(each(work.draw()));
        }
    });
}

#[track_caller]
pub fn near(got: f64, right: f64, share: f64) {
    println!("got {got}, right {right}");
    assert!((got - right).abs() <= share * right.abs(), "got {got}, right is {right}");
}
