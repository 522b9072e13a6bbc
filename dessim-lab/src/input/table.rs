//! Holds the cells of a file, and finds a column by name or number.

use std::path::Path;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use super::error::{list, quote};
use super::grid::Grid;
use super::{Error, Reading, cell, file, header, text, workbook};

/// The cells of a CSV or TSV file, a whitespace table or a sheet of a workbook.
///
/// A column is given by its name in the header or by its number from 1, both as text:
/// `"arrival"` or `"2"`. Messages number the rows as an editor or a spreadsheet does.
///
/// ```
/// use dessim_lab::input::Table;
///
/// let table = Table::parse("desk.csv", "Monday\n\nCame;Took\n7:02;1,5\n7:01;2\n")?;
/// assert_eq!(table.numbers("took")?, [1.5, 2.0]);
/// assert_eq!(table.instants("came")?, [0.0, 60.0]);
/// # Ok::<(), dessim_lab::input::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Table {
    pub(super) grid: Arc<Grid>,
    pub(super) reading: Reading,
    /// The row of the grid that names the columns.
    pub(super) header: Option<usize>,
    /// The row of the grid where the data start.
    first: usize,
    /// The rows of the grid that count, unless all rows of data do.
    chosen: Option<Arc<[u32]>>,
    pub(super) width: usize,
    /// Whether the code page is unknown, so that names may be misspelt.
    garbled: bool,
    warnings: Arc<Mutex<Vec<String>>>,
}

impl Table {
    /// Reads the table in a file. The runs of an experiment share one reading of it.
    pub fn read(path: impl AsRef<Path>) -> Result<Self, Error> {
        Self::read_with(path, &Reading::default())
    }

    /// Reads the table in a file, with options for what the file leaves open. In an experiment,
    /// those of its command line override them.
    pub fn read_with(path: impl AsRef<Path>, reading: &Reading) -> Result<Self, Error> {
        let table = super::cache::table(path.as_ref(), reading, |flags| {
            let name = path.as_ref().display().to_string();
            let bytes = file::read(path.as_ref()).map_err(|cause| Error::new(&name, cause))?;
            // The flags are for all files of a model, of which only some may have sheets.
            let sheet = flags.sheet.clone().filter(|_| workbook::is_one(&bytes));
            Self::from_bytes(name, &bytes, &flags.clone().sheet(sheet).or(reading))
        })?;
        table.warnings().iter().for_each(|warning| super::cache::report(warning));
        Ok(table.with_own_warnings())
    }

    /// What may have been misread so far, a sentence or two each. An experiment prints them with
    /// its own.
    pub fn warnings(&self) -> Vec<String> {
        self.locked_warnings().clone()
    }

    fn locked_warnings(&self) -> MutexGuard<'_, Vec<String>> {
        self.warnings.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub(super) fn warn(&self, cause: String) {
        let (text, mut all) = (self.error(cause).to_string(), self.locked_warnings());
        super::cache::report(&text);
        if !all.contains(&text) {
            all.push(text);
        }
    }

    /// The table with a list of warnings that its other copies do not add to.
    pub(super) fn with_own_warnings(self) -> Self {
        Self { warnings: Arc::new(Mutex::new(self.warnings())), ..self }
    }

    /// The table with just these rows of the grid.
    pub(super) fn with_rows(&self, rows: impl Iterator<Item = usize>) -> Self {
        Self { chosen: Some(rows.map(|row| row as u32).collect()), ..self.clone() }
    }

    /// Reads the table in `text`. Messages call it `name`.
    pub fn parse(name: impl Into<String>, text: &str) -> Result<Self, Error> {
        Self::from_bytes(name.into(), text.as_bytes(), &Reading::default())
    }

    pub(super) fn from_bytes(name: String, bytes: &[u8], reading: &Reading) -> Result<Self, Error> {
        let (grid, garbled) = if workbook::is_one(bytes) {
            (workbook::read(&name, bytes, reading)?, false)
        } else if reading.sheet.is_some() {
            return Err(Error::new(&name, "this is no workbook; leave out --sheet"));
        } else {
            let (text, garbled) = file::decode(bytes, reading.encoding.as_deref())
                .map_err(|cause| Error::new(&name, cause))?;
            (text::split(name, &text, reading.decimal)?, garbled)
        };
        let (header, first) = header::find(&grid, reading.header)?;
        if first >= grid.len() {
            return Err(grid.error("there are no rows of data"));
        }
        let width = match grid.separator {
            Some(_) => grid.width(header.unwrap_or(first)),
            None => (header.unwrap_or(first)..grid.len()).fold(0, |w, row| w.max(grid.width(row))),
        };
        let (grid, reading) = (Arc::new(grid), reading.clone());
        let (chosen, warnings) = Default::default();
        let table = Self { grid, reading, header, first, chosen, width, garbled, warnings };
        table.check_widths()?;
        table.check_last_row()?;
        table.grid.notes.iter().for_each(|note| table.warn(note.clone()));
        table.filtered()
    }

    /// A missing or extra cell of text shifts its neighbours into the wrong columns.
    fn check_widths(&self) -> Result<(), Error> {
        let (grid, top) = (&self.grid, self.header.unwrap_or(self.first));
        let Some(separator) = grid.separator else { return Ok(()) };
        let is_empty_from = |row, end| (end..grid.width(row)).all(|c| grid.cell(row, c).is_empty());
        for row in self.first..grid.len() {
            // The header alone, or all rows but the header, may end in separators.
            let found = grid.width(row);
            let fits_top = is_empty_from(row, self.width) && is_empty_from(top, found);
            let model = if fits_top { self.first } else { top };
            if found != grid.width(model) {
                let (line, width) = (grid.line(model), grid.width(model));
                let or = match separator {
                    ',' if width.max(found) == 2 => ", or --decimal comma if there is one column",
                    _ if row == self.first => ", or --header ROW if another row names them",
                    _ => "",
                };
                let cause = format!(
                    "row {line} has {width} cells and this one, which starts {}, has {found}; \
                     give every row the same columns{or}",
                    quote(grid.cell(row, 0))
                );
                return Err(self.error_at(row - self.first, found.min(width), cause));
            }
        }
        Ok(())
    }

