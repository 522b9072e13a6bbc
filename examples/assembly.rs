//! Bicycles built to order, with `join!` and `select_biased!` from the crate `futures`. In hours.

use dessim::prelude::*;
use futures::{join, select_biased};

#[derive(Params)]
struct Plan {
    /// Fitters on each day shift.
    #[param(default = 2)]
    fitters: usize,
    /// Hours that an order waits for a fitter before it is sent out to a contractor.
    #[param(default = 20.0)]
    patience: f64,
}

#[derive(Clone, Copy)]
struct Works {
    welder: Resource,
    wheeler: Resource,
    fitters: Resource,
    hours: Random,
    patience: f64,
    lead_time: Tally,
    sent_out: Counter,
}

// ANCHOR: order
#[process]
async fn order(w: Works) {
    let came = now();
    let [frame, wheels, fitting] = [3.0, 2.0, 2.5].map(|mean| mean * w.hours.draw());
    // The frame and the wheels are made side by side, and the order goes on when both are ready.
    join!(serve(w.welder, frame), serve(w.wheeler, wheels));
    // Whichever comes first wins, and the other wait is undone.
    select_biased! {
        mut fitter = request(w.fitters) => {
            fitter.work(fitting).await;
            w.lead_time.record(now() - came);
        }
        () = hold(w.patience) => w.sent_out.increment(),
    }
}
// ANCHOR_END: order

#[process]
async fn works(plan: Plan) {
    let w = Works {
        welder: Resource::new("welder", 1),
        wheeler: Resource::new("wheeler", 1),
        fitters: Resource::new("fitters", 0).shifts([(8, plan.fitters), (16, 0)]).no_overtime(),
        hours: Random::new("hours", Dist::uniform(0.5, 1.5)),
        patience: plan.patience,
        lead_time: Tally::new("lead time"),
        sent_out: Counter::new("sent out"),
    };
    let gap = Random::new("gap", Dist::exponential_mean(4.5));
    loop {
        hold(gap.draw()).await;
        activate(order(w));
    }
}

fn experiment() -> Experiment {
    Experiment::new(works).until(365 * 24).warm_up(10 * 24)
}

fn main() -> std::process::ExitCode {
    experiment().main()
}

#[test]
fn output() {
    let results = experiment().run().unwrap();
    // Every order is either fitted or sent out, and one comes every 4.5 hours.
    let count = |name| results.estimate(0, name).unwrap().mean;
    let orders = count("lead time.count") + count("sent out");
    assert!((orders / (355.0 * 24.0 / 4.5) - 1.0).abs() < 0.02, "{orders}");
    insta::assert_snapshot!(results);
}
