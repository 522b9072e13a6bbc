//! Queues with closed forms, all with arrival rate 0.8 and service rate 1.

use dessim_core::prelude::*;

use crate::sampling::Replications;

async fn queue(servers: usize, work: Dist) {
    let (server, stay) = (Resource::new("server", servers), Tally::new("stay"));
    let (gap, work) = (Random::new("gap", Dist::exponential_rate(0.8)), Random::new("work", work));
    loop {
        hold(gap.draw()).await;
        activate(async move {
            let arrived = now();
            serve(server, work.draw()).await;
            stay.record(now() - arrived);
        });
    }
}

#[test]
fn mm1() {
    let runs = Replications::of(50_000.0, || queue(1, Dist::exponential_mean(1.0)));
    runs.assert_mean("server.wait", 4.0);
    runs.assert_mean("server.queue", 3.2);
    runs.assert_mean("server.utilization", 0.8);
    // The time in the system is exponential with mean 5.
    runs.assert_mean("stay", 5.0);
    for (name, above) in [("stay.p50", 0.5), ("stay.p90", 0.1), ("stay.p99", 0.01)] {
        runs.assert_mean(name, -5.0 * f64::ln(above));
    }
}

#[test]
fn mmc_waits_as_erlang_c_says() {
    for (servers, wait) in [(2, 0.190476), (3, 0.023651)] {
        let runs = Replications::of(8_000.0, || queue(servers, Dist::exponential_mean(1.0)));
        runs.assert_mean("server.wait", wait);
        runs.assert_mean("server.queue", 0.8 * wait);
        runs.assert_mean("server.utilization", 0.8 / servers as f64);
    }
}

#[test]
fn md1_waits_as_pollaczek_khinchine_says() {
    let runs = Replications::of(10_000.0, || queue(1, Dist::constant(1.0)));
    runs.assert_mean("server.wait", 2.0);
    runs.assert_mean("server.utilization", 0.8);
}
