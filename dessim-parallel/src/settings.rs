//! The settings of a run.

use std::sync::Arc;

use dessim_core::Number;

use crate::event::{Event, Payload};
use crate::links::Links;
use crate::trace::{Action, Tracer};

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

/// The settings of a run of a [`Network`](crate::Network).
#[derive(Clone, Copy, Debug, PartialEq)]
#[must_use]
pub struct Run {
    pub(crate) until: f64,
    pub(crate) sync: Synchronization,
    pub(crate) seed: u64,
    pub(crate) replication: u64,
    pub(crate) warm_up: f64,
    pub(crate) optimism: usize,
    pub(crate) threads: Option<usize>,
}

/// The number of threads is limited because every worker has a channel to every other.
pub(crate) const MOST_THREADS: usize = 256;

impl Run {
    /// A sequential run of the events before `time`, with seed 1. With `f64::INFINITY` it ends when
    /// no event is left.
    pub fn until(time: impl Number) -> Self {
        Self {
            until: time.to_f64(),
            sync: Synchronization::Sequential,
            seed: 1,
            replication: 0,
            warm_up: 0.0,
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

    /// Makes this replication `k` of its seed, with random streams of its own. The default is 0.
    pub fn replication(self, k: u64) -> Self {
        Self { replication: k, ..self }
    }

    /// Resets the statistics at `time`, after the events before it and before those at it. The
    /// default is 0, which resets nothing.
    ///
    /// A simulation is reset as by `reset_statistics`. Any other logical process needs
    /// [`LogicalProcess::reset_statistics`](crate::LogicalProcess::reset_statistics).
    pub fn warm_up(self, time: impl Number) -> Self {
        Self { warm_up: time.to_f64(), ..self }
    }

    /// The time at which statistics are reset, if there is a warm-up.
    pub(crate) fn reset_time(&self) -> Option<f64> {
        (self.warm_up > 0.0).then_some(self.warm_up)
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

/// The links, settings and tracer of a run, which all its logical processes share.
pub(crate) struct RunSetup {
    pub links: Arc<Links>,
    pub run: Run,
    pub tracer: Option<Tracer>,
}

impl RunSetup {
    pub fn name(&self, process: u32) -> &str {
        &self.links.names[process as usize]
    }

    /// Publishes a fact. Without an observer this costs one branch, and `action` is not called.
    #[inline]
    pub fn trace<'a>(&self, worker: usize, time: f64, action: impl FnOnce() -> Action<'a>) {
        if let Some(tracer) = &self.tracer {
            tracer.publish(worker, time, action());
        }
    }

    /// Publishes that `event` is about to be executed.
    #[inline]
    pub fn trace_execution<M>(&self, worker: usize, event: &Event<M>) {
        self.trace(worker, event.key.time(), || {
            let (process, sender) = (self.name(event.to), self.name(event.key.sender));
            match event.payload {
                Payload::Start => Action::Start { process },
                Payload::Message(_) => Action::Handle { process, sender },
                Payload::WakeUp => Action::RunInstant { process },
                Payload::Anti => unreachable!("an anti-message is never executed"),
            }
        });
    }

    /// Publishes the messages among `sent`. The wake-up events of a simulation are left out.
    #[inline]
    pub fn trace_messages<M>(&self, worker: usize, time: f64, sent: &[Event<M>]) {
        let Some(tracer) = &self.tracer else { return };
        for message in sent.iter().filter(|event| matches!(event.payload, Payload::Message(_))) {
            let (sender, receiver) = (self.name(message.key.sender), self.name(message.to));
            let arrival = message.key.time();
            tracer.publish(worker, time, Action::Send { sender, receiver, arrival });
        }
    }

    /// Returns true if the observer has asked for the run to end.
    #[inline]
    pub fn is_stopped(&self) -> bool {
        self.tracer.as_ref().is_some_and(Tracer::has_stopped)
    }
}
