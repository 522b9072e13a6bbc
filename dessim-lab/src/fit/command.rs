//! `dessim fit`: from a column of a file to its fits.

use std::path::PathBuf;

use clap::Args;

use super::{Family, Fits, gaps};
use crate::error::{ExperimentError as Error, Result};
use crate::html::text::clip;
use crate::input::{Reading, Table};
use crate::output::{Format, Output, print};

#[derive(Args)]
pub(crate) struct Flags {
    /// A table: CSV, TSV, columns between spaces, or xlsx
    file: PathBuf,
    /// The column's name, or its number from 1
    #[arg(long, value_name = "COL")]
    column: String,
    /// The column holds instants, such as arrivals: fit the gaps between them
    #[arg(long)]
    gaps: bool,
    /// The column holds counts: fit discrete families
    #[arg(long, conflicts_with = "gaps")]
    counts: bool,
    #[command(flatten)]
    reading: Reading,
    #[command(flatten)]
    output: Output,
}

impl Flags {
    pub fn run(&self) -> Result<()> {
        let (file, column) = (self.file.display().to_string(), &self.column);
        crate::files::protect(&self.file);
        self.output.check_page()?;
        let values = self.values().map_err(|error| Error::usage(error.to_string()))?;
        let families = if self.counts { Family::DISCRETE } else { Family::CONTINUOUS };
        let fits = Fits::as_recorded(families, &values, self.gaps)
            .map_err(|cause| Error::usage(format!("{file}, column {column}: {cause}")))?;
        let printed = match self.output.format {
            Format::Table => print(&fits),
            Format::Json => print(fits.json(&file, column)),
            Format::Csv => print(fits.csv()),
        };
        self.output.finish(printed, fits.warnings(), || {
            let name = self.file.file_name().unwrap_or_default().to_string_lossy();
            fits.page(&format!("{}, column {}", clip(&name, 35), clip(column, 35)))
        })
    }

    fn values(&self) -> std::result::Result<Vec<f64>, crate::input::Error> {
        let table = Table::read_with(&self.file, &self.reading)?;
        if self.gaps { table.instants(&self.column).map(gaps) } else { table.numbers(&self.column) }
    }
}
