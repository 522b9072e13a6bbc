//! Translations from salabim, against what it gives.

use dessim::prelude::*;

use crate::*;

fn salabim(case: &str) -> &'static str {
    recorded(include_str!("originals/salabim.txt"), case)
}

#[test]
fn components() {
    let notes = run(async {
        activate(after("ann", hold(2)));
        at(3, after("bob", hold(2)));
        note("caller");
        after("caller", hold_until(4)).await;
    });
    assert_eq!(notes, salabim("components"));
}

#[test]
fn a_run_differs_at_its_limit() {
    assert_eq!(salabim("run_till"), "early at 4, on the limit at 5");
    let (notes, _) = run_until(5.0, async {
        activate(after("early", hold(4)));
        activate(after("on the limit", hold(5)));
    });
    assert_eq!(notes, "early at 4");
}

#[test]
fn generator() {
    let notes = run(async {
        for _ in 0..2 {
            hold(3).await;
            activate(async { note("came") });
        }
    });
    assert_eq!(notes, salabim("generator"));
}

#[test]
fn passivate_and_cancel() {
    let notes = run(async {
        let (ann, bob) = (activate(after("woken", passivate())), activate(after("never", hold(5))));
        hold(3).await;
        ann.id().reactivate();
        bob.id().cancel();
        note("caller");
    });
    assert_eq!(notes, salabim("passivate_and_cancel"));
}

#[test]
fn activating_a_component_in_a_hold_is_an_interrupt() {
    let notes = run(async {
        let ann = activate(after("ann", hold(10).interruptible())).id();
        hold(3).await;
        assert!(!ann.reactivate());
        ann.interrupt(());
    });
    assert_eq!(notes, salabim("activate_in_hold"));
}

#[test]
fn interrupt_and_resume() {
    let notes = run(async {
        let ann = activate(after("ann", pausable_hold(10.0))).id();
        hold(4).await;
        ann.interrupt(());
        hold(3).await;
        ann.reactivate();
    });
    assert_eq!(notes, salabim("interrupt_and_resume"));
}

#[test]
fn resource() {
    let (notes, sim) = run_until(20.0, async {
        let desk = Resource::new("desk", 2);
        at(0, after("ann", serve(desk, 5).units(2)));
        at(1, after("bob", serve(desk, 5).units(2).priority(1)));
        at(2, after("cy", serve(desk, 5).priority(0)));
        hold(3).await;
        note(format!("{} busy and {} waiting", desk.in_use(), desk.queue_len()));
    });
    let occupancy = sim.report().value("desk.utilization").unwrap();
    assert_eq!(format!("{notes}, occupancy {occupancy} at 20"), salabim("resource"));
}

#[test]
fn a_small_request_passes_a_large_one_only_with_first_fit() {
    const VISITS: [(u32, &str, usize, u32); 3] =
        [(0, "ann", 1, 5), (1, "bob", 2, 5), (2, "cy", 1, 1)];
    let plain = run(async {
        let desk = Resource::new("desk", 2);
        for (start, name, units, time) in VISITS {
            at(start, after(name, serve(desk, time).units(units)));
        }
    });
    assert_eq!(plain, "ann at 5, bob at 10, cy at 11");
    let fitted = run(async {
        let desk = Resource::new("desk", 2);
        for (start, name, units, time) in VISITS {
            at(start, after(name, first_fit(desk, units, time)));
        }
    });
    assert_eq!(fitted, salabim("small_behind_large"));
}

#[test]
fn release_is_drop() {
    assert_eq!(run(hand_over(async |grant| drop(grant))), salabim("release"));
}

#[test]
fn a_request_for_a_free_unit_differs() {
    assert_eq!(salabim("free_resource"), "other at 1, caller at 1");
    let notes = run(async {
        due_at_one().await;
        after("caller", request(Resource::new("desk", 1))).await;
    });
    assert_eq!(notes, "caller at 1, other at 1");
}

