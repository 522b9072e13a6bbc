//! Changes of capacity that are planned ahead.

use std::cell::{Cell, RefCell};
use std::panic::Location;
use std::rc::Rc;

use super::decide::{has_its_turn, victims, victims_of_group};
use super::plan::Schedule;
use super::state::{Resource, State};
use crate::Number;
use crate::kernel::{self, Kernel, Priority, fail};

/// The resources with a repeating schedule, and since when nothing else has happened.
#[derive(Default)]
struct Scheduled {
    resources: RefCell<Vec<Resource>>,
    quiet_since: Cell<f64>,
    notices_made: Cell<u64>,
}

impl Resource {
    /// Changes the capacity at `time`, before anything else of that instant.
    #[track_caller]
    pub fn set_capacity_at(self, time: impl Number, capacity: usize) {
        let site = Location::caller();
        self.check_capacity(capacity);
        self.0.with(|named, kernel| {
            let time = kernel.at(time.to_f64(), site);
            if time < f64::INFINITY {
                *named.state.borrow_mut().plan.changes.entry(capacity).or_default() += 1;
                kernel.schedule(change_capacity(self, capacity), time, Priority::FIRST, site);
            }
        });
    }

    /// Gives it a schedule of (duration, capacity) that starts now and repeats. It replaces any
    /// earlier one, and keeps a run alive only while it could serve someone who waits.
    ///
    /// ```
    /// # use dessim_core::prelude::*;
    /// # let mut sim = Simulation::new(1);
    /// sim.activate(async {
    ///     let desk = Resource::new("desk", 0).shifts([(9, 0), (8, 2), (7, 0)]);
    ///     hold(20).await;
    ///     serve(desk, 1).await;
    ///     assert_eq!(now(), 24.0 + 9.0 + 1.0);
    /// });
    /// assert_eq!(sim.run(), Ok(Stop::Finished));
    /// ```
    #[track_caller]
    pub fn shifts(self, shifts: impl IntoIterator<Item = (impl Number, usize)>) -> Self {
        let mut schedule = Schedule {
            start: crate::now(),
            period: 0.0,
            shifts: Vec::new(),
            site: Location::caller(),
        };
        for (duration, capacity) in shifts {
            let duration = duration.to_f64();
            if !(duration > 0.0 && duration.is_finite()) {
                let cause = format!(
                    "a shift lasts {duration}. Give (duration, capacity), with a finite duration above 0"
                );
                fail(schedule.site, cause);
            }
            self.check_capacity(capacity);
            schedule.shifts.push((schedule.period, capacity));
            schedule.period += duration;
        }
        if schedule.shifts.is_empty() {
            fail(schedule.site, "a shift schedule needs at least one (duration, capacity)");
        }
        self.0.with(|named, kernel| {
            let earlier = named.state.borrow_mut().plan.shifts.take();
            match earlier {
                Some((_, routine)) => _ = kernel.cancel(routine),
                None => {
                    kernel.singleton::<Scheduled>().resources.borrow_mut().push(self);
                    kernel.add_background(could_serve);
                }
            }
            kernel.singleton::<Scheduled>().quiet_since.set(kernel.now());
            self.begin_shift(kernel, Rc::new(schedule), 0);
        });
        self
    }

    /// Makes work pause when the capacity falls below use, at a break or the end of a shift. The
    /// least urgent jobs pause, and they go on before anyone in line as soon as there is room.
    ///
    /// ```
    /// # use dessim_core::prelude::*;
    /// # let mut sim = Simulation::new(1);
    /// sim.activate(async {
    ///     let press = Resource::new("press", 0).shifts([(8, 1), (16, 0)]).no_overtime();
    ///     serve(press, 10).await;
    ///     assert_eq!(now(), 24.0 + 2.0);
    /// });
    /// assert_eq!(sim.run(), Ok(Stop::Finished));
    /// ```
    #[track_caller]
    pub fn no_overtime(self) -> Self {
        self.reconfigure(|state| {
            state.has_overtime = false;
            state.keep_holders();
        });
        self
    }

    /// Begins the schedule's shift number `count`, and plans the next.
    fn begin_shift(self, kernel: &Kernel, schedule: Rc<Schedule>, count: usize) {
        let shifts = &schedule.shifts;
        self.set_capacity(shifts[count % shifts.len()].1);
        let (rounds, shift) = ((count + 1) / shifts.len(), shifts[(count + 1) % shifts.len()]);
        let due = (schedule.start + rounds as f64 * schedule.period + shift.0).max(kernel.now());
        let next = change_shift(self, Rc::clone(&schedule), count + 1);
        let routine = kernel.schedule(next, due, Priority::FIRST, schedule.site);
        self.0.get(kernel).state.borrow_mut().plan.shifts = Some((schedule, routine));
    }
}

async fn change_capacity(resource: Resource, capacity: usize) {
    resource.0.with(|named, _| {
        let changes = &mut named.state.borrow_mut().plan.changes;
        if let Some(count @ 2..) = changes.remove(&capacity) {
            changes.insert(capacity, count - 1);
        }
    });
    resource.set_capacity(capacity);
}

async fn change_shift(resource: Resource, schedule: Rc<Schedule>, count: usize) {
    kernel::with(|kernel| {
        let scheduled = kernel.singleton::<Scheduled>();
        let others = kernel.pending() >= scheduled.resources.borrow().len();
        if others || kernel.notices_made() != scheduled.notices_made.get() {
            scheduled.quiet_since.set(kernel.now());
        }
        resource.begin_shift(kernel, schedule, count);
        scheduled.notices_made.set(kernel.notices_made());
    });
}

/// Schedules may have to line up for a `request_all` or a condition. They get this many periods.
const PERIODS_TO_LINE_UP: f64 = 100.0;

/// With nothing but shift changes on the calendar: could one of them serve someone?
fn could_serve(kernel: &Kernel) -> bool {
    let scheduled = kernel.singleton::<Scheduled>();
    let resources = scheduled.resources.borrow();
    let periods = if resources.len() > 1 { PERIODS_TO_LINE_UP } else { 1.0 };
    resources.iter().map(|resource| resource.0.get(kernel)).any(|named| {
        let state = named.state.borrow();
        let (line, peak) = (&state.line, state.peak());
        let could_serve_head = line.first().is_some_and(|id| {
            victims(&state, state.claim(id).units, line[id].priority, peak).is_some()
        });
        // Whether the others can go on depends on more than the capacity, so they get some time.
        let period = state.plan.shifts.as_ref().map_or(0.0, |(schedule, _)| schedule.period);
        let is_worth_trying = kernel.notices_made() != scheduled.notices_made.get()
            || kernel.now() < scheduled.quiet_since.get() + periods * period;
        let has_holders = state.in_use > 0 || !state.stopped.is_empty();
        let pauses_someone = has_holders && !state.has_overtime && state.failures == 0;
        let heads = line.passable_lanes().filter_map(|lane| line.lane(lane).next());
        let mut groups = heads.filter_map(|key| state.claim(key.2).group());
        let could_fit = |group: &Rc<_>| {
            has_its_turn(kernel, group) && victims_of_group(kernel, group, State::peak).is_some()
        };
        could_serve_head
            || is_worth_trying
                && (pauses_someone || named.watchers.are_waiting() || groups.any(could_fit))
    })
}
