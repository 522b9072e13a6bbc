//! How routines read. That they are true is checked by the oracle, in `tests/oracle` of the workspace.

use dessim_core::prelude::*;
use dessim_macros::process;
use futures::{FutureExt, select_biased};

/// The lowering without line numbers, which would change with every edit of this file.
fn lowering(model: impl Future<Output = ()> + 'static) -> String {
    let mut sim = Simulation::new(1);
    sim.record_lowering();
    sim.activate(model);
    sim.run().unwrap();
    let plain = |line: &str| match line.split_once(" |") {
        Some((_, code)) => format!("{code}\n"),
        None => format!("{}\n", line.split(": ").next().unwrap_or(line)),
    };
    sim.lowering().to_string().lines().map(plain).collect()
}

#[track_caller]
fn assert_has(lowering: &str, part: &str) {
    assert!(lowering.contains(part), "no\n{part}\nin\n{lowering}");
}

#[test]
fn a_routine_that_begins_in_a_loop_runs_the_rest_of_that_pass_first() {
    #[process]
    async fn laps() {
        let (mut total, unused) = (0, 7);
        for lap in unused..9 {
            hold(lap).await;
            if lap == 7 {
                continue;
            }
            total += lap;
        }
        hold(total).await;
    }
    let text = lowering(laps());
    let (pass, rest) = (format!("'pass_{}", line!() - 10), format!("remaining_{}", line!() - 10));
    assert_has(
        &text,
        &format!(
            "laps.2\n    carries total, lap, {rest}\n {pass}: {{\n     if lap == 7 {{\n         break {pass};"
        ),
    );
    assert_has(&text, &format!(" for lap in {rest} {{\n     hold(lap).await; // then laps.2\n }}"));
    assert_has(&text, "laps.3\n    carries nothing\n    only ends the process\n");
}

#[test]
fn a_grant_is_carried_until_it_is_given_away_even_if_it_is_never_used() {
    #[process]
    async fn both() {
        let desk = Resource::new("desk", 2);
        let kept = request(desk).await;
        let _guard = request(desk).await;
        hold(1).await;
        drop(kept);
        hold(1).await;
    }
    let text = lowering(both());
    assert_has(&text, "both.4\n    carries kept, _guard\n");
    assert_has(&text, "both.5\n    carries _guard\n");
}

#[test]
fn what_is_worked_out_before_an_await_in_an_expression_is_carried() {
    #[process]
    async fn one() -> f64 {
        hold(1).await;
        1.0
    }
    #[process]
    async fn sum() {
        let total = now() + one().await;
        activate(async move { hold(total).await });
    }
    let text = lowering(sum());
    assert_has(&text, " let value_1 = now();\n one().await; // then sum.2\n    goes on in one.1");
    assert_has(&text, "sum.2\n    carries value_1\n let total = value_1 + awaited;\n");
    assert_has(&text, " activate(async move { /* block in sum.1 */ });\n");
    assert_has(
        &text,
        "block in sum.1\n    carries total\n hold(total).await; // then block in sum.2",
    );
}

#[test]
fn what_cannot_be_analysed_is_marked() {
    macro_rules! written {
        ($delay:expr) => {
            #[process]
            async fn written() {
                hold($delay).await;
            }
        };
    }
    written!(1);
    async fn plain() {
        hold(1).await;
    }
    #[process]
    async fn mixed() {
        select_biased! { () = hold(1).fuse() => {} }
        plain().await;
        written().await;
    }
    let text = lowering(mixed());
    assert_has(&text, "mixed.4\n    carries nothing\n // Not analysed");
    assert_has(&text, "mixed.5\n    not analysed, since this code is in no `#[process]` function");
    assert_has(&text, "written.2\n    not analysed, since a macro has written this function");
}
