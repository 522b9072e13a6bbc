//! Activity scanning, which is also the C phase of the three-phase approach.

use std::fmt;
use std::future::poll_fn;
use std::panic::Location;
use std::pin::{Pin, pin};
use std::task::Poll;

use crate::kernel::{self, Fact, Kernel, Priority, Site, Timer, fail};
use crate::process::reads_nothing;
use crate::{Number, now, wait_until};

/// A list of activities over a model's state `S`, each a condition and an action.
///
/// A scan starts the first activity that can start, and begins again from the top, until none can.
/// It comes after all the events and processes of its instant. So with [`schedule`](crate::schedule)
/// for the bound events, this is the three-phase approach.
///
/// ```
/// # use dessim_core::prelude::*;
/// let mut sim = Simulation::new(1);
/// sim.enter(|| {
///     let (loaves, oven_free) = (Var::new(3), Var::new(true));
///     let can_bake = |(loaves, free): (Var<u32>, Var<bool>)| loaves.get() > 0 && free.get();
///     Activities::new((loaves, oven_free))
///         .when("bake", can_bake, |(loaves, free)| {
///             loaves.update(|n| *n -= 1);
///             free.set(false);
///             schedule(40, |free: Var<bool>| free.set(true), free);
///         })
///         .scan();
/// });
/// assert_eq!((sim.run()?, sim.now()), (Stop::Finished, 120.0));
/// # Ok::<(), dessim_core::Error>(())
/// ```
#[must_use = "no activity starts unless you write `.scan()` or `.scan_every(step)` after this"]
pub struct Activities<S> {
    state: S,
    list: Vec<Activity<S>>,
}

struct Activity<S> {
    name: String,
    site: Site,
    condition: Condition<S>,
    action: Box<dyn FnMut(S)>,
    /// How often the activity has started in the current scan.
    starts: u64,
}

enum Condition<S> {
    When(Box<dyn Fn(S) -> bool>),
    At(Box<dyn Fn(S) -> f64>),
}

impl<S: Copy + 'static> Activities<S> {
    /// An empty list. Every condition and action is given `state`, usually a struct of handles.
    pub fn new(state: S) -> Self {
        Self { state, list: Vec::new() }
    }

    /// Adds an activity that starts when `condition` is true. Those added earlier have priority.
    /// The action must in the end make the condition false, and the condition must change nothing.
    #[track_caller]
    pub fn when(
        self,
        name: impl Into<String>,
        condition: impl Fn(S) -> bool + 'static,
        action: impl FnMut(S) + 'static,
    ) -> Self {
        self.with(name.into(), Condition::When(Box::new(condition)), Box::new(action))
    }

    /// Adds an activity whose condition is that the clock has reached `time`, which is usually read
    /// from a `Var`. The action must set a later time, or `f64::INFINITY` for none.
    #[track_caller]
    pub fn at(
        self,
        name: impl Into<String>,
        time: impl Fn(S) -> f64 + 'static,
        action: impl FnMut(S) + 'static,
    ) -> Self {
        self.with(name.into(), Condition::At(Box::new(time)), Box::new(action))
    }

    #[track_caller]
    fn with(mut self, name: String, condition: Condition<S>, action: Box<dyn FnMut(S)>) -> Self {
        self.list.push(Activity { name, site: Location::caller(), condition, action, starts: 0 });
        self
    }

    /// Scans now, at the time of each [`at`](Self::at) activity, and in every instant that changes
    /// a handle which a condition reads. As with [`wait_until`], a false condition that reads the
    /// clock or no handle is a fault. The list does not keep a run alive by waiting.
    #[track_caller]
    pub fn scan(self) {
        let site = Location::caller();
        start(scan(self, site), site);
    }

    /// Scans at `start + k * step`, from now until the run ends, which needs `run_until` or `stop`.
    /// An activity starts at the first step at which it can. Conditions may read anything.
    #[track_caller]
    pub fn scan_every(self, step: impl Number) {
        let (step, site) = (step.to_f64(), Location::caller());
        if step > 0.0 && step.is_finite() {
            return start(scan_every(self, step, site), site);
        }
        let cause = format!(
            "the step of a scan must be finite and more than 0, but this one is {step}. To move \
             straight to the next activity, use `scan()`"
        );
        kernel::with(|kernel| kernel.refuse(site, cause));
    }

    fn start_all_that_can(&mut self, kernel: &Kernel) {
        self.list.iter_mut().for_each(|activity| activity.starts = 0);
        let (state, mut starts) = (self.state, 0);
        while let Some(activity) = self.list.iter_mut().find(|a| a.due(state) <= kernel.now()) {
            activity.starts += 1;
            starts += 1;
            if starts > u64::from(kernel.chain_limit()) {
                break;
            }
            kernel.if_observed(|| kernel.publish(&Fact::ActivityStarts(&activity.name)));
            (activity.action)(state);
        }
        if starts > u64::from(kernel.chain_limit())
            && let Some(Activity { name, starts, site, .. }) =
                self.list.iter().max_by_key(|activity| activity.starts)
        {
            let cause = format!(
                "time stands still: the activity `{name}` could start {starts} times in one scan. \
                 Its action must make its condition false, by taking what it needs or by setting a \
                 later time. If this is meant, raise `Simulation::standstill_limits`"
            );
            fail(site, cause);
        }
    }

    /// Returns the earliest time at which an activity can start if the state does not change. It
    /// must be called inside a condition, which records what it reads.
    fn next_due(&self, kernel: &Kernel) -> f64 {
        let watched = self.list.iter().map(|activity| activity.watch(self.state, kernel));
        watched.fold(f64::INFINITY, f64::min)
    }
}

