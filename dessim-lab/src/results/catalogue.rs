//! All the metrics that some runs report, in one order.

use std::collections::{BTreeSet, HashMap};
use std::sync::Arc;

use dessim_core::__private::harness::metrics::Content;
use indexmap::IndexMap;

use crate::study::{Layout, Metric, Record};

/// Each metric by its name, with the most that its statistic has seen in any run, and the periods.
#[derive(Clone, Debug)]
pub(super) struct Catalogue(IndexMap<String, (Metric, Content)>, BTreeSet<u32>);

impl Catalogue {
    /// A metric that earlier runs lack comes right after its predecessor in the first run to have it.
    pub fn of<'a>(records: impl Iterator<Item = &'a Record>) -> Self {
        let mut layouts: Vec<(&Arc<Layout>, Vec<Content>)> = Vec::new();
        let (mut known, mut last) = (HashMap::new(), 0);
        for record in records {
            if !layouts.get(last).is_some_and(|(layout, _)| Arc::ptr_eq(layout, &record.layout)) {
                last = *known.entry(Arc::as_ptr(&record.layout)).or_insert_with(|| {
                    layouts.push((&record.layout, record.contents.to_vec()));
                    layouts.len() - 1
                });
            }
            let contents = layouts[last].1.iter_mut().zip(&record.contents);
            contents.for_each(|(most, &own)| *most = own.max(*most));
        }
        let mut all = IndexMap::new();
        for (layout, contents) in layouts {
            let mut next = 0;
            for (metric, place) in &layout.metrics {
                let index = all.get_index_of(&metric.name).unwrap_or_else(|| {
                    // Periods have an order of their own, and are many.
                    let next = if metric.label.period.is_some() { all.len() } else { next };
                    all.insert_before(next, metric.name.clone(), (metric.clone(), Content::Unused))
                        .0
                });
                all[index].1 = contents[place.section].max(all[index].1);
                if metric.label.period.is_none() {
                    next = index + 1;
                }
            }
        }
        let periods = all.values().filter_map(|(metric, _)| metric.label.period).collect();
        Self(all, periods)
    }

    pub fn get(&self, name: &str) -> Option<&Metric> {
        self.0.get(name).map(|(metric, _)| metric)
    }

    pub fn content(&self, metric: &Metric) -> Content {
        self.0.get(&metric.name).map_or(Content::Unused, |&(_, content)| content)
    }

    /// The periods that any run has reached, in order.
    pub fn periods(&self) -> impl Iterator<Item = u32> {
        self.1.iter().copied()
    }

    pub fn metrics(&self) -> impl Iterator<Item = &Metric> {
        self.0.values().map(|(metric, _)| metric)
    }
}
