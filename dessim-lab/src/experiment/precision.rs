//! The stopping rule of `--precision`.

use crate::interval::Sample;
use crate::study::{Precision, Records, Study};

/// Fewer replications say too little about their own spread.
pub const FEWEST: u64 = 10;

/// Takes in replications in their order, until they meet the precision in every scenario. So the
/// number depends neither on the threads nor on how many more were run.
pub(crate) struct Enough<'a> {
    study: &'a Study,
    samples: Vec<(usize, &'a Precision, Sample)>,
    taken: u64,
}

impl<'a> Enough<'a> {
    pub fn new(study: &'a Study) -> Self {
        let each = |scenario| study.precision.iter().map(move |p| (scenario, p, Sample::default()));
        Self { study, samples: (0..study.scenarios.len()).flat_map(each).collect(), taken: 0 }
    }

    /// The smallest number of replications that is enough, if `records` has that many.
    pub fn find(&mut self, records: &Records) -> Option<u64> {
        while self.taken < FEWEST || self.unmet().is_some() {
            let replication = self.study.first + self.taken;
            let complete = records.range((replication, 0)..(replication + 1, 0)).count();
            if self.samples.is_empty() || complete < self.study.scenarios.len() {
                return None;
            }
            for (scenario, precision, sample) in &mut self.samples {
                let value = records[&(replication, *scenario)].values.get(&precision.metric);
                value.into_iter().for_each(|&value| sample.add(value));
            }
            self.taken += 1;
        }
        Some(self.taken)
    }

    /// A precision that the replications so far do not meet.
    pub fn unmet(&self) -> Option<&'a Precision> {
        let meets = |precision: &Precision, sample: &Sample| {
            let estimate = sample.estimate().filter(|estimate| estimate.n >= FEWEST)?;
            let estimate = estimate.within_resolution(&precision.metric, estimate.mean);
            Some(estimate.half_width? <= precision.share * estimate.mean.abs())
        };
        let unmet = self.samples.iter().find(|(_, p, sample)| meets(p, sample) != Some(true));
        unmet.map(|&(_, precision, _)| precision)
    }
}
