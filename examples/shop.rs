//! The book's tutorial: how many clerks does a shop need, if at most one customer in ten is to wait
//! over three minutes? The tests make the tutorial's data and every output that it shows.

// ANCHOR: params
use dessim::prelude::*;

#[derive(Params)]
struct Shop {
    /// Clerks on duty.
    #[param(default = 2)]
    clerks: usize,
    /// Minutes between two arrivals.
    #[param(default = "exponential(mean=1.49434)")]
    gap: Dist,
    /// Minutes of service.
    #[param(default = "gamma(shape=3.92163, scale=0.643082)")]
    work: Dist,
}
// ANCHOR_END: params

// ANCHOR: customer
/// A wait of more minutes than this breaks the shop's promise.
const PROMISE: f64 = 3.0;

#[process]
async fn customer(clerks: Resource, late: Tally, work: f64) {
    let arrived = now();
    let grant = request(clerks).await;
    late.record(if now() - arrived > PROMISE { 1 } else { 0 });
    hold(work).await;
    release(grant).await;
}
// ANCHOR_END: customer

// ANCHOR: door
#[process]
async fn door(shop: Shop) {
    let late = Tally::new("late");
    let clerks = Resource::new("clerks", shop.clerks);
    let gap = Random::new("gap", shop.gap);
    let work = Random::new("work", shop.work);
    loop {
        hold(gap.draw()).await;
        activate(customer(clerks, late, work.draw()));
    }
}

fn experiment() -> Experiment {
    Experiment::new(door).until(11_000).warm_up(1_000).replications(20)
}

fn main() -> std::process::ExitCode {
    experiment().main()
}
// ANCHOR_END: door

#[cfg(test)]
mod tests {
    use dessim::fit::Fits;
    use dessim::input::Table;

    use super::*;

    const LOG: &str = include_str!("../book/src/tutorial/shop.csv");

    #[test]
    fn the_log_is_a_seeded_draw() {
        let mut log = String::from("arrived,service\n");
        Simulation::new(3).enter(|| {
            let gap = Random::new("gap", Dist::exponential_mean(1.5));
            let work = Random::new("work", Dist::gamma(4.0, 0.64));
            let mut arrived = 0.0;
            for _ in 0..1_000 {
                arrived += gap.draw();
                log += &format!("{arrived:.2},{:.2}\n", work.draw());
            }
        });
        assert!(log.lines().eq(LOG.lines()));
    }

    #[test]
    fn fits() {
        let log = Table::parse("shop.csv", LOG).unwrap();
        insta::assert_snapshot!(
            "gaps",
            Fits::recorded_gaps(&log.instants("arrived").unwrap()).unwrap()
        );
        insta::assert_snapshot!(
            "service",
            Fits::recorded(&log.numbers("service").unwrap()).unwrap()
        );
    }

    // ANCHOR: snapshot
    #[test]
    fn output() {
        insta::assert_snapshot!(experiment().run().unwrap());
    }
    // ANCHOR_END: snapshot

    // ANCHOR: agrees
    /// Twice the half-width, so that a right model seldom fails by chance.
    fn assert_agrees(results: &dessim::Results, metric: &str, exact: f64) {
        let estimate = results.estimate(0, metric).unwrap();
        let margin = 2.0 * estimate.half_width.unwrap();
        assert!((estimate.mean - exact).abs() < margin, "{metric}: {estimate:?}, not {exact}");
        assert!(margin < 0.2 * exact, "{metric}: the runs are too short to tell");
        assert!(results.warnings().is_empty(), "{results}");
    }
    // ANCHOR_END: agrees

    // ANCHOR: erlang
    #[test]
    fn two_clerks_agree_with_erlang() {
        let shop = experiment().set("gap", "exponential(mean=2)");
        let results = shop.set("work", "exponential(mean=3)").run().unwrap();
        let load = 3.0 / (2.0 * 2.0);
        let must_wait = 2.0 * load * load / (1.0 + load);
        let mean_if_waiting = 3.0 / (2.0 * (1.0 - load));
        assert_agrees(&results, "clerks.utilization", load);
        assert_agrees(&results, "clerks.wait", must_wait * mean_if_waiting);
        assert_agrees(&results, "late", must_wait * f64::exp(-PROMISE / mean_if_waiting));
        insta::assert_snapshot!("erlang", results);
    }
    // ANCHOR_END: erlang

    #[test]
    fn warm_up() {
        let (cold, doubled) = (experiment().warm_up(0).until(60), experiment().warm_up(2_000));
        insta::assert_snapshot!("cold", cold.replications(500).run().unwrap());
        insta::assert_snapshot!("doubled", doubled.until(12_000).run().unwrap());
    }

    #[test]
    fn decision() {
        let goal = experiment().set("clerks", "1..=6").minimize("clerks").require("late <= 10%");
        insta::assert_snapshot!(goal.run().unwrap());
    }

    #[test]
    fn comparison() {
        let with = |clerks, gap| experiment().set("clerks", clerks).set("gap", gap).run().unwrap();
        insta::assert_snapshot!("clerks", experiment().vary("clerks", [2, 3, 4]).run().unwrap());
        insta::assert_snapshot!("quiet", with(2, "exponential(mean=1.61)"));
        insta::assert_snapshot!("busy", with(3, "exponential(mean=1.39)"));
    }
}
