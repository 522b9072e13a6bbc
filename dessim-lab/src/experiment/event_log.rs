//! `--events`: runs a study's replications once more, and writes their event logs in order.
//!
//! A run repeats exactly, so the log is the same whether the results came from threads, from ranks
//! or from a folder, and it has just the runs that count.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::io::{self, Read, Seek};
use std::path::Path;
use std::rc::Rc;
use std::sync::Mutex;

use dessim_core::__private::harness::Harness;
use tempfile::SpooledTempFile;

use crate::error::{ExperimentError as Error, Result};
use crate::files::OutputFile;
use crate::replication::{EVENTS_HEADER, EventLog, Fault, Start, Started};
use crate::results::Results;
use crate::runner::{Runner, Team, Work, Workers};
use crate::study::{Job, Record, Study};

/// A run's log waits for its turn in memory up to this size, and beyond it in a temporary file.
const IN_MEMORY: usize = 1 << 20;
/// Each thread gets this many runs before the logs so far are written.
const ROUND: usize = 8;

pub fn file(path: &Path) -> OutputFile<'_> {
    OutputFile { what: "the --events log", path }
}

pub fn write(path: &Path, model: &Start, runner: &Runner, results: &Results) -> Result<()> {
    let (team, mut draft) = (Team::alone(), file(path).create()?);
    let workers = Workers::new(&team, Some(runner.workers.own_threads))?;
    let mut jobs: Vec<_> = results.records.all().map(Record::job).collect();
    jobs.sort_by_key(|&(replication, scenario)| (scenario, replication));
    runner.progress.plan(jobs.len() as u64);
    draft.append(EVENTS_HEADER.as_bytes())?;
    let (tables, mut block) = (&runner.tables, vec![0; 1 << 16]);
    for round in jobs.chunks(ROUND * workers.threads.min(64)) {
        let logs = Mutex::new(BTreeMap::new());
        let work = |job: Job| {
            let log = tables
                .use_for(|| log_of(model, &results.study, job))
                .map_err(|fault| (job, fault))?;
            logs.lock().expect("nothing panics here").insert((job.1, job.0), log);
            Ok(())
        };
        workers.run(round, Work::OnThreads(&work), |()| Ok(()))?.map_err(|(_, fault)| fault)?;
        for log in logs.into_inner().expect("nothing panics here").into_values() {
            let failed = || Error::file::<io::Error>("spool the log for", path);
            let mut log = log.and_then(|mut log| log.rewind().map(|()| log)).map_err(failed())?;
            while let length @ 1.. = log.read(&mut block).map_err(failed())? {
                draft.append(&block[..length])?;
            }
            runner.progress.advance(1);
        }
    }
    draft.finish()
}

fn log_of(
    model: &Start,
    study: &Study,
    job: Job,
) -> std::result::Result<io::Result<SpooledTempFile>, Fault> {
    let log = Rc::new(RefCell::new(EventLog::new(job, SpooledTempFile::new(IN_MEMORY))));
    let mut run = Started::new(model, study, job, false)?;
    run.sim.observe(Rc::clone(&log));
    run.finish(study, &[])?;
    Ok(log.replace(EventLog::new(job, SpooledTempFile::new(0))).finish())
}
