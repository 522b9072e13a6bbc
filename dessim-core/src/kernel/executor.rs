//! The executor: take the first notice, set the clock to its time, poll its process, and again.

use std::cell::{Cell, RefCell};
use std::hint::cold_path;
use std::ptr;
use std::task::{Context, Waker};

use super::table::{CANCELLED, EXTRA_TIMER, LIVE, UNSTARTED};
use super::{Calendar, Error, Kernel, ProcessId, Site, Slot, fail, waker};

/// Gets the limit of the run, and may let the wall clock go on.
type Pause = fn(&Kernel, f64);

/// Gets the process that has just suspended.
type Follower = fn(&Kernel, ProcessId);

/// The state of the loop.
pub(super) struct Run {
    /// The process being polled, the waker that it got, and the order of its notice.
    pub current: Cell<Option<Slot>>,
    waker: Cell<*const Waker>,
    pub notice: Cell<u64>,
    /// The order of the last notice that also stood in for a wake of its process.
    merged_wake: Cell<u64>,
    /// Is the loop on the stack, ready to catch a fault?
    pub active: Cell<bool>,
    /// Has the loop ever unwound? Then it must not run again.
    pub is_poisoned: Cell<bool>,
    pub fault: RefCell<Option<Error>>,
    /// Makes the loop call `check_between_notices`, so that it usually tests just this flag.
    pub needs_checks: Cell<bool>,
    stop_requested: Cell<bool>,
    stops_when_idle: Cell<bool>,
    after_notice: Cell<Option<fn(&Kernel)>>,
    before_each_notice: Cell<Option<Pause>>,
    after_each_suspension: Cell<Option<Follower>>,
    /// How many pending notices keep the run alive only if `background_matters`.
    background: Cell<usize>,
    background_matters: Cell<fn(&Kernel) -> bool>,
    /// While an extra timer calls a foreign waker: the process that the call has reached so far.
    reached_by_waker: Cell<Option<Option<Slot>>>,
    chain_limit: Cell<u32>,
    spin_limit: Cell<u64>,
    /// Waits met at once since this notice began.
    spins: Cell<u64>,
}

impl Default for Run {
    fn default() -> Self {
        Self {
            current: Cell::new(None),
            waker: Cell::new(ptr::null()),
            notice: Cell::new(u64::MAX),
            merged_wake: Cell::new(0),
            active: Cell::new(false),
            is_poisoned: Cell::new(false),
            fault: RefCell::new(None),
            needs_checks: Cell::new(false),
            stop_requested: Cell::new(false),
            stops_when_idle: Cell::new(false),
            after_notice: Cell::new(None),
            before_each_notice: Cell::new(None),
            after_each_suspension: Cell::new(None),
            background: Cell::new(0),
            background_matters: Cell::new(|_| false),
            reached_by_waker: Cell::new(None),
            chain_limit: Cell::new(1_000_000),
            spin_limit: Cell::new(10_000_000),
            spins: Cell::new(0),
        }
    }
}

impl Kernel {
    /// Runs the notices before `limit`, and sets the clock to it if it is finite.
    /// Returns true if the model asked to stop first.
    pub fn run(&self, limit: f64, site: Site) -> Result<bool, Error> {
        self.catch_faults(|| {
            let limit = self.at(limit, site);
            self.end_notice();
            self.run.needs_checks.set(true);
            if limit > self.now() && self.run_before(limit) {
                return true;
            }
            let stays = self.run.stops_when_idle.get() && self.is_idle();
            if self.now() < limit && limit < f64::INFINITY && !stays {
                self.calendar(|calendar| calendar.advance(limit));
            }
            false
        })
    }

    /// As `run`, but the clock stays where it is once nothing keeps the run alive.
    pub fn run_while_busy(&self, limit: f64) -> Result<bool, Error> {
        self.run.stops_when_idle.set(true);
        let stopped = self.run(limit, std::panic::Location::caller());
        self.run.stops_when_idle.set(false);
        stopped
    }

    #[inline(never)]
    fn run_before(&self, limit: f64) -> bool {
        self.with_context(|cx| {
            loop {
                if self.run.needs_checks.get()
                    && let Some(stopped) = self.check_between_notices(limit)
                {
                    return stopped;
                }
                if self.take_notice(limit, cx).is_none() {
                    return false;
                }
            }
        })
    }

    /// Runs one notice, unless there is none or the model has asked to stop.
    pub fn step(&self) -> Result<Option<()>, Error> {
        self.catch_faults(|| {
            while self.check_between_notices(f64::INFINITY).is_none() {
                if self.with_context(|cx| self.take_notice(f64::INFINITY, cx))? {
                    self.end_notice();
                    return Some(());
                }
            }
            None
        })
    }

