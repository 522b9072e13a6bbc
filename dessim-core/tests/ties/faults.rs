//! The faults and warnings of process interaction.

use dessim_core::prelude::*;

use crate::common::{at, run};
use crate::job;

#[track_caller]
fn mentions(text: &str, parts: &[&str]) {
    for part in parts {
        assert!(text.contains(part), "no {part} in: {text}");
    }
}

/// The model must end in a fault that mentions `parts` and points into this file.
#[track_caller]
fn fails(parts: &[&str], model: impl Future<Output = ()> + 'static) {
    let mut sim = Simulation::new(1);
    sim.activate(model);
    let message = sim.run().unwrap_err().to_string();
    mentions(&message, parts);
    mentions(&message, &["faults.rs"]);
}

async fn grab(first: Resource, second: Resource) {
    let _first = request(first).await;
    hold(1).await;
    let _second = request(second).await;
    hold(1).await;
}

#[test]
fn a_bad_time_is_a_fault() {
    fails(&["-1"], async { _ = hold(1).within(-1).await });
    fails(&["NaN"], async { _ = hold(1).within(f64::NAN).await });
    fails(&["-1"], async { request(Resource::new("desk", 1)).await.work(-1).await });
    fails(&["-1"], async { Resource::new("desk", 1).set_capacity_at(-1, 2) });
    fails(&["shift"], async { _ = Resource::new("desk", 1).shifts([(0, 1), (0, 2)]) });
    fails(&["-1"], async { _ = Resource::new("desk", 1).shifts([(2, 1), (-1, 2)]) });
}

#[test]
fn what_could_never_fit_is_a_fault() {
    let tank = || Container::new("tank", 5.0);
    for amount in [6.0, -1.0, f64::NAN] {
        fails(&["tank"], async move { tank().put(amount).await });
        fails(&["tank"], async move { tank().get(amount).await });
        fails(&["tank"], async move { _ = tank().with_level(amount) });
    }
    fails(&["shelf"], async { _ = Store::<u8>::bounded("shelf", 2).get_batch(3).await });
}

#[test]
fn a_store_shares_the_name_space_of_resources() {
    fails(&["desk"], async { _ = (Resource::new("desk", 1), Store::<u8>::new("desk")) });
}

#[test]
fn a_false_condition_that_nothing_could_change_is_a_fault() {
    fails(&["wait_until"], async { wait_until(|| false).await });
    fails(&["wait_until", "hold_until"], async {
        let flag = Var::new(false);
        wait_until(move || flag.get() || now() > 3.0).await;
    });
}

#[test]
fn a_breakdown_under_a_plain_hold_is_a_fault_that_points_to_work() {
    fails(&["lathe", "work"], async {
        let lathe = Resource::new("lathe", 1);
        at(1.0, async move { lathe.fail() });
        let _grant = request(lathe).await;
        hold(5).await;
    });
}

#[test]
fn a_process_can_deadlock_with_itself_or_with_one_it_awaits() {
    fails(&["deadlock", "desk"], async {
        let desk = Resource::new("desk", 1);
        grab(desk, desk).await;
    });
    fails(&["deadlock", "desk"], async {
        let desk = Resource::new("desk", 1);
        let _grant = request(desk).await;
        activate(serve(desk, 1)).await.unwrap();
    });
}

#[test]
fn a_deadlock_is_a_warning_while_others_run_and_an_error_from_step_after() {
    let mut sim = Simulation::new(1);
    let (crane, truck) = sim.enter(|| (Resource::new("crane", 1), Resource::new("truck", 1)));
    sim.activate(grab(crane, truck));
    sim.activate(grab(truck, crane));
    sim.activate(async { hold(10).await });
    assert_eq!(sim.run_until(5), Ok(Stop::TimeLimit));
    mentions(&sim.report().warnings().join("\n"), &["deadlock", "crane", "truck"]);
    assert!(sim.step().unwrap().is_some());
    mentions(&sim.step().unwrap_err().to_string(), &["deadlock"]);
}

#[test]
fn a_cycle_with_a_way_out_is_no_deadlock() {
    for way_out in ["third holder", "deadline", "planned capacity"] {
        let mut sim = Simulation::new(1);
        sim.enter(|| {
            let (crane, truck) = (Resource::new("crane", 1), Resource::new("truck", 1));
            let mut patience = f64::INFINITY;
            match way_out {
                "third holder" => {
                    crane.set_capacity(2);
                    job("third", 0.0, crane, 10.0, 0);
                }
                "deadline" => patience = 10.0,
                _ => crane.set_capacity_at(10, 2),
            }
            activate(grab(crane, truck).within(patience));
            activate(grab(truck, crane));
        });
        assert_eq!(sim.run_until(5), Ok(Stop::TimeLimit));
        let warnings = sim.report().warnings().join("\n");
        assert!(!warnings.contains("deadlock"), "{way_out}: {warnings}");
        assert_eq!(sim.run(), Ok(Stop::Finished));
    }
}

#[test]
fn waiting_behind_a_passive_holder_is_a_stall() {
    let mut sim = Simulation::new(1);
    sim.activate(async {
        let desk = Resource::new("desk", 1);
        job("stuck", 1.0, desk, 1.0, 0);
        let _grant = request(desk).await;
        passivate().await;
    });
    assert_eq!(sim.run(), Ok(Stop::Stalled));
}

#[test]
fn a_line_blocked_by_a_request_above_capacity_is_a_warning() {
    let (notes, sim) = run(async {
        let pool = Resource::new("pool", 2);
        job("blocked", 1.0, pool, 1.0, 0);
        serve(pool, 1).units(3).await;
    });
    assert_eq!(notes, []);
    mentions(&sim.report().warnings().join("\n"), &["pool", "capacity"]);
}

#[test]
fn an_interrupt_that_is_never_delivered_is_a_warning() {
    for patience in [5.0, f64::INFINITY] {
        let (_, sim) = run(async move {
            let deaf = activate(hold(patience)).id();
            hold(1).await;
            assert!(deaf.interrupt(()));
        });
        mentions(&sim.report().warnings().join("\n"), &["interruptible"]);
    }
}
