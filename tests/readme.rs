//! The README shows the example `single_server` as it is, and what it prints.

const README: &str = include_str!("../README.md");

fn between<'a>(text: &'a str, start: &str, end: &str) -> &'a str {
    text.split_once(start).unwrap().1.split_once(end).unwrap().0
}

#[test]
fn the_model_is_the_example() {
    let source = include_str!("../examples/single_server.rs");
    let model = between(source, "// ANCHOR: model\n", "// ANCHOR_END: model");
    assert_eq!(between(README, "```rust,no_run\n", "```"), model);
}

#[test]
fn the_output_is_the_snapshot() {
    let snapshot = include_str!("../examples/snapshots/single_server__output.snap");
    assert_eq!(between(README, "```text\n", "```"), snapshot.split_once("\n---\n").unwrap().1);
}
