//! A test and repair shop in which three porters carry the parts, the nearest free one each time.
//! It is the model of Rossetti, Simulation Modeling using the Kotlin Simulation Library, section 8.3.

use dessim::prelude::*;

#[derive(Params)]
struct Plan {
    /// Workers who carry parts.
    #[param(default = 3)]
    porters: usize,
    /// Minutes between two parts.
    #[param(default = "exponential(mean=20)")]
    gap: Dist,
}

/// Metres between diagnostics, tests 1 to 3, and repair.
const METRES: [[f64; 5]; 5] = [
    [0., 40., 70., 90., 100.],
    [43., 0., 10., 60., 80.],
    [70., 15., 0., 65., 20.],
    [90., 80., 60., 0., 25.],
    [110., 85., 25., 30., 0.],
];

#[derive(Clone, Copy)]
struct Porter {
    at: usize,
    walks_empty: Level,
}

#[derive(Clone, Copy)]
struct Shop {
    stations: [Resource; 5],
    porters: Crew<Porter>,
    speed: Random,
}

// ANCHOR: carry
#[process]
async fn carry(shop: Shop, from: usize, to: usize) {
    let mut grant = shop.porters.request(move |porter| METRES[porter.at][from]).await;
    let porter = shop.porters.member(&grant);
    let Porter { at, walks_empty } = porter.get();
    walks_empty.set(1);
    grant.work(METRES[at][from] / shop.speed.draw()).await;
    walks_empty.set(0);
    grant.work(METRES[from][to] / shop.speed.draw()).await;
    porter.update(|porter| porter.at = to);
}
// ANCHOR_END: carry

#[process(measured)]
async fn part(shop: Shop, diagnosis: f64, route: Vec<(usize, Random)>) {
    let mut at = 0;
    serve(shop.stations[0], diagnosis).await;
    for (next, time) in route {
        carry(shop, at, next).await;
        serve(shop.stations[next], time.draw()).await;
        at = next;
    }
}

#[process]
async fn shop(plan: Plan) {
    let porter = |i| Porter { at: 0, walks_empty: Level::new(format!("porters.{i}.empty"), 0) };
    let shop = Shop {
        stations: [("diagnostics", 2), ("test1", 1), ("test2", 1), ("test3", 1), ("repair", 3)]
            .map(|(name, count)| Resource::new(name, count)),
        porters: Crew::new("porters", (0..plan.porters).map(porter)),
        speed: Random::new("speed", Dist::triangular(22.86, 45.72, 52.5)),
    };
    let mut steps = 1..;
    let mut stream = |dist| Random::new(format!("step {}", steps.next().unwrap()), dist);
    let mut route = |tests: &[(usize, f64, f64)], (least, mode, most)| {
        let tests = tests.iter().map(|&(at, mean, sd)| (at, Dist::lognormal(mean, sd)));
        let all = tests.chain([(4, Dist::triangular(least, mode, most))]);
        all.map(|(at, dist)| (at, stream(dist))).collect::<Vec<_>>()
    };
    let routes = [
        route(&[(2, 20., 4.1), (3, 12., 4.2), (2, 18., 4.3), (1, 16., 4.)], (30., 60., 80.)),
        route(&[(3, 12., 4.), (1, 15., 4.)], (45., 55., 70.)),
        route(&[(1, 18., 4.2), (3, 14., 4.4), (1, 12., 4.3)], (30., 40., 60.)),
        route(&[(2, 24., 4.), (3, 30., 4.)], (35., 65., 75.)),
    ];
    let route = Random::pick("plan", routes.into_iter().zip([2, 1, 3, 2]));
    let gap = Random::new("gap", plan.gap);
    let diagnosis = Random::new("diagnosis", Dist::exponential_mean(30.0));
    loop {
        hold(gap.draw()).await;
        activate(part(shop, diagnosis.draw(), route.draw()));
    }
}

const SHOWN: &str = "part.time,part.time.within(480),part.present,*.wait,*.utilization,*.empty";

fn experiment() -> Experiment {
    Experiment::new(shop).until(52 * 5 * 2 * 480).terminating().show(SHOWN)
}

fn main() -> std::process::ExitCode {
    experiment().main()
}

#[test]
fn output_meets_the_published_figures() {
    let results = experiment().run().unwrap();
    // Means and half-widths of 10 replications, or half a unit of the last digit where none is given.
    for (name, mean, half_width) in [
        ("part.time", 353.457, 5.965),
        ("part.time.within(480)", 0.811, 0.015),
        ("part.present", 17.692, 0.363),
        ("diagnostics.wait", 38.512, 2.167),
        ("test1.wait", 57.414, 4.459),
        ("test2.wait", 42.121, 3.445),
        ("test3.wait", 51.666, 3.03),
        ("repair.wait", 25.864, 1.559),
        ("porters.0.utilization", 0.224, 0.002),
        ("porters.1.utilization", 0.158, 0.001),
        ("porters.2.utilization", 0.085, 0.001),
        ("porters.0.empty", 0.076, 0.0005),
        ("porters.1.empty", 0.054, 0.0005),
        ("porters.2.empty", 0.029, 0.0005),
    ] {
        let ours = results.estimate(0, name).unwrap();
        assert!(
            (ours.mean - mean).abs() <= half_width + ours.half_width.unwrap(),
            "{name}: {ours:?}"
        );
    }
    insta::assert_snapshot!("output", results);
}
