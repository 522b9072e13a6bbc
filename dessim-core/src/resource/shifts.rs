//! Changes of capacity that are planned ahead.

use std::cell::{Cell, RefCell};
use std::collections::BTreeMap;
use std::panic::Location;
use std::rc::Rc;

use super::Resource;

use super::pool::Pool;
use crate::Number;
use crate::kernel::{self, Kernel, Priority, ProcessId, Site, fail};

/// The capacities that a resource has had, and is going to have.
pub(super) struct Plan {
    pub highest: usize,
    /// How many single changes to each capacity are on the calendar.
    changes: BTreeMap<usize, usize>,
    /// The repeating schedule, and the routine of its next change.
    shifts: Option<(Rc<Schedule>, ProcessId)>,
}

impl Plan {
    pub fn new(capacity: usize) -> Self {
        Self { highest: capacity, changes: BTreeMap::new(), shifts: None }
    }

    /// The greatest capacity to come.
    pub fn peak(&self) -> usize {
        let shifts = self
            .shifts
            .iter()
            .flat_map(|(schedule, _)| &schedule.shifts)
            .map(|&(_, capacity)| capacity);
        shifts.chain(self.changes.keys().next_back().copied()).max().unwrap_or(0)
    }
}

struct Schedule {
    start: f64,
    period: f64,
    /// Each shift's start within the period, and its capacity.
    shifts: Vec<(f64, usize)>,
    site: Site,
}

/// The resources with a repeating schedule, and since when nothing else has happened.
#[derive(Default)]
struct Rota {
    resources: RefCell<Vec<Resource>>,
    quiet_since: Cell<f64>,
    notices_made: Cell<u64>,
}

impl Resource {
    /// Changes the capacity at `time`, before anything else of that instant.
    #[track_caller]
    pub fn set_capacity_at(self, time: impl Number, capacity: usize) {
        let site = Location::caller();
        self.0.with(|shared, kernel| {
            let time = kernel.at(time.to_f64(), site);
            if time < f64::INFINITY {
                *shared.pool.borrow_mut().plan.changes.entry(capacity).or_default() += 1;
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
            schedule.shifts.push((schedule.period, capacity));
            schedule.period += duration;
        }
        if schedule.shifts.is_empty() {
            fail(schedule.site, "a shift schedule needs at least one (duration, capacity)");
        }
        self.0.with(|shared, kernel| {
            let earlier = shared.pool.borrow_mut().plan.shifts.take();
            match earlier {
                Some((_, routine)) => _ = kernel.cancel(routine),
                None => {
                    kernel.singleton::<Rota>().resources.borrow_mut().push(self);
                    kernel.add_background(could_serve);
                }
            }
            kernel.singleton::<Rota>().quiet_since.set(kernel.now());
            self.begin_shift(kernel, Rc::new(schedule), 0);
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
        self.0.get(kernel).pool.borrow_mut().plan.shifts = Some((schedule, routine));
    }
}

async fn change_capacity(resource: Resource, capacity: usize) {
    resource.0.with(|shared, _| {
        let changes = &mut shared.pool.borrow_mut().plan.changes;
        if let Some(count @ 2..) = changes.remove(&capacity) {
            changes.insert(capacity, count - 1);
        }
    });
    resource.set_capacity(capacity);
}

async fn change_shift(resource: Resource, schedule: Rc<Schedule>, count: usize) {
    kernel::with(|kernel| {
        let rota = kernel.singleton::<Rota>();
        let others = kernel.pending() >= rota.resources.borrow().len();
        if others || kernel.notices_made() != rota.notices_made.get() {
            rota.quiet_since.set(kernel.now());
        }
        resource.begin_shift(kernel, schedule, count);
        rota.notices_made.set(kernel.notices_made());
    });
}

/// Schedules may have to line up for a `request_all` or a condition. They get this many periods.
const PERIODS_TO_LINE_UP: f64 = 100.0;

/// With nothing but shift changes on the calendar: could one of them serve someone?
fn could_serve(kernel: &Kernel) -> bool {
    let rota = kernel.singleton::<Rota>();
    let resources = rota.resources.borrow();
    let periods = if resources.len() > 1 { PERIODS_TO_LINE_UP } else { 1.0 };
    let best = |pool: &Pool| if pool.failures > 0 { 0 } else { pool.peak() };
    resources.iter().map(|resource| resource.0.get(kernel)).any(|shared| {
        let pool = shared.pool.borrow();
        let line = &pool.line;
        let firm = line
            .first()
            .and_then(|id| pool.victims(line[id].want.units, line[id].priority, best(&pool)));

        let mut groups = line.passable_heads().filter_map(|key| line[key.2].want.group.as_ref());
        let period = pool.plan.shifts.as_ref().map_or(0.0, |(schedule, _)| schedule.period);
        let worth_trying = kernel.notices_made() != rota.notices_made.get()
            || kernel.now() < rota.quiet_since.get() + periods * period;
        firm.is_some()
            || worth_trying
                && (shared.watchers.are_waiting() || groups.any(|group| group.fits(kernel, best)))
    })
}
