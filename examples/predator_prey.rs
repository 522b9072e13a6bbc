//! Hares and lynxes by the Lotka-Volterra equations. A warden opens the hunt while hares abound.

use dessim::prelude::*;

const HARES: usize = 0;
const LYNXES: usize = 1;

#[derive(Params)]
struct Hunt {
    /// The share of the hares that is shot in a year of open season.
    #[param(default = 0.2)]
    rate: f64,
    /// The season opens when there are this many hares.
    #[param(default = 60)]
    opens: f64,
    /// It closes when there are this many.
    #[param(default = 30)]
    closes: f64,
    /// Years to follow the forest.
    #[param(default = 30)]
    years: f64,
}

#[process]
async fn warden(forest: Continuous<2, f64>, hunt: Hunt) {
    let seasons = Tally::new("season");
    loop {
        forest.rises_to(HARES, hunt.opens).await;
        let opened = now();
        forest.set_input(hunt.rate);
        forest.falls_to(HARES, hunt.closes).await;
        forest.set_input(0.0);
        seasons.record(now() - opened);
    }
}

fn rates([hares, lynxes]: [f64; 2], hunting: f64) -> [f64; 2] {
    [(0.55 - 0.028 * lynxes - hunting) * hares, (0.026 * hares - 0.84) * lynxes]
}

#[process]
async fn forest(hunt: Hunt) {
    let forest = Continuous::new("forest", [30.0, 4.0], 0.0, rates);
    let (hares, lynxes) = (Level::new("hares", 30), Level::new("lynxes", 4));
    every(0.1, move || {
        hares.set(forest.get()[HARES]);
        lynxes.set(forest.get()[LYNXES]);
    });
    let years = hunt.years;
    activate(warden(forest, hunt));
    hold(years).await;
    stop();
}

fn experiment() -> Experiment {
    Experiment::new(forest).replications(1)
}

fn main() -> std::process::ExitCode {
    experiment().main()
}

#[test]
fn output() {
    insta::assert_snapshot!(experiment().run().unwrap());
}

/// Volterra's principle: the mean number of hares depends on the lynxes' equation alone.
#[test]
fn hunting_leaves_the_mean_number_of_hares_as_it_was() {
    let results = experiment().set("years", 300).vary("rate", [0.0, 0.2]).run().unwrap();
    for scenario in 0..2 {
        assert!((results.values(scenario, "hares")[0] - 0.84 / 0.026).abs() < 0.3, "{results}");
    }
}
