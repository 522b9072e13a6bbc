//! Activity scanning and the three phases.

use dessim::prelude::*;

use super::events::{faults, note, notes};

fn is_set(flag: Var<bool>) -> bool {
    flag.get()
}

fn set(flag: Var<bool>) {
    flag.set(true);
}

#[test]
fn all_b_events_come_before_the_c_scan() {
    let notes = notes(|log| {
        let ready = Var::new(false);
        let begin = move |ready: Var<bool>| {
            ready.set(false);
            note((log, "C"));
        };
        Activities::new(ready).when("c", is_set, begin).scan();
        schedule(2, set, ready).priority(-1);
        schedule(2, note, (log, "last B")).priority(32_000);
        schedule(2, move |()| _ = schedule(0, note, (log, "B from B")), ());
    });
    assert_eq!(notes, [("B from B", 2.0), ("last B", 2.0), ("C", 2.0)]);
}

#[test]
fn a_scan_begins_again_from_the_top_until_none_can_start() {
    let notes = notes(|log| {
        let (raw, cut) = (Var::new(2), Var::new(false));
        let pack = move |cut: Var<bool>| {
            cut.set(false);
            note((log, "pack"));
        };
        let saw = move |cut| {
            raw.update(|n| *n -= 1);
            set(cut);
            note((log, "saw"));
        };
        Activities::new(cut)
            .when("pack", is_set, pack)
            .when("saw", move |_| raw.get() > 0, saw)
            .when("burn", move |_| raw.get() > 0, |_| panic!("sawing has priority"))
            .scan();
    });
    assert_eq!(notes, ["saw", "pack", "saw", "pack"].map(|what| (what, 0.0)));
}

#[test]
fn a_process_can_move_an_activitys_time_either_way() {
    for moved in [3.0, 20.0] {
        let notes = notes(|log| {
            let time = Var::new(10.0);
            let ring = move |time: Var<f64>| {
                time.set(f64::INFINITY);
                note((log, "ring"));
            };
            Activities::new(time).at("ring", Var::get, ring).scan();
            activate(async move {
                hold(1).await;
                time.set(moved);
            });
        });
        assert_eq!(notes, [("ring", moved)]);
    }
}

#[test]
fn what_an_activity_hands_over_at_a_deadline_is_in_time() {
    let notes = notes(|log| {
        let (ready, done) = (Var::new(false), Var::new(false));
        Activities::new(done).when("do", move |done| ready.get() && !done.get(), set).scan();
        activate(async move {
            schedule(4, set, ready);
            wait_until(|| done.get()).within(4).await.unwrap();
            note((log, "done"));
        });
    });
    assert_eq!(notes, [("done", 4.0)]);
}

#[test]
fn a_change_between_runs_is_seen() {
    let mut sim = Simulation::new(1);
    let flag = sim.enter(|| Var::new(false));
    sim.enter(|| Activities::new(flag).when("clear", is_set, |flag| flag.set(false)).scan());
    assert_eq!(sim.run_until(5), Ok(Stop::Finished));
    sim.enter(|| set(flag));
    assert_eq!(sim.run(), Ok(Stop::Finished));
    assert!(!sim.enter(|| flag.get()));
    assert_eq!(sim.report().warnings(), [""; 0]);
}

#[test]
fn fixed_steps_do_not_drift_and_may_read_the_clock() {
    let mut sim = Simulation::new(1);
    sim.run_until(3).unwrap();
    let end = |done| {
        set(done);
        stop();
    };
    sim.enter(|| {
        let list = Activities::new(Var::new(false));
        list.when("end", |done| now() > 1002.95 && !done.get(), end).scan_every(0.1);
    });
    assert_eq!((sim.run(), sim.now()), (Ok(Stop::Requested), 1003.0));
}

#[test]
fn mistakes_are_faults_that_name_the_activity() {
    let list = || Activities::new(Var::new(true)).when("fine", |flag| !flag.get(), set);
    faults("`idle` could start", move || list().when("idle", is_set, drop).scan());
    faults("`idle` could start", move || list().at("idle", |_| 2.5, drop).scan_every(1));
    faults("`late` reads the clock", move || list().when("late", |_| now() > 5.0, drop).scan());
    faults("`deaf` reads no handle", move || list().when("deaf", |_| false, drop).scan());
    faults("`odd` is not a number", move || list().at("odd", |_| f64::NAN, drop).scan());
    for step in [0.0, -1.0, f64::NAN, f64::INFINITY] {
        faults("the step of a scan", move || list().scan_every(step));
    }
}
