//! Keeps a statistic once more for each class of process and each period, and counts its shares.

use std::cell::{Cell, RefCell};
use std::ops::Range;
use std::rc::Rc;

use super::metric::Measure;
use super::questions::Questions;
use crate::kernel::{Kernel, ProcessId};

/// The number of a class, from 1 in the order of their first use.
pub(crate) type Class = u32;
/// That of a process without a class. Its place in a list of classes is for all processes.
pub(crate) const NO_CLASS: Class = 0;

/// What a simulation's statistics are grouped by.
#[derive(Default)]
pub(crate) struct Grouping {
    pub(super) questions: RefCell<Rc<Questions>>,
    /// Shares or periods are among the questions.
    is_detailed: Cell<bool>,
    /// When the statistics were last reset.
    pub(super) since: Cell<f64>,
    names: RefCell<Vec<Rc<str>>>,
    /// For each place in the table of processes: who last set a class there, and which.
    members: RefCell<Vec<(u64, Class)>>,
}

impl Grouping {
    /// More classes are a mistake, such as one for each customer.
    pub const MOST_CLASSES: usize = 100;

    #[inline]
    pub fn of(kernel: &Kernel) -> &Self {
        kernel.singleton()
    }

    pub fn ask(kernel: &Kernel, questions: Rc<Questions>) {
        let is_detailed = !questions.shares.is_empty() || questions.periods.is_some();
        kernel.groups_statistics.set(is_detailed);
        Self::of(kernel).is_detailed.set(is_detailed);
        Self::of(kernel).questions.replace(questions);
    }

    pub fn since(&self) -> f64 {
        self.since.get()
    }

    /// The class of this name, which is new unless there are too many.
    #[inline]
    pub fn class_named(&self, name: &str) -> Option<Class> {
        let mut names = self.names.borrow_mut();
        let known = names.iter().position(|known| **known == *name);
        let index = known.or_else(|| {
            (names.len() < Self::MOST_CLASSES).then(|| names.push(name.into()))?;
            Some(names.len() - 1)
        })?;
        Some(index as Class + 1)
    }

    #[inline]
    pub fn set_class(&self, kernel: &Kernel, process: ProcessId, class: Class) {
        kernel.groups_statistics.set(true);
        let (mut members, index) = (self.members.borrow_mut(), process.index as usize);
        if members.len() <= index {
            members.resize(2 * index + 8, (0, NO_CLASS));
        }
        members[index] = (process.number, class);
    }

    #[inline]
    pub fn class_of(&self, process: ProcessId) -> Class {
        match self.members.borrow().get(process.index as usize) {
            Some(&(number, class)) if number == process.number => class,
            _ => NO_CLASS,
        }
    }

    /// The classes in the order of their names, which unlike their numbers is that of every run.
    pub(super) fn classes(&self) -> Vec<(Class, Rc<str>)> {
        let mut classes: Vec<_> = (1..).zip(self.names.borrow().iter().cloned()).collect();
        classes.sort_by(|a, b| a.1.cmp(&b.1));
        classes
    }
}

/// What is kept of the values of one group.
pub(crate) trait Summary: Default + Clone {
    fn add(&mut self, value: f64, weight: f64);
}

/// A running total.
impl Summary for f64 {
    #[inline]
    fn add(&mut self, value: f64, _: f64) {
        *self += value;
    }
}

/// One class, or all together, in one period or in the whole run.
#[derive(Clone, Default)]
pub(crate) struct Group<S> {
    pub summary: S,
    /// For each share that is asked for, the weight of the values that count towards it.
    pub shares: Vec<f64>,
}

impl<S: Summary> Group<S> {
    #[inline]
    fn add(&mut self, asked: &[Measure], value: f64, weight: f64) {
        self.summary.add(value, weight);
        self.count_shares(asked, value, weight);
    }

    #[inline]
    fn count_shares(&mut self, asked: &[Measure], value: f64, weight: f64) {
        if self.shares.len() < asked.len() {
            self.shares.resize(asked.len(), 0.0);
        }
        for (total, share) in self.shares.iter_mut().zip(asked) {
            if share.counts(value) {
                *total += weight;
            }
        }
    }
}

/// The groups of one class, or of all together.
#[derive(Clone, Default)]
pub(crate) struct Groups<S> {
    pub whole: Group<S>,
    pub periods: Vec<Group<S>>,
}

impl<S: Summary> Groups<S> {
    fn period(&mut self, period: u32) -> &mut Group<S> {
        if self.periods.len() <= period as usize {
            self.periods.resize_with(period as usize + 1, Group::default);
        }
        &mut self.periods[period as usize]
    }

    /// Adds a level's value for a stretch of time.
    #[inline]
    pub fn add_stretch(&mut self, questions: &Questions, value: f64, time: Range<f64>) {
        if time.end > time.start {
            self.whole.add(&questions.shares, value, time.end - time.start);
            if let Some(periods) = questions.periods {
                periods.split(time, |period, span, _| {
                    self.period(period).add(&questions.shares, value, span);
                });
            }
        }
    }
}

/// The groups of each class that has fed a statistic. The first are for all processes, and lack
/// the summary of the whole run, which the statistic keeps anyway.
#[derive(Clone, Default)]
pub(crate) struct ByClass<S>(Vec<Option<Groups<S>>>);

impl<S: Summary> ByClass<S> {
    pub fn get(&self, class: Class) -> Option<&Groups<S>> {
        self.0.get(class as usize)?.as_ref()
    }

    #[inline]
    fn open(&mut self, class: Class) -> &mut Groups<S> {
        if self.0.len() <= class as usize {
            self.0.resize_with(class as usize + 1, || None);
        }
        self.0[class as usize].get_or_insert_default()
    }

    /// Adds a value of `process` that belongs to the time `began`.
    #[inline(never)]
    pub fn add(&mut self, kernel: &Kernel, process: ProcessId, began: f64, value: f64) {
        let grouping = Grouping::of(kernel);
        self.add_for(grouping, grouping.class_of(process), began, value, true);
    }

    /// Adds a value to the groups of `class`, and also to those of all processes if `is_new`.
    #[inline(always)]
    pub fn add_for(
        &mut self,
        grouping: &Grouping,
        class: Class,
        began: f64,
        value: f64,
        is_new: bool,
    ) {
        match (grouping.is_detailed.get(), class, self.0.get_mut(class as usize)) {
            (false, NO_CLASS, _) => {}
            (false, _, Some(Some(groups))) => groups.whole.summary.add(value, 1.0),
            _ => self.add_in_detail(grouping, class, began, value, is_new),
        }
    }

    #[inline(never)]
    fn add_in_detail(
        &mut self,
        grouping: &Grouping,
        class: Class,
        began: f64,
        value: f64,
        is_new: bool,
    ) {
        let questions = grouping.questions.borrow();
        if class != NO_CLASS {
            self.open(class).whole.add(&questions.shares, value, 1.0);
        }
        if is_new && !questions.shares.is_empty() {
            self.open(NO_CLASS).whole.count_shares(&questions.shares, value, 1.0);
        }
        // Of the waits that began in the warm-up only the long ones are seen, so no period has them.
        if let Some(period) = questions.periods.and_then(|periods| periods.at(began))
            && began >= grouping.since()
        {
            for class in
                is_new.then_some(NO_CLASS).into_iter().chain((class != NO_CLASS).then_some(class))
            {
                self.open(class).period(period).add(&questions.shares, value, 1.0);
            }
        }
    }
}
