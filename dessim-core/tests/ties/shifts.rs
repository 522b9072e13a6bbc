//! Changes of capacity, and the statistics across them.

use dessim_core::prelude::*;

use crate::common::{assert_value, run};
use crate::job;

#[test]
fn holders_finish_when_capacity_falls_and_count_as_capacity_until_then() {
    let (notes, sim) = run(async {
        let desk = Resource::new("desk", 2);
        job("a", 0.0, desk, 4.0, 0);
        job("b", 0.0, desk, 6.0, 0);
        job("c", 0.0, desk, 1.0, 0);
        hold(2).await;
        desk.set_capacity(1);
        assert_eq!((desk.in_use(), desk.available()), (2, 0));
        hold(8).await;
    });
    assert_eq!(notes, [("a", 4.0), ("b", 6.0), ("c", 7.0)]);
    assert_value(&sim, "desk.utilization", 11.0 / 14.0, 1e-12);
}

#[test]
fn shifts_repeat_and_keep_the_run_alive_only_for_those_they_could_serve() {
    let (notes, sim) = run(async {
        let desk = Resource::new("desk", 0).shifts([(2, 1), (8, 0)]);
        for name in ["a", "b", "c"] {
            job(name, 0.0, desk, 2.0, 0);
        }
    });
    assert_eq!((notes, sim.now()), (vec![("a", 2.0), ("b", 12.0), ("c", 22.0)], 22.0));

    let mut sim = Simulation::new(1);
    sim.activate(async {
        let desk = Resource::new("desk", 0).shifts([(2, 1), (8, 0)]);
        serve(desk, 1).units(2).await;
    });
    assert_eq!((sim.run(), sim.now()), (Ok(Stop::Stalled), 0.0));
}

#[test]
fn shifts_go_on_while_nobody_uses_the_resource() {
    let mut sim = Simulation::new(1);
    let desk = sim.enter(|| Resource::new("desk", 0).shifts([(2, 1), (8, 3)]));
    sim.activate(async move { serve(desk, 1).await });
    sim.run_until(105).unwrap();
    assert_eq!(sim.enter(|| desk.capacity()), 3);
    assert_value(&sim, "desk.utilization", 1.0 / (10.0 * 26.0 + 2.0 + 9.0), 1e-12);
}

#[test]
fn shift_times_do_not_drift() {
    let (notes, _) = run(async {
        let desk = Resource::new("desk", 0).shifts([(0.05, 1), (0.05, 0)]);
        job("opened", 99.97, desk, 0.0, 0);
    });
    assert_eq!(notes, [("opened", 1000.0 * 0.1)]);
}

#[test]
fn a_later_schedule_replaces_the_one_before() {
    let (notes, _) = run(async {
        let desk = Resource::new("desk", 0).shifts([(3, 0), (1, 1)]);
        job("served", 0.0, desk, 1.0, 0);
        hold(1).await;
        let _ = desk.shifts([(6, 0), (1, 1)]);
    });
    assert_eq!(notes, [("served", 8.0)]);
}

#[test]
fn a_reset_forgets_counts_and_keeps_levels() {
    let (_, sim) = run(async {
        let (lathe, tank) = (Resource::new("lathe", 1), Container::new("tank", 9.0));
        job("suspended", 0.0, lathe, 2.0, 0);
        hold(1).await;
        lathe.fail();
        assert!(request(lathe).balk_at(0).await.is_none());
        assert!(request(lathe).within(1).await.is_none());
        tank.put(4.0).await;
        reset_statistics();
        hold(1).await;
    });
    for name in ["lathe.balked", "lathe.abandoned", "lathe.preempted", "tank.put_wait.count"] {
        assert_value(&sim, name, 0.0, 0.0);
    }
    for (name, level) in [("lathe.down", 1.0), ("lathe.waiting", 1.0), ("tank.level", 4.0)] {
        assert_value(&sim, name, level, 1e-12);
    }
    assert_eq!(sim.report().value("lathe.utilization"), None);
}
