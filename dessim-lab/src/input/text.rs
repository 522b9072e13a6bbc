//! Splits text into rows of cells, at the separator that its rows show.

use std::borrow::Cow;

use super::grid::Grid;
use super::{Decimal, Error, cell};

pub(super) fn split(file: String, text: &str, decimal: Option<Decimal>) -> Result<Grid, Error> {
    let mut text = Cow::Borrowed(text.trim_start_matches('\u{feff}'));
    if text.contains('\r') {
        text = text.replace("\r\n", "\n").replace('\r', "\n").into();
    }
    // Excel's way to declare the separator. Its line end stays, so that rows keep their numbers.
    let (separator, text) = match text.as_bytes() {
        [b's', b'e', b'p', b'=', mark, b'\n', ..] => (char::from(*mark), &text[5..]),
        _ => (separator(&text, decimal), &text[..]),
    };
    let mut grid = Grid::new(file, Some(separator));
    if separator == ' ' {
        for (row, line) in (1..).zip(text.lines()) {
            words(line).try_for_each(|word| grid.push(unquote(word)))?;
            grid.end_row(row);
        }
    } else {
        split_at(separator, text, &mut grid)?;
    }
    Ok(grid)
}

/// The separator of most rows of a sample, taken far enough down to be clear of a title.
fn separator(text: &str, decimal: Option<Decimal>) -> char {
    let has_digit = |line: &&str| line.contains(|c: char| c.is_ascii_digit());
    let top: Vec<&str> = text.lines().filter(has_digit).take(100).collect();
    let sample = &top[top.len().saturating_sub(25).min(top.len() / 2)..];
    // What is quoted may hold any separator, and stands for some value.
    let bare = |line: &&str| line.split('"').step_by(2).collect::<Vec<_>>().join("0");
    let sample: Vec<String> = sample.iter().map(bare).collect();
    let most = |test: &dyn Fn(&str) -> bool| {
        2 * sample.iter().filter(|line| test(line)).count() > sample.len()
    };
    let parts_values = |line: &str, mark: char| {
        let cells = || line.split(mark).map(str::trim);
        line.contains(mark)
            && cells().any(cell::is_value)
            && !cells().any(|cell| cell.ends_with([',', ';']))
    };
    // Commas come last, since they also stand within numbers and dates.
    if let Some(mark) = ['\t', ';', '|'].into_iter().find(|&m| most(&|line| parts_values(line, m)))
    {
        return mark;
    }
    let is_names = |line: &&str| {
        line.contains(char::is_alphabetic)
            && !line.split([',', ' ', '\t']).any(|word| cell::looks_like_value(unquote(word)))
    };
    let header = text.lines().take(10).filter(is_names).last();
    if !header.is_some_and(|names| names.contains(',')) {
        // A single column may have spaces or commas in its cells, as in `May 3, 2024` or `1,5`.
        let is_one_cell = |line: &str| match cell::is_number(line) {
            true => decimal == Some(Decimal::Comma) && !line.contains(' '),
            false => line.contains(' ') && cell::is_value(line),
        };
        if most(&|line| is_one_cell(line.trim())) {
            return '\t';
        }
        let commas_are_in_values =
            |line: &str| words(line).all(|word| !word.contains(',') || cell::is_value(word));
        if most(&|line| words(line).count() > 1 && commas_are_in_values(line)) {
            return ' ';
        }
    }
    // A first row that shows commas is not outvoted by a broken one below it.
    let starts_with_commas = top.len() <= 2 && top.first().is_some_and(|line| line.contains(','));
    if most(&|line| line.contains(',')) || starts_with_commas {
        return ',';
    }
    // One column, whose name may be of several words.
    if most(&|line| words(line).count() == 1) && top.first().is_none_or(|l| words(l).count() == 1) {
        '\t'
    } else {
        ' '
    }
}

/// The cells of a line of a whitespace table. Quotes hold one together, and AM or PM ends one.
fn words(line: &str) -> impl Iterator<Item = &str> {
    const BLANKS: [char; 2] = [' ', '\t'];
    let word_end = |text: &str| text.find(BLANKS).unwrap_or(text.len());
    let mut rest = line.trim_start_matches(BLANKS);
    std::iter::from_fn(move || {
        let quoted = rest.strip_prefix('"').and_then(|inner| inner.find('"')).map_or(0, |n| n + 2);
        let mut end = quoted + word_end(&rest[quoted..]);
        let next = rest[end..].trim_start_matches(BLANKS);
        if rest.starts_with(|c: char| c.is_ascii_digit())
            && next.starts_with(['a', 'A', 'p', 'P'])
            && cell::is_afternoon(&next[..word_end(next)]).is_some()
        {
            end = rest.len() - next.len() + word_end(next);
        }
        let word = &rest[..end];
        rest = rest[end..].trim_start_matches(BLANKS);
        (!word.is_empty()).then_some(word)
    })
}

fn unquote(cell: &str) -> &str {
    cell.trim().strip_prefix('"').and_then(|inner| inner.strip_suffix('"')).unwrap_or(cell)
}

fn split_at(separator: char, text: &str, grid: &mut Grid) -> Result<(), Error> {
    let bytes = text.as_bytes();
    let mut reader = csv::ReaderBuilder::new()
        .delimiter(separator as u8)
        .has_headers(false)
        .flexible(true)
        .from_reader(bytes);
    let mut record = csv::StringRecord::new();
    let (mut line, mut from) = (1, 0);
    while reader.read_record(&mut record).map_err(|e| grid.error(e.to_string()))? {
        // The reader's own line number is that of the blank lines before a record.
        let to = reader.position().byte() as usize;
        let raw = &bytes[from..to];
        let count = |byte| raw.iter().filter(|&&b| b == byte).count();
        let row = line + raw.iter().take_while(|&&b| b == b'\n').count();
        if count(b'"') % 2 == 1 && record.as_slice().contains('\n') {
            let cause = "a quote is never closed, and would swallow the rows below; close it";
            return Err(grid.error(cause).row(row));
        }
        // The reader leaves the quotes on a cell that starts with a space.
        record.iter().try_for_each(|cell| grid.push(unquote(cell)))?;
        grid.end_row(row);
        (line, from) = (line + count(b'\n'), to);
    }
    Ok(())
}
