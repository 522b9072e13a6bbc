//! What a resource counts as it runs.

use crate::kernel::Site;
use crate::stats::{Durations, Observations, TimeWeighted};

pub(super) struct Usage {
    /// The time of the last change.
    pub since: f64,
    pub queue: Durations,
    pub busy: Durations,
    /// Unit-time that was on offer and not used. Overtime and down time add nothing to it.
    pub idle: f64,
    /// The share of the units that is down.
    pub down: TimeWeighted,
    /// The spells for which work has been stopped or evicted.
    pub suspended: Observations,
    pub shares: Option<Shares>,
    pub balked: u64,
    pub preempted: u64,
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
    pub fn new(now: f64) -> Self {
        Self {
            since: now,
            queue: Durations::default(),
            busy: Durations::default(),
            idle: 0.0,
            down: TimeWeighted::new(0.0, now),
            suspended: Observations::default(),
            shares: None,
            balked: 0,
            preempted: 0,
        }
    }

    /// Counts the time since the last change, for which these numbers have held.
    #[inline]
    pub fn advance(&mut self, now: f64, waiting: u32, in_use: usize, usable: usize) {
        let span = now - std::mem::replace(&mut self.since, now);
        self.queue.add(waiting as usize, span);
        self.busy.add(in_use, span);
        if usable > in_use {
            self.idle += (usable - in_use) as f64 * span;
        }
    }

    /// Forgets the past, and keeps the current levels.
    pub fn reset(&mut self, now: f64) {
        *self = Self { down: self.down, shares: self.shares.take(), ..Self::new(now) };
        self.down.reset(now);
        self.shares.iter_mut().flat_map(|shares| &mut **shares).for_each(|level| level.reset(now));
    }
}
