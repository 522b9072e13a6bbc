//! Timed batches, taking an item back, several stocks at once, and filters that read handles.

use dessim::prelude::*;

use crate::common::{assert_value, at, note, run};

#[test]
fn two_vans_each_leave_when_full_or_in_time_with_what_there_is() {
    let (notes, sim) = run(async {
        let dock = Store::new("dock");
        let vans =
            [("first", 0.0, vec![1, 5]), ("second", 2.0, vec![6, 7, 8]), ("third", 3.0, vec![])];
        for (name, time, load) in vans {
            let patience = if name == "first" { 5 } else { 10 };
            at(time, async move {
                assert_eq!(dock.get_batch(3).or_after(patience).await, load);
                note(name);
            });
        }
        for time in [1, 5, 6, 7, 8] {
            hold_until(time).await;
            dock.put(time).await;
        }
    });
    assert_eq!((notes, sim.now()), (vec![("first", 5.0), ("second", 8.0), ("third", 13.0)], 13.0));
    assert_value(&sim, "dock.get_wait", (5.0 + 6.0 + 10.0) / 3.0, 1e-12);
    assert_value(&sim, "dock.abandoned", 0.0, 0.0);
}

#[test]
fn a_van_whose_time_is_up_takes_what_there_is_though_another_is_ahead() {
    let (notes, _) = run(async {
        let dock = Store::bounded("dock", 5);
        activate(dock.get_batch(5).or_after(9));
        at(1.0, async move {
            assert_eq!(dock.get_batch(2).or_after(3).await, [0, 1]);
            note("small van");
        });
        for parcel in 0..3 {
            dock.put(parcel).await;
        }
    });
    assert_eq!(notes, [("small van", 4.0)]);
}

#[test]
fn an_item_can_be_taken_back_past_a_waiting_batch_and_frees_its_room() {
    let (notes, _) = run(async {
        let stop = Store::bounded("stop", 2);
        stop.put("me").await;
        stop.put("you").await;
        at(0.0, async move {
            stop.put("late").await;
            note("room");
        });
        hold(3).await;
        assert_eq!(stop.remove(|name| *name == "me"), Some("me"));
        assert_eq!(stop.remove(|name| *name == "late"), Some("late"));
        let bus = activate(stop.get_batch(2));
        hold(1).await;
        assert_eq!(
            (stop.remove(|name| *name == "you"), stop.remove(|_| true)),
            (Some("you"), None)
        );
        bus.id().cancel();
    });
    assert_eq!(notes, [("room", 3.0)]);
}

#[test]
fn several_stocks_are_taken_together_or_not_at_all() {
    let (notes, sim) = run(async {
        let (wheels, paint) = (Store::new("wheels"), Container::new("paint", 9).with_level(5));
        at(2.0, async move { wheels.put(1).await });
        at(6.0, async move { wheels.put(2).await });
        let kit = || get_all((paint.get(4), wheels.get_batch(2)));
        assert_eq!(kit().within(3).await, None);
        assert_eq!((paint.level(), wheels.len()), (5.0, 1));
        assert_eq!(kit().await, ((), vec![1, 2]));
        assert_eq!(paint.level(), 1.0);
        note("kit");
    });
    assert_eq!(notes, [("kit", 6.0)]);
    assert_value(&sim, "paint.get_wait", 3.0, 0.0);
    assert_value(&sim, "wheels.abandoned", 1.0, 0.0);
}

#[test]
fn a_filter_is_asked_again_when_a_handle_that_it_read_changes() {
    let (notes, _) = run(async {
        let (rack, size) = (Store::new("rack"), Var::new(44));
        at(2.0, async move { size.set(43) });
        at(4.0, async move { size.set(42) });
        rack.put(42).await;
        rack.get_where(move |item| *item == size.get()).await;
        note("taken");
    });
    assert_eq!(notes, [("taken", 4.0)]);
}

#[test]
fn filters_that_read_each_other_s_stores_come_to_rest() {
    let (_, sim) = run(async {
        let [left, right] = ["left", "right"].map(Store::new);
        for (mine, other) in [(left, right), (right, left)] {
            activate(mine.get_where(move |&need: &usize| other.len() >= need));
            at(1.0, async move { mine.put(5).await });
        }
    });
    assert_eq!(sim.now(), 1.0);
}
