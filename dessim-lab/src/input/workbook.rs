//! Reads one sheet of an xlsx workbook into rows of text.

use std::io::{self, Cursor, Read};

use calamine::{DataRef, ExcelDateTime, Reader, SheetType, SheetVisible, Xlsx, XlsxError};
use zip::ZipArchive;
use zip::result::ZipResult;

use super::error::{list, quote};
use super::grid::{Grid, MOST_CELLS};
use super::{Decimal, Error, Reading};

const MOST_UNPACKED: u64 = 512 << 20;

type Book<'a> = Xlsx<Cursor<&'a [u8]>>;

pub(super) fn read(file: &str, bytes: &[u8], reading: &Reading) -> Result<Grid, Error> {
    if !is_within_limit(bytes).map_err(|error| damaged(file, error))? {
        let cause = "the workbook unpacks to more than the limit of 512 MiB; save the sheet as CSV";
        return Err(Error::new(file, cause));
    }
    let mut book = Xlsx::new(Cursor::new(bytes)).map_err(|error| damaged(file, error))?;
    let sheet = choose(file, &mut book, reading.sheet.as_deref())?;
    let mut cells = book.worksheet_cells_reader(&sheet).map_err(|error| damaged(file, error))?;
    let mut grid = Grid::new(format!("{file}, sheet {}", quote(&sheet)), None);
    // Cell by cell, since a whole range would take room for all the emptiness between them.
    let (mut line, mut width, mut widest) = (0, 0, 0);
    while let Some(cell) = cells.next_cell().map_err(|error| damaged(file, error))? {
        let text = spell(cell.get_value(), reading.decimal);
        if text.is_empty() {
            continue;
        }
        let (row, column) = cell.get_position();
        let (row, column) = (row as usize + 1, column as usize);
        if (row, column) < (line, width) {
            return Err(damaged(file, "its cells are out of order"));
        }
        widest = widest.max(column + 1);
        if row.saturating_mul(widest) > MOST_CELLS {
            let cause = format!(
                "the sheet spans {row} rows and {widest} columns, over the limit of 200 million \
                 cells; delete what stands far from the table"
            );
            return Err(grid.error(cause).row(row).column(column, None));
        }
        if row > line {
            grid.end_row(line);
            (line, width) = (row, 0);
        }
        (width..column).try_for_each(|_| grid.push(""))?;
        grid.push(&text)?;
        width = column + 1;
    }
    grid.end_row(line);
    Ok(grid)
}

fn damaged(file: &str, why: impl std::fmt::Display) -> Error {
    Error::new(
        file,
        format!("cannot read this as an xlsx workbook ({why}); save it as xlsx or CSV"),
    )
}

fn is_within_limit(bytes: &[u8]) -> ZipResult<bool> {
    let mut archive = ZipArchive::new(Cursor::new(bytes))?;
    let mut room = MOST_UNPACKED;
    for index in 0..archive.len() {
        let part = archive.by_index(index)?;
        if part.size() > room {
            return Ok(false);
        }
        // The size that a part declares may be false.
        let size = io::copy(&mut part.take(room + 1), &mut io::sink())?;
        let Some(left) = room.checked_sub(size) else { return Ok(false) };
        room = left;
    }
    Ok(true)
}

/// The sheet that the user names, or else the only visible one with something in it.
fn choose(file: &str, book: &mut Book, wanted: Option<&str>) -> Result<String, Error> {
    let sheets = book.sheets_metadata().to_vec();
    let names = || sheets.iter().map(|sheet| sheet.name.as_str());
    if let Some(wanted) = wanted {
        let by_name = names().find(|name| name.to_lowercase() == wanted.to_lowercase());
        let by_number = || names().nth(wanted.parse::<usize>().ok()?.checked_sub(1)?);
        return by_name.or_else(by_number).map(String::from).ok_or_else(|| {
            let (wanted, names) = (quote(wanted), list(names()));
            Error::new(file, format!("there is no sheet {wanted}; give --sheet one of {names}"))
        });
    }
    let mut used = Vec::new();
    for sheet in &sheets {
        if (sheet.typ, sheet.visible) == (SheetType::WorkSheet, SheetVisible::Visible)
            && is_used(book, &sheet.name).map_err(|error| damaged(file, error))?
        {
            used.push(sheet.name.as_str());
        }
    }
    match used[..] {
        [] => Err(Error::new(file, "there are no rows of data in any visible sheet")),
        [only] => Ok(only.into()),
        _ => {
            let names = list(used.into_iter());
            Err(Error::new(file, format!("several sheets hold data; give --sheet one of {names}")))
        }
    }
}

fn is_used(book: &mut Book, sheet: &str) -> Result<bool, XlsxError> {
    let mut cells = book.worksheet_cells_reader(sheet)?;
    while let Some(cell) = cells.next_cell()? {
        if *cell.get_value() != DataRef::Empty {
            return Ok(true);
        }
    }
    Ok(false)
}

/// A cell as text that can be read in one way only, so that one parser serves all files.
fn spell(value: &DataRef, decimal: Option<Decimal>) -> String {
    match value {
        DataRef::Int(number) => number.to_string(),
        DataRef::Float(number) => {
            let mut text = number.to_string();
            // Three decimals could pass for a group of thousands.
            if text.split_once('.').is_some_and(|(_, fraction)| fraction.len() == 3) {
                text.push('0');
            }
            if decimal == Some(Decimal::Comma) { text.replace('.', ",") } else { text }
        }
        DataRef::String(text) | DataRef::DateTimeIso(text) | DataRef::DurationIso(text) => {
            text.clone()
        }
        DataRef::SharedString(text) => (*text).into(),
        DataRef::Bool(switch) => switch.to_string(),
        DataRef::DateTime(time) => spell_time(time),
        DataRef::Error(error) => error.to_string(),
        DataRef::Empty => String::new(),
    }
}

/// A spreadsheet counts days from about 1900, so its first few are times with no date.
fn spell_time(time: &ExcelDateTime) -> String {
    let days = time.as_f64();
    if !(0.0..2_958_466.0).contains(&days) {
        // What a spreadsheet shows for a time out of its range.
        return "#####".into();
    }
    let clock = |ms: u64| {
        let text = format!("{}:{:02}:{:02}", ms / 3_600_000, ms / 60_000 % 60, ms / 1000 % 60);
        if ms.is_multiple_of(1000) { text } else { format!("{text}.{:03}", ms % 1000) }
    };
    if time.is_duration() || days < 61.0 {
        return clock((days * 86_400_000.0).round() as u64);
    }
    let (year, month, day, hour, minute, second, ms) = time.to_ymd_hms_milli();
    let seconds = (u64::from(hour) * 60 + u64::from(minute)) * 60 + u64::from(second);
    format!("{year}-{month:02}-{day:02} {}", clock(seconds * 1000 + u64::from(ms)))
}
