//! The rounds in which all workers learn the global virtual time (GVT).
//!
//! In a round each worker sends one report to every other, and goes on working. The report gives
//! the earliest event that the worker holds, or has sent since its previous report. Events sent
//! before that arrived ahead of the previous report, so their receiver accounts for them. Hence no
//! event, pending or in transit, is earlier than all the reports of a round.

use serde::{Deserialize, Serialize};

use crate::event::Key;

/// The progress of one worker in a round or, once the reports are combined, of all workers.
#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
pub(crate) struct GvtReport {
    pub earliest: Key,
    /// The earliest event that has faulted. An earlier event may yet undo that, or fault too.
    pub fault: Key,
    /// The bits of the time of the last event that has been executed, and not undone.
    pub latest: u64,
    /// True if an event has been executed since the previous report.
    pub was_busy: bool,
}

impl GvtReport {
    /// Combines the reports of two workers.
    pub fn and(self, other: Self) -> Self {
        Self {
            earliest: self.earliest.min(other.earliest),
            fault: self.fault.min(other.fault),
            latest: self.latest.max(other.latest),
            was_busy: self.was_busy || other.was_busy,
        }
    }

    /// Nothing before this will ever be executed or undone.
    pub fn gvt(&self) -> Key {
        self.earliest.min(self.fault)
    }

    pub fn has_fault(&self) -> bool {
        self.fault != Key::NEVER
    }

    /// Returns true if the run ends with this round, because a fault is certain or no event is
    /// left.
    pub fn is_last(&self) -> bool {
        self.fault < self.earliest || self.earliest == Key::NEVER
    }
}
