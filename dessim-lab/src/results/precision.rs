//! The stopping rule of `--precision`.

use dessim_core::__private::harness::metrics::{Content, Measure};

use crate::interval::Sample;
use crate::pooled::Runs;
use crate::study::{Distributions, Metric, Precision, Records, Study, Wanted};

/// Fewer replications say too little about their own spread.
pub const FEWEST: u64 = 10;

/// Takes in replications in their order, until they meet the precision in every scenario. So the
/// number depends neither on the threads nor on how many more were run.
pub(crate) struct StoppingRule<'a> {
    study: &'a Study,
    progress: Vec<Progress<'a>>,
    taken: u64,
    /// A pooled interval takes a pass over all runs, so it is looked at only now and then.
    next_look: u64,
    unmet: Option<&'a Precision>,
}

/// How far one scenario is with one precision.
struct Progress<'a> {
    scenario: usize,
    precision: &'a Precision,
    /// Unknown until some run has reported it.
    metric: Option<Metric>,
    sample: Sample,
    distributions: Distributions,
}

impl<'a> StoppingRule<'a> {
    pub fn new(study: &'a Study) -> Self {
        let each = |scenario| {
            study.precision.iter().map(move |precision| {
                let (sample, distributions) = Default::default();
                Progress { scenario, precision, metric: None, sample, distributions }
            })
        };
        let progress = (0..study.scenarios.len()).flat_map(each).collect();
        Self { study, progress, taken: 0, next_look: FEWEST, unmet: study.precision.first() }
    }

    /// The smallest number of replications that is enough, if `records` has that many.
    pub fn needed(&mut self, records: &Records) -> Option<u64> {
        self.progress.first()?;
        let is_pooled = self.study.precision_is_pooled;
        while self.unmet.is_some() {
            let replication = self.study.first + self.taken;
            (0..self.study.scenarios.len())
                .try_for_each(|s| records.get((replication, s)).map(drop))?;
            self.taken += 1;
            self.progress
                .iter_mut()
                .for_each(|one| one.take(records, self.taken as usize, is_pooled));
            if self.taken >= self.next_look || self.taken == self.study.replications {
                self.next_look = self.taken + if is_pooled { 1 + self.taken / 50 } else { 1 };
                let unmet = self.progress.iter().find(|one| self.meets(one, records) != Some(true));
                self.unmet = unmet.map(|one| one.precision);
            }
        }
        Some(self.taken)
    }

    /// A precision that the replications so far do not meet.
    pub fn unmet(&self) -> Option<&'a Precision> {
        self.unmet
    }

    fn meets(&self, progress: &Progress, records: &Records) -> Option<bool> {
        let Progress { scenario, precision, metric, sample, distributions } = progress;
        let (metric, level) = (metric.as_ref()?, self.study.precision_level);
        let estimate = sample.estimate(level).filter(|estimate| estimate.n >= FEWEST)?;
        let records = &records.of(*scenario)[..self.taken as usize];
        let runs = Runs { records, distributions, is_one_long_run: false };
        let pooled =
            self.study.precision_is_pooled.then(|| runs.pooled(metric, Content::Plain, level));
        let (mean, half) = match pooled.flatten().map(|pooled| pooled.interval) {
            Some(pooled) => {
                (pooled.mean, (pooled.high? - pooled.mean).max(pooled.mean - pooled.low?))
            }
            None => (
                estimate.mean,
                estimate.within_resolution(metric.measure, estimate.mean).half_width?,
            ),
        };
        Some(half <= precision.share * mean.abs())
    }
}

impl Progress<'_> {
    /// Takes in the last of the first `count` runs.
    fn take(&mut self, records: &Records, count: usize, is_pooled: bool) {
        let (runs, mut new) = (&records.of(self.scenario)[..count], count - 1);
        if self.metric.is_none() {
            let (typed, layout) = (&self.precision.metric, &runs[new].layout);
            let find = |name: &str| layout.metrics.iter().find(|(metric, _)| metric.name == name);
            let found = find(typed).or_else(|| find(&Wanted::new(typed).name()));
            // The runs before the first to report a class may count as zeros.
            (self.metric, new) = (found.map(|(metric, _)| metric.clone()), 0);
        }
        let Some(metric) = &self.metric else { return };
        for (record, cell) in metric.cells(&runs[new..]) {
            cell.into_iter().for_each(|cell| self.sample.add(cell.value));
            if is_pooled && matches!(metric.measure, Measure::Percentile(_)) {
                record.merge_into(&mut self.distributions, |label| *label == metric.label);
            }
        }
    }
}
