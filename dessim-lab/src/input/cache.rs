//! Lets all the runs of a study share one reading of a file.

use std::cell::RefCell;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::SystemTime;

use super::{Error, Reading, Table};

/// A model that reads a file of its own in each run must not fill the memory with them.
const MOST_TABLES: usize = 16;

/// A file's length and time of change. A pipe has none, and can be read only once anyway.
type Version = Option<(u64, Option<SystemTime>)>;
type Key = (PathBuf, Reading, Version);

#[derive(Clone, Default)]
pub(crate) struct TableCache(Arc<Mutex<Vec<(Key, Table)>>>);

thread_local! {
    static IN_USE: RefCell<Option<TableCache>> = const { RefCell::new(None) };
}

impl TableCache {
    /// Makes the tables that `run` reads on this thread come from the cache.
    pub fn use_for<T>(&self, run: impl FnOnce() -> T) -> T {
        struct Restore(Option<TableCache>);
        impl Drop for Restore {
            fn drop(&mut self) {
                IN_USE.set(self.0.take());
            }
        }
        let _outer = Restore(IN_USE.replace(Some(self.clone())));
        run()
    }
}

/// The table at `path`, from `read` unless the study that is running has read it before.
pub(super) fn table(
    path: &Path,
    reading: &Reading,
    read: impl FnOnce() -> Result<Table, Error>,
) -> Result<Table, Error> {
    let Some(TableCache(tables)) = IN_USE.with_borrow(Clone::clone) else { return read() };
    let file = path.metadata().ok().filter(|found| found.is_file());
    let key = (path.into(), reading.clone(), file.map(|file| (file.len(), file.modified().ok())));
    let mut tables = tables.lock().unwrap_or_else(PoisonError::into_inner);
    if let Some((_, table)) = tables.iter().find(|(known, _)| *known == key) {
        return Ok(table.clone());
    }
    let table = read()?;
    if tables.len() == MOST_TABLES {
        _ = tables.remove(0);
    }
    tables.push((key, table.clone()));
    Ok(table)
}
