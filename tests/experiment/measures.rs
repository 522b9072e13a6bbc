//! Classes, shares, derived measures and histograms, by hand and against theory.

use dessim::prelude::*;
use dessim::{Interval, Results};

use crate::program::{Desk, assert_has};

tests![
    three_patients_by_hand,
    those_still_inside_are_counted,
    a_stretch_is_measured_inside_another,
    waits_by_class_agree_with_cobham,
    shares_agree_with_erlang_c,
    a_class_that_a_run_lacks_counts_as_none,
    classes_meet_reneging_stores_and_the_warm_up,
    a_models_own_name_wins,
    a_derived_measure_may_use_shares,
    histograms_come_from_all_replications,
    measures_are_named_as_typed_and_kept_in_folders,
    unknown_measures_are_named_with_the_nearest,
    too_many_classes_or_periods_are_refused,
    identical_runs_differ_by_nothing,
];

#[process(measured)]
async fn patient(desk: Resource, class: &'static str, minutes: f64) {
    set_class(class);
    serve(desk, minutes).await;
}

pub async fn three_patients() {
    let desk = Resource::new("desk", 1);
    for (at, class, minutes) in [(0, "a", 4.0), (1, "b", 2.0), (2, "a", 3.0)] {
        hold_until(at).await;
        activate(patient(desk, class, minutes));
    }
}

#[derive(Params)]
struct Plan {
    #[param(default = 1)]
    desks: usize,
    #[param(default = 0.4)]
    urgent: f64,
}

/// Two classes of priority at one desk, at a load of 0.4 plus that of the urgent.
async fn two_classes(plan: Plan) {
    #[process(measured)]
    async fn customer(desk: Station, is_urgent: bool) {
        set_class(if is_urgent { "urgent" } else { "routine" });
        desk.visit().priority(i32::from(!is_urgent)).await;
    }
    let desk = Station::new("desk", plan.desks, Dist::exponential_mean(1.0));
    let gap = Random::new("gap", Dist::exponential_mean(1.0 / (0.4 + plan.urgent)));
    let is_urgent = Random::chance("urgent", plan.urgent / (0.4 + plan.urgent));
    loop {
        hold(gap.draw()).await;
        activate(customer(desk, is_urgent.draw()));
    }
}

pub fn classes() -> Experiment {
    Experiment::new(two_classes).until(300).warm_up(20).replications(12)
}

#[track_caller]
fn assert_values(results: &Results, expected: &[(&str, f64)]) {
    for &(name, value) in expected {
        let found = results.estimate(0, name).map(|estimate| estimate.mean);
        assert!(found.is_some_and(|found| (found - value).abs() < 1e-12), "{name} is {found:?}");
    }
}

/// The interval, made half as long again, has the value, and is no wider than `most` of it.
#[track_caller]
pub fn assert_agrees(interval: Option<Interval>, value: f64, most: f64) {
    let Interval { mean, low, high, .. } = interval.unwrap();
    let (below, above) = (mean - low.unwrap(), high.unwrap() - mean);
    let has_it = (mean - 1.5 * below..=mean + 1.5 * above).contains(&value);
    assert!(has_it && below + above <= 2.0 * most * value, "{interval:?} for {value}");
}

fn three_patients_by_hand() {
    let expected = [
        ("desk.wait", 7.0 / 3.0),
        ("desk.wait[a]", 2.0),
        ("desk.wait.within(3)", 2.0 / 3.0),
        ("desk.wait.above(0)", 2.0 / 3.0),
        ("patient.time", 16.0 / 3.0),
        ("patient.time[a]", 5.5),
        ("patient.time[a].within(4)", 0.5),
        ("patient.time.p34", 5.0),
        ("patient.present", 16.0 / 9.0),
        ("patient.present[b]", 5.0 / 9.0),
        ("patient.present.above(2)", 2.0 / 9.0),
        ("patient.present.p50", 2.0),
        ("patient.arrived[a]", 2.0),
        ("patient.left", 3.0),
        ("desk.queue.above(0)", 5.0 / 9.0),
        ("desk.down.above(0)", 0.0),
    ];
    let shown = expected.map(|(name, _)| name).join(",");
    assert_values(&Experiment::new(three_patients).show(shown).run().unwrap(), &expected);
}

