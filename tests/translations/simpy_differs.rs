//! Where a translation line by line does not give what SimPy gives. Each test has both outcomes.

use dessim::prelude::*;

use crate::simpy::{impatient, simpy};
use crate::*;

#[test]
fn an_awaited_release_lets_the_next_holder_go_first() {
    assert_eq!(simpy("release"), "ann goes on at 5, bob starts at 5");
    let notes = run(hand_over(async |grant| release(grant).await));
    assert_eq!(notes, "bob starts at 5, ann goes on at 5");
}

#[test]
fn so_does_the_end_of_serve() {
    let notes = run(async {
        let desk = Resource::new("desk", 1);
        at(1, after("bob starts", request(desk)));
        after("ann goes on", serve(desk, 5)).await;
    });
    assert_eq!(notes, "bob starts at 5, ann goes on at 5");
}

#[test]
fn a_wait_starts_when_it_is_awaited() {
    assert_eq!(simpy("timeout_made_early"), "over at 5");
    let notes = run(async {
        let timeout = hold(5);
        hold(3).await;
        after("over", timeout).await;
    });
    assert_eq!(notes, "over at 8");
}

#[test]
fn a_process_that_ends_frees_its_unit() {
    assert_eq!(simpy("never_released"), "bob gives up at 6");
    let notes = run(async {
        let desk = Resource::new("desk", 1);
        activate(async move {
            let _grant = request(desk).await;
            hold(2).await;
        });
        hold(1).await;
        impatient("bob", desk, 5).await;
    });
    assert_eq!(notes, "bob served at 4");
}

#[test]
fn a_get_that_loses_leaves_the_line() {
    assert_eq!(simpy("lost_get"), "0 left at 2");
    let notes = run(async {
        let shelf = Store::new("shelf");
        shelf.get().within(1).await;
        shelf.put("loaf").await;
        hold(1).await;
        note(format!("{} left", shelf.len()));
    });
    assert_eq!(notes, "1 left at 2");
}

#[test]
fn a_deadline_that_loses_leaves_the_calendar() {
    assert_eq!(simpy("lost_timeout"), "ann served at 3, end at 50");
    let (notes, sim) = run_until(f64::INFINITY, async {
        let desk = Resource::new("desk", 1);
        activate(impatient("ann", desk, 50));
        serve(desk, 1).await;
    });
    assert_eq!((notes.as_str(), sim.now()), ("ann served at 3", 3.0));
}

#[test]
fn a_unit_freed_as_patience_ends_is_granted() {
    assert_eq!(simpy("freed_as_patience_ends"), "ann at 6, bob gives up at 6");
    let notes = run(async {
        let desk = Resource::new("desk", 1);
        at(1, impatient("bob", desk, 5));
        after("ann", serve(desk, 6)).await;
    });
    assert_eq!(notes, "ann at 6, bob served at 8");
}

#[test]
fn a_new_process_starts_after_those_that_are_due() {
    assert_eq!(simpy("start_order"), "caller at 1, new at 1, other at 1");
    let notes = run(async {
        due_at_one().await;
        activate(async { note("new") });
        note("caller");
    });
    assert_eq!(notes, "caller at 1, other at 1, new at 1");
}

#[test]
fn a_request_for_a_free_unit_does_not_pause() {
    assert_eq!(simpy("free_resource"), "other at 1, caller at 1");
    let notes = run(async {
        due_at_one().await;
        after("caller", request(Resource::new("desk", 1))).await;
    });
    assert_eq!(notes, "caller at 1, other at 1");
}

#[test]
fn an_interrupt_is_kept_for_an_interruptible_wait() {
    assert_eq!(simpy("uncaught_interrupt"), "Interrupt at 3");
    let notes = run(async {
        let victim = activate(async {
            after("slept", hold(5)).await;
            after("interrupted", hold(5).interruptible()).await;
        });
        hold(3).await;
        victim.id().interrupt(());
    });
    assert_eq!(notes, "slept at 5, interrupted at 5");
}

#[test]
fn an_interrupt_that_comes_too_late_is_no_error() {
    assert_eq!(simpy("late_interrupt"), "slept at 1, RuntimeError at 3");
    let notes = run(async {
        let victim = activate(after("slept", hold(1)));
        hold(3).await;
        note(victim.id().interrupt(()));
    });
    assert_eq!(notes, "slept at 1, false at 3");
}

#[test]
fn request_all_holds_nothing_while_it_waits() {
    assert_eq!(simpy("two_resources"), "ann at 4, bob at 6, cy at 7");
    let notes = run(async {
        let _grants = request_all(crane_and_truck().await).await;
        after("bob", hold(2)).await;
    });
    assert_eq!(notes, "cy at 3, ann at 4, bob at 6");
}

#[test]
fn a_signal_has_no_memory() {
    assert_eq!(simpy("event"), "driver at 5, ann at 5, bob at 5, cy at 7");
    let notes = run(async {
        let bus = Signal::new("bus");
        for (start, name) in [(1, "ann"), (2, "bob"), (7, "cy")] {
            at(start, after(name, bus.wait()));
        }
        hold(5).await;
        bus.notify_all();
        note("driver");
    });
    assert_eq!(notes, "driver at 5, ann at 5, bob at 5");
}

#[test]
fn a_capacity_can_be_zero_and_change() {
    assert_eq!(simpy("no_capacity"), "ValueError at 0");
    let notes = run(async {
        let desk = Resource::new("desk", 0);
        desk.set_capacity_at(3, 1);
        after("ann", request(desk)).await;
    });
    assert_eq!(notes, "ann at 3");
}

#[test]
fn a_wait_that_cannot_end_is_a_fault() {
    assert_eq!([simpy("too_much"), simpy("deadlock")], ["nothing"; 2]);
    assert_fault("tank", async { Container::new("tank", 10).get(11).await });
    assert_fault("deadlock", async {
        let (crane, truck) = (Resource::new("crane", 1), Resource::new("truck", 1));
        for (first, second) in [(crane, truck), (truck, crane)] {
            activate(async move {
                let _first = request(first).await;
                hold(1).await;
                let _second = request(second).await;
            });
        }
    });
}
