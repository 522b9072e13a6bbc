//! Event scheduling: order, cancelling and moving.

use std::task::Poll;

use dessim::prelude::*;

pub type Log = Var<Vec<(&'static str, f64)>>;

pub fn note((log, what): (Log, &'static str)) {
    log.update(|log| log.push((what, now())));
}

/// What the model noted, in a run that ends with its last note.
#[track_caller]
pub fn notes(model: impl FnOnce(Log)) -> Vec<(&'static str, f64)> {
    let mut sim = Simulation::new(1);
    let log = sim.enter(|| Var::new(Vec::new()));
    sim.enter(|| model(log));
    assert_eq!(sim.run(), Ok(Stop::Finished));
    assert!(!sim.report().to_string().contains("waiting"), "{}", sim.report());
    let notes = sim.enter(|| log.get());
    assert_eq!(notes.last().unwrap().1, sim.now());
    notes
}

#[track_caller]
pub fn faults(cause: &str, model: impl FnOnce() + 'static) {
    let mut sim = Simulation::new(1).standstill_limits(1000, 1000);
    sim.activate(async { model() });
    let error = sim.run().unwrap_err().to_string();
    assert!(error.contains(cause) && error.contains("tests/views/"), "{error}");
}

#[test]
fn ties_go_by_priority_then_by_order_of_making() {
    for time in [0.0, 5.0] {
        let notes = notes(|log| {
            schedule(time, note, (log, "d")).priority(1);
            let first = schedule_at(time, note, (log, "b"));
            schedule(time, note, (log, "c"));
            schedule(time, note, (log, "a")).priority(-1);
            first.priority(0);
        });
        assert_eq!(notes, ["a", "b", "c", "d"].map(|what| (what, time)));
    }
}

#[test]
fn a_moved_event_runs_once_and_keeps_its_priority() {
    let notes = notes(|log| {
        schedule(3, note, (log, "plain"));
        assert!(schedule(9, note, (log, "urgent")).priority(-1).reschedule_at(3));
        let later = schedule(0, note, (log, "later"));
        assert!(later.reschedule(4));
        assert_eq!(later.priority(2).time(), Some(4.0));
        assert!(schedule(f64::INFINITY, note, (log, "parked")).reschedule(1));
        assert!(schedule(2, note, (log, "never")).reschedule(f64::INFINITY));
        assert!(schedule(50, note, (log, "cancelled")).cancel());
    });
    assert_eq!(notes, [("parked", 1.0), ("urgent", 3.0), ("plain", 3.0), ("later", 4.0)]);
}

#[test]
fn an_event_survives_being_moved_often() {
    let notes = notes(|log| {
        let event = schedule(1, note, (log, "once"));
        (2..=5000).rev().for_each(|time| assert!(event.reschedule_at(time)));
    });
    assert_eq!(notes, [("once", 2.0)]);
}

#[test]
fn a_handle_reaches_neither_a_running_nor_a_later_event() {
    fn is_spent(event: Event) -> bool {
        !event.priority(1).cancel() && !event.reschedule(1) && event.time().is_none()
    }
    let notes = notes(|log| {
        let old = schedule(1, note, (log, "old"));
        assert!(old.cancel());
        schedule(2, note, (log, "new"));
        assert!(is_spent(old));
        let own = Var::new(old);
        own.set(schedule(1, |own: Var<Event>| assert!(is_spent(own.get())), own));
    });
    assert_eq!(notes, [("new", 2.0)]);
}

#[test]
fn the_waker_of_an_ended_process_starts_no_event() {
    let notes = notes(|log| {
        activate(async move {
            // Processes of many sizes, so that one leaves a block that an event takes.
            async fn waker<const N: usize>() -> std::task::Waker {
                let padding = [0_u64; N];
                let waker = std::future::poll_fn(|cx| Poll::Ready(cx.waker().clone())).await;
                std::hint::black_box(padding);
                waker
            }
            let ended = [
                activate(waker::<0>()).await,
                activate(waker::<1>()).await,
                activate(waker::<2>()).await,
                activate(waker::<3>()).await,
                activate(waker::<4>()).await,
            ];
            schedule(5, note, (log, "due"));
            ended.into_iter().for_each(|waker| waker.unwrap().wake());
        });
    });
    assert_eq!(notes, [("due", 5.0)]);
}

#[test]
fn notices_are_named_after_their_routines() {
    let mut sim = Simulation::new(1);
    sim.enter(|| schedule(1, note, (Var::new(Vec::new()), "a")));
    let notice = sim.step().unwrap().unwrap().to_string();
    assert!(notice.contains("note #1"), "{notice}");
}

#[test]
fn mistakes_are_faults() {
    fn again((): ()) {
        schedule(0, again, ());
    }
    faults("a delay must be 0 or more", || _ = schedule(-1, drop, ()));
    faults("is in the past", || _ = schedule_at(-1, drop, ()));
    faults("a delay must be 0 or more", || _ = schedule(1, drop, ()).reschedule(f64::NAN));
    faults("is in the past", || _ = schedule(1, drop, ()).reschedule_at(-1));
    faults("priority must be from", || _ = schedule(1, drop, ()).priority(32_767));
    faults("time stands still", || again(()));
    let foreign = Simulation::new(1).enter(|| schedule(1, drop, ()));
    faults("another simulation", move || _ = foreign.cancel());
}
