//! Turns the text of one cell into a number, a clock time, a duration or a date.

use super::time::{Clock, DAY, Form, HOUR, Kind, clock, is_digits};
use super::{Dates, Decimal, Durations, date};

/// One way to read cells, with nothing left open.
#[derive(Clone, Copy)]
pub(super) struct Style {
    pub decimal: Decimal,
    pub dates: Dates,
    /// Whether `07.01.14` is a date, and not a clock time.
    pub dotted_dates: bool,
    pub role: Role,
}

/// What a column is read as.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Role {
    Instants,
    Lengths(Option<Durations>),
}

/// The value in a cell, or the end of a sentence that says why there is none.
pub(super) fn value(text: &str, style: Style) -> Result<(f64, Kind), &'static str> {
    if let Some(number) = number(text, style.decimal) {
        return Ok((number, Kind::Number));
    }
    let is_dotted_date = style.dotted_dates && !text.contains(':');
    match (clock(text), style.role) {
        (Some(_), Role::Instants) if is_dotted_date => {}
        (Some(clock), Role::Instants) => return Ok((clock.seconds, Kind::Clock)),
        (Some(Clock { seconds, form }), Role::Lengths(short)) => {
            return match (form, short) {
                (Form::OfDay, _) => Err("is a time of day, where a length of time is needed"),
                (Form::Short, None) => Err("could be hours and minutes or minutes and seconds; \
                                            give --durations h:mm or --durations m:ss"),
                (Form::Short, Some(Durations::MinutesSeconds)) => {
                    Ok((seconds / 60.0, Kind::Duration))
                }
                _ => Ok((seconds, Kind::Duration)),
            };
        }
        (None, _) => {}
    }
    if let Some(seconds) = duration(text, style.decimal) {
        return Ok((seconds, Kind::Duration));
    }
    match (date::parse(text, style.dates), style.role) {
        (Some(date), Role::Instants) => Ok(date),
        (Some(_), _) => Err("is a date, where a number or a length of time is needed"),
        _ if text.is_empty() => Err("is an empty cell; fill it in, or give --blanks skip"),
        _ if text.starts_with('=') => Err("is a formula with no stored value; open the file in a \
                                           spreadsheet and save it again"),
        _ if is_number(text) => Err("has another decimal mark than the rows above or than \
                                     --decimal says; write all alike"),
        _ if is_date(text) => Err("is no date in the order of the rows above or of --dates; \
                                   write all alike, or give --dates dmy, mdy or ymd"),
        (_, Role::Instants) => Err("is not a finite number such as 12.5, a clock time such as \
                                    7:01 or a date such as 2024-01-31 7:01; mend the cell"),
        _ => Err("is not a finite number such as 12.5 or a duration such as 0:01:30; \
                  mend the cell"),
    }
}

/// Whether the text is a number with either decimal mark.
pub(super) fn is_number(text: &str) -> bool {
    [Decimal::Point, Decimal::Comma].into_iter().any(|mark| number(text, mark).is_some())
}

/// Whether the text is a date in any order.
pub(super) fn is_date(text: &str) -> bool {
    date::ORDERS.into_iter().any(|order| date::parse(text, order).is_some())
}

/// Whether the text can be read in some style.
pub(super) fn is_value(text: &str) -> bool {
    let is_duration = |mark| duration(text, mark).is_some();
    is_number(text)
        || clock(text).is_some()
        || is_duration(Decimal::Point)
        || is_duration(Decimal::Comma)
        || is_date(text)
}

/// Whether a cell was meant as a value, mistyped, missing or not: a row with one is no header.
pub(super) fn looks_like_value(text: &str) -> bool {
    let has_word = text.split(|c: char| !c.is_alphabetic()).any(|word| word.chars().count() > 2);
    let is_missing = ["NA", "N/A", "n/a", "#N/A", "NULL", "null", "-", "?"].contains(&text)
        || (text.starts_with('#') && text.ends_with('!'))
        || (text.starts_with('=') && text[1..].starts_with(|c| c != '=' && c != ' '));
    is_missing
        || text.parse::<f64>().is_ok()
        || is_value(text)
        || (text.starts_with(char::is_numeric) && !has_word)
}

