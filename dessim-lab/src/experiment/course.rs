//! The course of an experiment: plan it, find the warm-up, and ask the runner for replications
//! until there are enough.

use super::settings::Settings;
use super::{event_log, warm_up};
use crate::choice::Search;
use crate::error::{ExperimentError as Error, Result};
use crate::params::{flag, spell};
use crate::replication::{Extras, Fault, pictured};
use crate::results::{FEWEST, Results, StoppingRule};
use crate::runner::{Outcome, Progress, Runnable, Runner, Shard, Team, Unseen, Workers};
use crate::study::{Folder, Job, Record, Study};

impl Settings {
    /// Runs the experiment in this program alone, and prints nothing.
    pub fn run_quietly(&self, model: Runnable) -> Result<Results> {
        self.run_alone(model, &Unseen, Vec::new())
    }

    /// As `run_quietly`, but without the runs whose records are `given`.
    pub fn run_alone(
        &self,
        model: Runnable,
        progress: &dyn Progress,
        given: Vec<Record>,
    ) -> Result<Results> {
        let team = Team::alone();
        let mut runner = self.runner(model, &team, progress)?;
        runner.given = given;
        match self.run(&mut runner, Extras::ALL)? {
            (results, None) => Ok(results),
            (_, Some(fault)) => Err(fault),
        }
    }

    /// Makes the records of one shard, to be given to `run_alone`. It makes none if the runs of the
    /// study depend on one another, and stops at a fault, which `run_alone` will meet again.
    pub fn run_ahead(
        &self,
        model: Runnable,
        progress: &dyn Progress,
        shard: Shard,
        forward: &(dyn Fn(Record) + Sync),
    ) -> Result<()> {
        let (team, study) = (Team::alone(), self.plan()?);
        if study.warm_up.auto || study.goal.is_some() || !study.precision.is_empty() {
            return Ok(());
        }
        let mut runner = self.runner(model, &team, progress)?;
        runner.forward = Some(forward);
        runner.open(&study, shard, None, Extras::ALL)?;
        runner.run(&study, study.jobs(0..study.replications)).map(drop)
    }

    pub(super) fn runner<'a>(
        &'a self,
        model: Runnable<'a>,
        team: &'a Team,
        progress: &'a dyn Progress,
    ) -> Result<Runner<'a>> {
        let workers = Workers::new(team, self.threads)?;
        Ok(Runner::new(workers, model, &self.derived, self.tables(), progress))
    }

    /// The finished replications, and the fault that kept the others from running, or another
    /// error that came too late to spare any.
    pub(super) fn run(
        &self,
        runner: &mut Runner,
        extras: Extras,
    ) -> Result<(Results, Option<Error>)> {
        self.check_input_error(runner.model)?;
        let team = runner.workers.team;
        let events = match (&self.events, runner.model) {
            (Some(path), Runnable::Simulation(model)) => {
                self.params.protect_inputs();
                team.lead(|| event_log::file(path).check(self.out.as_deref()))?;
                Some((path, model))
            }
            (Some(_), _) => return Err(Error::usage("a split model has no --events")),
            (None, _) => None,
        };
        let study = self.study(runner)?;
        runner.open(&study, self.shard.unwrap_or(Shard::WHOLE), self.out.as_deref(), extras)?;
        let outcome = match Search::new(&study) {
            Some(search) => run_search(runner, &study, search)?,
            None if study.precision.is_empty() => run_all(runner, &study)?,
            None => run_to_precision(runner, &study)?,
        };
        let fault = outcome.err().map(|(job, fault)| explain(&study, runner.model, job, fault));
        let mut results = Results::new(study, runner.close()?);
        let fault = fault.or_else(|| picture_the_choice(runner, &mut results, extras).err());
        // A shard may well lack a rare class.
        let unknown = || results.unknown_measure(self.shard.is_none()).map(Error::usage);
        let logged = || {
            let (path, model) = events.filter(|_| team.rank == 0)?;
            event_log::write(path, model, runner, &results).err()
        };
        let error = fault.or_else(logged).or_else(unknown);
        // Only the first rank writes the log, and the others must not go on without it.
        let error =
            team.lead(|| error).or_else(|| self.add_input_error(runner, &mut results).err());
        Ok((results, error))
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

/// Runs all replications. The first few show whether the measures that were asked for exist.
fn run_all(runner: &mut Runner, study: &Study) -> Result<Outcome<()>> {
    let first = if study.wanted().next().is_some() { FEWEST.min(study.replications) } else { 0 };
    let outcome = runner.run(study, study.jobs(0..first))?;
    if outcome.is_err() {
        return Ok(outcome);
    }
    check_metrics(study, runner)?;
    runner.run(study, study.jobs(first..study.replications))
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

/// Runs what a search asks for, until it has ended.
fn run_search(runner: &mut Runner, study: &Study, mut search: Search) -> Result<Outcome<()>> {
    let (mut jobs, mut is_checked) = (search.advance(&runner.records), false);
    while !jobs.is_empty() {
        // The first few runs show whether the measures that were asked for exist.
        jobs.truncate(if is_checked { usize::MAX } else { 100 });
        if let fault @ Err(_) = runner.run(study, jobs.into_iter())? {
            return Ok(fault);
        } else if !std::mem::replace(&mut is_checked, true) {
            check_metrics(study, runner)?;
        }
        jobs = search.advance(&runner.records);
    }
    Ok(Ok(()))
}

/// Runs the first replication of the design that the page will show once more, with pictures. Which
/// design that is was not known during the search, and only the first has all its pictures already.
fn picture_the_choice(runner: &Runner, results: &mut Results, extras: Extras) -> Result<()> {
    if let (Runnable::Simulation(model), Some(design @ 1..)) = (runner.model, results.closest())
        && extras.pictures
        && runner.workers.team.rank == 0
    {
        let (study, job) = (&results.study, (results.study.first, design));
        let record = runner.tables.use_for(|| pictured(model, study, job, extras, true));
        let record = record.map_err(|fault| explain(study, runner.model, job, fault))?;
        results.records.add_pictures(record);
    }
    Ok(())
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
    words.extend_from_slice(&study.reading);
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

/// A misspelt measure would otherwise show only when the study is over.
fn check_metrics(study: &Study, runner: &Runner) -> Result<()> {
    if study.wanted().next().is_none() {
        return Ok(());
    }
    let so_far = Results::of_names(study.clone(), &runner.records);
    so_far.unknown_measure(false).map_or(Ok(()), |cause| Err(Error::usage(cause)))
}
