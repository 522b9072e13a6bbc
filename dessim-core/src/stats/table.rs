//! The report as text.

use std::fmt::{self, Formatter};

use super::{Bins, Kind, Report, Statistic, Stop};

const COLUMNS: [&str; 6] = ["mean", "sd", "min", "p90", "max", "count"];
/// The columns that all printed text keeps to.
pub const WIDTH: usize = 80;
const MOST_WAITING: usize = 20;

/// A number to four significant digits, and a whole number in full.
pub fn digits(value: f64) -> String {
    match value.abs() {
        0.0 => "0".into(),
        size if !(1e-4..1e12).contains(&size) => format!("{value:.3e}"),
        size if size.fract() == 0.0 => format!("{value}"),
        size => format!("{value:.*}", (3.0 - libm::log10(size).floor()).max(0.0) as usize),
    }
}

/// A time, which needs more digits than a mean.
fn time(value: f64) -> String {
    match (1e-3..1e12).contains(&value) {
        true => format!("{value:.6}").trim_end_matches('0').trim_end_matches('.').into(),
        false => digits(value),
    }
}

/// A name on one line, whatever it holds.
pub fn plain(name: &str) -> String {
    name.replace(char::is_control, " ")
}

fn rows(statistic: &Statistic) -> Vec<(String, [String; 6])> {
    let cell = |value: Option<f64>| value.map_or("-".into(), digits);
    let counts = matches!(statistic.kind, Kind::Counter | Kind::Count);
    let cells = COLUMNS.map(|column| match column {
        "mean" if !counts => cell(statistic.value),
        "count" if counts => cell(statistic.value),
        _ => statistic.detail(column).map(digits).unwrap_or_default(),
    });
    let mut rows = vec![(plain(&statistic.name), cells)];
    if statistic.kind == Kind::Counter {
        rows.extend(self::rows(&Statistic::new(
            format!("{}.rate", statistic.name),
            Kind::Ratio,
            statistic.detail("rate"),
        )));
    }
    rows
}

fn table(f: &mut Formatter, statistics: &[Statistic]) -> fmt::Result {
    let mut all = vec![("statistic".to_owned(), COLUMNS.map(String::from))];
    all.extend(statistics.iter().filter(|statistic| !statistic.quiet).flat_map(rows));
    let names = all.iter().map(|(name, _)| name.chars().count()).max().unwrap_or(0);
    let widths: [usize; 6] =
        std::array::from_fn(|i| all.iter().map(|(_, cells)| cells[i].len()).max().unwrap_or(0));
    writeln!(f)?;
    for (name, cells) in &all {
        let cells = cells.iter().zip(widths).map(|(cell, width)| format!("  {cell:>width$}"));
        writeln!(f, "{}", format!("{name:names$}{}", cells.collect::<String>()).trim_end())?;
    }
    Ok(())
}

fn bars(f: &mut Formatter, name: &str, bins: &Bins) -> fmt::Result {
    let edge = |index: usize| digits(bins.edges[index]);
    let inside = bins
        .counts
        .iter()
        .enumerate()
        .map(|(i, &n)| (format!("{} to {}", edge(i), edge(i + 1)), n));
    let mut rows = vec![(format!("below {}", edge(0)), bins.underflow)];
    rows.extend(inside.chain([(format!("from {}", edge(bins.counts.len())), bins.overflow)]));
    let width = rows.iter().map(|(label, _)| label.len()).max().unwrap_or(0);
    let most = rows.iter().fold(1, |most, (_, count)| most.max(*count));
    writeln!(f, "\n{}", plain(name))?;
    rows.iter().try_for_each(|(label, count)| {
        let (bar, places) =
            ("#".repeat((count * 40).div_ceil(most) as usize), most.ilog10() as usize + 1);
        writeln!(f, "{}", format!("  {label:>width$}  {count:>places$} {bar}").trim_end())
    })
}

/// Writes `text` as an item of a list, broken at spaces to fit the width.
pub fn item(f: &mut Formatter, text: &str) -> fmt::Result {
    let mut row = String::from("-");
    for word in text.split_whitespace() {
        if row.len() > 2 && row.chars().count() + word.chars().count() >= WIDTH {
            writeln!(f, "{}", std::mem::replace(&mut row, " ".into()))?;
        }
        row = row + " " + word;
    }
    writeln!(f, "{row}")
}

impl fmt::Display for Report {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        write!(f, "Time {}: ", time(self.now))?;
        match (&self.fault, self.stop) {
            (Some(fault), _) => writeln!(f, "the run ended with a fault: {fault}"),
            (_, None) => writeln!(f, "the run has not ended."),
            (_, Some(Stop::Finished)) => {
                writeln!(f, "the run finished, as every process has ended.")
            }
            (_, Some(Stop::Stalled)) => {
                writeln!(f, "the run stalled: the calendar is empty, and processes still wait.")
            }
            (_, Some(Stop::TimeLimit)) => writeln!(f, "the run reached its time limit."),
            (_, Some(Stop::Requested)) => writeln!(f, "the model asked to stop."),
        }?;
        if self.since > 0.0 {
            writeln!(f, "Statistics count from time {}.", time(self.since))?;
        }
        if !self.statistics.is_empty() {
            table(f, &self.statistics)?;
        }
        for statistic in &self.statistics {
            statistic.bins.iter().try_for_each(|bins| bars(f, &statistic.name, bins))?;
        }
        if !self.waiting.is_empty() {
            writeln!(f, "\nStill waiting:")?;
            self.waiting.iter().take(MOST_WAITING).try_for_each(|group| item(f, group))?;
            if let Some(more @ 1..) = self.waiting.len().checked_sub(MOST_WAITING) {
                writeln!(f, "- and {more} more such groups")?;
            }
        }
        if !self.warnings.is_empty() {
            writeln!(f, "\nWarnings:")?;
            self.warnings.iter().try_for_each(|warning| item(f, warning))?;
        }
        Ok(())
    }
}
