//! The source of `#[process]` functions, kept for the lowering.

use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, Ordering};

use crate::kernel::Site;

/// A line and a column in a file, both from 1, as in `std::panic::Location`.
type Position = (u32, u32);

/// A `#[process]` function as it was written.
#[derive(Debug)]
pub struct Source {
    /// The function's name.
    pub name: &'static str,
    /// As `file!()` gives it.
    pub file: &'static str,
    /// The body with its braces, exactly as written, and the line of its `{`.
    pub body: &'static str,
    /// The line on which `body` starts.
    pub first_line: u32,
    /// Where each `expression.await` of the function starts and ends, in the order of the
    /// `.await`s. Those in nested async blocks, closures and items are left out.
    pub awaits: &'static [(Position, Position)],
    /// Starts as false.
    pub registered: AtomicBool,
}

static SOURCES: Mutex<Vec<&'static Source>> = Mutex::new(Vec::new());

impl Source {
    /// Called whenever the function starts.
    #[inline]
    pub fn register(&'static self) {
        if !self.registered.load(Ordering::Acquire) {
            self.add();
        }
    }

    #[cold]
    fn add(&'static self) {
        let mut sources = SOURCES.lock().unwrap_or_else(|poisoned| poisoned.into_inner());
        if !self.registered.swap(true, Ordering::Release) {
            sources.push(self);
        }
    }

    /// Among the functions that have started so far, in any simulation.
    pub(crate) fn find(suits: impl Fn(&Self) -> bool) -> Option<&'static Self> {
        let sources = SOURCES.lock().unwrap_or_else(|poisoned| poisoned.into_inner());
        sources.iter().copied().find(|source| suits(source))
    }

    /// Which await the wait made at `site` belongs to.
    pub(super) fn await_at(&self, site: Site) -> Option<usize> {
        let at = (site.line(), site.column());
        self.awaits
            .iter()
            .position(|&(start, end)| self.file == site.file() && (start..end).contains(&at))
    }

    pub(crate) fn line(&self, number: u32) -> Option<&'static str> {
        self.body.lines().nth(number.checked_sub(self.first_line)? as usize)
    }
}
