//! Turns the text of one cell into a time.

use super::error::quote;

/// How a time was written, which settles its unit.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Kind {
    /// In the modeller's own unit.
    Number,
    /// In seconds since midnight.
    Clock,
}

impl Kind {
    pub(super) fn name(self) -> &'static str {
        match self {
            Kind::Number => "a plain number",
            Kind::Clock => "a clock time",
        }
    }
}

/// The time in a cell, or the reason why there is none.
pub(super) fn time(text: &str) -> Result<(f64, Kind), String> {
    match (text.parse::<f64>(), clock(text)) {
        (Ok(number), _) if number.is_finite() => Ok((number, Kind::Number)),
        (_, Some(seconds)) => Ok((seconds, Kind::Clock)),
        _ if text.is_empty() => Err("the cell is empty; fill it in or delete the row".into()),
        _ => Err(format!(
            "{} is neither a finite number such as 12.5 nor a clock time such as 7:01 or 07.01.14",
            quote(text)
        )),
    }
}

/// Whether a cell was meant as a value, mistyped or not: a row with one is not a header.
pub(super) fn looks_like_value(text: &str) -> bool {
    let has_word = text.split(|c: char| !c.is_alphabetic()).any(|word| word.chars().count() > 2);
    text.parse::<f64>().is_ok() || (text.starts_with(|c: char| c.is_ascii_digit()) && !has_word)
}

/// Seconds since midnight of `h:mm`, `h:mm:ss` or `h.mm.ss`.
fn clock(text: &str) -> Option<f64> {
    let mut parts = text.split(if text.contains(':') { ':' } else { '.' });
    let field = |digits: &str, least_width: usize, limit: u32| {
        let well_formed =
            (least_width..=2).contains(&digits.len()) && digits.bytes().all(|b| b.is_ascii_digit());
        digits.parse::<u32>().ok().filter(|&n| well_formed && n < limit)
    };
    let hours = field(parts.next()?, 1, 24)?;
    let minutes = field(parts.next()?, 2, 60)?;
    let seconds = parts.next().map_or(Some(0), |digits| field(digits, 2, 60))?;
    parts.next().is_none().then(|| f64::from(hours * 3600 + minutes * 60 + seconds))
}
