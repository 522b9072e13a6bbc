//! Runs the model with each resample of its inputs.

use std::rc::Rc;

use dessim_core::__private::harness::Harness;
use dessim_core::Simulation;
use indexmap::IndexMap;
use serde::{Deserialize, Serialize};

use super::inputs::{Drawn, Parameter, Resample, parameters};
use super::shares::Explanation;
use super::text::MOST_MEASURES;
use super::{InputError, WithInputs, bounds};
use crate::error::{ExperimentError as Error, Result};
use crate::experiment::Settings;
use crate::replication::{Derived, Fault, Start, Started, add_derived};
use crate::results::has_growing_queue;
use crate::runner::{Runnable, Runner, Work};
use crate::study::{Job, Metric, Records, Study};
use crate::{Interval, Results};

const FEWEST_RESAMPLES: usize = 200;
/// So many resamples lie outside an interval, or more. A higher level thus takes more of them.
const OUTSIDE: f64 = 10.0;
const HIGHEST_LEVEL: f64 = 0.995;
/// A resample gets no more runs than this, nor more than the study has.
const MOST_RUNS: u64 = 100;
/// It gets runs enough for their chance to be this share of the variance between resamples.
const BEARABLE_NOISE: f64 = 0.1;

const NO_INPUT: &str = "--input-error has nothing to resample, since no distribution says how many \
                        observations it rests on. Write it like exponential(mean=2, n=60), as \
                        `dessim fit` prints it, or call `.fitted_to(60)` in code";

/// What the runs of one resample gave.
#[derive(Serialize, Deserialize)]
struct Trial {
    number: u64,
    inputs: IndexMap<String, Drawn>,
    /// The estimate of each metric of the study, where there is one.
    values: Vec<Option<f64>>,
    is_unstable: bool,
}

impl Settings {
    /// Refuses what cannot go with `--input-error`, before anything runs.
    pub(crate) fn check_input_error(&self, model: Runnable) -> Result<()> {
        Err(Error::usage(if !self.input_error {
            return Ok(());
        } else if matches!(model, Runnable::Network(_)) {
            "a split model has no --input-error. Run it with a list of likely values for each input"
        } else if self.shard.is_some() {
            "--input-error cannot go with --shard, since no shard sees all the resamples. Use \
             mpirun, or run the shards without it into one --out folder, and then the whole study \
             with it and that folder"
        } else if self.view.level() > HIGHEST_LEVEL {
            "--input-error would take too many resamples at that level. Give a --confidence of \
             99.5% or less"
        } else {
            return Ok(());
        }))
    }

    /// Adds the error of the inputs to finished `results`, if that is asked for.
    pub(crate) fn add_input_error(&self, runner: &Runner, results: &mut Results) -> Result<()> {
        let (true, Runnable::Simulation(model)) = (self.input_error, runner.model) else {
            return Ok(());
        };
        // Of a choice, only the design that is shown in full is resampled.
        if let Some((design, mut alone)) = results.closest().zip(results.of_closest()) {
            self.add_input_error(runner, &mut alone)?;
            results.input_errors = vec![InputError::default(); results.scenarios()];
            results.input_errors[design] = alone.input_errors.remove(0);
            return Ok(());
        }
        let of_scenario = |scenario| Bootstrap {
            model,
            derived: &self.derived,
            results,
            scenario,
            parameters: parameters(&self.params.fields, &results.study.scenarios[scenario]),
            metrics: results.reported(),
        };
        let found = (0..results.scenarios()).map(|scenario| of_scenario(scenario).find(runner));
        let found = found.collect::<Result<Vec<_>>>()?;
        if found.iter().all(|found| found.inputs.is_empty()) {
            return Err(Error::usage(NO_INPUT));
        }
        results.input_errors = found;
        Ok(())
    }
}

/// The bootstrap of one scenario.
struct Bootstrap<'a> {
    model: &'a Start,
    derived: &'a [Derived],
    results: &'a Results,
    scenario: usize,
    parameters: Vec<Parameter>,
    metrics: Vec<&'a Metric>,
}

