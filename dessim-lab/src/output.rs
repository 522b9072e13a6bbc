//! Where results go: the flags that choose a format, and printing that survives a closed pipe.

use std::fmt::Display;
use std::io::{self, BufWriter, ErrorKind, Write};
use std::path::PathBuf;
use std::process::ExitCode;

use clap::{Args, ValueEnum};

use crate::Results;
use crate::error::{ExperimentError as Error, Result};

#[derive(Args)]
#[command(about = None, long_about = None, next_help_heading = "Output")]
pub(crate) struct Output {
    /// How to print the results
    #[arg(long, default_value = "table")]
    pub format: Format,
    /// Also write a page of charts, which needs no other file
    #[arg(long, value_name = "FILE")]
    pub html: Option<PathBuf>,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub(crate) enum Format {
    Table,
    Json,
    Csv,
}

impl Output {
    /// Finds out before a long run that its page could not be written.
    pub fn check(&self) -> Result<()> {
        let Some(path) = &self.html else { return Ok(()) };
        let existed = path.symlink_metadata().is_ok();
        let opened = std::fs::File::options().create(true).append(true).open(path).map(drop);
        let tidied =
            opened.and_then(|()| if existed { Ok(()) } else { std::fs::remove_file(path) });
        tidied.map_err(Error::file("write the --html page", path))
    }

    pub fn show(&self, results: &Results) -> Result<()> {
        let printed = match self.format {
            Format::Table => print(results),
            Format::Json => print(results.json()),
            Format::Csv => print(results.csv()),
        };
        self.finish(printed, results.warnings(), || results.html())
    }

    /// What follows the printing, however that went: the warnings, unless a table has shown them,
    /// and the page.
    pub fn finish(
        &self,
        printed: Result<()>,
        warnings: &[String],
        page: impl FnOnce() -> String,
    ) -> Result<()> {
        if self.format != Format::Table {
            warn(warnings);
        }
        self.draw(page).and(printed)
    }

    pub fn draw(&self, page: impl FnOnce() -> String) -> Result<()> {
        let Some(path) = &self.html else { return Ok(()) };
        std::fs::write(path, page()).map_err(Error::file("write the --html page", path))
    }
}

/// A reader that has had enough, such as `head`, is no error.
pub(crate) fn print(text: impl Display) -> Result<()> {
    let mut out = BufWriter::new(io::stdout().lock());
    match write!(out, "{text}").and_then(|()| out.flush()) {
        Err(error) if error.kind() != ErrorKind::BrokenPipe => {
            Err(Error::failure(format!("cannot print the results: {error}")))
        }
        _ => Ok(()),
    }
}

/// Unlike `eprintln!`, this does not panic if nobody listens.
pub(crate) fn note(text: &str) {
    _ = writeln!(io::stderr(), "{text}");
}

pub(crate) fn warn(warnings: &[String]) {
    warnings.iter().for_each(|warning| note(&format!("warning: {warning}")));
}

pub(crate) fn exit(outcome: Result<()>) -> ExitCode {
    outcome
        .inspect_err(|error| note(&format!("error: {error}")))
        .map_or_else(|error| error.exit_code(), |()| ExitCode::SUCCESS)
}
