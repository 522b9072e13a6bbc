//! One replication of one scenario, from the model to its record.

use dessim_core::__private::{Kind, Statistic, statistics};
use dessim_core::{Report, Simulation};

use super::Experiment;
use super::series::{Grid, Series, is_queue};
use crate::html::Tour;
use crate::interval::lag_one;
use crate::study::{Bars, Job, Pictures, Record, Study};

const BATCHES: usize = 20;
/// Law and Carson's rule: batches are long enough if, cut in ten, neighbours correlate below 0.4.
const PARTS: usize = 10;
const MOST_CORRELATION: f64 = 0.4;

/// Pictures are kept of the first few replications, scenarios and statistics.
const PICTURED: Job = (5, 6);
const MOST_PICTURES: usize = Pictures::MOST;

/// A fault, as text.
pub type Fault = String;

impl Experiment {
    /// The simulation of `job`, ready to run.
    pub(super) fn simulation(&self, study: &Study, job: Job) -> Result<Simulation, Fault> {
        let sim = Simulation::new(study.seed).replication(job.0);
        (self.start)(&study.scenarios[job.1], &sim)?;
        Ok(sim)
    }

    /// Runs `job`, with `pictures` if it is one of the first.
    pub(super) fn replicate(
        &self,
        study: &Study,
        job: Job,
        pictures: bool,
    ) -> Result<Record, Fault> {
        let pictured = pictures && job.0 - study.first < PICTURED.0 && job.1 < PICTURED.1;
        let mut sim = self.simulation(study, job)?;
        let grids = study.until.filter(|_| pictured).map(|until| picture_grids(study, until));
        let (mut record, mut series) = measure(&mut sim, study, job, &grids.unwrap_or_default())?;
        if !pictured {
            return Ok(record);
        }
        let (end, report) = (sim.now(), sim.report());
        drop(sim);
        let mut grids = picture_grids(study, end);
        if Some(end) != study.until && end > 0.0 && job.0 == study.first {
            // Only now is it known how long the run is, and so where to stop and look.
            let again = Series::run(&mut self.simulation(study, job)?, study.warm_up.time, &grids);
            series = again.map_err(|fault| fault.to_string())?;
        } else if Some(end) != study.until {
            grids.clear();
        }
        let curves = |index| grids.get(index).map(|&grid| series.curves(grid, MOST_PICTURES));
        let tallies = statistics(&report).iter().filter(|row| {
            !record.ended_in_warm_up && row.buckets.iter().any(|&(value, _)| value != 0.0)
        });
        let bars = tallies.map(|row| (row.name.clone(), Bars::new(&row.buckets)));
        let tour = (job == (study.first, 0)).then(|| self.simulation(study, job)).transpose()?;
        record.pictures = Some(Box::new(Pictures {
            whole: curves(0).unwrap_or_default(),
            start: curves(1).unwrap_or_default(),
            histograms: bars.take(MOST_PICTURES).collect(),
            tour: tour.map(|sim| Tour::record(sim, study.until.unwrap_or(f64::INFINITY))),
        }));
        Ok(record)
    }
}

fn picture_grids(study: &Study, end: f64) -> Vec<Grid> {
    let start = Grid { from: 0.0, to: end.min(5.0 * study.warm_up.time), spans: 100 };
    [Grid { to: end, spans: 200, ..start }, start]
        .into_iter()
        .filter(|grid| grid.to > 0.0)
        .collect()
}

