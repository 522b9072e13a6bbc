//! Makes jobs, in order of arrival, from the columns of a table.

use super::cell::Role;
use super::column::{Values, between};
use super::days::OVER_MIDNIGHT;
use super::error::quote;
use super::series::share_stepping_back;
use super::time::{DAY, HOUR, Kind};
use super::units::{self, Stated};
use super::{Days, Error, Table};

/// One recorded customer.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Job {
    /// The instant of arrival.
    pub arrival: f64,
    /// How long the service took.
    pub service: f64,
    /// How long it waited for that, if the log says when its service began.
    pub wait: Option<f64>,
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
        let table = &table.filled_in(&[arrival, service]);
        let (arrivals, lengths) = (arrivals(table, arrival)?, table.lengths(service)?);
        let scale = match (arrivals.kind, lengths.kind) {
            (Kind::Number, Kind::Number) => ratio_of_units(table, service, arrival),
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
            length => Ok((length, None)),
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
        let table = &table.filled_in(&[arrival, start, end]);
        if table.reading.gaps {
            return Err(table.error("--gaps needs a column of service times, and no start and end"));
        }
        let Values { kind, all } = table.values(&[arrival, start, end], Role::Instants)?;
        let arrivals = Values { kind, all: all.iter().step_by(3).copied().collect() };
        let wait = |row: usize| match between(all[3 * row], all[3 * row + 1], kind) {
            wait if kind == Kind::Clock && wait < -DAY / 2.0 => wait + DAY,
            wait => wait,
        };
        if let Some(row) = (0..table.len()).find(|&row| wait(row) < 0.0) {
            table.warn(format!(
                "the service in row {} begins before its arrival. Such rows have no recorded wait",
                table.line(row)
            ));
        }
        Self::collect(table, arrival, arrivals, |row| {
            let service =
                table.span(row, [start, end], [all[3 * row + 1], all[3 * row + 2]], kind)?;
            Ok((service, Some(wait(row)).filter(|&wait| wait >= 0.0 && arrival != start)))
        })
    }

    /// `service` is given a row, and gives its service time and its wait.
    fn collect(
        table: &Table,
        column: usize,
        mut arrivals: Values,
        service: impl Fn(usize) -> Result<(f64, Option<f64>), Error>,
    ) -> Result<Self, Error> {
        table.settle_days(column, &mut arrivals)?;
        let may_be_gaps = !table.reading.gaps && !matches!(arrivals.kind, Kind::Date | Kind::Zoned);
        let arrivals = arrivals.counted_from_first();
        let mut jobs = Vec::with_capacity(arrivals.len());
        for (row, &arrival) in arrivals.iter().enumerate() {
            if arrival < 0.0 {
                return Err(table.bad(row, column, "is before time 0, when a run starts"));
            }
            let (service, wait) = service(row)?;
            if !(arrival + service).is_finite() {
                return Err(table.bad(row, column, "starts a service too long to compute with"));
            }
            // Adding zero makes -0 tie with 0.
            jobs.push(Job { arrival: arrival + 0.0, service, wait });
        }
        if may_be_gaps && look_like_gaps(table.name(column).unwrap_or(""), &arrivals, &jobs) {
            table.warn(format!(
                "{} is taken as the instants of arrival, but looks like the gaps between them. If \
                 so, give --gaps",
                table.title(column)
            ));
        }
        jobs.sort_by(|a, b| a.arrival.total_cmp(&b.arrival));
        Ok(Self { jobs })
    }
}

/// The instants of arrival, which are added up if the column holds their gaps.
fn arrivals(table: &Table, column: usize) -> Result<Values, Error> {
    if !table.reading.gaps {
        return table.values(&[column], Role::Instants);
    }
    let (mut gaps, mut time) = (table.lengths(column)?, 0.0);
    for (row, gap) in gaps.all.iter_mut().enumerate() {
        if *gap < 0.0 {
            return Err(table.bad(row, column, "is negative, which no gap can be"));
        }
        time += std::mem::replace(gap, time + *gap);
    }
    Ok(gaps)
}

/// Gaps are in no order, and taken for instants they crowd far more work than time into the log.
fn look_like_gaps(name: &str, arrivals: &[f64], jobs: &[Job]) -> bool {
    let is_telling = |word: &String| {
        word.starts_with("interarriv")
            || ["inter", "iat", "gap", "gaps", "between"].contains(&&**word)
    };
    let (work, last) = (
        jobs.iter().map(|job| job.service).sum::<f64>(),
        arrivals.iter().copied().fold(0.0, f64::max),
    );
    units::words(name).iter().any(is_telling)
        || share_stepping_back(arrivals) > 0.2 && work > 1.5 * last
}

impl Table {
    /// The time between the two instants of a row that stand in the columns of a start and an end.
    pub(super) fn span(
        &self,
        row: usize,
        [start, end]: [usize; 2],
        [from, to]: [f64; 2],
        kind: Kind,
    ) -> Result<f64, Error> {
        let longest_over_midnight = match (kind, self.reading.days) {
            (Kind::Clock, None) => OVER_MIDNIGHT,
            (Kind::Clock, Some(Days::Several)) => DAY - HOUR,
            _ => 0.0,
        };
        let next_day = between(from, to + DAY, kind);
        if to >= from {
            Ok(between(from, to, kind))
        } else if next_day > 0.0 && next_day <= longest_over_midnight {
            Ok(next_day)
        } else {
            let may_pass = kind == Kind::Clock && next_day <= DAY - HOUR;
            let or = if may_pass { ", or give --days several if it is the next day" } else { "" };
            let start = quote(self.cell(row, start));
            Err(self.bad(row, end, &format!("is before the start, {start}; mend the row{or}")))
        }
    }
}

impl IntoIterator for Log {
    type Item = Job;
    type IntoIter = std::vec::IntoIter<Job>;

    fn into_iter(self) -> Self::IntoIter {
        self.jobs.into_iter()
    }
}

fn stated_unit(table: &Table, column: usize) -> Stated {
    units::stated(table.name(column).unwrap_or(""))
}

/// The unit of a column of plain numbers beside arrivals that count in seconds.
fn seconds_in_unit(table: &Table, column: usize) -> Result<f64, Error> {
    match (table.reading.unit, stated_unit(table, column)) {
        (Some(unit), _) => Ok(unit.seconds()),
        (None, Stated::Nothing | Stated::Unit(1.0)) => Ok(1.0),
        (None, _) => {
            let flag = if table.reading.has_other_unit_flag { "--file-unit" } else { "--unit" };
            let why = format!(
                "would be taken as seconds, but the name of its column may speak of another unit; \
                 give {flag} s, {flag} min or {flag} h"
            );
            Err(table.bad(0, column, &why))
        }
    }
}

/// What turns plain service times into the unit of plain arrivals, where their names state two.
fn ratio_of_units(table: &Table, service: usize, arrival: usize) -> f64 {
    match (stated_unit(table, service), stated_unit(table, arrival)) {
        (Stated::Unit(own), Stated::Unit(theirs)) if own != theirs => {
            let (service, arrival) = (table.title(service), table.title(arrival));
            table.warn(format!("{service} has been converted to the unit of {arrival}"));
            own / theirs
        }
        _ => 1.0,
    }
}
