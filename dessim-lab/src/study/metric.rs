//! A metric: one of the numbers that runs report.

use dessim_core::__private::harness::metrics::{Aspect, Content, Kind, Label, Measure};

/// A measure of a statistic.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Metric {
    /// As the user reads and types it. That of a single period has the period's number after it.
    pub name: String,
    pub label: Label,
    pub kind: Kind,
    pub measure: Measure,
}

impl Metric {
    pub fn new(label: Label, kind: Kind, measure: Measure) -> Self {
        let mut name = label.name(measure);
        name.extend(label.period.map(|period| format!("\0{period}")));
        Self { name, label, kind, measure }
    }

    /// Another measure of the same statistic.
    pub fn with_measure(&self, measure: Measure) -> Self {
        Self::new(self.label.clone(), self.kind, measure)
    }

    /// Returns true if `measure` is one that tables show of a statistic that has seen this.
    pub fn is_main(measure: Measure, content: Content) -> bool {
        match measure {
            Measure::Main | Measure::Rate => content != Content::Unused,
            _ => measure == Measure::P90 && content == Content::Spread,
        }
    }

    /// Returns true for a share or a percentile that runs report only because one was asked for.
    pub fn is_extra(&self) -> bool {
        let is_usual = self.kind == Kind::Tally
            && [Measure::P50, Measure::P90, Measure::P99].contains(&self.measure);
        self.measure.is_share() || matches!(self.measure, Measure::Percentile(_)) && !is_usual
    }

    /// Returns true for a share, and for the mean of a tally that has seen only zeros and ones.
    pub fn is_share(&self, content: Content) -> bool {
        let is_binary = (self.measure, self.label.aspect, content)
            == (Measure::Main, Aspect::Own, Content::Binary);
        self.measure.is_share() || is_binary
    }

    pub fn is_derived(&self) -> bool {
        self.kind == Kind::Derived
    }

    /// Returns true if the modeller has asked for its statistic, and it is no resource's or store's.
    pub fn is_models_own(&self) -> bool {
        self.label.aspect == Aspect::Own || self.label.aspect.is_of_measured_process()
    }

    /// Whether runs are pooled by their weights, or count alike. It is `None` if they cannot be
    /// pooled by adding.
    pub fn is_ratio(&self) -> Option<bool> {
        match (self.measure, self.kind) {
            (Measure::Main, Kind::Tally | Kind::Level | Kind::Ratio) => Some(true),
            (Measure::Within(_) | Measure::Above(_) | Measure::Rate, _) => Some(true),
            (Measure::Main, Kind::Counter | Kind::Count | Kind::Value) => Some(false),
            (Measure::Count | Measure::Underflow | Measure::Overflow, _) => Some(false),
            _ => None,
        }
    }

    /// Its value in a run that does not report its statistic, if that is known. A run reports a
    /// class, a measured process or the spells of suspension only once there has been one.
    pub(super) fn value_if_absent(&self) -> Option<f64> {
        let Label { aspect, class, period, .. } = &self.label;
        let comes_late =
            class.is_some() || aspect.is_of_measured_process() || *aspect == Aspect::Suspended;
        match (self.kind, self.measure) {
            // Nothing happens in a period that a run does not reach.
            (Kind::Counter | Kind::Count, Measure::Main) | (_, Measure::Count)
                if period.is_some() =>
            {
                Some(0.0)
            }
            _ if !comes_late => None,
            (Kind::Level, share) if share.is_share() => Some(f64::from(share.counts(0.0))),
            (Kind::Counter | Kind::Count | Kind::Level, _) | (_, Measure::Count) => Some(0.0),
            _ => None,
        }
    }
}
