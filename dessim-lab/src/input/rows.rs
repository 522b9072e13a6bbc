//! Chooses the rows that count: by the value in a column, and by which cells are filled.

use indexmap::IndexMap;

use super::error::{list, quote};
use super::{Blanks, Error, Table, cell};

/// `--by` makes no more groups than this.
const MOST_GROUPS: usize = 100;

impl Table {
    fn only(&self, is_kept: impl Fn(usize) -> bool) -> Self {
        self.with_rows((0..self.len()).filter(|&row| is_kept(row)).map(|row| self.grid_row(row)))
    }

    /// The rows for each value of a column, whatever its case, under its first spelling.
    fn rows_by(&self, column: usize) -> IndexMap<String, (&str, Vec<usize>)> {
        let mut groups = IndexMap::<_, (_, Vec<_>)>::new();
        for row in 0..self.len() {
            let text = self.cell(row, column);
            let group = groups.entry(text.to_lowercase()).or_insert((text, Vec::new()));
            group.1.push(self.grid_row(row));
        }
        groups
    }

    /// People leave a cell blank, or put ditto marks in it, to mean the same as above.
    fn warn_of_unlabelled(&self, column: usize) {
        let is_unlabelled = |&row: &usize| ["", "\"", "''", "〃"].contains(&self.cell(row, column));
        if let count @ 1.. = (0..self.len()).filter(is_unlabelled).count() {
            self.warn(format!(
                "{} is blank or has ditto marks in {count} of the rows, which are not taken to have \
                 the value above them. If they do, fill it in",
                self.title(column)
            ));
        }
    }

    /// The rows in which each column has its value, as `--where` asks.
    pub(super) fn filtered(mut self) -> Result<Self, Error> {
        for (name, value) in self.reading.conditions.clone() {
            let (column, wanted) = (self.find(&name)?, value.trim().to_lowercase());
            let kept = self.only(|row| self.cell(row, column).to_lowercase() == wanted);
            if kept.len() == 0 {
                let values = list(self.rows_by(column).into_values().map(|(text, _)| text));
                return Err(self.error(format!(
                    "no row has {} in {}; give --where one of {values}",
                    quote(&value),
                    self.title(column)
                )));
            } else if !wanted.is_empty() {
                self.warn_of_unlabelled(column);
            }
            self = kept;
        }
        Ok(self)
    }

    /// A table for each value of a column, in the order in which they first occur.
    pub(crate) fn groups(&self, column: &str) -> Result<Vec<(String, Self)>, Error> {
        let column = self.find(column)?;
        let groups = self.rows_by(column);
        if groups.len() > MOST_GROUPS {
            return Err(self.error(format!(
                "{} has {} different values, and the limit for --by is {MOST_GROUPS}; give a \
                 column with a few kinds",
                self.title(column),
                groups.len()
            )));
        }
        self.warn_of_unlabelled(column);
        let table = |(text, rows): (&str, Vec<_>)| {
            (text.into(), self.with_rows(rows.into_iter()).with_own_warnings())
        };
        Ok(groups.into_values().map(table).collect())
    }

    /// The rows down to the last in which any of `columns` is filled, and without those that have a
    /// blank in one of them if that is asked for. Any other blank is refused when it is read.
    pub(super) fn filled_in(&self, columns: &[usize]) -> Self {
        let is_filled = |row, column: &usize| !self.cell(row, *column).is_empty();
        let is_whole = |row| columns.iter().all(|column| is_filled(row, column));
        if (0..self.len()).all(is_whole) || !(0..self.len()).any(is_whole) {
            return self.clone();
        }
        let last = (0..self.len()).rfind(|&row| columns.iter().any(|one| is_filled(row, one)));
        let end = last.map_or(0, |last| last + 1);
        let has_value = |&row: &usize| (0..self.width).any(|c| cell::is_value(self.cell(row, c)));
        if let count @ 1.. = (end..self.len()).filter(has_value).count() {
            self.warn(format!(
                "{} ends sooner than its neighbours, by {count} of the rows. If those are customers \
                 who had not finished, they are usually the slow ones",
                self.title(columns[0])
            ));
        }
        let skips = self.reading.blanks == Some(Blanks::Skip);
        let kept = self.only(|row| row < end && (!skips || is_whole(row)));
        if let count @ 1.. = end - kept.len() {
            self.warn(format!(
                "{} left out for a blank cell, of {end} in all. Customers who had not finished are \
                 usually the slow ones, so the rest may look better than it was",
                if count == 1 { "1 row was".into() } else { format!("{count} rows were") }
            ));
        }
        kept
    }
}
