//! Each scenario's difference from the first, as a plot of intervals for each main measure.

use super::chart::ends;
use super::estimates::MOST_SCENARIOS;
use super::frame::{gallery, left_out};
use super::measures::{MOST_CHARTS, Measures, figure_of};
use super::scale::Scale;
use super::text::name;
use crate::study::Metric;
use crate::text::cells::rounded;
use crate::{Interval, Results};

/// Longer labels of scenarios get a line of their own.
const LONGEST_LABEL: usize = 16;

pub fn section(results: &Results, measures: &Measures, labels: &[String]) -> String {
    let (metrics, shown) = (measures.varying(), &labels[..MOST_SCENARIOS.min(labels.len())]);
    let about = format!(
        "How much higher each measure is than with <em>{}</em>, from runs with the same random \
         numbers. A grey difference may be chance. For each measure, the intervals of all \
         scenarios hold together with {} confidence.",
        name(&labels[0]),
        results.level()
    );
    let draw = |metric: &&Metric| figure_of(results, metric, &panel(results, metric, shown));
    gallery(&about, metrics.iter().take(MOST_CHARTS).map(draw))
        + &left_out(MOST_CHARTS, metrics.len(), "measures")
}

/// A row for each scenario but the first, on one axis.
fn panel(results: &Results, metric: &Metric, labels: &[String]) -> String {
    let rows: Vec<_> =
        (1..labels.len()).map(|k| (k, results.shown_difference(k, metric))).collect();
    let values =
        rows.iter().filter_map(|row| row.1).flat_map(|one| [one.low, Some(one.mean), one.high]);
    let scale = Scale::over(values.flatten().chain([0.0]), 3).rounded();
    let upright = |class, at| format!("<line class={class} x1={at:.1}% x2={at:.1}% y2=100% />");
    let mut grid: String = scale.ticks().map(|(at, _)| upright("grid", at)).collect();
    grid += &upright("zero", scale.percent(0.0));
    let is_stacked = labels.iter().any(|label| label.chars().count() > LONGEST_LABEL);
    let mut html = format!("<div class=\"panel{}\">", if is_stacked { " stacked" } else { "" });
    for (scenario, difference) in rows {
        let (mean, half) = difference.map_or(("–".into(), String::new()), rounded);
        let sign = if difference.is_some_and(|one| one.mean > 0.0) { "+" } else { "" };
        let colour = if results.differs_from_first(scenario, metric) { "c0" } else { "grey" };
        let mark = difference.map(|one| mark(one, scale, colour)).unwrap_or_default();
        html += &format!(
            "<span class=label>{}</span><span class=mean>{sign}{mean}</span>\
             <span class=half>{}</span><div><svg>{grid}{mark}</svg></div>\n",
            name(&labels[scenario]),
            name(&half)
        );
    }
    // Long labels would run into each other.
    let ticks: Vec<_> = scale.ticks().collect();
    let crowded = ticks.iter().map(|(_, label)| label.len() + 1).sum::<usize>() > 22;
    let ticks = ticks.iter().step_by(if crowded { ticks.len().max(2) - 1 } else { 1 });
    let ticks = ticks.map(|(at, text)| format!("<text class=middle x={at:.1}% y=14>{text}</text>"));
    format!("{html}<div class=axis><svg>{}</svg></div></div>", ticks.collect::<String>())
}

fn mark(interval: Interval, scale: Scale, colour: &str) -> String {
    let [low, high] = ends(interval).map(|end| scale.percent(end));
    format!(
        "<g class=\"interval {colour}\"><line x1={low:.1}% x2={high:.1}% y1=50% y2=50% />\
         <circle cx={:.1}% cy=50% r=3.5 /></g>",
        scale.percent(interval.mean)
    )
}