impl<S: Copy> Activity<S> {
    /// Returns the time from which the activity can start, given the current state.
    fn due(&self, state: S) -> f64 {
        let due = match &self.condition {
            Condition::When(condition) if condition(state) => f64::NEG_INFINITY,
            Condition::When(_) => f64::INFINITY,
            Condition::At(time) => time(state),
        };
        if due.is_nan() {
            let cause = "is not a number. Look for 0.0 / 0.0, and use `f64::INFINITY` for never";
            fail(self.site, format!("the time of the activity `{}` {cause}", self.name));
        }
        due
    }

    /// Returns the same as `due`, and reports a fault if a change of the answer could go unnoticed.
    fn watch(&self, state: S, kernel: &Kernel) -> f64 {
        let (mut due, mut reads_clock) = (f64::INFINITY, false);
        let constant = reads_nothing(kernel, || {
            due = self.due(state);
            reads_clock = kernel.clock_was_read.get();
        });
        let cause = if reads_clock {
            "reads the clock, and would not be tested again as time passes. Add it with `at`, let \
             an event set a `Var` at that time, or use `scan_every(step)`"
        } else if constant.is_some() {
            "reads no handle, so nothing can change it. Keep the state in a `Var`, and call \
             `.get()` inside the condition"
        } else {
            return due;
        };
        fail(self.site, format!("the condition of the activity `{}` {cause}", self.name))
    }
}

impl<S> fmt::Debug for Activities<S> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.debug_list().entries(self.list.iter().map(|activity| &activity.name)).finish()
    }
}

/// Starts the scanner as an event routine and not as a process, so that a run which ends while it
/// waits counts as finished and not as stalled.
#[track_caller]
fn start(scanner: impl Future<Output = ()> + 'static, site: Site) {
    kernel::with(|kernel| kernel.schedule(scanner, kernel.now(), Priority::SCAN, site));
}

/// Waits until time `due`, and then until the events and processes of that instant have run.
async fn turn(due: f64, site: Site) {
    let mut timer: Option<Timer> = None;
    poll_fn(|cx| {
        kernel::with(|kernel| match &mut timer {
            Some(timer) => timer.poll(kernel, cx),
            None => {
                timer = Some(Timer::start(kernel, due, Priority::SCAN, cx, site));
                Poll::Pending
            }
        })
    })
    .await;
}

async fn scan<S: Copy + 'static>(mut activities: Activities<S>, site: Site) {
    while !activities.list.is_empty() {
        kernel::with(|kernel| activities.start_all_that_can(kernel));
        if change_comes_first(&activities, site).await {
            turn(now(), site).await;
        }
    }
}

/// Waits until a handle that the conditions read changes, or the next timed activity is due.
/// Returns true if the change came first.
async fn change_comes_first<S: Copy + 'static>(activities: &Activities<S>, site: Site) -> bool {
    let due = std::cell::Cell::new(None);
    // The first test records what the conditions read. A second test means that some of it has
    // changed. It does not evaluate the conditions, since the bound events of this instant (the B
    // phase) may not all have run.
    let mut change = wait_until(|| {
        let changed = due.get().is_some();
        if !changed {
            due.set(Some(kernel::with(|kernel| activities.next_due(kernel).max(kernel.now()))));
        }
        changed
    })
    .made_at(site);
    let mut time = pin!(async { turn(due.get().unwrap_or(f64::INFINITY), site).await });
    poll_fn(|cx| match Pin::new(&mut change).poll(cx) {
        Poll::Ready(()) => Poll::Ready(true),
        Poll::Pending => time.as_mut().poll(cx).map(|()| false),
    })
    .await
}

async fn scan_every<S: Copy + 'static>(mut activities: Activities<S>, step: f64, site: Site) {
    let start = now();
    for k in 1_u64.. {
        kernel::with(|kernel| activities.start_all_that_can(kernel));
        turn(start + k as f64 * step, site).await;
    }
}