/// A finite number, whose thousands may be grouped.
pub(super) fn number(text: &str, decimal: Decimal) -> Option<f64> {
    let finite = |text: &str| text.parse::<f64>().ok().filter(|number| number.is_finite());
    let (mark, other) = if decimal == Decimal::Point { ('.', ',') } else { (',', '.') };
    if (mark == '.' || !text.contains('.'))
        && let Some(number) = finite(text)
    {
        return Some(number);
    }
    let unsigned = text.strip_prefix(['-', '\u{2212}', '+']).unwrap_or(text);
    let sign = if text.starts_with(['-', '\u{2212}']) { "-" } else { "" };
    let (whole, fraction) = unsigned.split_once(mark).unwrap_or((unsigned, "0"));
    let groups = || whole.split([other, ' ', '\u{a0}', '\u{202f}', '\u{2009}', '\'', '\u{2019}']);
    let first = groups().next()?;
    let is_grouped = (1..=3).contains(&first.len())
        && !first.starts_with('0')
        && groups().skip(1).all(|group| group.len() == 3);
    let is_whole = groups().all(is_digits) && (first == whole || is_grouped);
    if !(is_whole || (whole.is_empty() && !unsigned.is_empty()))
        || !fraction.starts_with(|c: char| c.is_ascii_digit())
    {
        return None;
    }
    finite(&format!("{sign}{}.{fraction}", groups().collect::<String>()))
}

/// The seconds in a unit of time.
pub(super) fn unit(word: &str) -> Option<f64> {
    match word.to_ascii_lowercase().as_str() {
        "ms" => Some(0.001),
        "s" | "sec" | "secs" | "second" | "seconds" => Some(1.0),
        "m" | "min" | "mins" | "minute" | "minutes" => Some(60.0),
        "h" | "hr" | "hrs" | "hour" | "hours" => Some(HOUR),
        "d" | "day" | "days" => Some(DAY),
        _ => None,
    }
}

/// The seconds in a length of time that is typed after a flag.
pub(crate) fn seconds_in(text: &str) -> Option<f64> {
    duration(text.trim(), Decimal::Point)
}

/// The seconds in `90 s`, `1h 30min`, `PT1H30M`, `2 days 01:30:00` or `1:30.5`.
fn duration(text: &str, decimal: Decimal) -> Option<f64> {
    // With a fraction, two parts can only be minutes and seconds.
    if let Some((minutes, seconds)) = text.split_once(':')
        && is_digits(minutes)
        && seconds.find(['.', ',']) == Some(2)
    {
        let minutes = f64::from(minutes.parse::<u32>().ok()?);
        return Some(minutes * 60.0 + clock(&format!("0:00:{seconds}"))?.seconds);
    }
    let (mut rest, mut total, mut larger) =
        (text.strip_prefix("PT").unwrap_or(text), 0.0, f64::MAX);
    loop {
        let (amount, tail) = rest.split_at(rest.find(char::is_alphabetic)?);
        let end = tail.find(|c: char| !c.is_alphabetic()).unwrap_or(tail.len());
        let size = unit(&tail[..end]).filter(|&size| size < larger)?;
        total += size * number(amount.trim_end(), decimal).filter(|n| n.is_sign_positive())?;
        (rest, larger) = (tail[end..].trim_start_matches([' ', ',']), size);
        if let (DAY, Some(Clock { seconds, form: Form::Full })) = (size, clock(rest)) {
            (rest, total) = ("", total + seconds);
        }
        if rest.is_empty() {
            return total.is_finite().then_some(total);
        }
    }
}
