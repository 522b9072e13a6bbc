//! A process's block: whatever its future and result are like, each is dropped once and not used after.

use std::cell::Cell;
use std::pin::Pin;
use std::rc::Rc;
use std::task::{Context, Poll};

use dessim::prelude::*;
use futures::future;

use crate::{OnDrop, finishes_at, mentions, run};

#[repr(align(128))]
#[derive(Clone, Debug, PartialEq)]
struct Aligned<T>(T);

#[test]
fn a_panic_in_the_destructor_of_a_cancelled_process_leaks_nothing() {
    let token = Rc::new(());
    let held = Rc::clone(&token);
    let (stop, sim) = run(async move {
        let victim = activate(async move {
            let _held = (held, OnDrop(|| panic!("in a destructor")));
            hold(9).await;
        });
        hold(1).await;
        victim.id().cancel();
    });
    mentions(stop.unwrap_err(), &["in a destructor"]);
    drop(sim);
    assert_eq!(Rc::strong_count(&token), 1);
}

#[test]
fn a_process_that_cancels_itself_ends_when_it_suspends() {
    finishes_at(0.0, async {
        let quitter = activate(async {
            assert!(me().cancel() && !me().cancel());
            hold(5).await;
        });
        assert_eq!(quitter.await, Err(Cancelled));
    });
}

#[test]
fn a_destructor_may_cancel_the_process_that_cancels_it() {
    finishes_at(1.0, async {
        let boss = me();
        let victim = activate(async move {
            let _revenge = OnDrop(|| assert!(boss.cancel()));
            hold(9).await;
        });
        hold(1).await;
        victim.id().cancel();
        hold(9).await;
    });
}

#[test]
fn a_reused_slot_inherits_neither_the_id_nor_the_turn() {
    finishes_at(0.0, async {
        let order = Var::new(Vec::new());
        let note = move |name| activate(async move { order.update(|order| order.push(name)) }).id();
        let (first, _) = (note("cancelled"), note("b"));
        assert!(first.cancel());
        note("c");
        assert!(!first.cancel() && !first.reactivate());
        hold(0).await;
        assert_eq!(order.get(), ["b", "c"]);
    });
}

#[test]
fn results_are_dropped_once_whoever_goes_first() {
    let token = Rc::new(());
    let mut sim = Simulation::new(1);
    let start = || sim.activate(future::ready(Rc::clone(&token)));
    let (early, late, outliving) = (start(), start(), start());
    drop(early);
    sim.run().unwrap();
    assert_eq!(Rc::strong_count(&token), 3);
    drop(late);
    assert_eq!(Rc::strong_count(&token), 2);
    drop(sim);
    assert_eq!(Rc::strong_count(&token), 1);
    drop(outliving);
}

#[test]
fn large_and_strictly_aligned_futures_keep_their_contents() {
    finishes_at(1.0, async {
        for k in 0..20 {
            activate(async move {
                let aligned = Aligned(k);
                hold(1).await;
                assert_eq!((aligned.0, (&raw const aligned).addr() % 128), (k, 0));
            });
            activate(async move {
                let large = [k; 10_000];
                hold(1).await;
                assert!(large.iter().all(|&byte| byte == k));
            });
        }
    });
}

#[test]
fn destructors_at_teardown_may_use_handles_and_start_processes() {
    let (token, seen) = (Rc::new(()), Rc::new(Cell::new(0)));
    let (held, told) = (Rc::clone(&token), Rc::clone(&seen));
    let (stop, sim) = run(async move {
        let (var, desk) = (Var::new(7), Resource::new("desk", 1));
        let _in_a_var = Var::new(request(desk).await);
        let _last_words = OnDrop(|| {
            told.set(var.get());
            activate(future::ready(Rc::clone(&held)));
        });
        serve(desk, 1).await;
    });
    assert_ne!(stop, Ok(Stop::Finished));
    drop(sim);
    assert_eq!((seen.get(), Rc::strong_count(&token)), (7, 1));
}

/// Unlike an `async` block, this has no room for its result, and keeps `F` until it is dropped.
struct Gives<F>(F);

impl<T, F: Fn() -> T> Future for Gives<F> {
    type Output = T;

    fn poll(self: Pin<&mut Self>, _: &mut Context) -> Poll<T> {
        Poll::Ready(self.0())
    }
}

