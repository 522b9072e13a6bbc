//! The `dessim` commands that the tutorial runs on the town shop's log. The book shows these outputs.

use std::process::Command;

fn printed_by(arguments: &str) -> String {
    let mut dessim = Command::new(env!("CARGO_BIN_EXE_dessim"));
    let output =
        dessim.current_dir("book/src/tutorial").args(arguments.split(' ')).output().unwrap();
    assert!(output.status.success() && output.stderr.is_empty(), "{output:?}");
    String::from_utf8(output.stdout).unwrap()
}

const MODEL: &str = include_str!("../examples/shop_day.rs");

#[test]
fn the_model_has_the_rates_of_the_log() {
    let rates = printed_by("rates town.csv --column came");
    assert!(MODEL.contains(rates.lines().last().unwrap()));
    insta::assert_snapshot!("rates", rates);
}

#[test]
fn the_model_has_the_best_fit_of_each_kind() {
    let fits = printed_by("fit town.csv --column minutes --by kind");
    let lines: Vec<_> = fits.lines().collect();
    let best = lines.windows(2).filter(|pair| pair[0].starts_with("distribution"));
    let best: Vec<_> = best.map(|pair| pair[1].split("  ").next().unwrap()).collect();
    assert_eq!(best.len(), 2);
    assert!(best.iter().all(|fit| MODEL.contains(fit)), "{best:?}");
    insta::assert_snapshot!("fits", fits);
}
