//! Reads whole columns, in the one style that fits all their cells.

use super::cell::{self, Role, Style};
use super::series::share_stepping_back;
use super::time::{self, DAY, HOUR, Kind};
use super::{Dates, Decimal, Error, Table, date, days};

/// The values of one or more columns, all of one kind.
pub(crate) struct Values {
    pub(super) kind: Kind,
    /// Row by row.
    pub all: Vec<f64>,
}

impl Values {
    /// Returns true if they were written as times, and false for plain numbers of no known unit.
    pub fn are_seconds(&self) -> bool {
        self.kind != Kind::Number
    }

    /// With time 0 at the earliest, unless they are plain numbers.
    pub(super) fn counted_from_first(mut self) -> Vec<f64> {
        if self.are_seconds() {
            let first = self.all.iter().copied().fold(f64::INFINITY, f64::min);
            self.all.iter_mut().for_each(|time| *time = between(first, *time, self.kind));
        }
        self.all
    }
}

/// The years 2000 to 2049, as a spreadsheet counts them.
pub(super) const RECENT_DAYS: std::ops::Range<f64> = 36_526.0..54_789.0;

/// How many cells a style could read, and why not the next.
type Misfit = (usize, String);

impl Table {
    /// The values of a column in the order of the file: numbers, or durations in seconds.
    pub fn numbers(&self, column: &str) -> Result<Vec<f64>, Error> {
        Ok(self.numbers_with_kind(column)?.all)
    }

    pub(crate) fn numbers_with_kind(&self, column: &str) -> Result<Values, Error> {
        let column = self.find_alone(column)?;
        let table = self.filled_in(&[column]);
        let Values { kind, all } = table.lengths(column)?;
        let least = all.iter().copied().fold(f64::INFINITY, f64::min);
        let is_rising = all.len() > 2 && share_stepping_back(&all) < 0.15;
        if kind == Kind::Duration
            && time::clock(table.cell(0, column)).is_some()
            && all.iter().all(|&length| length < DAY)
            && (least >= 5.0 * HOUR || least >= HOUR && is_rising)
        {
            self.warn(format!(
                "{} looks like clock times, but is taken as lengths of time. To fit the time \
                 between arrivals give --gaps, and for services --start COL --end COL",
                self.title(column)
            ));
        }
        Ok(Values { kind, all })
    }

    /// The instants of a column, sorted. Clock times and dates count in seconds from the first.
    pub fn instants(&self, column: &str) -> Result<Vec<f64>, Error> {
        let column = self.find_alone(column)?;
        let table = self.filled_in(&[column]);
        let mut values = table.values(&[column], Role::Instants)?;
        table.settle_days(column, &mut values)?;
        let mut all = values.counted_from_first();
        all.sort_by(f64::total_cmp);
        Ok(all)
    }

    /// Finds a column that is read with no other, which would show that the table has two.
    pub(super) fn find_alone(&self, column: &str) -> Result<usize, Error> {
        self.check_lone_commas()?;
        self.find(column)
    }

    /// Refuses a table of two columns that could as well be one with decimal commas.
    pub(super) fn check_lone_commas(&self) -> Result<(), Error> {
        let could_be_one = |row| {
            let (whole, fraction) = (self.cell(row, 0), self.cell(row, 1));
            time::is_digits(fraction) && cell::is_number(&format!("{whole},{fraction}"))
        };
        if self.grid.separator == Some(',')
            && self.width == 2
            && self.header.is_none()
            && self.reading.decimal.is_none()
            && (0..self.len()).all(could_be_one)
        {
            return Err(self.error(
                "each row could be two numbers, or one with a decimal comma; \
                 give --decimal point for two, or --decimal comma for one",
            ));
        }
        Ok(())
    }

    pub(super) fn lengths(&self, column: usize) -> Result<Values, Error> {
        self.values(&[column], Role::Lengths(self.reading.durations))
    }

    /// Gives each of the `values` of a column its day, if they are clock times.
    pub(super) fn settle_days(&self, column: usize, values: &mut Values) -> Result<(), Error> {
        match values.kind {
            Kind::Clock => days::settle(self, column, &mut values.all),
            _ => Ok(()),
        }
    }

    /// The values of some columns, row by row.
    pub(super) fn values(&self, columns: &[usize], role: Role) -> Result<Values, Error> {
        let cells = (0..self.len()).flat_map(|row| columns.iter().map(move |&c| (row, c)));
        self.values_of(cells, columns, role)
    }