    #[inline]
    fn with_context<R>(&self, f: impl FnOnce(&mut Context) -> R) -> R {
        let waker = waker::waker(self.id);
        self.run.waker.set(&raw const waker);
        f(&mut Context::from_waker(&waker))
    }

    // ANCHOR: take_notice
    /// Takes the first notice before `limit`, if there is one. Unless it has been cancelled, this
    /// sets the clock, resumes its process and gives true.
    #[inline(always)]
    fn take_notice(&self, limit: f64, cx: &mut Context) -> Option<bool> {
        if let Some((order, slot)) = self.calendar(Calendar::pop_now_if_first) {
            return Some(self.is_expected(order, slot) && self.resume(slot, true, cx));
        }
        let entry = self.calendar(
            #[inline(always)]
            |calendar| calendar.pop_later(limit),
        )?;
        Some(
            self.is_expected(entry.order, entry.target) && {
                self.calendar(|calendar| calendar.advance(entry.time()));
                self.resume(entry.target, false, cx)
            },
        )
    }
    // ANCHOR_END: take_notice

    // ANCHOR: is_expected
    /// Does the process still wait for this notice? From now on it does not.
    #[inline(always)]
    fn is_expected(&self, order: u64, slot: Slot) -> bool {
        if slot.timer.get() == order {
            slot.timer.set(0);
            // This notice also serves whatever else has woken the process.
            if slot.wake.get() != 0 {
                cold_path();
                self.merge_wake(slot, order);
            }
        } else if slot.is_woken_by(order) {
            slot.wake.set(0);
        } else {
            self.cancelled.set(self.cancelled.get() - 1);
            return false;
        }
        self.run.notice.set(order);
        true
    }
    // ANCHOR_END: is_expected

    /// Cancels the notice that was to wake a process, since the notice `order` resumes it anyway.
    fn merge_wake(&self, slot: Slot, order: u64) {
        if slot.wake.get() != 0 {
            self.cancel_notice(&slot.wake);
            self.run.merged_wake.set(order);
        }
    }

    /// Returns true if a timer has resumed the running process, and something else had woken it too.
    #[inline]
    pub fn was_also_woken(&self) -> bool {
        self.run.merged_wake.get() == self.run.notice.get()
    }

    /// Polls the process of a notice, which is `chained` if it was made in this instant.
    #[inline(always)]
    fn resume(&self, mut slot: Slot, chained: bool, cx: &mut Context) -> bool {
        if slot.flags() == EXTRA_TIMER {
            let Some(woken) = self.fire_extra_timer(slot) else { return false };
            slot = woken;
        }
        // An observer could cancel the process, which is safe only once it counts as running.
        self.run.current.set(Some(slot));
        if self.is_observed() {
            self.publish_notice_begins(slot);
        }
        slot.set_flags(slot.flags() & !UNSTARTED);
        self.run.spins.set(0);
        let chain = self.calendar(|calendar| calendar.chain);
        if chained && chain >= self.run.chain_limit.get() {
            self.standstill(
                slot.site.get(),
                chain.into(),
                "notices have followed from one another",
            );
        }
        // ANCHOR: poll
        // SAFETY: only live processes have notices, `catch_faults` lets no run follow one that
        // unwound, and `cancel` leaves the current one's body alone.
        if unsafe { slot.poll(cx) }.is_ready() {
            self.run.current.set(None);
            self.finish(slot);
        }
        // ANCHOR_END: poll
        true
    }

    /// Handles faults, stops and hooks. If the run is to end, returns whether it was cut short.
    #[cold]
    fn check_between_notices(&self, limit: f64) -> Option<bool> {
        self.end_notice();
        // The model may have caught the unwinding of its fault.
        if self.run.fault.borrow().is_some() {
            return Some(true);
        }
        // Up to a finite limit background notices are run anyway, since statistics depend on them.
        let may_idle = self.run.background.get() > 0
            && (limit == f64::INFINITY || self.run.stops_when_idle.get());
        let pause = self.run.before_each_notice.get();
        let is_followed = self.run.after_each_suspension.get().is_some();
        self.run.needs_checks.set(may_idle || pause.is_some() || is_followed);
        let stopped = self.run.stop_requested.take();
        if stopped || may_idle && self.is_idle() {
            return Some(stopped);
        }
        pause?(self, limit);
        None
    }

