//! Hares and lynxes by the Lotka-Volterra equations. A warden opens the hunt while hares abound.

use dessim::prelude::*;

const HARES: usize = 0;

async fn warden(forest: Continuous<2, f64>) {
    let seasons = Tally::new("season");
    loop {
        forest.rises_to(HARES, 60).await;
        let opened = now();
        forest.set_input(0.2);
        forest.falls_to(HARES, 30).await;
        forest.set_input(0.0);
        seasons.record(now() - opened);
    }
}

fn simulate() -> Result<String, dessim::Error> {
    let mut sim = Simulation::new(1);
    let forest = sim.enter(|| {
        Continuous::new("forest", [30.0, 4.0], 0.0, |[hares, lynxes], hunting| {
            [(0.55 - 0.028 * lynxes - hunting) * hares, (0.026 * hares - 0.84) * lynxes]
        })
    });
    sim.activate(warden(forest));
    let mut table = String::from("year  hares  lynxes\n");
    for year in (2..=30).step_by(2) {
        sim.run_until(year)?;
        let [hares, lynxes] = sim.enter(|| forest.get());
        table += &format!("{year:4} {hares:6.1} {lynxes:7.1}\n");
    }
    Ok(format!("{table}\n{}", sim.report()))
}

fn main() -> Result<(), dessim::Error> {
    print!("{}", simulate()?);
    Ok(())
}

#[test]
fn output() {
    insta::assert_snapshot!(simulate().unwrap());
}
