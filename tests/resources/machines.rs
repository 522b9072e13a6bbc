//! Breakdowns, pauses, joint work, shares and crews, with values worked out by hand.

use dessim::prelude::*;

use crate::common::{assert_value, at, note, run};

fn job(name: &'static str, time: f64, resource: Resource, work: f64, priority: i32) {
    at(time, async move {
        serve(resource, work).priority(priority).await;
        note(name);
    });
}

fn outage(resource: Resource, from: f64, to: f64) {
    at(from, async move { resource.fail() });
    at(to, async move { resource.repair() });
}

#[test]
fn one_unit_fails_beside_a_shift_plan() {
    let (notes, sim) = run(async {
        let lathes = Resource::new("lathes", 0).shifts([(10, 2), (10, 1)]);
        let first = lathes.unit(0);
        job("stopped", 0.0, lathes, 6.0, 0);
        job("beside", 1.0, lathes, 3.0, 0);
        job("evening", 11.0, lathes, 2.0, 0);
        hold(2).await;
        first.fail();
        assert!(first.is_down() && !lathes.is_down());
        // The change of shift at 10 repairs nothing.
        hold(10).await;
        first.repair();
        hold(8).await;
    });
    assert_eq!(notes, [("beside", 4.0), ("stopped", 16.0), ("evening", 18.0)]);
    // Unit 0 is up for 2 + 8 and busy for 8. Unit 1 is on duty for 10 and busy for 3.
    assert_value(&sim, "lathes.utilization", 11.0 / 20.0, 1e-12);
    assert_value(&sim, "lathes.down", 10.0 / 40.0, 1e-12);
}

#[test]
fn a_paused_job_goes_on_before_the_line_as_soon_as_there_is_room() {
    let (notes, sim) = run(async {
        let staff = Resource::new("staff", 2).no_overtime();
        staff.set_capacity_at(4, 1);
        job("kept", 0.0, staff, 6.0, 1);
        job("paused", 1.0, staff, 6.0, 1);
        job("urgent", 5.0, staff, 1.0, 0);
    });
    assert_eq!(notes, [("kept", 6.0), ("paused", 9.0), ("urgent", 10.0)]);
    assert_value(&sim, "staff.suspended", 2.0, 0.0);
    assert_value(&sim, "staff.utilization", 13.0 / 14.0, 1e-12);
}

#[test]
fn joint_work_pauses_while_either_grant_is_away() {
    let (notes, _) = run(async {
        let [machine, operator] = ["machine", "operator"].map(|name| Resource::new(name, 1));
        outage(machine, 2.0, 4.0);
        outage(operator, 6.0, 9.0);
        work_all(&mut request_all([machine, operator]).await, 10).await;
        note("done");
    });
    assert_eq!(notes, [("done", 15.0)]);
}

#[test]
fn the_rest_of_interrupted_work_leaves_out_its_pauses() {
    run(async {
        let (lathe, worker) = (Resource::new("lathe", 1), me());
        outage(lathe, 2.0, 5.0);
        at(7.0, async move { _ = worker.interrupt(()) });
        let mut grant = request(lathe).await;
        assert_eq!(grant.work(10).interruptible().await.unwrap_err().elapsed(), 7.0);
        assert_eq!(grant.work_left(), 6.0);
        grant.work(grant.work_left()).await;
        assert_eq!((now(), grant.work_left()), (13.0, 0.0));
    });
}

#[test]
fn work_that_restarts_keeps_its_place_in_line() {
    let (notes, _) = run(async {
        let cpu = Resource::new("cpu", 1).preemptive();
        job("equal", 1.0, cpu, 1.0, 1);
        job("urgent", 4.0, cpu, 3.0, 0);
        serve(cpu, 10).priority(1).restarting().await;
        note("restarted");
    });
    assert_eq!(notes, [("urgent", 7.0), ("restarted", 17.0), ("equal", 18.0)]);
}

#[test]
fn a_machine_s_shares_are_right_for_work_and_for_a_plain_hold() {
    let (_, sim) = run(async {
        let (press, buffer) =
            (Resource::new("press", 1).with_shares(), Store::bounded("buffer", 1));
        buffer.put(()).await;
        at(14.0, async move { buffer.get().await });
        outage(press, 8.0, 11.0);
        let mut grant = request(press).await;
        hold(1).await;
        grant.work(4).await;
        buffer.put(()).await;
        release(grant).await;
        hold_until(20).await;
    });
    for (share, time) in [("working", 5.0), ("blocked", 6.0), ("down", 3.0), ("idle", 6.0)] {
        assert_value(&sim, &format!("press.share.{share}"), time / 20.0, 1e-12);
    }
}