/// Runs `sim` to its end, and also stops on `grids`.
pub fn measure(
    sim: &mut Simulation,
    study: &Study,
    (replication, scenario): Job,
    grids: &[Grid],
) -> Result<(Record, Series), Fault> {
    let (warm_up, alone) = (study.warm_up.time, study.replications == 1);
    let spans = if alone { BATCHES * PARTS } else { BATCHES };
    let measured = study.until.map(|to| Grid { from: warm_up, to, spans });
    let grids: Vec<_> = grids.iter().copied().chain(measured).collect();
    let series = Series::run(sim, warm_up, &grids).map_err(|fault| fault.to_string())?;
    if measured.is_none() && !series.stopped {
        sim.run().map_err(|fault| fault.to_string())?;
    }

    let report = sim.report();
    let mut record = Record { scenario, replication, ..Record::default() };
    record.warnings = report.warnings().into();
    let last = series.drained_by.unwrap_or(sim.now());
    record.ended_in_warm_up = warm_up > 0.0 && last <= warm_up;
    if record.ended_in_warm_up {
        return Ok((record, series));
    }
    record.values = report.values().filter(|(_, value)| value.is_finite()).collect();
    record.headlines = statistics(&report).iter().flat_map(headlines).collect();
    if let Some(grid) = measured {
        // On the grid that every replication has, so that pictures change nothing.
        record.drained_by = series.drained_by.map(|time| grid.ceiling(time));
        if !series.stopped && series.since <= warm_up {
            add_batches(&mut record, &report, &series, grid, alone);
        }
    }
    Ok((record, series))
}

fn headlines(row: &Statistic) -> Vec<String> {
    let detail = |detail| format!("{}.{detail}", row.name);
    match row.kind {
        _ if row.quiet => vec![],
        Kind::Tally if row.weight > 1.0 && !is_share(row) => vec![row.name.clone(), detail("p90")],
        Kind::Counter => vec![row.name.clone(), detail("rate")],
        Kind::Count if row.name.ends_with(".waiting") => vec![],
        _ => vec![row.name.clone()],
    }
}

/// Whether a tally saw only zeros and ones, of which a percentile tells nothing.
fn is_share(row: &Statistic) -> bool {
    let mut ends = row.details.iter().filter(|(name, _)| matches!(*name, "min" | "max"));
    // A bucket's value is not exact, so the ends are, and nothing may lie between them.
    ends.all(|&(_, end)| end == Some(0.0) || end == Some(1.0)) && row.buckets.len() <= 2
}

fn add_batches(record: &mut Record, report: &Report, series: &Series, grid: Grid, all: bool) {
    for (name, track) in &series.tracks {
        let is_queue = is_queue(name, track.kind);
        let at_the_end = track.kind == Kind::Count && name.ends_with(".waiting");
        let sums = series.sums(track, grid);
        let means = deviations(&sums, grid.spans / BATCHES);
        if !(all || is_queue) || at_the_end || means.iter().any(|mean| !mean.is_finite()) {
            continue;
        }
        // A lone observation equals its own mean, which would look like perfect precision.
        let parts = sums.chunks(grid.spans / BATCHES);
        if parts.filter(|batch| batch.iter().any(|sums| sums.1 > 0.0)).count() < BATCHES / 2 {
            continue;
        }
        if all && lag_one(&deviations(&sums, 1)) > MOST_CORRELATION {
            record.correlated.push(name.clone());
        }
        record.queues.extend(is_queue.then(|| name.clone()));
        if let Kind::Counter | Kind::Count = track.kind {
            let rate = format!("{name}.rate");
            let totals = means.iter().map(|rate| rate * (grid.to - grid.from));
            record.batches.insert(name.clone(), totals.collect());
            record.batches.extend(report.value(&rate).map(|_| (rate, means)));
        } else {
            record.batches.insert(name.clone(), means);
        }
    }
}

/// A value for each batch of `parts` spans. They average to the mean of the whole, and vary as that
/// ratio of two sums does, although batches of equal time hold unequal numbers of observations.
fn deviations(sums: &[(f64, f64)], parts: usize) -> Vec<f64> {
    let add = |sums: &[(f64, f64)]| sums.iter().fold((0.0, 0.0), |a, b| (a.0 + b.0, a.1 + b.1));
    let (total, weight) = add(sums);
    let (mean, usual) = (total / weight, weight / (sums.len() / parts) as f64);
    sums.chunks(parts)
        .map(add)
        .map(|(total, weight)| mean + (total - mean * weight) / usual)
        .collect()
}
