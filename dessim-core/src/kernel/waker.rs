//! Waking: a waker that is just two numbers, and the record that a wait leaves behind.

use std::ptr;
use std::task::{Context, RawWaker, RawWakerVTable, Waker};

use super::{Kernel, ProcessId, SimId, Site, with_owner};

const _: () = assert!(usize::BITS >= 64, "dessim needs a 64-bit target");

static VTABLE: RawWakerVTable =
    RawWakerVTable::new(|data| RawWaker::new(data, &VTABLE), wake, wake, |_| {});

#[inline]
fn data(sim: SimId, index: u32) -> *const () {
    ptr::without_provenance((index as usize) << 32 | sim.get() as usize)
}

/// A waker that outlives its process may wake a later one in the same slot. That is harmless:
/// every future has to put up with a poll for nothing.
fn wake(data: *const ()) {
    if let Some(sim) = SimId::new(data.addr() as u32) {
        with_owner(sim, |kernel| kernel.wake_from_outside((data.addr() >> 32) as u32));
    }
}

/// The waker that processes are polled with stands for whichever is running, so that one serves a
/// whole run. Only a clone can outlive the poll, and that names its process.
static RUNNING: RawWakerVTable = RawWakerVTable::new(
    |sim| RawWaker::new(running(sim), &VTABLE),
    |sim| wake(running(sim)),
    |sim| wake(running(sim)),
    |_| {},
);

fn running(sim: *const ()) -> *const () {
    let sim = SimId::new(sim.addr() as u32);
    let running = sim.and_then(|sim| with_owner(sim, |kernel| data(sim, kernel.current().index)));
    running.unwrap_or(ptr::null())
}

pub(super) fn waker(sim: SimId) -> Waker {
    // SAFETY: the data is never dereferenced and owns nothing, and `wake` touches only the calling
    // thread's own simulations. An `Arc` waker would cost an allocation for every process.
    unsafe { Waker::new(data(sim, 0), &RUNNING) }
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
