//! A network as a program: read the flags, run, print.

use std::process::ExitCode;

use clap::builder::{PossibleValuesParser, TypedValueParser};
use clap::{Args, FromArgMatches, ValueEnum};
use dessim_core::__private::plain;
use dessim_parallel::{Ranks, Synchronization};

use super::{EXECUTIVES, Failure, Parallel};
use crate::error::{ExperimentError as Error, Result};
use crate::output::{exit, note, print, warn};
use crate::params::Param;

#[derive(Args)]
#[command(about = None, long_about = None, next_help_heading = "Run")]
struct Flags {
    /// How the workers keep their events in order. The results are the same
    #[arg(long, value_name = "HOW", value_parser = executive())]
    sync: Option<Synchronization>,
    /// Workers to use. The default is one for each core
    #[arg(long, value_name = "N", value_parser = usize::parse)]
    threads: Option<usize>,
    /// The seed of all random streams
    #[arg(long, value_name = "S", value_parser = u64::parse)]
    seed: Option<u64>,
    /// When the run ends
    #[arg(long, value_name = "TIME", value_parser = f64::parse)]
    until: Option<f64>,
    /// How many events a Time Warp worker may run ahead of what is committed
    #[arg(long, value_name = "N", value_parser = usize::parse)]
    optimism: Option<usize>,
    /// How to print the results
    #[arg(long, default_value = "table")]
    format: Format,
}

#[derive(Clone, Copy, ValueEnum)]
enum Format {
    Table,
    Json,
}

fn executive() -> impl TypedValueParser<Value = Synchronization> {
    PossibleValuesParser::new(EXECUTIVES.map(|(name, _)| name))
        .map(|word| EXECUTIVES.iter().find(|(name, _)| *name == word).expect("one of them").1)
}

/// The lines that a model has printed, safe for a terminal.
pub(super) fn lines(output: &[String]) -> String {
    output.iter().flat_map(|text| text.split('\n')).map(|line| plain(line) + "\n").collect()
}

impl Parallel {
    /// Runs the network as the command line says, and prints the results. `--help` lists the
    /// flags. The exit code is 2 for a wrong flag, value or network, and 1 for a fault in the run.
    /// Under `mpirun` the ranks are the workers.
    #[must_use = "return this from `fn main() -> std::process::ExitCode`, with no `;` after it, \
                  or a run that fails will look like a success"]
    pub fn main(mut self) -> ExitCode {
        let ranks = match Ranks::join() {
            Ok(ranks) => ranks,
            Err(error) => return exit(Err(Error::usage(error.to_string()))),
        };
        // The first rank speaks for all, and mpirun would end it if another failed first.
        match (self.read_flags(), ranks.rank()) {
            (Ok(format), 0) => exit(self.program(format, &ranks)),
            (Err(error), 0) => {
                _ = error.print();
                ExitCode::from(error.exit_code() as u8)
            }
            (flags, _) => {
                _ = flags.map(|_| self.run_on(&ranks));
                ExitCode::SUCCESS
            }
        }
    }

    /// Lets the flags override the settings.
    fn read_flags(&mut self) -> std::result::Result<Format, clap::Error> {
        let settings = &mut self.settings;
        let defaults = [
            ("sync", Some(settings.executive().into())),
            ("seed", Some(settings.seed.to_string())),
            ("until", settings.until.is_finite().then(|| settings.until.to_string())),
        ];
        let matches = self.params.command::<Flags>("Parameters", &defaults)?.try_get_matches()?;
        self.params.read_flags(&matches)?;
        let flags = Flags::from_arg_matches(&matches)?;
        settings.sync = flags.sync.unwrap_or(settings.sync);
        settings.threads = flags.threads.or(settings.threads);
        settings.seed = flags.seed.unwrap_or(settings.seed);
        settings.until = flags.until.unwrap_or(settings.until);
        settings.optimism = flags.optimism;
        Ok(flags.format)
    }

    fn program(&self, format: Format, ranks: &Ranks) -> Result<()> {
        let workers = self.settings.threads.unwrap_or(1).max(ranks.size());
        if workers > 1 && self.settings.sync == Synchronization::Sequential {
            note("note: the sequential executive has one worker. Choose another with --sync");
        }
        match (self.run_on(ranks), format) {
            (Ok(results), Format::Table) => print(results),
            (Ok(results), Format::Json) => {
                warn(&results.warnings);
                print(results.json())
            }
            (Err(Failure(error, output)), Format::Table) => {
                _ = print(lines(&output));
                Err(error)
            }
            // Standard output holds JSON or nothing.
            (Err(Failure(error, output)), Format::Json) => {
                lines(&output).lines().for_each(note);
                Err(error)
            }
        }
    }
}
