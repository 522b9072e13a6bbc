//! Spreads jobs over the threads of each member of a team.

use std::sync::Mutex;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use rayon::{ThreadPool, ThreadPoolBuilder};
use serde::Serialize;
use serde::de::DeserializeOwned;

use super::replication::Fault;
use super::team::Team;
use crate::error::{ExperimentError as Error, Result};
use crate::study::Job;

/// Ranks exchange results after this many jobs for each thread. More would even out their loads
/// better, and lose more in a crash.
const ROUND: usize = 8;

pub type Outcome<T> = std::result::Result<T, (Job, Fault)>;

pub struct Workers<'a> {
    team: &'a Team,
    pool: ThreadPool,
    /// Those of the whole team.
    pub threads: usize,
}

impl<'a> Workers<'a> {
    pub fn new(team: &'a Team, threads: Option<usize>) -> Result<Self> {
        // Under mpirun the launcher has already put a rank on each core.
        let pool = thread_pool(threads.or((team.size > 1).then_some(1)));
        // A rank that fails tells the others, or they would wait for it.
        let own = pool.as_ref().map(ThreadPool::current_num_threads).map_err(Error::clone);
        let threads = team.share(own).into_iter().sum::<Result<_>>()?;
        Ok(Self { team, threads, pool: pool? })
    }

    /// Does `work` for each job, and hands each result to `keep` on every member. After a fault no
    /// later job starts, and the fault of the earliest job is returned.
    pub fn run<T: Send + Serialize + DeserializeOwned>(
        &self,
        jobs: &[Job],
        work: impl Fn(Job) -> Outcome<T> + Sync,
        mut keep: impl FnMut(T) -> Result<()> + Send,
    ) -> Result<Outcome<()>> {
        if self.team.size == 1 {
            return self.run_here(jobs, &work, keep);
        }
        for round in jobs.chunks(ROUND * self.threads) {
            // Neighbours are scenarios of unequal cost, so the dealing shifts with each deal.
            let size = self.team.size;
            let own = (0..round.len()).filter(|i| (i + i / size) % size == self.team.rank);
            let mut done = Vec::new();
            let outcome =
                self.run_here(&own.map(|i| round[i]).collect::<Vec<_>>(), &work, |result| {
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

    fn run_here<T: Send>(
        &self,
        jobs: &[Job],
        work: &(impl Fn(Job) -> Outcome<T> + Sync),
        keep: impl FnMut(T) -> Result<()> + Send,
    ) -> Result<Outcome<()>> {
        // Jobs start in their order, so that all those before a fault are finished.
        let (next, keep) = (AtomicUsize::new(0), Mutex::new(keep));
        let outcomes = self.pool.broadcast(|_| {
            while let Some(&job) = jobs.get(next.fetch_add(1, Relaxed)) {
                let kept =
                    work(job).map(|result| keep.lock().expect("`keep` does not panic")(result));
                if !matches!(kept, Ok(Ok(()))) {
                    next.store(jobs.len(), Relaxed);
                    return kept.map_or_else(|fault| Ok(Some(fault)), |kept| kept.map(|()| None));
                }
            }
            Ok(None)
        });
        let faults = outcomes.into_iter().collect::<Result<Vec<_>>>()?;
        Ok(faults.into_iter().flatten().min().map_or(Ok(()), Err))
    }
}

/// A pool of that many threads, or of one for each core.
fn thread_pool(threads: Option<usize>) -> Result<ThreadPool> {
    if threads.is_some_and(|n| !(1..=4096).contains(&n)) {
        return Err(Error::usage("--threads must be from 1 to 4096"));
    }
    // A model gets as much stack as it would on the main thread.
    let pool = ThreadPoolBuilder::new().num_threads(threads.unwrap_or(0)).stack_size(8 << 20);
    pool.build().map_err(|error| {
        Error::usage(format!("cannot start the threads: {error}. Give fewer --threads"))
    })
}
