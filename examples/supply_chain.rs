//! A retailer, a wholesaler and a factory, each of which orders from the next once a week. A rule
//! that follows the orders it gets makes them swing more at every tier: the bullwhip effect.

use dessim::input::Error;
use dessim::prelude::*;

/// What a tier takes for the demand of a coming week.
#[derive(Params)]
enum Forecast {
    /// The mean of the last orders that it got.
    Orders,
    /// The mean of the retailer's last sales, which all tiers are told.
    Sales,
    /// The true mean, so that its base stock never changes.
    Fixed,
}

#[derive(Params)]
struct Plan {
    /// What each tier's forecast follows.
    forecast: Forecast,
    /// Weeks that a forecast looks back.
    #[param(default = 4)]
    window: usize,
    /// Weeks that a delivery takes, once the supplier has the goods.
    #[param(default = 2)]
    lead: f64,
    /// Crates that a tier keeps beyond the forecast for its lead time.
    #[param(default = 100)]
    safety: f64,
    /// Crates that the customers want in a week.
    #[param(default = "poisson(mean=400)")]
    demand: Dist,
}

struct Tier {
    stock: Container,
    /// The stock, plus what is on order, less what is owed.
    position: f64,
    recent: Vec<f64>,
    /// Of its weekly orders, about the mean demand.
    variance: Level,
}

/// The factory has no supplier to wait for.
#[process]
async fn deliver(supplier: Option<Container>, stock: Container, crates: f64, lead: f64) {
    if let Some(supplier) = supplier {
        supplier.get(crates).await;
    }
    hold(lead).await;
    stock.put(crates).await;
}

#[process]
async fn chain(plan: Plan) -> Result<(), Error> {
    if plan.window == 0 {
        return Err(Error::new("--window", "give 1 or more"));
    }
    let mean = plan.demand.mean();
    let base = plan.lead * mean + plan.safety;
    let demand = Random::new("demand", plan.demand);
    let variance = Level::new("demand.variance", 0);
    let mut tiers = ["retailer", "wholesaler", "factory"].map(|name| Tier {
        stock: Container::new(name, f64::INFINITY).with_level(base),
        position: base,
        recent: vec![mean; plan.window],
        variance: Level::new(format!("{name}.variance"), 0),
    });
    for week in 0.. {
        hold(1).await;
        let sales = demand.draw();
        variance.set((sales - mean).powi(2));
        activate(tiers[0].stock.get(sales));
        let mut order = sales;
        for k in 0..tiers.len() {
            let supplier = tiers.get(k + 1).map(|next| next.stock);
            let tier = &mut tiers[k];
            tier.position -= order;
            tier.recent[week % plan.window] = match plan.forecast {
                Forecast::Orders => order,
                Forecast::Sales => sales,
                Forecast::Fixed => mean,
            };
            let forecast = tier.recent.iter().sum::<f64>() / plan.window as f64;
            order = (plan.lead * forecast + plan.safety - tier.position).max(0.0);
            tier.position += order;
            tier.variance.set((order - mean).powi(2));
            activate(deliver(supplier, tier.stock, order, plan.lead));
        }
    }
    Ok(())
}

fn experiment() -> Experiment {
    Experiment::new(chain).until(1_050).warm_up(50).vary("forecast", ["orders", "sales"])
}

fn main() -> std::process::ExitCode {
    experiment().main()
}

#[test]
fn output() {
    insta::assert_snapshot!(experiment().run().unwrap());
}

/// With a = lead / window, a tier turns the orders x into (1 + a) x(t) - a x(t - window). So the
/// variance grows by the sum of the squared weights: 1 + 2a + 2a^2 at the first tier. With shared
/// sales the tier k has that ratio for k a.
#[test]
fn the_variances_grow_as_theory_says() {
    for (forecast, lead, ratios) in [
        ("orders", 2, [2.5, 7.375, 24.0625]),
        ("orders", 1, [1.625, 2.8359, 5.2439]),
        ("sales", 2, [2.5, 5.0, 8.5]),
    ] {
        let results = experiment().set("forecast", forecast).set("lead", lead).run().unwrap();
        let variance = |name| results.estimate(0, &format!("{name}.variance")).unwrap().mean;
        for (name, ratio) in ["retailer", "wholesaler", "factory"].into_iter().zip(ratios) {
            assert!((variance(name) / variance("demand") / ratio - 1.0).abs() < 0.03, "{results}");
        }
    }
}

#[test]
fn a_fixed_base_stock_passes_the_demand_on_and_keeps_its_safety_stock() {
    let results = experiment().set("forecast", "fixed").set("safety", 200).run().unwrap();
    assert_eq!(results.values(0, "factory.variance"), results.values(0, "demand.variance"));
    // The mean of 10,000 weeks has a standard error of 2 * 20 / 100.
    assert!((results.estimate(0, "retailer.level").unwrap().mean - 200.0).abs() < 1.2, "{results}");
}
