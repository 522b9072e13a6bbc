//! Measures as curves against a numeric parameter, such as delay against beds.

use std::cmp::Reverse;

use indexmap::{IndexMap, IndexSet};

use super::chart::{COLOURS, Chart};
use super::frame::{figure, gallery, left_out};
use super::measures::{MOST_CHARTS, Measures, meaning};
use super::text::name;
use crate::Results;
use crate::params::spell;
use crate::study::{Metric, Study};

const FEWEST_POINTS: usize = 3;
const MOST_POINTS: usize = 50;

struct Sweep<'a> {
    parameter: &'a str,
    /// Under the label of each curve, the parameter's rising values, each with its scenario.
    curves: IndexMap<String, Vec<(f64, usize)>>,
}

impl<'a> Sweep<'a> {
    /// The sweep along the parameter with the most values, if the scenarios make one.
    fn find(study: &'a Study) -> Option<Self> {
        let mut varied = study.varied();
        varied.sort_by_cached_key(|&key| {
            let values = study.scenarios.iter().map(|params| spell(&params[key]));
            Reverse(values.collect::<IndexSet<_>>().len())
        });
        varied.into_iter().find_map(|parameter| Self::along(study, parameter))
    }

    /// Scenarios that differ in nothing but this parameter are on one curve.
    fn along(study: &Study, parameter: &'a str) -> Option<Self> {
        let others: Vec<_> = study.varied().into_iter().filter(|&key| key != parameter).collect();
        let (mut curves, labels) = (IndexMap::<_, Vec<_>>::new(), study.labels());
        for (scenario, params) in study.scenarios.iter().enumerate() {
            let own = format!("{parameter}={}", spell(&params[parameter]));
            let label = match others.is_empty() {
                true => String::new(),
                false => labels[scenario]
                    .split(' ')
                    .filter(|&word| word != own)
                    .collect::<Vec<_>>()
                    .join(" "),
            };
            curves.entry(label).or_default().push((params[parameter].as_f64()?, scenario));
        }
        for points in curves.values_mut() {
            points.sort_by(|a, b| a.0.total_cmp(&b.0));
            points.dedup_by_key(|point| point.0);
        }
        let is_sweep = curves.values().all(|points| points.len() >= FEWEST_POINTS);
        is_sweep.then_some(Self { parameter, curves })
    }

    fn draw(&self, results: &Results, metric: &Metric) -> String {
        let mut chart = Chart::new(self.parameter, &meaning(results, metric));
        if self.curves.values().flatten().all(|point| point.0.fract() == 0.0) {
            chart.count_across();
        }
        for (colour, (label, points)) in self.curves.iter().take(COLOURS).enumerate() {
            let drawn = points.len().min(MOST_POINTS);
            let points = (0..drawn).map(|k| points[k * (points.len() - 1) / (drawn - 1)]);
            let estimates = points.map(|(x, scenario)| (x, results.shown(scenario, metric)));
            chart.add_estimates(colour, label, &estimates.collect::<Vec<_>>());
        }
        figure(&metric.name, &chart.draw())
    }
}

pub fn section(results: &Results, measures: &Measures) -> String {
    let Some(sweep) = Sweep::find(&results.study) else { return String::new() };
    let mut about =
        format!("The measures that change, against <em>{}</em>.", name(sweep.parameter));
    if results.has_intervals() {
        about +=
            &format!(" The band is the {} confidence interval of each point.", results.level());
    }
    if sweep.curves.values().any(|points| points.len() > MOST_POINTS) {
        about += &format!(" A curve has {MOST_POINTS} of its points, from the first to the last.");
    }
    // A resource that the parameter moves by no more than chance would only add a flat line.
    let mut metrics = measures.varying();
    metrics.retain(|metric| {
        measures.own.contains(metric)
            || !results.has_intervals()
            || (1..results.scenarios()).any(|k| results.differs_from_first(k, metric))
    });
    gallery(&about, metrics.iter().take(MOST_CHARTS).map(|metric| sweep.draw(results, metric)))
        + &left_out(MOST_CHARTS, metrics.len(), "measures")
        + &left_out(COLOURS, sweep.curves.len(), "curves")
}
