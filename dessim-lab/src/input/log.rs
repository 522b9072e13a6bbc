//! Makes jobs, in order of arrival, from the columns of a table.

use super::cell::{self, Kind};
use super::error::quote;
use super::{Error, Table};

const HALF_A_DAY: f64 = 12.0 * 3600.0;

/// One recorded customer.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Job {
    /// The instant of arrival.
    pub arrival: f64,
    /// How long the service took.
    pub service: f64,
}

/// Recorded jobs, which a `for` loop yields in order of arrival. Ties keep the order of the file.
///
/// Plain numbers are taken as they are. Clock times count in seconds from the first arrival.
#[derive(Clone, Debug)]
pub struct Log {
    jobs: Vec<Job>,
    kind: Kind,
}

impl Log {
    /// From a column of arrival instants and a column of service times.
    ///
    /// Beside arrivals on the clock, a service time is a number of seconds or `h:mm:ss`.
    pub fn with_service(table: &Table, arrival: &str, service: &str) -> Result<Self, Error> {
        let (arrival, service) = (table.find(arrival)?, table.find(service)?);
        let kind = match (kind_of(table, arrival)?, kind_of(table, service)?) {
            (Kind::Clock, Kind::Clock) => Kind::Clock,
            _ => Kind::Number,
        };
        Self::collect(table, arrival, |row, _| {
            let length = time(table, row, service, kind)?;
            if length < 0.0 {
                return Err(bad(table, row, service, "is negative, which no service time can be"));
            }
            if table.cell(row, service).matches(':').count() == 1 {
                let why = "could be hours and minutes or minutes and seconds; write it as h:mm:ss";
                return Err(bad(table, row, service, why));
            }
            Ok(length)
        })
    }

    /// From columns of the instants at which each job arrived, began its service and ended it.
    ///
    /// The service time is the end less the start. When a job starts in a replay is up to the model.
    pub fn with_start_and_end(
        table: &Table,
        arrival: &str,
        start: &str,
        end: &str,
    ) -> Result<Self, Error> {
        let (arrival, start, end) = (table.find(arrival)?, table.find(start)?, table.find(end)?);
        Self::collect(table, arrival, |row, kind| {
            let length = time(table, row, end, kind)? - time(table, row, start, kind)?;
            if length < 0.0 {
                let why = format!(
                    "is before the start, {}; mend the row, or give numbers if it passes midnight",
                    quote(table.cell(row, start))
                );
                return Err(bad(table, row, end, &why));
            }
            Ok(length)
        })
    }

    /// Whether the arrivals were clock times, so that the unit of time is the second.
    pub fn in_seconds(&self) -> bool {
        self.kind == Kind::Clock
    }

    /// `service` is given a row and the kind of the arrivals.
    fn collect(
        table: &Table,
        column: usize,
        service: impl Fn(usize, Kind) -> Result<f64, Error>,
    ) -> Result<Self, Error> {
        let kind = kind_of(table, column)?;
        let mut jobs: Vec<Job> = Vec::with_capacity(table.len());
        for row in 0..table.len() {
            let arrival = time(table, row, column, kind)?;
            if arrival < 0.0 {
                return Err(bad(table, row, column, "is before time 0, when a run starts"));
            }
            // Sorting such a log would quietly put the small hours before the evening.
            let step_back = jobs.last().map_or(0.0, |above| above.arrival - arrival);
            if kind == Kind::Clock && step_back > HALF_A_DAY {
                let why = "is over 12 hours before the row above, so it may be the next day; \
                           sort the rows if it is not, or give the times as numbers";
                return Err(bad(table, row, column, why));
            }
            jobs.push(Job { arrival, service: service(row, kind)? });
        }
        // Adding zero makes -0 tie with 0.
        jobs.sort_by(|a, b| (a.arrival + 0.0).total_cmp(&(b.arrival + 0.0)));
        if kind == Kind::Clock {
            let first = jobs[0].arrival;
            jobs.iter_mut().for_each(|job| job.arrival -= first);
        }
        Ok(Self { jobs, kind })
    }
}

impl IntoIterator for Log {
    type Item = Job;
    type IntoIter = std::vec::IntoIter<Job>;

    fn into_iter(self) -> Self::IntoIter {
        self.jobs.into_iter()
    }
}

fn parse(table: &Table, row: usize, column: usize) -> Result<(f64, Kind), Error> {
    cell::time(table.cell(row, column)).map_err(|cause| table.error_at(row, column, cause))
}

pub(super) fn kind_of(table: &Table, column: usize) -> Result<Kind, Error> {
    parse(table, 0, column).map(|(_, kind)| kind)
}

/// The time in a cell, which must be of the `expected` kind or its unit would be another.
pub(super) fn time(table: &Table, row: usize, column: usize, expected: Kind) -> Result<f64, Error> {
    let (value, kind) = parse(table, row, column)?;
    if kind != expected {
        let (found, expected) = (kind.name(), expected.name());
        let why = format!("is {found} where the first row calls for {expected}; write all alike");
        return Err(bad(table, row, column, &why));
    }
    Ok(value)
}

fn bad(table: &Table, row: usize, column: usize, why: &str) -> Error {
    table.error_at(row, column, format!("{} {why}", quote(table.cell(row, column))))
}
