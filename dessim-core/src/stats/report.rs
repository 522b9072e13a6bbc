//! What a run has to tell: its statistics, why it ended, who still waits, and warnings.

use std::collections::{BTreeMap, HashSet};

use super::bins::Bins;
use super::groups::Grouping;
use super::registry::{Cause, OpenWait, Registry};
use super::statistic::{Scope, Statistic};
use super::warning::Stop;
use crate::kernel::{Error, Kernel, line, short_name};

/// A simulation's statistics at one time. Print it for a table, or ask for a [`value`](Self::value).
#[derive(Clone, Debug, PartialEq)]
pub struct Report {
    pub(super) now: f64,
    /// The last reset.
    pub(super) since: f64,
    pub(super) stop: Option<Stop>,
    pub(super) fault: Option<Error>,
    /// Each with its name.
    pub(super) statistics: Vec<(String, Statistic)>,
    pub(super) waiting: Vec<String>,
    pub(super) warnings: Vec<String>,
}

impl Report {
    pub(crate) fn new(kernel: &Kernel, stop: Option<Stop>) -> Self {
        let mut statistics = Vec::new();
        Registry::read(kernel, Scope::All, &mut |statistic| {
            let label = statistic.label.owned();
            statistics.extend(
                label.period.is_none().then(|| (label.to_string(), statistic.with_label(label))),
            );
        });
        let warnings = Registry::warnings(kernel, stop).into_iter();
        Self {
            now: kernel.now(),
            since: Grouping::of(kernel).since(),
            stop,
            fault: kernel.fault(),
            statistics,
            waiting: describe(kernel, Registry::waits(kernel)),
            warnings: warnings.map(|warning| warning.text).collect(),
        }
    }

    /// A value by its name, such as `server.wait` or `server.wait.p90`. It is `None` for an unknown
    /// name, or when there is nothing to average.
    pub fn value(&self, name: &str) -> Option<f64> {
        self.statistics.iter().find_map(|(start, statistic)| {
            let rest = name.strip_prefix(start)?;
            statistic.values.iter().find(|(measure, _)| measure.to_string() == rest)?.1
        })
    }

    /// Every name that has a value, with that value.
    pub fn values(&self) -> impl Iterator<Item = (String, f64)> {
        let all = self.statistics.iter().flat_map(|(_, statistic)| statistic.named_values());
        all.filter_map(|(name, value)| Some((name, value?)))
    }

    /// The bins of a [`Histogram`](crate::Histogram).
    pub fn histogram(&self, name: &str) -> Option<&Bins> {
        self.statistics.iter().find(|(own, _)| own == name)?.1.bins.as_deref()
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
