//! Fits as a page: their table, a histogram with densities, and Q-Q plots.

use super::text::HEADINGS;
use super::{Fit, Fits};
use crate::html::chart::{Chart, Mark, Point};
use crate::html::frame::{Page, figure, gallery, note};
use crate::html::text::short;

const MOST_BARS: f64 = 40.0;
const MOST_POINTS: usize = 200;
const CURVE_POINTS: u8 = 200;
/// More curves than this hide each other.
const MOST_CURVES: usize = 3;
/// Only so many of the best fits get a Q-Q plot.
const MOST_PLOTS: usize = 6;

impl Fits {
    pub(super) fn page(&self, title: &str) -> String {
        let mut page = Page::new(title, &format!("<p>{}</p>", short(&self.summary(), 400)));
        if !self.warnings.is_empty() {
            let items = self.warnings.iter().map(|text| format!("<li>{}</li>", short(text, 800)));
            page.section(
                "warnings",
                "Warnings",
                &format!("<ul>{}</ul>", items.collect::<String>()),
            );
        }
        page.section("fits", "Fits", &self.table());
        let about = "The bars are the data and the lines the best fits. Of many values, the most \
                     extreme 0.25% at each end may be off the chart.";
        let histogram = figure("data and densities", &self.histogram());
        page.section("histogram", "Histogram", &gallery(about, [histogram]));
        let about = "Each point sets a quantile of the data against that of the fit. The points of \
                     a good fit follow the line; where they rise above it, the data are larger.";
        let quantiles = self.sample.quantiles(MOST_POINTS);
        let plots = self.fits.iter().enumerate().take(MOST_PLOTS);
        let plots = plots.map(|(i, fit)| figure(&self.pasted(fit), &q_q(fit, i, &quantiles)));
        page.section("q-q", "Q-Q plots", &gallery(about, plots));
        page.finish()
    }

    fn table(&self) -> String {
        let row = |[first, rest @ ..]: [String; 5]| {
            let cells = rest.map(|cell| format!("<td>{cell}</td>")).concat();
            format!("<tr><th>{}</th>{cells}</tr>", short(&first, 800))
        };
        let mut html = note(
            "Best first. A fit whose AIC is within 2 of the best is as good. KS is the largest \
             distance between the CDFs of data and fit, and p the chance of so large a one.",
        );
        html += &format!(
            "<table class=estimates><thead>{}</thead>{}</table>",
            row(HEADINGS.map(String::from)),
            self.fits.iter().map(|fit| row(self.row(fit))).collect::<String>()
        );
        if self.needs_empirical() {
            let text = short(&self.pasted_empirical(), 40_000);
            html += &format!("<p>The empirical distribution: <code>{text}</code></p>");
        }
        html
    }

    fn histogram(&self) -> String {
        let (sample, discrete) = (&self.sample, self.best().family.is_discrete());
        let quantiles = sample.quantiles(MOST_POINTS);
        let (low, high) = match (quantiles[0], quantiles[quantiles.len() - 1]) {
            (low, high) if low < high => (low, high),
            _ => (sample.min(), sample.max()),
        };
        let width = (high - low) / sample.len.sqrt().ceil().clamp(5.0, MOST_BARS);
        // Bars that held unequal numbers of the grid's points would look like a comb.
        let (left, width) = match self.step {
            Some(step) => (low - step / 2.0, (width / step).ceil() * step),
            None => (low, width * (1.0 + 1e-9)),
        };
        let count = ((high - left) / width).min(MOST_BARS + 1.0) as usize + 1;
        let mut bars: Vec<Point> = (0..=count).map(|k| (left + k as f64 * width, 0.0)).collect();
        for &(value, seen) in sample.cells.iter().filter(|cell| cell.0 >= left) {
            if let Some(bar) = bars[..count].get_mut(((value - left) / width) as usize) {
                bar.1 += 100.0 * seen / sample.len;
            }
        }
        let tallest = bars.iter().fold(0.0, |tallest, bar| bar.1.max(tallest));
        let mut chart = Chart::new("value", "% of values in a bar");
        let edges: Vec<_> = bars.iter().map(|bar| bar.0).collect();
        // Filled bars would hide the curves.
        chart.add(Mark::Steps, 0, "data", bars);
        for (i, fit) in self.fits.iter().enumerate().take(MOST_CURVES) {
            let share = |from: f64, to: f64| 100.0 * (fit.dist.cdf(to) - fit.dist.cdf(from));
            let slice = (high - low) / f64::from(CURVE_POINTS);
            let points = if discrete {
                edges[..count].iter().map(|&x| (x + width / 2.0, share(x, x + width))).collect()
            } else {
                let curve = (0..CURVE_POINTS).map(|k| low + f64::from(k) * slice);
                let curve = curve.map(|x| (x + slice / 2.0, share(x, x + slice) * (width / slice)));
                // A density without bound would flatten the bars.
                curve.map(|(x, y)| (x, if y > 1.5 * tallest { f64::NAN } else { y })).collect()
            };
            chart.add(Mark::Line, i + 1, &fit.family.to_string(), points);
        }
        chart.draw()
    }
}

fn q_q(fit: &Fit, rank: usize, quantiles: &[f64]) -> String {
    let fitted = |k: usize| fit.dist.quantile((k as f64 + 0.5) / quantiles.len() as f64);
    let points: Vec<Point> = quantiles.iter().enumerate().map(|(k, &y)| (fitted(k), y)).collect();
    let ends = [points[0].0, points[points.len() - 1].0];
    let mut chart = Chart::new("quantile of the fit", "quantile of the data");
    chart.add(Mark::Points, 0, "", points);
    chart.add(Mark::Line, 1 + rank % 5, "", ends.map(|end| (end, end)).into());
    chart.draw()
}
