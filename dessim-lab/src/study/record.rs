//! What one replication of one scenario gave: mainly a row of numbers.

use std::sync::Arc;

use dessim_core::__private::harness::metrics::{
    Content, Kind, Label, Measure, Percent, Statistic, Warning,
};
use serde::{Deserialize, Deserializer, Serialize};

use super::distributions::{Distributions, Spread, Stored};
use super::layout::{self, Layout, Place, Section, Signature};
use super::metric::Metric;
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
    /// The distributions of its statistics, until they have been merged with those of other runs.
    pub(super) spreads: Box<[Spread]>,
    /// If it is the only run: for each tally, by its place in the layout, each batch's distribution.
    pub spread_by_batch: Box<[(usize, Vec<Stored>)]>,
    /// The time for which its statistics were kept. A folder of format 1 may not know it.
    pub span: Option<f64>,
    /// A time by which the calendar was empty, if that was before the time limit.
    pub drained_by: Option<f64>,
    pub ended_in_warm_up: bool,
    /// A stream drew from a distribution that rests on observations.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub has_fitted_streams: bool,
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
    /// What the value is taken over, which is NaN if that is not known.
    pub weight: f64,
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
        let (mut signature, mut spreads) = (Signature::new(), Vec::new());
        let finite = |value: Option<f64>| value.filter(|v| v.is_finite()).unwrap_or(f64::NAN);
        read(&mut |statistic| {
            signature.add(statistic);
            if !statistic.distribution.weights().is_empty() || statistic.bins.is_some() {
                let weights = Stored(std::mem::take(&mut statistic.distribution));
                spreads.push(Spread {
                    section: contents.len(),
                    weights,
                    bins: statistic.bins.take(),
                });
            }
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
            spreads: spreads.into(),
            spread_by_batch: Box::default(),
            span: None,
            drained_by: None,
            ended_in_warm_up: false,
            has_fitted_streams: false,
            batches: Box::default(),
            warnings: Box::default(),
            pictures: None,
        }
    }

    /// The record with a `change` to its statistics, which may add measures, or statistics at the end.
    pub fn changed(mut self, change: impl FnOnce(&mut Vec<Statistic>)) -> Self {
        let (mut row, number) =
            (self.row.iter().copied(), |value: f64| Some(value).filter(|v| !v.is_nan()));
        let statistics =
            self.layout.sections.iter().zip(&self.contents).map(|(section, &content)| {
                let weight = row.next().unwrap_or(f64::NAN);
                let values =
                    section.measures.iter().map(|&measure| (measure, row.next().and_then(number)));
                Statistic {
                    content,
                    values: values.collect(),
                    ..Statistic::new(section.label.clone(), section.kind, None, weight)
                }
            });
        let mut statistics: Vec<_> = statistics.collect();
        for Spread { section, weights, bins } in std::mem::take(&mut self.spreads) {
            (statistics[section].distribution, statistics[section].bins) = (weights.0, bins);
        }
        change(&mut statistics);
        let new = Self::new(self.job(), &|take| {
            statistics.iter().for_each(|one| take(&mut one.with_label(one.label.as_ref())));
        });
        let batches = self.batches.iter().filter_map(|batches| {
            Some(Batches {
                column: new.layout.place(&self.metric_of(batches).name)?.value,
                ..*batches
            })
        });
        let (batches, Self { row, layout, contents, spreads, .. }) = (batches.collect(), new);
        Self { row, layout, contents, spreads, batches, ..self }
    }

    /// The record with these percentiles of each statistic that still has its distribution.
    pub fn with_percentiles(self, percents: &[Percent]) -> Self {
        let lacks = |spread: &Spread| {
            let measures = &self.layout.sections[spread.section].measures;
            percents.iter().any(|&percent| !measures.contains(&Measure::Percentile(percent)))
        };
        if !self.spreads.iter().any(lacks) {
            return self;
        }
        self.changed(|statistics| {
            for statistic in statistics {
                percents.iter().for_each(|&percent| statistic.add_percentile(percent));
            }
        })
    }

    /// Adds the distributions of the statistics that are `wanted` to those of other runs.
    pub fn merge_into(&self, all: &mut Distributions, wanted: impl Fn(&Label) -> bool) {
        for spread in &self.spreads {
            let Section { label, kind, .. } = &self.layout.sections[spread.section];
            if wanted(label) {
                all.add(label, *kind, self.replication, spread);
            }
        }
    }

    pub fn job(&self) -> Job {
        (self.replication, self.scenario)
    }

    pub fn cell(&self, place: Place) -> Option<Cell> {
        let value = Some(self.row[place.value]).filter(|value| !value.is_nan())?;
        Some(Cell { value, weight: self.row[place.weight] })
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
        self.row.len() == self.layout.width
            && self.contents.len() == self.layout.sections.len()
            && self.spreads.iter().all(|spread| spread.section < self.contents.len())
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
            + self
                .spreads
                .iter()
                .map(|spread| size_of_val(spread.weights.0.weights()))
                .sum::<usize>()
            + FOR_THE_ALLOCATOR
    }
}

impl Metric {
    /// Each record, with what it gave for this metric. Neighbours mostly share their layout, so
    /// the name is looked up only where that changes.
    pub fn cells<'a>(
        &self,
        records: &'a [Record],
    ) -> impl Iterator<Item = (&'a Record, Option<Cell>)> + Clone {
        let mut last: Option<(&Arc<Layout>, Source)> = None;
        records.iter().map(move |record| {
            last = last.filter(|(layout, _)| Arc::ptr_eq(layout, &record.layout));
            let source =
                last.get_or_insert_with(|| (&record.layout, self.source(&record.layout))).1;
            let cell = match source {
                _ if record.ended_in_warm_up => None,
                Source::Row(place) => record.cell(place),
                Source::Absent(value, Some(whole)) => {
                    Some(Cell { value, weight: record.row[whole.weight] })
                }
                Source::Absent(value, None) => Some(Cell {
                    value,
                    weight: record.span.filter(|_| self.label.period.is_none()).unwrap_or(0.0),
                }),
                Source::Nowhere => None,
            };
            // A level has no value without time.
            (record, cell.filter(|cell| self.kind != Kind::Level || cell.weight != 0.0))
        })
    }

    /// The most that its statistic has seen in any of these runs.
    pub fn content(&self, records: &[Record]) -> Content {
        let alike = records.chunk_by(|a, b| Arc::ptr_eq(&a.layout, &b.layout));
        let contents = alike.filter_map(|runs| {
            let place = runs[0].layout.place(&self.name)?;
            runs.iter().map(|record| record.contents[place.section]).max()
        });
        contents.max().unwrap_or(Content::Unused)
    }

    fn source(&self, layout: &Layout) -> Source {
        let main = |label| layout.place(&Self::new(label, self.kind, Measure::Main).name);
        match (layout.place(&self.name), self.value_if_absent()) {
            (Some(place), _) => Source::Row(place),
            (None, Some(value)) if main(self.label.clone()).is_none() => {
                Source::Absent(value, main(Label { class: None, ..self.label.clone() }))
            }
            _ => Source::Nowhere,
        }
    }
}

/// Where the runs of one layout have a metric.
#[derive(Clone, Copy)]
enum Source {
    Row(Place),
    /// They lack its statistic, so it has this value, over the time of the one for all classes.
    Absent(f64, Option<Place>),
    Nowhere,
}
