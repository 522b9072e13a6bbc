//! Continuous state against closed forms.

use dessim::prelude::*;

#[track_caller]
fn ends_at(expected: f64, model: impl Future<Output = ()> + 'static) -> f64 {
    let mut sim = Simulation::new(1);
    sim.activate(model);
    assert_eq!(sim.run(), Ok(Stop::Finished));
    assert!((sim.now() - expected).abs() < 1e-6, "{} is not {expected}", sim.now());
    sim.now()
}

#[track_caller]
fn faults(cause: &str, model: impl Future<Output = ()> + 'static) {
    let mut sim = Simulation::new(1);
    sim.activate(model);
    let error = sim.run().unwrap_err().to_string();
    assert!(error.contains(cause), "{error}");
}

fn decay() -> Continuous<1, f64> {
    Continuous::new("decay", [1.0], 1.0, |[y], k| [-k * y])
}

#[test]
fn a_tank_drains_by_torricelli() {
    ends_at(2.0 * (3.0 - 0.1) / 0.2, async {
        Continuous::new("tank", [9.0], (), |[h], ()| [-0.2 * h.sqrt()]).falls_to(0, 0.01).await;
    });
}

#[test]
fn decay_is_exact_and_reading_changes_no_bit() {
    let unread = ends_at(1000f64.ln(), async { decay().falls_to(0, 0.001).await });
    let read = ends_at(1000f64.ln(), async {
        let y = decay();
        for _ in 0..50 {
            hold(0.1).await;
            assert!((y.get()[0] - (-now()).exp()).abs() < 1e-10);
        }
        y.falls_to(0, 0.001).await;
    });
    assert_eq!(read, unread);
}

#[test]
fn an_input_changed_midway_moves_the_threshold() {
    for k in [0.25, 4.0] {
        ends_at(4.0 + (10f64.ln() - 1.0) / k, async move {
            let y = decay();
            activate(async move {
                hold(1).await;
                y.set_input(0.0);
                hold(3).await;
                y.set_input(k);
            });
            y.falls_to(0, 0.1).await;
        });
    }
}

#[test]
fn a_jump_meets_a_threshold() {
    ends_at(2.0, async {
        let y = decay();
        activate(async move {
            hold(2).await;
            y.set([5.0]);
        });
        y.rises_to(0, 3).await;
    });
}

#[test]
fn a_state_that_only_just_crosses_is_caught_and_a_near_miss_is_not() {
    let sine = || Continuous::new("sine", [0.0, 1.0], (), |[x, v], ()| [v, -x]);
    ends_at((1.0 - 1e-7f64).asin(), async move { sine().rises_to(0, 1.0 - 1e-7).await });
    ends_at(20.0, async move { _ = sine().rises_to(0, 1.0 + 1e-7).within(20).await });
    // A parabola is integrated exactly, so its steps are far longer than the crossing.
    ends_at(10.0 - 1e-4, async {
        let ball = Continuous::new("ball", [0.0, 20.0], (), |[_, v], ()| [v, -2.0]);
        ball.rises_to(0, 100.0 - 1e-8).await;
    });
}

#[test]
fn a_wait_on_a_state_at_rest_is_reported() {
    let mut sim = Simulation::new(1);
    sim.activate(async { Continuous::new("pond", [1.0], (), |_, ()| [0.0]).rises_to(0, 2).await });
    let outcome = format!("{:?} {}", sim.run(), sim.report());
    assert!(outcome.contains("a threshold of pond"), "{outcome}");
    assert_eq!(sim.now(), 0.0);
}

#[test]
fn divergence_is_an_error_unless_averted() {
    let blast = || Continuous::new("blast", [1.0], 1.0, |[y], k| [k * y * y]);
    faults("`blast` diverges at time", async move { blast().falls_to(0, 0).await });
    faults("diverges", async move {
        let y = blast();
        hold(2).await;
        y.set([1.0]);
    });
    faults("diverges", async {
        Continuous::new("root", [-1.0], (), |[y], ()| [y.sqrt()]).rises_to(0, 1).await;
    });
    ends_at(0.99, async move { blast().rises_to(0, 100).await });
}

#[test]
fn misuse_is_a_fault() {
    faults("rises_to", async {
        let y = decay();
        wait_until(|| y.get()[0] < 0.5).await;
    });
    faults("set_input", async {
        let k = Var::new(1.0);
        Continuous::new("y", [0.0], (), move |_, ()| [k.get()]).rises_to(0, 1).await;
    });
    faults("set_input", async {
        Continuous::new("y", [0.0], (), |_, ()| [now()]).rises_to(0, 1).await;
    });
    faults("no component 1", async { decay().rises_to(1, 1).await });
    faults("finite", async { decay().rises_to(0, f64::NAN).await });
    faults("finite", async { decay().set([f64::NAN]) });
}
