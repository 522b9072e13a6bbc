//! Translations from SIMSCRIPT II.5, against its rules as we understand them.

use dessim::prelude::*;
use futures::join;

use crate::*;

#[test]
fn activate_wait_and_work() {
    let notes = run(async {
        activate(after("ann", hold(2)));
        at(3, after("bob", hold(2)));
        note("caller");
    });
    assert_eq!(notes, "caller at 0, ann at 2, bob at 5");
}

#[test]
fn the_larger_priority_goes_first_when_negated() {
    let notes = run(async {
        let tugs = Resource::new("tugs", 2);
        for (start, name, priority) in [(0, "ann", 0), (1, "bob", 1), (2, "cy", 5)] {
            at(start, async move {
                let grant = request(tugs).units(2).priority(-priority).await;
                hold(5).await;
                drop(grant);
                note(name);
            });
        }
    });
    assert_eq!(notes, "ann at 5, cy at 10, bob at 15");
}

#[test]
fn whoever_relinquishes_goes_on() {
    assert_eq!(run(hand_over(async |grant| drop(grant))), "ann goes on at 5, bob starts at 5");
}

/// Of three tugs, a ship takes all, gives back two at time 2, and the last at 5.
const IN_PARTS: &str = "two tugs at 2, three tugs at 5";

#[test]
fn relinquishing_some_units_of_a_resource() {
    let notes = run(async {
        let tugs = Resource::new("tugs", 3);
        at(1, after("two tugs", request(tugs).units(2)));
        at(3, after("three tugs", request(tugs).units(3)));
        let (two, one) = join!(request(tugs).units(2), request(tugs));
        hold(2).await;
        drop(two);
        hold(3).await;
        drop(one);
    });
    assert_eq!(notes, IN_PARTS);
}

#[test]
fn relinquishing_some_units_of_a_container() {
    let notes = run(async {
        let tugs = Container::new("tugs", 3).with_level(3);
        at(1, async move {
            after("two tugs", tugs.get(2)).await;
            tugs.put(2).await;
        });
        at(3, after("three tugs", tugs.get(3)));
        tugs.get(3).await;
        hold(2).await;
        tugs.put(2).await;
        hold(3).await;
        tugs.put(1).await;
    });
    assert_eq!(notes, IN_PARTS);
}

#[test]
fn two_requests_hold_the_first_part_while_they_wait() {
    let notes = run(async {
        let tugs = Resource::new("tugs", 3);
        activate(serve(tugs, 4));
        at(2, async move { note(format!("{} in use", tugs.in_use())) });
        hold(1).await;
        let _parts = join!(request(tugs).units(2), request(tugs));
        note("has all");
    });
    assert_eq!(notes, "3 in use at 2, has all at 4");
}

#[test]
fn suspend_and_reactivate() {
    let notes = run(async {
        let ann = activate(after("ann", passivate())).id();
        hold(3).await;
        ann.reactivate();
        note("caller");
    });
    assert_eq!(notes, "caller at 3, ann at 3");
}

#[test]
fn interrupt_and_resume_keep_the_time_that_is_left() {
    for (pause, expected) in [(3, "ann at 13"), (0, "ann at 10")] {
        let notes = run(async move {
            let ann = activate(after("ann", pausable_hold(10.0))).id();
            hold(4).await;
            ann.interrupt(());
            assert!(!ann.reactivate(), "she is passive only when she has run");
            hold(pause).await;
            assert!(ann.reactivate());
        });
        assert_eq!(notes, expected);
    }
}

async fn lathe_that_fails_from_4_to_7() -> Grant {
    let lathe = Resource::new("lathe", 1);
    at(4, async move {
        lathe.fail();
        hold(3).await;
        lathe.repair();
    });
    request(lathe).await
}

#[test]
fn a_breakdown_pauses_work_and_is_a_fault_in_a_hold() {
    let notes = run(async {
        let mut grant = lathe_that_fails_from_4_to_7().await;
        after("ann", grant.work(10)).await;
    });
    assert_eq!(notes, "ann at 13");
    assert_fault("lathe", async {
        let _grant = lathe_that_fails_from_4_to_7().await;
        hold(10).await;
    });
}

#[test]
fn schedule_and_cancel() {
    let notes = run(async {
        schedule(5, note, "closing");
        schedule_at(2, note, "opening");
        schedule(3, note, "never").cancel();
    });
    assert_eq!(notes, "opening at 2, closing at 5");
}

#[test]
fn a_set() {
    let notes = run(async {
        let set = Store::new("set");
        for name in ["ann", "bob", "cy"] {
            set.put(name).await;
        }
        note(set.remove(|name| *name == "bob").unwrap());
        note(set.get().await);
        note(set.len());
    });
    assert_eq!(notes, "bob at 0, ann at 0, 1 at 0");
}

#[test]
fn tally_and_accumulate() {
    let (_, sim) = run_until(4.0, async {
        let (tallied, accumulated) = (Tally::new("tallied"), Level::new("accumulated", 0));
        for (value, lasts) in [(8, 1), (4, 3)] {
            tallied.record(value);
            accumulated.set(value);
            hold(lasts).await;
        }
    });
    assert_eq!(sim.report().value("tallied"), Some(6.0));
    assert_eq!(sim.report().value("accumulated"), Some(5.0));
}

#[test]
fn one_stream_does_not_disturb_another() {
    let first_gap = |other_draws| {
        run(async move {
            let [gap, work] =
                ["gap", "work"].map(|name| Random::new(name, Dist::exponential_mean(2.0)));
            for _ in 0..other_draws {
                work.draw();
            }
            note(gap.draw());
        })
    };
    assert_eq!(first_gap(0), first_gap(5));
}
