//! The reaction A + B <-> C, with C drawn off and an operator who doses when A runs low.

use dessim::prelude::*;

// ANCHOR: model
#[derive(Params)]
struct Plant {
    /// The operator sets out when A falls to this.
    #[param(default = 0.3)]
    alarm: f64,
    /// The time that it takes to reach the reactor.
    #[param(default = "exponential(mean=0.5)")]
    walk: Dist,
}

const A: usize = 0;

fn rates([a, b, c]: [f64; 3], outflow: f64) -> [f64; 3] {
    let reaction = 0.5 * a * b - 0.1 * c;
    [-reaction, -reaction, reaction - outflow * c]
}

#[process]
async fn operator(plant: Plant) {
    let reactor = Continuous::new("reactor", [1.0, 1.5, 0.0], 0.2, rates);
    let walk = Random::new("walk", plant.walk);
    let lowest = Tally::new("a_at_dose");
    loop {
        reactor.falls_to(A, plant.alarm).await;
        hold(walk.draw()).await;
        let [a, b, c] = reactor.get();
        lowest.record(a);
        reactor.set([a + 0.7, b + 0.7, c]);
    }
}
// ANCHOR_END: model

fn experiment() -> Experiment {
    Experiment::new(operator).until(200).warm_up(20)
}

fn main() -> std::process::ExitCode {
    experiment().main()
}

#[test]
fn output() {
    insta::assert_snapshot!(experiment().run().unwrap());
}