    /// Is nothing left on the calendar that keeps the run alive?
    pub fn is_idle(&self) -> bool {
        self.pending() <= self.run.background.get() && !self.run.background_matters.get()(self)
    }

    /// Declares that one more notice will always be pending, which counts only if it `matters`.
    pub fn add_background(&self, matters: fn(&Kernel) -> bool) {
        self.run.background.set(self.run.background.get() + 1);
        self.run.background_matters.set(matters);
        self.run.needs_checks.set(true);
    }

    /// Has `pause` called whenever the loop is about to look for a notice.
    pub fn before_each_notice(&self, pause: Pause) {
        self.run.before_each_notice.set(Some(pause));
        self.run.needs_checks.set(true);
    }

    /// Has `follower` called whenever a process has suspended, until this is called with `None`.
    pub fn after_each_suspension(&self, follower: Option<Follower>) {
        self.run.after_each_suspension.set(follower);
        self.run.needs_checks.set(true);
    }

    /// Has `f` called once, before the next notice.
    pub fn after_notice(&self, f: fn(&Kernel)) {
        self.run.after_notice.set(Some(f));
        self.run.needs_checks.set(true);
    }

    /// Does what had to wait until the process had suspended.
    fn end_notice(&self) {
        match (self.run.current.take(), self.run.after_each_suspension.get()) {
            (Some(slot), _) if slot.flags() & CANCELLED != 0 => self.retire(slot),
            (Some(slot), Some(follower)) => follower(self, self.id_of(slot)),
            _ => {}
        }
        if let Some(f) = self.run.after_notice.take() {
            f(self);
        }
    }

    /// Finds the process that an extra timer wakes. It runs at that timer's notice, so that the order
    /// of a model's notices is the same with and without combinators.
    #[cold]
    fn fire_extra_timer(&self, extra_timer: Slot) -> Option<Slot> {
        self.run.current.set(None);
        let waiter = self.remove_extra_timer(extra_timer)?;
        let mut woken = self.live(waiter.process).inspect(|slot| slot.site.set(waiter.site));
        if let Some(waker) = waiter.foreign {
            self.run.reached_by_waker.set(Some(None));
            waker.wake();
            woken = self.run.reached_by_waker.take()?.filter(|slot| slot.flags() & LIVE != 0);
        }
        woken.inspect(|&slot| self.merge_wake(slot, self.run.notice.get()))
    }

    /// What a process's `Waker` does.
    pub(super) fn wake_from_outside(&self, index: u32) {
        // A waker that has outlived its process must not start a routine in that block early.
        let started = |slot: &Slot| slot.flags() & (LIVE | UNSTARTED) == LIVE;
        if let Some(slot) = self.slot(index).filter(started) {
            match self.run.reached_by_waker.get() {
                Some(None) => self.run.reached_by_waker.set(Some(Some(slot))),
                _ => self.wake(slot),
            }
        }
    }

    /// The process that is running, or `ProcessId::NOBODY` outside a run.
    #[inline]
    pub fn current(&self) -> ProcessId {
        self.run.current.get().map_or(ProcessId::NOBODY, |slot| self.id_of(slot))
    }

    /// The running process, if `cx` is straight from the executor with no combinator's waker between.
    #[inline(always)]
    pub(super) fn own(&self, cx: &Context) -> Option<Slot> {
        if !ptr::eq(cx.waker(), self.run.waker.get()) {
            cold_path();
            return None;
        }
        self.run.current.get()
    }

    /// Counts a wait that did not have to suspend, since a loop of those would never end.
    #[inline]
    pub fn met_at_once(&self, site: Site) {
        let spins = self.run.spins.get() + 1;
        self.run.spins.set(spins);
        if spins >= self.run.spin_limit.get() {
            self.standstill(site, spins, "waits in a row have been met at once");
        }
    }

    #[cold]
    fn standstill(&self, site: Site, count: u64, what: &str) -> ! {
        fail(
            site,
            format!(
                "time stands still: {count} {what} in this instant. Give the loop a `hold` of more \
                 than 0, or if this is meant, raise `Simulation::standstill_limits`"
            ),
        )
    }

    pub fn set_standstill_limits(&self, notices: u32, waits: u64) {
        self.run.chain_limit.set(notices);
        self.run.spin_limit.set(waits);
    }

    /// How many steps in one instant, each made by the one before, mean that time stands still.
    pub fn chain_limit(&self) -> u32 {
        self.run.chain_limit.get()
    }

    pub fn request_stop(&self) {
        self.run.stop_requested.set(true);
        self.run.needs_checks.set(true);
    }
}
