//! The kernel: a clock, a calendar of notices, a table of processes, and the loop that joins them.
//!
//! Read `executor` first, then `timer`, which is how a suspended future becomes a notice.
//! The kernel knows nothing of resources, statistics or files.
#![allow(unsafe_code)]

mod ambient;
mod calendar;
mod error;
mod executor;
mod facts;
mod handle;
mod host;
mod observers;
mod result_claim;
mod routine;
mod storage;
mod table;
mod teardown;
mod timer;
mod waker;

use std::cell::{Cell, UnsafeCell};
use std::num::NonZeroU32;
use std::panic::Location;

pub(crate) use ambient::{Owner, try_with, with, with_owner};
use calendar::Calendar;
pub(crate) use calendar::Priority;
pub use error::{Error, ambient_fault, catch_panic, fail};
pub(crate) use error::{label, line, short_name};
pub use facts::{
    Fact, NoticeFact, Observer, Purpose, RequestFact, RequestStep, ResourceChange, ResourceFact,
    ServeStep, StayFact, StockFact, StockStep, Subject,
};
pub(crate) use handle::Handle;
pub use host::Host;
pub(crate) use observers::SharedObserver;
pub(crate) use result_claim::ResultClaim;
use storage::Slot;
pub use table::ProcessId;
pub(crate) use teardown::{Held, Stage, Values, already_dropped, values};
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
    /// For the layer that finds out what a condition reads.
    pub testing_condition: Cell<bool>,
    /// For the statistics: is any of them kept by class or by period, or asked for a share?
    pub groups_statistics: Cell<bool>,
    pub clock_was_read: Cell<bool>,
    calendar: UnsafeCell<Calendar<Slot>>,
    /// Notices that are still in the calendar, but that nobody expects any more.
    cancelled: Cell<usize>,
    table: table::Table,
    extra_holds: timer::ExtraHolds,
    entities: handle::Entities,
    holders: teardown::Holders,
    run: executor::Run,
    observers: observers::Observers,
}

impl Kernel {
    fn new(id: SimId, seed: u64) -> Self {
        Self {
            id,
            seed,
            replication: Cell::new(0),
            testing_condition: Cell::new(false),
            groups_statistics: Cell::new(false),
            clock_was_read: Cell::new(false),
            calendar: UnsafeCell::default(),
            cancelled: Cell::new(0),
            table: table::Table::default(),
            extra_holds: timer::ExtraHolds::default(),
            entities: handle::Entities::default(),
            holders: teardown::Holders::default(),
            run: executor::Run::default(),
            observers: observers::Observers::default(),
        }
    }

    #[inline]
    pub fn now(&self) -> f64 {
        self.calendar(|calendar| calendar.now())
    }

    /// `f` must neither run the model's code nor come here again.
    #[inline(always)]
    fn calendar<R>(&self, f: impl FnOnce(&mut Calendar<Slot>) -> R) -> R {
        // SAFETY: every `f` is a few lines of this module that keep to the rule above, so this is
        // the only reference. A `RefCell` would be taken twice for every notice.
        f(unsafe { &mut *self.calendar.get() })
    }

    /// How many notices are still to run.
    pub fn pending(&self) -> usize {
        self.calendar(|calendar| calendar.len()) - self.cancelled.get()
    }

    /// A count that rises whenever a notice is filed for a later time.
    pub fn notices_made(&self) -> u64 {
        self.calendar(|calendar| calendar.made)
    }

    /// Cancels the notice whose order `expected` holds, if any. It stays in the calendar until its
    /// time comes, or until cancelled notices outnumber the others and are swept out.
    #[inline]
    fn cancel_notice<T: Default + PartialEq>(&self, expected: &Cell<T>) {
        if expected.take() != T::default() {
            self.cancelled.set(self.cancelled.get() + 1);
            if self.cancelled.get().is_multiple_of(1024) {
                self.sweep();
            }
        }
    }

    #[cold]
    fn sweep(&self) {
        if self.cancelled.get() > self.pending() {
            let swept = self.calendar(|calendar| {
                calendar.sweep(|entry| entry.target.timer.get() == entry.order)
            });
            self.cancelled.set(self.cancelled.get() - swept);
        }
    }
}

#[test]
fn cancelled_notices_are_swept_out() {
    let kernel = Owner::new(1);
    let schedule = |due| kernel.schedule(async {}, due, Priority::NORMAL, Location::caller());
    schedule(1.0);
    for _ in 0..10_000 {
        assert!(kernel.cancel(schedule(1e9)));
    }
    assert_eq!(kernel.pending(), 1);
    let stored = kernel.calendar(|calendar| calendar.len());
    assert!(stored <= 1024, "the calendar still stores {stored} notices");
}
