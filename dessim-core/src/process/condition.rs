//! Waiting for a condition, which is looked at again only when something that it read has changed.

use std::cell::{Cell, OnceCell, RefCell};
use std::collections::{BTreeMap, BTreeSet};
use std::panic::Location;
use std::pin::Pin;
use std::rc::Rc;
use std::task::{Context, Poll};

use crate::kernel::{self, Handle, Kernel, Site, Waiter, fail};
use crate::stats::{OpenWait, Part, Registry};

/// Waits until `condition` is true. It may read `Var`s, levels, counters, resources, stores and
/// containers, and is tested again when one of those that it read changes.
///
/// ```
/// # use dessim_core::prelude::*;
/// # let mut sim = Simulation::new(1);
/// sim.activate(async {
///     let tide = Var::new(1.0);
///     activate(async move {
///         hold(6).await;
///         tide.set(5.0);
///     });
///     wait_until(|| tide.get() > 4.0).await;
///     assert_eq!(now(), 6.0);
/// });
/// # sim.run().unwrap();
/// ```
#[track_caller]
pub fn wait_until<F: FnMut() -> bool>(condition: F) -> WaitUntil<F> {
    WaitUntil { condition, site: Location::caller(), entry: None }
}

/// The wait of [`wait_until`].
#[must_use = "nothing is waited for unless you write `.await` after this"]
pub struct WaitUntil<F> {
    condition: F,
    site: Site,
    entry: Option<Entry>,
}

impl<F> WaitUntil<F> {
    /// For a layer that waits on behalf of the model's line `site`.
    pub(crate) fn made_at(self, site: Site) -> Self {
        Self { site, ..self }
    }
}

impl<F> Unpin for WaitUntil<F> {}

/// The conditions that read one handle, by order of asking.
type Readers = Rc<RefCell<BTreeSet<u64>>>;

/// Part of every handle that a condition can read.
#[derive(Default)]
pub(crate) struct Watchers {
    any: Cell<bool>,
    readers: OnceCell<Readers>,
}

impl Watchers {
    #[inline(always)]
    pub fn read(&self, kernel: &Kernel) {
        if kernel.testing_condition.get() {
            self.note_read(kernel);
        }
    }

    #[cold]
    fn note_read(&self, kernel: &Kernel) {
        self.any.set(true);
        let readers = Rc::clone(self.readers.get_or_init(Readers::default));
        Registry::singleton::<Conditions>(kernel).reads.borrow_mut().push(readers);
    }

    #[inline(always)]
    pub fn changed(&self, kernel: &Kernel) {
        if self.any.get() {
            self.tell(kernel);
        }
    }

    #[cold]
    fn tell(&self, kernel: &Kernel) {
        self.any.set(false);
        let readers = self.readers.get().map(|readers| readers.take()).unwrap_or_default();
        Registry::singleton::<Conditions>(kernel).stale.borrow_mut().extend(readers);
        // One notice may change several handles, and the waiters still go in order of asking.
        kernel.after_notice(Conditions::wake_stale);
    }

    pub fn are_waiting(&self) -> bool {
        self.readers.get().is_some_and(|readers| !readers.borrow().is_empty())
    }
}

/// The result of `f`, unless it read the clock or something that a condition can read.
pub(crate) fn reads_nothing<R>(kernel: &Kernel, f: impl FnOnce() -> R) -> Option<R> {
    let reads = &kernel.singleton::<Conditions>().reads;
    // A condition may be under test already.
    let before = reads.borrow().len();
    let testing = kernel.testing_condition.replace(true);
    let clock = kernel.clock_was_read.replace(false);
    let result = f();
    kernel.testing_condition.set(testing);
    (!kernel.clock_was_read.replace(clock) && reads.borrow().len() == before).then_some(result)
}

struct Condition {
    waiter: Waiter,
    /// Empty once one of them has changed.
    reads: Vec<Readers>,
}

