//! A statistic as it is read from a run.

use smallvec::SmallVec;

use super::bins::Bins;
use super::buckets::Distribution;
use super::metric::{Aspect, Kind, Label, Measure, Percent};
use super::moments::Moments;
use super::observations::Observations;

/// How much is to be read. A run is read in brief many times, and in full once.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Scope {
    /// Nothing at all.
    Nothing,
    /// The means of the levels that may grow without end.
    Queues,
    /// The main measure of each statistic.
    Means,
    /// Every measure, and the distributions.
    All,
}

/// What a statistic has seen, as far as that decides how it is shown.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub enum Content {
    /// It says only that a feature was not used, so tables leave it out.
    Unused,
    /// A tally of nothing but zeros and ones, whose mean is a share.
    Binary,
    /// Anything else that is told by one number.
    Plain,
    /// A tally of several values, of which a percentile tells more.
    Spread,
}

/// A statistic at one time.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct Statistic<S = String> {
    /// Which it is.
    pub label: Label<S>,
    /// How it is kept.
    pub kind: Kind,
    /// What it has seen.
    pub content: Content,
    /// What its mean or rate is taken over: observations, time or capacity-time.
    pub weight: f64,
    /// Its measures, the main one first. One has no value if there is nothing to average.
    pub values: SmallVec<[(Measure, Option<f64>); 8]>,
    /// How the observations of a tally are spread, or if that was asked for, the time of a level.
    pub distribution: Distribution,
    /// Of a histogram: its bins.
    pub bins: Option<Box<Bins>>,
}

impl<S: AsRef<str>> Statistic<S> {
    /// A statistic that has only its main measure.
    pub fn new(label: Label<S>, kind: Kind, value: Option<f64>, weight: f64) -> Self {
        let (mut values, distribution) = (SmallVec::new(), Distribution::default());
        values.push((Measure::Main, value));
        Self { label, kind, content: Content::Plain, weight, values, distribution, bins: None }
    }

    /// The value of one of its measures.
    pub fn get(&self, measure: Measure) -> Option<f64> {
        self.values.iter().find(|(own, _)| *own == measure)?.1
    }

    /// Works out a percentile from its distribution, unless it has that measure or no distribution.
    pub fn add_percentile(&mut self, percent: Percent) {
        let measure = Measure::Percentile(percent);
        let is_spread = !self.distribution.weights().is_empty() || self.weight == 0.0;
        if matches!(self.kind, Kind::Tally | Kind::Level)
            && is_spread
            && self.values.iter().all(|(own, _)| *own != measure)
        {
            let found = self.distribution.reaching(percent.of(self.distribution.total()));
            let (least, most) = (self.get(Measure::Min), self.get(Measure::Max));
            let value = found.map(|bucket| {
                bucket.value().max(least.unwrap_or(f64::MIN)).min(most.unwrap_or(f64::MAX))
            });
            self.values.push((measure, value));
        }
    }

    /// Each measure's name and value.
    pub fn named_values(&self) -> impl Iterator<Item = (String, Option<f64>)> {
        self.values.iter().map(|&(measure, value)| (self.label.name(measure), value))
    }

    /// The same statistic under another label.
    pub fn with_label<T>(&self, label: Label<T>) -> Statistic<T> {
        let Self { kind, content, weight, .. } = *self;
        let (values, distribution) = (self.values.clone(), self.distribution.clone());
        Statistic { label, kind, content, weight, values, distribution, bins: self.bins.clone() }
    }

    /// Marks it as saying only that a feature was not used, if `is_unused`.
    fn unused_if(mut self, is_unused: bool) -> Self {
        if is_unused {
            self.content = Content::Unused;
        }
        self
    }

    /// A counter, or a count that is kept without being asked for.
    pub(crate) fn total(label: Label<S>, kind: Kind, total: f64, span: f64) -> Self {
        let mut statistic = Self::new(label, kind, Some(total), span);
        if kind == Kind::Counter {
            statistic.values.push((Measure::Rate, (span > 0.0).then(|| total / span)));
        }
        statistic.unused_if(kind == Kind::Count && total == 0.0)
    }

    pub(crate) fn ratio(label: Label<S>, part: f64, whole: f64) -> Self {
        Self::new(label, Kind::Ratio, (whole > 0.0).then(|| part / whole), whole)
    }

    pub(crate) fn level(label: Label<S>, moments: Moments, scope: Scope) -> Self {
        let mut level = Self::new(label, Kind::Level, moments.mean(), moments.weight);
        if scope == Scope::All {
            level.values.extend_from_slice(&[
                (Measure::Min, moments.min()),
                (Measure::Max, moments.max()),
                (Measure::Sd, moments.sd(0.0)),
            ]);
        }
        let has_never_failed = moments.mean().unwrap_or(0.0) == 0.0;
        let is_unused = level.label.aspect == Aspect::Down && has_never_failed;
        level.unused_if(is_unused)
    }

    pub(crate) fn tally(label: Label<S>, seen: &Observations, scope: Scope) -> Self {
        let moments = seen.moments();
        let mut tally = Self::new(label, Kind::Tally, moments.mean(), moments.weight);
        if scope != Scope::All {
            return tally;
        }
        let (distribution, ends) = (seen.distribution(), [moments.min(), moments.max()]);
        let percentile = |measure| {
            let Measure::Percentile(percent) = measure else { return None };
            Some(
                distribution
                    .reaching(percent.of(moments.weight))?
                    .value()
                    .clamp(ends[0]?, ends[1]?),
            )
        };
        tally.values.extend_from_slice(&[
            (Measure::Count, Some(moments.weight)),
            (Measure::Min, ends[0]),
            (Measure::Max, ends[1]),
            (Measure::Sd, moments.sd(1.0)),
        ]);
        tally.values.extend([Measure::P50, Measure::P90, Measure::P99].map(|p| (p, percentile(p))));
        // A bucket's value is not exact, so the ends must be 0 or 1, with nothing between them.
        let is_binary = ends.iter().flatten().all(|&end| end == 0.0 || end == 1.0)
            && distribution.weights().len() <= 2;
        tally.content = match is_binary {
            true => Content::Binary,
            false if moments.weight > 1.0 => Content::Spread,
            false => Content::Plain,
        };
        tally.distribution = distribution;
        let is_unused = tally.label.aspect == Aspect::Suspended && moments.weight == 0.0;
        tally.unused_if(is_unused)
    }
}
