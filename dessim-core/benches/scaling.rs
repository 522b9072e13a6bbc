//! What one operation costs beside 100,000 and 1,000,000 others who wait or hold.

use std::time::{Duration, Instant};

use criterion::measurement::WallTime;
use criterion::{BenchmarkGroup, BenchmarkId, Criterion, SamplingMode, Throughput};
use dessim_core::prelude::*;
use dessim_core::waits::Request;
use futures::FutureExt;

/// Operations in one iteration, enough to outweigh starting and ending a run.
const BATCH: u64 = 10_000;

/// Visits `0..size` in an order that no cache foresees: Knuth's multiplicative hash.
fn scattered(step: u64, size: usize) -> usize {
    (step.wrapping_mul(2_654_435_761) % size as u64) as usize
}

/// Times the operation that `set_up` returns, inside one long-lived process.
fn measure<Operation: AsyncFnMut(u64) + 'static>(
    group: &mut BenchmarkGroup<WallTime>,
    name: &str,
    set_up: fn(usize) -> Operation,
) {
    for size in [100_000, 1_000_000] {
        let mut sim = Simulation::new(1);
        let (batches, took) = sim.enter(|| (Var::new(0), Var::new(Duration::ZERO)));
        sim.activate(async move {
            let (mut operation, mut step) = (set_up(size), 0);
            loop {
                hold(1).await;
                let start = Instant::now();
                for _ in 0..batches.get() * BATCH {
                    step += 1;
                    operation(step).await;
                }
                took.set(start.elapsed());
                stop();
            }
        });
        // Sets up with no batches, so that it does not use up criterion's warm-up.
        assert_eq!(sim.run(), Ok(Stop::Requested));
        group.bench_function(BenchmarkId::new(name, size), |bencher| {
            bencher.iter_custom(|iterations| {
                sim.enter(|| batches.set(iterations));
                assert_eq!(sim.run(), Ok(Stop::Requested));
                sim.enter(|| took.get())
            });
        });
    }
}

fn join(desk: Resource, priority: usize) -> Request {
    let mut request = request(desk).priority(priority as i32);
    assert!((&mut request).now_or_never().is_none());
    request
}

/// A line of `size` requests, each with a priority of its own.
fn line(size: usize) -> (Resource, Vec<Request>) {
    let desk = Resource::new("desk", 0);
    (desk, (0..size).map(|priority| join(desk, priority)).collect())
}

fn join_and_leave(size: usize) -> impl AsyncFnMut(u64) {
    let (desk, mut line) = line(size);
    async move |step| line[scattered(step, size)] = join(desk, scattered(step * 7, size))
}

fn change_place(size: usize) -> impl AsyncFnMut(u64) {
    let (_, mut line) = line(size);
    async move |step| {
        line[scattered(step, size)].set_priority(scattered(step * 7, size + 1) as i32);
    }
}

fn evict(size: usize) -> impl AsyncFnMut(u64) {
    let cpu = Resource::new("cpu", size).preemptive();
    for priority in 1..=size {
        activate(serve(cpu, 1e12).priority(priority as i32));
    }
    async move |_| {
        serve(cpu, 1).await;
        hold(1).await;
    }
}

fn change_var(size: usize) -> impl AsyncFnMut(u64) {
    let watched = || {
        let var = Var::new(0);
        activate(wait_until(move || var.get() == u64::MAX));
        var
    };
    for _ in 0..size {
        watched();
    }
    let var = watched();
    async move |step| {
        var.set(step);
        hold(1).await;
    }
}

fn main() {
    let mut criterion = Criterion::default()
        .sample_size(10)
        .warm_up_time(Duration::from_millis(300))
        .measurement_time(Duration::from_secs(1))
        .configure_from_args();
    let mut group = criterion.benchmark_group("scaling");
    group.sampling_mode(SamplingMode::Flat).throughput(Throughput::Elements(BATCH));
    measure(&mut group, "join_and_leave", join_and_leave);
    measure(&mut group, "change_place", change_place);
    measure(&mut group, "evict", evict);
    measure(&mut group, "change_var", change_var);
    group.finish();
    criterion.final_summary();
}
