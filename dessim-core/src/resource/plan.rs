//! The capacities that a resource has had, and is going to have.

use std::collections::BTreeMap;
use std::rc::Rc;

use crate::kernel::{ProcessId, Site};

pub(super) struct Plan {
    /// The greatest capacity so far.
    pub highest: usize,
    /// How many single changes to each capacity are on the calendar.
    pub changes: BTreeMap<usize, usize>,
    /// The repeating schedule, and the routine of its next change.
    pub shifts: Option<(Rc<Schedule>, ProcessId)>,
}

pub(super) struct Schedule {
    pub start: f64,
    pub period: f64,
    /// Each shift's start within the period, and its capacity.
    pub shifts: Vec<(f64, usize)>,
    pub site: Site,
}

impl Plan {
    pub fn new(capacity: usize) -> Self {
        Self { highest: capacity, changes: BTreeMap::new(), shifts: None }
    }

    /// The greatest capacity to come.
    pub fn peak(&self) -> usize {
        let shifts = self.shifts.iter().flat_map(|(schedule, _)| &schedule.shifts);
        let capacities = shifts.map(|&(_, capacity)| capacity);
        capacities.chain(self.changes.keys().next_back().copied()).max().unwrap_or(0)
    }
}
