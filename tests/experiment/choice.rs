//! Choosing among designs, together with folders, threads, classes and the page.

use dessim::prelude::*;
use serde_json::{Value, json};

use crate::program::{Desk, assert_has};

tests![
    the_fewest_clerks_are_those_of_erlang_c,
    the_choice_is_the_same_on_any_threads_and_from_a_folder,
    no_choice_is_made_if_none_meets_or_the_cap_comes_first,
    a_hopeless_design_is_dropped_cheaply_and_raises_no_warning,
    rules_on_parameters_filter_before_the_limit_on_scenarios,
    a_percentile_is_tested_as_a_share,
    targets_are_about_customers_and_not_days,
    an_event_that_has_not_been_seen_is_not_taken_for_impossible,
    a_simulated_objective_respects_the_targets,
    the_page_shows_the_decision_and_keeps_names_as_text,
    the_page_animates_the_choice_wherever_it_is_listed,
    designs_of_the_same_cost_are_named,
    the_error_of_inputs_is_given_for_the_choice,
    bad_goals_are_refused,
];

/// At this load of 0.8, Erlang C gives waits of 4, 0.190 and 0.024 with one, two and three clerks.
pub const FEWEST_CLERKS: &str =
    "--clerks 1..=4 --minimize 25*clerks --require 'server.wait <= 0.1'";
pub const LEAST_COST: &str = "--clerks 1..=4 --minimize 'clerks + 3*server.queue' --tolerance 0.2";

fn chosen(study: &Value, name: &str) -> Value {
    study["choice"]["params"][name].clone()
}

fn runs(study: &Value) -> Vec<u64> {
    let runs = |scenario: &Value| scenario["metrics"]["server.queue"]["n"].as_u64().unwrap_or(0);
    study["scenarios"].as_array().unwrap().iter().map(runs).collect()
}

fn words(desk: &Desk, args: &str) -> String {
    desk.run("shop", args).ok().split_whitespace().collect::<Vec<_>>().join(" ")
}

fn the_fewest_clerks_are_those_of_erlang_c() {
    let desk = Desk::new();
    let study = desk.parsed("shop", FEWEST_CLERKS);
    assert_eq!(chosen(&study, "clerks"), 3);
    assert_eq!(study["choice"]["replications"], runs(&study).iter().sum::<u64>());
    let text = words(&desk, FEWEST_CLERKS);
    assert_has(&text, "Choose clerks=3, where 25*clerks is 75. With 95% confidence, it meets");
    assert_has(&text, "clerks=2 misses: server.wait is 0.");
    // The queues are 3.2, 0.152 and 0.019, so the costs are 10.6, 2.46 and 3.06.
    assert_eq!(chosen(&desk.parsed("shop", LEAST_COST), "clerks"), 2);
    let most_idle = "--clerks 1..=4 --maximize clerks --require '30% <= server.utilization'";
    assert_eq!(chosen(&desk.parsed("shop", most_idle), "clerks"), 2);
    // The 12 replications of `main` are no cap.
    let close =
        desk.parsed("shop", "--clerks 2,3 --minimize clerks --require 'server.wait <= 0.22'");
    assert!(chosen(&close, "clerks") == 2 && runs(&close)[0] > 12, "{:?}", runs(&close));
}

fn the_choice_is_the_same_on_any_threads_and_from_a_folder() {
    for study in [FEWEST_CLERKS, LEAST_COST] {
        let desk = Desk::new();
        let whole = desk.json("shop", &format!("{study} --threads 1"));
        desk.json("shop", &format!("{study} --out kept --replications 5"));
        assert_eq!(desk.json("shop", &format!("{study} --threads 5 --out kept")), whole);
        assert_eq!(desk.report("kept --format json").ok(), whole);

        let stored = std::fs::read(desk.path("kept/replications.jsonl")).unwrap();
        std::fs::write(desk.path("kept/replications.jsonl"), &stored[..stored.len() / 2]).unwrap();
        assert_has(&desk.report("kept").ok(), "No choice: the search has not finished");
        assert_eq!(desk.json("shop", &format!("{study} --out kept")), whole);
        desk.run("shop", &format!("{study} --out kept --tolerance 9%")).refused("--tolerance is");
    }
}

