//! The records of a study, as they are held in memory.

use super::record::{Job, Record};

#[derive(Clone, Debug)]
pub(crate) struct Records {
    /// For each scenario, in the order of the replications once `sort` has been called.
    by_scenario: Vec<Vec<Record>>,
    /// The scenarios to which a record has come out of order.
    unsorted: Vec<usize>,
    count: u64,
    bytes: u64,
}

impl Records {
    pub fn new(scenarios: usize) -> Self {
        Self { by_scenario: vec![Vec::new(); scenarios], unsorted: Vec::new(), count: 0, bytes: 0 }
    }

    /// Adds the record of a job that has none yet. `sort` must be called before any is looked for.
    pub fn add(&mut self, record: Record) {
        let list = &mut self.by_scenario[record.scenario];
        if list.last().is_some_and(|last| last.replication > record.replication) {
            self.unsorted.push(record.scenario);
        }
        (self.count, self.bytes) = (self.count + 1, self.bytes + record.size() as u64);
        list.push(record);
    }

    pub fn sort(&mut self) {
        self.unsorted.sort_unstable();
        self.unsorted.dedup();
        for scenario in self.unsorted.drain(..) {
            self.by_scenario[scenario].sort_unstable_by_key(|record| record.replication);
        }
    }

    /// Forgets the replications from `end` on.
    pub fn truncate(&mut self, end: u64) {
        for list in &mut self.by_scenario {
            list.truncate(list.partition_point(|record| record.replication < end));
        }
    }

    /// Those of one scenario. There are none for a scenario that the study lacks.
    pub fn of(&self, scenario: usize) -> &[Record] {
        self.by_scenario.get(scenario).map_or(&[], Vec::as_slice)
    }

    pub fn get(&self, (replication, scenario): Job) -> Option<&Record> {
        let list = self.of(scenario);
        Some(&list[list.binary_search_by_key(&replication, |record| record.replication).ok()?])
    }

    pub fn by_scenario(&self) -> impl Iterator<Item = &[Record]> {
        self.by_scenario.iter().map(Vec::as_slice)
    }

    pub fn all(&self) -> impl Iterator<Item = &Record> {
        self.by_scenario.iter().flatten()
    }

    /// How many bytes a record has taken on average.
    pub fn usual_size(&self) -> u64 {
        self.bytes / self.count.max(1)
    }
}