impl Bootstrap<'_> {
    fn find(&self, runner: &Runner) -> Result<InputError> {
        let records = self.results.records.of(self.scenario);
        if self.parameters.is_empty() && !records.iter().any(|record| record.has_fitted_streams) {
            return Ok(self.summarize(&[], 0));
        }
        let pilot = self.trials(runner, 1)?;
        Ok(match self.runs_needed(&pilot) {
            1 => self.summarize(&pilot, 1),
            runs => self.summarize(&self.trials(runner, runs)?, runs),
        })
    }

    /// Every resample with so many runs, in order.
    fn trials(&self, runner: &Runner, runs: u64) -> Result<Vec<Trial>> {
        let (study, Runner { tables, progress, .. }) = (&self.results.study, runner);
        let resamples = FEWEST_RESAMPLES.max((OUTSIDE / (1.0 - study.view.level())).round() as _);
        let jobs: Vec<Job> = (0..resamples as u64).map(|number| (number, self.scenario)).collect();
        // A study of one replication would be cut into batches, of which a resample has no need.
        let replications = runs.max(2);
        let (scenarios, names, precision) = Default::default();
        let blank = Study { scenarios, names, precision, replications, ..study.clone() };
        let work = |job: Job| {
            let resample = Rc::new(Resample::new(study.seed, job.0));
            let trial = tables.use_for(|| self.trial(blank.clone(), &resample, job.0, runs));
            trial.map_err(|fault| (job, self.explain(fault, &resample, job.0)))
        };
        let mut trials = Vec::with_capacity(resamples);
        progress.plan(resamples as u64 * runs);
        let outcome = runner.workers.run(&jobs, Work::OnThreads(&work), |trial: Trial| {
            trials.push(trial);
            progress.advance(runs);
            Ok(())
        })?;
        outcome.map_err(|(_, fault)| Error::from(fault))?;
        trials.sort_unstable_by_key(|trial| trial.number);
        Ok(trials)
    }

    /// Runs one resample as a small study of its own, with replications that no other one has.
    fn trial(
        &self,
        mut study: Study,
        resample: &Rc<Resample>,
        number: u64,
        runs: u64,
    ) -> std::result::Result<Trial, Fault> {
        let given = &self.results.study.scenarios[self.scenario];
        study.scenarios.push(resample.scenario(given, &self.parameters).map_err(Fault::BadInput)?);
        study.first = number * runs;
        let (mut records, percentiles) = (Records::new(&study), study.percentiles());
        for job in study.jobs(0..runs) {
            let prepare = |sim: &Simulation| {
                let resample = Rc::clone(resample);
                sim.replace_fitted(move |name, dist| resample.stream(name, dist));
            };
            let mut run =
                Started::prepared(self.model, &study, job, !percentiles.is_empty(), prepare)?;
            let record = run.finish(&study, &[])?.0.with_percentiles(&percentiles);
            records.add(add_derived(self.derived, &study, record)?);
        }
        let is_unstable = self.is_long_run() && has_growing_queue(records.of(0));
        let mut results = Results::of_names(study, &records);
        results.records = records;
        let value = |metric| Some(results.shown(0, metric)?.mean).filter(|mean| mean.is_finite());
        let values = self.metrics.iter().copied().map(value).collect();
        Ok(Trial { number, inputs: resample.drawn(), values, is_unstable })
    }

    fn is_long_run(&self) -> bool {
        self.results.study.until.is_some() && !self.results.study.view.terminating
    }

    fn explain(&self, fault: Fault, resample: &Resample, number: u64) -> Fault {
        let with = match self.results.scenarios() {
            1 => String::new(),
            _ => format!(", with {}", self.results.study.labels()[self.scenario]),
        };
        let place = |cause| {
            format!("in resample {number} of --input-error{with}: {cause}{}", resample.describe())
        };
        match fault {
            Fault::Model(cause) => Fault::Model(place(cause)),
            Fault::BadInput(cause) => Fault::BadInput(place(cause)),
        }
    }

    /// How many runs a resample needs for the measures under the table, as a `pilot` with one run
    /// each shows. The chance of one run is known from the study's own interval.
    fn runs_needed(&self, pilot: &[Trial]) -> u64 {
        let (results, level) = (self.results, self.results.study.view.level());
        let replications = results.replications() as f64;
        let needed = |metric: &Metric| {
            let place = self.metrics.iter().position(|known| *known == metric)?;
            let Interval { low, high, .. } = results.shown(self.scenario, metric)?;
            let (least, most) =
                bounds::middle(pilot.iter().filter_map(|trial| trial.values[place]), level)?;
            let (own, whole) = (high? - low?, most - least);
            let noise = own * own * replications;
            let of_inputs = (whole * whole - noise).max(0.0);
            (noise > 0.0).then(|| noise / of_inputs * (1.0 - BEARABLE_NOISE) / BEARABLE_NOISE)
        };
        let needed = results.few_measures(MOST_MEASURES).into_iter().filter_map(needed);
        (needed.fold(1.0, f64::max).ceil().min(replications) as u64).min(MOST_RUNS)
    }

    fn summarize(&self, trials: &[Trial], runs_per_resample: u64) -> InputError {
        let drawn = trials.iter().flat_map(|trial| &trial.inputs);
        let inputs: IndexMap<_, _> =
            drawn.map(|(name, drawn)| (name.clone(), drawn.observations)).collect();
        let moments = |name: &String| {
            [0, 1].map(|k| trials.iter().map(|trial| trial.inputs.get(name)?.moments[k]).collect())
        };
        let explanation = Explanation::new(inputs.keys().map(moments));
        let is_unstable: Vec<_> = trials.iter().map(|trial| trial.is_unstable).collect();
        let level = self.results.study.view.level();
        let with_inputs = |(place, &metric): (usize, &&Metric)| {
            let own = self.results.shown(self.scenario, metric)?;
            let values: Vec<_> = trials.iter().map(|trial| trial.values[place]).collect();
            let Interval { low, high, .. } = match trials.is_empty() {
                true => own,
                false => bounds::widen(own, metric, &values, &is_unstable, level),
            };
            let mut shares: IndexMap<_, _> =
                inputs.keys().cloned().zip(explanation.shares(&values)).collect();
            shares.sort_by(|_, a, _, b| b.total_cmp(a));
            Some((metric.name.clone(), WithInputs { low, high, shares }))
        };
        let metrics = self.metrics.iter().enumerate().filter_map(with_inputs).collect();
        let unstable = is_unstable.iter().filter(|&&is_unstable| is_unstable).count() as f64;
        let unstable =
            (self.is_long_run() && !trials.is_empty()).then(|| unstable / trials.len() as f64);
        InputError { inputs, resamples: trials.len(), runs_per_resample, unstable, metrics }
    }
}
