//! The distributions of tallies and levels.

use dessim_core::__private::harness::metrics::Kind;

use super::chart::{COLOURS, Chart, Mark, Point, undrawn};
use super::format_1;
use super::frame::{figure, gallery, left_out};
use super::measures::{ALL_SCENARIOS, quantity};
use super::text::{NAME, clip};
use crate::Results;
use crate::results::{Bar, Histogram};

const MOST_CHARTS: usize = 12;
/// Where the modeller has asked for more bins than this, neighbours are joined.
const MOST_BARS: usize = 200;
const OF_OBSERVATIONS: &str = "% of observations";

pub fn section(results: &Results, labels: &[String]) -> String {
    let about = |runs| {
        format!(
            "How often each value occurred, in {runs}. A share given below a chart, such as of \
             those who waited exactly 0, has no bar. What is 0 throughout has no chart.{}",
            undrawn(labels.len())
        )
    };
    if results.study.format == 1 {
        let figures = format_1::histograms(results).into_iter().map(|(name, bars)| {
            figure(name, &draw(Chart::new("value", OF_OBSERVATIONS), &bars, false, labels))
        });
        return gallery(&about("the first few replications"), figures);
    }
    let headlines = results.headlines();
    let mut all = results.histograms();
    all.retain(|one| !is_always_zero(one));
    all.sort_by_key(|Histogram { metric, .. }| {
        let is_shown = headlines.iter().any(|shown| shown.label == metric.label);
        (
            !is_shown,
            metric.label.class.is_some(),
            !metric.is_models_own(),
            metric.kind != Kind::Tally,
        )
    });
    let figures = all.iter().take(MOST_CHARTS).map(|Histogram { metric, is_whole, bars }| {
        let share = if metric.kind == Kind::Level { "% of the time" } else { OF_OBSERVATIONS };
        let chart = Chart::new(&quantity(results, metric), share);
        figure(&metric.name, &draw(chart, bars, *is_whole, labels))
    });
    gallery(&about("all replications"), figures) + &left_out(MOST_CHARTS, all.len(), "histograms")
}

fn is_always_zero(histogram: &Histogram) -> bool {
    let is_zero = |bar: &Bar| bar.weight == 0.0 || (bar.from, bar.to) == (Some(0.0), Some(1.0));
    histogram.is_whole && histogram.bars.iter().flatten().all(is_zero)
}

/// The edges of a bar that has a width, and so can be drawn.
fn edges(bar: &Bar) -> Option<(f64, f64)> {
    bar.from.zip(bar.to).filter(|(from, to)| from < to && (to - from).is_finite())
}

fn draw(mut chart: Chart, scenarios: &[Vec<Bar>], is_whole: bool, labels: &[String]) -> String {
    let is_same = |a: &Bar, b: &Bar| edges(a) == edges(b) && (a.share - b.share).abs() < 1e-9;
    let are_alike = scenarios.windows(2).all(|pair| {
        pair[0].len() == pair[1].len() && pair[0].iter().zip(&pair[1]).all(|(a, b)| is_same(a, b))
    });
    let (mark, drawn) = if are_alike { (Mark::Bars, 1) } else { (Mark::Steps, COLOURS) };
    // A bar that holds one whole number stands over that number.
    let mut spans = scenarios.iter().flatten().filter_map(edges);
    let is_centred = is_whole && spans.all(|(from, to)| from.fract() == 0.0 && to - from == 1.0);
    if is_whole {
        chart.count_across();
    }
    for (colour, (bars, label)) in scenarios.iter().zip(labels).take(drawn).enumerate() {
        if bars.is_empty() {
            continue;
        }
        let label = if are_alike && labels.len() > 1 { ALL_SCENARIOS } else { label };
        let label = (!label.is_empty()).then(|| clip(label, NAME));
        let label: Vec<_> = label.into_iter().chain(shares_without_a_bar(bars)).collect();
        let corners = corners(bars, if is_centred { -0.5 } else { 0.0 });
        chart.add(mark, colour, &label.join(" · "), corners);
    }
    chart.draw()
}

/// The top left corner of each bar, in percent, and then the foot of the last one.
fn corners(bars: &[Bar], shift: f64) -> Vec<Point> {
    let bars: Vec<_> = bars.iter().filter_map(|bar| Some((edges(bar)?, bar.share))).collect();
    let joined = bars.chunks(bars.len().div_ceil(MOST_BARS).max(1)).map(|bars| {
        let ((from, _), _) = bars[0];
        (from + shift, 100.0 * bars.iter().map(|(_, share)| share).sum::<f64>())
    });
    joined.chain(bars.last().map(|((_, to), _)| (to + shift, 0.0))).collect()
}

fn shares_without_a_bar(bars: &[Bar]) -> impl Iterator<Item = String> {
    let (mut zeros, mut outside) = (0.0, 0.0);
    for bar in bars.iter().filter(|bar| edges(bar).is_none()) {
        let is_zero = (bar.from, bar.to) == (Some(0.0), Some(0.0));
        *(if is_zero { &mut zeros } else { &mut outside }) += bar.share;
    }
    let shares = [(zeros, "at 0"), (outside, "off the chart")].into_iter();
    shares.filter(|share| share.0 > 0.0).map(|(share, place)| format!("{} {place}", percent(share)))
}

fn percent(share: f64) -> String {
    match 100.0 * share {
        ..0.1 => "under 0.1%".into(),
        percent if percent > 99.9 && share < 1.0 => "over 99.9%".into(),
        percent => format!("{percent:.1}%"),
    }
}
