//! Timers: how a suspended future becomes a notice, and a dropped one stops being one.

use std::task::{Context, Poll};

use super::{Agenda, Kernel, Priority, SimId, Site, Target, Waiter, fail, with_owner};

/// The target of a timer that cannot use the process's own slot.
pub(super) struct Alarm {
    pub order: u64,
    pub waiter: Waiter,
}

/// One notice on the calendar, for as long as this lives.
pub(crate) struct Timer {
    due: f64,
    /// 0 if there is no notice: it has run, or `due` is infinite.
    order: u64,
    target: Target,
    sim: SimId,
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
    #[inline]
    pub fn start(kernel: &Kernel, due: f64, priority: Priority, cx: &Context, site: Site) -> Self {
        let (index, own) = (kernel.current().index, kernel.is_own(cx));
        let agenda = &mut *kernel.agenda.borrow_mut();
        if own && due < f64::INFINITY {
            let slot = &mut agenda.processes.slots[index as usize];
            if slot.timer == 0 {
                let target = Target::new(Target::TIMER, index);
                (slot.site, slot.timer) = (site, agenda.calendar.push(due, priority, target));
                return Self { due, order: slot.timer, target, sim: kernel.id };
            }
        }
        Self::start_alarm(kernel, agenda, due, priority, Waiter::new(kernel, cx, site))
    }

    #[inline(never)]
    fn start_alarm(
        kernel: &Kernel,
        agenda: &mut Agenda,
        due: f64,
        priority: Priority,
        waiter: Waiter,
    ) -> Self {
        let index = agenda.alarms.vacant_key();
        assert!(index < Target::MOST, "too many timers at once");
        let (target, mut order) = (Target::new(Target::ALARM, index as u32), 0);
        if due < f64::INFINITY {
            order = agenda.calendar.push(due, priority, target);
            agenda.alarms.insert(Alarm { order, waiter });
        } else if let Some(slot) = agenda.processes.live(waiter.process) {
            slot.site = waiter.site;
        }
        Self { due, order, target, sim: kernel.id }
    }

    #[inline]
    pub fn poll(&mut self, kernel: &Kernel, cx: &Context) -> Poll<()> {
        let agenda = kernel.agenda.borrow();
        if self.sim == kernel.id
            && self.due <= kernel.now()
            && !self.target.expects(self.order, &agenda.processes, &agenda.alarms)
        {
            self.order = 0;
            return Poll::Ready(());
        }
        drop(agenda);
        self.poll_early(kernel, cx)
    }

    /// A poll before the notice has run, maybe with another waker than before.
    #[inline(never)]
    fn poll_early(&mut self, kernel: &Kernel, cx: &Context) -> Poll<()> {
        if self.order == 0 {
            return if self.due < f64::INFINITY { Poll::Ready(()) } else { Poll::Pending };
        }
        let mut agenda = kernel.agenda.borrow_mut();
        let current = kernel.current().index;
        let site = agenda
            .processes
            .slots
            .get(current as usize)
            .map_or(std::panic::Location::caller(), |s| s.site);
        if self.sim != kernel.id {
            drop(agenda);
            fail(site, "this wait was begun in another simulation");
        } else if self.target.kind() == Target::ALARM {
            let waiter = &mut agenda.alarms[self.target.index()].waiter;
            let _old = std::mem::replace(waiter, Waiter::new(kernel, cx, waiter.site));
            drop(agenda);
        } else if !kernel.is_own(cx) || agenda.processes.slots[current as usize].timer != self.order
        {
            drop(agenda);
            *self = Self::start(kernel, self.due, Priority::of(self.order), cx, site);
        }
        Poll::Pending
    }

    fn cancel(&mut self) {
        with_owner(self.sim, |kernel| {
            let mut agenda = kernel.agenda.borrow_mut();
            if !self.target.expects(self.order, &agenda.processes, &agenda.alarms) {
                return;
            }
            if self.target.kind() == Target::TIMER {
                return agenda.cancel_timer(self.target.index());
            }
            // Dropping a foreign waker may run any code, so that comes after the borrow.
            let _alarm = agenda.alarms.remove(self.target.index());
            agenda.count_cancelled();
            drop(agenda);
        });
    }
}

impl Drop for Timer {
    #[inline]
    fn drop(&mut self) {
        if self.order != 0 {
            self.cancel();
        }
    }
}
