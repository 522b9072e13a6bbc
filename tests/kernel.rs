//! Hazards for the kernel: panics, cancels, foreign wakers and dropped simulations. CI also runs
//! these under valgrind.

use std::cell::{Cell, RefCell};
use std::pin::pin;
use std::rc::Rc;
use std::task::{Poll, Waker};

use dessim::prelude::*;
use futures::channel::oneshot;
use futures::stream::FuturesUnordered;
use futures::{StreamExt, future, poll};

struct OnDrop<F: FnMut()>(F);

impl<F: FnMut()> Drop for OnDrop<F> {
    fn drop(&mut self) {
        self.0();
    }
}

fn run(model: impl Future<Output = ()> + 'static) -> (Result<Stop, dessim::Error>, Simulation) {
    let mut sim = Simulation::new(1);
    sim.activate(model);
    (sim.run(), sim)
}

#[track_caller]
fn finishes_at(time: f64, model: impl Future<Output = ()> + 'static) {
    let (stop, sim) = run(model);
    assert_eq!((stop, sim.now()), (Ok(Stop::Finished), time));
}

#[track_caller]
fn mentions(text: impl ToString, parts: &[&str]) {
    let text = text.to_string().split_whitespace().collect::<Vec<_>>().join(" ");
    for part in parts {
        assert!(text.contains(part), "no `{part}` in: {text}");
    }
}

#[test]
fn a_panic_is_an_error_with_its_line_and_the_report_survives() {
    const LINE: u32 = line!() + 4;
    async fn clumsy(desk: Resource) {
        let _held = (request(desk).await, String::from("on the heap"));
        hold(3).await;
        panic!("dropped the tray");
    }
    let mut sim = Simulation::new(8).replication(5);
    sim.activate(clumsy(sim.enter(|| Resource::new("desk", 1))));
    let error = sim.run().unwrap_err();
    mentions(&error, &["tray", "clumsy #1", &format!("kernel.rs:{LINE}"), "seed 8, replication 5"]);
    assert_eq!(sim.report().value("desk.utilization"), Some(1.0));
    assert_eq!((sim.run_until(10), sim.now()), (Err(error), 3.0));
}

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
    #[repr(align(128))]
    struct Aligned(u8);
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
            &["another simulation", "kernel.rs"],
        );
        hold(outer.get() + 1).await;
    });
}

#[test]
fn cancelled_notices_are_swept_out_and_never_move_the_clock() {
    finishes_at(3000.0, async {
        for _ in 0..3000 {
            future::select(pin!(hold(1e9)), pin!(hold(1))).await;
        }
    });
}

#[test]
fn an_endless_hold_stalls_and_the_report_says_who_waits() {
    async fn hermit() {
        hold(f64::INFINITY).await;
    }
    let (stop, sim) = run(async {
        let closed = Resource::new("closed", 0);
        (0..3).for_each(|_| _ = activate(serve(closed, 1)));
        activate(passivate());
        _ = activate(hermit()).await;
    });
    assert_eq!((stop, sim.now()), (Ok(Stop::Stalled), 0.0));
    let parts = [
        "stalled",
        "3 x Serve wait for `closed`",
        "`reactivate`",
        "the end of hermit",
        "endless hold",
    ];
    mentions(sim.report(), &parts);
}

#[test]
fn a_stopped_run_keeps_its_clock_and_can_go_on() {
    let mut sim = Simulation::new(1);
    sim.activate(async {
        hold(2).await;
        stop();
        hold(1).await;
    });
    assert_eq!((sim.run_until(10), sim.now()), (Ok(Stop::Requested), 2.0));
    assert_eq!((sim.run_until(10), sim.now()), (Ok(Stop::Finished), 10.0));
    mentions(sim.run_until(9).unwrap_err(), &["9 is in the past"]);
}

#[test]
fn time_stands_still_in_a_chain_or_a_spin_but_not_in_a_crowd() {
    let limited = |model: fn(Resource) -> future::LocalBoxFuture<'static, ()>| {
        let mut sim = Simulation::new(1).standstill_limits(100, 100);
        sim.activate(model(sim.enter(|| Resource::new("desk", 1))));
        sim.run()
    };
    let crowd = limited(|_| Box::pin(async { (0..500).for_each(|_| _ = activate(hold(0))) }));
    assert_eq!(crowd, Ok(Stop::Finished));
    let chain = limited(|_| {
        Box::pin(async {
            hold(1).await;
            loop {
                hold(1e-300).await;
            }
        })
    });
    mentions(chain.unwrap_err(), &["stands still", "100 notices"]);
    let spin = limited(|desk| {
        Box::pin(async move {
            loop {
                release(request(desk).await).await;
            }
        })
    });
    mentions(spin.unwrap_err(), &["stands still", "100 waits"]);
}

#[test]
fn misuse_is_a_fault_that_names_the_cause() {
    let fault = |misuse: fn()| run(async move { misuse() }).0.unwrap_err();
    mentions(fault(|| _ = (Tally::new("x"), Counter::new("x"))), &["`x` is used twice"]);
    mentions(
        fault(|| _ = (Tally::new("a.wait"), Resource::new("a", 1))),
        &["`a.wait` is used twice"],
    );
    mentions(fault(|| _ = (Tally::new("a"), Tally::new("a.max"))), &["`a.max` is used twice"]);
    let streams = || (0..2).for_each(|_| _ = Random::new("gap", Dist::constant(1.0)));
    mentions(fault(streams), &["`gap` is used twice", "has run before"]);
    mentions(fault(|| Tally::new("x").record(f64::NAN)), &["`x`", "NaN"]);
    mentions(fault(|| _ = Dist::exponential_rate(0.0)), &["rate"]);
    let nested = || {
        let var = Var::new(1);
        var.update(|_| var.get());
    };
    mentions(fault(nested), &["inside its own"]);
    finishes_at(0.0, async {
        _ = (Resource::new("a", 1), Tally::new("a.stay"), Random::new("a", Dist::constant(1.0)));
    });
}

#[test]
fn what_would_mislead_is_a_warning() {
    let (_, sim) = run(async {
        let (desk, closed) = (Resource::new("desk", 1), Resource::new("closed", 0));
        activate(serve(closed, 1));
        for _ in 0..200 {
            drop(request(desk).await);
            hold(Var::new(1).get()).await;
        }
    });
    mentions(
        sim.report().warnings().join("\n"),
        &["`desk` was dropped at once", "unfinished wait has lasted 200", "200 different times"],
    );
}
