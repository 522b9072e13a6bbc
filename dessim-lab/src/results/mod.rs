//! The results of an experiment: estimates, paired differences and warnings.

mod catalogue;
mod histogram;
mod precision;
mod selection;
mod warnings;
mod wording;

use dessim_core::__private::harness::metrics::Measure;

use catalogue::Catalogue;
pub(crate) use histogram::{Bar, Histogram};
pub(crate) use precision::{FEWEST, StoppingRule};
pub(crate) use selection::{Detail, Period};
pub(crate) use warnings::has_growing_queue;

use crate::choice::{Answer, Search};
use crate::input_error::InputError;
use crate::interval::{Estimate, Interval, Sample};
use crate::params::spell;
use crate::pooled::{Pooled, Runs};
use crate::study::{BATCHES, Metric, Records, Study, Wanted};

/// What an [`Experiment`](crate::Experiment) found. It prints as a table.
///
/// Scenarios are numbered from 0, in the order of the table.
#[derive(Clone, Debug)]
pub struct Results {
    pub(crate) study: Study,
    pub(crate) records: Records,
    /// One for each scenario, if the error of the inputs was asked for.
    pub(crate) input_errors: Vec<InputError>,
    catalogue: Catalogue,
    warnings: Vec<String>,
    pub(crate) answer: Option<Answer>,
}

/// The scenario that [`minimize`](crate::Experiment::minimize) or `maximize` has chosen.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Choice {
    /// Its number, for [`Results::param`] and [`Results::pooled`].
    pub scenario: usize,
    /// The replications that the choice took, over all scenarios.
    pub replications: u64,
}

impl Results {
    pub(crate) fn new(study: Study, mut records: Records) -> Self {
        let mut rule = StoppingRule::new(&study);
        let (needed, unmet) = (rule.needed(&records), rule.unmet().cloned());
        let wanted = needed.unwrap_or(study.replications);
        records.finish(study.first + wanted);
        let catalogue = Catalogue::of(records.all());
        let answer = Search::new(&study).map(|search| search.answer(&records, study.view.level()));
        let (warnings, input_errors) = Default::default();
        let mut results = Self { study, records, catalogue, warnings, input_errors, answer };
        results.warnings = match results.answer {
            // That a design which has lost is overloaded is no news.
            Some(_) => results.of_closest().map(|closest| closest.warnings).unwrap_or_default(),
            None => warnings::find(&results, wanted, unmet),
        };
        results
    }

    /// The results of the chosen scenario alone, or of the one that came closest.
    pub(crate) fn of_closest(&self) -> Option<Self> {
        let design = self.closest()?;
        let mut study = self.study.clone();
        study.scenarios = vec![study.scenarios.swap_remove(design)];
        study.names = study.names.get(design).cloned().into_iter().collect();
        study.replications = self.records.of(design).len().max(2) as u64;
        (study.goal, study.view.title) = (None, None);
        let input_errors = self.input_errors.get(design).cloned().into_iter().collect();
        Some(Self { input_errors, ..Self::new(study, self.records.only(design)) })
    }

    pub(crate) fn closest(&self) -> Option<usize> {
        Some(self.answer.as_ref()?.lines.first()?.design)
    }

    /// What has been chosen. It is `None` if no choice was asked for, if no scenario meets the
    /// requirements, or if the cap came first.
    pub fn choice(&self) -> Option<Choice> {
        let answer = self.answer.as_ref()?;
        Some(Choice { scenario: answer.chosen()?.design, replications: answer.replications })
    }

    /// Results that know only which metrics the runs so far have reported.
    pub(crate) fn of_names(study: Study, records: &Records) -> Self {
        let (catalogue, records) = (Catalogue::of(records.all()), Records::new(&study));
        let (warnings, input_errors) = Default::default();
        Self { study, records, catalogue, warnings, input_errors, answer: None }
    }

    /// How many scenarios there are.
    pub fn scenarios(&self) -> usize {
        self.study.scenarios.len()
    }

    /// The value that a parameter had in a scenario, as it is written after its flag. It is `None`
    /// if there is no such scenario or parameter.
    pub fn param(&self, scenario: usize, name: &str) -> Option<String> {
        self.study.scenarios.get(scenario)?.get(&name.replace('-', "_")).map(spell)
    }

    /// How many replications each scenario had, or in a choice the most that any had.
    pub fn replications(&self) -> usize {
        self.records.by_scenario().map(<[_]>::len).max().unwrap_or(0)
    }

