//! What a run gives, and how the workers' shares of it are put together.

use std::fmt;

use dessim_core::__private::harness::metrics::{Statistic, Warning};
use serde::{Deserialize, Serialize};

use crate::digest::Digest;
use crate::event::Key;

/// The results of a run. Except for `counts`, they are the same for every executive and any number
/// of workers.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Outcome {
    /// A hash of every logical process's committed events, in order: equal runs have equal digests.
    pub digest: u64,
    /// The events, and the work of keeping them in order.
    pub counts: Counts,
    /// What the logical processes report, each as `its name.the value's name`.
    pub values: Vec<(String, f64)>,
    /// The lines that were printed, in the order of their events.
    pub output: Vec<String>,
    /// The warnings of the logical processes that are simulations, and those about the warm-up.
    pub warnings: Vec<String>,
    /// For dessim's experiments: what `values` and `warnings` were printed from.
    #[doc(hidden)]
    pub typed: (Vec<Statistic>, Vec<Warning>),
}

impl Outcome {
    /// A value by its name, such as `north.cars`.
    pub fn value(&self, name: &str) -> Option<f64> {
        self.values.iter().find(|(known, _)| known == name).map(|&(_, value)| value)
    }
}

/// Only `committed` is the same from run to run. The others depend on how the workers raced.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Counts {
    /// The events that count: messages, and the instants that a simulation has run.
    pub committed: u64,
    /// The committed events, and those that were rolled back.
    pub executed: u64,
    /// Promises that went from one worker to another with no message.
    pub null_messages: u64,
    /// How often all workers were waiting, and had to be freed.
    pub deadlocks: u64,
    /// How often a logical process went back in time.
    pub rollbacks: u64,
    /// The rollbacks that an anti-message caused. A straggler caused the others.
    pub cascaded_rollbacks: u64,
    /// The messages that were taken back.
    pub anti_messages: u64,
}

impl Counts {
    /// The share of the executed events that were committed.
    pub fn efficiency(&self) -> f64 {
        if self.executed == 0 { 1.0 } else { self.committed as f64 / self.executed as f64 }
    }

    fn add(&mut self, other: Self) {
        self.committed += other.committed;
        self.executed += other.executed;
        self.null_messages += other.null_messages;
        self.deadlocks += other.deadlocks;
        self.rollbacks += other.rollbacks;
        self.cascaded_rollbacks += other.cascaded_rollbacks;
        self.anti_messages += other.anti_messages;
    }
}

/// A network that cannot be run, or its earliest fault. Printing it tells the cause.
#[derive(Clone, PartialEq)]
pub struct Error {
    text: String,
    output: Option<Vec<String>>,
}

impl Error {
    pub(crate) fn refusal(text: String) -> Self {
        Self { text, output: None }
    }

    /// Returns true if the run started and then failed. Otherwise the network or the settings are
    /// wrong.
    pub fn is_fault(&self) -> bool {
        self.output.is_some()
    }

    /// The lines that were printed up to the fault.
    pub fn output(&self) -> &[String] {
        self.output.as_deref().unwrap_or_default()
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(&self.text)
    }
}

/// The same as `Display`, since this is what `unwrap` and a `?` in `main` print.
impl fmt::Debug for Error {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(&self.text)
    }
}

impl std::error::Error for Error {}

/// One worker's share of the outcome. A `u32` is the number of a logical process.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct WorkerSummary {
    pub counts: Counts,
    pub digests: Vec<(u32, u64)>,
    pub statistics: Vec<(u32, Statistic)>,
    pub warnings: Vec<(u32, Warning)>,
    pub output: Vec<(Key, String)>,
    pub faults: Vec<(Key, String)>,
    /// True if a worker failed outside any event, so that the run cannot be finished.
    pub is_aborted: bool,
}

impl WorkerSummary {
    pub fn aborted(cause: String) -> Self {
        Self { faults: vec![(Key::FIRST, cause)], is_aborted: true, ..Self::default() }
    }
}

pub(crate) fn merge(summaries: impl IntoIterator<Item = WorkerSummary>) -> Result<Outcome, Error> {
    let mut all = WorkerSummary::default();
    for summary in summaries {
        all.counts.add(summary.counts);
        all.digests.extend(summary.digests);
        all.statistics.extend(summary.statistics);
        all.warnings.extend(summary.warnings);
        all.output.extend(summary.output);
        all.faults.extend(summary.faults);
        all.is_aborted |= summary.is_aborted;
    }
    all.digests.sort_unstable();
    all.statistics.sort_by_key(|&(number, _)| number);
    all.warnings.sort_by_key(|&(number, _)| number);
    all.output.sort_by_key(|&(key, _)| key);

    // How far each worker got before an abort depends on timing, so the output is dropped.
    if all.is_aborted {
        all.output.clear();
    }
    let fault = all.faults.into_iter().min();
    let end = fault.as_ref().map_or(Key::NEVER, |&(key, _)| key);
    let output =
        all.output.into_iter().take_while(|&(key, _)| key <= end).map(|(_, line)| line).collect();
    if let Some((_, text)) = fault {
        return Err(Error { text, output: Some(output) });
    }
    let mut digest = Digest::default();
    all.digests.into_iter().for_each(|(_, own)| digest.add(own));
    let statistics: Vec<_> = all.statistics.into_iter().map(|(_, statistic)| statistic).collect();
    let warnings: Vec<_> = all.warnings.into_iter().map(|(_, warning)| warning).collect();
    let values = statistics.iter().flat_map(Statistic::named_values);
    Ok(Outcome {
        digest: digest.0,
        counts: all.counts,
        values: values.filter_map(|(name, value)| Some((name, value?))).collect(),
        output,
        warnings: warnings.iter().map(|warning| warning.text.clone()).collect(),
        typed: (statistics, warnings),
    })
}
