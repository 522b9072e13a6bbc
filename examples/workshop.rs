//! A fast and a slow lathe that break down, rush hours, and clients who go first. In minutes.

use dessim::prelude::*;

/// The parts of the working day: (minutes, jobs an hour).
const DAY: [(f64, f64); 4] = [(120.0, 12.0), (180.0, 4.0), (60.0, 15.0), (120.0, 3.0)];

#[derive(Params)]
struct Shop {
    /// The share of the jobs that go first.
    #[param(default = 0.2)]
    urgent: f64,
    /// Minutes from a repair to the next breakdown.
    #[param(default = "exponential(mean=600)")]
    up: Dist,
    /// Minutes of a repair.
    #[param(default = "exponential(mean=30)")]
    repair: Dist,
}

#[derive(Clone, Copy)]
struct Class {
    priority: i32,
    stay: Tally,
}

// ANCHOR: job
#[process]
async fn job([fast, slow]: [Resource; 2], class: Class, size: f64) {
    let arrived = now();
    let mut grant = request_any([fast, slow]).priority(class.priority).await;
    let speed = if grant.resource() == fast { 2.0 } else { 1.0 };
    grant.work(size / speed).await;
    class.stay.record(now() - arrived);
}

#[process]
async fn breakdowns(lathe: Resource, up: Random, repair: Random) {
    loop {
        hold(up.draw()).await;
        lathe.fail();
        hold(repair.draw()).await;
        lathe.repair();
    }
}
// ANCHOR_END: job

#[process]
async fn arrivals(lathes: [Resource; 2], name: &str, priority: i32, share: f64) {
    let class = Class { priority, stay: Tally::new(format!("{name} stay")) };
    let gap = Random::new(format!("{name} gap"), Dist::exponential_mean(60.0));
    let size = Random::new(format!("{name} size"), Dist::exponential_mean(16.0));
    for (minutes, rate) in DAY.into_iter().cycle() {
        let period = async {
            loop {
                hold(gap.draw() / (share * rate)).await;
                activate(job(lathes, class, size.draw()));
            }
        };
        // An exponential gap has no memory, so cutting it short at a change of rate is exact.
        period.within(minutes).await;
    }
}

#[process]
async fn workshop(shop: Shop) {
    let lathes = [Resource::new("fast", 1), Resource::new("slow", 1)];
    let (up, repair) = (Random::new("up", shop.up), Random::new("repair", shop.repair));
    for lathe in lathes {
        activate(breakdowns(lathe, up, repair));
    }
    activate(arrivals(lathes, "urgent", 0, shop.urgent));
    activate(arrivals(lathes, "regular", 1, 1.0 - shop.urgent));
}

fn experiment() -> Experiment {
    Experiment::new(workshop).until(250 * 480).warm_up(480)
}

fn main() -> std::process::ExitCode {
    experiment().main()
}

#[test]
fn output() {
    insta::assert_snapshot!(experiment().until(25 * 480).run().unwrap());
}
