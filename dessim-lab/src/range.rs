//! Ranges of whole numbers, as in `--doctors 3..=8`.

use std::ops::RangeInclusive;

use crate::params::whole_number;

/// The most values that a parameter's ranges may stand for.
const MOST_VALUES: usize = 100_000;

/// Adds to `texts` what `text` stands for: each number of a range, or else the text itself.
/// `is_whole` tells whether the parameter takes whole numbers.
pub(crate) fn expand(text: &str, is_whole: bool, texts: &mut Vec<String>) -> Result<(), String> {
    let Some((from, to)) = text.split_once("..") else {
        texts.push(text.into());
        return Ok(());
    };
    if !is_whole {
        return Err("only a parameter that is a whole number takes a range. List the values".into());
    }
    let range = parse(from, to)?;
    let room = MOST_VALUES.saturating_sub(texts.len());
    if range.end().abs_diff(*range.start()) >= room as u128 {
        return Err("that makes more than 100,000 values. Give a shorter range".into());
    }
    texts.extend(range.map(|number| number.to_string()));
    Ok(())
}

/// The range whose text has `from` before its two dots, and `rest` after them.
fn parse(from: &str, rest: &str) -> Result<RangeInclusive<i128>, String> {
    let last = rest.strip_prefix('=');
    let ends = whole_number(from.trim()).zip(whole_number(last.unwrap_or(rest).trim()));
    match ends {
        None => Err("a range has a whole number at each end, as in 3..=8".into()),
        Some((from, to)) if from > to => {
            Err(format!("this range is empty. Put the smaller number first: {to}..={from}"))
        }
        Some((from, to)) if last.is_none() => Err(format!(
            "it is ambiguous whether {to} belongs to this range. Write {from}..={to} to include it"
        )),
        Some((from, to)) => Ok(from..=to),
    }
}
