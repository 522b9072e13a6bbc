//! Reads one sheet of an xlsx, ods or xls workbook into rows of text.

use std::collections::BTreeMap;
use std::io::{self, Cursor, Read};

use calamine::{Data, ExcelDateTime, Reader, SheetType, SheetVisible, Sheets, Xlsx};
use dessim_core::__private::harness::catch_panic;
use zip::ZipArchive;
use zip::result::ZipResult;

use super::error::{list, quote};
use super::grid::{Grid, MOST_CELLS};
use super::{Decimal, Error, Reading, hidden};

const MOST_UNPACKED: u64 = 512 << 20;
const ZIP: &[u8] = b"PK\x03\x04";
const OLD_EXCEL: &[u8] = b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1";

type Book<'a> = Sheets<Cursor<&'a [u8]>>;
/// Takes a cell's row and column from 0, and its value. It returns false when it has had enough.
type Visit<'a> = &'a mut dyn FnMut((u32, u32), &Data) -> Result<bool, Error>;

pub(super) fn is_one(bytes: &[u8]) -> bool {
    bytes.starts_with(ZIP) || bytes.starts_with(OLD_EXCEL)
}

pub(super) fn read(file: &str, bytes: &[u8], reading: &Reading) -> Result<Grid, Error> {
    if bytes.starts_with(ZIP) && !is_within_limit(bytes).map_err(|error| damaged(file, error))? {
        let cause = "the workbook unpacks to more than the limit of 512 MiB; save the sheet as CSV";
        return Err(Error::new(file, cause));
    }
    catch_panic(|| read_sheet(file, bytes, reading)).map_err(|cause| damaged(file, cause))?
}

fn read_sheet(file: &str, bytes: &[u8], reading: &Reading) -> Result<Grid, Error> {
    let mut book = Xlsx::new(Cursor::new(bytes)).map(Sheets::Xlsx).or_else(|error| {
        calamine::open_workbook_auto_from_rs(Cursor::new(bytes)).map_err(|_| damaged(file, error))
    })?;
    let sheet = choose(file, &mut book, reading.sheet.as_deref())?;
    let mut grid = Grid::new(format!("{file}, sheet {}", quote(&sheet)), None);
    let (mut line, mut width, mut widest) = (0, 0, 0);
    each_cell(file, &mut book, &sheet, &mut |(row, column), value| {
        let text = spell(value, reading.decimal);
        if text.is_empty() {
            return Ok(true);
        }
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
        width = column + 1;
        grid.push(&text).map(|()| true)
    })?;
    grid.end_row(line);
    if let Some(count @ 1..) =
        hidden::in_xlsx(bytes, &sheet).or_else(|| hidden::in_ods(bytes, &sheet))
    {
        grid.notes.push(format!(
            "the sheet has hidden rows, {count} in all, and they are read like the others. To \
             leave rows out, give --where COL=VALUE, or delete them"
        ));
    }
    Ok(grid)
}

/// Visits the cells of a sheet in order. A formula with no stored value comes as its text, after `=`.
fn each_cell(file: &str, book: &mut Book, sheet: &str, visit: Visit) -> Result<(), Error> {
    let unknown = |formula: &str| Data::String(format!("={}", formula.trim_start_matches("of:=")));
    // Cell by cell, since a whole range would take room for all the emptiness between them.
    if let Sheets::Xlsx(book) = book {
        let mut cells = book.worksheet_cells_reader(sheet).map_err(|error| damaged(file, error))?;
        while let Some(cell) = cells.next_cell_with_formula().map_err(|e| damaged(file, e))? {
            let value = match (Data::from(cell.value), cell.formula) {
                (Data::Empty, Some(formula)) => unknown(&formula),
                (value, _) => value,
            };
            if !visit(cell.pos, &value)? {
                break;
            }
        }
        return Ok(());
    }
    let values = book.worksheet_range(sheet).map_err(|error| damaged(file, error))?;
    let formulas = book.worksheet_formula(sheet).map_err(|error| damaged(file, error))?;
    let place = |start: Option<(u32, u32)>, row: usize, column: usize| {
        let (top, left) = start.unwrap_or_default();
        (top + row as u32, left + column as u32)
    };
    let mut cells = BTreeMap::new();
    cells
        .extend(formulas.used_cells().map(|(r, c, f)| (place(formulas.start(), r, c), unknown(f))));
    cells.extend(values.used_cells().map(|(r, c, v)| (place(values.start(), r, c), v.clone())));
    for (place, value) in cells {
        if !visit(place, &value)? {
            break;
        }
    }
    Ok(())
}

fn damaged(file: &str, why: impl std::fmt::Display) -> Error {
    Error::new(
        file,
        format!("cannot read this as an xlsx, ods or xls workbook ({why}); save it as xlsx or CSV"),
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
            && is_used(file, book, &sheet.name)?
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

fn is_used(file: &str, book: &mut Book, sheet: &str) -> Result<bool, Error> {
    let mut is_empty = true;
    each_cell(file, book, sheet, &mut |_, value| {
        is_empty = *value == Data::Empty;
        Ok(is_empty)
    })?;
    Ok(!is_empty)
}

/// A cell as text that can be read in one way only, so that one parser serves all files.
fn spell(value: &Data, decimal: Option<Decimal>) -> String {
    match value {
        Data::Int(number) => number.to_string(),
        Data::Float(number) => {
            let mut text = number.to_string();
            // Three decimals could pass for a group of thousands.
            if text.split_once('.').is_some_and(|(_, fraction)| fraction.len() == 3) {
                text.push('0');
            }
            if decimal == Some(Decimal::Comma) { text.replace('.', ",") } else { text }
        }
        Data::String(text) | Data::DateTimeIso(text) => text.clone(),
        // An ods file keeps a clock time as PT09H01M30S.
        Data::DurationIso(text) => {
            let clock = text.replace("PT", "").replace(['H', 'M'], ":").replace('S', "");
            if clock.matches(':').count() == 2 && text.ends_with('S') {
                clock
            } else {
                text.clone()
            }
        }
        Data::Bool(switch) => switch.to_string(),
        Data::DateTime(time) => spell_time(time),
        Data::Error(error) => error.to_string(),
        Data::Empty => String::new(),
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
