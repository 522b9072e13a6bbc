//! What a run has to tell: its statistics, why it ended, who still waits, and warnings.

use std::collections::{BTreeMap, HashSet};

use super::{Bins, Cause, OpenWait, Registry};
use crate::Error;
use crate::kernel::{Kernel, line, short_name};

/// Why a run ended, if not by a fault.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Stop {
    /// Every process has ended.
    Finished,
    /// The calendar is empty, and processes still wait.
    Stalled,
    /// The time given to `run_until` has come.
    TimeLimit,
    /// The model called [`stop`](crate::stop).
    Requested,
}

/// How a statistic is kept.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Kind {
    /// By observation.
    Tally,
    /// By time.
    Level,
    /// A running total.
    Counter,
    /// A share, such as a utilization.
    Ratio,
    /// A count that is kept without being asked for.
    Count,
}

/// A row of the report.
#[derive(Clone, Debug, PartialEq)]
pub struct Statistic {
    /// As [`Report::value`] knows it.
    pub name: String,
    /// How it is kept.
    pub kind: Kind,
    /// The mean, or the count.
    pub value: Option<f64>,
    /// What a mean is taken over: observations, time or capacity-time.
    pub weight: f64,
    /// Of a tally: its observations to within 1%, each with how often it was seen, rising.
    pub buckets: Vec<(f64, u64)>,
    /// Further values, each reported as `name.detail`.
    pub details: Vec<(&'static str, Option<f64>)>,
    pub(crate) bins: Option<Bins>,
    /// Left out of the printed table, since it says only that a feature was not used.
    pub quiet: bool,
}

impl Statistic {
    pub(crate) fn new(name: String, kind: Kind, value: Option<f64>) -> Self {
        let (details, buckets) = (Vec::new(), Vec::new());
        Self { name, kind, value, weight: 0.0, buckets, details, bins: None, quiet: false }
    }

    pub(crate) fn count(name: String, count: u64) -> Self {
        Self { quiet: count == 0, ..Self::new(name, Kind::Count, Some(count as f64)) }
    }

    pub(crate) fn detail(&self, name: &str) -> Option<f64> {
        self.details.iter().find(|(detail, _)| *detail == name)?.1
    }
}

/// A simulation's statistics at one time. Print it for a table, or ask for a [`value`](Self::value).
#[derive(Clone, Debug, PartialEq)]
pub struct Report {
    pub(super) now: f64,
    /// The last reset.
    pub(crate) since: f64,
    pub(crate) stop: Option<Stop>,
    pub(super) fault: Option<Error>,
    pub(crate) statistics: Vec<Statistic>,
    /// Only means and weights are wanted, as they may be read many times in a run.
    pub(crate) brief: bool,
    pub(super) waiting: Vec<String>,
    pub(super) warnings: Vec<String>,
}

impl Report {
    pub(super) fn empty(kernel: &Kernel) -> Self {
        Self {
            now: kernel.now(),
            since: kernel.singleton::<Registry>().reset_at.get(),
            stop: None,
            fault: None,
            statistics: Vec::new(),
            brief: false,
            waiting: Vec::new(),
            warnings: Vec::new(),
        }
    }

    pub(crate) fn new(kernel: &Kernel, stop: Option<Stop>) -> Self {
        let mut report = Self { stop, fault: kernel.fault(), ..Self::empty(kernel) };
        for part in Registry::parts(kernel) {
            part.report(kernel, &mut report);
        }
        kernel.singleton::<Registry>().warn(&mut report);
        report.waiting = describe(kernel, Registry::waits(kernel));
        report
    }

    pub(crate) fn brief(kernel: &Kernel) -> Self {
        let mut report = Self { brief: true, ..Self::empty(kernel) };
        Registry::parts(kernel).into_iter().for_each(|part| part.report(kernel, &mut report));
        report
    }

    pub(crate) fn add(&mut self, statistic: Statistic) {
        self.statistics.push(statistic);
    }

    /// Adds a built-in statistic, unless the model uses its name for something of its own.
    pub(crate) fn add_unless_taken(&mut self, kernel: &Kernel, statistic: Statistic) {
        if !kernel.singleton::<Registry>().has_name_or_longer(&statistic.name) {
            self.add(statistic);
        }
    }

    pub(crate) fn warn(&mut self, warning: String) {
        self.warnings.push(warning);
    }

    /// A value by its name, such as `server.wait` or `server.wait.p90`. It is `None` for an unknown
    /// name, or when there is nothing to average.
    pub fn value(&self, name: &str) -> Option<f64> {
        self.statistics.iter().find_map(|statistic| match name.strip_prefix(&statistic.name)? {
            "" => statistic.value,
            rest => statistic.detail(rest.strip_prefix('.')?),
        })
    }

    /// Every name that has a value, with that value.
    pub fn values(&self) -> impl Iterator<Item = (String, f64)> {
        self.all_values().filter_map(|(name, value)| Some((name, value?)))
    }

    pub(super) fn all_values(&self) -> impl Iterator<Item = (String, Option<f64>)> {
        self.statistics.iter().flat_map(|Statistic { name, value, details, .. }| {
            let details =
                details.iter().map(move |(detail, value)| (format!("{name}.{detail}"), *value));
            std::iter::once((name.clone(), *value)).chain(details)
        })
    }

    /// The bins of a [`Histogram`](crate::Histogram).
    pub fn histogram(&self, name: &str) -> Option<&Bins> {
        self.statistics.iter().find(|statistic| statistic.name == name)?.bins.as_ref()
    }

    /// What would otherwise mislead quietly, a sentence or two each.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }
}

/// A line for each group of like processes that wait for one thing at one place, oldest first.
fn describe(kernel: &Kernel, mut waits: Vec<OpenWait>) -> Vec<String> {
    let known: HashSet<_> = waits.iter().map(|wait| wait.process).collect();
    let what: std::rc::Rc<str> = "an endless hold or an outside future".into();
    let others = kernel.unscheduled().into_iter().filter(|(process, _)| !known.contains(process));
    waits.extend(others.map(|(process, site)| OpenWait {
        process,
        site,
        what: what.clone(),
        cause: Cause::Other,
    }));

    let mut groups = BTreeMap::new();
    for OpenWait { process, site, what, .. } in waits {
        if let Some(name) = kernel.type_name(process) {
            let (first, count) = groups.entry((site, name, what)).or_insert((process.number, 0));
            (*first, *count) = (process.number.min(*first), *count + 1);
        }
    }
    let mut groups: Vec<_> = groups.into_iter().collect();
    groups.sort_by_key(|(_, (first, _))| *first);
    let sentence = |((site, name, what), (first, count))| match count {
        1 => format!("{} #{first} waits for {what} at {}", short_name(name), line(site)),
        _ => format!("{count} x {} wait for {what} at {}", short_name(name), line(site)),
    };
    groups.into_iter().map(sentence).collect()
}
