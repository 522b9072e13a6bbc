//! Translations from Simula's class `Simulation`, against the rules of its standard.

use dessim::prelude::*;

use crate::*;

#[test]
fn hold_time_and_current() {
    let notes = run(async {
        let ann = activate(async {
            after("ann", hold(2)).await;
            me()
        });
        assert_eq!(Ok(ann.id()), ann.await);
    });
    assert_eq!(notes, "ann at 2");
}

#[test]
fn delay_zero_goes_after_all_that_is_due() {
    let notes = run(async {
        due_at_one().await;
        activate(async { note("new") });
        note("caller");
    });
    assert_eq!(notes, "caller at 1, other at 1, new at 1");
}

#[test]
fn activate_at_and_delay() {
    let notes = run(async {
        hold(1).await;
        activate(after("at", hold_until(3)));
        activate(after("delay", hold(3)));
    });
    assert_eq!(notes, "at at 3, delay at 4");
}

/// Simula gives new, caller, other.
#[test]
fn hold_zero_comes_near_to_direct_activation() {
    let notes = run(async {
        due_at_one().await;
        activate(async { note("new") });
        after("caller", hold(0)).await;
    });
    assert_eq!(notes, "other at 1, new at 1, caller at 1");
}

#[test]
fn activate_wakes_only_a_passive_process() {
    let notes = run(async {
        let (ann, bob) = (activate(after("ann", passivate())), activate(after("bob", hold(5))));
        hold(3).await;
        ann.id().reactivate();
        bob.id().reactivate();
        note("caller");
    });
    assert_eq!(notes, "caller at 3, ann at 3, bob at 5");
}

#[test]
fn reactivate_cuts_a_hold_short() {
    let notes = run(async {
        let ann = activate(after("ann", hold(10).interruptible())).id();
        hold(3).await;
        ann.interrupt(());
        note("caller");
    });
    assert_eq!(notes, "caller at 3, ann at 3");
}

#[test]
fn cancel_leaves_a_process_passive() {
    let notes = run(async {
        let ann = activate(async {
            if hold(10).interruptible().await.is_err() {
                passivate().await;
            }
            note("ann");
        });
        hold(3).await;
        ann.id().interrupt(());
        hold(20).await;
        ann.id().reactivate();
    });
    assert_eq!(notes, "ann at 23");
}

#[test]
fn the_cancel_of_dessim_ends_it() {
    let notes = run(async {
        let ann = activate(after("ann", hold(10))).id();
        hold(3).await;
        ann.cancel();
        note(ann.reactivate());
    });
    assert_eq!(notes, "false at 3");
}

#[test]
fn wait_in_a_queue() {
    let notes = run(async {
        let queue = Store::new("queue");
        for name in ["ann", "bob"] {
            activate(async move {
                queue.put(me()).await;
                after(name, passivate()).await;
            });
        }
        for _ in 0..2 {
            hold(4).await;
            queue.get().await.reactivate();
        }
    });
    assert_eq!(notes, "ann at 4, bob at 8");
}
