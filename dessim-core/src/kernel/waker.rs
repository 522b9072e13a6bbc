//! Waking: a waker that is just two numbers, and the record that a wait leaves behind.

use std::mem::ManuallyDrop;
use std::ptr;
use std::sync::Arc;
use std::task::{Context, RawWaker, RawWakerVTable, Wake, Waker};

use super::{Kernel, ProcessId, SimId, Site, with_owner};

/// Whom a waker wakes: the id of a simulation in the low half, and the index of a process's block
/// in the high half. No simulation has the id 0, so that stands for nobody.
#[derive(Clone, Copy)]
struct Addressee(u64);

impl Addressee {
    /// The process that is running in the simulation whose id is the address of `sim`.
    fn running(sim: *const ()) -> Self {
        let index_and_id = SimId::new(sim.addr() as u32).and_then(|sim| {
            with_owner(sim, |kernel| u64::from(kernel.current().index) << 32 | u64::from(sim.get()))
        });
        Self(index_and_id.unwrap_or(0))
    }

    /// A waker that outlives its process may wake a later one in the same slot. That is harmless:
    /// every future has to put up with a poll for nothing.
    fn wake_process(self) {
        if let Some(sim) = SimId::new(self.0 as u32) {
            with_owner(sim, |kernel| kernel.wake_from_outside((self.0 >> 32) as u32));
        }
    }

    /// A pointer of 64 bits holds both numbers itself. A narrower one has to point to them.
    fn into_waker(self) -> RawWaker {
        if usize::BITS >= u64::BITS {
            return RawWaker::new(ptr::without_provenance(self.0 as usize), &PACKED);
        }
        let waker = ManuallyDrop::new(Waker::from(Arc::new(self)));
        RawWaker::new(waker.data(), waker.vtable())
    }
}

impl Wake for Addressee {
    fn wake(self: Arc<Self>) {
        self.wake_process();
    }
}

/// For a waker whose pointer is an `Addressee`.
static PACKED: RawWakerVTable =
    RawWakerVTable::new(|data| RawWaker::new(data, &PACKED), wake_packed, wake_packed, |_| {});

fn wake_packed(data: *const ()) {
    Addressee(data.addr() as u64).wake_process();
}

/// The waker that processes are polled with stands for whichever is running, so that one serves a
/// whole run. Only a clone can outlive the poll, and that names its process.
static RUNNING: RawWakerVTable = RawWakerVTable::new(
    |sim| Addressee::running(sim).into_waker(),
    |sim| Addressee::running(sim).wake_process(),
    |sim| Addressee::running(sim).wake_process(),
    |_| {},
);

pub(super) fn waker(sim: SimId) -> Waker {
    // SAFETY: the data is never dereferenced and owns nothing, and a wake touches only the calling
    // thread's own simulations. An `Arc` waker would cost an allocation for every process.
    unsafe { Waker::new(ptr::without_provenance(sim.get() as usize), &RUNNING) }
}

/// Who waits, where in the model, and how to wake them.
pub(crate) struct Waiter {
    pub process: ProcessId,
    pub site: Site,
    /// `None` for the process's own waker, which needs no call through a vtable.
    pub(super) foreign: Option<Box<Waker>>,
}

impl Waiter {
    #[inline]
    pub fn new(kernel: &Kernel, cx: &Context, site: Site) -> Self {
        match kernel.own(cx) {
            Some(slot) => Self { process: kernel.id_of(slot), site, foreign: None },
            None => Self { foreign: Some(foreign(cx)), process: kernel.current(), site },
        }
    }

    /// A waiter that is woken by a notice for `process`, with no combinator in between.
    pub fn of(process: ProcessId, site: Site) -> Self {
        Self { process, site, foreign: None }
    }

    pub fn nobody() -> Self {
        Self::of(ProcessId::NOBODY, std::panic::Location::caller())
    }

    /// Is this the running process, polled with its own waker as before?
    #[inline]
    pub fn is_current(&self, kernel: &Kernel, cx: &Context) -> bool {
        self.foreign.is_none()
            && kernel.own(cx).is_some_and(|slot| slot.number() == self.process.number)
    }

    /// The same as assigning `Waiter::new`, but without building one first.
    #[inline]
    pub fn set(&mut self, kernel: &Kernel, cx: &Context, site: Site) {
        self.site = site;
        match kernel.own(cx) {
            Some(slot) if self.foreign.is_none() => self.process = kernel.id_of(slot),
            _ => self.update(kernel, cx),
        }
    }

    /// Follows a wait that is polled again, maybe by someone else.
    #[cold]
    #[inline(never)]
    pub fn update(&mut self, kernel: &Kernel, cx: &Context) {
        *self = Self::new(kernel, cx, self.site);
    }

    #[inline(always)]
    pub fn wake(&self, kernel: &Kernel) {
        let slot = kernel.live(self.process).inspect(|slot| slot.site.set(self.site));
        match (&self.foreign, slot) {
            (Some(waker), _) => {
                std::hint::cold_path();
                waker.wake_by_ref()
            }
            (None, Some(slot)) => kernel.wake(slot),
            (None, None) => {}
        }
    }
}

#[cold]
fn foreign(cx: &Context) -> Box<Waker> {
    Box::new(cx.waker().clone())
}
