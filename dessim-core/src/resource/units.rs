//! Units that are told apart by their numbers, so that one can fail or be chosen.
//!
//! At a capacity of `n`, the units `0..n` are on duty.

use crate::line::Id;

#[derive(Default)]
pub(super) struct Units {
    pub each: Vec<UnitState>,
    /// A crew has a fixed number of members, and reports on each.
    pub is_crew: bool,
    /// The time up to which `busy` and `idle` have been counted.
    counted_until: f64,
}

#[derive(Clone, Default)]
pub(super) struct UnitState {
    pub failures: u32,
    pub holder: Option<Id>,
    activity: Activity,
    busy: f64,
    idle: f64,
}

#[derive(Clone, Copy, Default, PartialEq)]
enum Activity {
    Busy,
    Idle,
    /// Down, off shift, or kept for a job that has been stopped.
    #[default]
    Away,
}

impl Units {
    pub fn grow_to(&mut self, count: usize) {
        self.each.resize(self.each.len().max(count), UnitState::default());
    }

    /// Returns true if a unit could begin a job at this capacity, were it not held.
    pub fn is_available(&self, unit: usize, capacity: usize) -> bool {
        unit < capacity && self.each.get(unit).is_none_or(|unit| unit.failures == 0)
    }

    /// The units that could begin a job at this capacity, in rising order.
    pub fn free(&self, capacity: usize) -> impl Iterator<Item = usize> {
        let is_held = |unit: usize| self.each.get(unit).is_some_and(|unit| unit.holder.is_some());
        (0..capacity).filter(move |&unit| self.is_available(unit, capacity) && !is_held(unit))
    }

    pub fn share_down(&self) -> f64 {
        let down = self.each.iter().filter(|unit| unit.failures > 0).count();
        down as f64 / self.each.len().max(1) as f64
    }

    /// Counts the time since the last call, and notes what each unit does from now on.
    pub fn recount(&mut self, now: f64, capacity: usize, is_running: impl Fn(Id) -> bool) {
        let span = now - std::mem::replace(&mut self.counted_until, now);
        for (number, unit) in self.each.iter_mut().enumerate() {
            (unit.busy, unit.idle) = unit.busy_and_idle_after(span);
            unit.activity = match unit.holder {
                Some(holder) if is_running(holder) => Activity::Busy,
                None if number < capacity && unit.failures == 0 => Activity::Idle,
                _ => Activity::Away,
            };
        }
    }

    /// For each unit, the time for which it has been busy, and idle though on duty.
    pub fn busy_and_idle(&self, now: f64) -> impl Iterator<Item = (f64, f64)> {
        self.each.iter().map(move |unit| unit.busy_and_idle_after(now - self.counted_until))
    }

    pub fn reset_statistics(&mut self, now: f64) {
        self.counted_until = now;
        self.each.iter_mut().for_each(|unit| (unit.busy, unit.idle) = (0.0, 0.0));
    }
}

impl UnitState {
    fn busy_and_idle_after(&self, span: f64) -> (f64, f64) {
        match self.activity {
            Activity::Busy => (self.busy + span, self.idle),
            Activity::Idle => (self.busy, self.idle + span),
            Activity::Away => (self.busy, self.idle),
        }
    }
}
