//! The report as text.

use std::fmt::{self, Formatter};

use super::bins::Bins;
use super::metric::{Kind, Measure};
use super::report::Report;
use super::statistic::{Content, Statistic};
use super::warning::Stop;
use crate::text::{digits, paragraph, plain};

const COLUMNS: [&str; 6] = ["mean", "sd", "min", "p90", "max", "count"];
const MOST_WAITING: usize = 20;

/// A time, which needs more digits than a mean.
fn time(value: f64) -> String {
    match (1e-3..1e12).contains(&value) {
        true => format!("{value:.6}").trim_end_matches('0').trim_end_matches('.').into(),
        false => digits(value),
    }
}

fn rows((name, statistic): &(String, Statistic)) -> Vec<(String, [String; 6])> {
    let cell = |measure| statistic.get(measure).map(digits).unwrap_or_default();
    let mean = |measure| statistic.get(measure).map_or("-".into(), digits);
    let (first, last) = match statistic.kind {
        Kind::Counter | Kind::Count => (String::new(), mean(Measure::Main)),
        _ => (mean(Measure::Main), cell(Measure::Count)),
    };
    let [sd, min, p90, max] = [Measure::Sd, Measure::Min, Measure::P90, Measure::Max].map(cell);
    let mut rows = vec![(plain(name), [first, sd, min, p90, max, last])];
    if statistic.kind == Kind::Counter {
        let mut cells: [String; 6] = Default::default();
        cells[0] = mean(Measure::Rate);
        rows.push((plain(&statistic.label.name(Measure::Rate)), cells));
    }
    rows
}

fn table(f: &mut Formatter, statistics: &[(String, Statistic)]) -> fmt::Result {
    let mut all = vec![("statistic".to_owned(), COLUMNS.map(String::from))];
    all.extend(statistics.iter().filter(|(_, one)| one.content != Content::Unused).flat_map(rows));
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

/// Writes `text` as an item of a list.
fn item(f: &mut Formatter, text: &str) -> fmt::Result {
    paragraph(f, &format!("- {}", text.split_whitespace().collect::<Vec<_>>().join(" ")))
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
        for (name, statistic) in &self.statistics {
            statistic.bins.iter().try_for_each(|bins| bars(f, name, bins))?;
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
