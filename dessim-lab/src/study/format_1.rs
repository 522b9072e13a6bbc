//! Reads the records of format 1, which kept each value under its name and nothing of its kind.
//! So this is the one place where the kind of a stored metric is told from its name.

use dessim_core::__private::harness::metrics::{
    Aspect, Concern, Content, Kind, Label, Measure, Statistic, Warning,
};
use indexmap::IndexMap;
use serde::Deserialize;

use super::pictures::Pictures;
use super::record::{BATCHES, Batches, Record};

#[derive(Deserialize)]
struct Line {
    scenario: usize,
    replication: u64,
    /// Statistic by statistic: its main value if it has one, and then its other measures.
    values: IndexMap<String, f64>,
    /// The names among `values` that belong in a table.
    headlines: Vec<String>,
    drained_by: Option<f64>,
    ended_in_warm_up: bool,
    batches: IndexMap<String, [f64; BATCHES]>,
    /// The levels among `batches` that may grow without bound.
    queues: Vec<String>,
    /// Those whose batches are too short to be independent.
    correlated: Vec<String>,
    warnings: Vec<String>,
    pictures: Option<Box<Pictures>>,
}

const TALLY: [Measure; 9] = {
    use Measure::*;
    [Count, Min, Max, Sd, Measure::P50, Measure::P90, Measure::P99, Underflow, Overflow]
};
const LEVEL: [Measure; 3] = [Measure::Min, Measure::Max, Measure::Sd];

/// The record in a line. `span` is the time from the warm-up to the time limit, if there is one.
pub(super) fn read(line: &[u8], span: Option<f64>) -> Option<Record> {
    let line: Line = serde_json::from_slice(line).ok()?;
    let (mut statistics, mut next) = (Vec::new(), 0);
    while let Some((name, _)) = line.values.get_index(next) {
        let statistic = line.statistic(name, span);
        next += statistic.values.iter().filter(|(_, value)| value.is_some()).count().max(1);
        statistics.push(statistic);
    }
    let mut record = Record::new((line.replication, line.scenario), &|take| {
        statistics.iter().for_each(|statistic| take(&mut statistic.clone()));
    });
    let batches = line.batches.iter().filter_map(|(name, &means)| {
        let (is_queue, is_correlated) =
            (line.queues.contains(name), line.correlated.contains(name));
        Some(Batches { column: record.layout.place(name)?.value, is_queue, is_correlated, means })
    });
    record.batches = batches.collect();
    record.warnings = line.warnings.iter().map(|text| warning(text)).collect();
    (record.drained_by, record.ended_in_warm_up) = (line.drained_by, line.ended_in_warm_up);
    (record.span, record.pictures) = (span, line.pictures);
    Some(record)
}

impl Line {
    /// The statistic whose first value is `name`.
    fn statistic<'a>(&self, name: &'a str, span: Option<f64>) -> Statistic<&'a str> {
        // A tally with no observation has no mean, and begins with its count.
        let empty_tally = name.strip_suffix(".count").filter(|owner| {
            self.values[name] == 0.0
                && !self.values.contains_key(*owner)
                && !self.headlines.iter().any(|headline| headline == name)
        });
        let label = Label::new(empty_tally.unwrap_or(name), Aspect::Own);
        let get = |measure| self.values.get(&label.name(measure)).copied();
        let after = self.values.get_index_of(name).map_or(0, |index| index + 1);
        let follows = |measure| self.values.get_index_of(&label.name(measure)) == Some(after);
        let (kind, measures, weight) = match () {
            () if empty_tally.is_some() || follows(Measure::Count) => {
                (Kind::Tally, &TALLY[..], get(Measure::Count))
            }
            () if follows(Measure::Min) => (Kind::Level, &LEVEL[..], span),
            () if follows(Measure::Rate) => (Kind::Counter, &[Measure::Rate][..], span),
            () if name.ends_with(".utilization") => (Kind::Ratio, &[][..], span),
            () => (Kind::Count, &[][..], span),
        };
        let mut statistic =
            Statistic::new(label, kind, get(Measure::Main), weight.unwrap_or(f64::NAN));
        let mut place = after - usize::from(empty_tally.is_some());
        for &measure in measures {
            // A name that comes elsewhere in the line is that of another statistic.
            let is_next = self.values.get_index_of(&label.name(measure)) == Some(place);
            statistic.values.push((measure, get(measure).filter(|_| is_next)));
            place += usize::from(is_next);
        }
        let is_headline = |measure| self.headlines.contains(&label.name(measure));
        statistic.content = match kind {
            _ if !is_headline(Measure::Main) => Content::Unused,
            Kind::Tally if is_headline(Measure::P90) => Content::Spread,
            Kind::Tally if weight != Some(1.0) => Content::Binary,
            _ => Content::Plain,
        };
        statistic
    }
}

/// Warnings are alike if they differ only in their figures. Digits between backticks are in a name.
fn warning(text: &str) -> Warning {
    let is_figure = |c: char| c.is_ascii_digit() || c == '.';
    let parts = text.split('`').zip([true, false].into_iter().cycle());
    let subject = parts.map(|(part, outside)| part.replace(|c| outside && is_figure(c), ""));
    Warning { concern: Concern::Other, subject: subject.collect(), text: text.into() }
}
