//! Faults: how a mistake in the model, or a panic, ends the run with an `Error`.

use std::any::Any;
use std::cell::Cell;
use std::fmt;
use std::io::{self, Write};
use std::panic::{self, AssertUnwindSafe, Location, PanicHookInfo};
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
            // In a destructor, the panic that is unwinding came first.
            if std::thread::panicking()
                && let [_, Some((cause, line))] = replace_panics(Panics::default())
            {
                kernel.record_fault(kernel.current(), line, cause);
            }
            kernel.record_fault(kernel.current(), Some(line(site)), cause);
            panic::resume_unwind(Box::new(()))
        }
        Some(kernel) if kernel.run.active.get() => {
            // This panic aborts. The hook tells of the fault on record, which has the model's line.
            kernel.record_fault(kernel.current(), Some(line(site)), cause.clone());
            panic!("{cause} (at {})", line(site))
        }
        _ => panic!("{cause} (at {})", line(site)),
    })
}

/// The fault of the ambient simulation. Where a panic aborts, no caller receives the fault, but a
/// panic hook that was set before the first run finds it here.
pub fn ambient_fault() -> Option<Error> {
    ambient::try_with(|kernel| kernel?.fault())
}

/// The cause of a panic, and its line.
type Panic = (String, Option<String>);

/// The last two panics, the older one first.
type Panics = [Option<Panic>; 2];

thread_local! {
    static PANICS: Cell<Panics> = const { Cell::new([None, None]) };
    /// Is `catch` on this thread's stack?
    static CATCHING: Cell<bool> = const { Cell::new(false) };
}

/// A simulation can run in the destructor of a thread-local, when `PANICS` may be gone.
fn replace_panics(panics: Panics) -> Panics {
    PANICS.try_with(|last| last.replace(panics)).unwrap_or_default()
}

fn cause_of(payload: &dyn Any) -> String {
    let text = payload.downcast_ref::<String>().map(String::as_str);
    let text = text.or(payload.downcast_ref::<&str>().copied()).unwrap_or("(no message)");
    format!("the model panicked: {text}")
}

/// Only a hook learns where a panic happened. Other panics go to the hook that was there before.
fn install_panic_hook() {
    let earlier = panic::take_hook();
    panic::set_hook(Box::new(move |info| {
        let (caught, aborts) = (CATCHING.get(), ends_in_abort(info));
        let this = Some((cause_of(info.payload()), info.location().map(line)));
        let [older, newer] = replace_panics(Panics::default());
        if aborts {
            print_before_abort([older, newer, this].into_iter().flatten(), caught);
        } else if caught {
            replace_panics([newer, this]);
        }
        let backtrace = std::env::var_os("RUST_BACKTRACE").is_some_and(|value| value != "0");
        if !caught || backtrace || aborts {
            earlier(info);
        }
    }));
}

/// When a panic leaves a destructor during unwinding, Rust raises one more that cannot unwind.
/// Stable Rust tells that apart only in the `Debug` form.
fn ends_in_abort(info: &PanicHookInfo) -> bool {
    cfg!(panic = "abort") || format!("{info:?}").contains("can_unwind: false")
}

/// Prints the first fault, which no caller is going to receive.
fn print_before_abort(mut panics: impl Iterator<Item = Panic>, caught: bool) {
    let Some((cause, line)) = panics.next() else { return };
    let text = ambient::try_with(|kernel| match kernel {
        Some(kernel) => Some(kernel.record_fault(kernel.current(), line, cause).to_string()),
        None => caught.then(|| with_line((cause, line))),
    });
    if let Some(text) = text {
        // Not `eprintln`, whose text a test harness would hold back until it is too late.
        _ = writeln!(io::stderr(), "error: {text}");
    }
}

fn with_line((cause, line): Panic) -> String {
    line.into_iter().fold(cause, |cause, line| format!("{cause}\n  line:    {line}"))
}