    /// The value of a metric, such as `server.wait`, in each replication that has one.
    pub fn values(&self, scenario: usize, metric: &str) -> Vec<f64> {
        let cells = self.metric(metric).map(|metric| metric.cells(self.records.of(scenario)));
        cells.into_iter().flatten().filter_map(|(_, cell)| Some(cell?.value)).collect()
    }

    /// The mean of the replications' own values of a metric, with its interval. It is `None` if no
    /// replication has a value.
    pub fn estimate(&self, scenario: usize, metric: &str) -> Option<Estimate> {
        self.mean_of_runs(scenario, self.metric(metric)?)
    }

    /// How much higher that mean is than in the first scenario. The interval is of the differences
    /// between replications with the same random numbers, and holds by itself.
    pub fn difference(&self, scenario: usize, metric: &str) -> Option<Estimate> {
        self.difference_of_runs(scenario, self.metric(metric)?, self.study.view.level())
    }

    /// The estimate over all customers of all replications, or over all time, with its interval.
    ///
    /// This is the wait of a customer, where [`estimate`](Self::estimate) is that of a day, in which
    /// a quiet day counts as much as a crowded one. It is `None` for `.min`, `.max`, `.sd` and
    /// derived measures, and if nothing was observed.
    pub fn pooled(&self, scenario: usize, metric: &str) -> Option<Interval> {
        Some(self.pooled_of(scenario, self.metric(metric)?)?.interval)
    }

    /// How much higher the pooled estimate is than in the first scenario, from runs with the same
    /// random numbers. The intervals of all scenarios hold together.
    pub fn pooled_difference(&self, scenario: usize, metric: &str) -> Option<Interval> {
        self.pooled_difference_of(scenario, self.metric(metric)?)
    }

    /// The pooled estimate in each of the [periods](crate::Experiment::period), after its start and
    /// its end. A period in which nothing was observed is left out.
    pub fn by_period(&self, scenario: usize, metric: &str) -> Vec<(f64, f64, Interval)> {
        let periods = self.metric(metric).map(|metric| self.periods(metric)).unwrap_or_default();
        let estimate = |metric| Some(self.pooled_of(scenario, metric)?.interval);
        periods.iter().filter_map(|one| Some((one.from, one.to, estimate(&one.metric)?))).collect()
    }

    /// Where the numbers would mislead, a sentence or two each.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// The metric of this name, however its measure is spelled.
    pub(crate) fn metric(&self, name: &str) -> Option<&Metric> {
        self.catalogue.get(name).or_else(|| self.catalogue.get(&Wanted::new(name).name()))
    }

    /// The metrics for programs: all of the whole run, but for extra ones that nobody asked for.
    pub(crate) fn reported(&self) -> Vec<&Metric> {
        let wanted: Vec<_> = self.study.wanted().collect();
        let is_reported = |metric: &&Metric| {
            metric.label.period.is_none()
                && (!metric.is_extra() || wanted.iter().any(|one| one.matches(metric)))
        };
        self.catalogue.metrics().filter(is_reported).collect()
    }

