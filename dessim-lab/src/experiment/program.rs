//! An experiment as a program: read the flags, run, print.

use std::io::{stderr, stdout};
use std::process::ExitCode;
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::time::Duration;

use dessim_core::Trace;
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

use super::flags::{Flags, Lowered};
use super::settings::Settings;
use crate::Results;
use crate::error::{ExperimentError as Error, Result, both};
use crate::output::{Format, Pipe, exit, note, print};
use crate::replication::{Extras, Started, add_derived, replicate};
use crate::runner::{Runnable, Team};
use crate::study::Records;

const PATIENCE: Duration = Duration::from_secs(10);
const ENDLESS: &str = "note: no run has ended yet, and there is no time limit. If the model never \
                       ends by itself, press Ctrl-C and give --until TIME";

/// Runs `program` on each member of the team, once its flags have been read. Unless it `may_join`,
/// it is alone whatever has started it.
pub fn launch<F>(
    flags: std::result::Result<F, clap::Error>,
    may_join: bool,
    program: impl FnOnce(F, &Team) -> Result<()>,
) -> ExitCode {
    let team = if may_join { Team::join() } else { Ok(Team::alone()) };
    match (flags, team) {
        // The first rank speaks for all, and mpirun would end it if another failed first.
        (flags, Ok(team)) if team.rank > 0 => {
            _ = flags.map(|flags| program(flags, &team));
            ExitCode::SUCCESS
        }
        (Err(error), _) => {
            _ = error.print();
            ExitCode::from(error.exit_code() as u8)
        }
        (Ok(flags), Ok(team)) => exit(program(flags, &team)),
        (Ok(_), Err(cause)) => exit(Err(Error::usage(cause))),
    }
}

impl Settings {
    /// Runs `model` as the flags say, and prints what they ask for.
    pub fn program(&self, model: Runnable, flags: &Flags, team: &Team) -> Result<()> {
        self.params.protect_inputs();
        team.lead(|| flags.output.check(self.out.as_deref(), self.events.as_deref()))?;
        if flags.trace.is_some() || flags.lowered.is_some() {
            let watch = || self.watch(model, flags);
            return if team.rank == 0 { self.tables().use_for(watch) } else { Ok(()) };
        }
        let progress = if team.rank == 0 { progress_bar() } else { ProgressBar::hidden() };
        let pictures = flags.output.html.is_some();
        let extras = Extras { pictures, level_distributions: flags.output.shows_distributions() };
        let endless = team.rank == 0 && self.until.is_none();
        let remind = || {
            if endless && progress.position() == 0 {
                progress.suspend(|| note(ENDLESS));
            }
        };
        let run = || self.run(&mut self.runner(model, team, &progress)?, extras);
        let (results, fault) = with_reminder(PATIENCE, remind, run)?;
        drop(progress);
        let is_shown = team.rank == 0 && (fault.is_none() || results.replications() > 0);
        let shown = if is_shown { flags.output.show(&results) } else { Ok(()) };
        if is_shown && self.out.is_some() {
            results.note_input_error_is_not_kept();
        }
        if self.shard.is_some() && self.out.is_none() {
            note("note: without --out this shard is not kept, so it cannot be merged");
        }
        both(fault.map_or(Ok(()), Err), shown)
    }

    /// Runs one replication of the first scenario, with a trace or for its lowering.
    fn watch(&self, model: Runnable, flags: &Flags) -> Result<()> {
        let Runnable::Simulation(start) = model else {
            return Err(Error::usage(match flags.lowered {
                Some(_) => "a split model has no --lowered. Use --trace to see what it does",
                None => {
                    "--trace shows one run of a split model. Give each parameter one value, and \
                     leave out the flags of an experiment, such as --replications and --html"
                }
            }));
        };
        let mut study = self.study(&self.runner(model, &Team::alone(), &progress_bar())?)?;
        if study.scenarios.len() > 1 {
            note(&format!("note: showing the first scenario, {}", study.labels()[0]));
            study.scenarios.truncate(1);
            study.names.truncate(1);
        }
        let (job, format) = ((study.first, 0), flags.output.format);
        let mut run = Started::new(start, &study, job, true)?;
        let pipe =
            Pipe::new(if format == Format::Json { Box::new(stderr()) } else { Box::new(stdout()) });
        let is_closed = pipe.is_closed();
        match (flags.trace, format) {
            (Some((from, to)), Format::Csv) => run.sim.trace(Trace::csv(pipe).between(from, to)),
            (Some((from, to)), _) => run.sim.trace(Trace::text(pipe).between(from, to)),
            (None, _) => run.sim.record_lowering(),
        }
        let measured = run.finish(&study, &[]).map_err(Error::from);
        match flags.lowered {
            Some(Lowered::Text) => return both(measured.map(drop), print(run.sim.lowering())),
            Some(Lowered::Dot) => return both(measured.map(drop), print(run.sim.lowering().dot())),
            None => {}
        }
        let mut record = measured?.0;
        if is_closed.get() {
            // The run was cut short, so it has no results.
            return Ok(());
        }
        if flags.output.html.is_some() {
            record = replicate(start, &study, job, Extras::ALL)?;
        }
        let mut records = Records::new(&study);
        records.add(add_derived(
            &self.derived,
            &study,
            record.with_percentiles(&study.percentiles()),
        )?);
        let results = Results::new(study, records);
        match format {
            Format::Csv => flags.output.draw(|| results.html()),
            Format::Table => print("\n").and_then(|()| flags.output.show(&results)),
            Format::Json => flags.output.show(&results),
        }
    }
}

/// It shows only on a terminal, and leaves nothing behind.
fn progress_bar() -> ProgressBar {
    let style = ProgressStyle::with_template("{wide_bar} {pos}/{len} runs, {eta} left");
    let bar = ProgressBar::new(0).with_style(style.expect("a valid template"));
    bar.with_finish(ProgressFinish::AndClear)
}

/// Does `work`, and calls `remind` meanwhile if it takes longer than `patience`.
fn with_reminder<T>(
    patience: Duration,
    remind: impl FnOnce() + Send,
    work: impl FnOnce() -> T,
) -> T {
    std::thread::scope(|scope| {
        let (_working, done) = channel::<()>();
        // Where no thread can be had, the work goes on without a reminder.
        let _ = std::thread::Builder::new().spawn_scoped(scope, move || {
            if done.recv_timeout(patience) == Err(RecvTimeoutError::Timeout) {
                remind();
            }
        });
        work()
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_work_that_outlasts_the_patience_is_reminded() {
        let (remind, reminded) = channel();
        with_reminder(Duration::MAX, || remind.send("early").unwrap(), || ());
        let heard =
            with_reminder(Duration::ZERO, || remind.send("late").unwrap(), || reminded.recv());
        assert_eq!(heard, Ok("late"));
    }
}
