//! Real time from outside. The pacing itself is tested against a fake clock in dessim-core.

use dessim::prelude::*;

async fn shop() {
    let desk = Resource::new("desk", 1);
    desk.set_capacity_at(50, 2);
    let gap = Random::new("gap", Dist::exponential_mean(1.0));
    let work = Random::new("work", Dist::exponential_mean(1.5));
    let seen = Tally::new("seen");
    let sampler = every(0.5, move || seen.record(desk.queue_len()));
    for _ in 0..200 {
        hold(gap.draw()).await;
        activate(serve(desk, work.draw()).within(4));
    }
    sampler.id().cancel();
}

#[test]
fn a_paced_run_gives_the_same_results() {
    for limit in [80.0, f64::INFINITY] {
        let outcome = |paced: bool| {
            let mut sim = Simulation::new(3);
            if paced {
                sim.enter(|| real_time(1e-5));
            }
            sim.activate(shop());
            (sim.run_until(limit).unwrap(), sim.now(), sim.report().values().collect::<Vec<_>>())
        };
        assert_eq!(outcome(true), outcome(false));
    }
}

#[test]
fn an_unpaced_run_has_no_lag() {
    assert_eq!(Simulation::new(1).enter(real_time_lag), 0.0);
}

#[test]
fn a_bad_factor_is_a_fault() {
    for factor in [0.0, -1.0, f64::NAN, f64::INFINITY] {
        let mut sim = Simulation::new(1);
        sim.activate(async move { real_time(factor) });
        assert!(sim.run().unwrap_err().cause().contains(&format!("above 0, but are {factor}")));
    }
}
