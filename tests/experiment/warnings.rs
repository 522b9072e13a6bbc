//! Each warning comes where the numbers mislead, and not elsewhere.

use dessim::prelude::*;

use crate::models::{draw, named};
use crate::program::{Desk, assert_has};

tests![
    the_single_server_is_quiet_until_it_is_overloaded,
    a_warning_names_its_scenario_and_reaches_every_format,
    correlated_batches,
    a_metric_that_some_replications_lack,
    a_run_that_drains_early,
    a_run_that_ends_in_its_warm_up,
    a_precision_that_is_not_met,
    a_precision_that_is_met_by_seeing_nothing,
    a_pilot_that_never_settles,
];

fn warnings(experiment: Experiment) -> String {
    experiment.run().unwrap().warnings().join("\n")
}

fn the_single_server_is_quiet_until_it_is_overloaded() {
    let shop = || named("shop").until(100_000).warm_up(1_000).replications(20);
    assert_eq!(warnings(shop()), "");
    for replications in [1, 2] {
        let overloaded = shop().replications(replications).set("gap", "exponential(mean=0.9)");
        assert_has(&warnings(overloaded), "still growing at the end of the run: `server.queue`");
    }
}

fn a_warning_names_its_scenario_and_reaches_every_format() {
    let (desk, words) = (Desk::new(), "with clerks=1: a queue is still growing");
    let run = |format| {
        desk.run("shop", &format!("--clerks 3,1 --gap 'exponential(mean=0.5)' --format {format}"))
    };
    assert_has(&run("table").ok(), words);
    assert_has(&run("csv").err, words);
    let json = run("json").ok();
    assert!(json.contains(words) && !json.contains("clerks=3"), "{json}");
}

fn correlated_batches() {
    let shop = || named("shop").replications(1);
    assert_has(&warnings(shop().until(1_000)), "are correlated");
    assert_eq!(warnings(shop().until(100_000)), "");
}

fn a_metric_that_some_replications_lack() {
    let results = Experiment::new(async || {
        let (tally, x) = (Tally::new("rare"), draw("x"));
        if x > 1.0 {
            tally.record(x);
        }
    });
    let results = results.replications(30).run().unwrap();
    let without = 30 - results.estimate(0, "rare").unwrap().n;
    assert_has(&results.warnings()[0], &format!("`rare` from {without} of 30 replications"));
}

fn a_run_that_drains_early() {
    let shop = || named("shop").warm_up(0).set("customers", 100);
    assert_has(&warnings(shop()), "12 of 12 replications drained");
    assert_eq!(warnings(shop().until(f64::INFINITY)), "");
}

fn a_run_that_ends_in_its_warm_up() {
    let stops = || {
        Experiment::new(async || {
            Tally::new("server.wait").record(1);
            hold(5).await;
            stop();
        })
    };
    let drains = || named("shop").set("customers", 3);
    let endless = f64::INFINITY;
    for experiment in [drains(), drains().until(endless), stops().until(99), stops()] {
        let results = experiment.warm_up(50).run().unwrap();
        assert_has(&results.warnings()[0], "ended within the warm-up");
        assert_eq!(results.estimate(0, "server.wait"), None);
    }
}

fn a_precision_that_is_not_met() {
    let capped = named("toss").replications(15).precision("x", 0.01);
    assert_has(&warnings(capped), "x=1% was not met within the cap of 15");
    assert_eq!(warnings(named("toss").precision("x", 0.3)), "");
}

fn a_precision_that_is_met_by_seeing_nothing() {
    let rare = Experiment::new(async || Tally::new("ruin").record(u8::from(draw("x") > 9.0)));
    assert_has(&warnings(rare.precision("ruin", 0.02)), "`ruin` was 0 in every replication");
}

fn a_pilot_that_never_settles() {
    let overloaded = named("shop").set("gap", "exponential(mean=0.5)").auto_warm_up();
    assert_has(&warnings(overloaded), "no steady state in the first half");
}
