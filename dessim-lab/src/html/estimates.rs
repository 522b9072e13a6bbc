//! The estimates: a table for one scenario, and for several a plot of intervals for each metric.

use super::frame::{figure, left_out, note};
use super::scale::Scale;
use super::text::name;
use crate::text::cells::rounded;
use crate::{Estimate, Results};

const MOST_ROWS: usize = 200;
const MOST_SCENARIOS: usize = 24;
const MOST_COMPARISONS: usize = 30;
/// Longer labels of scenarios get a line of their own.
const LONGEST_LABEL: usize = 16;

pub fn section(results: &Results, labels: &[String]) -> String {
    let metrics: Vec<_> = results.headlines().iter().map(|metric| metric.name.as_str()).collect();
    if metrics.is_empty() {
        return note("Nothing was measured.");
    }
    let most = if labels.len() == 1 { MOST_ROWS } else { MOST_COMPARISONS };
    let mut omitted = left_out(most, metrics.len(), "metrics");
    omitted += &left_out(MOST_SCENARIOS, labels.len(), "scenarios");
    if !omitted.is_empty() {
        omitted += &note("<code>--format csv</code> gives them all.");
    }
    let (metrics, method) = (&metrics[..most.min(metrics.len())], results.method());
    if labels.len() == 1 {
        return note(&method) + &omitted + &table(results, metrics);
    }
    let labels = &labels[..MOST_SCENARIOS.min(labels.len())];
    let figures = metrics.iter().map(|metric| comparison(results, labels, metric));
    note(&format!(
        "{method} A difference is paired: it compares runs with the same random numbers. It is \
         grey unless its interval leaves out 0. The 95% holds for each interval by itself."
    )) + &omitted
        + &figures.collect::<String>()
}

fn table(results: &Results, metrics: &[&str]) -> String {
    let row = |metric: &&str| {
        let estimate = results.estimate(0, metric);
        let n = estimate.map_or(0, |estimate| estimate.n);
        format!("<tr><th>{}</th>{}<td>{n}</td></tr>\n", name(metric), cells(estimate, false, "td"))
    };
    format!(
        "<table class=estimates><thead><tr><th>metric</th><td>mean</td><td class=half>interval</td>\
         <td>runs</td></tr></thead>{}</table>",
        metrics.iter().map(row).collect::<String>()
    )
}

/// The mean and the half-width, each in an element of its own.
fn cells(estimate: Option<Estimate>, signed: bool, tag: &str) -> String {
    let (mean, half) =
        estimate.map_or(("–".into(), String::new()), |estimate| rounded(estimate.into()));
    let sign =
        if signed && estimate.is_some_and(|estimate| estimate.mean > 0.0) { "+" } else { "" };
    format!("<{tag} class=mean>{sign}{mean}</{tag}><{tag} class=half>{half}</{tag}>")
}

fn comparison(results: &Results, labels: &[String], metric: &str) -> String {
    let means = labels.iter().enumerate().map(|(k, label)| (label, results.estimate(k, metric)));
    let means: Vec<_> = means.collect();
    let changes = (1..labels.len()).map(|k| (&labels[k], results.difference(k, metric)));
    let panels = [panel(&means, false), panel(&changes.collect::<Vec<_>>(), true)];
    let stacked = labels.iter().any(|label| label.chars().count() > LONGEST_LABEL);
    let class = if stacked { "panels stacked" } else { "panels" };
    figure(metric, &format!("<div class=\"{class}\">{}</div>", panels.concat()))
}

fn ends(estimate: Estimate) -> [f64; 2] {
    let half = estimate.half_width.unwrap_or(0.0);
    [estimate.mean - half, estimate.mean + half]
}

/// A row for each scenario, on one axis.
fn panel(rows: &[(&String, Option<Estimate>)], differences: bool) -> String {
    let values = rows.iter().filter_map(|row| row.1).flat_map(ends);
    let scale = Scale::over(values.chain(differences.then_some(0.0)), 3).rounded();
    let upright = |class, at| format!("<line class={class} x1={at:.1}% x2={at:.1}% y2=100% />");
    let mut grid: String = scale.ticks().map(|(at, _)| upright("grid", at)).collect();
    grid.extend(differences.then(|| upright("zero", scale.percent(0.0))));
    let interval = |estimate: Estimate| {
        let [low, high] = ends(estimate);
        let unclear = estimate.half_width.is_none() || (low..=high).contains(&0.0);
        let colour = if differences && unclear { "grey" } else { "c0" };
        let [low, mean, high] = [low, estimate.mean, high].map(|value| scale.percent(value));
        format!(
            "<g class=\"interval {colour}\"><line x1={low:.1}% x2={high:.1}% y1=50% y2=50% />\
             <circle cx={mean:.1}% cy=50% r=3.5 /></g>"
        )
    };
    let title = if differences { "difference from the first scenario" } else { "mean" };
    let mut html = format!("<div class=panel><h3>{title}</h3>");
    for &(label, estimate) in rows {
        let (label, cells) = (name(label), cells(estimate, differences, "span"));
        let mark = estimate.map(interval).unwrap_or_default();
        html +=
            &format!("<span class=label>{label}</span>{cells}<div><svg>{grid}{mark}</svg></div>\n");
    }
    // Long labels would run into each other.
    let ticks: Vec<_> = scale.ticks().collect();
    let crowded = ticks.iter().map(|(_, label)| label.len() + 1).sum::<usize>() > 22;
    let ticks = ticks.iter().step_by(if crowded { ticks.len().max(2) - 1 } else { 1 });
    let ticks = ticks.map(|(at, text)| format!("<text class=middle x={at:.1}% y=14>{text}</text>"));
    format!("{html}<div class=axis><svg>{}</svg></div></div>", ticks.collect::<String>())
}
