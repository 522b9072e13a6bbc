//! Time steps, and populations that are updated on them.

use dessim::prelude::*;

fn run(model: impl Future<Output = ()> + 'static) -> Result<f64, dessim::Error> {
    let mut sim = Simulation::new(1);
    sim.activate(model);
    assert_eq!(sim.run()?, Stop::Finished);
    Ok(sim.now())
}

#[track_caller]
fn assert_fault(model: impl Future<Output = ()> + 'static, cause: &str) {
    let error = run(model).unwrap_err().to_string();
    assert!(error.contains(cause) && error.contains(file!()), "{error}");
}

#[test]
fn a_million_steps_of_a_tenth_end_at_100_000() {
    let end = run(async {
        let mut count = 0;
        every(0.1, move || {
            count += 1;
            if count == 1_000_000 {
                me().cancel();
            }
        });
    });
    assert_eq!(end, Ok(100_000.0));
}

#[test]
fn other_waits_within_a_step_do_not_shift_the_beat() {
    let end = run(async {
        hold(0.5).await;
        let mut steps = Steps::new(2);
        assert_eq!(steps.tick().within(1).await, None);
        assert_eq!((steps.tick().await, now()), (1, 2.5));
        hold(2).await;
        assert_eq!((steps.tick().await, now()), (2, 4.5));
        hold(0.7).await;
        steps.tick().await;
    });
    assert_eq!(end, Ok(6.5));
}

#[test]
fn a_condition_sees_a_population_change_and_ends_its_steps() {
    let end = run(async {
        let cells = Var::new(vec![true, false, false, false]);
        let spread = every(3, move || cells.update_all(|i, cells| cells[i.saturating_sub(1)]));
        wait_until(move || cells.with(|cells| cells[3])).await;
        spread.id().cancel();
    });
    assert_eq!(end, Ok(9.0));
}

#[test]
fn asynchronous_updates_see_those_before_them() {
    Simulation::new(1).enter(|| {
        let sum = |i: usize, cells: &[u32]| cells[..=i].iter().sum();
        let (together, in_turn) = (Var::new(vec![1; 4]), Var::new(vec![1; 4]));
        together.update_all(sum);
        (0..4).for_each(|i| in_turn.update_one(i, sum));
        assert_eq!((together.get(), in_turn.get()), (vec![1, 2, 3, 4], vec![1, 2, 4, 8]));
    });
}

#[test]
fn a_bad_period_is_a_fault() {
    for period in [0.0, -1.0, f64::NAN, f64::INFINITY] {
        let cause = format!("a period must be finite and above 0, but this one is {period}");
        assert_fault(async move { drop(every(period, || ())) }, &cause);
    }
    // The second moves the clock at its first step, by rounding, but not at its next.
    for period in [1e-12, 0.7e-7] {
        let model = async move {
            hold(1e9).await;
            every(period, || ());
        };
        assert_fault(model, "too small to move the clock");
    }
}

#[test]
fn a_missed_step_is_a_fault() {
    let model = async {
        let mut steps = Steps::new(1);
        hold(1.5).await;
        steps.tick().await;
    };
    assert_fault(model, "step 1 was due at 1,");
}

#[test]
fn a_missing_member_and_a_rule_that_writes_are_faults() {
    assert_fault(async { Var::new(vec![0; 3]).update_one(3, |_, _| 1) }, "there is no member 3");
    let model = async {
        let cells = Var::new(vec![0; 3]);
        cells.update_all(|_, _| cells.update(|cells| cells.remove(0)));
    };
    assert_fault(model, "inside its own `update`");
}
