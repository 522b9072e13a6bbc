//! The results as a table that fits on a screen.
//!
//! Measures are rows and scenarios are columns. Where there are too many scenarios for that, the
//! two change places.

use std::fmt::{self, Formatter, Write};

use dessim_core::__private::harness::metrics::{Aspect, Kind, Measure};
use dessim_core::__private::harness::text::{WIDTH, paragraph, paragraph_within, plain};
use textwrap::core::display_width as width;

use super::cells::rounded;
use super::choice::Wording;
use super::grid::{Cell, Grid, Row, write_warnings};
use crate::params::spell;
use crate::results::{Detail, Period};
use crate::study::Metric;
use crate::{Interval, Results};

/// The lines of a screen. Rows of lesser detail are left out to keep to it.
const SCREEN: usize = 40;
const MOST_COLUMNS: usize = 8;
/// A longer name or value in a heading stands in a footnote.
const LONGEST_HEADING: usize = 16;
/// Unless measures are asked for by name, a table that has them as columns shows no more than this.
const MOST_MEASURE_COLUMNS: usize = 6;
const MOST_PERIOD_TABLES: usize = 3;

/// Text that is too long for its place, under the letter that stands for it.
#[derive(Default)]
struct Footnotes(Vec<String>);

impl Footnotes {
    fn shorten(&mut self, text: &str) -> String {
        let text = plain(text);
        if width(&text) <= LONGEST_HEADING {
            return text;
        }
        let place = self.0.iter().position(|known| *known == text).unwrap_or_else(|| {
            self.0.push(text);
            self.0.len() - 1
        });
        format!("[{}]", place + 1)
    }

    fn text(&self) -> String {
        let notes = (1..).zip(&self.0).map(|(number, text)| format!("[{number}] {text}"));
        notes.collect::<Vec<_>>().join("  ")
    }
}

fn number(interval: Option<Interval>, is_marked: bool) -> Cell {
    let (mean, rest) = interval.map_or(("-".into(), String::new()), rounded);
    Cell::Number(mean, if is_marked { format!("{rest} *").trim_start().into() } else { rest })
}

fn wrapped(text: &str, width: usize) -> String {
    if text.is_empty() {
        String::new()
    } else {
        fmt::from_fn(|f| paragraph_within(f, text, width)).to_string()
    }
}

impl Results {
    /// The parameters that all scenarios share.
    pub(crate) fn fixed_params(&self) -> Vec<String> {
        let varied = self.study.varied();
        let fixed =
            self.study.scenarios[0].iter().filter(|(name, _)| !varied.contains(&name.as_str()));
        let value = |value: &serde_json::Value| match value.is_array() {
            true => format!("\"{}\"", spell(value)),
            false => spell(value),
        };
        fixed.map(|(name, own)| format!("{name}={}", value(own))).collect()
    }

    fn cell(&self, scenario: usize, metric: &Metric) -> Cell {
        number(self.shown(scenario, metric), self.differs_from_first(scenario, metric))
    }

    /// What sets each scenario apart: its name, and each parameter that differs.
    fn headings(&self, footnotes: &mut Footnotes) -> Vec<(String, Vec<String>)> {
        let (study, mut headings) = (&self.study, Vec::new());
        if !study.names.is_empty() {
            headings.push((
                String::new(),
                study.names.iter().map(|name| footnotes.shorten(name)).collect(),
            ));
        }
        for name in study.varied() {
            let values =
                study.scenarios.iter().map(|params| footnotes.shorten(&spell(&params[name])));
            headings.push((name.into(), values.collect()));
        }
        if headings.is_empty() && self.scenarios() > 1 {
            headings
                .push(("scenario".into(), (0..self.scenarios()).map(|k| k.to_string()).collect()));
        }
        headings
    }

    /// A measure across the scenarios. One that is the same in every run of all is given once.
    fn row(&self, name: String, metric: &Metric) -> Row {
        let others = 1..self.scenarios();
        if !others.is_empty()
            && others.clone().all(|scenario| self.is_same_as_first(scenario, metric))
        {
            return (name, vec![self.cell(0, metric), Cell::Remark("in all".into())]);
        }
        let mut cells: Vec<_> =
            (0..self.scenarios()).map(|scenario| self.cell(scenario, metric)).collect();
        if let Some(difference) =
            (self.scenarios() == 2).then(|| self.shown_difference(1, metric)).flatten()
        {
            let (mean, rest) = rounded(difference);
            cells.push(Cell::Number(
                format!("{}{mean}", if difference.mean > 0.0 { "+" } else { "" }),
                rest,
            ));
        }
        (name, cells)
    }

