//! The `dessim` command.

use std::path::PathBuf;
use std::process::ExitCode;

use clap::{Args, Parser};

use crate::error::{ExperimentError as Error, Result};
use crate::experiment::PeriodSettings;
use crate::output::{StudyOutput, exit};
use crate::study::{Study, View};
use crate::{Results, app, fit, rates, study};

/// Tools for simulation studies with the dessim library.
#[derive(Parser)]
#[command(name = "dessim", version, max_term_width = 80)]
enum Command {
    /// Build a model into one web page, with a form for its parameters
    App(app::Flags),
    /// Fit distributions to a column of observed values
    Fit(fit::command::Flags),
    /// Turn time stamps into a schedule of arrival rates
    Rates(rates::Flags),
    /// Print or draw stored results, and merge the shards of a study
    Report(Report),
}

#[derive(Args)]
struct Report {
    /// Folders that an experiment's --out has made
    #[arg(required = true, value_name = "DIR")]
    folders: Vec<PathBuf>,
    #[command(flatten)]
    view: View,
    #[command(flatten)]
    periods: PeriodSettings,
    #[command(flatten)]
    output: StudyOutput,
}

impl Report {
    fn run(&self) -> Result<()> {
        self.output.check(None, None)?;
        let (study, records) =
            study::merge(&self.folders[0], &self.folders[1..], |study| self.apply(study))?;
        let results = Results::new(study, records);
        match results.unknown_measure(true) {
            Some(cause) if !self.view.show.is_empty() => Err(Error::usage(cause)),
            _ => self.output.show(&results),
        }
    }

    /// Changes how the study is shown. What had to be counted as it ran cannot be added now.
    fn apply(&self, study: &mut Study) -> Result<()> {
        study.view.update(&self.view);
        let stored = study.periods.map(|periods| periods.length);
        let cycle =
            study.periods.and_then(|periods| Some(periods.length * f64::from(periods.in_cycle?)));
        let asked = PeriodSettings {
            period: self.periods.period.or(stored),
            cycle: self.periods.cycle.or(cycle),
        };
        let lacking =
            match study.wanted_shares().into_iter().find(|share| !study.shares.contains(share)) {
                Some(share) => format!("the share `x{share}`"),
                None if asked.periods(study.until).map_err(Error::usage)? != study.periods => {
                    "that --period or --cycle".into()
                }
                None => return Ok(()),
            };
        Err(Error::usage(format!(
            "this study was run without {lacking}. Shares and periods are counted as a run goes, so \
             give them to the model's program, with another --out folder"
        )))
    }
}

/// Runs the command that the command line names.
pub fn main() -> ExitCode {
    exit(match Command::parse() {
        Command::App(flags) => flags.run(),
        Command::Fit(flags) => flags.run(),
        Command::Rates(flags) => flags.run(),
        Command::Report(report) => report.run(),
    })
}