#[test]
fn waits_and_suspensions_add_up_to_the_queue() {
    let (_, sim) = run(async {
        let cpu = Resource::new("cpu", 1).preemptive();
        job("routine", 0.0, cpu, 10.0, 1);
        job("second", 1.0, cpu, 2.0, 1);
        job("urgent", 2.0, cpu, 3.0, 0);
        outage(cpu, 7.0, 9.0);
    });
    let value = |name: &str| sim.report().value(name).unwrap();
    let total = |name: &str| value(name) * value(&format!("{name}.count"));
    assert_eq!((total("cpu.wait"), total("cpu.suspended")), (14.0, 5.0));
    assert!((value("cpu.queue") * sim.now() - 19.0).abs() < 1e-12);
}

#[test]
fn a_model_s_own_statistic_wins_over_a_built_in_one() {
    let (_, sim) = run(async {
        Counter::new("early.suspended").add(3);
        let _ = ["early", "late"].map(|name| Resource::new(name, 1).preemptive());
        Counter::new("late.suspended.count").add(4);
    });
    assert_value(&sim, "early.suspended", 3.0, 0.0);
    assert_value(&sim, "late.suspended.count", 4.0, 0.0);
}

#[test]
fn a_crew_chooses_when_the_turn_comes_and_has_one_line() {
    let (notes, sim) = run(async {
        let porters = Crew::new("porters", [("west", 0), ("east", 10)]);
        for (time, from, to) in [(0.0, 9, 1), (0.0, 9, 8), (1.0, 2, 2)] {
            at(time, async move {
                let mut grant = porters.request(move |&(_, at)| i32::abs(at - from)).await;
                let porter = porters.member(&grant);
                note(porter.get().0);
                grant.work((porter.get().1 - from).abs() + (to - from).abs()).await;
                porter.update(|porter| porter.1 = to);
            });
        }
    });
    assert_eq!(notes, [("east", 0.0), ("west", 0.0), ("east", 9.0)]);
    assert_value(&sim, "porters.queue", 0.8, 1e-12);
    assert_value(&sim, "porters.1.utilization", 1.0, 1e-12);
}

#[test]
fn an_adopted_grant_tells_its_new_holder() {
    let (notes, sim) = run(async {
        let lathe = Resource::new("lathe", 1);
        outage(lathe, 2.0, 3.0);
        let mut grant = request(lathe).await;
        activate(async move {
            grant.adopt();
            assert!(hold(5).interruptible().await.is_err());
            note("holder");
        });
        assert!(hold(5).interruptible().await.is_ok());
    });
    assert_eq!((notes, sim.report().warnings()), (vec![("holder", 2.0)], &[][..]));
}

#[test]
fn finished_service_wins_a_race_whoever_is_in_line() {
    for is_crowded in [false, true] {
        let (notes, _) = run(async move {
            let desk = Resource::new("desk", 1);
            at(1.0, async move { _ = serve(desk, 1).balk_at(is_crowded.into()).await });
            futures::select_biased! {
                () = serve(desk, 5) => note("served"),
                () = hold(5) => note("too late"),
            }
        });
        assert_eq!(notes, [("served", 5.0)]);
    }
}

#[test]
fn every_wait_tells_when_it_has_ended() {
    use futures::future::FusedFuture;

    async fn check(wait: impl FusedFuture) {
        let mut wait = std::pin::pin!(wait);
        assert!(!wait.is_terminated());
        if futures::poll!(&mut wait).is_pending() {
            assert!(!wait.is_terminated());
            wait.as_mut().await;
        }
        assert!(wait.is_terminated());
    }
    let (notes, _) = run(async {
        let (desk, crew, bell) =
            (Resource::new("desk", 1), Crew::new("crew", [1]), Signal::new("bell"));
        let (rack, tank, sleeper) = (Store::new("rack"), Container::new("tank", 9), me());
        let ticker = every(1, move || _ = (bell.notify_all(), sleeper.reactivate()));
        check(hold(1)).await;
        check(hold_until(2)).await;
        check(passivate()).await;
        check(bell.wait()).await;
        check(wait_until(|| true)).await;
        check(activate(hold(1))).await;
        check(hold(2).within(1)).await;
        check(hold(1).interruptible()).await;
        check(request(desk)).await;
        check(request_any([desk])).await;
        check(request_all([desk])).await;
        check(crew.request(|_| 0)).await;
        check(serve(desk, 1).balk_at(1)).await;
        check(serve(desk, 1)).await;
        let mut grant = request(desk).await;
        check(grant.work(1)).await;
        check(release(grant)).await;
        check(rack.put(1)).await;
        check(rack.get()).await;
        check(rack.get_batch(0)).await;
        check(rack.get_batch(2).or_after(1)).await;
        check(tank.put(2)).await;
        check(tank.get(1)).await;
        check(get_all([tank.get(1)])).await;
        check(Steps::new(1).tick()).await;
        check(Arrivals::at([50]).next()).await;
        check(Continuous::new("x", [0.0], (), |_, ()| [1.0]).rises_to(0, 1)).await;
        ticker.id().cancel();
        note("done");
    });
    assert_eq!(notes.len(), 1);
}
