//! Whether runs that stand in for the long run are fit to: judged from the batch means of each queue.
//!
//! A queue's *memory* is the time over which it stays like itself. The longer that is, the more the
//! means of its batches vary beside the queue itself, and that ratio is how it is estimated. Runs
//! need a warm-up of several memories to forget their start, and many memories in all to be sure
//! of their own error.

#![cfg_attr(not(test), warn(clippy::disallowed_methods))]

use dessim_core::__private::harness::bisect;
use dessim_core::__private::harness::metrics::{Aspect, Measure};
use indexmap::IndexMap;

use crate::interval::Sample;
use crate::study::{BATCHES, Metric, Record};

/// The start may shift a mean by this many of its standard errors, which costs an interval two points
/// of coverage.
const BEARABLE_BIAS: f64 = 0.4;
/// All runs together must last this many memories to know their own error.
const FEWEST_MEMORIES: f64 = 130.0;
/// A line that is shorter than this on average has too few excursions to show its memory.
const SHORT_LINE: f64 = 0.3;

/// One queue in the runs of one scenario.
pub struct Course<'a> {
    pub metric: &'a Metric,
    records: &'a [Record],
    /// The batch means of each run that has them.
    runs: Vec<&'a [f64; BATCHES]>,
    /// Their means over the runs.
    pub means: [f64; BATCHES],
}

pub fn courses(records: &[Record]) -> Vec<Course<'_>> {
    let mut queues = IndexMap::<&str, (&Metric, Vec<_>)>::new();
    for record in records {
        for batches in record.batches.iter().filter(|batches| batches.is_queue) {
            let metric = record.metric_of(batches);
            queues.entry(&metric.name).or_insert((metric, Vec::new())).1.push(&batches.means);
        }
    }
    let course = |(metric, runs): (_, Vec<_>)| {
        let mean = |batch| {
            runs.iter().map(|run: &&[f64; BATCHES]| run[batch]).sum::<f64>() / runs.len() as f64
        };
        Course { metric, records, means: std::array::from_fn(mean), runs }
    };
    queues.into_values().map(course).collect()
}

/// Kendall's rank correlation of the values with time.
fn rise(means: &[f64]) -> f64 {
    let pairs =
        (0..means.len()).flat_map(|i| means[..i].iter().map(move |earlier| means[i] > *earlier));
    let (rising, all) = pairs.fold((0.0, 0.0), |(n, all), rises| (n + f64::from(rises), all + 1.0));
    2.0 * rising / all - 1.0
}

fn mean(values: &[f64]) -> f64 {
    values.iter().sum::<f64>() / values.len() as f64
}

