//! The order of a line, and the ways to leave it.

use dessim_core::prelude::*;
use futures::StreamExt;
use futures::stream::FuturesUnordered;

use crate::common::{assert_value, at, note, run};
use crate::job;

#[test]
fn last_come_is_first_served_within_a_priority() {
    let (notes, _) = run(async {
        let desk = Resource::new("desk", 1).discipline(Discipline::Lifo);
        for (name, priority) in [("a", 0), ("b", 0), ("c", 0), ("d", 1)] {
            job(name, 0.0, desk, 1.0, priority);
        }
    });
    assert_eq!(notes, [("a", 1.0), ("c", 2.0), ("b", 3.0), ("d", 4.0)]);
}

#[test]
fn random_order_favours_neither_newcomers_nor_those_passed_over() {
    // Three always wait, so a fair draw makes the number of draws lost geometric with p = 1/3.
    const DRAWS: usize = 6_000;
    let mut sim = Simulation::new(1);
    let lost = sim.enter(|| {
        let desk = Resource::new("desk", 1).discipline(Discipline::Random);
        let lost = Var::new([0.0; 4]);
        for _ in 0..4 {
            activate(async move {
                loop {
                    let asked = now();
                    let grant = request(desk).await;
                    let draws = ((now() - asked) as usize).clamp(1, 4);
                    lost.update(|lost| lost[draws - 1] += 1.0);
                    hold(1).await;
                    release(grant).await;
                }
            });
        }
        lost
    });
    sim.run_until(DRAWS).unwrap();
    let shares = [1.0 / 3.0, 2.0 / 9.0, 4.0 / 27.0, 8.0 / 27.0];
    let counts = sim.enter(|| lost.get());
    let expected = shares.map(|share| share * DRAWS as f64);
    let chi_square: f64 = counts.iter().zip(expected).map(|(n, e)| (n - e).powi(2) / e).sum();
    assert!(chi_square < 16.27, "{counts:?} against {expected:?}"); // 3 degrees, 0.1%
}

#[test]
fn balking_counts_those_who_wait_and_is_not_abandoning() {
    let (notes, sim) = run(async {
        let desk = Resource::new("desk", 1);
        for (name, limit) in [("a", 0), ("b", 1), ("c", 1), ("d", 2)] {
            at(0.0, async move {
                let served = serve(desk, 1).balk_at(limit).await;
                note(served.map_or("balked", |()| name));
            });
        }
    });
    assert_eq!(notes, [("balked", 0.0), ("a", 1.0), ("b", 2.0), ("d", 3.0)]);
    assert_value(&sim, "desk.balked", 1.0, 0.0);
    assert_value(&sim, "desk.abandoned", 0.0, 0.0);
    assert_value(&sim, "desk.wait.count", 3.0, 0.0);
}

#[test]
fn a_new_priority_keeps_the_order_of_asking_and_the_time_waited() {
    let (notes, sim) = run(async {
        let desk = Resource::new("desk", 1);
        job("first", 0.0, desk, 5.0, 0);
        job("earlier", 0.0, desk, 1.0, 0);
        job("later", 2.0, desk, 1.0, 0);
        hold(1).await;
        let mut asked = request(desk).priority(5);
        assert!((&mut asked).within(2).await.is_none());
        asked.set_priority(0);
        asked.await.work(1).await;
        note("hurried");
    });
    assert_eq!(notes, [("first", 5.0), ("earlier", 6.0), ("hurried", 7.0), ("later", 8.0)]);
    assert_value(&sim, "desk.wait", (0.0 + 5.0 + 5.0 + 5.0) / 4.0, 1e-12);
    assert_value(&sim, "desk.abandoned", 0.0, 0.0);
}

#[test]
fn request_any_takes_the_first_free_and_leaves_the_other_lines() {
    let (notes, sim) = run(async {
        let (a, b) = (Resource::new("a", 1), Resource::new("b", 1));
        assert_eq!(request_any([b, a]).await.resource(), b);
        job("a", 0.0, a, 5.0, 0);
        job("b", 0.0, b, 3.0, 0);
        at(2.0, async move { assert_eq!((a.queue_len(), b.queue_len()), (1, 1)) });
        hold(1).await;
        let mut grant = request_any([a, b]).await;
        assert_eq!((grant.resource(), a.queue_len()), (b, 0));
        grant.work(1).await;
        note("any");
    });
    assert_eq!(notes, [("b", 3.0), ("any", 4.0), ("a", 5.0)]);
    assert_value(&sim, "a.abandoned", 0.0, 0.0);
    assert_value(&sim, "a.wait.count", 1.0, 0.0);
}

