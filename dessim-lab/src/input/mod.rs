//! Reads recorded data: a [`Table`] of cells, and from it a column or a [`Log`] of jobs.
//!
//! ```
//! use dessim_lab::input::{Log, Table};
//!
//! let text = "came,began,left\n7:01,7:01,7:04\n7:02,7:04,7:05\n";
//! let table = Table::parse("desk.csv", text)?;
//! let log = Log::with_start_and_end(&table, "came", "began", "left")?;
//! let jobs: Vec<_> = log.into_iter().map(|job| (job.arrival, job.service)).collect();
//! assert_eq!(jobs, [(0.0, 180.0), (60.0, 60.0)]);
//! # Ok::<(), dessim_lab::input::Error>(())
//! ```

mod cache;
mod cell;
mod column;
mod date;
mod days;
mod error;
mod file;
mod grid;
mod header;
mod log;
mod reading;
mod table;
#[cfg(test)]
mod tests;
mod text;
mod time;
mod workbook;

pub(crate) use cache::TableCache;
pub use error::Error;
pub use log::{Job, Log};
pub use reading::{Dates, Days, Decimal, Durations, Reading, Unit};
pub use table::Table;
