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
mod calendar;
mod cell;
mod column;
mod date;
mod days;
mod error;
mod file;
mod grid;
mod header;
mod hidden;
mod log;
mod reading;
mod rows;
pub(crate) mod series;
mod table;
#[cfg(test)]
mod tests;
mod text;
mod time;
mod units;
mod workbook;

pub(crate) use cache::{TableCache, take_warnings};
pub(crate) use cell::seconds_in;
pub(crate) use column::Values;
pub use error::Error;
pub(crate) use file::read_files_from;
pub use log::{Job, Log};
pub(crate) use reading::ReadingFlags;
pub use reading::{Blanks, Dates, Days, Decimal, Durations, Reading, Unit};
pub use table::Table;
pub(crate) use time::{DAY, HOUR};
