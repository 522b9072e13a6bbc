//! The kernel's speed with statistics on: a process for each customer, and the calendar alone.

use criterion::{BenchmarkId, Criterion, SamplingMode, Throughput};
use dessim::prelude::*;

async fn mm1(customers: u64) {
    let server = Resource::new("server", 1);
    let gap = Random::new("gap", Dist::exponential_rate(0.9));
    let work = Random::new("work", Dist::exponential_mean(1.0));
    for _ in 0..customers {
        hold(gap.draw()).await;
        activate(async move {
            let grant = request(server).await;
            hold(work.draw()).await;
            release(grant).await;
        });
    }
}

async fn sleepers(processes: u64, rounds: u64) {
    let nap = Random::new("nap", Dist::exponential_mean(1.0));
    for _ in 0..processes {
        activate(async move {
            for _ in 0..rounds {
                hold(nap.draw()).await;
            }
        });
    }
}

fn run(model: impl Future<Output = ()> + 'static) -> Report {
    let mut sim = Simulation::new(1);
    sim.activate(model);
    assert_eq!(sim.run(), Ok(Stop::Finished));
    sim.report()
}

fn main() {
    let mut criterion = Criterion::default().sample_size(10).configure_from_args();
    let mut group = criterion.benchmark_group("kernel");
    group.sampling_mode(SamplingMode::Flat);

    let customers = 100_000;
    group.throughput(Throughput::Elements(customers));
    group.bench_function("mm1", |bencher| bencher.iter(|| run(mm1(customers))));

    for (processes, rounds) in [(1_000, 5_000), (1_000_000, 5)] {
        group.throughput(Throughput::Elements(processes * rounds));
        group.bench_function(BenchmarkId::new("hold", processes), |bencher| {
            bencher.iter(|| run(sleepers(processes, rounds)));
        });
    }
    group.finish();
    criterion.final_summary();
}
