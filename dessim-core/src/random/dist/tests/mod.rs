//! Tests of distributions, and the reference table that several of them go through.

mod bits;
mod draws;
mod extremes;
mod observations;
mod text;
mod values;

use super::Dist;

fn dist(text: &str) -> Dist {
    text.parse().unwrap_or_else(|error| panic!("{text}: {error}"))
}

/// Every family, plain and truncated, with the numbers that the file's first line names.
fn references() -> impl Iterator<Item = (&'static str, [f64; 7])> {
    include_str!("scipy.txt").lines().filter(|line| !line.starts_with('#')).map(|line| {
        let (text, numbers) = line.split_once(" | ").unwrap();
        let numbers: Vec<f64> = numbers.split(' ').map(|number| number.parse().unwrap()).collect();
        (text, numbers.try_into().unwrap())
    })
}
