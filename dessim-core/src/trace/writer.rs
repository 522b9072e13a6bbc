//! The trace, written as the run goes.

use std::io::{self, BufWriter, ErrorKind, Write};
use std::ops::Range;

use super::{Notice, Recorder};
use crate::kernel::{Kernel, ProcessId, Stage, values};
use crate::{Number, Simulation};

/// Where and how to write each notice: its time, its process, the line at which that resumes, and
/// what it then did.
///
/// ```
/// # use dessim_core::prelude::*;
/// let mut sim = Simulation::new(1);
/// sim.trace(Trace::text(std::io::stdout()).between(0, 10));
/// sim.activate(async { hold(3).await });
/// assert_eq!(sim.run(), Ok(Stop::Finished));
/// ```
#[must_use = "nothing is written unless you give this to `Simulation::trace`"]
pub struct Trace {
    out: BufWriter<Box<dyn Write>>,
    csv: bool,
    window: Range<f64>,
    written: io::Result<()>,
}

impl std::fmt::Debug for Trace {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        f.debug_struct("Trace")
            .field("csv", &self.csv)
            .field("window", &self.window)
            .finish_non_exhaustive()
    }
}

impl Trace {
    /// A trace to read.
    pub fn text(out: impl Write + 'static) -> Self {
        Self {
            out: BufWriter::new(Box::new(out)),
            csv: false,
            window: 0.0..f64::INFINITY,
            written: Ok(()),
        }
    }

    /// A trace with the columns `time`, `process`, `starts`, `line`, `source` and `effects`.
    pub fn csv(out: impl Write + 'static) -> Self {
        let mut trace = Self { csv: true, ..Self::text(out) };
        trace.written = writeln!(trace.out, "time,process,starts,line,source,effects");
        trace
    }

    /// Keeps to the notices from the time `from` up to, but not including, `to`.
    pub fn between(self, from: impl Number, to: impl Number) -> Self {
        Self { window: from.to_f64()..to.to_f64(), ..self }
    }

    pub(super) fn covers(&self, time: f64) -> bool {
        self.written.is_ok() && self.window.contains(&time)
    }

    pub(super) fn write(&mut self, kernel: &Kernel, notice: &Notice) {
        if !self.covers(notice.time) {
            return;
        }
        // Flushed at once, so that what the model prints itself comes in the right place.
        self.written = if self.csv {
            let effects = notice.effects.join("; ");
            let [process, line, source, effects] =
                [&notice.process, &notice.line, notice.source.unwrap_or(""), &effects]
                    .map(csv_text);
            writeln!(
                self.out,
                "{},{process},{},{line},{source},{effects}",
                notice.time, notice.starts
            )
        } else {
            writeln!(self.out, "{notice}").and_then(|()| self.out.flush())
        };
        self.end_run_if_failed(kernel);
    }

    /// Returns false if the trace is over.
    pub(super) fn flush(&mut self, kernel: &Kernel) -> bool {
        if self.written.is_ok() {
            self.written = self.out.flush();
            self.end_run_if_failed(kernel);
        }
        self.written.is_ok() && kernel.now() < self.window.end
    }

    /// A reader that has had enough, such as `head`, stops the run and is no fault.
    fn end_run_if_failed(&self, kernel: &Kernel) {
        match &self.written {
            Ok(()) => {}
            Err(error) if error.kind() == ErrorKind::BrokenPipe => kernel.request_stop(),
            Err(error) => {
                let cause = format!("the trace could not be written: {error}");
                kernel.record_fault(ProcessId::NOBODY, None, cause);
            }
        }
    }
}

/// A CSV field that stays text, in a spreadsheet too: what would start a formula gets a `'` first.
pub fn csv_text(text: &str) -> String {
    let guard =
        if text.trim_start().starts_with(['=', '+', '-', '@']) || text.starts_with(['\t', '\r']) {
            "'"
        } else {
            ""
        };
    match text.contains([',', ';', '"', '\n', '\r', '\t']) {
        true => format!("\"{guard}{}\"", text.replace('"', "\"\"")),
        false => format!("{guard}{text}"),
    }
}

impl Simulation {
    /// Writes a trace from now on. It does not change the run, unless it cannot be written: a
    /// closed pipe stops the run as [`stop`](crate::stop) does, and any other failure is a fault.
    pub fn trace(&mut self, trace: Trace) {
        Recorder::set(&self.kernel, |record| record.traces.push(trace));
        self.kernel.drop_at_end(
            self.kernel.singleton_handle(),
            Stage::Contents,
            |_: &Recorder, kernel| {
                values(Recorder::set(kernel, |record| std::mem::take(&mut record.traces)))
            },
        );
    }
}
