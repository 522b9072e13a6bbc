//! `dessim app`: what its pages do in a browser, beside what the native programs do.
#![cfg(unix)]

mod app;
#[path = "../page/browser.rs"]
#[allow(dead_code, reason = "the tests of the results page use more of it")]
mod browser;

use std::os::unix::fs::PermissionsExt;
use std::process::Command;

use app::{App, built, native, native_csv};
use serde_json::json;

const RESULTS: &str = "document.getElementById('results').contentDocument";

#[test]
fn a_link_runs_on_opening_and_gives_the_native_digits() {
    let Some(mut app) = App::open("single_server", "clerks=1,2&seed=41&until=5000") else { return };
    let flags = ["--clerks=1,2", "--seed=41", "--until=5000"];
    assert_eq!(app.csv(), native_csv("single_server", &flags));
    assert_eq!(app.0.eval("document.querySelector('[data-flag=seed] input').value"), "41");
    assert_eq!(app.0.texts("[data-flag=clerks] .help"), ["Clerks on duty."]);
    // The stepper writes this, so the scripts of the results page run.
    let position = app.wait_for(&format!("{RESULTS}.getElementById('position')?.textContent"));
    assert!(position.as_str().unwrap().starts_with("1 of "), "{position}");
}

#[test]
fn the_treatment_centre_gives_the_native_digits() {
    let Some(mut app) = App::open("treatment_centre", "replications=12") else { return };
    assert_eq!(app.csv(), native_csv("treatment_centre", &["--replications=12"]));
    assert_eq!(app.0.texts("h1"), ["Treatment centre"]);
}

#[test]
fn a_choice_gives_the_native_digits() {
    let goal = "clerks=1..=3&until=3000&minimize=clerks+1&require=server.wait.within(1)>=90%";
    let Some(mut app) = App::open("single_server", goal) else { return };
    let flags: Vec<_> = goal.split('&').map(|entry| format!("--{entry}")).collect();
    let flags: Vec<_> = flags.iter().map(String::as_str).collect();
    assert_eq!(app.csv(), native_csv("single_server", &flags));
}

#[test]
fn cloned_wakers_give_the_native_digits() {
    let Some(mut app) = App::open("troubled", "seed=1") else { return };
    assert_eq!(app.csv(), native_csv("troubled", &[]));
}

#[test]
fn an_added_scenario_is_compared_with_the_form_and_goes_into_the_link() {
    let Some(mut app) = App::open("single_server", "") else { return };
    app.ends("ready");
    app.set("[data-flag=until]", "2000");
    app.0.click("#add-scenario", 0.5);
    app.set(".scenario .field", "two & more");
    app.set(".scenario [data-flag=clerks]", "2");
    app.run();
    let table = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&table, "name,clerks\nbase,1\ntwo & more,2\n").unwrap();
    let flags = ["--until=2000", "--scenarios", table.path().to_str().unwrap()];
    let expected = native_csv("single_server", &flags);
    assert_eq!(app.csv(), expected);
    let link = "until=2000&scenario:name=two%20%26%20more&clerks=2";
    assert_eq!(app.0.eval("location.hash.slice(1)"), link);
    assert_eq!(App::open("single_server", link).unwrap().csv(), expected);
}

#[test]
fn each_wrong_value_is_marked_at_its_field() {
    let link = "clerks=two&seed=-1&scenario:name=slow&work=exponential(";
    let Some(mut app) = App::open("single_server", link) else { return };
    app.ends("failed");
    assert_eq!(app.marked(), json!(["clerks", "work", "seed"]));
    assert!(app.0.texts("[data-flag=clerks] .mistake")[0].contains("give a whole number"));

    app.0.click(".scenario > button", 0.5);
    for (flag, value) in [("clerks", "2"), ("seed", ""), ("until", "500")] {
        app.set(&format!("[data-flag={flag}]"), value);
    }
    app.run();
    app.ends("failed");
    assert_eq!(app.marked(), json!(["warm-up"]));

    app.set("[data-flag=warm-up]", "0");
    app.run();
    app.ends("done");
    assert_eq!(app.marked(), json!([]));
}

#[test]
fn a_fault_is_told_as_the_native_program_tells_it() {
    for trouble in ["panic", "negative-hold", "overflow"] {
        let Some(mut app) = App::open("troubled", &format!("trouble={trouble}&seed=7")) else {
            return;
        };
        app.ends("failed");
        let problem = app.problem();
        for part in ["process: workshop", "tests/app/troubled.rs:", "seed 7, replication 0"] {
            assert!(problem.contains(part), "{problem}");
        }
        let told = native("troubled", &["--trouble", trouble, "--seed=7"]).stderr;
        assert!(String::from_utf8(told).unwrap().contains(&problem), "{problem}");
    }
}

