//! The records of a study, as they are held in memory.

use dessim_core::__private::harness::metrics::{Label, Percent};

use super::Study;
use super::distributions::Distributions;
use super::record::{Job, Record};
use super::wanted::Wanted;

/// With more scenarios than this, only the distributions whose percentiles are asked for are kept.
const MOST_WITH_ALL_DISTRIBUTIONS: usize = 100;

#[derive(Clone, Debug, Default)]
pub(crate) struct Records {
    /// For each scenario, in the order of the replications once `sort` has been called.
    by_scenario: Vec<Vec<Record>>,
    /// The scenarios to which a record has come out of order.
    unsorted: Vec<usize>,
    /// For each scenario, and after them one that is always empty.
    distributions: Vec<Distributions>,
    /// It is not yet known how many replications will count, so none can be merged.
    holds_back: bool,
    percentiles: Vec<Percent>,
    wanted: Vec<Wanted>,
    count: u64,
    bytes: u64,
}

impl Records {
    pub fn new(study: &Study) -> Self {
        Self {
            by_scenario: vec![Vec::new(); study.scenarios.len()],
            distributions: vec![Distributions::default(); study.scenarios.len() + 1],
            holds_back: !study.precision.is_empty(),
            percentiles: study.percentiles(),
            wanted: study.wanted().collect(),
            ..Self::default()
        }
    }

    /// Adds the record of a job that has none yet. `sort` must be called before any is looked for.
    pub fn add(&mut self, record: Record) {
        let mut record = record.with_percentiles(&self.percentiles);
        if !self.holds_back {
            self.merge(&mut record);
        }
        let list = &mut self.by_scenario[record.scenario];
        if list.last().is_some_and(|last| last.replication > record.replication) {
            self.unsorted.push(record.scenario);
        }
        (self.count, self.bytes) = (self.count + 1, self.bytes + record.size() as u64);
        list.push(record);
    }

    fn merge(&mut self, record: &mut Record) {
        let keeps_all = self.by_scenario.len() <= MOST_WITH_ALL_DISTRIBUTIONS;
        let is_kept = |label: &Label| {
            keeps_all && label.period.is_none()
                || self.wanted.iter().any(|one| one.is_percentile_of(label))
        };
        record.merge_into(&mut self.distributions[record.scenario], is_kept);
        record.spreads = Box::default();
    }

    pub fn sort(&mut self) {
        self.unsorted.sort_unstable();
        self.unsorted.dedup();
        for scenario in self.unsorted.drain(..) {
            self.by_scenario[scenario].sort_unstable_by_key(|record| record.replication);
        }
    }

    /// Forgets the replications from `end` on, and merges the distributions of the others.
    pub fn finish(&mut self, end: u64) {
        for scenario in 0..self.by_scenario.len() {
            let mut list = std::mem::take(&mut self.by_scenario[scenario]);
            list.truncate(list.partition_point(|record| record.replication < end));
            list.iter_mut()
                .filter(|_| self.holds_back)
                .collect::<Vec<_>>()
                .into_iter()
                .for_each(|record| self.merge(record));
            self.by_scenario[scenario] = list;
        }
        self.holds_back = false;
    }

    /// Those of one scenario. There are none for a scenario that the study lacks.
    pub fn of(&self, scenario: usize) -> &[Record] {
        self.by_scenario.get(scenario).map_or(&[], Vec::as_slice)
    }

    /// The merged distributions of one scenario.
    pub fn distributions(&self, scenario: usize) -> &Distributions {
        &self.distributions[scenario.min(self.by_scenario.len())]
    }

    pub fn get(&self, (replication, scenario): Job) -> Option<&Record> {
        let list = self.of(scenario);
        Some(&list[list.binary_search_by_key(&replication, |record| record.replication).ok()?])
    }

    /// Gives its pictures to the record of the same job.
    pub fn add_pictures(&mut self, pictured: Record) {
        let mut own = self.by_scenario[pictured.scenario].iter_mut();
        if let Some(record) = own.find(|record| record.job() == pictured.job()) {
            record.pictures = pictured.pictures;
        }
    }

    pub fn by_scenario(&self) -> impl Iterator<Item = &[Record]> {
        self.by_scenario.iter().map(Vec::as_slice)
    }

    pub fn all(&self) -> impl Iterator<Item = &Record> {
        self.by_scenario.iter().flatten()
    }

    /// Those of one scenario, as if there were no other.
    pub fn only(&self, scenario: usize) -> Self {
        let mut own = self.of(scenario).to_vec();
        own.iter_mut().for_each(|record| record.scenario = 0);
        let distributions = vec![self.distributions(scenario).clone(), Distributions::default()];
        Self { by_scenario: vec![own], distributions, ..Self::default() }
    }

    /// How many have been added.
    pub fn count(&self) -> u64 {
        self.count
    }

    /// How many bytes a record has taken on average.
    pub fn usual_size(&self) -> u64 {
        self.bytes / self.count.max(1)
    }
}
