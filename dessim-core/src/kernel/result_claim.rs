//! The claim on a process's result, which keeps its block after it has ended.

use std::marker::PhantomData;
use std::task::Poll;

use super::table::{CLAIMED, LIVE};
use super::{Kernel, ProcessId, SimId, Slot, ambient, with_owner};

/// The sole claim on a process's result.
pub(crate) struct ResultClaim<T> {
    pub process: ProcessId,
    /// Called when the result claim is dropped.
    pub on_drop: Option<fn(ProcessId)>,
    /// Dangles once the simulation is gone, so it is read only while its kernel is ambient.
    slot: Slot,
    /// Invariant in `T`, since `result` trusts the type.
    result: PhantomData<*mut T>,
}

/// Calls `f` with the block's flags, unless teardown has taken it from under the result claim.
fn reach<R>(process: ProcessId, slot: Slot, f: impl FnOnce(&Kernel, u8) -> R) -> Option<R> {
    with_owner(process.sim, |kernel| {
        (slot.number() == process.number && slot.flags() & CLAIMED != 0)
            .then(|| f(kernel, slot.flags()))
    })?
}

impl<T> ResultClaim<T> {
    /// The block's future has the result `T`.
    #[inline]
    pub(super) fn new(process: ProcessId, slot: Slot) -> Self {
        Self { process, on_drop: None, slot, result: PhantomData }
    }

    /// The result once the process has ended, or `None` if it was cancelled.
    pub fn result(&mut self) -> Poll<Option<T>> {
        let result = reach(self.process, self.slot, |_, flags| match flags {
            // SAFETY: the process has ended and is not dying, and `spawn` gave the result claim its type.
            CLAIMED => Poll::Ready(unsafe { self.slot.take() }),
            _ if flags & LIVE != 0 => Poll::Pending,
            _ => Poll::Ready(None),
        });
        result.unwrap_or(Poll::Ready(None))
    }
}

impl<T> Drop for ResultClaim<T> {
    /// Nearly every result claim is dropped as soon as it is made, which this keeps short.
    #[inline]
    fn drop(&mut self) {
        #[cold]
        #[inline(never)]
        fn give_up(
            number: u64,
            sim: SimId,
            index: u32,
            slot: Slot,
            on_drop: Option<fn(ProcessId)>,
        ) {
            let process = ProcessId { number, sim, index };
            on_drop.inspect(|on_drop| on_drop(process));
            reach(process, slot, |kernel, flags| {
                slot.set_flags(flags & !CLAIMED);
                if flags == CLAIMED {
                    kernel.retire(slot);
                }
            });
        }
        let Self { process: ProcessId { number, sim, index }, slot, on_drop, .. } = *self;
        let is_here = ambient::try_with(|kernel| kernel.is_some_and(|kernel| kernel.id == sim));
        match is_here && on_drop.is_none() && slot.number() == number && slot.flags() & LIVE != 0 {
            true => slot.set_flags(slot.flags() & !CLAIMED),
            false => give_up(number, sim, index, slot, on_drop),
        }
    }
}
