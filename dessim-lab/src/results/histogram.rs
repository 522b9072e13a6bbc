//! Histograms of all replications together, on bins that the scenarios share.

use dessim_core::__private::harness::metrics::{Content, Distribution, Kind, Measure};
use dessim_core::Bins;
use serde::Serialize;

use super::Results;
use crate::study::Metric;

const MOST_BARS: f64 = 48.0;
/// At most this share at each end goes into a bar with no outer edge.
const TAIL: f64 = 0.005;

/// The values from `from` up to, but not including, `to`. An end that is `None` is open. If both
/// are 0, the bar has the values of exactly 0, such as those of customers who did not wait.
#[derive(Clone, Copy, Debug, Serialize)]
pub(crate) struct Bar {
    pub from: Option<f64>,
    pub to: Option<f64>,
    /// The number of observations, or the time.
    pub weight: f64,
    pub share: f64,
}

pub(crate) struct Histogram {
    pub metric: Metric,
    /// All values are whole numbers.
    pub is_whole: bool,
    /// For each scenario. One that has seen nothing has no bars.
    pub bars: Vec<Vec<Bar>>,
}

fn bars(all: impl Iterator<Item = (Option<f64>, Option<f64>, f64)> + Clone) -> Vec<Bar> {
    let total: f64 = all.clone().map(|bar| bar.2).sum();
    let all = all
        .filter(|&(from, to, weight)| total > 0.0 && (weight > 0.0 || from < to && from.is_some()));
    all.map(|(from, to, weight)| Bar { from, to, weight, share: weight / total }).collect()
}

fn modellers_bars(bins: &Bins) -> Vec<Bar> {
    let inner = bins
        .edges
        .windows(2)
        .zip(&bins.counts)
        .map(|(edges, &n)| (Some(edges[0]), Some(edges[1]), n as f64));
    let below = (None, bins.edges.first().copied(), bins.underflow as f64);
    let beyond = (bins.edges.last().copied(), None, bins.overflow as f64);
    bars([below].into_iter().chain(inner).chain([beyond]))
}

impl Results {
    /// Those of every tally and level that has been in use, except for shares.
    pub(crate) fn histograms(&self) -> Vec<Histogram> {
        let has_one = |metric: &&Metric| {
            matches!(metric.kind, Kind::Tally | Kind::Level)
                && (metric.measure, metric.label.period) == (Measure::Main, None)
                && self.catalogue.content(metric) >= Content::Plain
        };
        self.catalogue
            .metrics()
            .filter(has_one)
            .filter_map(|metric| self.histogram(metric))
            .collect()
    }

    fn histogram(&self, metric: &Metric) -> Option<Histogram> {
        let whole = |scenario| -> Distribution {
            let groups = self.runs(scenario).groups(metric).unwrap_or_default();
            groups.values().flat_map(|group| group.weights().iter().copied()).collect()
        };
        let all: Vec<_> = (0..self.scenarios()).map(whole).collect();
        let mut values = all.iter().flat_map(|one| one.weights()).map(|(bucket, _)| bucket.value());
        let is_whole = values.all(|value| value.fract() == 0.0 && value.abs() < 256.0);
        let ends = all.iter().filter_map(|one| {
            let others: Distribution = one
                .weights()
                .iter()
                .copied()
                .filter(|(b, _)| is_whole || b.value() != 0.0)
                .collect();
            let tail = if is_whole { 0.0 } else { TAIL * others.total() };
            let low = others.reaching(tail)?.edges()[0];
            Some((low, others.reaching(others.total() - tail)?.value()))
        });
        let (mut low, high) = ends.reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)))?;
        if is_whole {
            low = low.ceil();
        }
        // A power of two that is no less than a bucket, so that no bucket lies in two bars.
        let least = if is_whole { 1.0 } else { low.abs().max(high.abs()) / 128.0 };
        let width = libm::exp2(libm::log2(((high - low) / MOST_BARS).max(least)).ceil());
        let first = (low / width).floor();
        let count = ((high / width).floor() - first).clamp(0.0, MOST_BARS + 1.0) as usize + 1;
        let edge = |bar: usize| Some((first + bar as f64) * width);
        let of = |(scenario, one): (usize, &Distribution)| {
            let merged = self.runs(scenario).distributions.get(&metric.label);
            if let Some(bins) = merged.and_then(|merged| merged.bins()) {
                return modellers_bars(bins);
            }
            let (mut inner, [mut zeros, mut below, mut beyond]) = (vec![0.0; count], [0.0; 3]);
            for &(bucket, weight) in one.weights() {
                let value = if is_whole { bucket.value() } else { bucket.edges()[0] };
                *match (value / width).floor() - first {
                    _ if value == 0.0 && !is_whole => &mut zeros,
                    ..0.0 => &mut below,
                    bar => inner.get_mut(bar as usize).unwrap_or(&mut beyond),
                } += weight;
            }
            let inner =
                inner.iter().enumerate().map(|(bar, &weight)| (edge(bar), edge(bar + 1), weight));
            let before = [(Some(0.0), Some(0.0), zeros), (None, edge(0), below)];
            bars(before.into_iter().chain(inner).chain([(edge(count), None, beyond)]))
        };
        Some(Histogram {
            metric: metric.clone(),
            is_whole,
            bars: all.iter().enumerate().map(of).collect(),
        })
    }
}