#[test]
fn a_fault_names_its_scenario() {
    let Some(mut app) = App::open("troubled", "scenario:name=worn&trouble=panic") else { return };
    app.ends("failed");
    let problem = app.problem();
    assert!(problem.ends_with("in the scenario `worn`, with trouble=panic."), "{problem}");
}

#[test]
fn an_endless_run_can_be_cancelled_and_the_app_goes_on() {
    let Some(mut app) = App::open("single_server", "until=inf") else { return };
    app.wait_for("document.getElementById('count').textContent == '0 of 20 runs'");
    app.0.click("#cancel", 0.5);
    app.ends("ready");
    assert_eq!(app.0.texts("#status"), ["Cancelled."]);
    app.set("[data-flag=until]", "2000");
    app.run();
    assert_eq!(app.csv(), native_csv("single_server", &["--until=2000"]));
}

#[test]
fn a_file_is_asked_for_and_then_read() {
    let link = "log=two_desks.csv&arrival=came&service=took";
    let Some(mut app) = App::open("replay", link) else { return };
    app.ends("failed");
    assert_eq!(app.marked(), json!(["log"]));
    let path = "tests/logs/two_desks.csv";
    app.pick("[data-flag=log]", "two_desks.csv", &std::fs::read(path).unwrap());
    app.run();
    let expected = native_csv("replay", &["--log", path, "--arrival=came", "--service=took"]);
    assert_eq!(app.csv(), expected.replace(path, "two_desks.csv"));
}

#[test]
fn a_workbook_gives_the_native_digits() {
    let Some(mut app) = App::open("replay", "") else { return };
    let path = "tests/logs/block.xlsx";
    app.pick("[data-flag=log]", "log.xlsx", &std::fs::read(path).unwrap());
    app.set("[data-flag=arrival]", "1");
    app.set("[data-flag=service]", "2");
    app.run();
    let expected = native_csv("replay", &["--log", path, "--arrival=1", "--service=2"]);
    assert_eq!(app.csv(), expected.replace(path, "log.xlsx"));
}

#[test]
fn a_file_that_the_code_names_gets_a_field() {
    let Some(mut app) = App::open("troubled", "trouble=file-in-code") else { return };
    app.ends("failed");
    assert!(app.0.texts("[data-flag=file] .mistake")[0].contains("data/rates.csv"));
    app.pick("[data-flag=file]", "mine.csv", b"hour,rate\n0,4\n");
    app.run();
    app.ends("done");
}

#[test]
fn names_and_the_fragment_stay_text() {
    let markup = "</script><img src=x onerror='top.injected=true'>";
    let encoded: String = markup.bytes().map(|byte| format!("%{byte:02x}")).collect();
    let link = format!("{encoded}=%ff%&trouble={encoded}&out=folder&__proto__=1");
    let Some(mut app) = App::open("troubled", &link) else { return };
    app.ends("failed");
    assert_eq!(app.marked(), json!(["trouble"]));
    let problem = app.problem();
    assert!(problem.contains(markup) && problem.contains("no setting `out`"), "{problem}");
    let is_clean = |page: &str| format!("!{page}.querySelector('img') && !top.injected");
    assert_eq!(app.0.eval(&is_clean("document")), true);

    app.0.eval(&format!("location.hash = 'title={encoded}&scenario:name={encoded}'"));
    assert_eq!(app.wait_for(&format!("{RESULTS}.querySelector('h1')?.textContent")), markup);
    assert_eq!([is_clean("document"), is_clean(RESULTS)].map(|is| app.0.eval(&is)), [true, true]);
}

#[test]
fn an_app_is_at_most_3_mb() {
    for example in ["single_server", "treatment_centre", "replay"] {
        let size = built(example).len();
        assert!(size <= 3_000_000, "{example} has {size} bytes");
    }
}

#[test]
fn a_missing_target_gets_the_command_that_adds_it() {
    let folder = tempfile::tempdir().unwrap();
    let (rustc, page) = (folder.path().join("rustc"), folder.path().join("app.html"));
    std::fs::write(&rustc, format!("#!/bin/sh\necho {}/absent", folder.path().display())).unwrap();
    std::fs::set_permissions(&rustc, PermissionsExt::from_mode(0o755)).unwrap();
    let mut dessim = Command::new(env!("CARGO_BIN_EXE_dessim"));
    let output = dessim.env("RUSTC", rustc).args(["app", "-o"]).arg(&page).output().unwrap();
    let said = String::from_utf8(output.stderr).unwrap();
    assert!(said.contains("rustup target add wasm32-unknown-unknown"), "{said}");
    assert_eq!((output.status.code(), page.exists()), (Some(2), false));
}
