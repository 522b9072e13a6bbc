//! Patience, finite room, priority, preemption and a network, against their closed forms.

use dessim_core::prelude::*;
use rand::distr::StandardUniform;

use crate::sampling::Replications;

/// Poisson arrivals, each given a service time with mean 1.
async fn arrivals<F>(name: &str, rate: f64, customer: impl Fn(f64) -> F)
where
    F: Future<Output = ()> + 'static,
{
    let gap = Random::new(format!("{name} gap"), Dist::exponential_rate(rate));
    let work = Random::new(format!("{name} work"), Dist::exponential_mean(1.0));
    loop {
        hold(gap.draw()).await;
        activate(customer(work.draw()));
    }
}

#[test]
fn patience_decides_the_share_served() {
    let runs = Replications::of(10_000.0, || async {
        let (server, served) = (Resource::new("server", 1), Tally::new("served"));
        let customer = |work| async move {
            let grant = request(server).within(5).await;
            served.record(u8::from(grant.is_some()));
            if let Some(mut grant) = grant {
                grant.work(work).await;
            }
        };
        arrivals("all", 0.9, customer).await;
    });
    runs.assert_mean("served", 0.892694);
    runs.assert_mean("server.abandoned", 0.9 * 10_000.0 * (1.0 - 0.892694));
}

#[test]
fn a_finite_room_turns_arrivals_away() {
    let runs = Replications::of(10_000.0, || async {
        let (server, lost) = (Resource::new("server", 1), Tally::new("lost"));
        // Room for 5 in all is room for 4 in line.
        let customer = |work: f64| async move {
            lost.record(u8::from(serve(server, work).balk_at(4).await.is_none()));
        };
        arrivals("all", 0.8, customer).await;
    });
    runs.assert_mean("lost", 0.088819);
    runs.assert_mean("server.balked", 0.8 * 10_000.0 * 0.088819);
}

async fn two_classes(preemptive: bool) {
    let server = Resource::new("server", 1);
    let server = if preemptive { server.preemptive() } else { server };
    for (name, priority) in [("high", 0), ("low", 1)] {
        let (wait, stay) = (Tally::new(format!("{name} wait")), Tally::new(format!("{name} stay")));
        activate(arrivals(name, 0.4, move |work| async move {
            let arrived = now();
            let mut grant = request(server).priority(priority).await;
            wait.record(now() - arrived);
            grant.work(work).await;
            stay.record(now() - arrived);
        }));
    }
}

#[test]
fn two_priorities_wait_as_cobham_says() {
    let runs = Replications::of(20_000.0, || two_classes(false));
    runs.assert_mean("high wait", 1.33333);
    runs.assert_mean("low wait", 6.66667);
}

#[test]
fn preemption_hides_the_low_class_from_the_high() {
    let runs = Replications::of(20_000.0, || two_classes(true));
    runs.assert_mean("high stay", 1.66667);
    runs.assert_mean("low stay", 8.33333);
}

#[test]
fn three_queues_hold_what_jackson_says() {
    let runs = Replications::of(5_000.0, || async {
        let [front, left, right] = ["front", "left", "right"].map(|name| Resource::new(name, 1));
        let (inside, stay) = (Level::new("inside", 0), Tally::new("stay"));
        let work = Random::new("work", Dist::exponential_mean(1.0));
        let coin: Random = Random::new("coin", StandardUniform);
        let job = |_| async move {
            let arrived = now();
            inside.add(1);
            loop {
                serve(front, work.draw() / 2.0).await;
                serve(if coin.draw() < 0.5 { left } else { right }, work.draw()).await;
                if coin.draw() >= 0.1 {
                    break;
                }
            }
            inside.add(-1);
            stay.record(now() - arrived);
        };
        arrivals("all", 1.0, job).await;
    });
    runs.assert_mean("inside", 3.75);
    runs.assert_mean("stay", 3.75);
}