fn those_still_inside_are_counted() {
    let results = Experiment::new(three_patients).until(5).terminating().run().unwrap();
    let expected =
        [("patient.unfinished", 2.0), ("patient.unfinished[b]", 1.0), ("patient.time", 4.0)];
    assert_values(&results, &expected);
    assert_has(&results.to_string(), "\npatient.unfinished ");
}

fn a_stretch_is_measured_inside_another() {
    #[process(measured)]
    async fn stretch(minutes: f64) -> Result<(), ()> {
        hold(minutes).await;
        set_class("late");
        Err(())
    }
    #[process(measured)]
    async fn whole() {
        hold(1).await;
        _ = futures::join!(stretch(3.0), stretch(2.0));
        stretch(9.0).within(1).await;
    }
    let results = Experiment::new(whole).run().unwrap();
    let expected = [
        ("stretch.time", 2.0),
        ("stretch.present", 6.0 / 5.0),
        ("stretch.arrived[late]", 1.0),
        ("stretch.left[late]", 3.0),
        ("whole.time[late]", 5.0),
        ("whole.present[late]", 2.0 / 5.0),
    ];
    assert_values(&results, &expected);
}

fn waits_by_class_agree_with_cobham() {
    let results = classes().until(20_000).warm_up(500).run().unwrap();
    assert_agrees(results.pooled(0, "desk.wait[urgent]"), 4.0 / 3.0, 0.05);
    assert_agrees(results.pooled(0, "desk.wait[routine]"), 20.0 / 3.0, 0.15);
    assert_agrees(results.pooled(0, "customer.present[urgent]"), 0.4 * 7.0 / 3.0, 0.05);
}

fn shares_agree_with_erlang_c() {
    // Two desks at a load of 1.2, first come, first served.
    async fn model() {
        let desk = Station::new("desk", 2, Dist::exponential_mean(1.0));
        let gap = Random::new("gap", Dist::exponential_mean(1.0 / 1.2));
        loop {
            hold(gap.draw()).await;
            activate(desk.visit());
        }
    }
    let waits = 0.45;
    let shown = "desk.wait.above(0),desk.wait.within(1),desk.wait.p95,desk.in_use.above(1)";
    for (replications, until) in [(12, 5_000), (1, 60_000)] {
        let study = Experiment::new(model);
        let results =
            study.until(until).warm_up(100).replications(replications).show(shown).run().unwrap();
        assert_agrees(results.pooled(0, "desk.wait.above(0)"), waits, 0.05);
        assert_agrees(results.pooled(0, "desk.in_use.above(1)"), waits, 0.05);
        assert_agrees(
            results.pooled(0, "desk.wait.within(1)"),
            1.0 - waits * (-0.8_f64).exp(),
            0.03,
        );
        assert_agrees(results.pooled(0, "desk.wait.p95"), (waits / 0.05).ln() / 0.8, 0.12);
    }
}

fn a_class_that_a_run_lacks_counts_as_none() {
    let study = classes().set("urgent", 0.002).warm_up(0).replications(40);
    let results = study.show("customer.present[urgent].p50").run().unwrap();
    assert!(results.estimate(0, "desk.wait[urgent]").unwrap().n < 30);
    for name in ["customer.arrived{}", "customer.present{}", "desk.wait{}.count"] {
        let values = |class| results.values(0, &name.replace("{}", class));
        let (all, urgent, routine) = (values(""), values("[urgent]"), values("[routine]"));
        assert_eq!(urgent.len(), 40, "{name}");
        assert!((0..40).all(|k| (all[k] - urgent[k] - routine[k]).abs() < 1e-9), "{name}");
    }
    assert_eq!(results.pooled(0, "customer.present[urgent].p50").unwrap().mean, 0.0);
}

