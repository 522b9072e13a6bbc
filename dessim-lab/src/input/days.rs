//! Settles which day each clock time of a column belongs to.

use super::time::{DAY, HOUR};
use super::{Days, Error, Table};

/// The longest step over midnight that is taken for one without being told.
pub(super) const OVER_MIDNIGHT: f64 = 6.0 * HOUR;

const ASK: &str = "give --days several if the rows are in order of time, \
                   or --days one if all are of one day";

/// Adds whole days to `times`, which are those of `column` in the order of the file.
pub(super) fn settle(table: &Table, column: usize, times: &mut [f64]) -> Result<(), Error> {
    if let Some(midnights) = table.midnights(column, times)? {
        times.iter_mut().zip(midnights).for_each(|(time, midnight)| *time += midnight);
        return Ok(());
    }
    // Hours that count on past 24 say their day themselves.
    let counts_on = times.iter().any(|&time| time >= DAY);
    match table.reading.days {
        Some(Days::Several) if !counts_on => run_on(times),
        Some(_) => {}
        None => {
            if is_one_night(times) {
                run_on(times);
            } else if let Some(row) = new_day(times) {
                let why = format!("is hours before the row above, and may be the next day; {ASK}");
                return Err(table.bad(row, column, &why));
            }
        }
    }
    Ok(())
}

/// Puts each time less than an hour before the one above, or within 23 hours after it.
fn run_on(times: &mut [f64]) {
    for row in 1..times.len() {
        times[row] += DAY * ((times[row - 1] - HOUR - times[row]) / DAY).ceil();
    }
}

fn steps_back(times: &[f64]) -> impl Iterator<Item = f64> {
    times.windows(2).map(|pair| pair[0] - pair[1]).filter(|&step| step > 0.0)
}

/// Whether the times are in order but for one short step over midnight, and leave out enough
/// of the clock that they cannot well be a single day's.
fn is_one_night(times: &[f64]) -> bool {
    let mut steps = steps_back(times);
    steps.next().is_some_and(|step| DAY - step <= OVER_MIDNIGHT)
        && steps.next().is_none()
        && times[0] - times[times.len() - 1] >= OVER_MIDNIGHT
}

/// A row that may start another day. Sorting would quietly lay the days on top of each other.
fn new_day(times: &[f64]) -> Option<usize> {
    // Under 12 hours, to catch the step from 12:59 to 1:00 of a log that leaves out PM.
    let long_step = times.windows(2).position(|pair| pair[0] - pair[1] > 11.0 * HOUR);
    // Shuffled rows step back all the time, and a stray row is not followed by others like it.
    let mostly_in_order = steps_back(times).count() * 5 <= times.len();
    let starts_again = |six: &[f64]| six[..3].iter().all(|a| six[3..].iter().all(|b| a - b > HOUR));
    let fresh_start = times.windows(6).position(starts_again).filter(|_| mostly_in_order);
    long_step.map(|row| row + 1).or(fresh_start.map(|row| row + 3))
}
