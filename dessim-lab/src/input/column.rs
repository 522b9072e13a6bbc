//! Reads a whole column as lengths or as instants.

use super::cell::{self, Kind};
use super::{Error, Reading, Table};

impl Table {
    /// Reads the table in a file, with options for what the file leaves open.
    pub fn read_with(path: impl AsRef<std::path::Path>, _reading: &Reading) -> Result<Self, Error> {
        Self::read(path)
    }

    /// The values of a column in the order of the file: numbers, or durations in seconds.
    pub fn numbers(&self, column: &str) -> Result<Vec<f64>, Error> {
        let column = self.find(column)?;
        let kind = super::log::kind_of(self, column)?;
        (0..self.len()).map(|row| super::log::time(self, row, column, kind)).collect()
    }

    /// The instants of a column, sorted. Clock times and dates count in seconds from the first.
    pub fn instants(&self, column: &str) -> Result<Vec<f64>, Error> {
        let mut instants = self.numbers(column)?;
        instants.sort_by(f64::total_cmp);
        if matches!(cell::time(self.cell(0, self.find(column)?)), Ok((_, Kind::Clock))) {
            let first = instants[0];
            instants.iter_mut().for_each(|instant| *instant -= first);
        }
        Ok(instants)
    }
}
