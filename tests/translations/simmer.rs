//! Translations from R's simmer, against its rules as we understand them.

use dessim::prelude::*;
use futures::join;

use crate::*;

#[test]
fn a_trajectory_its_generator_and_its_monitors() {
    #[process(measured)]
    async fn patient(doctor: Station, class: &'static str) {
        set_class(class);
        after(class, doctor.visit()).await;
    }
    let (notes, sim) = run_until(10.0, async {
        let doctor = Station::new("doctor", 1, Dist::constant(3.0));
        activate(async move {
            let mut arrivals = Arrivals::at([0.0, 1.0]);
            while arrivals.next().await {
                activate(patient(doctor, "booked"));
            }
        });
        loop {
            hold(4).await;
            activate(patient(doctor, "walk-in"));
        }
    });
    assert_eq!(notes, "booked at 3, booked at 6, walk-in at 9");
    let names = ["patient.time[booked]", "patient.time[walk-in]", "doctor.in_use", "doctor.queue"];
    assert_eq!(names.map(|name| sim.report().value(name).unwrap()), [4.0, 5.0, 1.0, 0.5]);
}

#[test]
fn seize_an_amount_and_release_it() {
    let notes = run(async {
        let beds = Resource::new("beds", 3);
        for (start, name) in [(0, "ann"), (1, "bob")] {
            at(start, async move {
                let grant = request(beds).units(2).await;
                hold(5).await;
                drop(grant);
                note(name);
            });
        }
    });
    assert_eq!(notes, "ann at 5, bob at 10");
}

#[test]
fn queue_size_and_reject() {
    let notes = run(async {
        let doctor = Resource::new("doctor", 1);
        for start in 0..3 {
            at(start, async move {
                match request(doctor).balk_at(1).await {
                    Some(_grant) => after("served", hold(5)).await,
                    None => note("rejected"),
                }
            });
        }
    });
    assert_eq!(notes, "rejected at 2, served at 5, served at 10");
}

#[test]
fn the_larger_priority_goes_first_when_negated() {
    let notes = run(async {
        let doctor = Resource::new("doctor", 1);
        for (start, name, priority) in [(0, "ann", 0), (1, "bob", 1), (2, "cy", 5)] {
            at(start, after(name, serve(doctor, 5).priority(-priority)));
        }
    });
    assert_eq!(notes, "ann at 5, cy at 10, bob at 15");
}

#[test]
fn preemption_resumes_or_restarts() {
    for (restart, expected) in [(false, "ann at 13"), (true, "ann at 17")] {
        let notes = run(async move {
            let doctor = Resource::new("doctor", 1).preemptive();
            at(4, serve(doctor, 3).priority(-1));
            let visit = serve(doctor, 10);
            after("ann", if restart { visit.restarting() } else { visit }).await;
        });
        assert_eq!(notes, expected);
    }
}

/// That is `preempt_order = "lifo"`. By default simmer would take Ann's unit.
#[test]
fn the_latest_holder_is_preempted() {
    let notes = run(async {
        let doctors = Resource::new("doctors", 2).preemptive();
        at(0, after("ann", serve(doctors, 10)));
        at(1, after("bob", serve(doctors, 10)));
        at(4, serve(doctors, 3).priority(-1));
    });
    assert_eq!(notes, "ann at 10, bob at 14");
}

/// `schedule(c(8, 16), c(1, 0), period = 24)`
#[test]
fn a_schedule_is_given_by_durations() {
    let notes = run(async {
        let doctor = Resource::new("doctor", 0).shifts([(8, 0), (8, 1), (8, 0)]);
        at(0, after("ann", serve(doctor, 1)));
        at(17, after("bob", serve(doctor, 1)));
    });
    assert_eq!(notes, "ann at 9, bob at 33");
}

#[test]
fn renege_in_with_and_without_abort() {
    let notes = run(async {
        let clerks = Resource::new("clerks", 2);
        at(0, async move {
            let _grant = request(clerks).within(5).await.unwrap();
            after("aborted the timer", hold(10)).await;
        });
        at(0, after("left in service", serve(clerks, 10).within(7)));
        at(1, after("left the line", request(clerks).within(5)));
    });
    assert_eq!(notes, "left the line at 6, left in service at 7, aborted the timer at 10");
}

#[test]
fn attributes_globals_branch_and_rollback() {
    let notes = run(async {
        let passes = Var::new(0);
        for (name, times) in [("ann", 0), ("bob", 3)] {
            activate(async move {
                for _ in 0..=times {
                    hold(if name == "ann" { 1 } else { 2 }).await;
                    passes.update(|passes| *passes += 1);
                }
                note(format!("{name} after {} passes in all", passes.get()));
            });
        }
    });
    assert_eq!(notes, "ann after 1 passes in all at 1, bob after 5 passes in all at 8");
}

#[test]
fn leave_and_rexp() {
    let notes = run(async {
        let leaves = Random::chance("leaves", 0.2);
        let gap = Random::new("gap", Dist::exponential_rate(0.5));
        note(mean(|| f64::from(leaves.draw())));
        note(mean(|| gap.draw()));
    });
    assert_eq!(notes, "0.2 at 0, 2.0 at 0");
}

#[test]
fn select_the_shortest_queue() {
    let notes = run(async {
        let desks = ["left", "right"].map(|name| Resource::new(name, 1));
        for (start, name, time) in [(0, "ann", 9), (1, "bob", 3), (2, "cy", 1)] {
            at(start, async move {
                let desk = desks.into_iter().min_by_key(|r| r.in_use() + r.queue_len()).unwrap();
                after(name, serve(desk, time)).await;
            });
        }
    });
    assert_eq!(notes, "bob at 4, ann at 9, cy at 10");
}

#[test]
fn clone_and_synchronize() {
    let notes = run(async {
        join!(hold(2), hold(5));
        note("the last");
    });
    assert_eq!(notes, "the last at 5");
}

#[test]
fn batch_and_separate() {
    let notes = run(async {
        let platform = Store::new("platform");
        for (start, name) in [(1, "ann"), (3, "bob"), (4, "cy")] {
            at(start, async move {
                platform.put(me()).await;
                after(name, passivate()).await;
            });
        }
        loop {
            let riders = platform.get_batch(2).await;
            activate(async move {
                hold(5).await;
                for rider in riders {
                    rider.reactivate();
                }
            });
        }
    });
    assert_eq!(notes, "ann at 8, bob at 8");
}

#[test]
fn send_trap_and_wait() {
    let notes = run(async {
        let bell = Signal::new("bell");
        activate(after("waited", bell.wait()));
        let worker = activate(after("handler", hold(10).interruptible()));
        hold(3).await;
        bell.notify_all();
        worker.id().interrupt("bell");
    });
    assert_eq!(notes, "waited at 3, handler at 3");
}

/// simmer takes the absolute value.
#[test]
fn a_negative_timeout_is_a_fault() {
    assert_fault("a delay must be 0 or more", hold(-1));
}
