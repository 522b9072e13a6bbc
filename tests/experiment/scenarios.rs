//! Named scenarios, ranges, and parameters that are lists.

use std::path::PathBuf;

use dessim::prelude::*;
use serde_json::{Value, json};

use crate::program::{Desk, assert_has};

tests![
    a_list_is_one_value,
    bad_lists_are_refused,
    a_range_makes_a_scenario_for_each_number,
    bad_ranges_are_refused,
    names_reach_every_format,
    flags_are_the_base_and_lists_cross_with_names,
    a_file_replaces_the_scenarios_in_code,
    bad_scenarios_are_refused,
    no_output_replaces_a_file_of_the_scenarios,
    a_folder_keeps_the_names,
    a_parameter_wins_over_the_flag,
    a_station_draws_from_the_stream_of_its_name,
    bad_chances_and_weights_are_faults,
];

#[derive(Params)]
struct Ward {
    #[param(default = 2)]
    doctors: u8,
    #[param(default = 1)]
    nurses: i64,
    #[param(default = 1.5)]
    pace: f64,
    #[param(default = "4 9.5")]
    rates: Vec<f64>,
    beds: Option<Vec<u32>>,
    stays: Option<Vec<Dist>>,
    log: Option<PathBuf>,
}

async fn ward(ward: Ward) {
    Tally::new("rates").record(ward.rates.iter().sum::<f64>());
    Tally::new("staff").record(i64::from(ward.doctors) + ward.nurses);
    Tally::new("has_all").record(ward.beds.is_some() && ward.stays.is_some() && ward.log.is_some());
    hold(ward.pace).await;
}

#[derive(Params)]
struct Own {
    scenarios: u8,
}

pub fn model(name: &str) -> Option<Experiment> {
    let plain = Experiment::new(ward).replications(2);
    match name {
        "ward" => Some(plain),
        "named" => Some(plain.scenario("base", []).scenario("more", [("doctors", 5)])),
        "own" => Some(Experiment::new(async |own: Own| hold(own.scenarios).await)),
        _ => None,
    }
}

/// What the JSON has at `pointer` in each scenario.
fn each(desk: &Desk, model: &str, args: &str, pointer: &str) -> Value {
    let results = desk.parsed(model, args);
    let scenarios = results["scenarios"].as_array().unwrap().iter();
    scenarios.map(|scenario| scenario.pointer(pointer).cloned().unwrap_or(Value::Null)).collect()
}

fn desk_with(table: &str) -> Desk {
    let desk = Desk::new();
    std::fs::write(desk.path("s.csv"), table).unwrap();
    desk
}

fn a_list_is_one_value() {
    let desk = Desk::new();
    let each = |args, pointer| each(&desk, "ward", args, pointer);
    assert_eq!(each("--rates '-1  2.5, 3'", "/params/rates"), json!([[-1, 2.5], [3]]));
    assert_eq!(each("", "/metrics/rates/mean"), json!([13.5]));
    assert_eq!(each("--beds '1..=3 7'", "/params/beds"), json!([[1, 2, 3, 7]]));
    let stays = each("--stays 'uniform(1, 2) exponential(mean=3)'", "/params/stays/1");
    assert_eq!(stays, json!(["exponential(mean=3)"]));
    assert_has(&desk.run("ward", "--format csv").ok(), ",4 9.5,");
    assert_has(&desk.run("ward", "--rates '1 2,3'").ok(), " 1 2  3 ");
    assert_has(&desk.run("ward", "--pace -1").err, "--rates '4 9.5'");
}

fn bad_lists_are_refused() {
    let desk = Desk::new();
    desk.run("ward", "--rates ' '").refused("the list is empty");
    desk.run("ward", "--rates '1 x'").refused("item 2, `x`: give a number");
}

fn a_range_makes_a_scenario_for_each_number() {
    let nurses = each(&Desk::new(), "ward", "--nurses -1..=1,7,9..=9", "/params/nurses");
    assert_eq!(nurses, json!([-1, 0, 1, 7, 9]));
    let ward = model("ward").unwrap().set("doctors", "3..=5").vary("nurses", ["1..=2", "4"]);
    assert_eq!(ward.run().unwrap().scenarios(), 9);
}

fn bad_ranges_are_refused() {
    for (args, words) in [
        ("--doctors 3..8", "ambiguous"),
        ("--doctors 8..=3", "range is empty"),
        ("--doctors 1.5..=3", "whole number at each end"),
        ("--doctors 250..=256", "from 0 to 255"),
        ("--pace 1..=3", "only a parameter that is a whole number"),
        ("--nurses 0..=1e18", "more than 100,000 values"),
        ("--nurses 1..=1000 --doctors 0..=200", "more than 100,000 scenarios"),
    ] {
        Desk::new().run("ward", args).refused(words);
    }
}

