//! Waiting for a condition, which is looked at again only when something that it read has changed.

use std::cell::{Cell, OnceCell, RefCell};
use std::collections::{BTreeMap, BTreeSet};
use std::panic::Location;
use std::pin::Pin;
use std::rc::Rc;
use std::task::{Context, Poll};

use futures_core::FusedFuture;

use crate::kernel::{self, Handle, Kernel, Site, Subject, Waiter, fail};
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
    WaitUntil { condition, wait: ConditionWait::new(Location::caller()) }
}

/// The wait of [`wait_until`].
#[must_use = "nothing is waited for unless you write `.await` after this"]
pub struct WaitUntil<F> {
    condition: F,
    wait: ConditionWait,
}

impl<F> WaitUntil<F> {
    /// Sets the line of the model that messages name, for library code that waits on its behalf.
    pub(crate) fn made_at(self, site: Site) -> Self {
        Self { wait: ConditionWait::new(site), ..self }
    }
}

impl<F> Unpin for WaitUntil<F> {}

/// The numbers of the conditions that have read one handle, in the order in which they began to
/// wait.
type Readers = Rc<RefCell<BTreeSet<u64>>>;

/// Records which conditions have read a handle, so that they are tested again when it changes.
/// Every handle that a condition can read contains one.
#[derive(Default)]
pub(crate) struct Watchers {
    any: Cell<bool>,
    readers: OnceCell<Readers>,
}

impl Watchers {
    #[inline]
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

    #[inline]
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
        // Waking is put off until the notice ends. One notice may change several handles, and the
        // processes must still wake in the order in which they began to wait.
        kernel.after_notice(Conditions::wake_stale);
    }

    pub fn are_waiting(&self) -> bool {
        self.readers.get().is_some_and(|readers| !readers.borrow().is_empty())
    }
}

/// Calls `f` and returns its result, or `None` if it read the clock or any handle that a condition
/// can read.
pub(crate) fn reads_nothing<R>(kernel: &Kernel, f: impl FnOnce() -> R) -> Option<R> {
    let reads = &kernel.singleton::<Conditions>().reads;
    // This may be called from inside a condition, whose own reads must not count.
    let before = reads.borrow().len();
    let testing = kernel.testing_condition.replace(true);
    let clock = kernel.clock_was_read.replace(false);
    let result = f();
    kernel.testing_condition.set(testing);
    (!kernel.clock_was_read.replace(clock) && reads.borrow().len() == before).then_some(result)
}

/// What happens when something that a condition read has changed.
enum Reaction {
    Wake(Waiter),
    Call(Rc<dyn Fn(&Kernel)>),
}

struct Condition {
    reaction: Reaction,
    /// The handles that the condition read in its last test. The list is emptied as soon as one of
    /// them changes.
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
    /// The conditions to test again, because the running notice has changed something they read.
    stale: RefCell<BTreeSet<u64>>,
    /// What the condition under test has read so far.
    reads: RefCell<Vec<Readers>>,
}

impl Conditions {
    fn wake_stale(kernel: &Kernel) {
        let conditions = Registry::singleton::<Self>(kernel);
        let next_stale = || conditions.stale.borrow_mut().pop_first();
        while let Some(number) = next_stale() {
            let mut waiting = conditions.waiting.borrow_mut();
            let Some(condition) = waiting.get_mut(&number) else { continue };
            condition.forget_reads(number);
            match &condition.reaction {
                Reaction::Wake(waiter) => waiter.wake(kernel),
                Reaction::Call(react) => {
                    let react = Rc::clone(react);
                    drop(waiting);
                    react(kernel);
                }
            }
        }
    }

    fn new_entry(&self, kernel: &Kernel) -> Entry {
        Entry(kernel.singleton_handle(), self.asked.replace(self.asked.get() + 1))
    }

    /// Calls `test`, and returns its result and the handles that it read. Whether it read the clock
    /// is left in `Kernel::clock_was_read`.
    fn read_by(&self, kernel: &Kernel, test: impl FnOnce() -> bool) -> (bool, Vec<Readers>) {
        kernel.clock_was_read.set(false);
        kernel.testing_condition.set(true);
        let result = test();
        kernel.testing_condition.set(false);
        (result, self.reads.take())
    }

