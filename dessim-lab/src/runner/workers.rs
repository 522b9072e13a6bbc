//! Spreads jobs over the threads of each member of a team.

use std::sync::Mutex;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::thread;

use serde::Serialize;
use serde::de::DeserializeOwned;

use super::team::Team;
use crate::error::{ExperimentError as Error, Result};
use crate::replication::Fault;
use crate::study::Job;

/// Ranks exchange results after this many jobs for each thread. More would even out their loads
/// better, and lose more in a crash.
const ROUND: usize = 8;
const MOST_THREADS: usize = 4096;
/// A model gets as much stack as it would on the main thread.
const STACK: usize = 8 << 20;

pub type Outcome<T> = std::result::Result<T, (Job, Fault)>;

/// What is done for each job, and where it can be done.
pub enum Work<'a, T> {
    OnThreads(&'a (dyn Fn(Job) -> Outcome<T> + Sync)),
    /// Only on the calling thread.
    Here(&'a dyn Fn(Job) -> Outcome<T>),
}

pub struct Workers<'a> {
    pub team: &'a Team,
    pub own_threads: usize,
    /// Those of the whole team.
    pub threads: usize,
}

impl<'a> Workers<'a> {
    pub fn new(team: &'a Team, threads: Option<usize>) -> Result<Self> {
        // Under mpirun the launcher has already put a rank on each core.
        let cores = || thread::available_parallelism().map_or(1, usize::from).min(MOST_THREADS);
        let own_threads = threads.unwrap_or_else(|| if team.size > 1 { 1 } else { cores() });
        // Every rank hears of a wrong number, or the others would wait for the one that has it.
        let all = team.share(own_threads);
        if all.iter().any(|threads| !(1..=MOST_THREADS).contains(threads)) {
            return Err(Error::usage(format!("--threads must be from 1 to {MOST_THREADS}")));
        }
        Ok(Self { team, own_threads, threads: all.into_iter().sum() })
    }

    /// Does `work` for each job, and hands each result to `keep` on every member. After a fault no
    /// later job starts, and the fault of the earliest job is returned.
    pub fn run<T: Send + Serialize + DeserializeOwned>(
        &self,
        jobs: &[Job],
        work: Work<T>,
        mut keep: impl FnMut(T) -> Result<()> + Send,
    ) -> Result<Outcome<()>> {
        if !cfg!(feature = "mpi") || self.team.size == 1 {
            return self.run_in_this_program(jobs, &work, keep);
        }
        for round in jobs.chunks(ROUND * self.threads) {
            // Neighbours are scenarios of unequal cost, so the dealing shifts with each deal.
            let size = self.team.size;
            let own = (0..round.len()).filter(|i| (i + i / size) % size == self.team.rank);
            let (own, mut done): (Vec<_>, _) = (own.map(|i| round[i]).collect(), Vec::new());
            let outcome = self.run_in_this_program(&own, &work, |result| {
                done.push(result);
                Ok(())
            })?;
            let (done, outcomes): (Vec<_>, Vec<_>) =
                self.team.share((done, outcome)).into_iter().unzip();
            let kept = done.into_iter().flatten().try_for_each(&mut keep);
            self.team.lead(|| kept)?;
            if let Some(fault) = outcomes.into_iter().filter_map(Outcome::err).min() {
                return Ok(Err(fault));
            }
        }
        Ok(Ok(()))
    }

    fn run_in_this_program<T: Send>(
        &self,
        jobs: &[Job],
        work: &Work<T>,
        keep: impl FnMut(T) -> Result<()> + Send,
    ) -> Result<Outcome<()>> {
        // Jobs start in their order, so that all those before a fault are finished.
        let (next, keep) = (AtomicUsize::new(0), Mutex::new(keep));
        let take_jobs = |work: &dyn Fn(Job) -> Outcome<T>| {
            while let Some(&job) = jobs.get(next.fetch_add(1, Relaxed)) {
                let kept =
                    work(job).map(|result| keep.lock().expect("`keep` does not panic")(result));
                if !matches!(kept, Ok(Ok(()))) {
                    next.store(jobs.len(), Relaxed);
                    return kept.map_or_else(|fault| Ok(Some(fault)), |kept| kept.map(|()| None));
                }
            }
            Ok(None)
        };
        let outcomes = match *work {
            Work::Here(work) => vec![take_jobs(work)],
            Work::OnThreads(work) => thread::scope(|scope| {
                let start = |_| {
                    let builder = thread::Builder::new().stack_size(STACK);
                    builder.spawn_scoped(scope, || take_jobs(work)).ok()
                };
                // The results are the same on fewer threads, if the system refuses some or all.
                let threads: Vec<_> =
                    (0..self.own_threads.min(jobs.len())).map_while(start).collect();
                let joined = threads.into_iter().map(|thread| {
                    thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
                });
                let mut outcomes: Vec<_> = joined.collect();
                outcomes.push(take_jobs(work));
                outcomes
            }),
        };
        let faults = outcomes.into_iter().collect::<Result<Vec<_>>>()?;
        Ok(faults.into_iter().flatten().min().map_or(Ok(()), Err))
    }
}