    /// The values of `cells`, each a row and one of `columns`. It tries every style that the file and
    /// the options leave open. Those that fit must agree.
    pub(super) fn values_of(
        &self,
        cells: impl Iterator<Item = (usize, usize)> + Clone,
        columns: &[usize],
        role: Role,
    ) -> Result<Values, Error> {
        let bad = |index: usize, why: &str| {
            let (row, column) = cells.clone().nth(index).expect("a cell that was read");
            self.bad(row, column, why)
        };
        let (mut fitting, mut furthest) = (None::<Values>, None::<Misfit>);
        for style in self.styles(columns, role) {
            match (self.values_in(cells.clone(), style), &fitting) {
                (Ok(values), None) => fitting = Some(values),
                (Ok(values), Some(other)) => {
                    if let Some((index, why)) = disagreement(&values, other) {
                        return Err(bad(index, why));
                    }
                }
                (Err(misfit), _) if furthest.as_ref().is_none_or(|far| misfit.0 > far.0) => {
                    furthest = Some(misfit);
                }
                (Err(_), _) => {}
            }
        }
        let values = fitting.ok_or_else(|| {
            let (index, why) = furthest.expect("a style was tried");
            bad(index, &why)
        })?;
        match (role, values.kind) {
            (Role::Instants, Kind::Number) => {
                self.serial_dates(values).map_err(|(i, why)| bad(i, &why))
            }
            _ => Ok(values),
        }
    }

    /// A date that lost its format is a count of days, and would pass for the modeller's unit.
    fn serial_dates(&self, values: Values) -> Result<Values, Misfit> {
        match self.reading.serial_dates {
            None if values.all.iter().all(|days| RECENT_DAYS.contains(days)) => {
                let why = "may be a date as a spreadsheet counts it, in days; \
                           give --serial-dates true, or --serial-dates false for a plain number";
                Err((0, why.into()))
            }
            Some(true) => match values.all.iter().position(|days| !(0.0..3e6).contains(days)) {
                Some(index) => Err((index, "is no date that a spreadsheet counts".into())),
                None => {
                    let all = values.all.iter().map(|days| (days * DAY * 1e3).round() / 1e3);
                    Ok(Values { kind: Kind::Date, all: all.collect() })
                }
            },
            _ => Ok(values),
        }
    }

    fn styles(&self, columns: &[usize], role: Role) -> Vec<Style> {
        let (decimal, dates) = (self.reading.decimal, self.reading.dates);
        let usual = Style {
            decimal: decimal.unwrap_or(Decimal::Point),
            dates: dates.unwrap_or(Dates::Dmy),
            dotted_dates: dates.is_some(),
            role,
        };
        let first = self.cell(0, columns[0]);
        if dates.is_none() && cell::is_date(first) && time::clock(first).is_none() {
            return date::ORDERS.map(|dates| Style { dates, ..usual }).into();
        }
        // With no sign of a decimal comma anywhere, `1.234` is not taken for a thousand and more.
        let has_comma = |row, column| self.cell(row, column).contains(',');
        let in_any_column =
            |row| (0..self.width).any(|c| has_comma(row, c) && cell::is_number(self.cell(row, c)));
        let may_be_comma = || {
            self.grid.separator == Some(';')
                || (0..self.len().min(100)).any(in_any_column)
                || (0..self.len()).any(|row| columns.iter().any(|&c| has_comma(row, c)))
        };
        if decimal.is_none() && may_be_comma() {
            return vec![usual, Style { decimal: Decimal::Comma, ..usual }];
        }
        vec![usual]
    }

    fn values_in(
        &self,
        cells: impl Iterator<Item = (usize, usize)>,
        style: Style,
    ) -> Result<Values, Misfit> {
        let (mut all, mut first) = (Vec::with_capacity(self.len()), None);
        for (row, column) in cells {
            let (value, kind) = cell::value(self.cell(row, column), style)
                .map_err(|why| (all.len(), why.to_owned()))?;
            let expected = *first.get_or_insert(kind);
            if kind != expected {
                let (found, expected) = (kind.name(), expected.name());
                let why =
                    format!("is {found} where the first row calls for {expected}; write all alike");
                return Err((all.len(), why));
            }
            if kind == Kind::Clock && value >= DAY && self.reading.days.is_none() {
                let why = "has 24 hours or more; mend the cell, \
                           or give --days several if the hours count on past midnight";
                return Err((all.len(), why.into()));
            }
            all.push(value);
        }
        Ok(Values { kind: first.unwrap_or(Kind::Number), all })
    }
}

/// The first cell that two styles read apart, and what to do about it.
fn disagreement(a: &Values, b: &Values) -> Option<(usize, &'static str)> {
    let mut pairs = a.all.iter().zip(&b.all);
    if matches!(a.kind, Kind::Date | Kind::Zoned) {
        // Only the time between dates counts, so a log of one day needs no order.
        let index = pairs.position(|(x, y)| ((x - a.all[0]) - (y - b.all[0])).abs() > 1.0)?;
        let why = "does not show which of day, month and year comes first; \
                   give --dates dmy, --dates mdy or --dates ymd";
        return Some((index, why));
    }
    let why = "could have decimals or thousands after its mark; \
               give the decimal mark with --decimal point or --decimal comma";
    Some((pairs.position(|(x, y)| x != y)?, why))
}

/// The time from one instant to another.
pub(super) fn between(from: f64, to: f64, kind: Kind) -> f64 {
    match kind {
        Kind::Number | Kind::Duration => to - from,
        // Seconds since 1970 are exact to no more than a microsecond.
        _ => ((to - from) * 1e6).round() / 1e6,
    }
}
