//! Tallies, totals and levels as their owners keep them: the whole, and its groups if any are wanted.

use std::ops::Range;
use std::rc::Rc;

use super::durations::{Durations, TimeWeighted};
use super::groups::{ByClass, Class, Grouping, Groups, Summary};
use super::moments::Moments;
use super::observations::Observations;
use super::questions::Questions;
use crate::kernel::{Kernel, ProcessId};

impl Summary for Observations {
    #[inline]
    fn add(&mut self, value: f64, _: f64) {
        self.add(value);
    }
}

impl Summary for Durations {
    #[inline]
    fn add(&mut self, value: f64, span: f64) {
        let count = value as u32;
        if f64::from(count) == value {
            self.add(count as usize, span)
        } else {
            self.add_any(value, span)
        }
    }
}

/// The observations of a tally.
#[derive(Default)]
pub(crate) struct Tallied {
    pub all: Observations,
    pub groups: ByClass<Observations>,
}

impl Tallied {
    /// Adds a finite value of `process`, such as a wait, that belongs to the time `began`.
    #[inline(always)]
    pub fn add(&mut self, kernel: &Kernel, process: ProcessId, began: f64, value: f64) {
        // With nothing to do after a call, the usual path need not save any registers for it.
        if kernel.groups_statistics.get() {
            std::hint::cold_path();
            self.add_with_groups(kernel, process, began, value);
        } else {
            self.all.add(value);
        }
    }

    #[inline(never)]
    fn add_with_groups(&mut self, kernel: &Kernel, process: ProcessId, began: f64, value: f64) {
        let grouping = Grouping::of(kernel);
        self.all.add(value);
        self.groups.add_for(grouping, grouping.class_of(process), began, value, true);
    }

    /// Adds a wait of the running process that took no time.
    #[inline(always)]
    pub fn add_zero(&mut self, kernel: &Kernel) {
        if kernel.groups_statistics.get() {
            std::hint::cold_path();
            self.add_with_groups(kernel, kernel.current(), kernel.now(), 0.0);
        } else {
            self.all.add_zero();
        }
    }
}

/// The total of a counter.
#[derive(Default)]
pub(crate) struct Counted {
    pub total: f64,
    pub groups: ByClass<f64>,
}

impl Counted {
    /// Adds an amount of `process` that belongs to the time `began`.
    #[inline]
    pub fn add(&mut self, kernel: &Kernel, process: ProcessId, began: f64, amount: f64) {
        self.total += amount;
        if kernel.groups_statistics.get() {
            std::hint::cold_path();
            self.groups.add(kernel, process, began, amount);
        }
    }

    /// Moves 1 that was counted at the time `began` from one class to another.
    #[inline]
    pub fn reclassify(&mut self, grouping: &Grouping, from: Class, to: Class, began: f64) {
        self.groups.add_for(grouping, from, began, -1.0, false);
        self.groups.add_for(grouping, to, began, 1.0, false);
    }
}

/// The distribution, the shares and the periods of a level.
#[derive(Clone)]
pub(crate) struct LevelGroups {
    questions: Rc<Questions>,
    pub(super) groups: Groups<Durations>,
}

impl LevelGroups {
    /// They are kept only if shares or periods are asked for, or if the level
    /// `lacks_distribution` of its own and that is asked for.
    pub fn if_wanted(kernel: &Kernel, lacks_distribution: bool) -> Option<Box<Self>> {
        let questions = Grouping::of(kernel).questions.borrow();
        let is_wanted = !questions.shares.is_empty()
            || questions.periods.is_some()
            || lacks_distribution && questions.level_distributions;
        is_wanted
            .then(|| Box::new(Self { questions: Rc::clone(&questions), groups: Groups::default() }))
    }

    /// A count that keeps its own [`Durations`] needs them only for what those cannot tell.
    pub fn if_wanted_by_count(kernel: &Kernel) -> Option<Box<Self>> {
        let questions = Grouping::of(kernel).questions.borrow();
        let is_told = questions.shares.iter().all(|&share| Durations::can_tell(share));
        (questions.periods.is_some() || !is_told).then(|| Self::if_wanted(kernel, false))?
    }

    #[inline(never)]
    pub fn add(&mut self, value: f64, time: Range<f64>) {
        self.groups.add_stretch(&self.questions, value, time);
    }

    /// A copy with one more stretch of time.
    pub fn with(&self, value: f64, time: Range<f64>) -> Self {
        let mut copy = self.clone();
        copy.add(value, time);
        copy
    }

    /// The sum of the level over time, in each period.
    pub fn totals(&self) -> impl Iterator<Item = f64> {
        self.groups.periods.iter().map(|period| period.summary.moments().total())
    }

    pub fn reset(&mut self) {
        self.groups = Groups::default();
    }
}

/// A level that may take any value.
pub(crate) struct Weighed {
    level: TimeWeighted,
    groups: Option<Box<LevelGroups>>,
}

impl Weighed {
    /// A level that has had `value` since the time `since`.
    pub fn new(kernel: &Kernel, value: f64, since: f64) -> Self {
        Self {
            level: TimeWeighted::new(value, since),
            groups: LevelGroups::if_wanted(kernel, true),
        }
    }

    #[inline]
    pub fn value(&self) -> f64 {
        self.level.value
    }

    #[inline]
    pub fn set(&mut self, value: f64, now: f64) {
        if let Some(groups) = &mut self.groups {
            groups.add(self.level.value, self.level.since..now);
        }
        self.level.set(value, now);
    }

    pub fn moments_until(&self, now: f64) -> Moments {
        self.level.until(now)
    }

    pub fn groups_until(&self, now: f64) -> Option<LevelGroups> {
        Some(self.groups.as_ref()?.with(self.level.value, self.level.since..now))
    }

    pub fn reset(&mut self, now: f64) {
        self.level.reset(now);
        self.groups.iter_mut().for_each(|groups| groups.reset());
    }
}
