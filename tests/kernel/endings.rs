//! How a run ends, and what it then says: faults, stalls, stops and warnings.

use dessim::prelude::*;
use futures::future;

use crate::{finishes_at, mentions, run};

#[test]
fn a_panic_is_an_error_with_its_line_and_the_report_survives() {
    const LINE: u32 = line!() + 4;
    async fn clumsy(desk: Resource) {
        let _held = (request(desk).await, String::from("on the heap"));
        hold(3).await;
        panic!("dropped the tray");
    }
    let mut sim = Simulation::new(8).replication(5);
    sim.activate(clumsy(sim.enter(|| Resource::new("desk", 1))));
    let error = sim.run().unwrap_err();
    mentions(
        &error,
        &["tray", "clumsy #1", &format!("endings.rs:{LINE}"), "seed 8, replication 5"],
    );
    assert_eq!(sim.report().value("desk.utilization"), Some(1.0));
    assert_eq!((sim.run_until(10), sim.now()), (Err(error), 3.0));
}

#[test]
fn an_endless_hold_stalls_and_the_report_says_who_waits() {
    async fn hermit() {
        hold(f64::INFINITY).await;
    }
    let (stop, sim) = run(async {
        let closed = Resource::new("closed", 0);
        (0..3).for_each(|_| _ = activate(serve(closed, 1)));
        activate(passivate());
        _ = activate(hermit()).await;
    });
    assert_eq!((stop, sim.now()), (Ok(Stop::Stalled), 0.0));
    let parts = [
        "stalled",
        "3 x Serve wait for `closed`",
        "`reactivate`",
        "the end of hermit",
        "endless hold",
    ];
    mentions(sim.report(), &parts);
}

#[test]
fn a_stopped_run_keeps_its_clock_and_can_go_on() {
    let mut sim = Simulation::new(1);
    sim.activate(async {
        hold(2).await;
        stop();
        hold(1).await;
    });
    assert_eq!((sim.run_until(10), sim.now()), (Ok(Stop::Requested), 2.0));
    assert_eq!((sim.run_until(10), sim.now()), (Ok(Stop::Finished), 10.0));
    mentions(sim.run_until(9).unwrap_err(), &["9 is in the past"]);
}

#[test]
fn time_stands_still_in_a_chain_or_a_spin_but_not_in_a_crowd() {
    let limited = |model: fn(Resource) -> future::LocalBoxFuture<'static, ()>| {
        let mut sim = Simulation::new(1).standstill_limits(100, 100);
        sim.activate(model(sim.enter(|| Resource::new("desk", 1))));
        sim.run()
    };
    let crowd = limited(|_| Box::pin(async { (0..500).for_each(|_| _ = activate(hold(0))) }));
    assert_eq!(crowd, Ok(Stop::Finished));
    let chain = limited(|_| {
        Box::pin(async {
            hold(1).await;
            loop {
                hold(1e-300).await;
            }
        })
    });
    mentions(chain.unwrap_err(), &["stands still", "100 notices"]);
    let spin = limited(|desk| {
        Box::pin(async move {
            loop {
                release(request(desk).await).await;
            }
        })
    });
    mentions(spin.unwrap_err(), &["stands still", "100 waits"]);
}

#[test]
fn misuse_is_a_fault_that_names_the_cause() {
    let fault = |misuse: fn()| run(async move { misuse() }).0.unwrap_err();
    mentions(fault(|| _ = (Tally::new("x"), Counter::new("x"))), &["`x` is used twice"]);
    mentions(
        fault(|| _ = (Tally::new("a.wait"), Resource::new("a", 1))),
        &["`a.wait` is used twice"],
    );
    mentions(fault(|| _ = (Tally::new("a"), Tally::new("a.max"))), &["`a.max` is used twice"]);
    let streams = || (0..2).for_each(|_| _ = Random::new("gap", Dist::constant(1.0)));
    mentions(fault(streams), &["`gap` is used twice", "has run before"]);
    mentions(fault(|| Tally::new("x").record(f64::NAN)), &["`x`", "NaN"]);
    mentions(fault(|| _ = Dist::exponential_rate(0.0)), &["rate"]);
    let nested = || {
        let var = Var::new(1);
        var.update(|_| var.get());
    };
    mentions(fault(nested), &["inside its own"]);
    finishes_at(0.0, async {
        _ = (Resource::new("a", 1), Tally::new("a.stay"), Random::new("a", Dist::constant(1.0)));
    });
}

#[test]
fn what_would_mislead_is_a_warning() {
    let (_, sim) = run(async {
        let (desk, closed) = (Resource::new("desk", 1), Resource::new("closed", 0));
        activate(serve(closed, 1));
        for _ in 0..200 {
            drop(request(desk).await);
            hold(Var::new(1).get()).await;
        }
    });
    mentions(
        sim.report().warnings().join("\n"),
        &["`desk` was dropped at once", "unfinished wait has lasted 200", "200 different times"],
    );
}
