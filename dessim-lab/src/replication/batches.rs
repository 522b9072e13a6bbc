//! Batch means: a statistic's means over equal parts of one run.

use dessim_core::__private::harness::metrics::{Distribution, Kind, Measure};

use super::series::{Grid, Series, Sums, Track};
use crate::interval::lag_one;
use crate::study::{BATCHES, Batches, Layout, Stored};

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
    for track @ Track { label, kind, measure, .. } in &series.tracks {
        let is_queue = label.is_queue(*kind) && *measure == Measure::Main;
        let is_total = matches!(kind, Kind::Counter | Kind::Count);
        if !(is_alone || is_queue)
            || label.aspect.is_at_the_end()
            || is_total && label.period.is_some()
        {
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
        if is_total {
            add(Measure::Main, means.map(|rate| rate * (grid.to - grid.from)), is_correlated);
            add(Measure::Rate, means, false);
        } else {
            add(*measure, means, is_correlated && label.period.is_none());
        }
    }
    all.into()
}

/// For each tally, by its place in the layout, what each batch has added to its distribution.
pub fn spreads(series: &Series, layout: &Layout) -> Box<[(usize, Vec<Stored>)]> {
    let all = series.distributions.iter().filter_map(|(label, so_far)| {
        let none = Distribution::default();
        let added = [&none].into_iter().chain(so_far).zip(so_far).map(|(before, after)| {
            let less = before.weights().iter().map(|&(bucket, count)| (bucket, -count));
            let change: Distribution = after.weights().iter().copied().chain(less).collect();
            Stored(change.weights().iter().copied().filter(|&(_, count)| count > 0.0).collect())
        });
        let added: Vec<_> = added.collect();
        let filled = added.iter().filter(|batch| !batch.0.weights().is_empty()).count();
        Some((layout.place_of(label, Measure::Main)?.section, added))
            .filter(|_| filled >= BATCHES / 2)
    });
    all.collect()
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
