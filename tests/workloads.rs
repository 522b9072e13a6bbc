//! The example `workloads`, run as the benchmarks run it. Its file holds nothing but what is timed.

use std::process::Command;

fn run(arguments: &str) -> String {
    let output = Command::new(env!("CARGO"))
        .args(["run", "--quiet", "--offline", "--example", "workloads", "--"])
        .args(arguments.split(' '))
        .output()
        .unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap()
}

#[test]
fn output() {
    let lines = ["mm1 50000", "pipeline 50000", "renege 50000", "hold 100 50"].map(run);
    assert_eq!(lines[0], lines[1], "the same queue, written in two ways");
    insta::with_settings!({ snapshot_path => "../examples/snapshots" }, {
        insta::assert_snapshot!(lines.concat());
    });
}
