//! A network as a program: read the flags, run it once or as an experiment, print.

use std::process::ExitCode;

use clap::{Args, Command, FromArgMatches};
use dessim_parallel::{Ranks, Synchronization};

use super::executive::ExecutiveFlags;
use super::results::lines;
use super::trace::NetworkTrace;
use super::{Failure, Parallel};
use crate::app::Page;
use crate::arguments::with_defaults;
use crate::error::Result;
use crate::experiment::{Flags, launch};
use crate::output::{Format, note, print, warn};
use crate::runner::Runnable;

/// The flags that a split model has always had, which no parameter can be called.
const RESERVED: &[&str] = &["sync", "threads", "seed", "until", "optimism", "format"];

impl Parallel {
    /// Runs the network as the command line says, and prints the results. `--help` lists the
    /// flags. The exit code is 2 for a wrong flag, value or network, and 1 for a fault in the run.
    ///
    /// It runs once, and under `mpirun` the ranks are its workers. With replications, scenarios or
    /// any other flag that only an experiment has, it is one, and the ranks share its runs.
    #[must_use = "return this from `fn main() -> std::process::ExitCode`, with no `;` after it, \
                  or a run that fails will look like a success"]
    pub fn main(mut self) -> ExitCode {
        if let Some(page) = Page::connect() {
            // All executives give the same results, and only this one needs no threads.
            (self.executive.sync, self.executive.optimism) = (Synchronization::Sequential, None);
            let task = page.read_task(&mut self.settings, RESERVED);
            let replicate = |study: &_, job| self.replicate(study, job);
            return page.carry_out(task, &self.settings, Runnable::Network(&replicate));
        }
        let flags = self.read_flags();
        launch(flags, self.settings.shard.is_none(), |flags, team| {
            if self.settings.is_for_one_run() && flags.are_for_one_run() {
                return self.print_one_run(&flags, &team.ranks);
            }
            let replicate = |study: &_, job| self.replicate(study, job);
            self.settings.program(Runnable::Network(&replicate), &flags, team)
        })
    }

    /// Lets the flags override the settings.
    fn read_flags(&mut self) -> std::result::Result<Flags, clap::Error> {
        let more = |command: Command| {
            let sync = [("sync", Some(self.executive.name().into()))];
            with_defaults(ExecutiveFlags::augment_args(command), &sync)
                .mut_arg("threads", |arg| {
                    arg.help("Workers to use. The default is one for each core")
                })
                .mut_arg("trace", |arg| {
                    arg.help(
                        "Show the events, messages and rollbacks of one run, or those in a \
                         window such as 100..120",
                    )
                })
                .mut_arg("replications", |arg| arg.help("Runs of each scenario, for intervals"))
        };
        let matches = self.settings.command(more, RESERVED)?.try_get_matches()?;
        let ExecutiveFlags { sync, optimism } = ExecutiveFlags::from_arg_matches(&matches)?;
        (self.executive.sync, self.executive.optimism) =
            (sync.unwrap_or(self.executive.sync), optimism);
        self.settings.read_flags(&matches)
    }

    fn print_one_run(&self, flags: &Flags, ranks: &Ranks) -> Result<()> {
        let format = flags.output.format;
        let trace = flags.trace.map(|(from, to)| NetworkTrace::new(from..to, format));
        let observer = trace.clone().map(NetworkTrace::observer);
        if ranks.rank() > 0 {
            return self.run_once(ranks, observer).map(drop).map_err(|Failure(error, _)| error);
        }
        let workers = self.settings.threads.unwrap_or(1).max(ranks.size());
        if workers > 1 && self.executive.sync == Synchronization::Sequential {
            note("note: the sequential executive has one worker. Choose another with --sync");
        }
        let outcome = self.run_once(ranks, observer);
        if let Some(trace) = &trace
            && trace.was_cut_short()?
        {
            return Ok(());
        }
        match (outcome, format) {
            (Ok(results), Format::Json) => {
                warn(&results.warnings);
                print(results.json())
            }
            // The trace is the CSV of a single run.
            (Ok(results), Format::Csv) => {
                warn(&results.warnings);
                Ok(())
            }
            (Ok(results), Format::Table) if trace.is_some() => print(format_args!("\n{results}")),
            (Ok(results), Format::Table) => print(results),
            // Standard output holds nothing but JSON or CSV.
            (Err(Failure(error, output)), Format::Json | Format::Csv) => {
                lines(&output).lines().for_each(note);
                Err(error)
            }
            (Err(Failure(error, output)), Format::Table) => {
                _ = print(lines(&output));
                Err(error)
            }
        }
    }
}
