//! Faults: how a mistake in the model, or a panic, ends the run with an `Error`.

use std::cell::Cell;
use std::fmt;
use std::panic::{self, AssertUnwindSafe, Location};
use std::sync::Once;

use super::{Kernel, ProcessId, Site, ambient};

/// A fault that ended a run. Printing it tells the cause, the process, the time, the line in the
/// model, and the seed and replication that repeat it.
#[derive(Clone, PartialEq)]
pub struct Error(Box<Details>);

#[derive(Clone, PartialEq)]
struct Details {
    cause: String,
    process: Option<String>,
    line: Option<String>,
    time: f64,
    seed: u64,
    replication: u64,
}

impl Error {
    /// What went wrong, and how to mend it.
    pub fn cause(&self) -> &str {
        &self.0.cause
    }

    /// The simulated time of the fault.
    pub fn time(&self) -> f64 {
        self.0.time
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let Details { cause, process, line, time, seed, replication } = &*self.0;
        writeln!(f, "{cause}")?;
        if let Some(process) = process {
            writeln!(f, "  process: {process}")?;
        }
        if let Some(line) = line {
            writeln!(f, "  line:    {line}")?;
        }
        write!(f, "  time:    {time}\n  run:     seed {seed}, replication {replication}")
    }
}

/// The same as `Display`, since this is what `unwrap` and a `?` in `main` print.
impl fmt::Debug for Error {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl std::error::Error for Error {}

pub(crate) fn line(site: &Location) -> String {
    format!("{}:{}", site.file(), site.line())
}

/// Ends the run with a fault. With no run to end, it is a panic.
#[cold]
pub fn fail(site: Site, cause: impl Into<String>) -> ! {
    let cause = cause.into();
    ambient::try_with(|kernel| match kernel {
        Some(kernel) if kernel.run.active.get() && cfg!(panic = "unwind") => {
            kernel.record_fault(kernel.current(), Some(line(site)), cause);
            panic::resume_unwind(Box::new(()))
        }
        _ => panic!("{cause} (at {})", line(site)),
    })
}

thread_local! {
    static PANIC_LINE: Cell<Option<String>> = const { Cell::new(None) };
    /// Is `catch_panic` on this thread's stack?
    static CATCHING: Cell<bool> = const { Cell::new(false) };
}

/// Only a hook learns where a panic happened. Other panics go to the hook that was there before.
fn install_panic_hook() {
    let earlier = panic::take_hook();
    panic::set_hook(Box::new(move |info| {
        let caught = CATCHING.get();
        _ = PANIC_LINE.try_with(|last| last.set(info.location().filter(|_| caught).map(line)));
        let backtrace = std::env::var_os("RUST_BACKTRACE").is_some_and(|value| value != "0");
        if !caught || backtrace || cfg!(panic = "abort") {
            earlier(info);
        }
    }));
}

/// Runs `f`, and gives the cause of its panic and the line, where that would have been printed.
#[inline]
fn catch<R>(f: impl FnOnce() -> R) -> Result<R, (String, Option<String>)> {
    static HOOK: Once = Once::new();
    if !HOOK.is_completed() && !std::thread::panicking() {
        HOOK.call_once(install_panic_hook);
    }
    let outer = CATCHING.replace(true);
    let result = panic::catch_unwind(AssertUnwindSafe(f));
    CATCHING.set(outer);
    result.map_err(|payload| {
        let text = payload.downcast_ref::<String>().map(String::as_str);
        let text = text.or(payload.downcast_ref::<&str>().copied()).unwrap_or("(no message)");
        (format!("the model panicked: {text}"), PANIC_LINE.take())
    })
}

/// Runs some of a model outside any simulation, and turns its panic into a message.
#[inline]
pub fn catch_panic<R>(f: impl FnOnce() -> R) -> Result<R, String> {
    catch(f).map_err(|(cause, line)| {
        line.into_iter().fold(cause, |cause, line| format!("{cause}\n  line:    {line}"))
    })
}

impl Kernel {
    /// A fault that the model can get past. It ends a run at once, and otherwise fails the next.
    #[cold]
    pub fn refuse(&self, site: Site, cause: String) {
        if self.run.active.get() {
            fail(site, cause);
        }
        self.record_fault(ProcessId::NOBODY, Some(line(site)), cause);
    }

    /// Ends the run with a fault of `process`, at the wait where it is, or else at `site`.
    #[cold]
    pub fn blame(&self, process: ProcessId, site: Site, cause: String) -> ! {
        let site = self.live(process).map_or(site, |slot| slot.site.get());
        self.record_fault(process, Some(line(site)), cause.clone());
        fail(site, cause)
    }

    /// Keeps the first fault, and returns it.
    pub fn record_fault(&self, process: ProcessId, line: Option<String>, cause: String) -> Error {
        let process = (process != ProcessId::NOBODY).then(|| self.label(process));
        let (time, seed, replication) = (self.now(), self.seed, self.replication.get());
        let error = Error(Box::new(Details { cause, process, line, time, seed, replication }));
        self.run.fault.borrow_mut().get_or_insert(error).clone()
    }

    pub fn fault(&self) -> Option<Error> {
        self.run.fault.borrow().clone()
    }

    /// Runs the executor's loop with this kernel ambient, and turns its unwinding into an error.
    pub(super) fn catch_faults<R>(&self, run: impl FnOnce() -> R) -> Result<R, Error> {
        self.fault().map_or(Ok(()), Err)?;
        self.run.active.set(true);
        let result = self.enter(|| catch(run));
        self.run.active.set(false);
        let process = self.current();
        self.run.current.set(None);
        match result {
            Ok(result) => self.fault().map_or(Ok(result), Err),
            // What is left of the process is dropped with the simulation.
            Err((cause, line)) => Err(self.record_fault(process, line, cause)),
        }
    }

    /// A process as messages show it: `unit #3`.
    pub fn label(&self, process: ProcessId) -> String {
        format!(
            "{} #{}",
            self.type_name(process).map_or("ended process".into(), short_name),
            process.number
        )
    }
}

/// From the type of a future to what a modeller calls it: `shop::unit::{{closure}}` is `unit`.
pub(crate) fn short_name(type_name: &str) -> String {
    let mut depth = 0;
    let plain = type_name.replace("->", "");
    let outside_brackets = plain.chars().filter(|&c| {
        let before = depth;
        depth += i32::from(c == '<') - i32::from(c == '>');
        before == 0 && depth == 0
    });
    let path: String = outside_brackets.collect();
    let blocks = path.rsplit("::").take_while(|part| part.starts_with('{')).count();
    let name = path.rsplit("::").nth(blocks).unwrap_or("process");
    if blocks > 1 { format!("block in {name}") } else { name.into() }
}
