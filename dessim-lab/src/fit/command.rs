//! `dessim fit`: from a column of a file to its fits.

use std::path::PathBuf;

use clap::Args;
use dessim_core::__private::harness::text::{csv_text, plain};
use serde_json::{Value, json};

use super::{Family, Fits};
use crate::error::{ExperimentError as Error, Result, both};
use crate::html::text::clip;
use crate::input::{self, Reading, Table, Unit, Values};
use crate::output::{Format, Output, print};
use crate::params::Param;

#[derive(Args)]
pub(crate) struct Flags {
    /// A table: CSV, TSV, columns between spaces, xlsx, ods or xls
    file: PathBuf,
    /// The column's name, its number from 1, or `all` for a block of values
    #[arg(long, value_name = "COL", required_unless_present = "start", conflicts_with = "start")]
    column: Option<String>,
    /// In place of --column: fit the time from the instants in this column to those of --end
    #[arg(long, value_name = "COL", requires = "end", conflicts_with_all = ["gaps", "counts"])]
    start: Option<String>,
    /// The column of the instants at which each service ended
    #[arg(long, value_name = "COL", requires = "start")]
    end: Option<String>,
    /// The column holds instants, such as arrivals: fit the gaps between them
    #[arg(long)]
    gaps: bool,
    /// Leave out the gaps from one day to the next
    #[arg(long, requires = "gaps")]
    per_day: bool,
    /// The column holds counts: fit discrete families
    #[arg(long, conflicts_with = "gaps")]
    counts: bool,
    /// Make one fit for each value in this column, such as each desk
    #[arg(long, value_name = "COL", conflicts_with = "html")]
    by: Option<String>,
    /// Fit clock times, dates and durations such as 1:30 in this unit: s (the default), min or h
    #[arg(long, value_parser = Unit::parse, conflicts_with = "counts")]
    unit: Option<Unit>,
    #[command(flatten)]
    reading: Reading,
    #[command(flatten)]
    output: Output,
}

impl Flags {
    pub fn run(&self) -> Result<()> {
        crate::files::protect(&self.file);
        self.output.check_page()?;
        let table = Table::read_with(&self.file, &self.reading).map_err(refusal)?;
        if let Some(by) = &self.by {
            return self.run_by(by, &table);
        }
        let (fits, column) = (self.fits(&table)?, self.column());
        let printed = match self.output.format {
            Format::Table => print(&fits),
            Format::Json => print(fits.json(&self.file.display().to_string(), &column)),
            Format::Csv => print(fits.csv()),
        };
        self.output.finish(printed, fits.warnings(), || {
            let name = self.file.file_name().unwrap_or_default().to_string_lossy();
            fits.page(&format!("{}, column {}", clip(&name, 35), clip(&column, 35)))
        })
    }

    /// A group that cannot be fitted is an error, but does not keep the others from being shown.
    fn run_by(&self, by: &str, table: &Table) -> Result<()> {
        let (file, column) = (self.file.display().to_string(), self.column());
        let (mut text, mut documents, mut warnings) = (String::new(), Vec::new(), Vec::new());
        let mut outcome = Ok(());
        for (value, group) in table.groups(by).map_err(refusal)? {
            let name = plain(&format!("{by}={value}"));
            let fits = match self.fits(&group) {
                Ok(fits) => fits,
                Err(error) => {
                    outcome = both(outcome, Err(Error::usage(format!("with {name}: {error}"))));
                    continue;
                }
            };
            warnings.extend(fits.warnings().iter().map(|text| format!("with {name}: {text}")));
            let is_first = text.is_empty();
            match self.output.format {
                Format::Table => {
                    text += &format!("{}{name}\n{fits}", if is_first { "" } else { "\n" })
                }
                Format::Json => {
                    let mut own: Value =
                        serde_json::from_str(&fits.json(&file, &column)).expect("JSON");
                    own["value"] = value.into();
                    documents.push(own);
                }
                Format::Csv => {
                    for (number, line) in
                        fits.csv().lines().enumerate().skip(usize::from(!is_first))
                    {
                        text += &format!(
                            "{},{line}\n",
                            if number == 0 { "group".into() } else { csv_text(&value) }
                        );
                    }
                }
            }
        }
        if self.output.format == Format::Json {
            text = format!("{:#}\n", json!({"format": 1, "by": by, "groups": documents}));
        }
        both(outcome, self.output.finish(print(text), &warnings, String::new))
    }

    fn column(&self) -> String {
        let span = self.start.iter().chain(&self.end).map(String::as_str);
        self.column.clone().unwrap_or_else(|| span.collect::<Vec<_>>().join(" to "))
    }

    fn fits(&self, table: &Table) -> Result<Fits> {
        let (values, column) = (self.values(table).map_err(refusal)?, self.column());
        let unit = match (values.are_seconds(), self.unit) {
            (true, unit) => Some(unit.unwrap_or(Unit::Seconds)),
            (false, None) => None,
            (false, Some(_)) => {
                return Err(Error::usage(format!(
                    "{}, column {column}: plain numbers are fitted in the unit in which they are \
                     written, so leave out --unit",
                    self.file.display()
                )));
            }
        };
        let seconds = unit.map_or(1.0, Unit::seconds);
        let values: Vec<_> = values.all.iter().map(|value| value / seconds).collect();
        let families = if self.counts { Family::DISCRETE } else { Family::CONTINUOUS };
        let mut fits = Fits::as_recorded(families, &values, self.gaps).map_err(|cause| {
            let warnings = table.warnings().into_iter().map(|text| format!("\nwarning: {text}"));
            let (file, warnings) = (self.file.display(), warnings.collect::<String>());
            Error::usage(format!("{file}, column {column}: {cause}{warnings}"))
        })?;
        fits.unit = unit;
        fits.warnings.splice(..0, table.warnings());
        Ok(fits)
    }

    fn values(&self, table: &Table) -> std::result::Result<Values, input::Error> {
        match (self.start.as_ref().zip(self.end.as_ref()), self.column().as_str()) {
            (Some((start, end)), _) => table.spans(start, end),
            (_, column) if self.gaps => table.gaps(column, self.per_day),
            (_, "all") if !table.has_column("all") => table.block(),
            (_, column) => table.numbers_with_kind(column),
        }
    }
}

fn refusal(error: input::Error) -> Error {
    Error::usage(error.to_string())
}