impl Course<'_> {
    /// Returns true if the batch means rise steadily, over the run or its second half, and by 5% in
    /// the last quarter. Where there are runs enough to tell, the rise must be more than chance
    /// even among this many `courses`.
    pub fn grows(&self, courses: usize) -> bool {
        const HALF: usize = BATCHES / 2;
        let (third, fourth) = self.means[HALF..].split_at(HALF / 2);
        let is_steady = rise(&self.means) > 0.7 || rise(&self.means[HALF..]) > 0.9;
        let is_sure = || {
            let rises: Sample =
                self.runs.iter().map(|run| mean(&run[HALF..]) - mean(&run[..HALF])).collect();
            let rise = rises.estimate(1.0 - 0.01 / courses as f64).filter(|rise| rise.n >= 5);
            rise.is_none_or(|rise| rise.half_width.is_some_and(|half| rise.mean > half))
        };
        is_steady && mean(fourth) - mean(third) > 0.05 * mean(third).abs() && is_sure()
    }

    /// How much the means of this many batches in a row vary between runs. What all runs share, such
    /// as a rush hour or their start, is no chance and does not count.
    fn variance(&self, batches: usize) -> f64 {
        let squares = self.runs.iter().flat_map(|run| {
            let pairs = run.chunks(batches).zip(self.means.chunks(batches));
            pairs.map(|(own, all)| (mean(own) - mean(all)).powi(2))
        });
        squares.sum::<f64>() / ((self.runs.len() - 1) * (BATCHES / batches)) as f64
    }

    /// How much the queue itself varies, likewise.
    fn variance_of_queue(&self) -> f64 {
        let sd = self.metric.with_measure(Measure::Sd);
        let within: Vec<_> = sd
            .cells(self.records)
            .take(self.runs.len())
            .filter_map(|(_, cell)| Some(cell?.value.powi(2)))
            .collect();
        let between = |run: &&[f64; BATCHES]| {
            run.iter().map(|batch| (batch - mean(*run)).powi(2)).sum::<f64>() / BATCHES as f64
        };
        let between: Vec<_> = self.runs.iter().map(between).collect();
        (mean(&within) - mean(&between)).max(0.0) + self.variance(1)
    }

    /// The memory, in runs of the length `span`. If the correlation fades as exp(-t / memory), a
    /// mean over x memories keeps 2 (x - 1 + exp(-x)) / x^2 of the variance.
    fn memory(&self, span: f64) -> Option<f64> {
        let whole = (self.runs.len() > 1).then(|| self.variance_of_queue())?;
        let scale = self.means.iter().fold(0.0, |scale, mean| mean.abs().max(scale));
        (whole > (1e-6 * scale).powi(2)).then_some(())?;
        let at = |batches: usize| {
            let kept = self.variance(batches) / whole;
            let memories = bisect(0.01, 1e9, |x| 2.0 * (x + libm::expm1(-x)) / (x * x) <= kept);
            span * batches as f64 / BATCHES as f64 / memories
        };
        // A queue forgets its excursions more slowly than its small moves, as longer stretches show.
        Some(at(1).max(at(4)))
    }

    /// The queue's memory, if the runs are too short for it.
    pub fn outlasts(&self, warm_up: f64, span: f64) -> Option<f64> {
        // Only of a line is it known that it starts empty and should settle.
        let is_line = matches!(self.metric.label.aspect, Aspect::Queue | Aspect::Present);
        let (memory, level) = (self.memory(span).filter(|_| is_line)?, mean(&self.means));
        let values: Sample =
            self.metric.cells(self.records).filter_map(|(_, cell)| Some(cell?.value)).collect();
        let start = level.min(2.0 * self.variance_of_queue().sqrt());
        let bias = start * libm::exp(-warm_up / memory) * (memory / span).min(1.0);
        let is_biased = bias > BEARABLE_BIAS * values.standard_error()?;
        let memories = span / memory;
        let is_too_little =
            level > SHORT_LINE && memories * (self.records.len() as f64) < FEWEST_MEMORIES;
        (is_biased || is_too_little).then_some(memory)
    }

    /// The share of the chance in the queue's mean that comes from a single batch of a single run,
    /// if that is so much that more of the kind must be expected than these runs have seen.
    pub fn rests_on_one_stretch(&self) -> Option<f64> {
        let excess = self
            .runs
            .iter()
            .flat_map(|run| run.iter().zip(&self.means).map(|(own, all)| own - all));
        let (most, squares) = excess.fold((0.0, 0.0), |(most, squares), excess| {
            (excess.max(most), squares + excess * excess)
        });
        let (level, share) = (mean(&self.means), most * most / squares);
        // With exponential work, a line of two or more has a deviation of at most 1.5 of its mean.
        let is_wild = || level > 2.0 && self.variance_of_queue().sqrt() > 1.7 * level;
        (self.runs.len() > 1 && most > 4.0 * level && share > 0.1 && is_wild()).then_some(share)
    }
}

/// A warm-up and a time limit that would do for a queue with this memory. Short runs understate a
/// memory, so there is room to spare.
pub fn lengths_for(memory: f64, warm_up: f64, span: f64) -> (f64, f64) {
    let round_up = |time: f64| {
        let text = format!("{:.0e}", 1.25 * time);
        text.parse().unwrap_or(time)
    };
    let longer = if warm_up >= 10.0 * memory { warm_up } else { round_up(10.0 * memory) };
    (longer, round_up(longer + (100.0 * memory).max(4.0 * span)))
}
