//! Stores the rows of a file as they stand, compactly.

use super::Error;

/// With the limits on bytes, this keeps every index within a `u32`.
pub(super) const MOST_CELLS: usize = 200_000_000;

const LONGEST_CELL: usize = 1 << 20;

/// The rows that have something in them, counted from 0. They may differ in length.
#[derive(Clone, Debug)]
pub(super) struct Grid {
    /// What messages call the file.
    pub file: String,
    /// What stood between the cells of text: a space stands for any whitespace.
    pub separator: Option<char>,
    /// What the reader of the file has to say of it.
    pub notes: Vec<String>,
    /// Every cell end to end, since a `String` for each would take several times the file's size.
    text: String,
    /// Cell `i` is `text[bounds[i]..bounds[i + 1]]`.
    bounds: Vec<u32>,
    /// The cells of row `r` are `starts[r]..starts[r + 1]`.
    starts: Vec<u32>,
    /// Where each row stands in the file, from 1.
    lines: Vec<u32>,
}

impl Grid {
    pub(super) fn new(file: String, separator: Option<char>) -> Self {
        let (bounds, starts) = (vec![0], vec![0]);
        let (notes, text, lines) = Default::default();
        Self { file, separator, notes, text, bounds, starts, lines }
    }

    /// Adds a cell to the row that is being built.
    pub(super) fn push(&mut self, cell: &str) -> Result<(), Error> {
        if self.bounds.len() > MOST_CELLS || self.text.len() + cell.len() > super::file::MOST_BYTES
        {
            return Err(self.error(
                "the table is over the limit of 200 million cells or 1 GiB of text; \
                 save only the rows and columns that you need",
            ));
        }
        if cell.len() > LONGEST_CELL {
            let above = self.lines.last().copied().unwrap_or(0);
            return Err(self.error(format!(
                "a cell below row {above} is over the limit of 1 MiB; look for a quote that is not closed"
            )));
        }
        self.text.push_str(cell.trim());
        self.bounds.push(self.text.len() as u32);
        Ok(())
    }

    /// Ends the row that stands at `line` in the file, and drops it if all its cells are empty.
    pub(super) fn end_row(&mut self, line: usize) {
        let start = self.starts[self.len()] as usize;
        if self.bounds[start] as usize == self.text.len() {
            self.bounds.truncate(start + 1);
        } else {
            self.starts.push(self.bounds.len() as u32 - 1);
            self.lines.push(line as u32);
        }
    }

    pub(super) fn len(&self) -> usize {
        self.lines.len()
    }

    pub(super) fn line(&self, row: usize) -> usize {
        self.lines[row] as usize
    }

    pub(super) fn width(&self, row: usize) -> usize {
        (self.starts[row + 1] - self.starts[row]) as usize
    }

    /// The text of a cell, which is empty past the end of its row.
    pub(super) fn cell(&self, row: usize, column: usize) -> &str {
        if column >= self.width(row) {
            return "";
        }
        let index = self.starts[row] as usize + column;
        &self.text[self.bounds[index] as usize..self.bounds[index + 1] as usize]
    }

    /// The cells of a row that are not empty.
    pub(super) fn filled(&self, row: usize) -> impl Iterator<Item = &str> {
        (0..self.width(row)).map(move |column| self.cell(row, column)).filter(|c| !c.is_empty())
    }

    pub(super) fn error(&self, cause: impl Into<String>) -> Error {
        Error::new(&self.file, cause)
    }
}
