//! Timers: how a suspended future becomes a notice, and a dropped one stops being one.

use std::cell::RefCell;
use std::hint::cold_path;
use std::panic::Location;
use std::task::{Context, Poll};

use super::table::EXTRA_TIMER;
use super::{Kernel, Priority, ProcessId, SimId, Site, Slot, Waiter, fail, with_owner};

/// One notice on the calendar, for as long as this lives.
///
/// A process's first timer is noted in its own header. An extra one, or one under a combinator's
/// waker, takes a block of its own, which holds just an `ExtraTimer`.
pub(crate) struct Timer {
    due: f64,
    /// 0 if there is no notice: it has run, or `due` is infinite.
    order: u64,
    /// Where in the table the process or extra timer stands that this timer will wake.
    index: u32,
    sim: SimId,
}

/// An extra timer of a process.
pub(super) struct ExtraTimer {
    pub waiter: Waiter,
    is_hold: bool,
}

impl Slot {
    /// Calls `f`, which must not run the model's code, with the extra timer if this block holds one.
    #[inline]
    pub(super) fn extra_timer<R>(self, f: impl FnOnce(&mut ExtraTimer) -> R) -> Option<R> {
        // SAFETY: only `start_alarm` sets the flag, on a body that is an `ExtraTimer` and is not boxed,
        // and only `f` is using it.
        (self.flags() == EXTRA_TIMER).then(|| f(unsafe { &mut *self.body::<ExtraTimer>() }))
    }
}

/// How many of each process's extra timers end a `hold`. An entry stands at the index of the process's
/// block, and has its number, since blocks are used again.
#[derive(Default)]
pub(super) struct ExtraHolds(RefCell<Vec<(u64, u32)>>);

impl ExtraHolds {
    fn count(&self, extra_timer: &ExtraTimer, change: i32) {
        let ProcessId { number, index, .. } = extra_timer.waiter.process;
        if !extra_timer.is_hold || extra_timer.waiter.process == ProcessId::NOBODY {
            return;
        }
        let (mut counts, index) = (self.0.borrow_mut(), index as usize);
        if counts.len() <= index {
            counts.resize(index + 1, (0, 0));
        }
        match &mut counts[index] {
            (owner, count) if *owner == number => *count = count.saturating_add_signed(change),
            entry if change > 0 => *entry = (number, 1),
            _ => {}
        }
    }

    fn has_any(&self, process: ProcessId) -> bool {
        let entry = self.0.borrow().get(process.index as usize).copied();
        entry.is_some_and(|(owner, count)| owner == process.number && count > 0)
    }
}

impl Kernel {
    /// The time `delay` from now.
    #[inline]
    pub fn after(&self, delay: f64, site: Site) -> f64 {
        if delay >= 0.0 { self.now() + delay } else { bad_delay(delay, site) }
    }

    /// Checks that `time` is not in the past.
    #[inline]
    pub fn at(&self, time: f64, site: Site) -> f64 {
        // Adding zero turns -0.0, whose bits would sort last, into 0.0.
        if time >= self.now() { time + 0.0 } else { bad_time(time, site) }
    }

    // ANCHOR: arm
    #[inline(always)]
    pub(super) fn file_timer(&self, slot: Slot, due: f64, priority: Priority) -> (u64, u32) {
        let order = self.calendar(
            #[inline(always)]
            |calendar| calendar.push(due, priority, slot),
        );
        slot.timer.set(order);
        if self.is_observed() {
            self.publish_timer(slot, due);
        }
        (order, slot.index)
    }
    // ANCHOR_END: arm

    #[cold]
    fn start_extra_timer(
        &self,
        due: f64,
        priority: Priority,
        cx: &Context,
        site: Site,
    ) -> (u64, u32) {
        if due == f64::INFINITY {
            self.run.current.get().inspect(|slot| slot.site.set(site));
            return (0, 0);
        }
        let waiter = Waiter::new(self, cx, site);
        let extra_timer = ExtraTimer { waiter, is_hold: priority == Priority::NORMAL };
        self.extra_holds.count(&extra_timer, 1);
        self.file_timer(
            self.table.storage.store_result(extra_timer, EXTRA_TIMER, site),
            due,
            priority,
        )
    }

    /// Returns true if the process is letting time pass in a plain `hold`. Work on a resource and
    /// deadlines do not count.
    pub fn is_in_hold(&self, process: ProcessId) -> bool {
        self.live(process).is_some_and(|slot| {
            Priority::of(slot.timer.get()) == Priority::NORMAL || self.extra_holds.has_any(process)
        })
    }

    /// Frees an extra timer, and returns its waiter.
    #[inline]
    pub(super) fn remove_extra_timer(&self, slot: Slot) -> Option<Waiter> {
        // SAFETY: the flag says that the body is an `ExtraTimer`, which is moved out just once.
        let extra_timer = (slot.flags() == EXTRA_TIMER).then(|| unsafe {
            let extra_timer = slot.take::<ExtraTimer>();
            self.table.storage.free(slot);
            extra_timer
        })??;
        self.extra_holds.count(&extra_timer, -1);
        Some(extra_timer.waiter)
    }
}

#[cold]
fn bad_delay(delay: f64, site: Site) -> ! {
    let advice = match delay.is_nan() {
        true => "Look for 0.0 / 0.0, or the root or logarithm of a negative number",
        false => "Check the subtraction, or draw it from a distribution that is never negative",
    };
    fail(site, format!("a delay must be 0 or more, but this one is {delay}. {advice}"))
}

