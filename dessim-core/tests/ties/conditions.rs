//! `wait_until` and signals.

use std::cell::Cell;
use std::rc::Rc;

use dessim_core::prelude::*;

use crate::common::{at, note, run};

#[test]
fn a_condition_is_true_on_return_and_waiters_go_in_order_of_asking() {
    let (notes, _) = run(async {
        let tokens = Var::new(0);
        for name in ["a", "b", "c"] {
            at(0.0, async move {
                wait_until(move || tokens.get() > 0).await;
                tokens.update(|tokens| *tokens -= 1);
                note(name);
            });
        }
        hold(1).await;
        tokens.set(1);
        tokens.set(0);
        for _ in 0..3 {
            hold(1).await;
            tokens.set(1);
        }
    });
    assert_eq!(notes, [("a", 2.0), ("b", 3.0), ("c", 4.0)]);
}

#[test]
fn waiters_on_different_handles_go_in_order_of_asking_too() {
    let (notes, _) = run(async {
        let (x, y) = (Var::new(false), Var::new(false));
        for (name, flag) in [("a", x), ("b", y)] {
            at(0.0, async move {
                wait_until(move || flag.get()).await;
                note(name);
            });
        }
        hold(1).await;
        y.set(true);
        x.set(true);
    });
    assert_eq!(notes, [("a", 1.0), ("b", 1.0)]);
}

#[test]
fn a_condition_is_tested_only_when_what_it_last_read_changes() {
    let (notes, _) = run(async {
        let (first, second, tests) = (Var::new(false), Var::new(false), Rc::new(Cell::new(0)));
        let counted = tests.clone();
        at(0.0, async move {
            wait_until(move || {
                counted.set(counted.get() + 1);
                first.get() && second.get()
            })
            .await;
            note("both");
        });
        hold(1).await;
        let before = tests.get();
        second.set(false);
        hold(1).await;
        assert_eq!(tests.get(), before);
        first.set(true);
        hold(1).await;
        second.set(true);
    });
    assert_eq!(notes, [("both", 3.0)]);
}

#[test]
fn a_condition_follows_every_kind_of_handle() {
    fn watch(name: &'static str, condition: impl Fn() -> bool + 'static) {
        activate(async move {
            wait_until(condition).await;
            note(name);
        });
    }
    let (notes, _) = run(async {
        let (level, count) = (Level::new("level", 0), Counter::new("count"));
        let (shelf, tank) = (Store::new("shelf"), Container::new("tank", 1.0));
        let desk = Resource::new("desk", 0);
        watch("level", move || level.get() > 0.0);
        watch("count", move || count.get() > 0.0);
        watch("shelf", move || !shelf.is_empty());
        watch("tank", move || tank.level() > 0.0);
        watch("queue", move || desk.queue_len() > 0);
        watch("capacity", move || desk.capacity() > 0);
        watch("down", move || desk.is_down());
        at(1.0, async move { level.add(1) });
        at(2.0, async move { count.add(1) });
        at(3.0, async move { shelf.put(()).await });
        at(4.0, async move { tank.put(1.0).await });
        at(5.0, async move { _ = request(desk).within(0.5).await });
        desk.set_capacity_at(6, 1);
        at(7.0, async move { desk.fail() });
    });
    let order = ["level", "count", "shelf", "tank", "queue", "capacity", "down"];
    assert_eq!(notes, order.into_iter().zip((1..).map(f64::from)).collect::<Vec<_>>());
}

#[test]
fn a_signal_wakes_those_who_wait_in_order_and_is_not_remembered() {
    let (notes, _) = run(async {
        let bell = Signal::new("bell");
        assert_eq!(bell.notify_all(), 0);
        at(0.0, async move { assert!(bell.wait().within(1).await.is_none()) });
        for (name, time) in [("a", 0.0), ("b", 2.0)] {
            at(time, async move {
                for _ in 0..2 {
                    bell.wait().await;
                    note(name);
                }
            });
        }
        for _ in 0..2 {
            hold(3).await;
            assert_eq!((bell.notify_all(), bell.notify_all()), (2, 0));
        }
    });
    assert_eq!(notes, [("a", 3.0), ("b", 3.0), ("a", 6.0), ("b", 6.0)]);
}
