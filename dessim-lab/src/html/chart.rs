//! Charts as inline SVG. Places are percentages, so a chart fits any width and its text keeps its size.

use std::fmt::Write;

use super::scale::Scale;
use super::text::{name, short};
use crate::Interval;

/// The style has this many colours, `c0` and up.
pub const COLOURS: usize = 6;

/// An estimated curve with more points than this gets no dots.
const MOST_DOTS: usize = 30;

pub type Point = (f64, f64);
type BandPoint = (f64, [f64; 2]);

#[derive(Clone, Copy, PartialEq)]
pub enum Mark {
    /// It breaks at a point that is not finite. A point that is left alone is a dot.
    Line,
    Points,
    /// Each point is the top left corner of a bar, which ends where the next one starts.
    Bars,
    /// The outline of bars, which hides no other series.
    Steps,
}

#[derive(Default)]
pub struct Chart {
    x_title: String,
    y_title: String,
    /// The labelled values of the horizontal axis, where round numbers will not do.
    x_ticks: Option<Vec<(f64, String)>>,
    is_counted_across: bool,
    /// The colour of each confidence band, and its lower and upper end at each place.
    bands: Vec<(usize, Vec<BandPoint>)>,
    series: Vec<(Mark, usize, Vec<Point>)>,
    legend: Vec<(String, String)>,
    cut: Option<(f64, &'static str)>,
}

impl Chart {
    pub fn new(x_title: &str, y_title: &str) -> Self {
        Self { x_title: x_title.into(), y_title: y_title.into(), ..Self::default() }
    }

    /// Adds a series. An empty `label` stays out of the legend.
    pub fn add(&mut self, mark: Mark, colour: usize, label: &str, points: Vec<Point>) {
        self.series.push((mark, colour % COLOURS, points));
        if !label.is_empty() {
            self.legend.push((format!("c{}", colour % COLOURS), label.into()));
        }
    }

    /// Adds a curve with its confidence band. Both break where there is no estimate.
    pub fn add_estimates(&mut self, colour: usize, label: &str, all: &[(f64, Option<Interval>)]) {
        let means = all.iter().map(|&(x, one)| (x, one.map_or(f64::NAN, |one| one.mean)));
        self.add(Mark::Line, colour, label, means.clone().collect());
        if all.len() <= MOST_DOTS {
            self.add(Mark::Points, colour, "", means.collect());
        }
        for piece in all.split(|(_, one)| one.is_none_or(|one| !one.mean.is_finite())) {
            let band = piece.iter().filter_map(|&(x, one)| Some((x, ends(one?))));
            self.bands.push((colour % COLOURS, band.collect()));
        }
    }

    /// Gives the horizontal axis these ticks, and widens it to reach them.
    pub fn label_across(&mut self, ticks: Vec<(f64, String)>) {
        self.x_ticks = Some(ticks);
    }

    /// Puts the ticks of the horizontal axis at whole numbers only.
    pub fn count_across(&mut self) {
        self.is_counted_across = true;
    }

    /// Shades all that is left of `x`.
    pub fn cut(&mut self, x: f64, label: &'static str) {
        self.cut = Some((x, label));
    }

