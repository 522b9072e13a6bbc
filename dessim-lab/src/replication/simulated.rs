//! Runs one simulation to its end, and reads its record.

use std::cell::RefCell;
use std::rc::Rc;

use dessim_core::__private::harness::Harness;
use dessim_core::__private::harness::metrics::{Periods, Scope};
use dessim_core::{Error, Simulation};

use super::camera::Camera;
use super::function::{BadInput, Start};
use super::series::{Grid, Series};
use super::{Fault, batches};
use crate::input;
use crate::study::opening::Opening;
use crate::study::{BATCHES, Job, Pictures, Record, Study, too_many_periods};

/// Pictures are kept of the first few replications and scenarios.
const PICTURED: Job = (5, 6);

/// The queues of this many replications are followed through time. More would tell nothing new.
const WITH_BATCHES: u64 = 1_000;

/// What records are to have that only some outputs use.
#[derive(Clone, Copy, Default)]
pub struct Extras {
    pub pictures: bool,
    pub level_distributions: bool,
}

impl Extras {
    /// For results that may be shown in any way.
    pub const ALL: Self = Self { pictures: true, level_distributions: true };
}

/// The simulation of one job, with its model started.
pub struct Started {
    pub sim: Simulation,
    job: Job,
    bad_input: BadInput,
}

impl Started {
    pub fn new(
        model: &Start,
        study: &Study,
        job: Job,
        level_distributions: bool,
    ) -> Result<Self, Fault> {
        Self::prepared(model, study, job, level_distributions, |_| ())
    }

    /// As `new`, but `prepare` sees the simulation before the model does.
    pub fn prepared(
        model: &Start,
        study: &Study,
        job: Job,
        level_distributions: bool,
        prepare: impl FnOnce(&Simulation),
    ) -> Result<Self, Fault> {
        let (sim, bad_input) =
            (Simulation::new(study.seed).replication(job.0), BadInput::default());
        sim.ask(study.questions(level_distributions).into());
        prepare(&sim);
        model(&study.scenarios[job.1], &sim, &bad_input).map_err(Fault::Model)?;
        Ok(Self { sim, job, bad_input })
    }

    fn fault(&self, error: Error) -> Fault {
        self.bad_input.take().map_or_else(|| Fault::Model(error.to_string()), Fault::BadInput)
    }

    /// Runs to the last time of the grids or the warm-up, and reads the statistics on the way.
    pub fn follow(&mut self, warm_up: f64, grids: &[Grid], scope: Scope) -> Result<Series, Fault> {
        Series::run(&mut self.sim, warm_up, grids, scope, None).map_err(|error| self.fault(error))
    }

    /// Runs to the end, and also stops on `grids`.
    pub fn finish(&mut self, study: &Study, grids: &[Grid]) -> Result<(Record, Series), Fault> {
        let (warm_up, is_alone) = (study.warm_up.time, study.replications == 1);
        let measured =
            study.until.map(|to| Grid { from: warm_up, to, spans: batches::spans(is_alone) });
        let scope = match self.job.0 - study.first {
            _ if is_alone || !grids.is_empty() => Scope::Means,
            // Nothing is asked of the queues of a day that closes, unless it is stored for later.
            ..WITH_BATCHES if !study.view.terminating || study.is_stored() => Scope::Queues,
            _ => Scope::Nothing,
        };
        let all = [grids, measured.as_slice()].concat();
        let batches = measured.filter(|_| is_alone).map(|grid| Grid { spans: BATCHES, ..grid });
        let series = Series::run(&mut self.sim, warm_up, &all, scope, batches)
            .map_err(|error| self.fault(error))?;
        if measured.is_none() && !series.stopped {
            self.sim.run().map_err(|error| self.fault(error))?;
        }

        let sim = &self.sim;
        if let Some(periods) = study.periods.filter(|periods| periods.in_cycle.is_none())
            && let count = (sim.now() / periods.length).ceil()
            && count > Periods::MOST.into()
        {
            return Err(Fault::BadInput(too_many_periods(periods.length, count)));
        }
        let ended_in_warm_up = warm_up > 0.0 && series.drained_by.unwrap_or(sim.now()) <= warm_up;
        let mut record = Record::new(self.job, &|take| {
            if !ended_in_warm_up {
                sim.read(Scope::All, take);
            }
        });
        record.warnings = input::take_warnings().chain(sim.warnings()).collect();
        record.ended_in_warm_up = ended_in_warm_up;
        record.has_fitted_streams = sim.has_fitted_streams();
        record.span = Some(sim.now() - sim.since());
        if let Some(grid) = measured.filter(|_| !ended_in_warm_up) {
            // On the grid that every replication has, so that pictures change nothing.
            record.drained_by = series.drained_by.map(|time| grid.ceiling(time));
            if !series.stopped && series.since <= warm_up {
                record.batches = batches::of(&series, grid, &record.layout, is_alone);
                record.spread_by_batch = batches::spreads(&series, &record.layout);
            }
        }
        Ok((record, series))
    }
}

/// Runs `job`, with pictures if they are wanted and it is one of the first.
pub fn replicate(model: &Start, study: &Study, job: Job, extras: Extras) -> Result<Record, Fault> {
    if extras.pictures && job.0 - study.first < PICTURED.0 && job.1 < PICTURED.1 {
        return pictured(model, study, job, extras, job.1 == 0);
    }
    Ok(Started::new(model, study, job, extras.level_distributions)?.finish(study, &[])?.0)
}

/// Runs `job` with pictures. Those of the first replication include a film, and, if this is the
/// scenario that the page shows first, a tour of its notices.
pub fn pictured(
    model: &Start,
    study: &Study,
    job: Job,
    extras: Extras,
    is_shown_first: bool,
) -> Result<Record, Fault> {
    let start = || Started::new(model, study, job, extras.level_distributions);
    let camera = (job.0 == study.first).then(Rc::<RefCell<Camera>>::default);
    let shoot = |sim: &Simulation| camera.iter().for_each(|camera| sim.observe(Rc::clone(camera)));
    let mut run = Started::prepared(model, study, job, extras.level_distributions, shoot)?;
    let grids = study.until.map(|until| picture_grids(study, until));
    let (mut record, mut series) = run.finish(study, &grids.unwrap_or_default())?;
    let end = run.sim.now();
    drop(run);
    let mut grids = picture_grids(study, end);
    if Some(end) != study.until && end > 0.0 && job.0 == study.first {
        // Only now is it known how long the run is, and so where to stop and look.
        series = start()?.follow(study.warm_up.time, &grids, Scope::Means)?;
    } else if Some(end) != study.until {
        grids.clear();
    }
    let curves = |index| grids.get(index).map(|&grid| series.curves(grid, Pictures::MOST));
    let first = (is_shown_first && job.0 == study.first).then(start).transpose()?;
    record.pictures = Some(Box::new(Pictures {
        whole: curves(0).unwrap_or_default(),
        start: curves(1).unwrap_or_default(),
        histograms: Default::default(),
        film: camera.map(|camera| camera.take().finish(end)),
        tour: first.map(|run| Opening::record(run.sim, study.until.unwrap_or(f64::INFINITY))),
    }));
    Ok(record)
}

/// The whole run, and the warm-up with a few times as long after it.
fn picture_grids(study: &Study, end: f64) -> Vec<Grid> {
    let start = Grid { from: 0.0, to: end.min(5.0 * study.warm_up.time), spans: 100 };
    [Grid { to: end, spans: 200, ..start }, start]
        .into_iter()
        .filter(|grid| grid.to > 0.0)
        .collect()
}
