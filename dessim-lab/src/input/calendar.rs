//! Finds the column that holds the date of each clock time.

use super::cell::{self, Role};
use super::column::RECENT_DAYS;
use super::error::list;
use super::time::{self, DAY, HOUR, Kind};
use super::{Days, Error, Table, date};

/// So many cells show what a column holds.
const SAMPLE: usize = 100;
/// Dates in no order that span longer than this are more likely those of birth than of a log.
const LONGEST_SHUFFLED: f64 = 3.0 * 366.0 * DAY;

impl Table {
    /// Each row's midnight in seconds from the earliest, if the rows are of several dates. The clock
    /// `times` are those of `column`.
    pub(super) fn midnights(
        &self,
        column: usize,
        times: &[f64],
    ) -> Result<Option<Vec<f64>>, Error> {
        let found = match (&self.reading.date, self.reading.days) {
            (Some(name), _) => Some(self.dates_in(self.find(name)?)?),
            (None, Some(Days::One)) => None,
            // With `--days several` the order of the rows will do, where the dates are in doubt.
            (None, Some(_)) => self.only_dates(column).unwrap_or(None),
            (None, None) => self.only_dates(column)?,
        };
        let Some(dates) = found.filter(|dates| dates.iter().any(|&date| date != 0.0)) else {
            return Ok(None);
        };
        let steps_back =
            |row: &usize| dates[*row] == dates[row - 1] && times[*row] < times[row - 1];
        let is_in_order = (1..times.len()).filter(steps_back).count() * 4 <= times.len();
        let is_long = |row: &usize| times[row - 1] - times[*row] > 11.0 * HOUR;
        if let Some(row) = (1..times.len()).filter(steps_back).find(is_long).filter(|_| is_in_order)
        {
            self.warn(format!(
                "row {} is hours before the row above, on the same date. If it is after midnight or \
                 in the afternoon, mend its date or its time",
                self.line(row)
            ));
        }
        Ok(Some(dates))
    }

    /// The dates of the one column that can be meant, if there is any.
    fn only_dates(&self, clock: usize) -> Result<Option<Vec<f64>>, Error> {
        let columns: Vec<_> = (0..self.width)
            .filter(|&c| c != clock && (self.has_dates(c) || self.has_serial_dates(c)))
            .collect();
        let all = columns.iter().map(|&column| self.dates_in(column));
        let mut all = all.collect::<Result<Vec<_>, _>>()?;
        all.dedup();
        let is_likely = |dates: &[f64]| {
            dates.is_sorted()
                || dates.iter().rev().is_sorted()
                || dates.iter().all(|&date| date <= LONGEST_SHUFFLED)
        };
        if all.len() > 1 || all.first().is_some_and(|dates| !is_likely(dates)) {
            let numbers: Vec<_> = columns.iter().map(|column| (column + 1).to_string()).collect();
            let names = columns.iter().zip(&numbers).map(|(&c, n)| self.name(c).unwrap_or(n));
            return Err(self.error(format!(
                "there are dates in {}, and it is not clear that they are those of the clock times; \
                 give --date COL for the column that is, or --days one or --days several for none",
                list(names)
            )));
        }
        Ok(all.pop())
    }

    /// Returns true for a column of several different dates with no time of day.
    fn has_dates(&self, column: usize) -> bool {
        let all = || self.all_rows().map(|row| self.grid.cell(row, column));
        let filled = || all().filter(|text| !text.is_empty());
        let is_midnight = |text: &&str| {
            let mut dates = date::ORDERS.iter().filter_map(|&order| date::parse(text, order));
            dates.any(|(seconds, _)| seconds % DAY == 0.0)
        };
        let Some(first) = filled().next().filter(is_midnight) else { return false };
        // `04.03.24` may be a clock time too, but that would not stay the same from row to row.
        let changes = || all().zip(all().skip(1)).filter(|(a, b)| !b.is_empty() && a != b).count();
        (time::clock(first).is_none() || 3 * changes() < self.all_rows().len())
            && filled()
                .take(SAMPLE)
                .filter(|text| cell::is_date(text))
                .all(|text| is_midnight(&text))
            && filled().any(|text| text != first)
    }

    /// Dates that have lost their format are counts of days. Unlike ticket numbers, they repeat.
    fn has_serial_dates(&self, column: usize) -> bool {
        let all = || self.all_rows().map(|row| self.grid.cell(row, column));
        let filled = || all().filter(|text| !text.is_empty());
        let is_day =
            |text: &str| text.parse::<u16>().is_ok_and(|day| RECENT_DAYS.contains(&day.into()));
        self.reading.serial_dates != Some(false)
            && filled().all(is_day)
            && filled().zip(filled().skip(1)).any(|(a, b)| a != b)
            && all().zip(all().skip(1)).any(|(a, b)| a == b || b.is_empty())
    }

    /// A date holds for the rows below it, down to the next, even if its own row does not count.
    fn dates_in(&self, column: usize) -> Result<Vec<f64>, Error> {
        let (mut above, mut last) = (self.all_rows().peekable(), None);
        let dated = self.with_rows((0..self.len()).map(|row| {
            while let Some(other) = above.next_if(|&other| other <= self.grid_row(row)) {
                let is_filled = !["", "\""].contains(&self.grid.cell(other, column));
                last = is_filled.then_some(other).or(last);
            }
            last.unwrap_or(self.grid_row(row))
        }));
        let dates = dated.values(&[column], Role::Instants)?;
        if !matches!(dates.kind, Kind::Date | Kind::Zoned) {
            let why = "is taken for no date; give --dates dmy, --dates mdy or --dates ymd if it is \
                       one, and otherwise --date COL for the column of dates, or --days one";
            return Err(dated.bad(0, column, why));
        }
        let local =
            (0..).zip(&dates.all).map(|(row, at)| at + date::offset_in(dated.cell(row, column)));
        let days: Vec<_> = local.map(|seconds| (seconds / DAY).floor()).collect();
        let first = days.iter().copied().fold(f64::INFINITY, f64::min);
        Ok(days.iter().map(|day| (day - first) * DAY).collect())
    }
}
