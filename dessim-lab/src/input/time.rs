//! The kinds of time that a cell can hold, and the reading of clock times.

pub(crate) const HOUR: f64 = 3600.0;
pub(crate) const DAY: f64 = 24.0 * HOUR;

/// How a value was written, which settles its unit.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Kind {
    /// In the modeller's own unit.
    Number,
    /// In seconds.
    Duration,
    /// In seconds since midnight.
    Clock,
    /// In seconds since 1970, by the clock on the wall.
    Date,
    /// In seconds since 1970, in UTC.
    Zoned,
}

impl Kind {
    pub(super) fn name(self) -> &'static str {
        match self {
            Kind::Number => "a plain number",
            Kind::Duration => "a duration",
            Kind::Clock => "a clock time",
            Kind::Date => "a date with no time zone",
            Kind::Zoned => "a date with a time zone",
        }
    }
}

pub(super) fn is_digits(text: &str) -> bool {
    !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit())
}

/// A time in parts, such as `7:01:14`.
pub(super) struct Clock {
    pub seconds: f64,
    pub form: Form,
}

#[derive(Clone, Copy)]
pub(super) enum Form {
    /// Two parts, taken as hours and minutes.
    Short,
    Full,
    /// With AM or PM.
    OfDay,
}

/// `h:mm`, `h:mm:ss` or `h.mm.ss`, with any fraction of a second and AM or PM.
pub(super) fn clock(text: &str) -> Option<Clock> {
    let (time, suffix) = text.split_at(text.find(char::is_alphabetic).unwrap_or(text.len()));
    let afternoon = if suffix.is_empty() { None } else { Some(is_afternoon(suffix)?) };
    let separator = if time.contains(':') { ':' } else { '.' };
    let mut parts = time.trim_end().splitn(3, separator);
    let (hours, minutes, seconds) = (parts.next()?, parts.next(), parts.next());
    let sixtieths = |text: &str| {
        let is_field = text.len() == 2 && is_digits(text);
        text.parse::<f64>().ok().filter(|&number| is_field && number < 60.0)
    };
    let mut hours = f64::from(hours.parse::<u32>().ok().filter(|_| is_digits(hours))?);
    // `7.01` is a number, and `31.01.24` a date.
    let is_plain = separator == ':' || (seconds.is_some() && hours < 24.0);
    let form = match afternoon {
        Some(afternoon) if (1.0..=12.0).contains(&hours) => {
            hours = hours % 12.0 + if afternoon { 12.0 } else { 0.0 };
            Form::OfDay
        }
        None if is_plain && seconds.is_some() => Form::Full,
        None if is_plain => Form::Short,
        _ => return None,
    };
    let seconds = seconds.unwrap_or("00");
    let (whole, fraction) = seconds.split_once(['.', ',']).unwrap_or((seconds, "0"));
    let fraction = match fraction {
        "0" => 0.0,
        digits if is_digits(digits) => format!("0.{digits}").parse().ok()?,
        _ => return None,
    };
    let minutes = sixtieths(minutes.unwrap_or("00"))?;
    Some(Clock { seconds: hours * HOUR + minutes * 60.0 + sixtieths(whole)? + fraction, form })
}

/// Which of AM and PM the text is, if either.
pub(super) fn is_afternoon(text: &str) -> Option<bool> {
    let is = |words: [&str; 3]| words.iter().any(|word| word.eq_ignore_ascii_case(text));
    let afternoon = is(["pm", "p.m.", "p. m."]);
    (afternoon || is(["am", "a.m.", "a. m."])).then_some(afternoon)
}