fn no_choice_is_made_if_none_meets_or_the_cap_comes_first() {
    let desk = Desk::new();
    let cases = [
        ("--require 'server.wait <= 0.05'", "No design meets the targets. The closest is clerks=2"),
        (
            "--require 'server.wait <= 0.195' --replications 20",
            "the cap of 20 replications came first",
        ),
    ];
    for (flags, sentence) in cases {
        let args = format!("--clerks 1,2 --minimize clerks {flags}");
        assert_eq!(desk.parsed("shop", &args).get("choice"), Some(&Value::Null));
        assert_has(&words(&desk, &args), sentence);
    }
}

fn a_hopeless_design_is_dropped_cheaply_and_raises_no_warning() {
    let args = "--clerks 0..=6 --gap 'exponential(mean=0.4)' --minimize clerks \
                --require 'server.queue <= 1'";
    let study = Desk::new().parsed("shop", args);
    // The load is 2.5, at which three clerks have a queue of 3.5, and four of 0.53.
    assert_eq!((chosen(&study, "clerks"), &study["warnings"]), (json!(4), &json!([])));
    assert!(runs(&study)[..3].iter().all(|&runs| runs <= 5), "{:?}", runs(&study));
}

fn rules_on_parameters_filter_before_the_limit_on_scenarios() {
    let (desk, all) =
        (Desk::new(), "--clerks 1..=400 --backlog 0..=400 --replications 2 --until 60");
    desk.run("shop", all).refused("100,000 scenarios");
    let study = desk.parsed("shop", &format!("{all} --require '0.1*clerks + 0.2*backlog == 0.5'"));
    let clerks = study["scenarios"].as_array().unwrap().iter().map(|one| &one["params"]["clerks"]);
    assert_eq!(clerks.collect::<Vec<_>>(), [1, 3, 5]);
    assert_eq!((study.get("choice"), &study["replications"]), (None, &json!(2)));
}

fn a_percentile_is_tested_as_a_share() {
    let (desk, study) = (Desk::new(), "--clerks 1..=3 --minimize clerks --require");
    let percentile = desk.parsed("shop", &format!("{study} 'server.wait.p90 <= 1'"));
    let share = desk.parsed("shop", &format!("{study} 'server.wait.within(1) >= 90%'"));
    // With two clerks 22.9% wait, and 6.9% for longer than 1.
    assert_eq!(chosen(&share, "clerks"), 2);
    assert_eq!(percentile["choice"], share["choice"]);
}

#[derive(Params)]
struct Level {
    level: u32,
}

fn levels<F: Future<Output = ()> + 'static>(model: fn(Level) -> F) -> Experiment {
    Experiment::new(model).vary("level", 1..=3).minimize("level")
}

fn targets_are_about_customers_and_not_days() {
    // A quiet day has one customer with no wait, and a busy one has nine with 10 / level. So a day
    // has 5 / level, and a customer 9 / level.
    let day = |plan: Level| async move {
        let (wait, is_busy) = (Tally::new("wait"), Random::chance("busy", 0.5).draw());
        set_class("very urgent");
        let waits = if is_busy { vec![10.0 / f64::from(plan.level); 9] } else { vec![0.0] };
        waits.into_iter().for_each(|one| wait.record(one));
    };
    let results = levels(day).require("wait[very urgent] <= 6").run().unwrap();
    assert_eq!(results.choice().unwrap().scenario, 1, "{results}");
}

fn an_event_that_has_not_been_seen_is_not_taken_for_impossible() {
    let day = |plan: Level| async move {
        let fails = Random::chance("fails", if plan.level < 3 { 0.03 } else { 0.0 }).draw();
        Tally::new("failed").record(fails);
        Counter::new("failures").add(u32::from(fails));
    };
    for target in ["failed <= 1%", "failures <= 0.01"] {
        for seed in 1..=4 {
            let results = levels(day).require(target).seed(seed).run().unwrap();
            assert_eq!(results.choice().unwrap().scenario, 2, "{results}");
        }
    }
}