/// Runs a destructor, and lets no panic out. The hook has seen the panic by then.
pub(super) fn drop_contained(destructor: impl FnOnce()) {
    /// A payload's destructor may panic with another such payload, and so on without end.
    const MOST_PAYLOADS: usize = 8;
    let mut result = panic::catch_unwind(AssertUnwindSafe(destructor));
    for _ in 0..MOST_PAYLOADS {
        let Err(payload) = result else { return };
        result = panic::catch_unwind(AssertUnwindSafe(|| drop(payload)));
    }
    std::mem::forget(result);
}

/// Runs `f`, and gives its panic to `report`, where that would have been printed.
#[inline]
fn catch<R, E>(f: impl FnOnce() -> R, report: impl FnOnce(Panic) -> E) -> Result<R, E> {
    static HOOK: Once = Once::new();
    if !HOOK.is_completed() && !std::thread::panicking() {
        HOOK.call_once(install_panic_hook);
    }
    let outer = CATCHING.replace(true);
    let result = panic::catch_unwind(AssertUnwindSafe(f)).map_err(|payload| {
        let [_, last] = replace_panics(Panics::default());
        let error = report((cause_of(&*payload), last.and_then(|(_, line)| line)));
        // The payload is the model's, so it is dropped only once the fault is on record.
        drop_contained(|| drop(payload));
        replace_panics(Panics::default());
        error
    });
    CATCHING.set(outer);
    result
}

/// Runs some of a model outside any simulation, and turns its panic into a message.
#[inline]
pub fn catch_panic<R>(f: impl FnOnce() -> R) -> Result<R, String> {
    catch(f, with_line)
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

    /// Keeps the first fault, and returns it. A run ends before its next notice.
    pub fn record_fault(&self, process: ProcessId, line: Option<String>, cause: String) -> Error {
        let process = (process != ProcessId::NOBODY).then(|| self.label(process));
        let (time, seed, replication) = (self.now(), self.seed, self.replication.get());
        let error = Error(Box::new(Details { cause, process, line, time, seed, replication }));
        self.run.needs_checks.set(true);
        self.run.fault.borrow_mut().get_or_insert(error).clone()
    }

    pub fn fault(&self) -> Option<Error> {
        self.run.fault.borrow().clone()
    }

    /// Runs the executor's loop with this kernel ambient, and turns its unwinding into an error.
    pub(super) fn catch_faults<R>(&self, run: impl FnOnce() -> R) -> Result<R, Error> {
        /// Poisons the kernel if the loop unwinds, whatever becomes of the panic. The executor
        /// relies on this never to poll a future that has panicked or been dropped.
        struct Guard<'a> {
            kernel: &'a Kernel,
            has_returned: bool,
        }
        impl Drop for Guard<'_> {
            fn drop(&mut self) {
                self.kernel.run.is_poisoned.set(!self.has_returned);
                self.kernel.run.active.set(false);
            }
        }
        self.fault().map_or(Ok(()), Err)?;
        if self.run.is_poisoned.get() {
            let cause = "an earlier run of this simulation ended in a panic";
            return Err(self.record_fault(ProcessId::NOBODY, None, cause.into()));
        }
        let guarded = || {
            let mut guard = Guard { kernel: self, has_returned: false };
            self.run.active.set(true);
            let result = run();
            guard.has_returned = true;
            result
        };
        // What is left of the process is dropped with the simulation.
        let report = |(cause, line)| self.record_fault(self.current(), line, cause);
        let result = self.enter(|| catch(guarded, report));
        self.run.current.set(None);
        self.fault().map_or(result, Err)
    }

    /// A process as messages show it: `unit #3`.
    pub fn label(&self, process: ProcessId) -> String {
        label(self.type_name(process), process)
    }
}

/// As `Kernel::label`, for a process that is named after this type.
pub(crate) fn label(type_name: Option<&str>, process: ProcessId) -> String {
    format!("{} #{}", type_name.map_or("ended process".into(), short_name), process.number)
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
