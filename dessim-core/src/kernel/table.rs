//! The process table: how a process starts, is woken and ends.

use std::marker::PhantomData;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::task::Poll;

use super::storage::{Body, Storage};
use super::{Agenda, Kernel, Priority, SimId, Site, Target, with_owner};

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
/// The body is being polled or dropped, so nothing else may touch it.
pub(super) const BUSY: u8 = 2;
/// Cancelled while it ran: it ends when it suspends.
pub(super) const DOOMED: u8 = 4;
/// A `Ticket` exists, so the slot stays for the result.
const CLAIMED: u8 = 8;
/// `Table::on_end` wants to know when it ends.
const WATCHED: u8 = 16;

pub(super) struct Slot {
    /// Valid unless the slot is free, which it is when `flags` is 0.
    pub body: Body,
    pub number: u64,
    /// Where the process will resume.
    pub site: Site,
    /// The order of the notice that ends its own timer, or 0.
    pub timer: u64,
    /// The mark of the notice that wakes it, or 0.
    pub wake: u32,
    pub flags: u8,
}

/// Enough of a notice's order to tell it from the others of its instant. Never 0.
#[inline]
pub(super) fn wake_mark(order: u64) -> u32 {
    order as u32 | 1 << 31
}

#[derive(Default)]
pub(super) struct Table {
    pub slots: Vec<Slot>,
    free: Vec<u32>,
    storage: Storage,
    made: u64,
    on_end: Option<fn(&Kernel, ProcessId)>,
}

impl Table {
    #[inline]
    pub fn live(&mut self, process: ProcessId) -> Option<&mut Slot> {
        let slot = self.slots.get_mut(process.index as usize)?;
        (slot.number == process.number && slot.flags & LIVE != 0).then_some(slot)
    }

    /// Frees a slot whose body is not busy and has nothing left to drop.
    #[inline]
    fn free(&mut self, index: usize) {
        self.slots[index].flags = 0;
        // SAFETY: the slot was in use until the line above, so its block is freed just once.
        unsafe { self.storage.free(self.slots[index].body) };
        self.free.push(index as u32);
    }
}

impl Agenda {
    /// Files a notice for now, unless the process has one.
    #[inline]
    pub(super) fn wake(&mut self, index: u32) {
        let slot = &mut self.processes.slots[index as usize];
        if slot.wake == 0 {
            slot.wake = wake_mark(
                self.calendar.push_now(Priority::NORMAL, Target::new(Target::WAKE, index)),
            );
        }
    }

    #[inline]
    pub(super) fn cancel_wake(&mut self, index: usize) {
        if std::mem::take(&mut self.processes.slots[index].wake) != 0 {
            self.count_cancelled();
        }
    }

    #[inline]
    pub(super) fn cancel_timer(&mut self, index: usize) {
        if std::mem::take(&mut self.processes.slots[index].timer) != 0 {
            self.count_cancelled();
        }
    }
}