#[cold]
fn bad_time(time: f64, site: Site) -> ! {
    let fault = if time.is_nan() { "is not a number" } else { "is in the past" };
    fail(site, format!("the time {time} {fault}. Give a time from `now()` on, or a delay instead"))
}

impl Timer {
    /// Files a notice that resumes the polling process at `due`.
    #[inline(always)]
    pub fn start(kernel: &Kernel, due: f64, priority: Priority, cx: &Context, site: Site) -> Self {
        Self::start_usual(kernel, due, priority, cx, site).unwrap_or_else(
            #[inline(never)]
            || Self::start_any(kernel, due, priority, cx, site),
        )
    }

    /// As `start`, but only for a later, finite time, a process's first timer, and no observer. That
    /// is a few stores and no call, so it is worth inlining into every wait of a model.
    #[inline(always)]
    pub fn start_usual(
        kernel: &Kernel,
        due: f64,
        priority: Priority,
        cx: &Context,
        site: Site,
    ) -> Option<Self> {
        // As bits, later finite times are one range, and a NaN or a negative time lies beyond it.
        let (now, bits) = (kernel.now().to_bits(), due.to_bits());
        if bits <= now || bits >= f64::INFINITY.to_bits() {
            cold_path();
            return None;
        }
        let slot = kernel.own(cx)?;
        if slot.timer.get() != 0 || kernel.is_observed() {
            cold_path();
            return None;
        }
        let order = kernel.calendar(
            #[inline(always)]
            |calendar| calendar.push_newest(due, priority, slot),
        )?;
        slot.timer.set(order);
        slot.site.set(site);
        Some(Self { due, order, index: slot.index, sim: kernel.id })
    }

    #[inline(always)]
    pub fn start_any(
        kernel: &Kernel,
        due: f64,
        priority: Priority,
        cx: &Context,
        site: Site,
    ) -> Self {
        let (order, index) = match kernel.own(cx) {
            Some(slot) if slot.timer.get() == 0 && due < f64::INFINITY => {
                slot.site.set(site);
                kernel.file_timer(slot, due, priority)
            }
            _ => kernel.start_extra_timer(due, priority, cx, site),
        };
        Self { due, order, index, sim: kernel.id }
    }

    #[inline]
    pub fn due(&self) -> f64 {
        self.due
    }

    /// Returns true once the notice has run.
    #[inline]
    pub fn has_run(&self) -> bool {
        self.order == 0 && self.due < f64::INFINITY
    }

    /// Returns true if the notice that is running is this timer's.
    #[inline(always)]
    pub fn is_running(&self, kernel: &Kernel) -> bool {
        self.order == kernel.run.notice.get() && self.sim == kernel.id
    }

    /// Ends the timer, whether or not its notice has run.
    #[inline(always)]
    pub fn end(&mut self, kernel: &Kernel) {
        if !self.is_running(kernel) {
            cold_path();
            self.cancel();
        }
        self.order = 0;
    }

    // ANCHOR: poll
    #[inline(always)]
    pub fn poll(&mut self, kernel: &Kernel, cx: &Context) -> Poll<()> {
        if self.is_running(kernel) {
            self.order = 0;
            return Poll::Ready(());
        }
        self.poll_at_other_notice(kernel, cx)
    }
    // ANCHOR_END: poll

    /// A poll before or after the timer's own notice, maybe with another waker than before.
    #[cold]
    fn poll_at_other_notice(&mut self, kernel: &Kernel, cx: &Context) -> Poll<()> {
        if self.order == 0 {
            return if self.due < f64::INFINITY { Poll::Ready(()) } else { Poll::Pending };
        }
        let site = kernel.run.current.get().map_or(Location::caller(), |slot| slot.site.get());
        if self.sim != kernel.id {
            fail(site, "this wait was begun in another simulation");
        }
        match self.target(kernel) {
            None if self.due <= kernel.now() => {
                self.order = 0;
                return Poll::Ready(());
            }
            Some(slot) if Some(slot) == kernel.own(cx) => {}
            Some(slot) if slot.flags() == EXTRA_TIMER => {
                // Cloning and dropping a foreign waker may run any code, so both are done out here.
                let mut waiter = Waiter::new(kernel, cx, slot.site.get());
                slot.extra_timer(|extra_timer| {
                    kernel.extra_holds.count(extra_timer, -1);
                    std::mem::swap(&mut extra_timer.waiter, &mut waiter);
                    kernel.extra_holds.count(extra_timer, 1);
                });
            }
            _ => *self = Self::start(kernel, self.due, Priority::of(self.order), cx, site),
        }
        Poll::Pending
    }

    /// The block that still expects the notice.
    #[inline]
    fn target(&self, kernel: &Kernel) -> Option<Slot> {
        kernel.slot(self.index).filter(|slot| slot.timer.get() == self.order)
    }

    #[inline(never)]
    fn cancel(&mut self) {
        with_owner(
            self.sim,
            #[inline(always)]
            |kernel| {
                if let Some(slot) = self.target(kernel) {
                    if kernel.is_observed() {
                        kernel.publish_cancellation(slot);
                    }
                    kernel.cancel_notice(&slot.timer);
                    kernel.remove_extra_timer(slot);
                }
            },
        );
    }
}

impl Drop for Timer {
    #[inline(always)]
    fn drop(&mut self) {
        if self.order != 0 {
            self.cancel();
        }
    }
}
