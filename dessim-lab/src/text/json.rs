//! The results as JSON.

use indexmap::IndexMap;
use serde::Serialize;

use crate::input_error::{InputError, WithInputs};
use crate::params::Scenario;
use crate::results::Bar;
use crate::study::{Metric, Wanted};
use crate::{Choice, Estimate, Interval, Results};

/// The version of the JSON. Fields may be added to it, and none changes its meaning.
const FORMAT: u32 = 1;

#[derive(Serialize)]
struct Document<'a> {
    format: u32,
    model: &'a str,
    #[serde(skip_serializing_if = "Option::is_none")]
    title: Option<&'a String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    unit: Option<&'a String>,
    seed: u64,
    until: Option<f64>,
    warm_up: f64,
    replications: usize,
    confidence: f64,
    /// It is absent unless a choice was asked for, and `null` if there is none.
    #[serde(skip_serializing_if = "Option::is_none")]
    choice: Option<Option<Chosen<'a>>>,
    scenarios: Vec<Section<'a>>,
    warnings: &'a [String],
}

#[derive(Serialize)]
struct Chosen<'a> {
    scenario: usize,
    params: &'a Scenario,
    replications: u64,
}

#[derive(Serialize)]
struct Section<'a> {
    #[serde(skip_serializing_if = "Option::is_none")]
    name: Option<&'a String>,
    params: &'a Scenario,
    metrics: IndexMap<&'a str, Entry<'a>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    differences: Option<IndexMap<&'a str, Entry<'a>>>,
    #[serde(skip_serializing_if = "IndexMap::is_empty")]
    periods: IndexMap<&'a str, Vec<Period>>,
    #[serde(skip_serializing_if = "IndexMap::is_empty")]
    histograms: IndexMap<&'a str, &'a [Bar]>,
    #[serde(skip_serializing_if = "Option::is_none")]
    input_error: Option<&'a InputError>,
}

#[derive(Serialize)]
struct Entry<'a> {
    #[serde(flatten)]
    of_runs: Estimate,
    #[serde(skip_serializing_if = "Option::is_none")]
    pooled: Option<Interval>,
    #[serde(skip_serializing_if = "Option::is_none")]
    with_inputs: Option<&'a WithInputs>,
}

#[derive(Serialize)]
struct Period {
    from: f64,
    to: f64,
    mean: Option<f64>,
    low: Option<f64>,
    high: Option<f64>,
}

impl Results {
    /// Every metric of every scenario with its intervals, its difference from the first scenario,
    /// its periods and its histogram. The same study always gives the same bytes.
    pub fn json(&self) -> String {
        let (study, names, histograms) = (&self.study, self.names(), self.histograms());
        let empty = |(scenario, params): (usize, _)| Section {
            name: study.names.get(scenario),
            params,
            metrics: IndexMap::new(),
            differences: (scenario > 0).then(IndexMap::new),
            periods: IndexMap::new(),
            input_error: self.input_errors.get(scenario),
            histograms: (histograms
                .iter()
                .map(|all| (all.metric.name.as_str(), all.bars[scenario].as_slice())))
            .filter(|(_, bars)| !bars.is_empty())
            .collect(),
        };
        let mut scenarios: Vec<_> = study.scenarios.iter().enumerate().map(empty).collect();
        for (name, metric) in &names {
            self.add_metric(&mut scenarios, name, metric);
        }
        let chosen = |Choice { scenario, replications }| Chosen {
            scenario,
            params: &study.scenarios[scenario],
            replications,
        };
        let document = Document {
            format: FORMAT,
            model: &study.model,
            title: study.view.title.as_ref(),
            unit: study.view.unit.as_ref(),
            seed: study.seed,
            until: study.until,
            warm_up: study.warm_up.time,
            replications: self.replications(),
            confidence: study.view.level(),
            choice: self.answer.as_ref().map(|_| self.choice().map(chosen)),
            scenarios,
            warnings: self.warnings(),
        };
        serde_json::to_string_pretty(&document).expect("plain data") + "\n"
    }

    /// Each metric under its own name, and also as `--show` has spelled it.
    fn names(&self) -> IndexMap<String, &Metric> {
        let reported = self.reported().into_iter();
        let mut names: IndexMap<_, _> =
            reported.map(|metric| (metric.name.clone(), metric)).collect();
        for wanted in self.study.view.shown().iter().map(|typed| Wanted::new(typed)) {
            names.extend(self.matching(&wanted).map(|metric| (wanted.spelling_of(metric), metric)));
        }
        names
    }

    fn add_metric<'a>(&'a self, sections: &mut [Section<'a>], name: &'a str, metric: &Metric) {
        let (first, periods) = (self.pooled_of(0, metric), self.periods(metric));
        for (scenario, section) in sections.iter_mut().enumerate() {
            let Some(of_runs) = self.mean_of_runs(scenario, metric) else { continue };
            let own = self.pooled_of(scenario, metric);
            let pooled = own.as_ref().map(|own| own.interval);
            let with_inputs = self.with_inputs_of(scenario, metric);
            section.metrics.insert(name, Entry { of_runs, pooled, with_inputs });
            if let Some(differences) = &mut section.differences
                && let Some(of_runs) =
                    self.difference_of_runs(scenario, metric, self.study.view.level())
            {
                let pair = first.as_ref().zip(own.as_ref());
                let pooled = pair.and_then(|(first, own)| {
                    self.pooled_difference_from(first, scenario, own, metric)
                });
                differences.insert(name, Entry { of_runs, pooled, with_inputs: None });
            }
            let periods = periods.iter().map(|period| {
                let found = self.pooled_of(scenario, &period.metric).map(|pooled| pooled.interval);
                let (low, high) = found.map_or((None, None), |found| (found.low, found.high));
                Period {
                    from: period.from,
                    to: period.to,
                    mean: found.map(|found| found.mean),
                    low,
                    high,
                }
            });
            section.periods.extend(
                Some((name, periods.collect::<Vec<_>>())).filter(|(_, all)| !all.is_empty()),
            );
        }
    }
}