    /// The chart with its legend. The vertical axis includes 0.
    pub fn draw(&self) -> String {
        let points = || self.series.iter().flat_map(|series| &series.2);
        let labelled = self.x_ticks.iter().flatten().map(|tick| tick.0);
        let x = Scale::over(points().map(|point| point.0).chain(labelled), 5);
        let x = if self.is_counted_across { x.with_whole_ticks() } else { x };
        // One very wide interval must not flatten the curves, so a band may run off the chart.
        let reach = points().map(|point| 1.5 * point.1.abs()).fold(0.0, f64::max);
        let ends = self.bands.iter().flat_map(|band| &band.1).flat_map(|point| point.1);
        let ends = ends.filter(|end| end.is_finite()).map(|end| end.clamp(-reach, reach));
        let y = Scale::over(points().map(|point| point.1).chain(ends).chain([0.0]), 4).rounded();
        let mut svg = match &self.x_ticks {
            Some(ticks) => {
                axis(ticks.iter().map(|(at, text)| (x.percent(*at), name(text))), &self.x_title)
            }
            None => x_axis(x, &self.x_title),
        };
        for (place, label) in y.ticks() {
            let at = format!("{:.2}%", 100.0 - place);
            _ = write!(svg, "<line class=grid x2=100% y1={at} y2={at} />");
            _ = write!(svg, "<text class=end x=-7 y={at} dy=4>{label}</text>");
        }
        if let Some((cut, label)) = self.cut {
            let at = format!("{:.2}%", x.percent(cut));
            _ = write!(svg, "<rect class=shade width={at} height=100% />");
            _ = write!(svg, "<line class=cut x1={at} x2={at} y2=100% />");
            _ = write!(svg, "<text x={at} y=13 dx=5>{label}</text>");
        }
        let paths = self.series.iter().map(|(mark, colour, points)| {
            let class = match mark {
                Mark::Bars => "bars",
                Mark::Points => "line points",
                Mark::Line | Mark::Steps => "line",
            };
            format!("<path class=\"{class} c{colour}\" d=\"{}\"/>", path(*mark, points, x, y))
        });
        let bands = self.bands.iter().filter(|band| !band.1.is_empty()).map(|(colour, band)| {
            format!("<path class=\"band c{colour}\" d=\"{}\"/>", outline(band, x, y))
        });
        let (x_title, y_title) = (name(&self.x_title), name(&self.y_title));
        format!(
            "<div class=chart><svg role=img aria-label=\"{y_title} by {x_title}\">{svg}\
             <text y=-10>{y_title}</text>\
             <svg viewBox=\"0 0 1000 1000\" preserveAspectRatio=none>{}</svg></svg></div>{}",
            bands.chain(paths).collect::<String>(),
            legend(self.legend.iter().map(|(class, label)| (&**class, &**label)))
        )
    }
}

/// The ends to draw. An open end runs off the chart, unless there is no interval at all.
pub fn ends(interval: Interval) -> [f64; 2] {
    match (interval.low, interval.high) {
        (None, None) => [interval.mean; 2],
        (low, high) => [low.unwrap_or(f64::NEG_INFINITY), high.unwrap_or(f64::INFINITY)],
    }
}

/// Says so if there are more scenarios than colours.
pub fn undrawn(scenarios: usize) -> String {
    match scenarios > COLOURS {
        true => format!(" Only the first {COLOURS} of {scenarios} scenarios are drawn."),
        false => String::new(),
    }
}

/// The path along the lower ends of a band, and back along the upper ones.
fn outline(band: &[BandPoint], x: Scale, y: Scale) -> String {
    let lower = band.iter().map(|&(at, [low, _])| (at, low));
    let upper = band.iter().rev().map(|&(at, [_, high])| (at, high));
    let corners = lower.chain(upper).map(|(at, end)| {
        format!("{:.0} {:.0}", 10.0 * x.percent(at), 1000.0 - 10.0 * y.percent(end))
    });
    format!("M{}Z", corners.collect::<Vec<_>>().join("L"))
}

fn path(mark: Mark, points: &[Point], x: Scale, y: Scale) -> String {
    let across = |value| (10.0 * x.percent(value)).round();
    let down = |value| (1000.0 - 10.0 * y.percent(value)).round();
    let (mut path, floor) = (String::new(), down(0.0));
    for piece in points.split(|point| !(point.0.is_finite() && point.1.is_finite())) {
        let [first, rest @ ..] = piece else { continue };
        if mark == Mark::Points {
            piece.iter().for_each(|at| _ = write!(path, "M{} {}h0", across(at.0), down(at.1)));
            continue;
        }
        if mark == Mark::Line {
            _ = write!(path, "M{} {}h0", across(first.0), down(first.1));
            rest.iter().for_each(|to| _ = write!(path, "L{} {}", across(to.0), down(to.1)));
            continue;
        }
        _ = write!(path, "M{} {floor}", across(first.0));
        for (corner, next) in piece.iter().zip(rest) {
            _ = write!(path, "V{}H{}", down(corner.1), across(next.0));
            if mark == Mark::Bars {
                _ = write!(path, "V{floor}");
            }
        }
        _ = write!(path, "V{floor}");
    }
    path
}

/// Grid lines over the whole height of an `<svg>`, with labels and the title below it.
pub fn x_axis(scale: Scale, title: &str) -> String {
    axis(scale.ticks(), title)
}

fn axis(ticks: impl Iterator<Item = (f64, String)>, title: &str) -> String {
    let mut svg = String::new();
    for (at, label) in ticks {
        _ = write!(svg, "<line class=grid x1={at:.2}% x2={at:.2}% y2=100% />");
        _ = write!(svg, "<text class=middle x={at:.2}% y=100% dy=16>{label}</text>");
    }
    svg + &format!("<text class=middle x=50% y=100% dy=33>{}</text>", name(title))
}

/// Each entry is the class that gives its colour, and a label.
pub fn legend<'a>(entries: impl IntoIterator<Item = (&'a str, &'a str)>) -> String {
    let entry = |(class, label)| format!("<li><i class={class}></i>{}</li>", short(label, 120));
    format!("<ul class=legend>{}</ul>", entries.into_iter().map(entry).collect::<String>())
}
