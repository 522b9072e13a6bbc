//! Why a run ended, and what about it would otherwise mislead quietly.

use super::metric::Label;
use super::observations::Observations;
use crate::text::digits;

/// Why a run ended, if not by a fault.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Stop {
    /// Every process has ended.
    Finished,
    /// The calendar is empty, and processes still wait.
    Stalled,
    /// The time given to `run_until` has come.
    TimeLimit,
    /// The model called [`stop`](crate::stop).
    Requested,
}

/// What a warning is about.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub enum Concern {
    /// The finished waits hide a far longer unfinished one.
    UnfinishedWait,
    /// Every grant of a resource was dropped at once.
    DroppedGrants,
    /// A request above the capacity blocks a line.
    BlockedLine,
    /// A generator awaits its customers.
    LoneProcess,
    /// A grant went to a process that did not adopt it.
    MovedGrant,
    /// A job missed the end of a shift by a rounding error.
    NearMiss,
    /// Processes wait for each other's resources.
    Deadlock,
    /// A handle is made for each customer.
    ManyHandles,
    /// Interrupts were never delivered.
    LostInterrupts,
    /// A run in real time fell behind.
    BehindWallClock,
    /// A textbook generator's stream ran into the next.
    StreamOverrun,
    /// A stream lies beyond those that were published.
    UnpublishedStream,
    /// Two generators may give the same numbers.
    OverlappingGenerators,
    /// A logical process has not forgotten its warm-up.
    WarmUpIncluded,
    /// A split model came to rest within its warm-up.
    EndedInWarmUp,
    /// A data file may have been misread.
    Input,
    /// Only its text is known.
    Other,
}

/// A warning of one run. Those with the same concern and subject differ only in their figures.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct Warning {
    /// What it is about.
    pub concern: Concern,
    /// The name of the resource or statistic, if it is about one.
    pub subject: String,
    /// A sentence or two, with the way out.
    pub text: String,
}

/// Gathers the warnings of a run's parts.
pub(crate) struct Warnings {
    /// Why the run ended, if it has.
    pub stop: Option<Stop>,
    /// When the statistics were last reset.
    pub since: f64,
    pub list: Vec<Warning>,
}

impl Warnings {
    pub fn add(&mut self, concern: Concern, subject: impl Into<String>, text: String) {
        self.list.push(Warning { concern, subject: subject.into(), text });
    }

    /// Warns if the `finished` waits or stays hide a far longer one that `began` and is not over.
    pub fn of_unfinished(
        &mut self,
        name: Label<&str>,
        what: &str,
        finished: &Observations,
        began: Option<f64>,
        now: f64,
    ) {
        let unfinished = began.map_or(0.0, |began| now - began);
        let finished = finished.moments().max().unwrap_or(0.0);
        // Someone is nearly always waiting when a run ends, so it must also be a good part of the run.
        if unfinished > 3.0 * finished && unfinished > 0.05 * (now - self.since) {
            let text = format!(
                "`{name}` counts only finished {what}s, the longest of them {}, but an unfinished \
                 {what} has lasted {}. The true mean is higher: see who is still waiting, and why",
                digits(finished),
                digits(unfinished)
            );
            self.add(Concern::UnfinishedWait, name.to_string(), text);
        }
    }
}
