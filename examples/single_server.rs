//! UNIT and UNIT_GEN: one server, exponential gaps and service times. The mean wait tends to 4.

use dessim::prelude::*;

async fn unit(server: Resource, work: Random) {
    let grant = request(server).await;
    hold(work.draw()).await;
    release(grant).await;
}

async fn unit_gen() {
    let server = Resource::new("server", 1);
    let gap = Random::new("gap", Dist::exponential_mean(1.25));
    let work = Random::new("work", Dist::exponential_mean(1.0));
    loop {
        hold(gap.draw()).await;
        activate(unit(server, work));
    }
}

fn simulate() -> Result<Report, dessim::Error> {
    let mut sim = Simulation::new(1);
    sim.activate(unit_gen());
    sim.run_until(100_000)?;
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
