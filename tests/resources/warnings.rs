//! Quiet mistakes that get a warning or a fault, and their near neighbours that get neither.

use dessim::prelude::*;

use crate::common::{at, run};

fn warnings(model: impl Future<Output = ()> + 'static) -> String {
    run(model).1.report().warnings().join("\n")
}

fn fault(model: impl Future<Output = ()> + 'static) -> String {
    let mut sim = Simulation::new(1);
    sim.activate(model);
    sim.run().unwrap_err().to_string()
}

async fn generator(desk: Resource, activates: bool) {
    for _ in 0..16 {
        hold(2).await;
        if activates { _ = activate(serve(desk, 1)) } else { serve(desk, 1).await }
    }
}

#[test]
fn a_generator_that_awaits_its_customers_is_warned_of() {
    let desk = || Resource::new("desk", 1);
    assert!(
        warnings(async move { generator(desk(), false).await })
            .contains("only process asked for `desk`")
    );
    assert!(
        warnings(async move { _ = activate(generator(desk(), false)) })
            .contains("activate(customer(..))")
    );
    assert_eq!(warnings(async move { generator(desk(), true).await }), "");
    assert_eq!(warnings(async move { serve(desk(), 1).await }), "");
}

#[test]
fn a_job_that_misses_the_end_of_a_shift_by_rounding_is_warned_of() {
    let day = |hour: f64, visit: f64, has_overtime: bool| {
        warnings(async move {
            let nurse = Resource::new("nurse", 0).shifts([(8.0 * hour, 1), (16.0 * hour, 0)]);
            let nurse = if has_overtime { nurse } else { nurse.no_overtime() };
            (0..90).for_each(|_| _ = activate(serve(nurse, visit)));
        })
    };
    assert!(day(1.0, 20.0 / 60.0, true).contains("a rounding error before its shift ended at 8"));
    assert!(day(1.0, 0.2, false).contains("a rounding error after its shift ended at 8"));
    assert_eq!((day(60.0, 20.0, true), day(60.0, 12.0, false)), (String::new(), String::new()));
}

#[test]
fn a_moved_grant_that_is_not_adopted_is_a_fault_or_a_warning() {
    let model = |requester_waits: bool| async move {
        let lathe = Resource::new("lathe", 1);
        at(1.0, async move { lathe.fail() });
        at(2.0, async move { lathe.repair() });
        let grant = request(lathe).await;
        let holder = activate(async move {
            hold(5).await;
            release(grant).await;
        });
        if requester_waits {
            holder.await.unwrap();
        }
    };
    assert!(fault(model(false)).contains("`grant.adopt()`"));
    assert!(warnings(model(true)).contains("`grant.adopt()`"));
}

#[test]
fn a_blocked_holder_that_goes_on_to_a_plain_hold_during_the_breakdown_is_a_fault() {
    let message = fault(async {
        let (lathe, bell) = (Resource::new("lathe", 1), Signal::new("bell"));
        at(1.0, async move { lathe.fail() });
        at(2.0, async move { _ = bell.notify_all() });
        let _grant = request(lathe).await;
        let wait = async {
            bell.wait().await;
            hold(5).await;
        };
        wait.within(99).await;
    });
    assert!(message.contains("`lathe` has failed") && message.contains("time:    2"), "{message}");
}

#[test]
fn misused_units_crews_and_stocks_are_faults_that_name_the_cause() {
    let crew = || Crew::new("vans", [1.0, 2.0]);
    let cases = [
        (fault(async { _ = Resource::new("lathes", 2).unit(2) }), "`lathes` has no unit 2"),
        (fault(async { _ = Resource::new("cloud", usize::MAX).unit(0) }), "more than 100000 units"),
        (fault(async move { _ = crew().resource().shifts([(8, 3)]) }), "has 2 members"),
        (fault(async move { drop(crew().request(|_| f64::NAN).await) }), "NaN"),
        (
            fault(async move { _ = crew().member(&request(Resource::new("desk", 1)).await) }),
            "not from the crew",
        ),
        (fault(async { work_all([], 1).await }), "no grant"),
        (
            fault(async {
                let tank = Container::new("tank", 9);
                get_all([tank.get(1), tank.get(2)]).await;
            }),
            "asks `tank` twice",
        ),
    ];
    for (message, cause) in cases {
        assert!(message.contains(cause) && message.contains("warnings.rs"), "{message}");
    }
}
