//! The stopping rule of `--precision`.

use dessim_core::__private::harness::metrics::Measure;

use crate::interval::Sample;
use crate::study::{Precision, Records, Study};

/// Fewer replications say too little about their own spread.
pub const FEWEST: u64 = 10;

/// Takes in replications in their order, until they meet the precision in every scenario. So the
/// number depends neither on the threads nor on how many more were run.
pub(crate) struct StoppingRule<'a> {
    study: &'a Study,
    samples: Vec<Progress<'a>>,
    taken: u64,
}

/// How far one scenario is with one precision.
struct Progress<'a> {
    scenario: usize,
    precision: &'a Precision,
    sample: Sample,
    measure: Measure,
}

impl<'a> StoppingRule<'a> {
    pub fn new(study: &'a Study) -> Self {
        let each = |scenario| {
            study.precision.iter().map(move |precision| Progress {
                scenario,
                precision,
                sample: Sample::default(),
                measure: Measure::Main,
            })
        };
        Self { study, samples: (0..study.scenarios.len()).flat_map(each).collect(), taken: 0 }
    }

    /// The smallest number of replications that is enough, if `records` has that many.
    pub fn needed(&mut self, records: &Records) -> Option<u64> {
        while self.taken < FEWEST || self.unmet().is_some() {
            let replication = self.study.first + self.taken;
            let is_complete =
                (0..self.study.scenarios.len()).all(|s| records.get((replication, s)).is_some());
            if self.samples.is_empty() || !is_complete {
                return None;
            }
            for Progress { scenario, precision, sample, measure } in &mut self.samples {
                let record = records.get((replication, *scenario))?;
                let found = record.values().find(|(metric, _)| metric.name == precision.metric);
                if let Some((metric, value)) = found {
                    sample.add(value);
                    *measure = metric.measure;
                }
            }
            self.taken += 1;
        }
        Some(self.taken)
    }

    /// A precision that the replications so far do not meet.
    pub fn unmet(&self) -> Option<&'a Precision> {
        let meets = |Progress { precision, sample, measure, .. }: &Progress| {
            let estimate = sample.estimate().filter(|estimate| estimate.n >= FEWEST)?;
            let estimate = estimate.within_resolution(*measure, estimate.mean);
            Some(estimate.half_width? <= precision.share * estimate.mean.abs())
        };
        let unmet = self.samples.iter().find(|progress| meets(progress) != Some(true));
        unmet.map(|progress| progress.precision)
    }
}
