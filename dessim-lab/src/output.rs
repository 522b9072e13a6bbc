//! Where results go: the flags that choose a format, and printing that survives a closed pipe.

use std::cell::Cell;
use std::fmt::Display;
use std::io::{self, BufWriter, ErrorKind, Write};
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::rc::Rc;

use clap::{Args, ValueEnum};

use crate::Results;
use crate::error::{ExperimentError as Error, Result, both};
use crate::files::{OutputFile, refuse_repeats};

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

/// The outputs of a study, which has histograms too.
#[derive(Args)]
#[command(about = None, long_about = None, next_help_heading = "Output")]
pub(crate) struct StudyOutput {
    #[command(flatten)]
    common: Output,
    /// Also write the histograms of all tallies and levels, as CSV
    #[arg(long, value_name = "FILE")]
    pub histograms: Option<PathBuf>,
}

impl std::ops::Deref for StudyOutput {
    type Target = Output;

    fn deref(&self) -> &Output {
        &self.common
    }
}

impl StudyOutput {
    fn histograms_file(&self) -> Option<OutputFile<'_>> {
        self.histograms.as_deref().map(|path| OutputFile { what: "the --histograms table", path })
    }

    /// Returns true if any output has the distributions of levels.
    pub fn shows_distributions(&self) -> bool {
        self.format == Format::Json || self.html.is_some() || self.histograms.is_some()
    }

    /// Finds out before a long run, which keeps its results in `folder` and may write `events`,
    /// that an output could not be written.
    pub fn check(&self, folder: Option<&Path>, events: Option<&Path>) -> Result<()> {
        refuse_repeats(
            [self.html.as_deref(), self.histograms.as_deref(), events].into_iter().flatten(),
        )?;
        [self.page(), self.histograms_file()]
            .into_iter()
            .flatten()
            .try_for_each(|file| file.check(folder))
    }

    pub fn show(&self, results: &Results) -> Result<()> {
        let printed = match self.format {
            Format::Table => print(results),
            Format::Json => print(results.json()),
            Format::Csv => print(results.csv()),
        };
        results.note_input_error(self.format);
        let written =
            self.histograms_file().map_or(Ok(()), |file| file.write(&results.histograms_csv()));
        self.finish(both(printed, written), results.warnings(), || results.html())
    }
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub(crate) enum Format {
    Table,
    Json,
    Csv,
}

impl Output {
    fn page(&self) -> Option<OutputFile<'_>> {
        self.html.as_deref().map(|path| OutputFile { what: "the --html page", path })
    }

    /// Finds out before any work is done that the page could not be written.
    pub fn check_page(&self) -> Result<()> {
        self.page().map_or(Ok(()), |page| page.check(None))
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
        both(printed, self.draw(page))
    }

    pub fn draw(&self, page: impl FnOnce() -> String) -> Result<()> {
        self.page().map_or(Ok(()), |file| file.write(&page()))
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

/// A stream that remembers whether its reader has gone.
pub(crate) struct Pipe {
    out: Box<dyn Write>,
    is_closed: Rc<Cell<bool>>,
}

impl Pipe {
    pub fn new(out: Box<dyn Write>) -> Self {
        Self { out, is_closed: Rc::default() }
    }

    /// A flag that can still be read once the stream has been given away.
    pub fn is_closed(&self) -> Rc<Cell<bool>> {
        Rc::clone(&self.is_closed)
    }

    fn watch<T>(&self, outcome: io::Result<T>) -> io::Result<T> {
        outcome.inspect_err(|error| self.is_closed.set(error.kind() == ErrorKind::BrokenPipe))
    }
}

impl Write for Pipe {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let outcome = self.out.write(bytes);
        self.watch(outcome)
    }

    fn flush(&mut self) -> io::Result<()> {
        let outcome = self.out.flush();
        self.watch(outcome)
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