    fn heading_rows(&self, footnotes: &mut Footnotes) -> Vec<Row> {
        let row = |(name, values): (String, Vec<String>)| {
            (name, values.into_iter().map(Cell::Heading).collect())
        };
        let mut rows: Vec<Row> = self.headings(footnotes).into_iter().map(row).collect();
        if let Some(last) = rows.last_mut().filter(|_| self.scenarios() == 2) {
            last.1.push(Cell::Heading("difference".into()));
        }
        rows
    }

    /// All that stands above the rows, at this width.
    fn head(&self, width: usize) -> String {
        let title = self.study.view.title.clone().unwrap_or_default();
        let marks = if self.scenarios() > 1 && self.has_intervals() {
            " A * marks a difference from the first scenario that is more than chance."
        } else {
            ""
        };
        let lines = [title, self.summary(), self.fixed_params().join("  "), self.method() + marks];
        lines.iter().map(|text| wrapped(text, width)).collect::<String>() + "\n"
    }

    /// The table with a column for each scenario, unless that would be wider than any `Grid`.
    fn with_scenarios_as_columns(&self) -> Option<String> {
        if self.scenarios() > MOST_COLUMNS {
            return None;
        }
        let mut footnotes = Footnotes::default();
        let headings = self.heading_rows(&mut footnotes);
        let detail = |metric: &Metric| {
            // One scenario has room for all that resources and the model's own statistics report.
            let is_usual = self.scenarios() == 1
                && metric.label.class.is_none()
                && !metric.label.aspect.is_of_measured_process();
            if is_usual || self.has_chosen_measures() {
                Detail::Essential
            } else {
                Detail::of(metric)
            }
        };
        let rows = self.headlines().into_iter().filter(|metric| detail(metric) < Detail::Least);
        let rows: Vec<_> =
            rows.map(|metric| (detail(metric), self.row(plain(&metric.name), metric))).collect();
        let warnings =
            fmt::from_fn(|f| write_warnings(f, self.warnings())).to_string().lines().count();
        let mut text = None;
        for most in [Detail::Third, Detail::Second, Detail::Class, Detail::Essential] {
            let kept =
                rows.iter().filter(|(detail, _)| *detail <= most).map(|(_, row)| row.clone());
            let kept: Vec<_> = headings.iter().cloned().chain(kept).collect();
            let mut notes = footnotes.text();
            if let more @ 1.. = headings.len() + rows.len() - kept.len() {
                notes = format!("{notes}  {more} more rows did not fit: ask for any with --show.")
                    .trim_start()
                    .into();
            }
            let Some(grid) = Grid::within(usize::MAX, kept) else { continue };
            let (head, notes) = (self.head(grid.width), wrapped(&notes, grid.width));
            text = Some(format!("{head}{grid}{notes}"));
            if head.lines().count() + grid.lines() + notes.lines().count() + warnings <= SCREEN {
                break;
            }
        }
        text
    }

    /// The measures for a table that has room for only a few.
    pub(crate) fn few_measures(&self, most: usize) -> Vec<&Metric> {
        let mut measures = self.headlines();
        if !self.has_chosen_measures() {
            // Times come before counts, and waits before utilizations.
            measures.retain(|metric| {
                metric.label.class.is_none()
                    && Detail::of(metric) == Detail::Essential
                    && metric.measure == Measure::Main
            });
            measures.sort_by_key(|metric| match (metric.kind, metric.label.aspect) {
                (_, Aspect::Own | Aspect::Time) => 0,
                (Kind::Tally, _) => 1,
                (Kind::Ratio, _) => 2,
                _ => 3,
            });
            measures.truncate(most);
        }
        measures
    }

    /// Tables of at most 100 columns, each with these first columns and some of the measures.
    fn in_blocks(first: &[Row], measures: impl Iterator<Item = (String, Vec<Cell>)>) -> String {
        let (mut blocks, mut rows, mut is_empty) = (Vec::new(), first.to_vec(), true);
        for (name, cells) in measures {
            let with = |mut rows: Vec<Row>| {
                let column = [Cell::Heading(plain(&name))].into_iter().chain(cells.iter().cloned());
                rows.iter_mut().zip(column).for_each(|(row, cell)| row.1.push(cell));
                rows
            };
            let wider = with(rows.clone());
            if is_empty || Grid::within(100, wider.clone()).is_some() {
                (rows, is_empty) = (wider, false);
            } else {
                blocks.push(
                    Grid::new(std::mem::replace(&mut rows, with(first.to_vec()))).to_string(),
                );
            }
        }
        blocks.push(Grid::new(rows).to_string());
        blocks.join("\n")
    }

