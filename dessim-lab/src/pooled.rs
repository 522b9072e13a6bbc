//! Pooled estimates: over all customers of all replications, or over all time.
//!
//! A pooled mean is a ratio, the sum of all waits over the number of all customers. Its error is
//! found by the delta method, from what each replication adds to the one sum beyond its due of the
//! other. A pooled percentile is read from the merged observations, and its interval has every
//! value at which the share above could be the one that is wanted (Woodruff, 1952).

#![cfg_attr(not(test), warn(clippy::disallowed_methods))]

use std::collections::BTreeMap;

use dessim_core::__private::harness::metrics::{
    Aspect, Bucket, Content, Distribution, Kind, Measure, Percent,
};

use crate::interval::{Errors, Interval};
use crate::study::{BATCHES, Distributions, GROUPS, Metric, Record};

/// Where an event was never seen, the bound allows that it comes in clusters of this many.
const CLUSTER: f64 = 10.0;

/// The runs of one scenario.
#[derive(Clone, Copy)]
pub(crate) struct Runs<'a> {
    pub records: &'a [Record],
    pub distributions: &'a Distributions,
    /// The study is one long run, whose batches stand in for replications.
    pub is_one_long_run: bool,
}

pub(crate) struct Pooled {
    pub interval: Interval,
    pub errors: Errors,
    /// The width of the bucket that a percentile was read from.
    pub resolution: f64,
}

/// The ratio of two sums, and what each unit adds to its error. A unit is its number, its part of
/// the upper sum, and its part of the lower one.
fn ratio(units: impl Iterator<Item = (u64, f64, f64)> + Clone) -> Option<(f64, Errors)> {
    let add = |(n, a, b): (f64, f64, f64), (_, total, weight)| (n + 1.0, a + total, b + weight);
    let (n, total, weight) = units.clone().fold((0.0, 0.0, 0.0), add);
    let mean = Some(total / weight).filter(|mean| mean.is_finite())?;
    let error = |(unit, own, due): (u64, f64, f64)| {
        // Runs that are all alike must show no error, whatever the rounding.
        let excess = Some(own - mean * due).filter(|excess| excess.abs() > 1e-12 * own.abs());
        (unit, excess.unwrap_or(0.0) * n / weight)
    };
    Some((mean, Errors(units.map(error).collect())))
}