fn a_simulated_objective_respects_the_targets() {
    let study = Desk::new().parsed("shop", &format!("{LEAST_COST} --require 'server.wait <= 0.1'"));
    assert_eq!(chosen(&study, "clerks"), 3);
}

fn the_page_shows_the_decision_and_keeps_names_as_text() {
    let desk = Desk::new();
    let args = "--name '<b> desk' --clerks 1..=4 --minimize clerks --html page.html \
                --require '\"<b> desk\".wait <= 0.1'";
    desk.run("shop", args).ok();
    let page = std::fs::read_to_string(desk.path("page.html")).unwrap();
    assert_has(&page, "<strong>Choose clerks=3.</strong>");
    assert_has(&page, "misses this target");
    assert!(page.contains("&lt;b&gt; desk") && !page.contains("<b> desk"));
}

fn the_page_animates_the_choice_wherever_it_is_listed() {
    let desk = Desk::new();
    let film = |args: &str| {
        desk.run("shop", &format!("{args} --html page.html")).ok();
        let page = std::fs::read_to_string(desk.path("page.html")).unwrap();
        assert_has(&page, "Notice by notice");
        let (_, rest) = page.split_once("<script id=films type=application/json>").unwrap();
        let films: Value = rest.split_once("</script>").unwrap().0.parse().unwrap();
        films["scenarios"][0]["visits"].clone()
    };
    let chosen = film("--clerks 9,8,7,6,5,4,3,2 --minimize clerks --require 'server.wait <= 0.1'");
    assert!(chosen.as_array().unwrap().len() > 100);
    assert_eq!(chosen, film("--clerks 3"));
}

fn designs_of_the_same_cost_are_named() {
    let desk = Desk::new();
    let gaps = "--gap 'exponential(mean=1.25)' --gap 'exponential(mean=1.3)'";
    let text = words(&desk, &format!("{FEWEST_CLERKS} {gaps}"));
    assert_has(&text, "Choose clerks=3 gap=exponential(mean=1.25),");
    assert_has(&text, "not ruled out: clerks=3 gap=exponential(mean=1.3). The search");
    assert!(!words(&desk, FEWEST_CLERKS).contains("not ruled out"));
}

fn the_error_of_inputs_is_given_for_the_choice() {
    let (desk, args) =
        (Desk::new(), format!("{FEWEST_CLERKS} --gap 'exponential(mean=1.25, n=50)'"));
    assert_has(&words(&desk, &args), "see --input-error");
    let study = desk.parsed("shop", &format!("{args} --input-error"));
    let wait = |design: usize| &study["scenarios"][design]["metrics"]["server.wait"];
    assert!(wait(2)["with_inputs"]["high"].as_f64() > wait(2)["pooled"]["high"].as_f64());
    assert_eq!((chosen(&study, "clerks"), wait(1).get("with_inputs")), (json!(3), None));
}

fn bad_goals_are_refused() {
    let cases = [
        ("--minimize '2 * * clerks'", "\n  2 * * clerks\n      ^"),
        ("--minimize 2*clerk", "did you mean `clerks`?"),
        ("--minimize server.wait", "as in --tolerance 0.1"),
        ("--minimize server.wait.p90 --tolerance 1", "can only be compared with a number"),
        ("--minimize clerks --require 'server.wiat <= 1'", "Did you mean `server.wait`"),
        ("--minimize clerks --require 'server.wait == 1'", "== is only for parameters"),
        ("--minimize clerks --require 'front desk.wait <= 1'", "goes in quotes"),
        ("--minimize clerks --require 'clerks >= 9'", "no scenario meets"),
        ("--minimize clerks --tolerance 0.1", "and there is none"),
        ("--minimize clerks --tolerance 0%", "between 0% and 100%"),
        ("--minimize clerks/backlog", "no finite number with clerks=1 backlog=0"),
        ("--minimize gap", "is no number"),
        ("--minimize clerks --shard 1/2", "neither --precision nor --shard"),
    ];
    let desk = Desk::new();
    for (args, words) in cases {
        desk.run("shop", &format!("--clerks 1,2 {args}")).refused(words);
    }
}