    fn with_scenarios_as_rows(&self) -> String {
        let mut footnotes = Footnotes::default();
        let mut rows = vec![(String::new(), Vec::new()); self.scenarios() + 1];
        for (name, values) in self.headings(&mut footnotes) {
            let column = [name].into_iter().chain(values);
            rows.iter_mut().zip(column).for_each(|(row, text)| row.1.push(Cell::Heading(text)));
        }
        let measures = self.few_measures(MOST_MEASURE_COLUMNS);
        let mut notes = footnotes.text();
        if measures.len() < self.headlines().len() {
            notes = format!("{notes}  There are more measures: ask for any with --show.")
                .trim_start()
                .into();
        }
        let column = |metric: &Metric| {
            (
                metric.name.clone(),
                (0..self.scenarios()).map(|scenario| self.cell(scenario, metric)).collect(),
            )
        };
        self.head(WIDTH)
            + &Self::in_blocks(&rows, measures.into_iter().map(column))
            + &wrapped(&notes, WIDTH)
    }

    /// A row for each period. The columns are the measures of one scenario, or else the scenarios.
    fn period_tables(&self) -> String {
        let most =
            if self.scenarios() == 1 { MOST_MEASURE_COLUMNS - 1 } else { MOST_PERIOD_TABLES };
        let measures =
            self.few_measures(usize::MAX).into_iter().map(|metric| (metric, self.periods(metric)));
        let measures = measures.filter(|(_, periods)| !periods.is_empty());
        let measures: Vec<_> =
            measures.take(if self.has_chosen_measures() { usize::MAX } else { most }).collect();
        let Some((_, periods)) = measures.iter().max_by_key(|(_, periods)| periods.len()) else {
            return String::new();
        };
        let note = self.note_on_last_periods(measures.iter().map(|&(metric, _)| metric));
        let note = note.map(|note| format!("\n{}", wrapped(&note, WIDTH))).unwrap_or_default();
        if self.scenarios() == 1 {
            let is_seen = |period: &&Period| {
                let mut all = measures.iter().flat_map(|(_, own)| own);
                all.any(|own| own.from == period.from && self.shown(0, &own.metric).is_some())
            };
            let periods: Vec<_> = periods.iter().filter(is_seen).collect();
            let names = periods.iter().map(|period| self.period_name(period.from, period.to));
            let rows: Vec<_> =
                ["period".into()].into_iter().chain(names).map(|name| (name, Vec::new())).collect();
            let columns = measures.iter().map(|(metric, own)| {
                let cell = |from| {
                    own.iter()
                        .find(|period| period.from == from)
                        .map_or(number(None, false), |period| self.cell(0, &period.metric))
                };
                (metric.name.clone(), periods.iter().map(|period| cell(period.from)).collect())
            });
            return format!("\n{}{note}", Self::in_blocks(&rows, columns));
        } else if self.scenarios() > MOST_COLUMNS {
            return "\nThe periods of so many scenarios are in --format json.\n".into();
        }
        let mut text = String::new();
        for (metric, periods) in &measures {
            let mut rows = self.heading_rows(&mut Footnotes::default());
            let is_seen = |metric| (0..self.scenarios()).any(|k| self.shown(k, metric).is_some());
            let seen = periods.iter().filter(|period| is_seen(&period.metric));
            rows.extend(seen.map(|own| self.row(self.period_name(own.from, own.to), &own.metric)));
            _ = write!(
                text,
                "\n{}{}",
                wrapped(&format!("{} by period", metric.name), WIDTH),
                Grid::new(rows)
            );
        }
        text + &note
    }
}

impl fmt::Display for Results {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        if let Some(answer) = &self.answer {
            return Wording::new(self, answer).fmt(f);
        } else if self.headlines().is_empty() {
            f.write_str(&self.head(WIDTH))?;
            paragraph(f, "Nothing was measured.")?;
        } else {
            f.write_str(
                &self.with_scenarios_as_columns().unwrap_or_else(|| self.with_scenarios_as_rows()),
            )?;
            self.write_input_error(f)?;
            f.write_str(&self.period_tables())?;
        }
        write_warnings(f, self.warnings())
    }
}
