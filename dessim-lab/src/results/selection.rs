//! Which metrics the table and the page show, and in what order.

use dessim_core::__private::harness::metrics::{Aspect, Kind, Measure};

use super::Results;
use crate::nearest::nearest;
use crate::study::{Metric, Wanted};

/// How readily a metric gives up its row where room is short.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Detail {
    /// It is always shown.
    Essential,
    /// A wait or a tally by class.
    Class,
    /// The length of a line, or the percentile of a wait.
    Second,
    /// Any other measure of a class.
    Third,
    /// It follows from another row, or tells little.
    Least,
}

impl Detail {
    pub fn of(metric: &Metric) -> Self {
        use Aspect::{Arrived, InUse, Left, Own, Present, Queue, Time, Unfinished};
        match (metric.label.aspect, metric.measure, metric.label.class.is_some()) {
            (Time, Measure::Main, _) | (Own | Time, _, false) => Self::Essential,
            (InUse, ..) | (_, Measure::Rate, _) | (Present | Unfinished, _, true) => Self::Least,
            (Arrived | Left, _, true) => Self::Third,
            (Time, _, true) => Self::Class,
            (Queue, ..) | (_, Measure::Percentile(_), false) => Self::Second,
            (_, Measure::Main, false) => Self::Essential,
            (_, Measure::Main, true) if metric.kind == Kind::Tally => Self::Class,
            (_, Measure::Main, true) => Self::Third,
            _ => Self::Least,
        }
    }
}

/// One period of a metric.
pub(crate) struct Period {
    pub from: f64,
    pub to: f64,
    /// The metric as it is confined to the period.
    pub metric: Metric,
}

impl Results {
    /// Returns true if the user has said which measures to show.
    pub(crate) fn has_chosen_measures(&self) -> bool {
        !self.study.view.show.is_empty()
    }

    /// The metrics that were asked to be shown, or else the main ones with the model's own first.
    pub(crate) fn headlines(&self) -> Vec<&Metric> {
        let mut found = indexmap::IndexMap::new();
        for wanted in self.study.view.shown().iter().map(|typed| Wanted::new(typed)) {
            found.extend(self.matching(&wanted).map(|metric| (&metric.name, metric)));
        }
        if self.has_chosen_measures() { found.into_values().collect() } else { self.main_metrics() }
    }

    pub(crate) fn main_metrics(&self) -> Vec<&Metric> {
        // The line at the end of a run is chance, and a warning tells where it matters.
        let is_main = |metric: &&Metric| {
            Metric::is_main(metric.measure, self.catalogue.content(metric))
                && metric.label.period.is_none()
                && metric.label.aspect != Aspect::Waiting
                && !self.repeats_another(metric)
        };
        let mut main: Vec<_> = self.catalogue.metrics().filter(is_main).collect();
        main.sort_by_key(|metric| (!metric.is_derived(), !metric.is_models_own()));
        main
    }

    /// Returns true for the only class that feeds a statistic, and for those who left if all did.
    fn repeats_another(&self, metric: &Metric) -> bool {
        let mut other = metric.label.clone();
        match (other.aspect, other.class.is_some()) {
            (Aspect::Left, _) => other.aspect = Aspect::Arrived,
            (_, true) => other.class = None,
            _ => return false,
        }
        let other = Metric::new(other, metric.kind, metric.measure);
        self.records.by_scenario().all(|records| {
            let mut pairs = metric.cells(records).zip(other.cells(records));
            pairs.all(|((_, own), (_, theirs))| own.map(|c| c.value) == theirs.map(|c| c.value))
        })
    }

    /// The metrics of the whole run that `wanted` means.
    pub(crate) fn matching<'a>(&'a self, wanted: &Wanted) -> impl Iterator<Item = &'a Metric> {
        self.catalogue
            .metrics()
            .filter(|metric| metric.label.period.is_none() && wanted.matches(metric))
    }

    /// The periods of a metric, in order. There are none if it is not kept by period.
    pub(crate) fn periods(&self, metric: &Metric) -> Vec<Period> {
        let Some(periods) = self.study.periods else { return Vec::new() };
        let all = self.catalogue.periods().filter_map(|period| {
            let (span, mut label) = (periods.span_of(period), metric.label.clone());
            label.period = Some(period);
            let metric =
                self.catalogue.get(&Metric::new(label, metric.kind, metric.measure).name)?;
            let has_begun = self.study.until.is_none_or(|until| span.start < until);
            has_begun.then(|| Period { from: span.start, to: span.end, metric: metric.clone() })
        });
        all.collect()
    }

    /// Why a measure that was asked for cannot be given, if no run has reported it. Unless the study
    /// `is_over`, a class that is like no other may just not have come yet.
    pub(crate) fn unknown_measure(&self, is_over: bool) -> Option<String> {
        let known = |wanted: &Wanted| self.matching(wanted).next().is_some();
        let whole = || self.catalogue.metrics().filter(|metric| metric.label.period.is_none());
        let classes: indexmap::IndexSet<_> =
            whole().filter_map(|metric| metric.label.class.as_deref()).collect();
        let may_yet_come = |wanted: &Wanted| {
            wanted.class().is_some_and(|(class, without)| {
                let letters =
                    |name: &str| name.to_lowercase().replace(|c: char| c.is_ascii_digit(), "");
                let is_misspelt = |other: &&str| {
                    class.len() > 3
                        && (class.eq_ignore_ascii_case(other)
                            || (1..=2)
                                .contains(&strsim::osa_distance(&letters(class), &letters(other))))
                };
                known(&without)
                    && (classes.contains(class)
                        || !classes.is_empty() && !classes.iter().any(is_misspelt))
            })
        };
        self.catalogue.metrics().next()?;
        let wanted = self
            .study
            .wanted()
            .find(|wanted| !known(wanted) && (is_over || !may_yet_come(wanted)))?;
        let list = |names: Vec<&str>, joint| format!("`{}`", names.join(joint));
        // In an expression, a misspelt parameter is taken for a measure.
        let params = self.study.scenarios[0].keys().map(String::as_str);
        let params = params.filter(|_| self.study.goal.is_some());
        let advice = match wanted.class() {
            Some((class, without)) if known(&without) && !classes.contains(class) => match classes
                .is_empty()
            {
                true => "No process has called `set_class`".into(),
                false => format!(
                    "No run has had the class `{class}`. The nearest are {}",
                    list(
                        match nearest(class, classes.iter().copied()) {
                            none if none.is_empty() => classes.iter().copied().take(10).collect(),
                            near => near,
                        },
                        "`, `"
                    )
                ),
            },
            _ => match nearest(&wanted.typed, whole().map(|one| one.name.as_str()).chain(params)) {
                none if none.is_empty() => {
                    let main = self.main_metrics().into_iter().take(12);
                    format!(
                        "The main ones are {}",
                        list(main.map(|metric| metric.name.as_str()).collect(), "`, `")
                    )
                }
                near => format!("Did you mean {}?", list(near, "` or `")),
            },
        };
        let forms = match wanted.measure.is_some() || wanted.typed.contains('(') {
            true => {
                "\nA percentile or a share is of a tally or a level, as in x.p95, x.within(15) or x[class].above(0)"
            }
            false => "",
        };
        Some(format!("there is no measure `{}`. {advice}{forms}", wanted.typed))
    }
}
