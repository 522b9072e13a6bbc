//! Wakers and timers that stray: under combinators, into other simulations, onto other threads.

use std::cell::RefCell;
use std::pin::pin;
use std::rc::Rc;
use std::task::{Poll, Waker};

use dessim::prelude::*;
use futures::channel::oneshot;
use futures::stream::FuturesUnordered;
use futures::{StreamExt, future, poll};

use crate::{finishes_at, mentions, run};

#[test]
fn timers_under_a_foreign_waker_keep_their_order() {
    finishes_at(2.0, async {
        let order = Var::new(String::new());
        let nap = move |time: f64, name| async move {
            hold(time).await;
            order.update(|order| order.push(name));
        };
        activate(nap(1.0, 'b'));
        let mut naps: FuturesUnordered<_> = [nap(2.0, 'c'), nap(1.0, 'a')].into_iter().collect();
        while naps.next().await.is_some() {}
        assert_eq!(order.get(), "abc");
    });
}

#[test]
fn a_begun_hold_follows_the_waker_and_outlives_its_process() {
    finishes_at(9.0, async {
        let mut nap = hold(4);
        assert!(poll!(&mut nap).is_pending());
        FuturesUnordered::from_iter([nap]).next().await;
        assert_eq!(now(), 4.0);
        let begun = activate(async {
            let mut nap = hold(5);
            assert!(poll!(&mut nap).is_pending());
            [nap]
        });
        let [nap] = begun.await.unwrap();
        nap.await;
    });
}

#[test]
fn a_wake_reaches_its_own_simulation_whichever_is_ambient() {
    let (sender, receiver) = oneshot::channel();
    let (stop, mut sim) = run(async { hold(receiver.await.unwrap_or(0)).await });
    assert_eq!(stop, Ok(Stop::Stalled));
    finishes_at(0.0, async { sender.send(6).unwrap() });
    assert_eq!((sim.run(), sim.now()), (Ok(Stop::Finished), 6.0));
}

#[test]
fn a_wake_from_another_thread_or_after_teardown_is_ignored() {
    let wakers = Rc::new(RefCell::new(Vec::<Waker>::new()));
    let seen = Rc::clone(&wakers);
    let (_, mut sim) = run(future::poll_fn(move |cx| {
        seen.borrow_mut().push(cx.waker().clone());
        Poll::Pending
    }));
    let waker = wakers.borrow()[0].clone();
    std::thread::spawn(move || waker.wake()).join().unwrap();
    assert_eq!(sim.step(), Ok(None));
    drop(sim);
    wakers.borrow()[0].wake_by_ref();
    assert_eq!(wakers.borrow().len(), 1);
}

#[test]
fn a_grant_dropped_outside_frees_its_unit() {
    let slot = Rc::new(RefCell::new(None));
    let inside = Rc::clone(&slot);
    let mut sim = Simulation::new(1);
    let desk = sim.enter(|| Resource::new("desk", 1));
    sim.activate(async move { inside.replace(Some(request(desk).await)) });
    sim.activate(serve(desk, 2));
    assert_eq!(sim.run(), Ok(Stop::Stalled));
    slot.take();
    assert_eq!((sim.run(), sim.now()), (Ok(Stop::Finished), 2.0));
}

#[test]
fn simulations_nest_but_do_not_share_handles() {
    finishes_at(3.0, async {
        let outer = Var::new(1);
        hold(1).await;
        finishes_at(50.0, hold(50));
        mentions(
            run(async move { outer.set(2) }).0.unwrap_err(),
            &["another simulation", "wakers.rs"],
        );
        hold(outer.get() + 1).await;
    });
}

#[test]
fn cancelled_notices_never_move_the_clock() {
    finishes_at(3000.0, async {
        for _ in 0..3000 {
            future::select(pin!(hold(1e9)), pin!(hold(1))).await;
        }
    });
}

/// Waits for one wake, after lending the executor's own waker, not a clone of it, to `lend`.
async fn woken_by(lend: impl FnOnce(&Waker)) {
    let mut lend = Some(lend);
    future::poll_fn(|cx| match lend.take() {
        Some(lend) => {
            lend(cx.waker());
            Poll::Pending
        }
        None => Poll::Ready(()),
    })
    .await;
}

#[test]
fn a_lent_waker_stands_for_its_own_process_inside_a_nested_simulation() {
    finishes_at(0.0, woken_by(|waker| Simulation::new(2).enter(|| waker.wake_by_ref())));
    finishes_at(
        0.0,
        woken_by(|waker| {
            let clone = Simulation::new(2).enter(|| waker.clone());
            finishes_at(5.0, async move {
                hold(5).await;
                clone.wake();
            });
        }),
    );
}

#[test]
fn a_waker_lent_to_another_thread_wakes_nobody() {
    let (stop, _) = run(woken_by(|waker| {
        let there = || {
            waker.wake_by_ref();
            waker.clone()
        };
        std::thread::scope(|scope| scope.spawn(there).join().unwrap()).wake();
    }));
    assert_eq!(stop, Ok(Stop::Stalled));
}

#[test]
fn a_waker_that_outlives_its_process_does_not_cut_a_later_hold_short() {
    async fn nap(wakers: Var<Vec<Waker>>, time: f64) {
        future::lazy(|cx| wakers.update(|all| all.push(cx.waker().clone()))).await;
        hold(time).await;
    }
    finishes_at(6.0, async {
        let wakers = Var::new(Vec::new());
        activate(nap(wakers, 1.0)).await.unwrap();
        let heir = activate(nap(wakers, 5.0));
        hold(1).await;
        wakers.get()[0].wake_by_ref();
        heir.await.unwrap();
    });
}
