//! What one replication of one scenario gave: mainly a row of numbers.

use std::sync::Arc;

use dessim_core::__private::harness::metrics::{Content, Statistic, Warning};
use serde::{Deserialize, Deserializer, Serialize};

use super::layout::{self, Layout, Metric, Place, Section, Signature};
use super::pictures::Pictures;

/// A replication's number, and the place of its scenario. This is the order of running.
pub(crate) type Job = (u64, usize);

/// A run is cut into this many equal parts of time.
pub(crate) const BATCHES: usize = 20;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Record {
    pub scenario: usize,
    pub replication: u64,
    /// NaN where there is no value, which is stored as `null`.
    #[serde(deserialize_with = "row_with_gaps")]
    pub(super) row: Box<[f64]>,
    #[serde(with = "layout")]
    pub layout: Arc<Layout>,
    /// What each statistic has seen.
    pub contents: Box<[Content]>,
    /// A time by which the calendar was empty, if that was before the time limit.
    pub drained_by: Option<f64>,
    pub ended_in_warm_up: bool,
    /// Of queues, and of everything if it is the only run.
    pub batches: Box<[Batches]>,
    pub warnings: Box<[Warning]>,
    pub pictures: Option<Box<Pictures>>,
}

/// The means of one metric over equal parts of a run.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Batches {
    /// Where the metric's value stands in the row.
    pub column: usize,
    /// The metric is a level that may grow without bound.
    pub is_queue: bool,
    /// The batches are too short to be independent.
    pub is_correlated: bool,
    pub means: [f64; BATCHES],
}

/// What a run gave for one metric.
#[derive(Clone, Copy)]
pub(crate) struct Cell {
    pub value: f64,
}

/// Hands the statistics of a run to a function, one at a time, as often as it is called.
pub(crate) type Read<'a> = &'a dyn Fn(&mut dyn FnMut(&mut Statistic<&str>));

fn row_with_gaps<'de, D: Deserializer<'de>>(from: D) -> Result<Box<[f64]>, D::Error> {
    let row = Vec::<Option<f64>>::deserialize(from)?;
    Ok(row.into_iter().map(|value| value.unwrap_or(f64::NAN)).collect())
}

impl Record {
    /// The record of the statistics that `read` gives.
    pub fn new((replication, scenario): Job, read: Read) -> Self {
        let (mut row, mut contents) = (Vec::with_capacity(96), Vec::with_capacity(32));
        let mut signature = Signature::new();
        let finite = |value: Option<f64>| value.filter(|v| v.is_finite()).unwrap_or(f64::NAN);
        read(&mut |statistic| {
            signature.add(statistic);
            contents.push(statistic.content);
            row.push(finite(Some(statistic.weight)));
            row.extend(statistic.values.iter().map(|&(_, value)| finite(value)));
        });
        let layout = signature.layout(|| {
            let mut sections = Vec::new();
            read(&mut |Statistic { label, kind, values, .. }| {
                let measures = values.iter().map(|&(measure, _)| measure).collect();
                sections.push(Section { label: label.owned(), kind: *kind, measures });
            });
            sections
        });
        Self {
            scenario,
            replication,
            // Copies of the exact size, since a million records may be kept.
            row: row[..].into(),
            layout,
            contents: contents[..].into(),
            drained_by: None,
            ended_in_warm_up: false,
            batches: Box::default(),
            warnings: Box::default(),
            pictures: None,
        }
    }

    pub fn job(&self) -> Job {
        (self.replication, self.scenario)
    }

    pub fn cell(&self, place: Place) -> Option<Cell> {
        let value = Some(self.row[place.value]).filter(|value| !value.is_nan())?;
        Some(Cell { value })
    }

    pub fn value(&self, name: &str) -> Option<f64> {
        Some(self.cell(self.layout.place(name)?)?.value)
    }

    /// Each metric that has a value, with that value.
    pub fn values(&self) -> impl Iterator<Item = (&Metric, f64)> {
        let metrics = self.layout.metrics.iter();
        metrics.filter_map(|(metric, place)| Some((metric, self.cell(*place)?.value)))
    }

    /// The metric that these batches of the record are of.
    pub fn metric_of(&self, batches: &Batches) -> &Metric {
        let metrics = &self.layout.metrics;
        &metrics[metrics.partition_point(|(_, place)| place.value < batches.column)].0
    }

    pub fn batches_at(&self, place: Place) -> Option<&Batches> {
        self.batches.iter().find(|batches| batches.column == place.value)
    }

    /// Returns true unless its parts contradict each other, as those of a damaged line may.
    pub(super) fn is_whole(&self) -> bool {
        let is_metric = |column| self.layout.metrics.iter().any(|(_, place)| place.value == column);
        self.row.len() == self.layout.width()
            && self.contents.len() == self.layout.sections.len()
            && self.batches.iter().all(|batches| is_metric(batches.column))
    }

    /// About how many bytes it takes, without the pictures that only a few have.
    pub(super) fn size(&self) -> usize {
        const FOR_THE_ALLOCATOR: usize = 64;
        let warning = |warning: &Warning| size_of::<Warning>() + warning.text.len() + 64;
        size_of::<Self>()
            + size_of_val(&*self.row)
            + size_of_val(&*self.contents)
            + size_of_val(&*self.batches)
            + self.warnings.iter().map(warning).sum::<usize>()
            + FOR_THE_ALLOCATOR
    }
}

/// Each record with the place of the metric `name` in it. Neighbours mostly share their layout,
/// so the name is looked up only where that changes.
pub(crate) fn places<'a>(
    records: &'a [Record],
    name: &'a str,
) -> impl Iterator<Item = (&'a Record, Option<Place>)> + Clone {
    let mut last: Option<(&Arc<Layout>, Option<Place>)> = None;
    records.iter().map(move |record| {
        last = last.filter(|(layout, _)| Arc::ptr_eq(layout, &record.layout));
        (record, last.get_or_insert_with(|| (&record.layout, record.layout.place(name))).1)
    })
}
