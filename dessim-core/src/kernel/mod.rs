//! The kernel: a clock, a calendar of notices, a table of processes, and the loop that joins them.
//!
//! Read `executor` first, then `timer`, which is how a suspended future becomes a notice.
//! The kernel knows nothing of resources, statistics or files.
#![allow(unsafe_code)]

mod ambient;
mod calendar;
mod error;
mod executor;
mod handle;
mod storage;
mod table;
mod timer;
mod waker;

use std::cell::{Cell, RefCell};
use std::num::NonZeroU32;
use std::panic::Location;

pub(crate) use ambient::{Owner, with, with_owner};
pub(crate) use calendar::Priority;
pub use error::Error;
pub(crate) use error::{fail, line, short_name};
pub use executor::Notice;
pub(crate) use handle::Handle;
pub use table::ProcessId;
pub(crate) use table::Ticket;
pub(crate) use timer::Timer;
pub(crate) use waker::Waiter;

/// A place in the model's source.
pub(crate) type Site = &'static Location<'static>;

/// Tells simulations apart, across threads too. None is ever used twice.
pub(crate) type SimId = NonZeroU32;

/// One simulation's machinery. Everything reaches it through a shared reference, by `with`.
pub(crate) struct Kernel {
    pub id: SimId,
    pub seed: u64,
    pub replication: Cell<u64>,
    now: Cell<f64>,
    /// Never borrowed while the model's code runs.
    agenda: RefCell<Agenda>,
    entities: handle::Entities,
    /// The process being polled, or `ProcessId::NOBODY`.
    current: Cell<ProcessId>,
    run: executor::Run,
}

/// What is to happen, and to whom.
#[derive(Default)]
struct Agenda {
    calendar: calendar::Calendar<Target>,
    processes: table::Table,
    alarms: slab::Slab<timer::Alarm>,
    /// Notices that are still in the calendar, but that nobody expects any more.
    cancelled: usize,
}

/// Whom a notice is for: an index, with its kind in the two lowest bits.
///
/// A notice counts only while its target still remembers its order, so cancelling is one store.
#[derive(Clone, Copy, PartialEq)]
struct Target(u32);

impl Target {
    /// A process, at the end of its own timer.
    const TIMER: u32 = 0;
    /// A process that has been activated or woken.
    const WAKE: u32 = 1;
    /// An alarm, which stands for a further timer of a process, or one under a foreign waker.
    const ALARM: u32 = 2;
    const MOST: usize = 1 << 30;

    #[inline]
    fn new(kind: u32, index: u32) -> Self {
        Self(index << 2 | kind)
    }

    #[inline]
    fn kind(self) -> u32 {
        self.0 & 3
    }

    #[inline]
    fn index(self) -> usize {
        (self.0 >> 2) as usize
    }

    #[inline]
    fn expects(self, order: u64, table: &table::Table, alarms: &slab::Slab<timer::Alarm>) -> bool {
        match self.kind() {
            Self::TIMER => table.slots[self.index()].timer == order,
            Self::WAKE => table.slots[self.index()].wake == table::wake_mark(order),
            _ => alarms.get(self.index()).is_some_and(|a| a.order == order),
        }
    }
}

impl Agenda {
    /// Counts a cancelled notice, and sweeps them out before they outnumber the others.
    #[inline]
    fn count_cancelled(&mut self) {
        self.cancelled += 1;
        if self.cancelled.is_multiple_of(1024) && self.cancelled * 2 > self.calendar.len() {
            self.sweep();
        }
    }

    #[cold]
    fn sweep(&mut self) {
        let (table, alarms) = (&self.processes, &self.alarms);
        (self.calendar).retain(|entry| entry.target.expects(entry.order, table, alarms));
        self.cancelled = 0;
    }
}

impl Kernel {
    fn new(id: SimId, seed: u64) -> Self {
        Self {
            id,
            seed,
            replication: Cell::new(0),
            now: Cell::new(0.0),
            agenda: RefCell::default(),
            entities: handle::Entities::default(),
            current: Cell::new(ProcessId::NOBODY),
            run: executor::Run::default(),
        }
    }

    #[inline]
    pub fn now(&self) -> f64 {
        self.now.get()
    }

    /// The process that is running, or `ProcessId::NOBODY` between notices.
    #[inline]
    pub fn current(&self) -> ProcessId {
        self.current.get()
    }

    /// How many notices are still to run.
    pub fn pending(&self) -> usize {
        let agenda = self.agenda.borrow();
        agenda.calendar.len() - agenda.cancelled
    }
}
