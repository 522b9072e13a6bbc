//! The course of an experiment: plan it, find the warm-up, resume, and run what is missing.

use indicatif::ProgressBar;

use super::Experiment;
use super::precision::{Enough, FEWEST};
use super::replication::Fault;
use super::team::Team;
use super::workers::{Outcome, Workers};
use crate::Results;
use crate::error::{ExperimentError as Error, Result};
use crate::params::{flag, spell};
use crate::study::{Folder, Job, Record, Records, Study, WarmUp};

impl Experiment {
    /// The finished replications, and the fault that kept the others from running.
    pub(super) fn run_in(
        &self,
        team: &Team,
        pictures: bool,
        progress: &ProgressBar,
    ) -> Result<(Results, Option<Error>)> {
        let workers = Workers::new(team, self.threads)?;
        let study = self.settle(team, &workers, progress)?;
        let (shard, mut folder) = (self.shard.unwrap_or((1, 1)), None);
        let stored = team.lead(|| -> Result<Vec<Record>> {
            let Some(out) = &self.out else { return Ok(Vec::new()) };
            let (opened, records) = Folder::open(out, &study, shard)?;
            folder = Some(opened);
            let own = records.into_iter().filter(|&(job, _)| is_in_shard(job, shard));
            Ok(own.map(|(_, record)| record).collect())
        })?;
        let mut records: Records =
            stored.into_iter().map(|r| ((r.replication, r.scenario), r)).collect();

        let (scenarios, pictures) = (study.scenarios.len(), pictures || self.out.is_some());
        let (mut enough, mut from, mut outcome) = (Enough::new(&study), 0, Ok(()));
        while from < study.replications && outcome.is_ok() && enough.find(&records).is_none() {
            // For a precision, waves that are short beside what has been run, but fill the threads.
            let wave = FEWEST.max(from / 8).max(workers.threads.div_ceil(scenarios) as u64);
            let to = if study.precision.is_empty() { u64::MAX } else { from + wave };
            let to = to.min(study.replications);
            let all = (from..to).flat_map(|k| (0..scenarios).map(move |s| (study.first + k, s)));
            let own = all.filter(|&job| is_in_shard(job, shard));
            let jobs: Vec<_> = own.filter(|job| !records.contains_key(job)).collect();
            progress.inc_length(jobs.len() as u64);
            let work = |job| self.replicate(&study, job, pictures).map_err(|fault| (job, fault));
            outcome = workers.run(&jobs, work, |record| {
                folder.iter_mut().try_for_each(|folder| folder.keep(&record))?;
                records.insert((record.replication, record.scenario), record);
                progress.inc(1);
                Ok(())
            })?;
            if from == 0 && outcome.is_ok() {
                check_metrics(&study, &records)?;
            }
            from = to;
        }
        team.lead(|| folder.map_or(Ok(()), Folder::close))?;
        // A fault beyond the replications that were needed would depend on the number of threads.
        let fault = outcome.err().filter(|_| enough.find(&records).is_none());
        let fault = fault.map(|(job, fault)| self.explain(&study, job, fault));
        Ok((Results::new(study, records), fault))
    }

    /// The study, with its warm-up from the folder or the pilot if that is to be found.
    pub(super) fn settle(
        &self,
        team: &Team,
        workers: &Workers,
        progress: &ProgressBar,
    ) -> Result<Study> {
        let (mut study, stored) = team.lead(|| -> Result<_> {
            let study = self.plan()?;
            let stored =
                self.out.as_ref().map(|out| Folder::study(out, &study)).transpose()?.flatten();
            Ok((stored.clone().unwrap_or(study), stored.is_some()))
        })?;
        if study.warm_up.auto && !stored {
            let jobs: Vec<_> = (0..study.scenarios.len()).map(|scenario| (0, scenario)).collect();
            let mut latest = study.warm_up;
            let work =
                |(_, s)| -> Outcome<WarmUp> { self.pilot(&study, s).map_err(|(k, f)| ((k, s), f)) };
            progress.inc_length(jobs.len() as u64);
            let outcome = workers.run(&jobs, work, |cut| {
                latest.time = latest.time.max(cut.time);
                latest.unsettled |= cut.unsettled;
                progress.inc(1);
                Ok(())
            })?;
            outcome.map_err(|(job, fault)| self.explain(&study, job, fault))?;
            study.warm_up = latest;
        }
        Ok(study)
    }

    /// A fault, with the command that repeats its replication alone.
    fn explain(&self, study: &Study, (replication, scenario): Job, fault: Fault) -> Error {
        if let Some(message) = super::model::bad_input(&fault) {
            return Error::usage(message);
        }
        let mut words = vec![std::env::args().next().unwrap_or_else(|| "model".into())];
        let params = study.scenarios[scenario].iter();
        words.extend(params.flat_map(|(name, value)| match spell(value) {
            text if text.starts_with('-') => vec![format!("--{}={text}", flag(name))],
            text => vec![format!("--{}", flag(name)), text],
        }));
        let words = words.iter().map(|word| shlex::try_quote(word).unwrap_or(word.into()));
        Error::failure(format!(
            "{fault}\nTo repeat just this replication, with a trace:\n  {} --seed {} --until {} \
             --warm-up {} --replication {replication} --trace",
            words.collect::<Vec<_>>().join(" "),
            study.seed,
            study.until.unwrap_or(f64::INFINITY),
            study.warm_up.time,
        ))
    }
}

/// Returns true if `job` falls to the `i`th of `n` shards. Each scenario's replications go round
/// the shards, and each scenario starts one shard further on.
fn is_in_shard((replication, scenario): Job, (i, n): (u64, u64)) -> bool {
    (u128::from(replication) + scenario as u128) % u128::from(n) == u128::from(i - 1)
}

/// A misspelt metric would otherwise run to the cap.
fn check_metrics(study: &Study, records: &Records) -> Result<()> {
    let is_known = |name| records.values().any(|record| record.values.contains_key(name));
    let Some(unknown) = study.precision.iter().find(|precision| !is_known(&precision.metric))
    else {
        return Ok(());
    };
    let known =
        records.values().next().map(|record| record.headlines.join(", ")).unwrap_or_default();
    Err(Error::usage(format!(
        "--precision names `{}`, of which the first replications have no value. The main metrics \
         are: {known}",
        unknown.metric
    )))
}
