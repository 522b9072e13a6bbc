//! UNIT and UNIT_GEN, notice by notice and as event routines. `lowering dot` prints the graph alone.

use dessim::prelude::*;

#[process]
async fn unit(server: Resource, work: Random) {
    let grant = request(server).await;
    hold(work.draw()).await;
    release(grant).await;
}

#[process]
async fn unit_gen() {
    let server = Resource::new("server", 1);
    let gap = Random::new("gap", Dist::exponential_mean(1.25));
    let work = Random::new("work", Dist::exponential_mean(1.0));
    loop {
        hold(gap.draw()).await;
        activate(unit(server, work));
    }
}

// ANCHOR: watch
/// The first notices with the calendar that they leave, and the lowering of a longer run.
fn watch() -> Result<(String, dessim::Lowering), dessim::Error> {
    let mut sim = Simulation::new(1);
    sim.record_lowering();
    sim.activate(unit_gen());
    let mut steps = String::new();
    for _ in 0..9 {
        steps.extend(sim.step()?.map(|notice| format!("{notice}\n")));
    }
    steps += "\nPending:\n";
    steps.extend(sim.calendar(10).iter().map(|notice| format!("{notice}\n")));
    sim.run_until(1_000)?;
    Ok((steps, sim.lowering()))
}
// ANCHOR_END: watch

fn main() -> Result<(), dessim::Error> {
    let (steps, lowering) = watch()?;
    match std::env::args().nth(1).as_deref() {
        Some("dot") => print!("{}", lowering.dot()),
        _ => print!("{steps}\n{lowering}"),
    }
    Ok(())
}

#[test]
fn output() {
    let (steps, lowering) = watch().unwrap();
    insta::assert_snapshot!("steps", steps);
    insta::assert_snapshot!("routines", lowering);
    insta::assert_snapshot!("dot", lowering.dot());
}
