//! What a resource counts as it runs.

use crate::kernel::{Kernel, Site};
use crate::stats::{Counted, Durations, LevelGroups, Tallied, TimeWeighted, Weighed};

pub(super) struct Usage {
    /// The time of the last change.
    pub since: f64,
    pub queue: Durations,
    pub busy: Durations,
    /// Unit-time that was on offer and not used. Overtime and down time add nothing to it.
    pub idle: f64,
    /// The share of the units that is down.
    pub down: Weighed,
    /// For the line, the units in use, and those that are in use or idle.
    pub groups: Option<Box<[LevelGroups; 3]>>,
    /// The spells for which work has been stopped or evicted.
    pub suspended: Tallied,
    pub shares: Option<Shares>,
    pub balked: Counted,
    pub preempted: Counted,
}

/// The numbers of units that are working, blocked, down and idle, in that order.
pub(super) type Shares = Box<[TimeWeighted; 4]>;

/// Signs of mistakes in the model, which become warnings. A reset does not clear them.
#[derive(Default)]
pub(super) struct Symptoms {
    /// Where a grant was dropped in the instant that gave it, and whether any other was not.
    pub dropped_at_once: Option<Site>,
    pub any_grant_was_kept: bool,
    /// Where a grant was given that lost its units while a process had it that was not told.
    pub moved_grant: Option<Site>,
    /// The first change of capacity that a job's start or end missed by a rounding error.
    pub near_miss: Option<NearMiss>,
}

#[derive(Clone, Copy)]
pub(super) enum NearMiss {
    Began { at: f64, shift_ends: f64 },
    Ends { at: f64, shift_ends: f64 },
}

impl Usage {
    pub fn new(kernel: &Kernel) -> Self {
        let (now, groups) = (kernel.now(), LevelGroups::if_wanted_by_count(kernel));
        Self {
            since: now,
            queue: Durations::default(),
            busy: Durations::default(),
            idle: 0.0,
            down: Weighed::new(kernel, 0.0, now),
            groups: groups.map(|groups| Box::new([*groups.clone(), *groups.clone(), *groups])),
            suspended: Tallied::default(),
            shares: None,
            balked: Counted::default(),
            preempted: Counted::default(),
        }
    }

    /// Counts the time since the last change, for which these numbers have held.
    #[inline]
    pub fn advance(&mut self, now: f64, waiting: u32, in_use: usize, usable: usize) {
        if self.groups.is_some() {
            self.advance_groups(now, waiting, in_use, usable);
        }
        let span = now - std::mem::replace(&mut self.since, now);
        self.queue.add(waiting as usize, span);
        self.busy.add(in_use, span);
        if usable > in_use {
            self.idle += (usable - in_use) as f64 * span;
        }
    }

    #[cold]
    #[inline(never)]
    fn advance_groups(&mut self, now: f64, waiting: u32, in_use: usize, usable: usize) {
        let levels = [waiting as usize, in_use, usable.max(in_use)];
        for (groups, level) in self.groups.iter_mut().flat_map(|groups| &mut **groups).zip(levels) {
            groups.add(level as f64, self.since..now);
        }
    }

    /// Forgets the past, and keeps the current levels.
    pub fn reset(&mut self, kernel: &Kernel) {
        let (old, now) = (std::mem::replace(self, Self::new(kernel)), kernel.now());
        self.down.set(old.down.value(), now);
        self.shares = old.shares;
        self.shares.iter_mut().flat_map(|shares| &mut **shares).for_each(|level| level.reset(now));
    }
}
