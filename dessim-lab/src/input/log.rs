//! Makes jobs, in order of arrival, from the columns of a table.

use super::cell::{self, Role};
use super::column::{Values, between};
use super::days::OVER_MIDNIGHT;
use super::error::quote;
use super::time::{DAY, HOUR, Kind};
use super::{Days, Error, Table, Unit};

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
/// Plain numbers are taken as they are. Clock times and dates count in seconds from the first
/// arrival.
#[derive(Clone, Debug)]
pub struct Log {
    jobs: Vec<Job>,
}

impl Log {
    /// From a column of arrival instants and a column of service times.
    ///
    /// Beside clock times or dates, a service time is a duration such as `0:01:30`, or a number
    /// of seconds or of the [unit](super::Reading::unit) that was given.
    pub fn with_service(table: &Table, arrival: &str, service: &str) -> Result<Self, Error> {
        let (arrival, service) = (table.find(arrival)?, table.find(service)?);
        let arrivals = table.values(&[arrival], Role::Instants)?;
        let lengths = table.lengths(service)?;
        let scale = match (arrivals.kind, lengths.kind) {
            (Kind::Number, Kind::Number) => 1.0,
            (Kind::Number, _) => {
                let why = "is a duration where an arrival with no unit calls for a plain number; \
                           write both alike";
                return Err(table.bad(0, service, why));
            }
            (_, Kind::Number) => seconds_in_unit(table, service)?,
            _ => 1.0,
        };
        Self::collect(table, arrival, arrivals, |row| match lengths.all[row] * scale {
            ..0.0 => Err(table.bad(row, service, "is negative, which no service time can be")),
            length => Ok(length),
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
        let Values { kind, all } = table.values(&[arrival, start, end], Role::Instants)?;
        let arrivals = Values { kind, all: all.iter().step_by(3).copied().collect() };
        let longest_over_midnight = match (kind, table.reading.days) {
            (Kind::Clock, None) => OVER_MIDNIGHT,
            (Kind::Clock, Some(Days::Several)) => DAY - HOUR,
            _ => 0.0,
        };
        Self::collect(table, arrival, arrivals, |row| {
            let (from, to) = (all[3 * row + 1], all[3 * row + 2]);
            let next_day = between(from, to + DAY, kind);
            if to >= from {
                Ok(between(from, to, kind))
            } else if next_day > 0.0 && next_day <= longest_over_midnight {
                Ok(next_day)
            } else {
                let may_pass = kind == Kind::Clock && next_day <= DAY - HOUR;
                let or =
                    if may_pass { ", or give --days several if it is the next day" } else { "" };
                let start = quote(table.cell(row, start));
                Err(table.bad(row, end, &format!("is before the start, {start}; mend the row{or}")))
            }
        })
    }

    /// `service` is given a row.
    fn collect(
        table: &Table,
        column: usize,
        Values { kind, all: mut arrivals }: Values,
        service: impl Fn(usize) -> Result<f64, Error>,
    ) -> Result<Self, Error> {
        table.count_from_first(column, kind, &mut arrivals)?;
        let mut jobs = Vec::with_capacity(arrivals.len());
        for (row, arrival) in arrivals.into_iter().enumerate() {
            if arrival < 0.0 {
                return Err(table.bad(row, column, "is before time 0, when a run starts"));
            }
            let service = service(row)?;
            if !(arrival + service).is_finite() {
                return Err(table.bad(row, column, "starts a service too long to compute with"));
            }
            // Adding zero makes -0 tie with 0.
            jobs.push(Job { arrival: arrival + 0.0, service });
        }
        jobs.sort_by(|a, b| a.arrival.total_cmp(&b.arrival));
        Ok(Self { jobs })
    }
}

impl IntoIterator for Log {
    type Item = Job;
    type IntoIter = std::vec::IntoIter<Job>;

    fn into_iter(self) -> Self::IntoIter {
        self.jobs.into_iter()
    }
}

/// The unit of a column of plain numbers beside arrivals that count in seconds.
fn seconds_in_unit(table: &Table, column: usize) -> Result<f64, Error> {
    let mut words = table.name(column).unwrap_or("").split(|c: char| !c.is_alphabetic());
    match table.reading.unit {
        Some(Unit::Minutes) => Ok(60.0),
        Some(Unit::Hours) => Ok(HOUR),
        None if words.any(|word| cell::unit(word).is_some_and(|size| size != 1.0)) => {
            let why = "would be taken as seconds, but the name of its column speaks of another \
                       unit; give --unit s, --unit min or --unit h";
            Err(table.bad(0, column, why))
        }
        Some(Unit::Seconds) | None => Ok(1.0),
    }
}