fn names_reach_every_format() {
    let desk = Desk::new();
    assert_eq!(each(&desk, "named", "", "/name"), json!(["base", "more"]));
    assert!(desk.parsed("ward", "")["scenarios"][0].get("name").is_none());
    assert_has(&desk.run("named", "").ok(), "more");
    let csv = desk.run("named", "--format csv").ok();
    assert_has(&csv, ",metric,value,scenario_name\n");
    assert!(csv.ends_with(",more\n"));
    assert_has(&desk.run("ward", "--format csv").ok(), ",metric,value\n");
}

fn flags_are_the_base_and_lists_cross_with_names() {
    let desk = Desk::new();
    assert_eq!(each(&desk, "named", "--doctors 3", "/params/doctors"), json!([3, 5]));
    assert_eq!(each(&desk, "named", "--doctors 3,4", "/params/doctors"), json!([3, 4, 5]));
    assert_eq!(each(&desk, "named", "--nurses 1,2", "/params/nurses"), json!([1, 2, 1, 2]));
    let table = desk.run("named", "--nurses 1,2").ok();
    let has_row = |row: &str| table.lines().any(|line| line.split_whitespace().eq(row.split(' ')));
    assert!(has_row("base base more more") && has_row("nurses 1 2 1 2"), "{table}");
}

fn a_file_replaces_the_scenarios_in_code() {
    let desk = desk_with("Name,Doctors,rates\nas it is,,\nbusy,,9 9 9\n2030,7,\n");
    let each = |pointer| each(&desk, "named", "--scenarios s.csv", pointer);
    assert_eq!(each("/name"), json!(["as it is", "busy", "2030"]));
    assert_eq!(each("/params/doctors"), json!([2, 2, 7]));
    assert_eq!(each("/params/rates"), json!([[4, 9.5], [9, 9, 9], [4, 9.5]]));
    let both = model("named").unwrap().scenarios(desk.path("s.csv"));
    assert_eq!(both.run().unwrap().scenarios(), 5);
}

fn bad_scenarios_are_refused() {
    for (table, words) in [
        ("name,doctor\na,\nb,\n", "no parameter `doctor`. Did you mean `doctors`?"),
        ("name,doctors\na,1\na,2\n", "row 3: two scenarios are called `a`"),
        ("name,doctors\na,1\n,2\n", "row 3: the name is empty"),
        ("name,doctors\na,1\nb,x\n", "row 3: invalid value `x` for --doctors"),
        ("name,doctors,doctors\na,1,2\n", "`doctors` is given twice"),
        ("nurses,doctors\n1,2\n", "no column `name`"),
    ] {
        desk_with(table).run("ward", "--scenarios s.csv").refused(words);
    }
    let misspelt = model("ward").unwrap().scenario("a", [("pace", "2"), ("nurse", "3")]);
    assert_has(&misspelt.run().unwrap_err().to_string(), "Did you mean `nurses`?");
}

fn no_output_replaces_a_file_of_the_scenarios() {
    let desk = desk_with("name,log\na,log.csv\n");
    std::fs::write(desk.path("log.csv"), "1\n").unwrap();
    for file in ["s.csv", "log.csv"] {
        desk.run("ward", &format!("--scenarios s.csv --html {file}")).refused("would overwrite");
    }
}

fn a_folder_keeps_the_names() {
    let desk = desk_with("name,doctors\nfew,1\nmany,9\n");
    desk.run("ward", "--scenarios s.csv --out kept").ok();
    assert_has(&desk.report("kept").ok(), "many");
    desk.run("ward", "--doctors 1,9 --out kept").refused("the list of scenario names");
}

fn a_parameter_wins_over_the_flag() {
    let desk = desk_with("name,scenarios\na,4\n");
    assert_eq!(each(&desk, "own", "--scenarios 3", "/params/scenarios"), json!([3]));
    assert_eq!(each(&desk, "own", "--dessim-scenarios s.csv", "/params/scenarios"), json!([4]));
}

fn a_station_draws_from_the_stream_of_its_name() {
    let times = || Dist::exponential_mean(4.0);
    let first = Simulation::new(1).enter(|| Random::new("desk", times()).draw());
    let mut sim = Simulation::new(1);
    let desk = sim.enter(|| Station::new("desk", 1, times()));
    sim.enter(|| activate(async move { desk.visit().priority(1).await }));
    sim.run().unwrap();
    assert_eq!(sim.enter(now), first);
}

fn bad_chances_and_weights_are_faults() {
    let fault =
        |make: fn()| Experiment::new(move || async move { make() }).run().unwrap_err().to_string();
    assert_has(&fault(|| _ = Random::chance("a", 20)), "the chance of `a` is 20");
    assert_has(&fault(|| _ = Random::chance("a", f64::NAN)), "from 0 to 1");
    assert_has(&fault(|| _ = Random::pick("a", [('x', 1), ('y', -1)])), "choice 2 of `a`");
    assert_has(&fault(|| _ = Random::pick("a", [('x', 0.0)])), "nothing to pick");
}
