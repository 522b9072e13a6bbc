//! Checks the settings of a run, and starts its workers.

use std::sync::Arc;
use std::thread;

use dessim_core::__private::harness::catch_panic;

use crate::digest::Digest;
use crate::event::encode;
use crate::links::Links;
use crate::network::Definition;
use crate::outcome::{WorkerSummary, merge};
use crate::placement::Placement;
use crate::settings::{MOST_THREADS, Run, RunSetup, Synchronization};
use crate::trace::{Observer, Tracer};
use crate::transport::Channels;
use crate::{Error, Message, Network, Outcome, Ranks, sequential, worker};

/// As [`Network::run`], and gives `observer` each fact of the run.
pub fn run_observed<M: Message>(
    network: &Network<M>,
    run: Run,
    observer: Observer,
) -> Result<Outcome, Error> {
    let tracer = Some(Tracer::new(observer));
    network.run_on_threads(&RunSetup { tracer, ..network.setup(run)? })
}

impl<M: Message> Network<M> {
    /// Runs the network from its start, on threads.
    pub fn run(&self, run: Run) -> Result<Outcome, Error> {
        self.run_on_threads(&self.setup(run)?)
    }

    fn run_on_threads(&self, setup: &RunSetup) -> Result<Outcome, Error> {
        let run = setup.run;
        if run.sync == Synchronization::Sequential {
            let summary = catch_panic(|| sequential::run(setup, &self.definitions));
            return merge([summary.unwrap_or_else(WorkerSummary::aborted)]);
        }
        let cores = || thread::available_parallelism().map_or(1, usize::from).min(MOST_THREADS);
        let workers = run.threads.unwrap_or_else(cores).min(self.definitions.len()).max(1);
        let placement = &self.place(run, workers);
        thread::scope(|scope| {
            let start = |channels: Channels<M>| {
                let work = move || {
                    worker::run(setup, &self.definitions, placement, Box::new(channels), false)
                };
                thread::Builder::new().stack_size(8 << 20).spawn_scoped(scope, work)
            };
            let started: Result<Vec<_>, _> =
                Channels::among(workers).into_iter().map(start).collect();
            let started = started.map_err(|error| {
                Error::refusal(format!("cannot start {workers} threads: {error}. Ask for fewer"))
            })?;
            merge(
                started
                    .into_iter()
                    .flat_map(|one| one.join().expect("a worker catches its panics")),
            )
        })
    }

    /// Runs the network with one worker on each rank. All ranks must call this, with the same
    /// network and settings, and all get the outcome.
    pub fn run_on(&self, ranks: &Ranks, run: Run) -> Result<Outcome, Error> {
        if run.sync == Synchronization::Sequential {
            return self.run(run);
        }
        let Links { names, declared, others } = &*self.links;
        let settings = (
            run.until,
            run.sync as u8,
            run.seed,
            run.replication,
            run.warm_up,
            names,
            declared,
            others,
        );
        let mut digest = Digest::default();
        encode(&settings, Vec::new()).into_iter().for_each(|byte| digest.add(byte.into()));
        let all = ranks.share(digest.0.to_le_bytes().into());
        if let Some(rank) = all.iter().position(|digest| *digest != all[0]) {
            return Err(Error::refusal(format!(
                "ranks 0 and {rank} differ in their logical processes, links, seed, time limit or \
                 synchronization, or in their replication or warm-up. Give all ranks the same"
            )));
        }
        let (setup, placement) = (self.setup(run)?, self.place(run, ranks.size()));
        merge(worker::run(&setup, &self.definitions, &placement, ranks.transport(), true))
    }

    pub(crate) fn place(&self, run: Run, workers: usize) -> Placement {
        Placement::new(&self.links, workers, run.sync == Synchronization::NullMessages)
    }

    pub(crate) fn setup(&self, run: Run) -> Result<RunSetup, Error> {
        self.check(run).map_err(Error::refusal)?;
        Ok(RunSetup { links: Arc::clone(&self.links), run, tracer: None })
    }

    fn check(&self, run: Run) -> Result<(), String> {
        if run.until.is_nan() || run.until <= 0.0 {
            return Err(format!("`until` must be above 0, but is {}", run.until));
        } else if !(0.0..run.until).contains(&run.warm_up) {
            return Err(format!(
                "`warm_up` must be 0 or more and below the time limit {}, but is {}",
                run.until, run.warm_up
            ));
        } else if run.threads.is_some_and(|n| !(1..=MOST_THREADS).contains(&n)) {
            return Err(format!("`threads` must be from 1 to {MOST_THREADS}"));
        }
        self.links.check()?;
        let is_simulation =
            |&number: &usize| matches!(self.definitions[number], Definition::Simulation(_));
        for number in (0..self.definitions.len()).filter(is_simulation) {
            let name = &self.links.names[number];
            if run.is_optimistic() {
                return Err(format!(
                    "Time Warp cannot roll back `{name}`, a simulation whose suspended futures cannot \
                     be copied. Use null messages or deadlock recovery, or write it as a `LogicalProcess`"
                ));
            } else if let Some(to) = self.links.instant_from(number) {
                return Err(format!(
                    "the link {} has the lookahead 0, and a simulation's ports need one above 0. \
                     Give it one, or make the two one simulation",
                    self.links.name(number, to)
                ));
            }
        }
        Ok(())
    }
}
