//! How far a study has come, for whoever shows it.

use indicatif::ProgressBar;

use crate::study::{Job, Study};

/// Hears of the runs of a study.
pub(crate) trait Progress: Sync {
    /// So many more runs are to be made.
    fn plan(&self, runs: u64);

    /// This thread begins a replication of the study.
    fn begin(&self, _study: &Study, _job: Job) {}

    /// So many more runs have ended.
    fn advance(&self, runs: u64);
}

/// Shows nothing. Even a hidden bar would read the clock, which not every target has.
pub(crate) struct Unseen;

impl Progress for Unseen {
    fn plan(&self, _: u64) {}

    fn advance(&self, _: u64) {}
}

impl Progress for ProgressBar {
    fn plan(&self, runs: u64) {
        self.inc_length(runs);
    }

    fn advance(&self, runs: u64) {
        self.inc(runs);
    }
}
