//! `--warm-up auto`: one cut for all scenarios, by MSER-5 on a pilot.

use dessim_core::__private::harness::metrics::Scope;

use crate::error::{ExperimentError as Error, Result};
use crate::replication::{Grid, Start, Started};
use crate::runner::{Outcome, Runnable, Runner, Work};
use crate::study::{Curves, Study, WarmUp};

/// The pilot is these first replications, whatever the experiment's own are.
const PILOT: u64 = 5;
/// Each pilot run is cut into this many spans, which MSER-5 takes five at a time.
const SPANS: usize = 1_000;
const BATCH: usize = 5;

/// The latest cut that any scenario asks for.
pub fn find(runner: &Runner, study: &Study) -> Result<Outcome<WarmUp>> {
    let Runnable::Simulation(model) = runner.model else {
        return Err(Error::usage("a split model has no --warm-up auto. Give a time"));
    };
    let jobs: Vec<_> = (0..study.scenarios.len()).map(|scenario| (0, scenario)).collect();
    let (mut latest, Runner { tables, progress, .. }) = (study.warm_up, runner);
    let work = |(_, scenario)| tables.use_for(|| pilot(model, study, scenario));
    progress.plan(jobs.len() as u64);
    let outcome = runner.workers.run(&jobs, Work::OnThreads(&work), |cut: WarmUp| {
        latest.time = latest.time.max(cut.time);
        latest.unsettled |= cut.unsettled;
        progress.advance(1);
        Ok(())
    })?;
    Ok(outcome.map(|()| latest))
}

/// The latest cut that any tally or queue of a scenario asks for.
fn pilot(model: &Start, study: &Study, scenario: usize) -> Outcome<WarmUp> {
    let grid = Grid { from: 0.0, to: study.until.unwrap_or_default(), spans: SPANS };
    let run = |job| {
        let series = Started::new(model, study, job, false)?.follow(0.0, &[grid], Scope::Means)?;
        Ok(series.curves(grid, usize::MAX))
    };
    let runs = (0..PILOT).map(|k| run((k, scenario)).map_err(|fault| ((k, scenario), fault)));
    let runs = runs.collect::<Outcome<Vec<Curves>>>()?;
    let names = runs.iter().flat_map(|run| run.levels.keys().chain(run.tallies.keys()));
    let cuts = names.map(|name| {
        let curves = runs.iter().filter_map(|run| run.levels.get(name).or(run.tallies.get(name)));
        mser(&batch_means(&curves.collect::<Vec<_>>()))
    });
    let (cut, unsettled) = cuts.fold((0, false), |a, b| (a.0.max(b.0), a.1 || b.1));
    Ok(WarmUp { time: grid.to * (cut * BATCH) as f64 / SPANS as f64, auto: true, unsettled })
}

/// Averages over the runs and over each batch of spans. Batches with no observation are left out.
fn batch_means(curves: &[&Vec<Option<f64>>]) -> Vec<(usize, f64)> {
    let mean = |batch: usize| {
        let spans = curves.iter().flat_map(|curve| curve.iter().skip(batch * BATCH).take(BATCH));
        let (sum, n) = spans.flatten().fold((0.0, 0), |(sum, n), value| (sum + value, n + 1));
        (n > 0).then(|| (batch, sum / f64::from(n)))
    };
    (0..SPANS / BATCH).filter_map(mean).collect()
}

/// The batch, in the first half, from which the rest has the least standard error, and whether
/// that is at the very end of the half, where the method has found no steady state.
fn mser(means: &[(usize, f64)]) -> (usize, bool) {
    let error = |cut: usize| {
        let (rest, n) = (means[cut..].iter().map(|(_, mean)| mean), (means.len() - cut) as f64);
        let mean = rest.clone().sum::<f64>() / n;
        let squares = rest.map(|value| (value - mean).powi(2)).sum::<f64>();
        // Rounding alone must not move the cut of a constant.
        if squares > n * (1e-9 * mean).powi(2) { squares / (n * n) } else { 0.0 }
    };
    let half =
        means.iter().filter(|(batch, _)| *batch <= SPANS / BATCH / 2).count().min(means.len() / 2);
    match (0..half).min_by(|&a, &b| error(a).total_cmp(&error(b))) {
        None | Some(0) => (0, false),
        Some(cut) => (means[cut].0, cut + 1 == half),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn cut(value: impl Fn(usize) -> f64) -> (usize, bool) {
        mser(&(0..200).map(|batch| (batch, value(batch))).collect::<Vec<_>>())
    }

    #[test]
    fn the_cut_is_where_the_bias_ends() {
        let noise = |batch: usize| (batch % 2) as f64;
        assert_eq!(cut(noise), (0, false));
        assert_eq!(cut(|_| 0.1), (0, false));
        assert_eq!(cut(|batch| if batch < 17 { -9.0 } else { noise(batch) }), (17, false));
        assert_eq!(cut(|batch| batch as f64), (99, true));
    }
}
