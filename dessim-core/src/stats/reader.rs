//! Turns what a simulation's parts keep into statistics: for all processes, and then class by class.

use std::rc::Rc;

use super::buckets::Distribution;
use super::durations::Durations;
use super::groups::{Class, Group, Grouping, Groups, NO_CLASS};
use super::kept::{Counted, LevelGroups, Tallied, Weighed};
use super::metric::{Kind, Label, Measure};
use super::moments::Moments;
use super::observations::Observations;
use super::questions::Questions;
use super::statistic::{Scope, Statistic};
use crate::kernel::Kernel;

/// Takes the statistics of a simulation's parts, one at a time.
pub(crate) struct Reader<'a> {
    pub scope: Scope,
    now: f64,
    /// The time since the statistics were last reset.
    pub span: f64,
    questions: Rc<Questions>,
    classes: Rc<[(Class, Rc<str>)]>,
    /// Each period since then, with for how long and how often it has been seen.
    periods: Rc<[(u32, f64, f64)]>,
    /// Returns true if the model has a statistic of its own under this name.
    is_taken: &'a dyn Fn(Label<&str>) -> bool,
    take: &'a mut dyn FnMut(&mut Statistic<&str>),
}

impl<'a> Reader<'a> {
    pub(super) fn new(
        kernel: &Kernel,
        scope: Scope,
        is_taken: &'a dyn Fn(Label<&str>) -> bool,
        take: &'a mut dyn FnMut(&mut Statistic<&str>),
    ) -> Self {
        let (grouping, now) = (Grouping::of(kernel), kernel.now());
        let (questions, span) = (Rc::clone(&grouping.questions.borrow()), now - grouping.since());
        let (mut classes, mut periods) = (Rc::default(), Rc::default());
        if kernel.groups_statistics.get() && scope != Scope::Queues {
            classes = grouping.classes().into();
            // A period that does not come round again has no course through the run.
            if let Some(asked) =
                questions.periods.filter(|p| scope == Scope::All || p.in_cycle.is_some())
            {
                let mut seen = std::collections::BTreeMap::<u32, (f64, f64)>::new();
                asked.split(grouping.since()..now, |period, span, times| {
                    let sums = seen.entry(period).or_default();
                    *sums = (sums.0 + span, sums.1 + times);
                });
                // What happens at the very end may fall into a period that has only just begun.
                if let Some(last) = asked.at(now).filter(|_| kernel.is_idle()) {
                    seen.entry(last).or_insert((0.0, 1.0));
                }
                periods =
                    seen.into_iter().map(|(period, (span, times))| (period, span, times)).collect();
            }
        }
        Self { scope, now, span, questions, classes, periods, is_taken, take }
    }

    pub fn wants_all(&self) -> bool {
        self.scope == Scope::All
    }

    pub fn wants_only_queues(&self) -> bool {
        self.scope == Scope::Queues
    }

    #[inline]
    pub fn add(&mut self, mut statistic: Statistic<&str>) {
        let label = statistic.label;
        if (!self.wants_only_queues() || label.is_queue(statistic.kind)) && !(self.is_taken)(label)
        {
            (self.take)(&mut statistic);
        }
    }

    /// Calls `read` for each class, with `label` as it is for that class.
    pub fn each_class(
        &mut self,
        label: Label<&str>,
        mut read: impl FnMut(&mut Self, Label<&str>, Class),
    ) {
        if !self.classes.is_empty() {
            for (class, name) in Rc::clone(&self.classes).iter() {
                read(self, Label { class: Some(name), ..label }, *class);
            }
        }
    }

    /// Adds the statistic that `of` makes for each period, from its label, length and number of times.
    pub fn each_period<'l>(
        &mut self,
        label: Label<&'l str>,
        of: impl Fn(&Self, Label<&'l str>, f64, f64) -> Statistic<&'l str>,
    ) {
        if !self.periods.is_empty() {
            for &(period, span, times) in Rc::clone(&self.periods).iter() {
                let mut statistic = of(self, Label { period: Some(period), ..label }, span, times);
                // A record of every measure for every period would be large, and is of no use.
                statistic.values.retain(|(measure, _)| measure.is_kept_by_period());
                if !self.questions.period_distributions {
                    statistic.distribution = Distribution::default();
                }
                self.add(statistic);
            }
        }
    }

