//! The example `workloads`, run as the benchmarks run it. Its file holds nothing but what is timed.

use std::process::Command;

fn output_of(command: &mut Command) -> String {
    let output = command.output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap()
}

#[test]
fn output() {
    // With `--workspace` the features are those of the test run, so nothing is built twice.
    let build = "build --offline --workspace --example workloads --message-format json";
    let messages = output_of(Command::new(env!("CARGO")).args(build.split(' ')));
    let messages = messages.lines().map(|line| line.parse::<serde_json::Value>().unwrap());
    let built = messages.rev().find(|message| message["target"]["name"] == "workloads").unwrap();
    let program = built["executable"].as_str().unwrap();
    let run = |arguments: &str| output_of(Command::new(program).args(arguments.split(' ')));
    let lines = ["mm1 50000", "pipeline 50000", "renege 50000", "hold 100 50"].map(run);
    assert_eq!(lines[0], lines[1], "the same queue, written in two ways");
    insta::with_settings!({ snapshot_path => "../examples/snapshots" }, {
        insta::assert_snapshot!(lines.concat());
    });
}