fn classes_meet_reneging_stores_and_the_warm_up() {
    let model = async || {
        let (desk, shelf) = (Resource::new("desk", 0), Store::<()>::new("shelf"));
        let (size, sold) = (Tally::new("size"), Counter::new("sold"));
        for (class, patience) in [("early", 1), ("late", 4)] {
            activate(async move {
                set_class(class);
                request(desk).within(patience).await;
                request(desk).balk_at(0).await;
                shelf.get().await;
                size.record(patience);
                sold.add(patience);
            });
        }
        hold(6).await;
        shelf.put(()).await;
        shelf.put(()).await;
    };
    let results = Experiment::new(model).warm_up(2).run().unwrap();
    assert_eq!(results.estimate(0, "desk.abandoned[early]"), None);
    let expected = [
        ("desk.abandoned[late]", 1.0),
        ("desk.balked[late]", 1.0),
        ("shelf.get_wait[early]", 5.0),
        ("shelf.get_wait[late]", 2.0),
        ("size[late]", 4.0),
        ("sold[early].rate", 0.25),
    ];
    assert_values(&results, &expected);
}

fn a_models_own_name_wins() {
    let model = async || {
        for name in ["patient.time", "desk.wait[b]", "desk.wait.p95"] {
            Tally::new(name).record(-1);
        }
        three_patients().await;
    };
    let results = Experiment::new(model).show("desk.wait.p95").run().unwrap();
    let own = [("patient.time", -1.0), ("desk.wait[b]", -1.0), ("desk.wait.p95", -1.0)];
    assert_values(&results, &own);
    assert_values(&results, &[("desk.wait[a]", 2.0), ("patient.left", 3.0)]);
    assert_eq!(results.estimate(0, "patient.time[a]"), None);
}

fn a_derived_measure_may_use_shares() {
    let cost =
        |run: &dessim::Replication| 10.0 * run.param("desks") + run.value("desk.wait.above(2)");
    let results = classes().vary("desks", [1, 2]).measure("cost", cost).run().unwrap();
    let shares = results.values(1, "desk.wait.above(2)");
    assert_eq!(
        results.values(1, "cost"),
        shares.iter().map(|share| 20.0 + share).collect::<Vec<_>>()
    );
    assert_eq!((shares.len(), results.pooled(1, "cost")), (12, None));
    let error = |experiment: Experiment| experiment.run().unwrap_err().to_string();
    assert_has(&error(classes().measure("x", |run| run.param("desk"))), "Did you mean `desks`?");
    assert_has(
        &error(classes().measure("x", |run| run.value("desk.wiat"))),
        "Did you mean `desk.wait`",
    );
    assert_has(&error(classes().measure("desk.wait", |_| 1.0)), "has the name of another");
}

fn histograms_come_from_all_replications() {
    let model = async || {
        let sizes = Histogram::new("size", 0, 4, 2);
        [0.0, 1.9, 2.0, 7.0].into_iter().for_each(|size| sizes.record(size));
        Tally::new("won").record(true);
        three_patients().await;
    };
    let results = Experiment::new(model).replications(70).run().unwrap();
    let json: serde_json::Value = serde_json::from_str(&results.json()).unwrap();
    let histograms = &json["scenarios"][0]["histograms"];
    let weights = |name: &str| {
        let bars = histograms[name].as_array().unwrap().iter();
        bars.map(|bar| (bar["from"].as_f64().unwrap(), bar["weight"].as_f64().unwrap()))
            .collect::<Vec<_>>()
    };
    assert_eq!(weights("size"), [(0.0, 140.0), (2.0, 70.0), (4.0, 70.0)]);
    assert_eq!(
        weights("patient.present"),
        [(1.0, 4.0 * 70.0), (2.0, 3.0 * 70.0), (3.0, 2.0 * 70.0)]
    );
    assert!(histograms["won"].is_null(), "a share has no histogram");
    assert_has(&results.histograms_csv(), "\n0,size,4.0,,70.0,0.25\n");
}