    fn with_shares<'l>(
        &self,
        mut statistic: Statistic<&'l str>,
        weights: &[f64],
    ) -> Statistic<&'l str> {
        for (index, &share) in self.questions.shares.iter().enumerate() {
            let (part, whole) = (weights.get(index).copied().unwrap_or(0.0), statistic.weight);
            // Two sums of the same times in another order may differ in their last digit.
            let value = if part >= whole * (1.0 - 1e-12) { 1.0 } else { part / whole };
            statistic.values.push((share, (whole > 0.0).then_some(value)));
        }
        statistic
    }

    pub fn tally(&mut self, label: Label<&str>, tallied: &Tallied) {
        self.tally_as(label, tallied, |_| {});
    }

    /// As `tally`, with a `change` to the statistic of all processes in the whole run.
    #[inline]
    pub fn tally_as(
        &mut self,
        label: Label<&str>,
        tallied: &Tallied,
        change: impl FnOnce(&mut Statistic<&str>),
    ) {
        if self.wants_only_queues() {
            return;
        }
        let mut whole = Statistic::tally(label, &tallied.all, self.scope);
        change(&mut whole);
        self.tally_groups(whole, tallied.groups.get(NO_CLASS));
        self.each_class(label, |reader, label, class| {
            if let Some(groups) = tallied.groups.get(class) {
                let whole = Statistic::tally(label, &groups.whole.summary, reader.scope);
                reader.tally_groups(whole, Some(groups));
            }
        });
    }

    fn tally_groups(&mut self, whole: Statistic<&str>, groups: Option<&Groups<Observations>>) {
        let label = whole.label;
        self.add(self.with_shares(whole, groups.map_or(&[], |groups| &groups.whole.shares)));
        self.each_period(label, |reader, label, _, _| {
            let none = Group::default();
            let group = period_of(groups, label).unwrap_or(&none);
            reader.with_shares(Statistic::tally(label, &group.summary, reader.scope), &group.shares)
        });
    }

    /// Reads a total of this `kind`, which has been kept for the time `span`.
    pub fn total(&mut self, label: Label<&str>, kind: Kind, counted: &Counted, span: f64) {
        if self.wants_only_queues() {
            return;
        }
        let read = |reader: &mut Self, label: Label<&str>, total, groups: Option<&Groups<f64>>| {
            reader.add(Statistic::total(label, kind, total, span));
            // Over a cycle, it is the mean total of the times that the period has come round.
            reader.each_period(label, |_, label, span, times| {
                let total = period_of(groups, label).map_or(0.0, |group| group.summary);
                let mut statistic = Statistic::total(label, kind, total, span);
                statistic.values[0] = (Measure::Main, Some(total / times));
                statistic
            });
        };
        read(self, label, counted.total, counted.groups.get(NO_CLASS));
        self.each_class(label, |reader, label, class| {
            if let Some(groups) = counted.groups.get(class) {
                read(reader, label, groups.whole.summary, Some(groups));
            }
        });
    }

    /// Reads a count that a part keeps without being asked to.
    pub fn count(&mut self, label: Label<&str>, counted: &Counted) {
        self.total(label, Kind::Count, counted, self.span);
    }

    /// Reads how many there are of something at this moment.
    pub fn count_now(&mut self, label: Label<&str>, count: f64) {
        self.add(Statistic::total(label, Kind::Count, count, self.span));
    }

    pub fn weighed(&mut self, label: Label<&str>, level: &Weighed) {
        let now = self.now;
        self.level(label, level.moments_until(now), || None, || level.groups_until(now));
    }

    /// Reads a level that is a count, and has had its present `value` for the time `span`.
    #[inline]
    pub fn counted_level(
        &mut self,
        label: Label<&str>,
        (durations, value, span): (&Durations, usize, f64),
        groups: impl FnOnce() -> Option<LevelGroups>,
    ) -> Moments {
        let moments = durations.moments_with(value, span);
        let distribution = || Some(durations.distribution_with(value, span));
        let time_in = |share: Measure| {
            durations.time_in(share) + if share.counts(value as f64) { span } else { 0.0 }
        };
        self.level_with(label, moments, distribution, groups, time_in);
        moments
    }

    /// Reads a level. Its `distribution`, if it has one beside its `groups`, and those are asked
    /// for only if they are wanted.
    #[inline]
    pub fn level(
        &mut self,
        label: Label<&str>,
        moments: Moments,
        distribution: impl FnOnce() -> Option<Distribution>,
        groups: impl FnOnce() -> Option<LevelGroups>,
    ) {
        self.level_with(label, moments, distribution, groups, |_| 0.0);
    }

    /// `time_in` gives the time that counts towards a share, where there are no groups.
    #[inline]
    fn level_with(
        &mut self,
        label: Label<&str>,
        moments: Moments,
        distribution: impl FnOnce() -> Option<Distribution>,
        groups: impl FnOnce() -> Option<LevelGroups>,
        time_in: impl Fn(Measure) -> f64,
    ) {
        let mut whole = Statistic::level(label, moments, self.scope);
        if self.wants_only_queues() {
            return self.add(whole);
        }
        let groups = groups();
        let groups = groups.as_ref().map(|level| &level.groups);
        if self.wants_all() && self.questions.level_distributions {
            let of_groups = || Some(groups?.whole.summary.distribution_with(0, 0.0));
            whole.distribution = distribution().or_else(of_groups).unwrap_or_default();
        }
        let times = match groups {
            Some(groups) => groups.whole.shares.clone(),
            None => self.questions.shares.iter().copied().map(time_in).collect(),
        };
        self.add(self.with_shares(whole, &times));
        self.each_period(label, |reader, label, _, _| {
            let none = Group::<Durations>::default();
            let group = period_of(groups, label).unwrap_or(&none);
            let mut level = Statistic::level(label, group.summary.moments(), reader.scope);
            level.distribution = group.summary.distribution_with(0, 0.0);
            reader.with_shares(level, &group.shares)
        });
    }
}

fn period_of<'a, S>(groups: Option<&'a Groups<S>>, label: Label<&str>) -> Option<&'a Group<S>> {
    groups?.periods.get(label.period? as usize)
}