#[test]
fn a_request_all_that_cannot_have_everything_is_overtaken() {
    let (notes, _) = run(async {
        let (crane, truck) = (Resource::new("crane", 1), Resource::new("truck", 1));
        job("truck", 0.0, truck, 4.0, 0);
        job("crane", 2.0, crane, 3.0, 0);
        job("behind", 3.0, crane, 1.0, 0);
        hold(1).await;
        let _both = request_all([crane, truck]).await;
        hold(1).await;
        note("both");
    });
    assert_eq!(notes, [("truck", 4.0), ("crane", 5.0), ("both", 6.0), ("behind", 7.0)]);
}

#[test]
fn a_unit_handed_to_a_process_that_is_cancelled_goes_to_the_next() {
    let (notes, _) = run(async {
        let desk = Resource::new("desk", 1);
        let grant = request(desk).await;
        let doomed = job("doomed", 0.0, desk, 1.0, 0);
        job("next", 0.0, desk, 1.0, 0);
        hold(1).await;
        drop(grant);
        assert!(doomed.cancel());
        assert_eq!((desk.in_use(), desk.queue_len()), (1, 0));
    });
    assert_eq!(notes, [("next", 2.0)]);
}

#[test]
fn a_deadline_covers_a_whole_async_fn_and_leaves_nothing_on_the_calendar() {
    async fn visit(desk: Resource) {
        serve(desk, 2).await;
        serve(desk, 2).await;
    }
    let (notes, sim) = run(async {
        let desk = Resource::new("desk", 1);
        assert_eq!((visit(desk).within(3).await, desk.in_use()), (None, 0));
        assert_eq!(visit(desk).within(4).await, Some(()));
        assert_eq!(visit(desk).within(100).await, Some(()));
        note("done");
    });
    assert_eq!((notes, sim.now()), (vec![("done", 11.0)], 11.0));
}

#[test]
fn a_wait_that_can_be_met_at_once_does_not_suspend_but_work_does() {
    let (notes, _) = run(async {
        let (desk, shelf) = (Resource::new("desk", 1), Store::new("shelf"));
        activate(async { note("other") });
        let mut grant = request(desk).within(0).await.unwrap();
        shelf.put(1).await;
        shelf.get().await;
        wait_until(|| true).await;
        note("met");
        grant.work(0).await;
        note("worked");
    });
    assert_eq!(notes, [("met", 0.0), ("other", 0.0), ("worked", 0.0)]);
}

#[test]
fn every_wait_honours_the_waker_of_futures_unordered() {
    use futures::FutureExt;
    let (notes, _) = run(async {
        let cpu = Resource::new("cpu", 1).preemptive();
        let (shelf, tank) = (Store::new("shelf"), Container::new("tank", 9.0));
        let (flag, bell, parent) = (Var::new(false), Signal::new("bell"), me());
        activate(async move {
            hold(1).await;
            shelf.put(()).await;
            serve(cpu, 1).priority(-1).await;
            tank.put(1.0).await;
            hold(1).await;
            flag.set(true);
            hold(1).await;
            bell.notify_all();
            hold(1).await;
            parent.interrupt(());
        });
        let mut waits = FuturesUnordered::from_iter([
            serve(cpu, 6).map(|_| "serve").boxed_local(),
            shelf.get().map(|_| "item").boxed_local(),
            tank.get(1.0).map(|_| "amount").boxed_local(),
            wait_until(move || flag.get()).map(|_| "flag").boxed_local(),
            bell.wait().map(|_| "bell").boxed_local(),
            hold(99).interruptible().map(|_| "interrupt").boxed_local(),
            hold(99).within(6).map(|_| "deadline").boxed_local(),
        ]);
        while let Some(what) = waits.next().await {
            note(what);
        }
    });
    let order = ["item", "amount", "flag", "bell", "interrupt", "deadline", "serve"];
    assert_eq!(notes, order.into_iter().zip((1..).map(f64::from)).collect::<Vec<_>>());
}
