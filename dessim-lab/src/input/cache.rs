//! What the runs of a study share of their files: the flags for reading them, and one reading of
//! each. What a reading warns of goes to the run that has asked for it.

use std::cell::RefCell;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::SystemTime;

use dessim_core::__private::harness::metrics::{Concern, Warning};

use super::{Error, Reading, Table};

/// A model that reads a file of its own in each run must not fill the memory with them.
const MOST_TABLES: usize = 16;

/// A file's length and time of change. A pipe has none, and can be read only once anyway.
type Version = Option<(u64, Option<SystemTime>)>;
type Key = (PathBuf, Reading, Version);

#[derive(Clone, Default)]
pub(crate) struct TableCache(Arc<Shared>);

#[derive(Default)]
struct Shared {
    flags: Reading,
    tables: Mutex<Vec<(Key, Table)>>,
}

thread_local! {
    static IN_USE: RefCell<Option<TableCache>> = const { RefCell::new(None) };
    static WARNINGS: RefCell<Vec<String>> = const { RefCell::new(Vec::new()) };
}

/// Keeps a warning for the run that this thread is making, if any.
pub(super) fn report(text: &str) {
    if IN_USE.with_borrow(Option::is_some) {
        WARNINGS.with_borrow_mut(|all| {
            if !all.iter().any(|known| known == text) {
                all.push(text.into());
            }
        });
    }
}

/// The warnings of the tables that this thread has read since the last call.
pub(crate) fn take_warnings() -> impl Iterator<Item = Warning> {
    let warning = |text: String| Warning { concern: Concern::Input, subject: text.clone(), text };
    WARNINGS.take().into_iter().map(warning)
}

impl TableCache {
    pub fn new(flags: Reading) -> Self {
        Self(Arc::new(Shared { flags, tables: Mutex::default() }))
    }

    /// Makes the tables that `run` reads on this thread come from the cache.
    pub fn use_for<T>(&self, run: impl FnOnce() -> T) -> T {
        struct Restore(Option<TableCache>);
        impl Drop for Restore {
            fn drop(&mut self) {
                IN_USE.set(self.0.take());
            }
        }
        WARNINGS.with_borrow_mut(Vec::clear);
        let _outer = Restore(IN_USE.replace(Some(self.clone())));
        run()
    }
}

/// The table at `path`, from `read` with the flags of the study, unless that has read it
/// before.
pub(super) fn table(
    path: &Path,
    reading: &Reading,
    read: impl FnOnce(&Reading) -> Result<Table, Error>,
) -> Result<Table, Error> {
    let Some(TableCache(shared)) = IN_USE.with_borrow(Clone::clone) else {
        return read(&Reading::default());
    };
    let Shared { flags, tables } = &*shared;
    let file = path.metadata().ok().filter(|found| found.is_file());
    let key = (path.into(), reading.clone(), file.map(|file| (file.len(), file.modified().ok())));
    let mut tables = tables.lock().unwrap_or_else(PoisonError::into_inner);
    if let Some((_, table)) = tables.iter().find(|(known, _)| *known == key) {
        return Ok(table.clone());
    }
    let table = read(flags)?;
    if tables.len() == MOST_TABLES {
        _ = tables.remove(0);
    }
    tables.push((key, table.clone()));
    Ok(table)
}
