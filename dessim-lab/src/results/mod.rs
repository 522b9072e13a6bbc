//! The results of an experiment: estimates, paired differences and warnings.

mod catalogue;
mod precision;
mod warnings;

use dessim_core::__private::harness::metrics::Aspect;

use catalogue::Catalogue;
pub(crate) use precision::{FEWEST, StoppingRule};

use crate::interval::{Estimate, Sample};
use crate::params::spell;
use crate::study::{BATCHES, Cell, Metric, Record, Records, Study, places};

/// What an [`Experiment`](crate::Experiment) found. It prints as a table.
///
/// Scenarios are numbered from 0, in the order of the table.
#[derive(Clone, Debug)]
pub struct Results {
    pub(crate) study: Study,
    pub(crate) records: Records,
    catalogue: Catalogue,
    warnings: Vec<String>,
}

impl Results {
    pub(crate) fn new(study: Study, mut records: Records) -> Self {
        let mut rule = StoppingRule::new(&study);
        let (needed, unmet) = (rule.needed(&records), rule.unmet().cloned());
        let wanted = needed.unwrap_or(study.replications);
        records.truncate(study.first + wanted);
        let catalogue = Catalogue::of(records.all());
        let mut results = Self { study, records, catalogue, warnings: Vec::new() };
        results.warnings = warnings::find(&results, wanted, unmet);
        results
    }

    /// How many scenarios there are.
    pub fn scenarios(&self) -> usize {
        self.study.scenarios.len()
    }

    /// The value that a parameter had in a scenario, as it is written after its flag. It is `None`
    /// if there is no such scenario or parameter.
    pub fn param(&self, scenario: usize, name: &str) -> Option<String> {
        self.study.scenarios.get(scenario)?.get(&name.replace('-', "_")).map(spell)
    }

    /// How many replications each scenario had.
    pub fn replications(&self) -> usize {
        self.records.by_scenario().map(<[_]>::len).max().unwrap_or(0)
    }

    /// The value of a metric, such as `server.wait`, in each replication that has one.
    pub fn values(&self, scenario: usize, metric: &str) -> Vec<f64> {
        self.cells(scenario, metric).filter_map(|(_, cell)| Some(cell?.value)).collect()
    }

    /// The mean of a metric, with its interval. It is `None` if no replication has a value.
    pub fn estimate(&self, scenario: usize, metric: &str) -> Option<Estimate> {
        let batches =
            self.batches(scenario, metric).map(|batches| batches.iter().copied().collect());
        let estimate = estimate(self.values(scenario, metric).into_iter().collect(), batches)?;
        Some(estimate.within_resolution(self.catalogue.get(metric)?.measure, estimate.mean))
    }

    /// How much higher a metric is than in the first scenario. The interval is of the differences
    /// between replications with the same random numbers.
    pub fn difference(&self, scenario: usize, metric: &str) -> Option<Estimate> {
        let mut first = self.cells(0, metric).peekable();
        let pairs = self.cells(scenario, metric).filter_map(|(record, cell)| {
            while first.next_if(|(twin, _)| twin.replication < record.replication).is_some() {}
            let (_, twin) = first.next_if(|(twin, _)| twin.replication == record.replication)?;
            Some(cell?.value - twin?.value)
        });
        let batches = self.batches(scenario, metric).zip(self.batches(0, metric));
        let batches =
            batches.map(|(own, first)| own.iter().zip(first).map(|(a, b)| a - b).collect());
        let size = |scenario| Some(self.estimate(scenario, metric)?.mean.abs());
        Some(
            estimate(pairs.collect(), batches)?.within_resolution(
                self.catalogue.get(metric)?.measure,
                size(0)?.max(size(scenario)?),
            ),
        )
    }

    /// Where the numbers would mislead, a sentence or two each.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// Each run of a scenario, with what it gave for a metric.
    pub(crate) fn cells<'a>(
        &'a self,
        scenario: usize,
        metric: &'a str,
    ) -> impl Iterator<Item = (&'a Record, Option<Cell>)> + Clone {
        let places = places(self.records.of(scenario), metric);
        places.map(|(record, place)| (record, place.and_then(|place| record.cell(place))))
    }

    /// The batch means of a study of one long run.
    fn batches(&self, scenario: usize, metric: &str) -> Option<&[f64; BATCHES]> {
        let record = self.records.of(scenario).first().filter(|_| self.study.replications == 1)?;
        Some(&record.batches_at(record.layout.place(metric)?)?.means)
    }

    /// The metrics that the runs of a scenario report, in the order of the model.
    pub(crate) fn metrics_of(&self, scenario: usize) -> Vec<Metric> {
        Catalogue::of(self.records.of(scenario).iter()).metrics().cloned().collect()
    }

    /// The metrics for a table, in the order of the model.
    pub(crate) fn headlines(&self) -> Vec<&Metric> {
        // The line at the end of a run is chance, and a warning tells where it matters.
        let is_headline = |metric: &&Metric| {
            Metric::is_main(metric.measure, self.catalogue.content(metric))
                && metric.label.aspect != Aspect::Waiting
        };
        self.catalogue.metrics().filter(is_headline).collect()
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
        let has_batches = self.records.all().any(|record| !record.batches.is_empty());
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