fn measures_are_named_as_typed_and_kept_in_folders() {
    let desk = Desk::new();
    let study = "--desks 1,2 --replications 40 --period 50 --show '*.wait[urgent].within(2.0),desk.queue.p80'";
    let whole = desk.json("classes", &format!("{study} --threads 1 --histograms a.csv"));
    let json: serde_json::Value = serde_json::from_str(&whole).unwrap();
    let (second, name) = (&json["scenarios"][1], "desk.wait[urgent].within(2.0)");
    assert!(second["metrics"][name]["pooled"]["low"].as_f64().unwrap() > 0.9);
    assert!(second["differences"][name]["pooled"]["low"].as_f64().unwrap() > 0.0);
    assert_eq!(second["periods"][name][5]["from"], 250.0);
    for shard in 1..=3 {
        desk.run("classes", &format!("{study} --shard {shard}/3 --out kept")).ok();
    }
    assert_eq!(desk.report("kept --format json --histograms b.csv").ok(), whole);
    assert!(
        std::fs::read(desk.path("a.csv")).unwrap() == std::fs::read(desk.path("b.csv")).unwrap()
    );
    let later = "--show customer.time.p97.5 --format csv";
    let fresh = desk.run("classes", &format!("--desks 1,2 --replications 40 {later}")).ok();
    assert_eq!(desk.report(&format!("kept {later}")).ok(), fresh);
    desk.report("kept --show 'desk.wait.within(3)'").refused("without the share `x.within(3)`");
    desk.report("kept --period 25").refused("without that --period");
    desk.run("classes", "--desks 1,2 --replications 40 --out kept").refused("--period is 50");
}

fn unknown_measures_are_named_with_the_nearest() {
    // So many runs would take minutes, if they were made first.
    for (measure, words) in [
        ("desk.wiat", "Did you mean `desk.wait`"),
        ("desk.wait[urgnet].p90", "The nearest are `urgent`"),
        ("desk.utilization.within(1)", "is of a tally or a level"),
        ("desk.wait.within(soon)", "as in x.p95"),
        ("zzz*", "The main ones are `customer.time`"),
    ] {
        Desk::new()
            .run("classes", &format!("--replications 1000000 --show '{measure}'"))
            .refused(words);
    }
    let ran = Desk::new().run("classes", "--show 'desk.wait,desk.wait[child]'");
    assert!(ran.code == Some(2) && ran.out.contains("\ndesk.wait "), "{ran:?}");
    assert_has(&ran.err, "No run has had the class `child`");
}

fn too_many_classes_or_periods_are_refused() {
    let each_its_own = async || (0..1_000).for_each(|k| set_class(format!("customer {k}")));
    assert_has(
        &Experiment::new(each_its_own).run().unwrap_err().to_string(),
        "a model may have 100",
    );
    let desk = Desk::new();
    for (args, words) in [
        ("--period 0.0001", "makes 3000000 periods, and the limit is 1000"),
        ("--period 1e-6 --cycle 24", "the limit is 1000"),
        ("--period 1e-6 --until inf --customers 5 --warm-up 0", "the limit is 1000"),
        ("--period 0", "above 0"),
        ("--period 7 --cycle 24", "a whole number of periods"),
        ("--cycle 24", "needs a --period"),
    ] {
        desk.run(
            "shop",
            &format!("{args} {}", if args.contains("until") { "" } else { "--until 300" }),
        )
        .refused(words);
    }
}

fn identical_runs_differ_by_nothing() {
    let results = classes().vary("desks", [1, 1]).run().unwrap();
    let difference = results.difference(1, "desk.wait.p90").unwrap();
    assert_eq!((difference.mean, difference.half_width), (0.0, Some(0.0)));
    let table = results.to_string();
    assert!(table.lines().any(|row| row.starts_with("desk.wait.p90 ") && row.ends_with("in all")));
    let table = classes().vary("desks", [1, 2]).run().unwrap().to_string();
    assert!(
        table.lines().any(|row| row.starts_with("desk.wait ") && row.contains(" * ")),
        "{table}"
    );
}
