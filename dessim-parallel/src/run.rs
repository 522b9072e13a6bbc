//! The settings of a run, and starting its workers.

use std::sync::Arc;
use std::thread;

use dessim_core::__private::catch_panic;
use dessim_core::Number;

use crate::event::encode;
use crate::links::Links;
use crate::network::Recipe;
use crate::node::{Digest, World};
use crate::outcome::{Summary, merge};
use crate::placement::Placement;
use crate::transport::Channels;
use crate::{Error, Message, Network, Outcome, Ranks, sequential, worker};

/// How workers keep their events in order. It changes the speed of a run, and never its result.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Synchronization {
    /// One worker with one list of events: the reference.
    Sequential,
    /// Chandy, Misra and Bryant: a worker waits until the others have promised to send nothing earlier.
    NullMessages,
    /// Promises go only with messages. When all workers wait, that is found out and they are freed.
    DeadlockRecovery,
    /// Workers run ahead, and roll back for a late message. They cancel what they sent at once.
    TimeWarp,
    /// As `TimeWarp`, but a message is cancelled only if running again does not send the same.
    TimeWarpLazy,
}

/// The settings of a run of a [`Network`].
#[derive(Clone, Copy, Debug, PartialEq)]
#[must_use]
pub struct Run {
    pub(crate) until: f64,
    pub(crate) sync: Synchronization,
    pub(crate) seed: u64,
    pub(crate) optimism: usize,
    threads: Option<usize>,
}

/// Each worker talks to every other.
const MOST_THREADS: usize = 256;

impl Run {
    /// A sequential run of the events before `time`, with seed 1. With `f64::INFINITY` it ends when
    /// no event is left.
    pub fn until(time: impl Number) -> Self {
        Self {
            until: time.to_f64(),
            sync: Synchronization::Sequential,
            seed: 1,
            optimism: 1_000,
            threads: None,
        }
    }

    /// Chooses the executive.
    pub fn sync(self, sync: Synchronization) -> Self {
        Self { sync, ..self }
    }

    /// Uses `n` workers, where the default is one for each core.
    pub fn threads(self, n: usize) -> Self {
        Self { threads: Some(n), ..self }
    }

    /// The seed that all streams derive from.
    pub fn seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// How many events a Time Warp worker may have executed and not yet committed. That bounds its
    /// memory, and the work that it can lose. The default is 1,000.
    pub fn optimism(self, events: usize) -> Self {
        Self { optimism: events, ..self }
    }

    pub(crate) fn is_optimistic(&self) -> bool {
        matches!(self.sync, Synchronization::TimeWarp | Synchronization::TimeWarpLazy)
    }
}

impl<M: Message> Network<M> {
    /// Runs the network from its start, on threads.
    pub fn run(&self, run: Run) -> Result<Outcome, Error> {
        let world = &self.world(run)?;
        if run.sync == Synchronization::Sequential {
            let summary = catch_panic(|| sequential::run(world, &self.recipes));
            return merge([summary.unwrap_or_else(Summary::breakdown)]);
        }
        let cores = || thread::available_parallelism().map_or(1, usize::from).min(MOST_THREADS);
        let workers = run.threads.unwrap_or_else(cores).min(self.recipes.len()).max(1);
        let placement = &self.place(run, workers);
        thread::scope(|scope| {
            let start = |channels: Channels<M>| {
                let work =
                    move || worker::run(world, &self.recipes, placement, Box::new(channels), false);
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
        let settings = (run.until, run.sync as u8, run.seed, names, declared, others);
        let mut digest = Digest::default();
        encode(&settings, Vec::new()).into_iter().for_each(|byte| digest.add(byte.into()));
        let all = ranks.share(digest.0.to_le_bytes().into());
        if let Some(rank) = all.iter().position(|digest| *digest != all[0]) {
            return Err(Error::refusal(format!(
                "ranks 0 and {rank} differ in their logical processes, links, seed, time limit or \
                 synchronization. Give all ranks the same"
            )));
        }
        let (world, placement) = (self.world(run)?, self.place(run, ranks.size()));
        merge(worker::run(&world, &self.recipes, &placement, ranks.transport(), true))
    }

    pub(crate) fn place(&self, run: Run, workers: usize) -> Placement {
        Placement::new(&self.links, workers, run.sync == Synchronization::NullMessages)
    }

    pub(crate) fn world(&self, run: Run) -> Result<World, Error> {
        self.check(run).map_err(Error::refusal)?;
        Ok(World { links: Arc::clone(&self.links), run })
    }

    fn check(&self, run: Run) -> Result<(), String> {
        if run.until.is_nan() || run.until <= 0.0 {
            return Err(format!("`until` must be above 0, but is {}", run.until));
        } else if run.threads.is_some_and(|n| !(1..=MOST_THREADS).contains(&n)) {
            return Err(format!("`threads` must be from 1 to {MOST_THREADS}"));
        }
        self.links.check()?;
        let is_simulation = |&number: &usize| matches!(self.recipes[number], Recipe::Simulation(_));
        for number in (0..self.recipes.len()).filter(is_simulation) {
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
