//! The `dessim` command.

use std::path::PathBuf;
use std::process::ExitCode;

use clap::Parser;

use crate::output::{Output, exit};
use crate::{Results, fit, study};

/// Tools for simulation studies with the dessim library.
#[derive(Parser)]
#[command(name = "dessim", version, max_term_width = 80)]
enum Command {
    /// Fit distributions to a column of observed values
    Fit(fit::command::Flags),
    /// Print or draw stored results, and merge the shards of a study
    Report {
        /// Folders that an experiment's --out has made
        #[arg(required = true, value_name = "DIR")]
        folders: Vec<PathBuf>,
        #[command(flatten)]
        output: Output,
    },
}

/// Runs the command that the command line names.
pub fn main() -> ExitCode {
    exit(match Command::parse() {
        Command::Fit(flags) => flags.run(),
        Command::Report { folders, output } => (output.check(None))
            .and_then(|()| study::merge(&folders[0], &folders[1..]))
            .and_then(|(study, records)| output.show(&Results::new(study, records))),
    })
}
