//! The results as text: a table for people, and JSON and CSV for programs.

mod data;
pub(crate) mod table;
