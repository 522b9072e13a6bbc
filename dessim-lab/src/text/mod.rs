//! The results as text: a table for people, and JSON and CSV for programs.

pub(crate) mod cells;
mod choice;
mod csv;
pub(crate) mod grid;
mod json;
mod table;

pub(crate) use choice::Wording;
pub(crate) use grid::Cell;
