//! Measures by period, as a curve with its band for each scenario.

use super::chart::{COLOURS, Chart, undrawn};
use super::frame::{figure, gallery, left_out};
use super::measures::{ALL_SCENARIOS, MOST_CHARTS, Measures, is_same_in_all, meaning};
use crate::Results;
use crate::study::Metric;

const MOST_PERIODS: usize = 200;
const MOST_TICKS: usize = 6;

pub fn section(results: &Results, measures: &Measures, labels: &[String]) -> String {
    let counted = measures.main().into_iter().map(|metric| (metric, results.periods(metric).len()));
    let metrics: Vec<_> = counted.filter(|&(_, periods)| periods > 0).collect();
    let mut about = String::from(
        "Each point stands in the middle of its period. A wait or a stay belongs to the period in \
         which it began.",
    );
    if results.has_intervals() {
        about +=
            &format!(" The band is the {} confidence interval of each point.", results.level());
    }
    let note = results.note_on_last_periods(metrics.iter().map(|&(metric, _)| metric));
    about.extend(note.map(|note| format!(" {note}")));
    about += &undrawn(labels.len());
    let figures = metrics.iter().take(MOST_CHARTS).map(|(metric, _)| draw(results, metric, labels));
    let periods = metrics.iter().map(|&(_, periods)| periods).max().unwrap_or(0);
    gallery(&about, figures)
        + &left_out(MOST_CHARTS, metrics.len(), "measures")
        + &left_out(MOST_PERIODS, periods, "periods")
}

fn draw(results: &Results, metric: &Metric, labels: &[String]) -> String {
    let mut periods = results.periods(metric);
    periods.truncate(MOST_PERIODS);
    let (first, last) = (&periods[0], &periods[periods.len() - 1]);
    let ticks = ticks(results, first.from, last.to, first.to - first.from);
    let title = match &results.study.view.unit {
        _ if ticks[0].1.contains(':') => "time (hours:minutes)".into(),
        Some(unit) => format!("time ({unit})"),
        None => "time".to_owned(),
    };
    let mut chart = Chart::new(&title, &meaning(results, metric));
    chart.label_across(ticks);
    // A count can be the same over the whole run, and yet fall into other periods.
    let is_alike = |period: &Metric| {
        is_same_in_all(results, period)
            || (0..labels.len()).all(|k| results.shown(k, period).is_none())
    };
    let are_alike = labels.len() > 1 && periods.iter().all(|period| is_alike(&period.metric));
    for (scenario, label) in labels.iter().enumerate().take(if are_alike { 1 } else { COLOURS }) {
        let estimates = periods.iter().map(|period| {
            (period.from.midpoint(period.to), results.shown(scenario, &period.metric))
        });
        let label = if are_alike { ALL_SCENARIOS } else { label };
        chart.add_estimates(scenario, label, &estimates.collect::<Vec<_>>());
    }
    figure(&metric.name, &chart.draw())
}

/// Ticks at the edges of periods, in steps that suit hours and days.
fn ticks(results: &Results, from: f64, to: f64, length: f64) -> Vec<(f64, String)> {
    let periods = (((to - from) / length).round() as usize).max(1);
    let least = periods.div_ceil(MOST_TICKS);
    let step = [1, 2, 3, 4, 6, 12].into_iter().find(|&step| step >= least);
    let times = (0..=periods).step_by(step.unwrap_or(least.next_multiple_of(24)));
    times.map(|k| from + k as f64 * length).map(|time| (time, results.clock_time(time))).collect()
}
