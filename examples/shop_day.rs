//! The second shop of the book's tutorial. It is open from 8 to 20, has rush hours, and serves two
//! kinds of customer. How many clerks should work the early shift, and how many the late one?

// ANCHOR: params
use dessim::prelude::*;

#[derive(Params)]
struct Plan {
    /// Customers an hour, from 8:00 to 20:00.
    #[param(default = "11.33 14 15.33 22.67 37 21.83 20.17 24.67 30 41.33 44.5 19.67")]
    rates: Vec<f64>,
    /// The share of customers who only pick up an order.
    #[param(default = 0.39)]
    pickups: f64,
    /// Minutes to hand over an order.
    #[param(default = "gamma(shape=3.9456, scale=0.411059, n=704)")]
    handing: Dist,
    /// Minutes to advise a customer.
    #[param(default = "lognormal(mu=1.78748, sigma=0.517715, n=1111)")]
    advising: Dist,
    /// Clerks from 8:00 to 14:00.
    #[param(default = 3)]
    early: usize,
    /// Clerks from 14:00 until the last customer has left.
    #[param(default = 3)]
    late: usize,
}
// ANCHOR_END: params

// ANCHOR: customer
/// What every customer needs to know of the shop.
#[derive(Clone, Copy)]
struct Shop {
    clerks: Resource,
    is_pickup: Random<bool>,
    handing: Random,
    advising: Random,
}

#[process(measured)]
async fn customer(shop: Shop) {
    if shop.is_pickup.draw() {
        set_class("pickup");
        serve(shop.clerks, shop.handing.draw()).priority(0).await;
    } else {
        set_class("advice");
        serve(shop.clerks, shop.advising.draw()).priority(1).await;
    }
}
// ANCHOR_END: customer

// ANCHOR: day
#[process]
async fn day(plan: Plan) {
    let shop = Shop {
        clerks: Resource::new("clerks", plan.early),
        is_pickup: Random::chance("is_pickup", plan.pickups),
        handing: Random::new("handing", plan.handing),
        advising: Random::new("advising", plan.advising),
    };
    // The clock counts minutes from 8:00, so the late shift takes over at 360.
    shop.clerks.set_capacity_at(360, plan.late);
    let mut door = Arrivals::once("door", plan.rates.iter().map(|rate| (60, rate / 60.0)));
    while door.next().await {
        activate(customer(shop));
    }
}

fn experiment() -> Experiment {
    Experiment::new(day).title("Town shop").unit("min").replications(500)
}

fn main() -> std::process::ExitCode {
    experiment().main()
}
// ANCHOR_END: day

#[cfg(test)]
mod tests {
    use super::*;

    const TARGETS: &str = "clerks.wait[pickup].within(3),clerks.wait[advice].within(10)";

    #[test]
    fn the_log_is_a_seeded_draw() {
        let mut simulation = Simulation::new(1);
        simulation.activate(async {
            let rates = [10, 14, 18, 24, 34, 26, 20, 24, 34, 46, 42, 20];
            let is_pickup = Random::chance("is_pickup", 0.4);
            let handing = Random::new("handing", Dist::gamma(4.0, 0.4));
            let advising = Random::new("advising", Dist::lognormal(7.0, 4.0));
            let open = rates.map(|rate| (60, f64::from(rate) / 60.0));
            let schedule = [&[(480, 0.0)], &open[..], &[(240, 0.0)]].concat();
            let mut door = Arrivals::once("door", schedule.repeat(6));
            let mut log = String::from("came,kind,minutes\n");
            while door.next().await {
                let (kind, minutes) = match is_pickup.draw() {
                    true => ("pickup", handing.draw()),
                    false => ("advice", advising.draw()),
                };
                let minute = now() as u32;
                let (day, hour, minute) = (2 + minute / 1440, minute / 60 % 24, minute % 60);
                log += &format!("2026-03-{day:02} {hour:02}:{minute:02},{kind},{minutes:.1}\n");
            }
            assert!(log.lines().eq(include_str!("../book/src/tutorial/town.csv").lines()));
        });
        simulation.run().unwrap();
    }

    #[test]
    fn output() {
        insta::assert_snapshot!(experiment().run().unwrap());
    }

    #[test]
    fn hours() {
        insta::assert_snapshot!(experiment().show(TARGETS).period(120).run().unwrap());
    }

    #[test]
    #[ignore = "too long for a debug build: `.ci/run` runs it with the profile `statistics`"]
    fn inputs() {
        let chosen = experiment().set("late", 4).replications(100).show(TARGETS);
        insta::assert_snapshot!(chosen.input_error().run().unwrap());
    }

    #[test]
    fn decision() {
        let goal = (experiment().set("early", "1..=6").set("late", "1..=6"))
            .minimize("early + late")
            .require("clerks.wait[pickup].within(3) >= 90%")
            .require("clerks.wait[advice].within(10) >= 90%");
        insta::assert_snapshot!(goal.run().unwrap());
    }
}
