//! Every kind of parameter, and how lists make scenarios.

use serde_json::{Value, json};

use crate::models::named;
use crate::program::{Desk, assert_has};

tests![
    a_list_of_distributions_is_told_to_repeat_the_flag,
    the_model_gets_what_was_written,
    lists_and_repeats_make_a_cross_product,
    results_tell_the_parameters_of_each_scenario,
    a_model_may_have_no_parameters,
    help_shows_doc_comments_and_defaults,
];

fn the_model_gets_what_was_written() {
    let desk = Desk::new();
    let defaults = r#"Kinds { whole_number: -3, real: 0.1, big: 1, switch: false, type: "a,b", file: "in.csv", rule: FirstCome, limit: None }"#;
    for (args, seen) in [
        ("", defaults),
        ("--whole-number -128", "whole_number: -128,"),
        ("--real -1e-300", "real: -1e-300,"),
        ("--real 0.30000000000000004", "real: 0.30000000000000004,"),
        ("--real 1e300", "real: 1e300,"),
        ("--real -inf", "real: -inf,"),
        ("--big 18446744073709551615", "big: 18446744073709551615,"),
        ("--big 1_000", "big: 1000,"),
        ("--switch", "switch: true,"),
        ("--switch false", "switch: false,"),
        ("--type ' 1,2 '", r#"type: " 1,2 ","#),
        ("--type none", r#"type: "none","#),
        ("--file 'a b,c.csv'", r#"file: "a b,c.csv","#),
        ("--rule SET_UP", "rule: SetUp,"),
        ("--rule setup", "rule: Setup,"),
        ("--limit 0.1", "limit: Some(0.1)"),
        ("--limit none", "limit: None"),
    ] {
        let results = desk.parsed("kinds", args);
        assert_eq!(results["scenarios"].as_array().unwrap().len(), 1, "{args}");
        let metrics = results["scenarios"][0]["metrics"].as_object().unwrap();
        assert_has(metrics.keys().next().unwrap(), seen);
    }
}

fn lists_and_repeats_make_a_cross_product() {
    let desk = Desk::new();
    let columns = |model, args, a: &str, b: &str| -> Value {
        let results = desk.parsed(model, args);
        let scenarios = results["scenarios"].as_array().unwrap().iter();
        scenarios.map(|scenario| json!([scenario["params"][a], scenario["params"][b]])).collect()
    };
    assert_eq!(
        columns("kinds", "--limit none,2.5 --real '-1, -2' --real 3", "real", "limit"),
        json!([[-1, null], [-1, 2.5], [-2, null], [-2, 2.5], [3, null], [3, 2.5]])
    );
    assert_eq!(
        columns("kinds", "--rule setup,FirstCome --switch true,false", "switch", "rule"),
        json!([[true, "setup"], [true, "first-come"], [false, "setup"], [false, "first-come"]])
    );
    assert_eq!(
        columns("shop", "--gap 'exponential(mean=2)' --gap 'exponential(mean=3)'", "clerks", "gap"),
        json!([[1, "exponential(mean=2)"], [1, "exponential(mean=3)"]])
    );
}

fn results_tell_the_parameters_of_each_scenario() {
    let kinds = named("kinds").vary("limit", ["none", "2.5"]).vary("whole_number", [4, 5]);
    let results = kinds.run().unwrap();
    let told = |k| ["whole-number", "limit", "rule"].map(|name| results.param(k, name).unwrap());
    assert_eq!(told(0), ["4", "none", "first-come"]);
    assert_eq!(told(1), ["4", "2.5", "first-come"]);
    assert_eq!(told(2), ["5", "none", "first-come"]);
    assert_eq!((results.param(4, "limit"), results.param(0, "clerks")), (None, None));
}

fn a_model_may_have_no_parameters() {
    let results = Desk::new().parsed("toss", "");
    assert_eq!(results["scenarios"][0]["params"], json!({}));
    assert_eq!(results["scenarios"][0]["metrics"]["x"]["n"], 10);
}

fn help_shows_doc_comments_and_defaults() {
    let help = Desk::new().run("kinds", "--help").ok();
    assert!(help.lines().all(|line| line.chars().count() <= 80), "{help}");
    let help = help.split_whitespace().collect::<Vec<_>>().join(" ");
    assert_has(&help, "--whole-number <N> A whole number, on two lines [default: -3]");
    assert_has(&help, "--rule <CHOICE>");
    assert_has(&help, "[choices: first-come, set-up, setup]");
}

fn a_list_of_distributions_is_told_to_repeat_the_flag() {
    let is_told = |gap: &str| {
        let ran = Desk::new().run("shop", &format!("--gap {gap}"));
        assert_eq!(ran.code, Some(2));
        ran.err.contains("repeat the flag: --gap A --gap B")
    };
    assert_eq!(
        ["2,3", "uniform(1,2),uniform(2,3)", "uniform(2,1)"].map(is_told),
        [true, true, false]
    );
}
