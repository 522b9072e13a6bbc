//! A fast and a slow lathe that break down, rush hours, and clients who go first. In minutes.

use dessim::prelude::*;

/// The parts of the working day: (minutes, jobs an hour).
const DAY: [(f64, f64); 4] = [(120.0, 12.0), (180.0, 4.0), (60.0, 15.0), (120.0, 3.0)];

#[derive(Clone, Copy)]
struct Class {
    priority: i32,
    stay: Tally,
}

// ANCHOR: job
async fn job([fast, slow]: [Resource; 2], class: Class, size: f64) {
    let arrived = now();
    let mut grant = request_any([fast, slow]).priority(class.priority).await;
    let speed = if grant.resource() == fast { 2.0 } else { 1.0 };
    grant.work(size / speed).await;
    class.stay.record(now() - arrived);
}

async fn breakdowns(lathe: Resource, name: &str) {
    let up = Random::new(format!("{name} up"), Dist::exponential_mean(600.0));
    let repair = Random::new(format!("{name} repair"), Dist::exponential_mean(30.0));
    loop {
        hold(up.draw()).await;
        lathe.fail();
        hold(repair.draw()).await;
        lathe.repair();
    }
}
// ANCHOR_END: job

async fn arrivals(lathes: [Resource; 2], name: &str, priority: i32, share: f64) {
    let class = Class { priority, stay: Tally::new(format!("{name} stay")) };
    let gap = Random::new(format!("{name} gap"), Dist::exponential_mean(60.0 / share));
    let size = Random::new(format!("{name} size"), Dist::exponential_mean(16.0));
    for (minutes, rate) in DAY.into_iter().cycle() {
        let period = async {
            loop {
                hold(gap.draw() / rate).await;
                activate(job(lathes, class, size.draw()));
            }
        };
        // An exponential gap has no memory, so cutting it short at a change of rate is exact.
        period.within(minutes).await;
    }
}

async fn workshop() {
    let lathes = [Resource::new("fast", 1), Resource::new("slow", 1)];
    activate(breakdowns(lathes[0], "fast"));
    activate(breakdowns(lathes[1], "slow"));
    activate(arrivals(lathes, "urgent", 0, 0.2));
    activate(arrivals(lathes, "regular", 1, 0.8));
}

fn simulate() -> Result<Report, dessim::Error> {
    let mut sim = Simulation::new(1);
    sim.activate(workshop());
    sim.run_until(250 * 480)?;
    Ok(sim.report())
}

fn main() -> Result<(), dessim::Error> {
    print!("{}", simulate()?);
    Ok(())
}

#[test]
fn output() {
    insta::assert_snapshot!(simulate().unwrap());
}
