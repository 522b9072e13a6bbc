//! The trace of a network: each fact of the run as a sentence, or as a row of CSV.

use std::io::{self, ErrorKind, Write};
use std::ops::{ControlFlow, Range};
use std::sync::{Arc, OnceLock};

use dessim_core::__private::harness::text::{csv_text, plain};
use dessim_parallel::__private::{Action, Cause, Fact, Observer};

use crate::error::{ExperimentError as Error, Result};
use crate::output::Format;

const TEXT_HEADER: &str = "      time  worker  what happens";
const CSV_HEADER: &str = "time,worker,kind,process,from,to,to_worker,for_time,cause,undone";

/// Writes each fact as it comes, and keeps none.
pub(super) struct NetworkTrace {
    window: Range<f64>,
    format: Format,
    /// How writing the header went. It waits for the first fact, so a refused run prints nothing.
    header: OnceLock<ControlFlow<()>>,
    /// The first error in writing, which ends the run.
    error: OnceLock<io::Error>,
}

impl NetworkTrace {
    pub fn new(window: Range<f64>, format: Format) -> Arc<Self> {
        Arc::new(Self { window, format, header: OnceLock::new(), error: OnceLock::new() })
    }

    pub fn observer(self: Arc<Self>) -> Observer {
        Arc::new(move |fact| self.write(fact))
    }

    /// Returns true if the reader has had enough, as `head` has. Any other failure is an error.
    pub fn was_cut_short(&self) -> Result<bool> {
        match self.error.get() {
            None => Ok(false),
            Some(error) if error.kind() == ErrorKind::BrokenPipe => Ok(true),
            Some(error) => Err(Error::failure(format!("cannot write the trace: {error}"))),
        }
    }

    fn write(&self, fact: Fact) -> ControlFlow<()> {
        let is_csv = self.format == Format::Csv;
        let header = if is_csv { CSV_HEADER } else { TEXT_HEADER };
        (*self.header.get_or_init(|| self.write_line(header)))?;
        if !self.covers(fact) {
            return ControlFlow::Continue(());
        }
        self.write_line(&if is_csv { csv_row(fact) } else { text_line(fact) })
    }

    /// A rollback is covered if any of the time that it undoes is in the window.
    fn covers(&self, fact: Fact) -> bool {
        let latest = match fact.action {
            Action::RollBack { from_time, .. } => from_time,
            _ => fact.time,
        };
        self.window.start <= latest && fact.time < self.window.end
    }

    /// The stream is locked for the whole line, so the lines of two workers never mix.
    fn write_line(&self, line: &str) -> ControlFlow<()> {
        let written = match self.format {
            // Standard output holds JSON or nothing.
            Format::Json => writeln!(io::stderr().lock(), "{line}"),
            Format::Table | Format::Csv => writeln!(io::stdout().lock(), "{line}"),
        };
        let Err(error) = written else { return ControlFlow::Continue(()) };
        _ = self.error.set(error);
        ControlFlow::Break(())
    }
}

fn text_line(Fact { worker, time, action }: Fact) -> String {
    format!("{time:>10.3}  {worker:>6}  {}", plain(&sentence(time, action)))
}

fn sentence(time: f64, action: Action) -> String {
    match action {
        Action::Start { process } => format!("{process} starts"),
        Action::Handle { process, sender } if process == sender => {
            format!("{process} handles a message from itself")
        }
        Action::Handle { process, sender } => format!("{process} handles a message from {sender}"),
        Action::RunInstant { process } => format!("{process} runs the processes that are due"),
        Action::Send { sender, receiver, arrival } => {
            let receiver = if receiver == sender { "itself" } else { receiver };
            format!("{sender} sends {receiver} a message for time {arrival:.3}")
        }
        Action::Cancel { sender, receiver, arrival } => {
            let receiver = if receiver == sender { "itself" } else { receiver };
            format!(
                "anti-message: {sender} takes back its message to {receiver} for time {arrival:.3}"
            )
        }
        Action::NullMessage { to_worker, promise } if promise.is_infinite() => {
            format!("null message to worker {to_worker}: I will send nothing more")
        }
        Action::NullMessage { to_worker, promise } => {
            format!(
                "null message to worker {to_worker}: I will send nothing timed before {promise:.3}"
            )
        }
        Action::RollBack { process, cause, sender, from_time, undone } => {
            let cause = match cause {
                Cause::Straggler => "a straggler",
                Cause::AntiMessage => "an anti-message",
            };
            let events = if undone == 1 { "event" } else { "events" };
            format!(
                "rollback: {cause} from {sender} takes {process} from time {from_time:.3} back to \
                 {time:.3}, and undoes {undone} {events}"
            )
        }
        Action::AdvanceGvt => format!("GVT advances: all events before {time:.3} are final"),
        Action::BreakDeadlock => {
            "deadlock: all workers wait, so the earliest event is freed".into()
        }
    }
}

/// The cells of a row after its time and worker. Those that an action lacks stay empty.
#[derive(Default)]
struct Cells<'a> {
    kind: &'a str,
    process: &'a str,
    from: &'a str,
    to: &'a str,
    to_worker: Option<usize>,
    for_time: Option<f64>,
    cause: &'a str,
    undone: Option<usize>,
}

impl<'a> Cells<'a> {
    fn of(action: Action<'a>) -> Self {
        let empty = Self::default();
        let message = |kind, from, to, arrival| Self {
            kind,
            process: from,
            from,
            to,
            for_time: Some(arrival),
            ..Self::default()
        };
        match action {
            Action::Start { process } => Self { kind: "start", process, ..empty },
            Action::Handle { process, sender } => {
                Self { kind: "event", process, from: sender, ..empty }
            }
            Action::RunInstant { process } => Self { kind: "event", process, ..empty },
            Action::Send { sender, receiver, arrival } => {
                message("message", sender, receiver, arrival)
            }
            Action::Cancel { sender, receiver, arrival } => {
                message("anti-message", sender, receiver, arrival)
            }
            Action::NullMessage { to_worker, promise } => Self {
                kind: "null-message",
                to_worker: Some(to_worker),
                for_time: Some(promise),
                ..empty
            },
            Action::RollBack { process, cause, sender, undone, .. } => {
                let cause = match cause {
                    Cause::Straggler => "straggler",
                    Cause::AntiMessage => "anti-message",
                };
                Self {
                    kind: "rollback",
                    process,
                    from: sender,
                    cause,
                    undone: Some(undone),
                    ..empty
                }
            }
            Action::AdvanceGvt => Self { kind: "gvt", ..empty },
            Action::BreakDeadlock => Self { kind: "deadlock", ..empty },
        }
    }
}

fn csv_row(Fact { worker, time, action }: Fact) -> String {
    fn number(value: Option<impl ToString>) -> String {
        value.map(|value| value.to_string()).unwrap_or_default()
    }
    let Cells { kind, process, from, to, to_worker, for_time, cause, undone } = Cells::of(action);
    let [process, from, to] = [process, from, to].map(csv_text);
    let (to_worker, for_time, undone) = (number(to_worker), number(for_time), number(undone));
    format!("{time},{worker},{kind},{process},{from},{to},{to_worker},{for_time},{cause},{undone}")
}