impl Runs<'_> {
    /// The estimate of a metric whose statistic has seen `content`, if it has a pooled form.
    pub fn pooled(self, metric: &Metric, content: Content, level: f64) -> Option<Pooled> {
        if let Measure::Percentile(percent) = metric.measure {
            return self.percentile(metric, percent, level);
        }
        let is_ratio = metric.is_ratio()?;
        let cells = metric.cells(self.records).filter(|(record, _)| !record.ended_in_warm_up);
        let units = cells.map(|(record, cell)| {
            let weight = cell.map_or(0.0, |cell| if is_ratio { cell.weight } else { 1.0 });
            (record.replication, cell.map_or(0.0, |cell| cell.value) * weight, weight)
        });
        let (mut mean, mut errors) = ratio(units.clone())?;
        let (weight, filled) = (
            units.clone().map(|unit| unit.2).sum(),
            units.clone().filter(|unit| unit.2 > 0.0).count(),
        );
        if filled == 1 {
            // One run has nothing to be compared with, except in its batches.
            let (record, cell) = metric
                .cells(self.records)
                .find(|(_, cell)| cell.is_some_and(|cell| !is_ratio || cell.weight > 0.0))?;
            let batches =
                record.layout.place(&metric.name).and_then(|place| record.batches_at(place));
            let means =
                batches.filter(|_| self.is_one_long_run).into_iter().flat_map(|all| all.means);
            mean = cell?.value;
            errors = Errors((0..).zip(means.map(|batch| batch - mean)).collect());
        }
        let interval = match metric.is_share(content) {
            true => errors.share_interval(mean, self.trials(metric, weight), level),
            false => {
                let mut interval = errors.interval(mean, level);
                if filled > 1 && units.clone().all(|unit| unit.1 >= 0.0) {
                    interval.low = interval.low.map(|low| low.max(0.0));
                }
                interval
            }
        };
        Some(Pooled { interval, errors, resolution: 0.0 })
    }

    /// The mean of the runs' own values, for a metric that has no pooled form.
    pub fn averaged(self, metric: &Metric, level: f64) -> Option<Pooled> {
        let units = metric.cells(self.records).map(|(record, cell)| {
            (record.replication, cell.map_or(0.0, |cell| cell.value), f64::from(cell.is_some()))
        });
        let (mean, errors) = ratio(units)?;
        Some(Pooled { interval: errors.interval(mean, level), errors, resolution: 0.0 })
    }

    /// How many independent chances a rare event has had, at a cautious guess.
    fn trials(self, metric: &Metric, weight: f64) -> f64 {
        let runs = self.records.len() as f64;
        match metric.kind {
            Kind::Tally => (weight / CLUSTER).max(runs.min(weight)),
            _ => runs * BATCHES as f64,
        }
    }

    /// The distribution of a statistic in each group of runs, or in each batch of one long run.
    pub fn groups(self, metric: &Metric) -> Option<BTreeMap<u64, Distribution>> {
        let mut groups = self.distributions.get(&metric.label)?.groups();
        if let ([record], true) = (self.records, self.is_one_long_run) {
            let section = record.layout.place(&metric.name).map(|place| place.section);
            let batches = record.spread_by_batch.iter().find(|(own, _)| Some(*own) == section);
            return Some(batches.map_or(groups, |(_, all)| {
                (0..).zip(all.iter().map(|one| one.0.clone())).collect()
            }));
        }
        // A run that does not report a level had it at 0 all the time.
        let mut at_zero = BTreeMap::<u64, f64>::new();
        for (record, cell) in
            metric.cells(self.records).filter(|(record, _)| !record.ended_in_warm_up)
        {
            let is_absent = metric.kind == Kind::Level
                && cell.is_some()
                && record.layout.place(&metric.name).is_none();
            let time = cell.filter(|_| is_absent).map_or(0.0, |cell| cell.weight);
            *at_zero.entry(record.replication % GROUPS).or_default() += time;
        }
        for (group, time) in at_zero {
            let own = groups.entry(group).or_default();
            if time > 0.0 {
                *own = own.weights().iter().copied().chain([(Bucket::of(0.0), time)]).collect();
            }
        }
        Some(groups)
    }

    fn percentile(self, metric: &Metric, percent: Percent, level: f64) -> Option<Pooled> {
        let groups = self.groups(metric)?;
        let all: Distribution =
            groups.values().flat_map(|group| group.weights().iter().copied()).collect();
        let buckets: Vec<_> = all.weights().iter().map(|&(bucket, _)| bucket).collect();
        let found = buckets.binary_search(&all.reaching(percent.of(all.total()))?).ok()?;
        let (wanted, trials) = (1.0 - percent.of(1.0), self.trials(metric, all.total()));
        // The share of the weight that is in the buckets from this one on.
        let share_from = |index: usize| {
            ratio(groups.iter().map(|(&unit, group)| {
                let first = group.weights().partition_point(|(own, _)| {
                    buckets.get(index).is_none_or(|bucket| own < bucket)
                });
                (
                    unit,
                    group.weights()[first..].iter().map(|(_, weight)| weight).sum(),
                    group.total(),
                )
            }))
        };
        let bounds_from = |index| {
            share_from(index).map(|(share, errors)| errors.share_interval(share, trials, level))
        };

        let extreme = |measure, pick: fn(f64, f64) -> f64| {
            let metric = metric.with_measure(measure);
            metric.cells(self.records).filter_map(|(_, cell)| Some(cell?.value)).reduce(pick)
        };
        let (least, most) = (extreme(Measure::Min, f64::min), extreme(Measure::Max, f64::max));
        let clamp =
            |value: f64| value.max(least.unwrap_or(value)).min(most.unwrap_or(f64::INFINITY));
        // A level that is a count has exactly the value of its bucket.
        let is_exact = metric.kind == Kind::Level
            && buckets.iter().all(|b| b.value().fract() == 0.0 && b.value().abs() < 256.0);
        let edges = |index: usize| {
            if is_exact { [buckets[index].value(); 2] } else { buckets[index].edges().map(clamp) }
        };
        let (mean, resolution) = (clamp(buckets[found].value()), edges(found)[1] - edges(found)[0]);

        let filled: Vec<_> = groups.values().filter(|group| group.total() > 0.0).collect();
        let shape = |group: &Distribution| {
            group
                .weights()
                .iter()
                .map(|&(bucket, weight)| (bucket, weight / group.total()))
                .collect::<Vec<_>>()
        };
        let (low, high) = if filled.len() < 2 {
            (None, None)
        } else if filled.iter().all(|group| group.weights().len() == buckets.len())
            && filled.windows(2).all(|pair| shape(pair[0]) == shape(pair[1]))
        {
            (Some(found), Some(found))
        } else {
            // The percentile is not below a bucket from which on there is surely more than the
            // wanted share, and not above one beyond which there is surely less.
            let is_surely_more = |&index: &usize| {
                bounds_from(index).and_then(|share| share.low).is_some_and(|low| low > wanted)
            };
            let is_surely_less = |&index: &usize| {
                bounds_from(index + 1)
                    .and_then(|share| share.high)
                    .is_some_and(|high| high < wanted)
            };
            ((0..=found).rev().find(is_surely_more), (found..buckets.len()).find(is_surely_less))
        };
        let is_never_negative = metric.label.aspect != Aspect::Own && filled.len() > 1;
        let interval = Interval {
            mean,
            low: low.map(|index| edges(index)[0]).or(is_never_negative.then_some(0.0)),
            high: high.map(|index| edges(index)[1]),
        };

        // For a paired difference: the errors of the share, at the scale that the interval shows.
        let (_, errors) = share_from(found + usize::from(found + 1 < buckets.len()))?;
        let width =
            interval.low.zip(interval.high).map(|(low, high)| (high - low - resolution).max(0.0));
        let scale = width
            .zip(errors.half_width(level))
            .map(|(width, half)| if half > 0.0 { width / (2.0 * half) } else { 0.0 });
        let errors = scale.map_or_else(Errors::default, |scale| errors.times(scale));
        Some(Pooled { interval, errors, resolution })
    }
}