async fn impatient(name: &str, desk: Resource) {
    match request(desk).within(5).await {
        Some(_grant) => note(format!("{name} served")),
        None => note(format!("{name} gives up")),
    }
}

#[test]
fn patience() {
    let notes = run(async {
        let desk = Resource::new("desk", 1);
        at(1, impatient("bob", desk));
        at(4, impatient("cy", desk));
        let _grant = request(desk).await;
        after("ann", hold(8)).await;
    });
    assert_eq!(notes, salabim("patience"));
}

#[test]
fn a_unit_freed_as_patience_ends_differs() {
    assert_eq!(salabim("freed_as_patience_ends"), "bob gives up at 6");
    let notes = run(async {
        let desk = Resource::new("desk", 1);
        at(1, impatient("bob", desk));
        let _grant = request(desk).await;
        hold(2).await;
        hold(4).await;
    });
    assert_eq!(notes, "bob served at 6");
}

#[test]
fn two_resources() {
    let notes = run(async {
        let _grants = request_all(crane_and_truck().await).await;
        after("bob", hold(2)).await;
    });
    assert_eq!(notes, salabim("two_resources"));
}

#[test]
fn either_resource() {
    assert_eq!(run(crane_or_truck()), salabim("either_resource"));
}

#[test]
fn preemption() {
    assert_eq!(run(evicted_for_good()), salabim("preemption"));
}

#[test]
fn capacity() {
    let notes = run(async {
        let desk = Resource::new("desk", 0);
        activate(after("ann", serve(desk, 2)));
        hold(3).await;
        desk.set_capacity(1);
    });
    assert_eq!(notes, salabim("capacity"));
}

#[test]
fn an_anonymous_resource_is_a_container() {
    let notes = run(async {
        let tank = Container::new("tank", 100).with_level(30);
        at(6, tank.put(50));
        tank.get(45).await;
        note(format!("{} left", tank.level()));
    });
    assert_eq!(notes, salabim("anonymous"));
}

#[test]
fn store() {
    let notes = run(async {
        let rack = Store::new("rack");
        activate(async move {
            for size in [38, 42, 40] {
                hold(1).await;
                rack.put(size).await;
            }
        });
        note(rack.get_where(|size| *size > 40).await);
        note(rack.get().await);
    });
    assert_eq!(notes, salabim("store"));
}

#[test]
fn queue() {
    let notes = run(async {
        let line = Store::new("line");
        for name in ["ann", "bob"] {
            line.put(name).await;
            hold(1).await;
        }
        note(format!("{} before {}", line.get().await, line.len()));
    });
    assert_eq!(notes, salabim("queue"));
}

#[test]
fn state() {
    let notes = run(async {
        let (door, bell) = (Var::new(false), Signal::new("bell"));
        at(0, after("ann", wait_until(move || door.get())));
        at(1, after("bob", bell.wait()));
        at(4, after("cy", wait_until(move || door.get())));
        at(6, after("never", bell.wait()));
        hold(3).await;
        door.set(true);
        hold(2).await;
        bell.notify_all();
    });
    assert_eq!(notes, salabim("state"));
}

#[test]
fn monitors() {
    let (_, sim) = run_until(4.0, async {
        let (order, stock) = (Tally::new("order"), Level::new("stock", 10));
        for (size, left) in [(6, 4), (2, 2)] {
            hold(1).await;
            order.record(size);
            stock.set(left);
        }
    });
    let [order, stock] = ["order", "stock"].map(|name| sim.report().value(name).unwrap());
    assert_eq!(format!("{order} and {stock} at 4"), salabim("monitors"));
}

#[test]
fn draws() {
    let notes = run(async {
        let gap = Random::new("gap", Dist::exponential_mean(2.0));
        let work = Random::new("work", Dist::triangular(1.0, 2.0, 6.0));
        let size = Random::pick("size", [(1.0, 60), (5.0, 40)]);
        note(mean(|| gap.draw()));
        note(mean(|| work.draw()));
        note(mean(|| size.draw()));
    });
    assert_eq!(notes, salabim("draws"));
}
