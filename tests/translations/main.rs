//! The rows of the book's pages "Coming from ...", each as a small model.
//!
//! SimPy and salabim ran the models in `originals/`, and the text files there are what they printed.
//! For the other simulators the expected times are worked out from their rules as we understand them.

mod gpss;
mod salabim;
mod simmer;
mod simpy;
mod simpy_differs;
mod simscript;
mod simula;

use std::cell::RefCell;
use std::fmt::Display;

use dessim::prelude::*;

thread_local!(static NOTES: RefCell<Vec<String>> = const { RefCell::new(Vec::new()) });

fn note(what: impl Display) {
    NOTES.with_borrow_mut(|notes| notes.push(format!("{what} at {}", now())));
}

/// Runs `model` until `limit`, or until the calendar is empty, and gives its notes in order.
fn run_until(limit: f64, model: impl Future<Output = ()> + 'static) -> (String, Simulation) {
    let mut sim = Simulation::new(1);
    sim.activate(model);
    if limit.is_finite() { sim.run_until(limit) } else { sim.run() }.unwrap();
    (NOTES.take().join(", "), sim)
}

fn run(model: impl Future<Output = ()> + 'static) -> String {
    run_until(f64::INFINITY, model).0
}

#[track_caller]
fn assert_fault(words: &str, model: impl Future<Output = ()> + 'static) {
    let mut sim = Simulation::new(1);
    sim.activate(model);
    let error = sim.run().unwrap_err();
    NOTES.take();
    assert!(error.cause().contains(words), "{error}");
}

/// The line of `case` in what another simulator printed.
fn recorded(record: &'static str, case: &str) -> &'static str {
    let line = record.lines().find_map(|line| line.strip_prefix(case)?.strip_prefix(": "));
    line.unwrap_or_else(|| panic!("the record has no case `{case}`"))
}

/// Starts a process at time `start`.
fn at(start: u32, process: impl Future + 'static) {
    activate(async move {
        hold_until(start).await;
        process.await;
    });
}

/// Notes `name` when `wait` is over.
async fn after(name: &str, wait: impl Future) {
    wait.await;
    note(name);
}

/// Takes `units` of `resource` as soon as they fit, even past a larger request that came earlier.
async fn first_fit(resource: Resource, units: usize, time: u32) {
    wait_until(|| resource.available() >= units).await;
    serve(resource, time).units(units).await;
}

/// A `hold` that an interrupt pauses until the process is reactivated.
async fn pausable_hold(mut left: f64) {
    while let Err(interrupt) = hold(left).interruptible().await {
        left -= interrupt.elapsed();
        passivate().await;
    }
}

/// The mean of many draws, to one decimal.
fn mean(mut draw: impl FnMut() -> f64) -> String {
    format!("{:.1}", (0..100_000).map(|_| draw()).sum::<f64>() / 100_000.0)
}

/// Goes on at time 1, when another process is due too.
async fn due_at_one() {
    activate(after("other", hold(1)));
    hold(1).await;
}

/// Ann frees a desk at time 5 by `free`, while Bob waits for it.
async fn hand_over(free: impl AsyncFnOnce(Grant)) {
    let desk = Resource::new("desk", 1);
    let grant = request(desk).await;
    at(1, after("bob starts", request(desk)));
    hold(5).await;
    free(grant).await;
    note("ann goes on");
}

/// A crane that is busy until 4 and a truck that is busy until 3. Takes the first that is free.
async fn crane_or_truck() {
    let (crane, truck) = (Resource::new("crane", 1), Resource::new("truck", 1));
    for (name, resource, time) in [("ann", crane, 4), ("bob", truck, 3)] {
        activate(async move {
            let _grant = request(resource).await;
            after(name, hold(time)).await;
        });
    }
    hold(1).await;
    let grant = request_any([crane, truck]).await;
    note(if grant.resource() == truck { "truck" } else { "crane" });
}

/// Ann has the crane until 4. Bob, the caller, wants it and the truck at 1, and Cy the truck at 2.
async fn crane_and_truck() -> [Resource; 2] {
    let (crane, truck) = (Resource::new("crane", 1), Resource::new("truck", 1));
    activate(after("ann", serve(crane, 4)));
    at(2, after("cy", serve(truck, 1)));
    hold(1).await;
    [crane, truck]
}

/// Bob takes a desk from Ann at time 4, and she does not come back.
async fn evicted_for_good() {
    let desk = Resource::new("desk", 1).preemptive();
    at(4, after("bob", serve(desk, 3).priority(0)));
    let _grant = request(desk).priority(1).await;
    let interrupt = hold(10).interruptible().await.unwrap_err();
    assert!(interrupt.cause::<Preempted>().is_some());
    note("ann evicted");
}
