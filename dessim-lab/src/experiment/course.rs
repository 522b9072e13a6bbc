//! The course of an experiment: plan it, find the warm-up, and ask the runner for replications
//! until there are enough.

use indicatif::ProgressBar;

use super::settings::Settings;
use super::warm_up;
use crate::error::{ExperimentError as Error, Result};
use crate::params::{flag, spell};
use crate::replication::Fault;
use crate::results::{FEWEST, Results, StoppingRule};
use crate::runner::{Outcome, Runnable, Runner, Shard, Team, Workers};
use crate::study::{Folder, Job, Study};

impl Settings {
    /// Runs the experiment in this program alone, and prints nothing.
    pub fn run_quietly(&self, model: Runnable) -> Result<Results> {
        let (team, progress) = (Team::alone(), ProgressBar::hidden());
        match self.run(&mut self.runner(model, &team, &progress)?, true)? {
            (results, None) => Ok(results),
            (_, Some(fault)) => Err(fault),
        }
    }

    pub(super) fn runner<'a>(
        &self,
        model: Runnable<'a>,
        team: &'a Team,
        progress: &'a ProgressBar,
    ) -> Result<Runner<'a>> {
        Ok(Runner::new(Workers::new(team, self.threads)?, model, progress))
    }

    /// The finished replications, and the fault that kept the others from running.
    pub(super) fn run(
        &self,
        runner: &mut Runner,
        pictures: bool,
    ) -> Result<(Results, Option<Error>)> {
        let study = self.study(runner)?;
        runner.open(&study, self.shard.unwrap_or(Shard::WHOLE), self.out.as_deref(), pictures)?;
        let outcome = match study.precision.is_empty() {
            true => runner.run(&study, study.jobs(0..study.replications))?,
            false => run_to_precision(runner, &study)?,
        };
        let fault = outcome.err().map(|(job, fault)| explain(&study, runner.model, job, fault));
        Ok((Results::new(study, runner.close()?), fault))
    }

    /// The study, with its warm-up from the folder or from a pilot if that is to be found.
    pub(super) fn study(&self, runner: &Runner) -> Result<Study> {
        let (mut study, stored) = runner.workers.team.lead(|| -> Result<_> {
            let study = self.plan()?;
            let stored = self.out.as_ref().map(|out| Folder::study(out, &study)).transpose()?;
            Ok((study, stored.flatten().map(|stored| stored.warm_up)))
        })?;
        study.warm_up = match stored {
            None if study.warm_up.auto => warm_up::find(runner, &study)?
                .map_err(|(job, fault)| explain(&study, runner.model, job, fault))?,
            _ => stored.unwrap_or(study.warm_up),
        };
        Ok(study)
    }
}

/// Runs replications in waves, until the stopping rule is met or the cap is reached.
fn run_to_precision(runner: &mut Runner, study: &Study) -> Result<Outcome<()>> {
    let (mut rule, mut from) = (StoppingRule::new(study), 0);
    while from < study.replications && rule.needed(&runner.records).is_none() {
        // A wave is short beside what has been run, but fills the threads.
        let to_fill = runner.workers.threads.div_ceil(study.scenarios.len()) as u64;
        let to = study.replications.min(from + FEWEST.max(from / 8).max(to_fill));
        let outcome = runner.run(study, study.jobs(from..to))?;
        // A fault beyond the replications that were needed would depend on the number of threads.
        if outcome.is_err() && rule.needed(&runner.records).is_none() {
            return Ok(outcome);
        } else if from == 0 {
            check_metrics(study, runner)?;
        }
        from = to;
    }
    Ok(Ok(()))
}

/// A fault, with the command that repeats its replication alone.
fn explain(study: &Study, model: Runnable, (replication, scenario): Job, fault: Fault) -> Error {
    let fault = match fault {
        Fault::BadInput(message) => return Error::usage(message),
        Fault::Model(fault) => fault,
    };
    let mut words = vec![std::env::args().next().unwrap_or_else(|| "model".into())];
    let params = study.scenarios[scenario].iter();
    words.extend(params.flat_map(|(name, value)| match spell(value) {
        text if text.starts_with('-') => vec![format!("--{}={text}", flag(name))],
        text => vec![format!("--{}", flag(name)), text],
    }));
    let words = words.iter().map(|word| shlex::try_quote(word).unwrap_or(word.into()));
    let (with, trace) = match model {
        Runnable::Simulation(_) => (", with a trace", " --trace"),
        Runnable::Network(_) => ("", ""),
    };
    Error::failure(format!(
        "{fault}\nTo repeat just this replication{with}:\n  {} --seed {} --until {} \
             --warm-up {} --replication {replication}{trace}",
        words.collect::<Vec<_>>().join(" "),
        study.seed,
        study.until.unwrap_or(f64::INFINITY),
        study.warm_up.time,
    ))
}

/// A misspelt metric would otherwise run to the cap.
fn check_metrics(study: &Study, runner: &Runner) -> Result<()> {
    let is_known = |name| runner.records.all().any(|record| record.value(name).is_some());
    let Some(unknown) = study.precision.iter().find(|precision| !is_known(&precision.metric))
    else {
        return Ok(());
    };
    let so_far = Results::new(study.clone(), runner.records.clone());
    let known: Vec<_> = so_far.headlines().iter().map(|metric| metric.name.as_str()).collect();
    Err(Error::usage(format!(
        "--precision names `{}`, of which the first replications have no value. The main metrics \
         are: {}",
        unknown.metric,
        known.join(", ")
    )))
}