    /// Tests a condition. Returns `None` if it is true, and otherwise the handles that it read.
    fn test(
        &self,
        kernel: &Kernel,
        condition: impl FnOnce() -> bool,
        site: Site,
    ) -> Option<Vec<Readers>> {
        let (met, reads) = self.read_by(kernel, condition);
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
        for condition in waiting.values() {
            // An activity scanner waits for as long as the run lasts, so it is not reported as a
            // waiting process.
            if let Reaction::Wake(waiter) = &condition.reaction
                && !kernel.is_routine(waiter.process)
            {
                waits.push(OpenWait::new(waiter, Rc::clone(&what)));
            }
        }
    }
}

/// Identifies a waiting condition by its key in `Conditions::waiting`.
struct Entry(Handle<Conditions>, u64);

impl Drop for Entry {
    fn drop(&mut self) {
        let removed =
            self.0.with_owner(|conditions, _| conditions.waiting.borrow_mut().remove(&self.1));
        removed.flatten().into_iter().for_each(|mut condition| condition.forget_reads(self.1));
    }
}

/// Watches the handles that a test read when it was false, and calls back when one changes.
#[derive(Default)]
pub(crate) struct Subscription(Option<Entry>);

impl Subscription {
    /// Runs `test`. If it is false, `react` is called after the next notice that changes something
    /// it read. Returns `None` if it is false and read the clock, since the clock cannot be
    /// watched.
    pub fn test(
        &mut self,
        kernel: &Kernel,
        test: impl FnOnce() -> bool,
        react: impl Fn(&Kernel) + 'static,
    ) -> Option<bool> {
        // Inside another condition, that condition records the reads and rejects use of the clock.
        if kernel.testing_condition.get() {
            return Some(test());
        }
        let conditions = kernel.singleton::<Conditions>();
        let (is_true, reads) = conditions.read_by(kernel, test);
        if !is_true && !reads.is_empty() {
            let Entry(_, number) = *self.0.get_or_insert_with(|| conditions.new_entry(kernel));
            let mut waiting = conditions.waiting.borrow_mut();
            let new = || Condition { reaction: Reaction::Call(Rc::new(react)), reads: Vec::new() };
            let condition = waiting.entry(number).or_insert_with(new);
            condition
                .reads
                .extend(reads.into_iter().filter(|readers| readers.borrow_mut().insert(number)));
        }
        (is_true || !kernel.clock_was_read.get()).then_some(is_true)
    }
}

/// The state of a wait for a condition. The caller keeps the condition and passes it to each poll.
pub(crate) struct ConditionWait {
    site: Site,
    entry: Option<Entry>,
    is_over: bool,
}

impl ConditionWait {
    pub fn new(site: Site) -> Self {
        Self { site, entry: None, is_over: false }
    }

    pub fn poll(&mut self, cx: &Context, condition: impl FnOnce() -> bool) -> Poll<()> {
        let Self { site, entry, is_over } = self;
        kernel::with(|kernel| {
            let conditions = Registry::singleton::<Conditions>(kernel);
            if let Some(Entry(home, number)) = entry
                && let Some(waiting) = home.get(kernel).waiting.borrow_mut().get_mut(number)
                && !waiting.reads.is_empty()
            {
                waiting.reaction = Reaction::Wake(Waiter::new(kernel, cx, site));
                return Poll::Pending;
            }
            let Some(reads) = conditions.test(kernel, condition, site) else {
                (*entry, *is_over) = (None, true);
                kernel.met_at_once(site);
                return Poll::Ready(());
            };
            let Entry(_, number) = *entry.get_or_insert_with(|| conditions.new_entry(kernel));
            kernel.if_observed(|| kernel.publish_wait(site, Subject::Condition));
            reads.iter().for_each(|readers| _ = readers.borrow_mut().insert(number));
            let reaction = Reaction::Wake(Waiter::new(kernel, cx, site));
            conditions.waiting.borrow_mut().insert(number, Condition { reaction, reads });
            Poll::Pending
        })
    }
}

impl<F: FnMut() -> bool> Future for WaitUntil<F> {
    type Output = ();

    fn poll(self: Pin<&mut Self>, cx: &mut Context) -> Poll<()> {
        let Self { condition, wait } = self.get_mut();
        wait.poll(cx, condition)
    }
}

impl<F: FnMut() -> bool> FusedFuture for WaitUntil<F> {
    fn is_terminated(&self) -> bool {
        self.wait.is_over
    }
}
