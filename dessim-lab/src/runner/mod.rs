//! The runner: a job goes in, and its record comes out. It works on threads, in shards or under
//! MPI, and keeps the records in a folder or not. Which jobs to run is for its caller to decide.

mod progress;
mod team;
mod workers;

use std::path::Path;

pub(crate) use progress::{Progress, Unseen};
pub(crate) use team::Team;
pub(crate) use workers::{Outcome, Work, Workers};

use crate::error::{ExperimentError as Error, Result};
use crate::input::TableCache;
use crate::replication::{Derived, Extras, Fault, Start, add_derived, replicate};
use crate::study::{Folder, Job, Record, Records, Study};

/// The records of a study are held in memory, and may take this much of it.
const MOST_BYTES: u64 = 4_000_000_000;

/// What is run.
#[derive(Clone, Copy)]
pub(crate) enum Runnable<'a> {
    /// One simulation, of which each thread runs its own.
    Simulation(&'a Start),
    /// A split model. It is built on the calling thread, and starts its own workers.
    Network(&'a dyn Fn(&Study, Job) -> std::result::Result<Record, Fault>),
}

/// The `i`th of `n` shares of a study, from 1.
#[derive(Clone, Copy, Debug, serde::Deserialize)]
pub(crate) struct Shard(pub u64, pub u64);

impl Shard {
    pub const WHOLE: Self = Self(1, 1);

    /// Each scenario's replications go round the shards, and each scenario starts one further on.
    fn has(self, (replication, scenario): Job) -> bool {
        let Self(i, n) = self;
        n == 1 || (u128::from(replication) + scenario as u128) % u128::from(n) == u128::from(i - 1)
    }
}

pub(crate) struct Runner<'a> {
    pub workers: Workers<'a>,
    pub model: Runnable<'a>,
    pub progress: &'a dyn Progress,
    pub tables: TableCache,
    shard: Shard,
    extras: Extras,
    derived: &'a [Derived],
    folder: Option<Folder>,
    /// Those of this shard.
    pub records: Records,
    /// Records that others have made of the study that is opened next. Their jobs are not run.
    pub given: Vec<Record>,
    /// Where new records go, if they are made for another runner and not kept here.
    pub forward: Option<&'a (dyn Fn(Record) + Sync)>,
}

impl<'a> Runner<'a> {
    pub fn new(
        workers: Workers<'a>,
        model: Runnable<'a>,
        derived: &'a [Derived],
        tables: TableCache,
        progress: &'a dyn Progress,
    ) -> Self {
        let records = Records::default();
        let (shard, folder) = (Shard::WHOLE, None);
        Self {
            workers,
            model,
            progress,
            tables,
            shard,
            extras: Extras::default(),
            derived,
            folder,
            records,
            given: Vec::new(),
            forward: None,
        }
    }

    /// Begins `study`, or resumes it from what the folder `out` has of this shard.
    pub fn open(
        &mut self,
        study: &Study,
        shard: Shard,
        out: Option<&Path>,
        extras: Extras,
    ) -> Result<()> {
        // A folder may be shown in any way later on.
        let level_distributions =
            extras.level_distributions || out.is_some() || !study.percentiles().is_empty();
        (self.shard, self.extras) =
            (shard, Extras { pictures: extras.pictures || out.is_some(), level_distributions });
        self.records = Records::new(study);
        self.given.drain(..).for_each(|record| self.records.add(record));
        self.records.sort();
        let (team, Some(out)) = (self.workers.team, out) else { return Ok(()) };
        let stored = team.lead(|| -> Result<Vec<Record>> {
            let (folder, records) =
                Folder::open(out, study, (shard.0, shard.1), &|job| shard.has(job))?;
            (self.folder, self.records) = (Some(folder), records);
            Ok(self.records.all().filter(|_| team.size > 1).cloned().collect())
        })?;
        stored.into_iter().filter(|_| team.rank > 0).for_each(|record| self.records.add(record));
        Ok(())
    }

    /// Runs those of `jobs` that fall to this shard and have no record yet. After a fault no later
    /// job starts, and the fault of the earliest job is returned.
    pub fn run(&mut self, study: &Study, jobs: impl Iterator<Item = Job>) -> Result<Outcome<()>> {
        let jobs = jobs.filter(|&job| self.shard.has(job) && self.records.get(job).is_none());
        let jobs: Vec<_> = jobs.collect();
        let planned = self.records.count() + jobs.len() as u64;
        self.progress.plan(jobs.len() as u64);
        let Self { folder, records, progress, tables, extras, derived, forward, .. } = self;
        let percentiles = study.percentiles();
        let complete = |job, record: std::result::Result<Record, Fault>| {
            let record = record.map(|record| record.with_percentiles(&percentiles));
            record
                .and_then(|record| add_derived(derived, study, record))
                .map_err(|fault| (job, fault))
        };
        let keep = |record: Record| {
            folder.iter_mut().try_for_each(|folder| folder.keep(&record))?;
            match forward {
                Some(forward) => forward(record),
                None => records.add(record),
            }
            progress.advance(1);
            check_memory(planned, records.usual_size())
        };
        let outcome = match self.model {
            Runnable::Simulation(model) => {
                let work = |job| {
                    progress.begin(study, job);
                    complete(job, tables.use_for(|| replicate(model, study, job, *extras)))
                };
                self.workers.run(&jobs, Work::OnThreads(&work), keep)
            }
            Runnable::Network(model) => {
                let work = |job| {
                    progress.begin(study, job);
                    complete(job, tables.use_for(|| model(study, job)))
                };
                self.workers.run(&jobs, Work::Here(&work), keep)
            }
        };
        self.records.sort();
        outcome
    }

    /// Waits until the folder, if any, is on the disk, and gives up the records.
    pub fn close(&mut self) -> Result<Records> {
        self.workers.team.lead(|| self.folder.take().map_or(Ok(()), Folder::close))?;
        Ok(std::mem::take(&mut self.records))
    }
}

fn check_memory(runs: u64, bytes_each: u64) -> Result<()> {
    if runs.saturating_mul(bytes_each) <= MOST_BYTES {
        return Ok(());
    }
    Err(Error::usage(format!(
        "the records of {runs} runs would take {:.1} GB of memory, and the limit is {} GB: about {} \
         runs of this model. Ask for fewer --replications or scenarios, and make the runs longer",
        (runs * bytes_each) as f64 / 1e9,
        MOST_BYTES / 1_000_000_000,
        MOST_BYTES / bytes_each
    )))
}
