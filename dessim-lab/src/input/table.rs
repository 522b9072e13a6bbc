//! Holds the cells of a file, and finds a column by name or number.

use std::path::Path;

use super::error::quote;
use super::{Error, cell, text};

/// The cells of a CSV file or a whitespace table.
///
/// The first row is a header if none of its cells looks like a number or a time. A column is
/// given by its name in the header or by its number from 1, both as text: `"arrival"` or `"2"`.
/// Messages number the rows as an editor numbers lines.
#[derive(Clone, Debug)]
pub struct Table {
    file: String,
    header: Vec<String>,
    width: usize,
    /// Every cell end to end, since a `String` for each would take several times the file's size.
    cells: String,
    /// Cell `i` is `cells[bounds[i]..bounds[i + 1]]`.
    bounds: Vec<usize>,
    /// Where each row of data stands in the file.
    rows: Vec<usize>,
}

impl Table {
    /// Reads the table in a file.
    pub fn read(path: impl AsRef<Path>) -> Result<Self, Error> {
        let file = path.as_ref().display().to_string();
        let bytes = std::fs::read(path)
            .map_err(|e| Error::new(&file, format!("cannot read the file: {e}")))?;
        match String::from_utf8(bytes) {
            Ok(text) if !text.contains('\0') => Self::parse(file, &text),
            _ => Err(Error::new(&file, "this is not UTF-8 text; save it as \"CSV UTF-8\"")),
        }
    }

    /// Reads the table in `text`. Messages call it `name`.
    pub fn parse(name: impl Into<String>, text: &str) -> Result<Self, Error> {
        let mut table = Self {
            file: name.into(),
            header: Vec::new(),
            width: 0,
            cells: String::new(),
            bounds: vec![0],
            rows: Vec::new(),
        };
        text::split(text, &mut table)?;
        if table.rows.is_empty() {
            return Err(table.error("there are no rows of data"));
        }
        Ok(table)
    }

    /// Adds the row that stands at `row` in the file, unless all its cells are empty.
    pub(super) fn push<'a>(
        &mut self,
        row: usize,
        cells: impl Iterator<Item = &'a str>,
    ) -> Result<(), Error> {
        let cells: Vec<&str> = cells.collect();
        if cells.iter().all(|cell| cell.is_empty()) {
            return Ok(());
        }
        if self.width == 0 {
            self.width = cells.len();
            if !cells.iter().copied().any(cell::looks_like_value) {
                self.header = cells.into_iter().map(String::from).collect();
                return Ok(());
            }
        }
        // A missing or extra cell shifts its neighbours into the wrong columns.
        let (found, width) = (cells.len(), self.width);
        if found != width {
            let column = found.min(width);
            let cause = format!(
                "the first row has {width} cells and this one has {found}; \
                 give every row the same columns"
            );
            return Err(self.error(cause).row(row).column(column, self.header.get(column)));
        }
        for cell in cells {
            self.cells.push_str(cell);
            self.bounds.push(self.cells.len());
        }
        self.rows.push(row);
        Ok(())
    }

    /// The number of rows of data.
    pub(super) fn len(&self) -> usize {
        self.rows.len()
    }

    /// The index from 0 of the column that the user calls `column`.
    pub(super) fn find(&self, column: &str) -> Result<usize, Error> {
        let column = column.trim();
        let named: Vec<_> = (0..self.header.len()).filter(|&i| self.header[i] == column).collect();
        match (named.as_slice(), column.parse::<usize>()) {
            (&[index], _) => Ok(index),
            (&[first, second, ..], _) => Err(self.error(format!(
                "columns {} and {} are both named {}; give the column by its number",
                first + 1,
                second + 1,
                quote(column)
            ))),
            (_, Ok(number)) if (1..=self.width).contains(&number) => Ok(number - 1),
            _ => {
                let names: Vec<_> = self.header.iter().map(|name| quote(name)).collect();
                let or_name = if names.is_empty() {
                    ", since the first row holds values and is no header".to_owned()
                } else {
                    format!(" or one of {}", names.join(", "))
                };
                Err(self.error(format!(
                    "there is no column {}; give a number from 1 to {}{or_name}",
                    quote(column),
                    self.width
                )))
            }
        }
    }

    /// The text of a cell. `row` counts the rows of data from 0.
    pub(super) fn cell(&self, row: usize, column: usize) -> &str {
        let index = row * self.width + column;
        &self.cells[self.bounds[index]..self.bounds[index + 1]]
    }

    pub(super) fn error(&self, cause: impl Into<String>) -> Error {
        Error::new(&self.file, cause)
    }

    /// An error that names a cell, given as for [`Self::cell`].
    pub(super) fn error_at(&self, row: usize, column: usize, cause: String) -> Error {
        self.error(cause).row(self.rows[row]).column(column, self.header.get(column))
    }
}
