//! Batch means: a statistic's means over equal parts of one run.

use dessim_core::__private::harness::metrics::{Aspect, Kind, Measure};

use super::series::{Grid, Series, Sums, Track};
use crate::interval::lag_one;
use crate::study::{BATCHES, Batches, Layout};

/// Law and Carson's rule: batches are long enough if, cut in ten, neighbours correlate below 0.4.
const PARTS: usize = 10;
const MOST_CORRELATION: f64 = 0.4;

/// Into how many spans a run is cut, if it `is_alone` in its study or not.
pub fn spans(is_alone: bool) -> usize {
    if is_alone { BATCHES * PARTS } else { BATCHES }
}

/// The batches of each queue, and of every other statistic too if the run `is_alone`.
pub fn of(series: &Series, grid: Grid, layout: &Layout, is_alone: bool) -> Box<[Batches]> {
    let mut all = Vec::with_capacity(series.tracks.len());
    for track @ Track { label, kind, .. } in &series.tracks {
        let is_queue = label.is_queue(*kind);
        // Those who wait at the end are no total over time.
        if !(is_alone || is_queue) || label.aspect == Aspect::Waiting {
            continue;
        }
        let sums = series.sums(track, grid);
        let Ok(means) = <[f64; BATCHES]>::try_from(deviations(&sums, grid.spans / BATCHES)) else {
            continue;
        };
        // A lone observation equals its own mean, which would look like perfect precision.
        let parts = sums.chunks(grid.spans / BATCHES);
        let filled = parts.filter(|batch| batch.iter().any(|sums| sums.1 > 0.0)).count();
        if filled < BATCHES / 2 || means.iter().any(|mean| !mean.is_finite()) {
            continue;
        }
        let is_correlated = is_alone && lag_one(&deviations(&sums, 1)) > MOST_CORRELATION;
        let mut add = |measure, means, is_correlated| {
            let column = layout.place_of(label, measure).map(|place| place.value);
            all.extend(column.map(|column| Batches { column, is_queue, is_correlated, means }));
        };
        if let Kind::Counter | Kind::Count = kind {
            add(Measure::Main, means.map(|rate| rate * (grid.to - grid.from)), is_correlated);
            add(Measure::Rate, means, false);
        } else {
            add(Measure::Main, means, is_correlated);
        }
    }
    all.into()
}

/// A value for each batch of `parts` spans. They average to the mean of the whole, and vary as that
/// ratio of two sums does, although batches of equal time hold unequal numbers of observations.
fn deviations(sums: &[Sums], parts: usize) -> Vec<f64> {
    let add = |sums: &[Sums]| sums.iter().fold((0.0, 0.0), |a, b| (a.0 + b.0, a.1 + b.1));
    let (total, weight) = add(sums);
    let (mean, usual) = (total / weight, weight / (sums.len() / parts) as f64);
    sums.chunks(parts)
        .map(add)
        .map(|(total, weight)| mean + (total - mean * weight) / usual)
        .collect()
}
