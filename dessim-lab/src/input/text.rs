//! Splits CSV or a whitespace table into rows of cells.

use super::{Error, Table};

/// Fills `table` from `text`, whose first line with anything on it settles the separator.
pub(super) fn split(text: &str, table: &mut Table) -> Result<(), Error> {
    let text = text.trim_start_matches('\u{feff}').replace("\r\n", "\n").replace('\r', "\n");
    let first = text.lines().find(|line| !line.trim().is_empty()).unwrap_or("");
    let unquoted: String = first.split('"').step_by(2).collect();
    if unquoted.contains(';') {
        // Split at commas, `1,5;2,5` would give cells that read as numbers, and wrong ones.
        return Err(table.error(
            "the cells seem to be separated by semicolons; \
             save the file with commas between cells and points in numbers",
        ));
    }
    if unquoted.contains(',') {
        return split_csv(&text, table);
    }
    (1..).zip(text.lines()).try_for_each(|(row, line)| table.push(row, line.split_whitespace()))
}

fn split_csv(text: &str, table: &mut Table) -> Result<(), Error> {
    let bytes = text.as_bytes();
    let mut reader = csv::ReaderBuilder::new().has_headers(false).flexible(true).from_reader(bytes);
    let mut record = csv::StringRecord::new();
    let (mut line, mut from) = (1, 0);
    while reader.read_record(&mut record).map_err(|e| table.error(e.to_string()))? {
        // The reader's own line number is that of the blank lines before a record.
        let to = reader.position().byte() as usize;
        let raw = &bytes[from..to];
        let count = |byte| raw.iter().filter(|&&b| b == byte).count();
        let row = line + raw.iter().take_while(|&&b| b == b'\n').count();
        if count(b'"') % 2 == 1 && record.as_slice().contains('\n') {
            let cause = "a quote is never closed, and would swallow the rows below; close it";
            return Err(table.error(cause).row(row));
        }
        table.push(row, record.iter().map(str::trim))?;
        (line, from) = (line + count(b'\n'), to);
    }
    Ok(())
}
