//! Which measures the page puts first, and what they mean in plain words.

use dessim_core::__private::harness::metrics::{Aspect, Kind, Measure};

use super::text::name;
use crate::Results;
use crate::results::Detail;
use crate::study::Metric;

/// A gallery of measures has at most this many charts.
pub const MOST_CHARTS: usize = 12;
/// The label of a curve that is the same in every scenario.
pub const ALL_SCENARIOS: &str = "all scenarios";
/// Of the measures that the model gets without asking, so many are shown, and so many folded.
const MOST_OF_RESOURCES: usize = 24;
pub const MOST_DETAILS: usize = 200;

pub struct Measures<'a> {
    results: &'a Results,
    /// The model's own main measures, or those that the user chose. There is no limit to them.
    pub own: Vec<&'a Metric>,
    /// The main measures of resources and stores.
    pub of_resources: Vec<&'a Metric>,
    /// The model's own lesser measures. There is no limit to them either.
    pub own_details: Vec<&'a Metric>,
    pub other_details: Vec<&'a Metric>,
}

impl<'a> Measures<'a> {
    pub fn of(results: &'a Results) -> Self {
        let (own, of_resources, own_details, other_details) = Default::default();
        let mut all = Self { results, own, of_resources, own_details, other_details };
        for metric in results.headlines() {
            let is_main = Detail::of(metric) == Detail::Essential;
            let group = match metric.is_models_own() {
                _ if results.has_chosen_measures() || metric.is_derived() => &mut all.own,
                true if is_main => &mut all.own,
                true => &mut all.own_details,
                false if is_main && all.of_resources.len() < MOST_OF_RESOURCES => {
                    &mut all.of_resources
                }
                false => &mut all.other_details,
            };
            group.push(metric);
        }
        all
    }

    /// The measures that deserve a chart. Unless the user has given an order, classes come last.
    pub fn main(&self) -> Vec<&'a Metric> {
        let mut main = [&self.own[..], &self.of_resources].concat();
        if !self.results.has_chosen_measures() {
            main.sort_by_key(|metric| metric.label.class.is_some());
        }
        main
    }

    /// Those of them that are not the same in every scenario.
    pub fn varying(&self) -> Vec<&'a Metric> {
        self.main().into_iter().filter(|metric| !is_same_in_all(self.results, metric)).collect()
    }
}

pub fn is_same_in_all(results: &Results, metric: &Metric) -> bool {
    (1..results.scenarios()).all(|scenario| results.is_same_as_first(scenario, metric))
}

/// What a built-in statistic observes, with its unit.
fn observed(results: &Results, metric: &Metric) -> Option<String> {
    let unit = results.study.view.unit.as_ref().map(|unit| format!(" ({unit})"));
    let unit = unit.unwrap_or_default();
    Some(match metric.label.aspect {
        Aspect::Time => format!("time from start to end{unit}"),
        Aspect::Wait | Aspect::GetWait | Aspect::PutWait => format!("wait{unit}"),
        Aspect::Present => "number present".into(),
        Aspect::Queue => "number waiting".into(),
        Aspect::InUse => "number in use".into(),
        Aspect::Arrived => "number that arrived".into(),
        Aspect::Left => "number that left".into(),
        Aspect::Unfinished => "number still inside at the end".into(),
        Aspect::Utilization => "share of capacity in use".into(),
        _ => return None,
    })
}

/// The title of an axis of single observations.
pub fn quantity(results: &Results, metric: &Metric) -> String {
    observed(results, metric).unwrap_or_else(|| "value".into())
}

/// What a measure is, for a reader who does not know the names. It is empty if only the name says.
pub fn meaning(results: &Results, metric: &Metric) -> String {
    let observed = observed(results, metric);
    match (metric.measure, metric.kind) {
        (Measure::Main, Kind::Tally | Kind::Level) => {
            observed.map_or("mean".into(), |what| format!("mean {what}"))
        }
        (Measure::Main, _) => observed.unwrap_or_default(),
        (Measure::Percentile(percent), kind) => {
            let of = if kind == Kind::Level { " of the time" } else { "" };
            format!("{}%{of} are at most this", percent.of(100.0) as f32)
        }
        (share, Kind::Level) if share.is_share() => "share of the time, from 0 to 1".into(),
        (share, _) if share.is_share() => "share, from 0 to 1".into(),
        (Measure::Rate, _) => {
            format!("per {}", results.study.view.unit.as_deref().unwrap_or("unit of time"))
        }
        _ => String::new(),
    }
}

/// The name of a measure with its meaning below it, as markup.
pub fn caption(results: &Results, metric: &Metric) -> String {
    // In a narrow column, a name breaks before its class.
    let title = name(&metric.name).replacen('[', "<wbr>[", 1);
    format!("{title}<small>{}</small>", name(&meaning(results, metric)))
}

/// A picture under that caption.
pub fn figure_of(results: &Results, metric: &Metric, html: &str) -> String {
    format!("<figure><figcaption>{}</figcaption>{html}</figure>\n", caption(results, metric))
}