impl Kernel {
    /// Makes a process, named after the type `N`, and files its first notice for now.
    #[inline(always)]
    pub fn spawn<N, F: Future + 'static>(&self, future: F, site: Site) -> Ticket<F::Output> {
        let agenda = &mut *self.agenda.borrow_mut();
        let table = &mut agenda.processes;
        table.made += 1;
        let (body, number) = (table.storage.store::<N, F>(future), table.made);
        let slot = Slot { body, number, site, timer: 0, wake: 0, flags: LIVE | CLAIMED };
        let index = if let Some(index) = table.free.pop() {
            table.slots[index as usize] = slot;
            index
        } else {
            assert!(table.slots.len() < Target::MOST, "too many processes at once");
            table.slots.push(slot);
            table.slots.len() as u32 - 1
        };
        agenda.wake(index);
        Ticket { process: ProcessId { number, sim: self.id, index }, result: PhantomData }
    }

    #[inline]
    pub(super) fn wake(&self, process: ProcessId, site: Site) {
        let mut agenda = self.agenda.borrow_mut();
        if let Some(slot) = agenda.processes.live(process) {
            slot.site = site;
            agenda.wake(process.index);
        }
    }

    pub fn set_site(&self, process: ProcessId, site: Site) {
        if let Some(slot) = self.agenda.borrow_mut().processes.live(process) {
            slot.site = site;
        }
    }

    /// Has `on_end` called when the process ends. Returns false if it already has.
    pub fn watch(&self, process: ProcessId, on_end: fn(&Kernel, ProcessId)) -> bool {
        let table = &mut self.agenda.borrow_mut().processes;
        table.on_end = Some(on_end);
        table.live(process).map(|slot| slot.flags |= WATCHED).is_some()
    }

    /// Drops a process's future. Returns false if it had ended or been cancelled before.
    pub fn cancel(&self, process: ProcessId) -> bool {
        let mut agenda = self.agenda.borrow_mut();
        let Some(slot) = agenda.processes.live(process) else { return false };
        let before = slot.flags;
        slot.flags |= DOOMED;
        drop(agenda);
        if before & BUSY == 0 {
            self.retire(process);
        }
        before & DOOMED == 0
    }

    /// Ends a process whose future has just finished.
    #[inline]
    pub(super) fn finish(&self, process: ProcessId) {
        let (mut agenda, index) = (self.agenda.borrow_mut(), process.index as usize);
        let slot = &mut agenda.processes.slots[index];
        slot.flags &= !DOOMED;
        let simple = slot.flags == LIVE | BUSY && slot.timer == 0 && slot.wake == 0;
        if simple && !slot.body.result_needs_drop() {
            return agenda.processes.free(index);
        }
        drop(agenda);
        self.retire(process);
    }

    /// Ends a process whose body is not in use. A doomed or unclaimed one loses what it holds.
    pub(super) fn retire(&self, process: ProcessId) {
        /// Frees or keeps the slot, even if a destructor panics.
        struct Close<'a>(&'a Kernel, usize);
        impl Drop for Close<'_> {
            fn drop(&mut self) {
                let table = &mut self.0.agenda.borrow_mut().processes;
                table.slots[self.1].flags &= CLAIMED;
                if table.slots[self.1].flags == 0 {
                    table.free(self.1);
                }
            }
        }
        let (mut agenda, index) = (self.agenda.borrow_mut(), process.index as usize);
        agenda.cancel_wake(index);
        agenda.cancel_timer(index);
        let on_end = agenda.processes.on_end;
        let slot = &mut agenda.processes.slots[index];
        let (body, flags) = (slot.body, slot.flags);
        slot.flags = flags & CLAIMED | BUSY;
        drop(agenda);
        let close = Close(self, index);
        if flags & DOOMED != 0 || flags & CLAIMED == 0 {
            // SAFETY: the slot is not free, and `BUSY` keeps all others from the body.
            unsafe { body.clear() };
        }
        drop(close);
        if let Some(on_end) = on_end.filter(|_| flags & WATCHED != 0) {
            on_end(self, process);
        }
    }

    /// Empties the table, of the processes that destructors start too.
    pub(super) fn drop_processes(&self) {
        while !self.agenda.borrow().processes.slots.iter().all(|slot| slot.flags == 0) {
            let count = self.agenda.borrow().processes.slots.len();
            for index in 0..count {
                let mut agenda = self.agenda.borrow_mut();
                let slot = &mut agenda.processes.slots[index];
                // A destructor that drops its own simulation is still using its body.
                if slot.flags & BUSY != 0 {
                    return;
                } else if slot.flags != 0 {
                    slot.flags = DOOMED;
                    let process =
                        ProcessId { number: slot.number, sim: self.id, index: index as u32 };
                    drop(agenda);
                    // The panic has been printed, and the others still have to be dropped.
                    _ = catch_unwind(AssertUnwindSafe(|| self.retire(process)));
                }
            }
        }
    }

    /// Has any process not yet ended?
    pub fn has_processes(&self) -> bool {
        (self.agenda.borrow().processes.slots.iter()).any(|slot| slot.flags & LIVE != 0)
    }

    /// The processes for which the calendar holds no notice, each with where it last suspended.
    pub fn unscheduled(&self) -> Vec<(ProcessId, Site)> {
        let agenda = self.agenda.borrow();
        let alarmed: std::collections::HashSet<_> =
            agenda.alarms.iter().map(|(_, a)| a.waiter.process).collect();
        (agenda.processes.slots.iter().zip(0..))
            .filter(|(slot, _)| {
                slot.flags & (LIVE | BUSY) == LIVE && slot.timer == 0 && slot.wake == 0
            })
            .map(|(slot, index)| {
                (ProcessId { number: slot.number, sim: self.id, index }, slot.site)
            })
            .filter(|(process, _)| !alarmed.contains(process))
            .collect()
    }

    /// The full name of the type that a process is named after, unless it has ended.
    pub fn type_name(&self, process: ProcessId) -> Option<&'static str> {
        Some(self.agenda.borrow_mut().processes.live(process)?.body.type_name())
    }
}

/// The sole claim on a process's result.
pub(crate) struct Ticket<T> {
    pub process: ProcessId,
    /// Invariant in `T`, since `result` trusts the type. Neither `Send` nor `Sync`.
    result: PhantomData<*mut T>,
}

impl<T> Ticket<T> {
    /// The result once the process has ended, or `None` if it was cancelled.
    pub fn result(&mut self) -> Poll<Option<T>> {
        let result = with_owner(self.process.sim, |kernel| {
            let slot = &kernel.agenda.borrow().processes.slots[self.process.index as usize];
            match slot.flags {
                // SAFETY: the slot is neither free nor busy, and `spawn` gave the ticket its type.
                CLAIMED if slot.number == self.process.number => {
                    Poll::Ready(unsafe { slot.body.take() })
                }
                flags if flags & LIVE != 0 && slot.number == self.process.number => Poll::Pending,
                _ => Poll::Ready(None),
            }
        });
        result.unwrap_or(Poll::Ready(None))
    }
}

impl<T> Drop for Ticket<T> {
    #[inline]
    fn drop(&mut self) {
        let process = self.process;
        with_owner(
            process.sim,
            #[inline(always)]
            |kernel| {
                let mut agenda = kernel.agenda.borrow_mut();
                let slot = &mut agenda.processes.slots[process.index as usize];
                // Only teardown takes a slot from under its ticket.
                if slot.number == process.number && slot.flags & CLAIMED != 0 {
                    slot.flags &= !CLAIMED;
                    if slot.flags == 0 {
                        drop(agenda);
                        kernel.retire(process);
                    }
                }
            },
        );
    }
}