    /// A sum below a column would pass for one more observation.
    fn check_last_row(&self) -> Result<(), Error> {
        let label = |row| self.grid.filled(row).next().unwrap_or("");
        let is_summary = |row| {
            let word = label(row).trim_end_matches(':').to_lowercase();
            ["total", "totals", "grand total", "sum", "mean", "average"].contains(&word.as_str())
        };
        let last = self.grid.len() - 1;
        if is_summary(last) && !is_summary(self.first) {
            let cause = format!("{} sums up the rows above; delete the row", quote(label(last)));
            return Err(self.error(cause).row(self.grid.line(last)));
        }
        Ok(())
    }

    /// The number of rows that count.
    pub(super) fn len(&self) -> usize {
        self.chosen.as_ref().map_or(self.all_rows().len(), |chosen| chosen.len())
    }

    /// The rows of the grid that hold data, whether they count or not.
    pub(super) fn all_rows(&self) -> std::ops::Range<usize> {
        self.first..self.grid.len()
    }

    pub(super) fn grid_row(&self, row: usize) -> usize {
        self.chosen.as_ref().map_or(self.first + row, |chosen| chosen[row] as usize)
    }

    /// Where a row stands in the file, from 1.
    pub(super) fn line(&self, row: usize) -> usize {
        self.grid.line(self.grid_row(row))
    }

    /// A column as a message calls it.
    pub(super) fn title(&self, column: usize) -> String {
        format!("column {}", self.name(column).map_or((column + 1).to_string(), quote))
    }

    /// Returns true if a column has this name.
    pub(crate) fn has_column(&self, name: &str) -> bool {
        self.headings().iter().any(|own| plain(own) == plain(name))
    }

    pub(super) fn name(&self, column: usize) -> Option<&str> {
        self.header.map(|row| self.grid.cell(row, column)).filter(|name| !name.is_empty())
    }

    /// The name of each column, which is empty where it has none.
    pub(crate) fn headings(&self) -> Vec<&str> {
        (0..self.width).map(|column| self.name(column).unwrap_or("").trim()).collect()
    }

    /// Each row of data: its number in the file, and the text of its cells.
    pub(crate) fn rows(&self) -> impl Iterator<Item = (usize, Vec<&str>)> {
        (0..self.len()).map(|row| {
            let cells = (0..self.width).map(|column| self.cell(row, column).trim());
            (self.line(row), cells.collect())
        })
    }

    /// The index from 0 of the column that the user calls `column`.
    pub(super) fn find(&self, column: &str) -> Result<usize, Error> {
        let column = column.trim();
        let named = |is_it: &dyn Fn(&str) -> bool| -> Vec<usize> {
            (0..self.width).filter(|&index| self.name(index).is_some_and(is_it)).collect()
        };
        let (mut found, number) = (named(&|name| name == column), column.parse::<usize>());
        if found.is_empty() {
            let wanted = plain(column);
            found = named(&|name| plain(name) == wanted);
        }
        match (found.as_slice(), number) {
            (&[index], _) => Ok(index),
            (&[first, second, ..], _) => Err(self.error(format!(
                "columns {} and {} are both named {}; give the column by its number",
                first + 1,
                second + 1,
                quote(column)
            ))),
            (_, Ok(number)) if (1..=self.width).contains(&number) => Ok(number - 1),
            _ => Err(self.no_column(column)),
        }
    }

    fn no_column(&self, column: &str) -> Error {
        let or_name = match self.header {
            Some(_) => format!(" or one of {}", list((0..self.width).filter_map(|c| self.name(c)))),
            None => ", since no header was found".into(),
        };
        let hint = match column.parse::<usize>() {
            Ok(_) => "",
            _ if self.garbled => {
                ". The file is not UTF-8: if its names look wrong, give its code page, \
                 as in --encoding windows-1251"
            }
            _ => ". If another row names the columns, give --header ROW",
        };
        let (column, width) = (quote(column), self.width);
        self.error(format!(
            "there is no column {column}; give a number from 1 to {width}{or_name}{hint}"
        ))
    }

    /// The text of a cell. `row` counts the rows of data from 0.
    pub(super) fn cell(&self, row: usize, column: usize) -> &str {
        self.grid.cell(self.grid_row(row), column)
    }

    pub(super) fn error(&self, cause: impl Into<String>) -> Error {
        self.grid.error(cause)
    }

    fn error_at(&self, row: usize, column: usize, cause: String) -> Error {
        self.error(cause).row(self.line(row)).column(column, self.name(column))
    }

    /// An error that names and quotes a cell, given as for [`Self::cell`].
    pub(super) fn bad(&self, row: usize, column: usize, why: &str) -> Error {
        let text = self.cell(row, column);
        let mut cause = format!("{} {why}", quote(text));
        if row < 10
            && self.reading.header.is_none()
            && !text.is_empty()
            && !cell::looks_like_value(text)
        {
            cause += ". If this row is no data, delete it, or give --header ROW for a header below";
        }
        self.error_at(row, column, cause)
    }
}

/// A name without what differs between two people's spellings of it.
fn plain(name: &str) -> String {
    name.to_lowercase().replace(|c: char| c.is_whitespace() || c == '_' || c == '-', "")
}
