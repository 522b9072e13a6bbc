//! Reads a date, with the time of day and the offset from UTC if it has them.

use super::Dates;
use super::time::{DAY, HOUR, Kind, clock, is_digits};

pub(super) const ORDERS: [Dates; 3] = [Dates::Dmy, Dates::Mdy, Dates::Ymd];

const MONTHS: &str =
    "january february march april may june july august september october november december";
const WEEKDAYS: &str = "monday tuesday wednesday thursday friday saturday sunday";

/// Seconds since 1970. `order` is heeded where the text leaves it open.
pub(super) fn parse(text: &str, order: Dates) -> Option<(f64, Kind)> {
    let Some(colon) = text.find(':') else {
        let with_dotted_time = || {
            let (date, time) = text.rsplit_once(' ')?;
            Some(midnight(date, order)? + time_of_day(time)?)
        };
        return Some((midnight(text, order).or_else(with_dotted_time)?, Kind::Date));
    };
    let date = text[..colon].trim_end_matches(|c: char| c.is_ascii_digit());
    let time = &text[date.len()..];
    let midnight = midnight(date.strip_suffix(['T', ' '])?, order)?;
    let Some(zone) = time.find(['Z', 'U', 'G', '+', '-']) else {
        return Some((midnight + time_of_day(time)?, Kind::Date));
    };
    Some((midnight + time_of_day(&time[..zone])? - offset(&time[zone..])?, Kind::Zoned))
}

/// How far the clock of a date is ahead of UTC, or 0 if it does not say.
pub(super) fn offset_in(text: &str) -> f64 {
    let time = text.find(':').map_or("", |colon| &text[colon..]);
    time.find(['Z', 'U', 'G', '+', '-']).and_then(|zone| offset(&time[zone..])).unwrap_or(0.0)
}

fn time_of_day(text: &str) -> Option<f64> {
    clock(text.trim_end()).map(|clock| clock.seconds).filter(|&seconds| seconds <= DAY)
}

/// Seconds ahead of UTC of `Z`, `UTC`, `+01`, `-0130` or `GMT+01:00`.
fn offset(text: &str) -> Option<f64> {
    let text = ["Z", "UTC", "GMT"].iter().find_map(|name| text.strip_prefix(name)).unwrap_or(text);
    if text.is_empty() {
        return Some(0.0);
    }
    let digits = text.strip_prefix(['+', '-'])?;
    let (hours, minutes) =
        digits.split_once(':').or(digits.split_at_checked(2)).unwrap_or((digits, ""));
    let minutes = if minutes.is_empty() { "00" } else { minutes };
    let seconds = time_of_day(&format!("{hours}:{minutes}")).filter(|&s| s <= 14.0 * HOUR)?;
    Some(if text.starts_with('-') { -seconds } else { seconds })
}

/// The place from 1 of the name that `word` is, or abbreviates.
fn named(names: &str, word: &str) -> Option<i8> {
    let begins = |name: &str| name.get(..word.len()).is_some_and(|n| n.eq_ignore_ascii_case(word));
    (1..).zip(names.split(' ')).find(|(_, name)| word.len() >= 3 && begins(name)).map(|(n, _)| n)
}

fn midnight(text: &str, order: Dates) -> Option<f64> {
    let mut parts =
        text.split(['-', '/', '.', ' ', ',']).filter(|part| !part.is_empty()).peekable();
    parts.next_if(|word| named(WEEKDAYS, word).is_some());
    let (a, b, c) = (parts.next()?, parts.next()?, parts.next()?);
    // Three numbers with only commas or spaces between them are three cells.
    let is_joined = ['-', '/', '.'].iter().any(|&mark| text.matches(mark).count() >= 2);
    if parts.next().is_some() || (is_digits(a) && is_digits(b) && !is_joined) {
        return None;
    }
    let (year, month, day) = match order {
        _ if a.len() == 4 && is_digits(a) => (a, b, c),
        _ if !is_digits(a) => (c, a, b),
        Dates::Ymd if c.len() <= 2 => (a, b, c),
        _ if !is_digits(b) => (c, b, a),
        Dates::Dmy => (c, b, a),
        Dates::Mdy => (c, a, b),
        Dates::Ymd => return None,
    };
    let small = |text: &str| text.parse::<i8>().ok().filter(|_| is_digits(text) && text.len() <= 2);
    let year = match (year.len(), year.parse::<i16>().ok().filter(|_| is_digits(year))?) {
        (4, year) => year,
        (2, year @ ..69) => 2000 + year,
        (2, year) => 1900 + year,
        _ => return None,
    };
    let days = days_since_1970(year.into(), small(month).or(named(MONTHS, month))?, small(day)?)?;
    Some(f64::from(days) * DAY)
}

/// Counts in the Gregorian calendar. It is `None` if there is no such day.
fn days_since_1970(year: i32, month: i8, day: i8) -> Option<i32> {
    let leap_days_up_to =
        |year: i32| year.div_euclid(4) - year.div_euclid(100) + year.div_euclid(400);
    let february = 28 + leap_days_up_to(year) - leap_days_up_to(year - 1);
    let lengths = [31, february, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31];
    let (earlier, later) = lengths.split_at_checked(usize::try_from(month - 1).ok()?)?;
    let years = 365 * (year - 1970) + leap_days_up_to(year - 1) - leap_days_up_to(1969);
    (1..=*later.first()?)
        .contains(&day.into())
        .then(|| years + earlier.iter().sum::<i32>() + i32::from(day) - 1)
}

#[test]
fn the_days_of_the_calendar_follow_one_another() {
    let dates =
        (1600..2400).flat_map(|y| (0..=13).flat_map(move |m| (0..=32).map(move |d| (y, m, d))));
    let days: Vec<_> = dates.filter_map(|(y, m, d)| days_since_1970(y, m, d)).collect();
    // Every 400 years have 146,097 days, and the Unix time of 1 March 2000 is 951,868,800.
    assert_eq!(days.len(), 2 * 146_097);
    assert!(days.windows(2).all(|pair| pair[1] == pair[0] + 1));
    assert_eq!(days_since_1970(2000, 3, 1), Some(951_868_800 / 86_400));
    assert_eq!([1900, 2000].map(|year| days_since_1970(year, 2, 29).is_some()), [false, true]);
}
