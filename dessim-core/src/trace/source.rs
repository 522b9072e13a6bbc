//! What `#[process]` keeps of a function, and the marks by which a run tells where it has got to.

use std::cmp::Ordering as Order;
use std::ops::{Deref, Range};
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::{Mutex, OnceLock};

use crate::kernel::Site;

/// A line and a column in a file, both from 1, as in `std::panic::Location`.
type Position = (u32, u32);

/// A `#[process]` function as it was written, and its event routines.
#[derive(Debug)]
pub struct Source {
    /// The function's name.
    pub name: &'static str,
    /// As `file!()` gives it.
    pub file: &'static str,
    /// The body with its braces, exactly as written.
    pub body: &'static str,
    /// The line on which `body` starts.
    pub first_line: u32,
    /// Those of the function and of the `async` blocks in it. The first is the function's start.
    pub routines: &'static [RoutineSource],
    /// Starts as false.
    pub registered: AtomicBool,
}

/// An event routine: all that can run from one entry up to the next awaits or the end.
#[derive(Debug)]
pub struct RoutineSource {
    /// Such as `patient.2`.
    pub name: &'static str,
    /// The place among the routines of the one at which its function or `async` block starts.
    pub body: usize,
    /// Its number in that body, from 1.
    pub number: usize,
    /// Where it begins.
    pub entry: Entry,
    /// Where the wait stands that comes before it.
    pub wait: Range<Position>,
    /// The function whose result is awaited there. It is `None` for a variable or a block.
    pub callee: Option<&'static str>,
    /// It is `None` if a macro has written the function, which then has no text.
    pub code: Option<RoutineCode>,
}

/// Where a routine begins.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Entry {
    /// At the start of a function or an `async` block.
    Start,
    /// After an await.
    Await,
    /// Somewhere inside code that could not be analysed, such as a macro.
    Unanalysed,
}

/// One way to end: at the wait before this routine, or with `None` at the end of the body. With it
/// come the lines that have then certainly run, and the others that may have, both from 0.
type Ending = (Option<usize>, &'static [usize], &'static [usize]);

/// The code of a routine.
#[derive(Debug)]
pub struct RoutineCode {
    /// The variables that its notice must carry.
    pub carries: &'static [&'static str],
    /// Its lines.
    pub text: &'static str,
    /// The number of each line in the source, or 0 if it stands for none.
    pub line_numbers: &'static [u32],
    /// The ways in which it can end.
    pub endings: &'static [Ending],
}

static SOURCES: Mutex<Vec<&'static Source>> = Mutex::new(Vec::new());

/// How many `Listening`s there are, on all threads. A mark costs one test of this.
static LISTENERS: AtomicUsize = AtomicUsize::new(0);
static ON_MARK: OnceLock<fn(RoutineId)> = OnceLock::new();

/// Has marks reported for as long as it lives.
pub(super) struct Listening(());

impl Listening {
    pub fn new(on_mark: fn(RoutineId)) -> Self {
        ON_MARK.get_or_init(|| on_mark);
        LISTENERS.fetch_add(1, Ordering::Relaxed);
        Self(())
    }
}

impl Drop for Listening {
    fn drop(&mut self) {
        LISTENERS.fetch_sub(1, Ordering::Relaxed);
    }
}

impl Source {
    /// Marks the start of the function.
    #[inline(always)]
    pub fn begin(&'static self) {
        if !self.registered.load(Ordering::Acquire) || LISTENERS.load(Ordering::Relaxed) != 0 {
            self.report(0);
        }
    }

    /// Marks the start of an `async` block, or a macro that may wait.
    #[inline(always)]
    pub fn reach(&'static self, routine: usize) {
        if LISTENERS.load(Ordering::Relaxed) != 0 {
            self.report(routine);
        }
    }

    /// Marks that `future` is about to be awaited, and that `routine` comes after it.
    #[inline(always)]
    pub fn awaits<F>(&'static self, routine: usize, future: F) -> F {
        self.reach(routine);
        future
    }

    /// As `extern "C"` it cannot unwind, so its callers need no code to drop their futures.
    #[cold]
    #[inline(never)]
    #[allow(improper_ctypes_definitions)]
    extern "C" fn report(&'static self, index: usize) {
        if !self.registered.load(Ordering::Acquire) {
            let mut sources = SOURCES.lock().unwrap_or_else(|poisoned| poisoned.into_inner());
            if !self.registered.swap(true, Ordering::Release) {
                sources.push(self);
            }
        }
        ON_MARK.get().inspect(|on_mark| on_mark(RoutineId { source: self, index }));
    }

    /// Searches the functions that have started so far, in any simulation.
    pub(crate) fn find<T>(look: impl FnMut(&'static Self) -> Option<T>) -> Option<T> {
        let sources = SOURCES.lock().unwrap_or_else(|poisoned| poisoned.into_inner());
        sources.iter().copied().find_map(look)
    }

    pub(crate) fn line(&self, number: u32) -> Option<&'static str> {
        self.body.lines().nth(number.checked_sub(self.first_line)? as usize)
    }

    pub(super) fn routine_ids(&'static self) -> impl Iterator<Item = RoutineId> {
        (0..self.routines.len()).map(move |index| RoutineId { source: self, index })
    }
}

/// One routine of one function. They sort by the function's name, and then as they are numbered.
#[derive(Clone, Copy, Debug)]
pub(super) struct RoutineId {
    pub source: &'static Source,
    pub index: usize,
}

impl RoutineId {
    /// The routine at which this one's function or block starts.
    pub fn start(self) -> Self {
        Self { index: self.body, ..self }
    }

    /// Returns true if the wait before this routine was made at `site`.
    pub fn follows(self, site: Site) -> bool {
        let at = (site.line(), site.column());
        // What an `async` block inside the awaited expression makes is that block's own.
        let is_inner_block = |other: &RoutineSource| {
            other.entry == Entry::Start
                && self.wait.contains(&other.wait.start)
                && other.wait.contains(&at)
        };
        self.entry != Entry::Start
            && self.source.file == site.file()
            && self.wait.contains(&at)
            && !self.source.routines.iter().any(is_inner_block)
    }

    pub fn code(self) -> Option<&'static RoutineCode> {
        self.source.routines[self.index].code.as_ref()
    }

    fn key(self) -> impl Ord {
        let Source { name, file, first_line, .. } = *self.source;
        (name, file, first_line, self.body, self.number)
    }
}

impl Deref for RoutineId {
    type Target = RoutineSource;

    fn deref(&self) -> &RoutineSource {
        &self.source.routines[self.index]
    }
}

impl Ord for RoutineId {
    fn cmp(&self, other: &Self) -> Order {
        self.key().cmp(&other.key())
    }
}

impl PartialOrd for RoutineId {
    fn partial_cmp(&self, other: &Self) -> Option<Order> {
        Some(self.cmp(other))
    }
}

impl PartialEq for RoutineId {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for RoutineId {}
