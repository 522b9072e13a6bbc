//! Interrupts, evictions and breakdowns, above all when they tie with something else.

use dessim_core::prelude::*;

use crate::common::{assert_value, at, note, run};
use crate::job;

fn cpu(capacity: usize) -> Resource {
    Resource::new("cpu", capacity).preemptive()
}

#[test]
fn an_interrupt_arrives_at_the_innermost_wait() {
    let (notes, _) = run(async {
        let victim = me();
        at(1.0, async move { _ = victim.interrupt(1) });
        at(3.0, async move { _ = victim.interrupt(2) });
        let outer = async {
            assert_eq!(hold(9).interruptible().await.unwrap_err().cause::<i32>(), Some(&1));
            note("inner");
            hold(9).await;
        };
        let interrupt = outer.interruptible().await.unwrap_err();
        assert_eq!((interrupt.cause::<i32>(), interrupt.elapsed()), (Some(&2), 3.0));
        note("outer");
    });
    assert_eq!(notes, [("inner", 1.0), ("outer", 3.0)]);
}

#[test]
fn a_wait_already_met_wins_and_the_interrupt_comes_at_the_next() {
    let (notes, _) = run(async {
        let desk = Resource::new("desk", 1);
        let grant = request(desk).await;
        let victim = at(0.0, async move {
            let _grant = request(desk).interruptible().await.unwrap();
            assert!(hold(5).interruptible().await.is_err());
            note("interrupted");
        });
        hold(1).await;
        victim.interrupt(());
        drop(grant);
    });
    assert_eq!(notes, [("interrupted", 1.0)]);
}

#[test]
fn the_least_urgent_latest_holder_is_evicted_and_never_an_equal() {
    let (notes, sim) = run(async {
        let cpu = cpu(3);
        job("early", 0.0, cpu, 10.0, 2);
        job("late", 1.0, cpu, 10.0, 2);
        job("middling", 2.0, cpu, 10.0, 1);
        job("urgent", 3.0, cpu, 3.0, 0);
        job("equal", 7.0, cpu, 1.0, 2);
    });
    let expected =
        [("urgent", 6.0), ("early", 10.0), ("equal", 11.0), ("middling", 12.0), ("late", 14.0)];
    assert_eq!(notes, expected);
    assert_value(&sim, "cpu.preempted", 1.0, 0.0);
    assert_value(&sim, "cpu.wait.count", 5.0, 0.0);
}

#[test]
fn nobody_is_evicted_until_that_makes_the_request_fit() {
    let (notes, _) = run(async {
        let cpu = cpu(2);
        job("vital", 0.0, cpu, 4.0, 0);
        job("idle", 0.0, cpu, 6.0, 2);
        hold(1).await;
        serve(cpu, 1).priority(1).units(2).await;
        note("wide");
    });
    assert_eq!(notes, [("vital", 4.0), ("wide", 5.0), ("idle", 7.0)]);
}

#[test]
fn work_that_ends_in_the_instant_of_its_eviction_is_finished() {
    for breakdown in [false, true] {
        let (notes, sim) = run(async move {
            let cpu = cpu(1);
            job("done", 1.0, cpu, 3.0, 1);
            hold(4).await;
            if breakdown { cpu.fail() } else { serve(cpu, 2).await }
        });
        assert_eq!(notes, [("done", 4.0)]);
        assert_value(&sim, "cpu.preempted", 0.0, 0.0);
    }
}

#[test]
fn a_request_granted_but_not_resumed_goes_back_to_its_place() {
    let (notes, sim) = run(async {
        let cpu = cpu(1);
        let grant = request(cpu).await;
        at(0.0, async move {
            let _grant = request(cpu).priority(1).await;
            hold(1).await;
            note("first");
        });
        job("second", 0.5, cpu, 1.0, 1);
        hold(1).await;
        drop(grant);
        serve(cpu, 2).await;
    });
    assert_eq!(notes, [("first", 4.0), ("second", 5.0)]);
    assert_value(&sim, "cpu.wait.count", 4.0, 0.0);
    assert_value(&sim, "cpu.wait", (3.0 + 3.5) / 4.0, 1e-12);
}

#[test]
fn a_victim_due_to_resume_learns_of_it_at_its_next_wait() {
    for (next, end) in [("release", 4.0), ("interruptible", 4.0), ("work", 7.0)] {
        let (notes, _) = run(async move {
            let cpu = cpu(1);
            at(1.0, async move {
                let mut grant = request(cpu).priority(1).await;
                hold(3).await;
                assert!(!grant.is_held());
                match next {
                    "release" => release(grant).await,
                    "work" => grant.work(1).await,
                    _ => assert!(hold(1).interruptible().await.is_err()),
                }
                note(next);
                assert!(hold(1).interruptible().await.is_ok(), "a stale interrupt after {next}");
            });
            hold(4).await;
            serve(cpu, 2).await;
        });
        assert_eq!(notes, [(next, end)]);
    }
}

#[test]
fn work_given_up_while_preempted_queues_again_in_its_old_place() {
    let (notes, _) = run(async {
        let cpu = cpu(1);
        job("urgent", 1.0, cpu, 5.0, 0);
        job("equal", 2.0, cpu, 1.0, 1);
        let mut grant = request(cpu).priority(1).await;
        assert!(grant.work(2).within(3).await.is_none());
        assert_eq!((grant.is_held(), cpu.queue_len()), (false, 1));
        hold(1).await;
        grant.work(2).await;
        note("again");
    });
    assert_eq!(notes, [("urgent", 6.0), ("again", 8.0), ("equal", 9.0)]);
}

#[test]
fn interruptible_work_resumes_rather_than_hears_of_preemption() {
    let (notes, _) = run(async {
        let cpu = cpu(1);
        job("urgent", 1.0, cpu, 5.0, 0);
        assert!(serve(cpu, 2).priority(1).interruptible().await.is_ok());
        note("resumed");
    });
    assert_eq!(notes, [("urgent", 6.0), ("resumed", 7.0)]);
}

#[test]
fn failures_nest_and_down_time_is_neither_busy_nor_capacity() {
    let (notes, sim) = run(async {
        let lathe = Resource::new("lathe", 1);
        job("suspended", 0.0, lathe, 3.0, 0);
        job("behind", 0.0, lathe, 1.0, 0);
        for change in [Resource::fail, Resource::fail, Resource::repair, Resource::repair] {
            hold(1).await;
            change(lathe);
        }
        hold(6).await;
    });
    assert_eq!(notes, [("suspended", 6.0), ("behind", 7.0)]);
    assert_value(&sim, "lathe.preempted", 1.0, 0.0);
    assert_value(&sim, "lathe.down", 0.3, 1e-12);
    assert_value(&sim, "lathe.utilization", 4.0 / 7.0, 1e-12);
}

#[test]
fn a_breakdown_interrupts_a_holder_that_is_not_in_work() {
    let (notes, _) = run(async {
        let lathe = Resource::new("lathe", 1);
        at(2.0, async move { lathe.fail() });
        let grant = request(lathe).await;
        let interrupt = hold(5).interruptible().await.unwrap_err();
        assert!(interrupt.cause::<Preempted>().is_some() && !grant.is_held());
        note("lost");
    });
    assert_eq!(notes, [("lost", 2.0)]);
}

#[test]
fn a_repair_without_a_failure_is_forgotten() {
    run(async {
        let lathe = Resource::new("lathe", 1);
        lathe.repair();
        assert_eq!(lathe.available(), 1);
        lathe.fail();
        assert!(lathe.is_down());
    });
}