/// Neighbouring blocks hold results at the same time, and are then used again.
fn gives_intact<T: PartialEq + std::fmt::Debug + 'static>(make: impl Fn() -> T + Copy + 'static) {
    finishes_at(2.0, async move {
        for _ in 0..2 {
            let [first, second, unread, _] = [(); 4].map(|()| activate(Gives(make)));
            drop(activate(Gives(make)));
            hold(1).await;
            assert_eq!((first.await, second.await), (Ok(make()), Ok(make())));
            drop(unread);
        }
    });
}

#[test]
fn a_result_may_be_larger_or_more_aligned_than_its_future() {
    gives_intact(|| ());
    gives_intact(|| Aligned(()));
    gives_intact(|| 7_u8);
    gives_intact(|| u128::MAX);
    gives_intact(|| Aligned(String::from("on the heap")));
    gives_intact(|| (String::from("on the heap"), [7_u64; 40]));
    // The largest that fits a block, and the least that does not.
    gives_intact(|| [7_u64; 511]);
    gives_intact(|| [7_u64; 512]);
}

#[test]
fn a_boxed_future_may_have_any_result() {
    let (large, aligned, empty) = ([7_u64; 600], Aligned(7), Aligned(()));
    gives_intact(move || large[599]);
    gives_intact(move || (large[0].to_string(), [large[1]; 100]));
    gives_intact(move || large);
    finishes_at(0.0, async move {
        assert_eq!(activate(Gives(move || aligned.clone())).await, Ok(Aligned(7)));
        assert_eq!(activate(Gives(move || empty.clone())).await, Ok(Aligned(())));
    });
}

#[test]
fn a_panic_in_the_destructor_of_a_finished_future_drops_its_result() {
    let token = Rc::new(());
    let held = (Rc::clone(&token), OnDrop(|| panic!("in a destructor")));
    let mut sim = Simulation::new(1);
    let process = sim.activate(Gives(move || Rc::clone(&{ &held }.0)));
    mentions(sim.run().unwrap_err(), &["in a destructor"]);
    assert_eq!(Rc::strong_count(&token), 1);
    drop((process, sim));
}

#[test]
fn a_panic_in_the_destructor_of_an_unclaimed_result_leaks_nothing() {
    let token = Rc::new(());
    let mut sim = Simulation::new(1);
    sim.activate(future::ready((OnDrop(|| panic!("in a result")), Rc::clone(&token))));
    mentions(sim.run().unwrap_err(), &["in a result"]);
    assert_eq!(Rc::strong_count(&token), 1);
}

#[test]
fn a_panic_at_teardown_spares_no_other_process() {
    let token = Rc::new(());
    let mut sim = Simulation::new(1);
    for _ in 0..3 {
        let held = (OnDrop(|| panic!("at teardown")), Rc::clone(&token));
        sim.activate(async move {
            let _held = held;
            passivate().await;
        });
    }
    assert_eq!(sim.run(), Ok(Stop::Stalled));
    drop(sim);
    assert_eq!(Rc::strong_count(&token), 1);
}

#[test]
fn a_get_that_is_met_at_once_drops_its_filter() {
    finishes_at(0.0, async {
        let (shelf, wanted) = (Store::new("shelf"), Rc::new(7));
        shelf.put(7).await;
        let held = Rc::clone(&wanted);
        assert_eq!(shelf.get_where(move |item| *item == *held).await, 7);
        assert_eq!(Rc::strong_count(&wanted), 1);
    });
}

/// The line of one notice is written as the next begins, when its process is about to be polled.
#[test]
fn the_writer_of_a_trace_may_cancel_the_process_that_is_next() {
    struct Cancels(Option<ProcessId>);
    impl std::io::Write for Cancels {
        fn write(&mut self, bytes: &[u8]) -> std::io::Result<usize> {
            self.0.take().map(ProcessId::cancel);
            Ok(bytes.len())
        }

        fn flush(&mut self) -> std::io::Result<()> {
            Ok(())
        }
    }
    let token = Rc::new(());
    let held = Rc::clone(&token);
    let mut sim = Simulation::new(1);
    sim.activate(async {});
    let victim = sim.activate(async move {
        assert_eq!(Rc::strong_count(&held), 2, "polled after it was dropped");
        hold(9).await;
    });
    sim.trace(Trace::text(Cancels(Some(victim.id()))));
    assert_eq!((sim.run(), sim.now()), (Ok(Stop::Finished), 0.0));
    assert_eq!(Rc::strong_count(&token), 1);
}
