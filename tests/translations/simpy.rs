//! Translations that give what SimPy gives.

use std::time::{Duration, Instant};

use dessim::prelude::*;
use futures::{join, select_biased};

use crate::*;

pub fn simpy(case: &str) -> &'static str {
    recorded(include_str!("originals/simpy.txt"), case)
}

pub async fn impatient(name: &str, desk: Resource, patience: u32) {
    if let Some(_grant) = request(desk).within(patience).await {
        hold(2).await;
        note(format!("{name} served"));
    } else {
        note(format!("{name} gives up"));
    }
}

#[test]
fn processes() {
    let notes = run(async {
        activate(after("beside", hold(4)));
        activate(after("awaited", hold(3))).await.unwrap();
        after("called", hold(2)).await;
    });
    assert_eq!(notes, simpy("processes"));
}

#[test]
fn a_run_leaves_out_what_is_due_at_its_limit() {
    let (notes, sim) = run_until(5.0, async {
        activate(after("early", hold(4)));
        activate(after("on the limit", hold(5)));
    });
    assert_eq!(format!("{notes}, end at {}", sim.now()), simpy("run_until"));
}

#[cfg(feature = "lab")]
#[test]
fn so_does_an_experiment() {
    async fn model() {
        let ended = Counter::new("ended");
        for time in [4, 5] {
            hold_until(time).await;
            ended.increment();
        }
    }
    let results = Experiment::new(model).until(5).run().unwrap();
    assert_eq!(results.estimate(0, "ended").unwrap().mean, 1.0);
}

#[test]
fn resource() {
    let notes = run(async {
        let desk = Resource::new("desk", 2);
        for (start, name) in [(0, "ann"), (1, "bob"), (2, "cy")] {
            at(start, async move {
                let _grant = request(desk).await;
                after(name, hold(5)).await;
            });
        }
        hold(3).await;
        note(format!("{} busy and {} waiting", desk.in_use(), desk.queue_len()));
    });
    assert_eq!(notes, simpy("resource"));
}

#[test]
fn a_station_is_a_request_a_timeout_and_a_release() {
    let notes = run(async {
        let desk = Station::new("desk", 2, Dist::constant(5.0));
        for (start, name) in [(0, "ann"), (1, "bob"), (2, "cy")] {
            at(start, after(name, desk.visit()));
        }
        hold(3).await;
        let desk = desk.resource();
        note(format!("{} busy and {} waiting", desk.in_use(), desk.queue_len()));
    });
    assert_eq!(notes, simpy("resource"));
}

#[test]
fn release_is_drop() {
    let notes = run(hand_over(async |grant| drop(grant)));
    assert_eq!(notes, simpy("release"));
    assert_eq!(notes, simpy("yielded_release"));
}

#[test]
fn priority() {
    let notes = run(async {
        let desk = Resource::new("desk", 1);
        for (start, name, rank) in [(0, "ann", 2), (1, "bob", 1), (2, "cy", 0)] {
            at(start, after(name, serve(desk, 5).priority(rank)));
        }
    });
    assert_eq!(notes, simpy("priority"));
}

#[test]
fn preemption() {
    assert_eq!(run(evicted_for_good()), simpy("preemption"));
}

#[test]
fn work_stands_for_the_loop_that_asks_again() {
    let notes = run(async {
        let desk = Resource::new("desk", 1).preemptive();
        at(4, async move {
            let mut grant = request(desk).priority(0).await;
            after("bob", grant.work(3)).await;
        });
        after("ann", serve(desk, 10).priority(1)).await;
    });
    assert_eq!(notes, simpy("preemption_with_resuming"));
}

#[test]
fn patience() {
    let notes = run(async {
        let desk = Resource::new("desk", 1);
        at(1, impatient("bob", desk, 5));
        at(4, impatient("cy", desk, 5));
        after("ann", serve(desk, 8)).await;
    });
    assert_eq!(notes, simpy("patience"));
}

#[test]
fn interrupt() {
    let notes = run(async {
        let printer = activate(async {
            if let Err(interrupt) = hold(10).interruptible().await {
                note(interrupt.cause::<&str>().unwrap());
            }
        });
        hold(3).await;
        printer.id().interrupt("jam");
        note("caller");
    });
    assert_eq!(notes, simpy("interrupt"));
}

#[test]
fn both_and_either() {
    let notes = run(async {
        join!(hold(2), hold(3));
        note("both");
        select_biased! {
            () = hold(2) => note("either"),
            () = hold(3) => note("the later"),
        }
    });
    assert_eq!(notes, simpy("both_and_either"));
}

#[test]
fn two_resources() {
    let notes = run(async {
        let [crane, truck] = crane_and_truck().await;
        let _grants = join!(request(crane), request(truck));
        after("bob", hold(2)).await;
    });
    assert_eq!(notes, simpy("two_resources"));
}

#[test]
fn either_resource() {
    assert_eq!(run(crane_or_truck()), simpy("either_resource"));
}

#[test]
fn stores() {
    let notes = run(async {
        let (rack, shelf) = (Store::new("rack"), Store::bounded("shelf", 2));
        let supplier = activate(async move {
            for size in [38, 42, 40] {
                hold(1).await;
                rack.put(size).await;
                shelf.put(size).await;
            }
        });
        note(rack.get_where(|size| *size > 40).await);
        hold(3).await;
        note(shelf.get().await);
        after("all put", supplier).await;
    });
    assert_eq!(notes, simpy("stores"));
}

#[test]
fn container() {
    let notes = run(async {
        let tank = Container::new("tank", 100).with_level(30);
        at(6, tank.put(50));
        tank.get(45).await;
        note(format!("{} left", tank.level()));
    });
    assert_eq!(notes, simpy("container"));
}

#[test]
fn an_event_is_a_var() {
    let notes = run(async {
        let has_come = Var::new(false);
        for (start, name) in [(1, "ann"), (2, "bob"), (7, "cy")] {
            at(start, after(name, wait_until(move || has_come.get())));
        }
        hold(5).await;
        has_come.set(true);
        note("driver");
    });
    assert_eq!(notes, simpy("event"));
}

#[test]
fn draws() {
    let notes = run(async {
        let gap = Random::new("gap", Dist::exponential_rate(0.5));
        let coin = Random::chance("coin", 0.2);
        let die = Random::pick("die", (0..4).map(|face| (face, 1)));
        let size = Random::pick("size", [(1.0, 3), (5.0, 2)]);
        note(mean(|| gap.draw()));
        note(mean(|| f64::from(coin.draw())));
        note(mean(|| f64::from(die.draw())));
        note(mean(|| size.draw()));
    });
    assert_eq!(notes, simpy("draws"));
}

#[test]
fn lists_and_shared_variables() {
    let (notes, sim) = run_until(20.0, async {
        let (desk, stays) = (Resource::new("desk", 1), Tally::new("stay"));
        let list = Var::new(Vec::new());
        for _ in 0..2 {
            activate(async move {
                serve(desk, 4).await;
                stays.record(now());
                list.update(|list| list.push(now()));
            });
        }
        hold(10).await;
        note(list.with(|list| format!("{list:?}")));
    });
    assert_eq!(notes, simpy("lists"));
    assert_eq!(sim.report().value("stay"), Some(6.0));
}

#[test]
fn paced() {
    let began = Instant::now();
    let notes = run(async move {
        real_time(0.01);
        hold(5).await;
        note(if began.elapsed() >= Duration::from_millis(50) { "paced" } else { "rushed" });
    });
    assert_eq!(notes, simpy("real_time"));
}
