//! Which simulation is meant: the running one is ambient, in a thread-local.

use std::cell::{Cell, RefCell};
use std::ops::Deref;
use std::ptr;
use std::rc::{Rc, Weak};
use std::sync::atomic::{AtomicU32, Ordering};

use super::{Kernel, SimId};

thread_local! {
    /// Null, or a kernel whose `enter` is on this thread's stack.
    static AMBIENT: Cell<*const Kernel> = const { Cell::new(ptr::null()) };
    /// This thread's simulations, for a wake or a drop that comes while another is ambient.
    static ALIVE: RefCell<Vec<(SimId, Weak<Kernel>)>> = const { RefCell::new(Vec::new()) };
}

/// Calls `f` with the ambient kernel, if there is one.
#[inline(always)]
pub(crate) fn try_with<R>(f: impl FnOnce(Option<&Kernel>) -> R) -> R {
    // SAFETY: `enter` borrows the kernel for as long as the pointer is set, and this call ends
    // first, being deeper in the same stack. An `Rc` here would cost two counts on every wait.
    f(unsafe { AMBIENT.get().as_ref() })
}

/// Calls `f` with the ambient kernel.
#[inline(always)]
#[track_caller]
pub(crate) fn with<R>(f: impl FnOnce(&Kernel) -> R) -> R {
    let site = std::panic::Location::caller();
    try_with(
        #[inline(always)]
        |kernel| f(kernel.unwrap_or_else(|| no_simulation(site))),
    )
}

#[cold]
fn no_simulation(site: super::Site) -> ! {
    panic!(
        "no simulation is running at {site}. Do this inside a process, or wrap it in \
         `sim.enter(|| ..)`"
    )
}

/// Calls `f` with the kernel `id` made ambient, unless it is gone or belongs to another thread.
#[inline(always)]
pub(crate) fn with_owner<R>(id: SimId, f: impl FnOnce(&Kernel) -> R) -> Option<R> {
    #[cold]
    #[inline(never)]
    fn elsewhere<R>(id: SimId, f: impl FnOnce(&Kernel) -> R) -> Option<R> {
        let kernel = ALIVE.try_with(|alive| {
            let alive = alive.borrow();
            alive[alive.binary_search_by_key(&id, |(id, _)| *id).ok()?].1.upgrade()
        });
        kernel.ok()?.map(|kernel| kernel.enter(|| f(&kernel)))
    }
    try_with(
        #[inline(always)]
        |ambient| match ambient {
            Some(kernel) if kernel.id == id => Some(f(kernel)),
            _ => elsewhere(id, f),
        },
    )
}

impl Kernel {
    /// Makes this kernel the ambient one while `f` runs.
    pub fn enter<R>(&self, f: impl FnOnce() -> R) -> R {
        struct Restore(*const Kernel);
        impl Drop for Restore {
            fn drop(&mut self) {
                AMBIENT.set(self.0);
            }
        }
        let _outer = Restore(AMBIENT.replace(self));
        f()
    }
}

/// Keeps a kernel alive, and tears it down in order.
pub(crate) struct Owner(Rc<Kernel>);

impl Owner {
    pub fn new(seed: u64) -> Self {
        static MADE: AtomicU32 = AtomicU32::new(0);
        // Handles trust that an id is never used again, so the count must not wrap.
        let before = MADE.fetch_update(Ordering::Relaxed, Ordering::Relaxed, |n| n.checked_add(1));
        let before = before.expect("one program can make at most 4,294,967,295 simulations");
        let kernel = Rc::new(Kernel::new(SimId::MIN.saturating_add(before), seed));
        ALIVE.with_borrow_mut(|alive| alive.push((kernel.id, Rc::downgrade(&kernel))));
        Self(kernel)
    }
}

impl Deref for Owner {
    type Target = Kernel;

    fn deref(&self) -> &Kernel {
        &self.0
    }
}

impl Drop for Owner {
    fn drop(&mut self) {
        self.enter(|| self.tear_down());
        _ = ALIVE.try_with(|alive| alive.borrow_mut().retain(|(id, _)| *id != self.id));
    }
}