impl Condition {
    fn forget_reads(&mut self, number: u64) {
        self.reads.drain(..).for_each(|readers| _ = readers.borrow_mut().remove(&number));
    }
}

#[derive(Default)]
struct Conditions {
    asked: Cell<u64>,
    waiting: RefCell<BTreeMap<u64, Condition>>,
    /// Those that read something which the running notice has changed.
    stale: RefCell<BTreeSet<u64>>,
    /// What the condition under test has read so far.
    reads: RefCell<Vec<Readers>>,
}

impl Conditions {
    fn wake_stale(kernel: &Kernel) {
        let conditions = Registry::singleton::<Self>(kernel);
        for number in conditions.stale.take() {
            if let Some(condition) = conditions.waiting.borrow_mut().get_mut(&number) {
                condition.forget_reads(number);
                condition.waiter.wake(kernel);
            }
        }
    }

    /// `None` if the condition is true, or else what it read.
    fn test(
        &self,
        kernel: &Kernel,
        condition: impl FnOnce() -> bool,
        site: Site,
    ) -> Option<Vec<Readers>> {
        kernel.clock_was_read.set(false);
        kernel.testing_condition.set(true);
        let met = condition();
        kernel.testing_condition.set(false);
        let reads = self.reads.take();
        if !met && kernel.clock_was_read.get() {
            let cause = "this `wait_until` condition reads the clock, and would not be tested again as \
                         time passes. Use `hold_until(t)` for a time, or `.within(dt)` for a deadline. \
                         A `Continuous` moves with the clock: await its `rises_to` or `falls_to`";
            fail(site, cause);
        } else if !met && reads.is_empty() {
            let cause = "this `wait_until` condition is false and reads no handle, so nothing can wake it. \
                         Keep the state in a `Var`, and call `.get()` inside the condition";
            fail(site, cause);
        }
        (!met).then_some(reads)
    }
}

impl Part for Conditions {
    fn waits(&self, kernel: &Kernel, waits: &mut Vec<OpenWait>) {
        let what: Rc<str> = "a condition".into();
        let waiting = self.waiting.borrow();
        // A scan of activities always waits, and is no part of the model.
        let processes = waiting.values().filter(|c| !kernel.is_routine(c.waiter.process));
        waits.extend(processes.map(|c| OpenWait::new(&c.waiter, Rc::clone(&what))));
    }
}

/// A number in `Conditions::waiting`.
struct Entry(Handle<Conditions>, u64);

impl Drop for Entry {
    fn drop(&mut self) {
        let removed =
            self.0.with_owner(|conditions, _| conditions.waiting.borrow_mut().remove(&self.1));
        removed.flatten().into_iter().for_each(|mut condition| condition.forget_reads(self.1));
    }
}

impl<F: FnMut() -> bool> Future for WaitUntil<F> {
    type Output = ();

    fn poll(self: Pin<&mut Self>, cx: &mut Context) -> Poll<()> {
        let Self { condition, site, entry } = self.get_mut();
        kernel::with(|kernel| {
            let conditions = Registry::singleton::<Conditions>(kernel);
            if let Some(Entry(home, number)) = entry
                && let Some(waiting) = home.get(kernel).waiting.borrow_mut().get_mut(number)
                && !waiting.reads.is_empty()
            {
                waiting.waiter.update(kernel, cx);
                return Poll::Pending;
            }
            let Some(reads) = conditions.test(kernel, condition, site) else {
                *entry = None;
                kernel.met_at_once(site);
                return Poll::Ready(());
            };
            let Entry(_, number) = *entry.get_or_insert_with(|| {
                Entry(
                    kernel.singleton_handle(),
                    conditions.asked.replace(conditions.asked.get() + 1),
                )
            });
            kernel.tell_queues(site, || "a condition".into());
            reads.iter().for_each(|readers| _ = readers.borrow_mut().insert(number));
            conditions
                .waiting
                .borrow_mut()
                .insert(number, Condition { waiter: Waiter::new(kernel, cx, site), reads });
            Poll::Pending
        })
    }
}
