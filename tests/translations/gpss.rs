//! Translations from GPSS, against its rules as we understand them.

use dessim::prelude::*;

use crate::*;

#[test]
fn generate_seize_advance_release() {
    async fn transaction(barber: Resource, number: u32) {
        let mut grant = request(barber).await;
        grant.work(5).await;
        drop(grant);
        note(number);
    }
    let notes = run(async {
        let barber = Resource::new("barber", 1);
        for number in 1..=3 {
            hold(3).await;
            activate(transaction(barber, number));
        }
    });
    assert_eq!(notes, "1 at 8, 2 at 13, 3 at 18");
}

#[test]
fn whoever_releases_goes_on() {
    assert_eq!(run(hand_over(async |grant| drop(grant))), "ann goes on at 5, bob starts at 5");
}

#[test]
fn advance_with_a_spread_and_transfer_by_chance() {
    let notes = run(async {
        let time = Random::new("time", Dist::uniform(7.0, 13.0));
        let rework = Random::chance("rework", 0.3);
        assert!((0..1000).all(|_| (7.0..=13.0).contains(&time.draw())));
        note(mean(|| time.draw()));
        note(mean(|| if rework.draw() { 1.0 } else { 0.0 }));
    });
    assert_eq!(notes, "10.0 at 0, 0.3 at 0");
}

#[test]
fn a_storage_serves_the_first_that_fits() {
    const SHIPS: [(u32, &str, usize, u32); 4] =
        [(0, "ann", 2, 9), (0, "bob", 1, 4), (1, "cy", 3, 1), (2, "di", 1, 1)];
    let fitted = run(async {
        let berths = Resource::new("berths", 3);
        for (start, name, units, time) in SHIPS {
            at(start, after(name, first_fit(berths, units, time)));
        }
    });
    assert_eq!(fitted, "bob at 4, di at 5, ann at 9, cy at 10");
    let plain = run(async {
        let berths = Resource::new("berths", 3);
        for (start, name, units, time) in SHIPS {
            at(start, after(name, serve(berths, time).units(units)));
        }
    });
    assert_eq!(plain, "bob at 4, ann at 9, cy at 10, di at 11");
}

#[test]
fn the_larger_priority_goes_first_when_negated() {
    let notes = run(async {
        let barber = Resource::new("barber", 1);
        for (start, name, priority) in [(0, "ann", 0), (1, "bob", 1), (2, "cy", 5)] {
            at(start, after(name, serve(barber, 5).priority(-priority)));
        }
    });
    assert_eq!(notes, "ann at 5, cy at 10, bob at 15");
}

/// Ann seizes at 0 and Bob at 1. Cy preempts at 4, and Di at 5, each for 3.
fn preempt(cy: i32, di: i32) -> String {
    run(async move {
        let lathe = Resource::new("lathe", 1).preemptive();
        let jobs = [(0, "ann", 0, 10), (1, "bob", 0, 1), (4, "cy", cy, 3), (5, "di", di, 3)];
        for (start, name, priority, time) in jobs {
            at(start, async move {
                let mut grant = request(lathe).priority(priority).await;
                after(name, grant.work(time)).await;
            });
        }
    })
}

#[test]
fn a_plain_preempt_does_not_displace_another() {
    assert_eq!(preempt(-1, -1), "cy at 7, di at 10, ann at 16, bob at 17");
}

#[test]
fn preempt_by_priority_does() {
    assert_eq!(preempt(-1, -2), "di at 8, cy at 10, ann at 16, bob at 17");
}

#[test]
fn a_victim_in_a_hold_is_a_fault() {
    assert_fault("lathe", async {
        let lathe = Resource::new("lathe", 1).preemptive();
        at(4, serve(lathe, 3).priority(-1));
        let _grant = request(lathe).await;
        hold(10).await;
    });
}

#[test]
fn queue_and_depart_measure_any_stretch() {
    #[process(measured)]
    async fn line(barber: Resource) -> Grant {
        hold(1).await;
        request(barber).await
    }
    let (_, sim) = run_until(16.0, async {
        let barber = Resource::new("barber", 1);
        for _ in 0..2 {
            activate(async move { line(barber).await.work(6).await });
        }
    });
    let names = ["line.arrived", "line.time", "line.present", "line.present.max", "barber.wait"];
    assert_eq!(names.map(|name| sim.report().value(name).unwrap()), [2.0, 4.0, 0.5, 2.0, 3.0]);
}

#[test]
fn test_gate_and_savevalue() {
    let notes = run(async {
        let (stock, barber) = (Var::new(0), Resource::new("barber", 1));
        activate(serve(barber, 5));
        at(1, after("test", wait_until(move || stock.get() >= 2)));
        at(1, after("gate", wait_until(move || barber.in_use() == 0)));
        for _ in 0..2 {
            hold(2).await;
            stock.update(|stock| *stock += 1);
        }
    });
    assert_eq!(notes, "test at 4, gate at 5");
}

#[test]
fn split_and_assemble() {
    let notes = run(async {
        let parts = [5, 2].map(|time| activate(hold(time)));
        hold(3).await;
        for part in parts {
            part.await.unwrap();
        }
        note("assembled");
    });
    assert_eq!(notes, "assembled at 5");
}

/// A class of a GPSS table includes its upper limit, so there 10 would count with 5.
#[test]
fn tabulate_differs_on_an_edge() {
    let (_, sim) = run_until(1.0, async {
        let table = Histogram::new("table", 0, 20, 2);
        for value in [5, 10, 15] {
            table.record(value);
        }
    });
    assert_eq!(sim.report().histogram("table").unwrap().counts, [1, 2]);
}

#[test]
fn start_counts_terminations() {
    let (notes, sim) = run_until(100.0, async {
        let to_go = Var::new(2);
        loop {
            hold(3).await;
            activate(async move {
                after("left", hold(1)).await;
                to_go.update(|count| *count -= 1);
                if to_go.get() == 0 {
                    stop();
                }
            });
        }
    });
    assert_eq!((notes.as_str(), sim.now()), ("left at 4, left at 7", 7.0));
}

#[test]
fn reset_keeps_the_transactions() {
    let (notes, sim) = run_until(8.0, async {
        activate(after("ann", serve(Resource::new("barber", 1), 5)));
        hold(4).await;
        reset_statistics();
    });
    assert_eq!(notes, "ann at 5");
    assert_eq!(sim.report().value("barber.utilization"), Some(0.25));
}
