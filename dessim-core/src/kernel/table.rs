//! The process table: how a process starts, is woken and ends.

use std::cell::Cell;
use std::collections::HashSet;

use super::calendar::is_instant;
use super::error::drop_contained;
use super::storage::{Header, Storage};
use super::{Fact, Kernel, Priority, ResultClaim, SimId, Site, Slot};

/// Names a process. It can be copied and kept, and never reaches a later process.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct ProcessId {
    /// Counts processes from 1, in order of activation.
    pub(crate) number: u64,
    pub(crate) sim: SimId,
    pub(crate) index: u32,
}

impl ProcessId {
    pub(crate) const NOBODY: Self = Self { number: 0, sim: SimId::MAX, index: u32::MAX };
}

/// The future has neither finished nor been cancelled.
pub(super) const LIVE: u8 = 1;
/// The body is being dropped, so nothing else may touch it.
const DYING: u8 = 2;
/// Cancelled. If that happened while it ran, it ends when it suspends.
pub(super) const CANCELLED: u8 = 4;
/// A `ResultClaim` exists, so the block stays for the result.
pub(super) const CLAIMED: u8 = 8;
/// The end of the process is passed to `Table::on_end`.
pub(super) const REPORTS_END: u8 = 16;
/// No process, but an extra timer of one.
pub(super) const EXTRA_TIMER: u8 = 32;
/// A routine, which does not count as a process that still waits.
pub(super) const ROUTINE: u8 = 64;
/// It has not had its first notice.
pub(super) const UNSTARTED: u8 = 128;

/// Enough of a notice's order to tell it from the others of its instant. Never 0.
#[inline]
fn wake_mark(order: u64) -> u32 {
    order as u32 | 1 << 31
}

impl Header {
    #[inline]
    pub fn flags(&self) -> u8 {
        self.flags.get()
    }

    #[inline]
    pub fn set_flags(&self, flags: u8) {
        self.flags.set(flags);
    }

    /// A notice counts only while its target remembers its order, so cancelling is one store.
    #[inline]
    pub fn expects(&self, order: u64) -> bool {
        self.timer.get() == order || self.is_woken_by(order)
    }

    #[inline]
    pub fn is_woken_by(&self, order: u64) -> bool {
        is_instant(order) && self.wake.get() == wake_mark(order)
    }
}

type OnEnd = fn(&Kernel, ProcessId);

#[derive(Default)]
pub(super) struct Table {
    pub storage: Storage,
    /// How many processes and routines have been made, and how many of those were routines.
    made: Cell<u64>,
    routines: Cell<u64>,
    on_end: Cell<Option<OnEnd>>,
}

