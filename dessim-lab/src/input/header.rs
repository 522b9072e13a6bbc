//! Finds the header and the first row of data, below any title.

use super::Error;
use super::cell::looks_like_value;
use super::grid::Grid;

/// How far down a header is looked for.
const TOP: usize = 50;

/// The header if there is one, and the first row of data. `line` is the user's word on it.
pub(super) fn find(grid: &Grid, line: Option<usize>) -> Result<(Option<usize>, usize), Error> {
    match line {
        None => Ok(look_for(grid)),
        Some(0) => Ok((None, 0)),
        Some(line) => match (0..grid.len()).find(|&row| grid.line(row) == line) {
            Some(row) => Ok((Some(row), row + 1)),
            None => Err(grid.error(format!("--header names row {line}, which is empty"))),
        },
    }
}

/// What a row near the top is like.
struct Row {
    filled: usize,
    has_value: bool,
    starts_with_value: bool,
    /// It starts like `# note` or `Exported:`.
    is_remark: bool,
}

impl Row {
    fn of(grid: &Grid, row: usize) -> Self {
        let first = grid.filled(row).next().unwrap_or("");
        Self {
            filled: grid.filled(row).count(),
            has_value: grid.filled(row).any(looks_like_value),
            starts_with_value: looks_like_value(first),
            is_remark: first.starts_with("# ")
                || first.ends_with(':')
                || (first == "#" && grid.separator == Some(' ')),
        }
    }
}

/// What is passed over must be unlike data. In doubt a row counts as data, where a cell that
/// cannot be read gets a message.
fn look_for(grid: &Grid) -> (Option<usize>, usize) {
    let rows: Vec<Row> = (0..grid.len().min(TOP)).map(|row| Row::of(grid, row)).collect();
    let is_data = |row: &Row| row.has_value && !row.is_remark;
    // Details such as `Exported,2024-01-31` have values, but are not as wide as the table.
    let is_below_details = |&header: &usize| {
        let (above, filled) = (&rows[..header], rows[header].filled);
        let set_apart = header > 0 && grid.line(header) > grid.line(header - 1) + 1;
        let is_detail = |row: &Row| {
            let is_other = (row.filled <= 2 && row.filled < filled)
                || (set_apart && grid.separator == Some(' ') && row.filled != filled);
            row.is_remark || (!row.starts_with_value && is_other)
        };
        !rows[header].has_value && above.iter().any(is_data) && above.iter().all(is_detail)
    };
    let top = (0..rows.len().saturating_sub(1)).find(is_below_details).unwrap_or(0);
    let Some(data) = (top..rows.len()).find(|&row| is_data(&rows[row])) else {
        return (Some(top), top + 1);
    };
    let is_header = |&row: &usize| match grid.separator {
        _ if rows[row].has_value => false,
        Some(' ') => grid.width(row) == grid.width(data) && !rows[row].is_remark,
        _ => rows[row].filled > 1 || rows[data].filled == 1 || grid.width(row) > 1,
    };
    // Of rows that are as full the first, so that a row of words below it is not passed over.
    match (top..data).rev().filter(is_header).max_by_key(|&row| rows[row].filled) {
        Some(header) => (Some(header), header + 1),
        None => (None, data),
    }
}
