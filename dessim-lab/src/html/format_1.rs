//! The histograms of a folder of format 1, which only its first few replications have kept.

use indexmap::IndexSet;

use super::chart::COLOURS;
use crate::Results;
use crate::results::Bar;
use crate::study::{Bars, Pictures, Record};

const MOST_BARS: f64 = 48.0;
/// The share of the observations that a histogram may leave out at each end.
const TAIL: f64 = 0.005;

/// The name of each tally, and its bars in each of the first few scenarios.
pub fn histograms(results: &Results) -> Vec<(&str, Vec<Vec<Bar>>)> {
    let scenarios = || results.records.by_scenario().take(COLOURS);
    let pictures = scenarios().flatten().filter_map(|record| record.pictures.as_deref());
    let names: IndexSet<_> = pictures.flat_map(|pictures| pictures.histograms.keys()).collect();
    let pools = |name| scenarios().map(|records| Pool::new(records, name)).collect::<Vec<_>>();
    let names = names.into_iter().take(Pictures::MOST).map(String::as_str);
    names.map(|name| (name, on_shared_bins(&pools(name)))).collect()
}

fn on_shared_bins(pools: &[Pool]) -> Vec<Vec<Bar>> {
    let ends = pools.iter().filter_map(Pool::ends).reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)));
    let (low, high) = ends.unwrap_or_default();
    let width = ((high - low) / MOST_BARS).log2().ceil().exp2();
    let width = pools.iter().fold(width, |width, pool| width.max(pool.width));
    let first = (low / width).floor();
    let count = ((high / width).floor() - first).min(MOST_BARS) as usize + 1;
    let edge = |bar: usize| Some((first + bar as f64) * width);
    let bars = |pool: &Pool| {
        let (mut inner, mut outside) = (vec![0.0; count], 0.0);
        for &(left, weight) in &pool.bins {
            let bar = (left / width).floor() - first;
            let is_inside = (0.0..count as f64).contains(&bar);
            *(if is_inside { &mut inner[bar as usize] } else { &mut outside }) += weight;
        }
        let total = pool.zeros + pool.binned();
        let inner = (0..count).map(|bar| (edge(bar), edge(bar + 1), inner[bar]));
        let all = inner.chain([(Some(0.0), Some(0.0), pool.zeros), (None, None, outside)]);
        let bar = |(from, to, weight)| Bar { from, to, weight, share: weight / total };
        all.filter(|_| total > 0.0).map(bar).collect()
    };
    pools.iter().map(bars).collect()
}

/// The histograms of several runs together.
#[derive(Default)]
struct Pool {
    width: f64,
    zeros: f64,
    /// The left edge of each bin, rising, and its count.
    bins: Vec<(f64, f64)>,
}

impl Pool {
    fn new(records: &[Record], name: &str) -> Self {
        let mut pool = Self::default();
        for record in records {
            let Some(pictures) = &record.pictures else { continue };
            let value = |detail| record.value(&format!("{name}.{detail}"));
            if let Some(Bars { width, zeros, bins }) = pictures.histograms.get(name) {
                pool.width = pool.width.max(*width);
                pool.zeros += *zeros as f64;
                pool.bins.extend(bins.iter().map(|&(bin, n)| (bin as f64 * width, n as f64)));
            } else if [value("min"), value("max")] == [Some(0.0); 2] {
                // A run in which nobody waited keeps no histogram, but counts.
                pool.zeros += value("count").unwrap_or(0.0);
            }
        }
        pool.bins.sort_by(|a, b| a.0.total_cmp(&b.0));
        pool
    }

    fn binned(&self) -> f64 {
        self.bins.iter().map(|bin| bin.1).sum()
    }

    /// The left edges of the first and the last bin that are not in a tail.
    fn ends(&self) -> Option<(f64, f64)> {
        let tail = TAIL * self.binned();
        let past_tail = |bins: &mut dyn Iterator<Item = &(f64, f64)>| {
            let mut sums = bins.scan(0.0, |sum, bin| {
                *sum += bin.1;
                Some((bin.0, *sum))
            });
            sums.find(|&(_, sum)| sum > tail).map(|(left, _)| left)
        };
        past_tail(&mut self.bins.iter()).zip(past_tail(&mut self.bins.iter().rev()))
    }
}