    fn runs(&self, scenario: usize) -> Runs<'_> {
        let (records, distributions) =
            (self.records.of(scenario), self.records.distributions(scenario));
        Runs { records, distributions, is_one_long_run: self.study.replications == 1 }
    }

    pub(crate) fn pooled_of(&self, scenario: usize, metric: &Metric) -> Option<Pooled> {
        self.runs(scenario).pooled(metric, self.catalogue.content(metric), self.study.view.level())
    }

    /// The level at which each difference from the first scenario holds, so that all of them hold
    /// together at that of the study (Bonferroni).
    fn level_of_each_difference(&self) -> f64 {
        1.0 - (1.0 - self.study.view.level()) / (self.scenarios().max(2) - 1) as f64
    }

    pub(crate) fn pooled_difference_of(
        &self,
        scenario: usize,
        metric: &Metric,
    ) -> Option<Interval> {
        self.pooled_difference_from(
            &self.pooled_of(0, metric)?,
            scenario,
            &self.pooled_of(scenario, metric)?,
            metric,
        )
    }

    pub(crate) fn pooled_difference_from(
        &self,
        first: &Pooled,
        scenario: usize,
        own: &Pooled,
        metric: &Metric,
    ) -> Option<Interval> {
        let (mean, errors) =
            (own.interval.mean - first.interval.mean, own.errors.less(&first.errors));
        if mean == 0.0 && self.is_same_as_first(scenario, metric) && errors.0.len() > 1 {
            return Some(Interval::around(0.0, Some(0.0)));
        }
        let half = errors.half_width(self.level_of_each_difference());
        Some(Interval::around(mean, half.map(|half| half + own.resolution.max(first.resolution))))
    }

    pub(crate) fn mean_of_runs(&self, scenario: usize, metric: &Metric) -> Option<Estimate> {
        let values =
            metric.cells(self.records.of(scenario)).filter_map(|(_, cell)| Some(cell?.value));
        let batches =
            self.batches(scenario, metric).map(|batches| batches.iter().copied().collect());
        let estimate = estimate(values.collect(), batches, self.study.view.level())?;
        Some(estimate.within_resolution(metric.measure, estimate.mean))
    }

    /// How much higher a metric is in each run than in that of the first scenario with its number.
    fn pairs(&self, scenario: usize, metric: &Metric) -> impl Iterator<Item = Option<f64>> {
        let mut first = metric.cells(self.records.of(0)).peekable();
        metric.cells(self.records.of(scenario)).filter_map(move |(record, cell)| {
            while first.next_if(|(twin, _)| twin.replication < record.replication).is_some() {}
            let (_, twin) = first.next_if(|(twin, _)| twin.replication == record.replication)?;
            (cell.is_some() || twin.is_some()).then(|| Some(cell?.value - twin?.value))
        })
    }

    pub(crate) fn difference_of_runs(
        &self,
        scenario: usize,
        metric: &Metric,
        level: f64,
    ) -> Option<Estimate> {
        let batches = self.batches(scenario, metric).zip(self.batches(0, metric));
        let batches =
            batches.map(|(own, first)| own.iter().zip(first).map(|(a, b)| a - b).collect());
        let difference =
            estimate(self.pairs(scenario, metric).flatten().collect(), batches, level)?;
        if !matches!(metric.measure, Measure::Percentile(_))
            || self.is_same_as_first(scenario, metric)
        {
            return Some(difference);
        }
        let size = |scenario| Some(self.mean_of_runs(scenario, metric)?.mean.abs());
        Some(difference.within_resolution(metric.measure, size(0)?.max(size(scenario)?)))
    }

    /// Returns true if every run gave just what that of the first scenario did. A percentile is
    /// rounded to its bucket, so the mean must be the same too.
    pub(crate) fn is_same_as_first(&self, scenario: usize, metric: &Metric) -> bool {
        let is_same = |metric: &Metric| {
            let mut pairs = self.pairs(scenario, metric).peekable();
            // Time averages of the same run differ in their last digits if other events cut its time.
            let size = metric
                .cells(self.records.of(0))
                .find_map(|(_, cell)| cell)
                .map_or(0.0, |cell| cell.value.abs());
            pairs.peek().is_some()
                && pairs.all(|gap| gap.is_some_and(|gap| gap.abs() <= 1e-12 * size))
        };
        is_same(metric)
            && (!matches!(metric.measure, Measure::Percentile(_))
                || is_same(&metric.with_measure(Measure::Main)))
    }

    /// The estimate for the table and the page: the pooled one if there is one and it is wanted.
    pub(crate) fn shown(&self, scenario: usize, metric: &Metric) -> Option<Interval> {
        let pooled =
            self.study.view.is_pooled().then(|| self.pooled_of(scenario, metric)).flatten();
        pooled
            .map(|pooled| pooled.interval)
            .or_else(|| self.mean_of_runs(scenario, metric).map(Interval::from))
    }

    /// The difference from the first scenario that goes with `shown`. Those of all hold together.
    pub(crate) fn shown_difference(&self, scenario: usize, metric: &Metric) -> Option<Interval> {
        let pooled =
            self.study.view.is_pooled().then(|| self.pooled_difference_of(scenario, metric));
        let of_runs = || self.difference_of_runs(scenario, metric, self.level_of_each_difference());
        pooled.flatten().or_else(|| of_runs().map(Interval::from))
    }

    /// Returns true if that difference is more than chance.
    pub(crate) fn differs_from_first(&self, scenario: usize, metric: &Metric) -> bool {
        scenario > 0
            && !self.is_same_as_first(scenario, metric)
            && self.shown_difference(scenario, metric).is_some_and(Interval::leaves_out_zero)
    }

    /// The batch means of a study of one long run.
    fn batches(&self, scenario: usize, metric: &Metric) -> Option<&[f64; BATCHES]> {
        let record = self.records.of(scenario).first().filter(|_| self.study.replications == 1)?;
        Some(&record.batches_at(record.layout.place(&metric.name)?)?.means)
    }
}

fn estimate(replications: Sample, batches: Option<Sample>, level: f64) -> Option<Estimate> {
    let estimate = replications.estimate(level)?;
    let by_batches = || batches?.estimate(level)?.half_width;
    Some(Estimate { half_width: estimate.half_width.or_else(by_batches), ..estimate })
}
