//! A schedule of rates as a table with bars, as JSON, as CSV and as a page.

use std::fmt;

use dessim_core::__private::harness::text::paragraph;

use super::{HOUR, LEVEL, Rates};
use crate::html::chart::{Chart, Mark};
use crate::html::frame::{Page, figure, gallery};
use crate::html::text::short;
use crate::text::grid::write_warnings;

const LONGEST_BAR: f64 = 50.0;

fn clock(seconds: f64) -> String {
    format!("{}:{:02}", (seconds / HOUR) as u32, (seconds % HOUR / 60.0) as u32)
}

/// To four significant digits.
fn rounded(rate: f64) -> f64 {
    format!("{rate:.3e}").parse().unwrap_or(rate)
}

impl Rates {
    /// The time of day at which each period begins, and its rate.
    fn periods(&self) -> impl Iterator<Item = (f64, f64)> {
        (0..).zip(&self.rates).map(|(k, &rate)| (self.from + f64::from(k) * self.period, rate))
    }

    fn summary(&self) -> String {
        let verdict = match self.p_value {
            None => "They are too few to test whether they are Poisson".into(),
            Some(p) if p <= LEVEL => format!("Within a period they are not Poisson (p = {p:.3})"),
            Some(p) => format!("Within a period they pass as Poisson (p = {p:.3})"),
        };
        let days = if self.days == 1 { "1 day".into() } else { format!("{} days", self.days) };
        format!("{} arrivals on {days}. {verdict}.", self.arrivals)
    }

    fn introduction(&self) -> String {
        let (from, minutes) = (clock(self.from), self.period / 60.0);
        format!("Arrivals an hour, for each {minutes} minutes from {from}, to paste into a flag:")
    }

    fn pasted(&self) -> String {
        let rates: Vec<_> = self.rates.iter().map(|&rate| rounded(rate).to_string()).collect();
        format!("\"{}\"", rates.join(" "))
    }

    pub(super) fn json(&self) -> String {
        serde_json::to_string_pretty(self).expect("plain data") + "\n"
    }

    pub(super) fn csv(&self) -> String {
        let row = |(from, rate)| format!("{},{},{rate}\n", clock(from), clock(from + self.period));
        format!("from,to,arrival_rate\n{}", self.periods().map(row).collect::<String>())
    }

    pub(super) fn page(&self, column: &str) -> String {
        let lead = format!("<p>{}</p>", short(&self.summary(), 400));
        let mut page = Page::new(&format!("Arrival rates of {column}"), &lead);
        let items = self.warnings.iter().map(|text| format!("<p>{}</p>", short(text, 800)));
        page.section("warnings", "Warnings", &items.collect::<String>());
        let end = (self.from + self.rates.len() as f64 * self.period, 0.0);
        let bars = self.periods().chain([end]).map(|(from, rate)| (from / HOUR, rate));
        let mut chart = Chart::new("hour of the day", "arrivals an hour");
        chart.count_across();
        chart.add(Mark::Bars, 0, "", bars.collect());
        let about =
            format!("{} <code>{}</code>", self.introduction(), short(&self.pasted(), 20_000));
        page.section(
            "day",
            "The day",
            &gallery(&about, [figure("mean of the days", &chart.draw())]),
        );
        page.finish()
    }
}

impl fmt::Display for Rates {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        paragraph(f, &self.summary())?;
        writeln!(f, "\n from  an hour")?;
        let most = self.rates.iter().copied().fold(0.0, f64::max);
        for (from, rate) in self.periods() {
            let bar = "#".repeat((LONGEST_BAR * rate / most).round() as usize);
            writeln!(
                f,
                "{}",
                format!("{:>5} {:>8}  {bar}", clock(from), rounded(rate)).trim_end()
            )?;
        }
        writeln!(f, "\n{}\n{}", self.introduction(), self.pasted())?;
        write_warnings(f, &self.warnings)
    }
}
