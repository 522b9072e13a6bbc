//! The reaction A + B <-> C, with C drawn off and an operator who doses when A runs low.

use dessim::prelude::*;

// ANCHOR: model
const A: usize = 0;

fn rates([a, b, c]: [f64; 3], outflow: f64) -> [f64; 3] {
    let reaction = 0.5 * a * b - 0.1 * c;
    [-reaction, -reaction, reaction - outflow * c]
}

async fn operator() {
    let reactor = Continuous::new("reactor", [1.0, 1.5, 0.0], 0.2, rates);
    let walk = Random::new("walk", Dist::exponential_mean(0.5));
    let lowest = Tally::new("a_at_dose");
    loop {
        reactor.falls_to(A, 0.3).await;
        hold(walk.draw()).await;
        let [a, b, c] = reactor.get();
        lowest.record(a);
        reactor.set([a + 0.7, b + 0.7, c]);
    }
}
// ANCHOR_END: model

fn simulate() -> Result<Report, dessim::Error> {
    let mut sim = Simulation::new(1);
    sim.activate(operator());
    sim.run_until(500)?;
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
