//! Lays out rows of estimates in columns.

use std::fmt::{self, Formatter};

use dessim_core::__private::harness::text::{WIDTH, paragraph};
use textwrap::core::display_width as width;

/// A table takes the least of these widths that leaves its names enough room.
const WIDTHS: [usize; 3] = [WIDTH, 100, 120];
const LEAST_ROOM_FOR_NAMES: usize = 22;
const GAP: usize = 2;

#[derive(Clone)]
pub(crate) enum Cell {
    /// A number and what follows it. The cells of a column line up between the two.
    Number(String, String),
    /// Text that stands at the right of its column.
    Heading(String),
    /// Text that runs on to the end of the row.
    Remark(String),
}

/// A name, and its cells.
pub(crate) type Row = (String, Vec<Cell>);

/// The widths of a column's numbers, of what follows them, and of the whole.
type Column = (usize, usize, usize);

fn columns(rows: &[Row], gap: usize) -> Vec<Column> {
    let mut columns = vec![(0, 0, 0); rows.iter().map(|row| row.1.len()).max().unwrap_or(0)];
    for (_, cells) in rows {
        for (cell, (number, rest, whole)) in cells.iter().zip(&mut columns) {
            match cell {
                Cell::Number(own, after) => {
                    *number = width(own).max(*number);
                    *rest = (width(after) + if after.is_empty() { 0 } else { gap }).max(*rest);
                }
                Cell::Heading(text) => *whole = width(text).max(*whole),
                Cell::Remark(_) => {}
            }
            *whole = (*number + *rest).max(*whole);
        }
    }
    columns
}

/// Rows that are ready to be written.
pub(crate) struct Grid {
    rows: Vec<Row>,
    columns: Vec<Column>,
    /// The space between a number and what follows it, which a wide table does without.
    gap: usize,
    /// What is left for the names. A longer one gets a line of its own.
    room: usize,
    pub width: usize,
}

impl Grid {
    /// Lays the rows out, unless they would be wider than `most`.
    pub fn within(most: usize, mut rows: Vec<Row>) -> Option<Self> {
        let longest = rows.iter().map(|row| width(&row.0)).max().unwrap_or(0);
        for (limit, gap) in [(WIDTHS[0], 1), (WIDTHS[1], 1), (WIDTHS[1], 0), (WIDTHS[2], 0)] {
            if gap == 0 {
                for cell in rows.iter_mut().flat_map(|row| &mut row.1) {
                    if let Cell::Number(_, rest) = cell {
                        *rest = rest.replace("± ", "±").replace(" *", "*");
                    }
                }
            }
            let columns = columns(&rows, gap);
            let room =
                limit.min(most).saturating_sub(columns.iter().map(|column| GAP + column.2).sum());
            if room >= longest.clamp(1, LEAST_ROOM_FOR_NAMES) {
                return Some(Self { rows, columns, gap, room, width: limit.min(most) });
            }
        }
        None
    }

    /// Lays the rows out, however wide they are.
    pub fn new(rows: Vec<Row>) -> Self {
        Self::within(usize::MAX, rows.clone()).unwrap_or_else(|| Self {
            columns: columns(&rows, 1),
            rows,
            gap: 1,
            room: WIDTH,
            width: WIDTH,
        })
    }

    pub fn lines(&self) -> usize {
        self.rows.iter().map(|row| 1 + usize::from(width(&row.0) > self.room)).sum()
    }
}

impl fmt::Display for Grid {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        let lengths = self.rows.iter().map(|(name, _)| width(name));
        let names = lengths.filter(|&name| name <= self.room).max().unwrap_or(0);
        let pad = |room: usize, text: &str| " ".repeat(room.saturating_sub(width(text)));
        for (name, cells) in &self.rows {
            let mut line = name.clone();
            if width(name) > names {
                writeln!(f, "{}", textwrap::fill(&std::mem::take(&mut line), self.width))?;
            }
            line += &pad(names, &line);
            for (cell, &(_, rest, whole)) in cells.iter().zip(&self.columns) {
                line += &" ".repeat(GAP);
                line += &match cell {
                    Cell::Number(number, after) => {
                        let after = " ".repeat(if after.is_empty() { 0 } else { self.gap }) + after;
                        pad(whole - rest, number) + number + &after + &pad(rest, &after)
                    }
                    Cell::Heading(text) => pad(whole, text) + text,
                    Cell::Remark(text) => text.clone(),
                };
            }
            writeln!(f, "{}", line.trim_end())?;
        }
        Ok(())
    }
}

pub(crate) fn write_warnings(f: &mut Formatter, warnings: &[String]) -> fmt::Result {
    if !warnings.is_empty() {
        writeln!(f, "\nWarnings:")?;
    }
    warnings.iter().try_for_each(|warning| paragraph(f, &format!("- {warning}")))
}
