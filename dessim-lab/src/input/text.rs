//! Splits text into rows of cells, at the separator that its rows show.

use std::borrow::Cow;

use super::grid::Grid;
use super::time;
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

/// The separator of most of the first rows of data.
fn separator(text: &str, decimal: Option<Decimal>) -> char {
    let (header, sample) = sample(text);
    if sample.is_empty() {
        return ['\t', ';'].into_iter().find(|&mark| header.contains(mark)).unwrap_or(',');
    }
    let most = |test: &dyn Fn(&str) -> bool| {
        2 * sample.iter().filter(|line| test(line)).count() > sample.len()
    };
    let parts_values = |&mark: &char| {
        most(&|line| line.contains(mark) && line.split(mark).map(str::trim).any(cell::is_value))
            // A tab after a separator only aligns the columns.
            && !(mark == '\t' && most(&|line| line.contains(",\t") || line.contains(";\t")))
    };
    // Commas come last, since they also stand within numbers and dates.
    if let Some(mark) = ['\t', ';', '|'].into_iter().find(parts_values) {
        return mark;
    }
    if !header.contains(',') {
        if most(&|line| is_one_cell(line.trim(), decimal)) {
            return '\t';
        }
        if most(&is_spaced) {
            return ' ';
        }
    }
    if 2 * sample.iter().filter(|line| line.contains(',')).count() >= sample.len() {
        return ',';
    }
    // A tab keeps the name of a single column whole.
    if sample.iter().all(|line| words(line).count() == 1) { '\t' } else { ' ' }
}

/// The line that seems to be the header, if any, and the first lines of data below it.
fn sample(text: &str) -> (&str, Vec<String>) {
    let lines: Vec<&str> = text.lines().filter(|line| !line.trim().is_empty()).take(100).collect();
    let is_names = |line: &&str| {
        let mut words = line.split([',', ';', '|', ' ', '\t']);
        line.contains(char::is_alphabetic) && !words.any(|w| cell::looks_like_value(unquote(w)))
    };
    let header = lines[..lines.len().saturating_sub(1).min(10)].iter().rposition(is_names);
    let data = lines[header.map_or(0, |row| row + 1)..].iter();
    // What is quoted may hold any separator, and stands for some value.
    let bare = data.map(|line| line.split('"').step_by(2).collect::<Vec<_>>().join("0"));
    let has_digit = |line: &String| line.contains(|c: char| c.is_ascii_digit());
    (header.map_or("", |row| lines[row]), bare.filter(has_digit).collect())
}

/// Whether a line is one value with spaces or commas in it, such as `May 3, 2024` or `1,5`.
fn is_one_cell(line: &str, decimal: Option<Decimal>) -> bool {
    if cell::is_number(line) {
        return decimal == Some(Decimal::Comma) && !line.contains(' ');
    }
    line.contains(' ') && !line.replace(", ", "").contains(',') && cell::is_value(line)
}

/// Whether a line has several words, and no commas but those within numbers.
fn is_spaced(line: &str) -> bool {
    let is_comma_number = |word: &str| cell::is_number(word) && !word.starts_with(',');
    words(line).count() > 1
        && words(line).all(|word| !word.contains(',') || is_comma_number(word))
        && !line.split(',').any(cell::is_date)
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
            && time::is_afternoon(&next[..word_end(next)]).is_some()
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
        let lines = text[from..to].trim_matches('\n');
        if lines.contains('\n') && swallows_rows(lines, separator, &record) {
            add_swallowed(lines, separator, (row, record.len()), grid)?;
        } else {
            // The reader leaves the quotes on a cell that starts with a space.
            record.iter().try_for_each(|cell| grid.push(unquote(cell)))?;
            grid.end_row(row);
        }
        (line, from) = (line + count(b'\n'), to);
    }
    Ok(())
}

/// Returns true if the `lines` that quotes have made one record are rows in their own right, as
/// between two stray quotes or ditto marks: a later one has values where the record has.
fn swallows_rows(lines: &str, separator: char, record: &csv::StringRecord) -> bool {
    let is_row = |line: &str| {
        let mut values = line
            .split(separator)
            .zip(record)
            .filter(|(_, own)| !own.contains('\n') && cell::is_value(own.trim()));
        line.split(separator).count() >= record.len()
            && values.clone().any(|(cell, _)| cell::is_value(unquote(cell).trim()))
            && values.all(|(cell, _)| {
                cell.trim().is_empty() || cell::looks_like_value(unquote(cell).trim())
            })
    };
    let mut lines = lines.lines();
    lines.next().is_some_and(is_row) && lines.any(is_row)
}

/// Adds each of `lines` as a row, from the one that is `first` in the file, with its quotes as text.
fn add_swallowed(
    lines: &str,
    separator: char,
    (first, width): (usize, usize),
    grid: &mut Grid,
) -> Result<(), Error> {
    for (row, line) in (first..).zip(lines.lines()).filter(|(_, line)| !line.trim().is_empty()) {
        if line.split(separator).count() != width {
            let cause = "a quote swallows the rows below, down to the next quote; close it";
            return Err(grid.error(cause).row(first));
        }
        line.split(separator).try_for_each(|cell| grid.push(unquote(cell)))?;
        grid.end_row(row);
    }
    if grid.notes.is_empty() {
        grid.notes.push(format!(
            "a quote in row {first} would swallow the rows below it, so it is taken as plain text. \
             If those lines are one cell, take out its line breaks"
        ));
    }
    Ok(())
}
