//! What was run and what the numbers are, in the words that the table and the page share.

use dessim_core::__private::harness::metrics::{Aspect, Measure};
use dessim_core::__private::harness::text::digits;

use super::Results;
use crate::choice::Answer;
use crate::study::{Metric, Study};

impl Results {
    /// What was run, in a sentence.
    pub(crate) fn summary(&self) -> String {
        let Study { seed, until, warm_up, first, replications, .. } = self.study;
        let mut text = match self.replications() {
            1 if replications == 1 => format!("Replication {first}"),
            1 => "1 replication".into(),
            n => format!("{n} replications"),
        };
        if let Some(Answer { replications, tried, .. }) = self.answer {
            text =
                format!("{replications} replications of {tried} of {} designs", self.scenarios());
        } else if self.scenarios() > 1 {
            text += &format!(" of {} scenarios", self.scenarios());
        }
        text.extend(until.map(|time| format!(" to time {time}")));
        if warm_up.auto || warm_up.time > 0.0 {
            text +=
                &format!(", warm-up {}{}", warm_up.time, if warm_up.auto { " (auto)" } else { "" });
        }
        let unit = self.study.view.unit.as_ref().map(|unit| format!(" Times are in {unit}."));
        format!("{text}, seed {seed}.{}", unit.unwrap_or_default())
    }

    pub(crate) fn has_intervals(&self) -> bool {
        let has_batches = || self.records.all().any(|record| !record.batches.is_empty());
        self.replications() > 1 || self.study.replications == 1 && has_batches()
    }

    /// The level of the intervals, such as `95%`.
    pub(crate) fn level(&self) -> String {
        format!("{}%", (100.0 * self.study.view.level()) as f32)
    }

    /// What the estimates and their intervals are, in a sentence or two.
    pub(crate) fn method(&self) -> String {
        let intervals = format!("with {} confidence intervals", self.level());
        let is_unpooled = |metric: &&Metric| {
            matches!(metric.measure, Measure::Percentile(_))
                && (0..self.scenarios())
                    .all(|s| self.runs(s).distributions.get(&metric.label).is_none())
        };
        match self.replications() {
            _ if !self.has_intervals() => {
                "One run, so no intervals. A model with chance needs more --replications.".into()
            }
            1 => format!("Means of one run, {intervals} from 20 batches."),
            _ if !self.study.view.is_pooled() => {
                format!("Means over the replications, {intervals}.")
            }
            _ => {
                let but = match (self.headlines().iter().any(is_unpooled), self.study.format) {
                    (false, _) => "",
                    (true, 1) => {
                        " Percentiles cannot be pooled from a folder of format 1, so they are means over the replications."
                    }
                    (true, _) => {
                        " Percentiles that --show did not name before the run are means over the replications."
                    }
                };
                format!("Pooled over all customers or all time, {intervals}.{but}")
            }
        }
    }

    /// Says that the end of the run flatters the last periods, if it can do so for any of `metrics`.
    pub(crate) fn note_on_last_periods<'a>(
        &self,
        mut metrics: impl Iterator<Item = &'a Metric>,
    ) -> Option<String> {
        /// Among this many cycles, the one that is cut short hardly counts.
        const MANY_CYCLES: f64 = 20.0;
        let (until, periods) = (self.study.until?, self.study.periods?);
        let cycle = periods.in_cycle.map_or(f64::INFINITY, |n| f64::from(n) * periods.length);
        let is_spell = |metric: &Metric| {
            use Aspect::{GetWait, PutWait, Suspended, Time, Wait};
            matches!(metric.label.aspect, Wait | GetWait | PutWait | Suspended | Time)
        };
        (until - self.study.warm_up.time < MANY_CYCLES * cycle && metrics.any(is_spell)).then(|| {
            format!(
                "A wait or a stay that has not ended by time {until} is left out. Those are the \
                 long ones, so the last periods can look better than they are. For their true \
                 values, run longer or until everybody has left."
            )
        })
    }

    /// The seconds in a unit of the model's time, if the study names a unit that a clock shows.
    pub(crate) fn seconds_in_unit(&self) -> Option<f64> {
        Some(match self.study.view.unit.as_ref()?.to_lowercase().as_str() {
            "s" | "sec" | "second" | "seconds" => 1.0,
            "min" | "minute" | "minutes" => 60.0,
            "h" | "hr" | "hour" | "hours" => 3600.0,
            _ => return None,
        })
    }

    /// A time as hours and minutes from the start, if the unit allows and the periods fit.
    pub(crate) fn clock_time(&self, time: f64) -> String {
        let is_whole = |minutes: f64| (minutes - minutes.round()).abs() < 1e-6;
        let in_minutes = self.seconds_in_unit().map(|seconds| seconds / 60.0);
        let fits =
            |scale: &f64| self.study.periods.is_none_or(|periods| is_whole(periods.length * scale));
        match in_minutes.filter(fits).map(|scale| (time * scale).round() as u64) {
            Some(minutes) => format!("{}:{:02}", minutes / 60, minutes % 60),
            None if time.fract() == 0.0 => digits(time),
            None => (time as f32).to_string(),
        }
    }

    pub(crate) fn period_name(&self, from: f64, to: f64) -> String {
        format!("{} to {}", self.clock_time(from), self.clock_time(to))
    }
}
