//! Event scheduling: plain functions on the calendar.

use std::cell::RefCell;
use std::panic::Location;

use crate::Number;
use crate::kernel::{self, Kernel, Priority, ProcessId, Site, fail};

/// Priorities of a greater magnitude than this are reserved for the library.
const PRIORITY_LIMIT: i16 = 32_000;

/// Calls `routine(state)` after `delay`. For several values, pass a struct or a tuple.
///
/// ```
/// # use dessim_core::prelude::*;
/// fn chime(chimes: Counter) {
///     chimes.increment();
///     schedule(60, chime, chimes);
/// }
/// let mut sim = Simulation::new(1);
/// sim.enter(|| schedule(60, chime, Counter::new("chimes")));
/// sim.run_until(200)?;
/// assert_eq!(sim.report().value("chimes"), Some(3.0));
/// # Ok::<(), dessim_core::Error>(())
/// ```
#[track_caller]
pub fn schedule<S: 'static>(
    delay: impl Number,
    routine: impl FnOnce(S) + 'static,
    state: S,
) -> Event {
    let site = Location::caller();
    kernel::with(|kernel| file(kernel, kernel.after(delay.to_f64(), site), routine, state, site))
}

/// Calls `routine(state)` when the clock shows `time`.
#[track_caller]
pub fn schedule_at<S: 'static>(
    time: impl Number,
    routine: impl FnOnce(S) + 'static,
    state: S,
) -> Event {
    let site = Location::caller();
    kernel::with(|kernel| file(kernel, kernel.at(time.to_f64(), site), routine, state, site))
}

fn file<S: 'static, R>(kernel: &Kernel, due: f64, routine: R, state: S, site: Site) -> Event
where
    R: FnOnce(S) + 'static,
{
    let id = kernel.schedule_as::<R, _>(async move { routine(state) }, due, site);
    Plans::note(kernel, id, (due, Priority::NORMAL));
    Event(id)
}

type Plan = (f64, Priority);

/// Records when each pending event is due, indexed by its place in the process table. The calendar
/// has no way to look up a single notice.
#[derive(Default)]
struct Plans(RefCell<Vec<Plan>>);

impl Plans {
    fn note(kernel: &Kernel, id: ProcessId, plan: Plan) {
        let (mut plans, place) = (kernel.singleton::<Self>().0.borrow_mut(), id.index as usize);
        if plans.len() <= place {
            plans.resize(place + 1, plan);
        }
        plans[place] = plan;
    }
}

/// Identifies a scheduled event. It can be copied, kept or dropped, and never comes to refer to
/// another event.
///
/// An event is pending until its routine begins or it is cancelled. After that, nothing here has
/// any effect.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Event(ProcessId);

impl Event {
    /// Decides ties: a smaller priority runs first, from -32,000 to 32,000. The default is 0,
    /// which processes have too.
    #[track_caller]
    pub fn priority(self, priority: i32) -> Self {
        let allowed = -PRIORITY_LIMIT..=PRIORITY_LIMIT;
        let Some(priority) = i16::try_from(priority).ok().filter(|p| allowed.contains(p)) else {
            let cause = format!(
                "an event's priority must be from -{PRIORITY_LIMIT} to {PRIORITY_LIMIT}, but this \
                 one is {priority}. Only the order of priorities matters, so small ones will do"
            );
            fail(Location::caller(), cause)
        };
        self.if_pending(|kernel, (due, old)| {
            if old != Priority::new(priority) {
                self.refile(kernel, (due, Priority::new(priority)), false);
            }
        });
        self
    }

    /// When the event is due, or `None` if it is not pending.
    #[track_caller]
    pub fn time(self) -> Option<f64> {
        self.if_pending(|kernel, (due, _)| {
            // The answer changes as time passes, so a condition must not wait on it.
            kernel.clock_was_read.set(true);
            due
        })
    }

    /// Takes the event off the calendar. Returns false if it was not pending.
    #[track_caller]
    pub fn cancel(self) -> bool {
        self.if_pending(|kernel, _| kernel.cancel(self.0)).is_some()
    }

    /// Moves the event to `delay` from now, behind those of its priority that are already due
    /// then. Returns false if it was not pending.
    #[track_caller]
    pub fn reschedule(self, delay: impl Number) -> bool {
        let site = Location::caller();
        self.reschedule_at(kernel::with(|kernel| kernel.after(delay.to_f64(), site)))
    }

    /// As [`reschedule`](Self::reschedule), to when the clock shows `time`.
    #[track_caller]
    pub fn reschedule_at(self, time: impl Number) -> bool {
        let site = Location::caller();
        let due = kernel::with(|kernel| kernel.at(time.to_f64(), site));
        self.if_pending(|kernel, (_, priority)| self.refile(kernel, (due, priority), true))
            .is_some()
    }

    fn refile(self, kernel: &Kernel, (due, priority): Plan, moves: bool) {
        Plans::note(kernel, self.0, (due, priority));
        kernel.refile(self.0, due, priority, moves);
    }

    #[track_caller]
    fn if_pending<R>(self, f: impl FnOnce(&Kernel, Plan) -> R) -> Option<R> {
        let site = Location::caller();
        kernel::with(|kernel| {
            if kernel.id != self.0.sim {
                let cause =
                    "this event belongs to another simulation, and can be reached only from there";
                fail(site, cause);
            }
            kernel.is_unstarted(self.0).then(|| {
                let plan = kernel.singleton::<Plans>().0.borrow()[self.0.index as usize];
                f(kernel, plan)
            })
        })
    }
}
