//! The facts of a run, which workers publish as they happen if someone observes them.

use std::ops::ControlFlow;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

/// One thing that a worker did. Logical processes are given by name, and workers by number.
#[derive(Clone, Copy, Debug)]
pub struct Fact<'a> {
    /// The worker that did it.
    pub worker: usize,
    /// The simulated time. Each [`Action`] says which time that is.
    pub time: f64,
    /// What the worker did.
    pub action: Action<'a>,
}

/// What a worker can do.
#[derive(Clone, Copy, Debug)]
#[expect(missing_docs, reason = "each variant explains its fields")]
pub enum Action<'a> {
    /// `process` starts, at time 0. A run does not count this among its events.
    Start { process: &'a str },
    /// `process` executes an event: it handles the message that `sender` sent for this time.
    Handle { process: &'a str, sender: &'a str },
    /// `process`, a whole simulation, executes an event: it runs all that is due at this time.
    RunInstant { process: &'a str },
    /// The event of `sender` at this time sends `receiver` a message for the time `arrival`.
    Send { sender: &'a str, receiver: &'a str, arrival: f64 },
    /// An anti-message takes back such a message. The time is that at which the message was sent.
    Cancel { sender: &'a str, receiver: &'a str, arrival: f64 },
    /// The worker promises `to_worker` to send nothing for a time before `promise`. The time is
    /// that of the worker's last event.
    NullMessage { to_worker: usize, promise: f64 },
    /// `process` had reached `from_time`, and goes back to this time because of what `sender` sent.
    /// That undoes `undone` events.
    RollBack { process: &'a str, cause: Cause, sender: &'a str, from_time: f64, undone: usize },
    /// The global virtual time advances to this time.
    AdvanceGvt,
    /// All workers were waiting, and the earliest event, which has this time, is freed.
    BreakDeadlock,
}

/// Why a logical process rolls back.
#[derive(Clone, Copy, Debug)]
pub enum Cause {
    /// A message has arrived that comes before events which the logical process has executed.
    Straggler,
    /// A message that the logical process has handled is taken back.
    AntiMessage,
}

/// Takes the facts of all workers, each on its worker's thread. `Break` asks for the run to end.
pub type Observer = Arc<dyn Fn(Fact) -> ControlFlow<()> + Send + Sync>;

/// The observer of one run, and whether it has asked for the run to end.
pub(crate) struct Tracer {
    observer: Observer,
    has_stopped: AtomicBool,
}

/// The error of a run that its observer has ended.
pub(crate) const STOPPED: &str = "the run was ended because its trace could not be written";

impl Tracer {
    pub fn new(observer: Observer) -> Self {
        Self { observer, has_stopped: AtomicBool::new(false) }
    }

    #[cold]
    pub fn publish(&self, worker: usize, time: f64, action: Action) {
        if (self.observer)(Fact { worker, time, action }).is_break() {
            self.has_stopped.store(true, Ordering::Relaxed);
        }
    }

    pub fn has_stopped(&self) -> bool {
        self.has_stopped.load(Ordering::Relaxed)
    }
}