impl Kernel {
    /// Makes a process, named after the type `N`, and files its first notice for now.
    #[inline]
    pub fn spawn<N, F: Future + 'static>(&self, future: F, site: Site) -> ResultClaim<F::Output> {
        let (slot, number) = self.create::<N, F>(future, LIVE | CLAIMED, site);
        self.file_wake(slot);
        ResultClaim::new(ProcessId { number, sim: self.id, index: slot.index }, slot)
    }

    /// Makes a routine: a process that starts at the finite time `due`, and that nobody awaits.
    #[inline]
    pub fn schedule<F: Future<Output = ()> + 'static>(
        &self,
        routine: F,
        due: f64,
        priority: Priority,
        site: Site,
    ) -> ProcessId {
        let (slot, _) = self.create::<F, F>(routine, LIVE | ROUTINE, site);
        self.file_timer(slot, due, priority);
        self.id_of(slot)
    }

    #[inline(always)]
    pub(super) fn create<N, F: Future + 'static>(
        &self,
        future: F,
        flags: u8,
        site: Site,
    ) -> (Slot, u64) {
        let number = self.table.made.get() + 1;
        self.table.made.set(number);
        if flags & ROUTINE != 0 {
            self.table.routines.set(self.table.routines.get() + 1);
        }
        (self.table.storage.store::<N, F>(future, number, flags | UNSTARTED, site), number)
    }

    pub fn is_live(&self, process: ProcessId) -> bool {
        self.live(process).is_some()
    }

    /// Returns true while the future of a process that was cancelled is being dropped.
    pub fn is_being_dropped(&self, process: ProcessId) -> bool {
        self.slot(process.index)
            .is_some_and(|slot| slot.number() == process.number && slot.flags() & DYING != 0)
    }

    /// How many processes have been activated so far. Routines do not count.
    pub fn processes_made(&self) -> u64 {
        self.table.made.get() - self.table.routines.get()
    }

    #[inline]
    pub(super) fn id_of(&self, slot: Slot) -> ProcessId {
        ProcessId { number: slot.number(), sim: self.id, index: slot.index }
    }

    #[inline]
    pub(super) fn slot(&self, index: u32) -> Option<Slot> {
        self.table.storage.slot(index)
    }

    #[inline]
    pub(super) fn live(&self, process: ProcessId) -> Option<Slot> {
        self.slot(process.index)
            .filter(|slot| slot.number() == process.number && slot.flags() & LIVE != 0)
    }

    /// Files a notice for now, unless the process has one.
    #[inline]
    pub(super) fn wake(&self, slot: Slot) {
        if slot.wake.get() == 0 {
            self.file_wake(slot);
        }
    }

    #[inline(always)]
    fn file_wake(&self, slot: Slot) {
        let order = self.calendar(
            #[inline(always)]
            |calendar| calendar.push_now(slot),
        );
        slot.wake.set(wake_mark(order));
        if self.is_observed() {
            self.publish_wake(slot, order);
        }
    }

    /// Has `on_end` called when the process ends. Returns false if it already has.
    pub fn call_on_end(&self, process: ProcessId, on_end: OnEnd) -> bool {
        self.table.on_end.set(Some(on_end));
        self.live(process).map(|slot| slot.set_flags(slot.flags() | REPORTS_END)).is_some()
    }

    /// Drops a process's future. Returns false if it had ended or been cancelled before.
    pub fn cancel(&self, process: ProcessId) -> bool {
        let Some(slot) = self.live(process).filter(|slot| slot.flags() & CANCELLED == 0) else {
            return false;
        };
        slot.set_flags(slot.flags() | CANCELLED);
        if self.run.current.get() == Some(slot) {
            self.run.needs_checks.set(true);
        } else {
            self.retire(slot);
        }
        true
    }

    /// Ends a process whose future has just finished.
    #[inline(always)]
    pub(super) fn finish(&self, slot: Slot) {
        if slot.flags() & !ROUTINE == LIVE
            && slot.timer.get() == 0
            && slot.wake.get() == 0
            && !slot.result_needs_drop()
        {
            // SAFETY: the future is gone, and its result needs no drop and has no result claim.
            unsafe { self.table.storage.free(slot) };
        } else {
            slot.set_flags(slot.flags() & !CANCELLED);
            self.retire(slot);
        }
    }

    /// Ends a process whose body is not in use. A cancelled or unclaimed one loses what it holds.
    #[inline(never)]
    pub(super) fn retire(&self, slot: Slot) {
        /// Frees or keeps the block, even if a destructor panics.
        struct Close<'a>(&'a Storage, Slot);
        impl Drop for Close<'_> {
            fn drop(&mut self) {
                self.1.set_flags(self.1.flags() & CLAIMED);
                if self.1.flags() == 0 {
                    // SAFETY: the body has been cleared, and has no result claim.
                    unsafe { self.0.free(self.1) };
                }
            }
        }
        self.cancel_notice(&slot.wake);
        self.cancel_notice(&slot.timer);
        let (process, flags) = (self.id_of(slot), slot.flags());
        slot.set_flags(flags & CLAIMED | DYING);
        let close = Close(&self.table.storage, slot);
        if flags & CANCELLED != 0 || flags & CLAIMED == 0 {
            // SAFETY: the block is not free, and `DYING` keeps all others from the body.
            unsafe { slot.clear() };
        }
        drop(close);
        if self.is_observed() && flags & LIVE != 0 {
            self.publish(&Fact::ProcessEnded { process, was_cancelled: flags & CANCELLED != 0 });
        }
        if let Some(on_end) = self.table.on_end.get().filter(|_| flags & REPORTS_END != 0) {
            on_end(self, process);
        }
    }

    pub(super) fn slots(&self) -> impl Iterator<Item = Slot> {
        (0..).map_while(|index| self.slot(index))
    }

    /// The number of the newest process or routine.
    pub(super) fn last_number(&self) -> u64 {
        self.table.made.get()
    }

    /// Drops what the table holds, but for the processes that destructors start meanwhile. Returns
    /// how many blocks that were.
    pub(super) fn drop_processes(&self) -> usize {
        let last = self.last_number();
        // A block is dying here only if one of its destructors is dropping the simulation.
        let is_due =
            |slot: &Slot| slot.flags() != 0 && slot.flags() & DYING == 0 && slot.number() <= last;
        let mut count = 0;
        for slot in self.slots().filter(is_due) {
            count += 1;
            slot.set_flags(CANCELLED);
            drop_contained(|| self.retire(slot));
        }
        count
    }

    /// Frees the blocks of the processes that have not started, and runs no destructor.
    pub(super) fn forget_unstarted_processes(&self) {
        for slot in self.slots().filter(|slot| slot.flags() & UNSTARTED != 0) {
            self.cancel_notice(&slot.wake);
            self.cancel_notice(&slot.timer);
            // SAFETY: a future that was never polled was never pinned, so its memory may be used
            // again without a drop. A result claim leaves alone a block that is not marked as claimed.
            unsafe { self.table.storage.free(slot) };
        }
    }

    /// The processes that have not yet ended.
    pub fn processes(&self) -> impl Iterator<Item = ProcessId> {
        self.slots()
            .filter(|slot| slot.flags() & (LIVE | ROUTINE) == LIVE)
            .map(|slot| self.id_of(slot))
    }

    /// Returns true if the process has its own timer running, or has been woken.
    pub fn has_notice(&self, process: ProcessId) -> bool {
        self.live(process).is_some_and(|slot| slot.timer.get() != 0 || slot.wake.get() != 0)
    }

    /// The processes for which the calendar holds no notice, each with where it last suspended.
    pub fn unscheduled(&self) -> Vec<(ProcessId, Site)> {
        if self.fault().is_some() {
            return Vec::new();
        }
        let with_extra_timer: HashSet<_> = self
            .slots()
            .filter_map(|slot| slot.extra_timer(|extra_timer| extra_timer.waiter.process))
            .collect();
        (self.slots())
            .filter(|slot| {
                slot.flags() & (LIVE | ROUTINE) == LIVE
                    && slot.timer.get() == 0
                    && slot.wake.get() == 0
            })
            .map(|slot| (self.id_of(slot), slot.site.get()))
            .filter(|(process, _)| !with_extra_timer.contains(process))
            .collect()
    }

    /// The full name of the type that a process is named after, until it has been dropped.
    pub fn type_name(&self, process: ProcessId) -> Option<&'static str> {
        let is_there =
            |slot: &Slot| slot.number() == process.number && slot.flags() & (LIVE | DYING) != 0;
        Some(self.slot(process.index).filter(is_there)?.type_name())
    }
}
