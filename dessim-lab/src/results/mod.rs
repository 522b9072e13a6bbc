//! The results of an experiment: estimates, paired differences and warnings, in every format.

mod data;
pub(crate) mod table;
mod warnings;

use indexmap::IndexMap;

pub(crate) use table::rounded;

use crate::Estimate;
use crate::experiment::Enough;
use crate::interval::Sample;
use crate::params::spell;
use crate::study::{Record, Records, Study};

/// What an [`Experiment`](crate::Experiment) found. It prints as a table.
///
/// Scenarios are numbered from 0, in the order of the table.
#[derive(Clone, Debug)]
pub struct Results {
    pub(crate) study: Study,
    /// For each scenario, in the order of the replications.
    pub(crate) records: Vec<Vec<Record>>,
    warnings: Vec<String>,
}

impl Results {
    pub(crate) fn new(study: Study, records: Records) -> Self {
        let mut enough = Enough::new(&study);
        let (needed, unmet) = (enough.find(&records), enough.unmet().cloned());
        let wanted = needed.unwrap_or(study.replications);
        let mut by_scenario = vec![Vec::new(); study.scenarios.len()];
        for record in records.into_values().filter(|r| r.replication - study.first < wanted) {
            by_scenario[record.scenario].push(record);
        }
        let mut results = Self { study, records: by_scenario, warnings: Vec::new() };
        results.warnings = warnings::find(&results, wanted, unmet);
        results
    }

    /// How many scenarios there are.
    pub fn scenarios(&self) -> usize {
        self.records.len()
    }

    /// The value that a parameter had in a scenario, as it is written after its flag. It is `None`
    /// if there is no such scenario or parameter.
    pub fn param(&self, scenario: usize, name: &str) -> Option<String> {
        self.study.scenarios.get(scenario)?.get(&name.replace('-', "_")).map(spell)
    }

    /// How many replications each scenario had.
    pub fn replications(&self) -> usize {
        self.records.iter().map(Vec::len).max().unwrap_or(0)
    }

    /// The value of a metric, such as `server.wait`, in each replication that has one.
    pub fn values(&self, scenario: usize, metric: &str) -> Vec<f64> {
        let records = self.records.get(scenario).into_iter().flatten();
        records.filter_map(|record| record.values.get(metric).copied()).collect()
    }

    /// The mean of a metric, with its interval. It is `None` if no replication has a value.
    pub fn estimate(&self, scenario: usize, metric: &str) -> Option<Estimate> {
        let batches =
            self.batches(scenario, metric).map(|batches| batches.iter().copied().collect());
        let estimate = estimate(self.values(scenario, metric).into_iter().collect(), batches)?;
        Some(estimate.within_resolution(metric, estimate.mean))
    }

    /// How much higher a metric is than in the first scenario. The interval is of the differences
    /// between replications with the same random numbers.
    pub fn difference(&self, scenario: usize, metric: &str) -> Option<Estimate> {
        let first = &self.records[0];
        let pairs = self.records.get(scenario)?.iter().filter_map(|record| {
            let twin = first.binary_search_by_key(&record.replication, |r| r.replication).ok()?;
            Some(record.values.get(metric)? - first[twin].values.get(metric)?)
        });
        let batches = self.batches(scenario, metric).zip(self.batches(0, metric));
        let batches =
            batches.map(|(own, first)| own.iter().zip(first).map(|(a, b)| a - b).collect());
        let size = |scenario| Some(self.estimate(scenario, metric)?.mean.abs());
        Some(
            estimate(pairs.collect(), batches)?
                .within_resolution(metric, size(0)?.max(size(scenario)?)),
        )
    }

    /// Where the numbers would mislead, a sentence or two each.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// A page of charts, which needs no other file.
    pub fn html(&self) -> String {
        crate::html::page(self)
    }

    /// The batch means of a study of one long run.
    fn batches(&self, scenario: usize, metric: &str) -> Option<&Vec<f64>> {
        self.records
            .get(scenario)?
            .first()
            .filter(|_| self.study.replications == 1)?
            .batches
            .get(metric)
    }

    /// The metrics for a table, in the order of the model.
    pub(crate) fn headlines(&self) -> Vec<&str> {
        let lists = self.records.iter().flatten().map(|record| record.headlines.iter());
        merged(lists.map(|names| names.map(String::as_str)))
    }

    /// What was run, in a sentence.
    pub(crate) fn summary(&self) -> String {
        let Study { seed, until, warm_up, first, replications, .. } = self.study;
        let mut text = match self.replications() {
            1 if replications == 1 => format!("Replication {first}"),
            1 => "1 replication".into(),
            n => format!("{n} replications"),
        };
        if self.scenarios() > 1 {
            text += &format!(" of {} scenarios", self.scenarios());
        }
        text.extend(until.map(|time| format!(" to time {time}")));
        if warm_up.auto || warm_up.time > 0.0 {
            text +=
                &format!(", warm-up {}{}", warm_up.time, if warm_up.auto { " (auto)" } else { "" });
        }
        format!("{text}, seed {seed}.")
    }

    /// What the intervals are, in a sentence.
    pub(crate) fn method(&self) -> &'static str {
        let has_batches = self.records.iter().flatten().any(|record| !record.batches.is_empty());
        match self.replications() {
            2.. => "Means over the replications, with 95% confidence intervals.",
            _ if has_batches && self.study.replications == 1 => {
                "Means of one run, with 95% confidence intervals from 20 batches."
            }
            _ => "One run, so no intervals. A model with chance needs more --replications.",
        }
    }
}

fn estimate(replications: Sample, batches: Option<Sample>) -> Option<Estimate> {
    let estimate = replications.estimate()?;
    let by_batches = || batches?.estimate()?.half_width;
    Some(Estimate { half_width: estimate.half_width.or_else(by_batches), ..estimate })
}

/// The names of all the lists. One that earlier lists lack comes right after its predecessor.
fn merged<'a>(lists: impl Iterator<Item = impl Iterator<Item = &'a str>>) -> Vec<&'a str> {
    let mut all = IndexMap::new();
    for list in lists {
        let mut next = 0;
        for name in list {
            next =
                1 + all.get_index_of(name).unwrap_or_else(|| all.insert_before(next, name, ()).0);
        }
    }
    all.into_keys().collect()
}
