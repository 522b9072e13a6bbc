//! The opening of one run: its first notices, for the timeline, the event graph and the stepper.
//!
//! These types are part of the format of a result folder. Every list and text in them has a limit.
//! A field with a default is missing from folders of format 1.

use serde::{Deserialize, Serialize};

/// What the first notices of a run did.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Opening {
    /// How many notices were run, and the time of the last.
    pub notices: usize,
    pub time: f64,
    pub steps: Vec<Step>,
    pub listings: Vec<Listing>,
    pub lives: Vec<Life>,
    pub routines: Vec<Routine>,
    /// How many there were, kept or not.
    pub all_processes: usize,
    pub all_routines: usize,
}

/// A notice that has run.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Step {
    pub notice: Entry,
    /// The listing and the line at which it entered the model.
    pub source: Option<(usize, u32)>,
    pub effects: Vec<String>,
    /// The first notices that were pending after it, and whether there were more.
    pub calendar: Vec<Entry>,
    pub more: bool,
    /// The first routines that it ran through.
    #[serde(default)]
    pub passes: Vec<Pass>,
    /// The notices that it took off the calendar.
    #[serde(default)]
    pub cancelled: Vec<Entry>,
    /// Those of the first resources that it has changed, as they stood after it.
    #[serde(default)]
    pub resources: Vec<Occupied>,
}

/// One run of a routine.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Pass {
    pub routine: usize,
    /// The places among the routine's lines of those that certainly ran, and of those that may have.
    pub certain: Vec<usize>,
    pub possible: Vec<usize>,
}

/// A resource with the first of its holders, and the head of its line.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Occupied {
    /// Counts the resources from 0, in the order in which they were made.
    pub place: usize,
    pub name: String,
    pub capacity: usize,
    pub is_down: bool,
    pub holders: Vec<String>,
    pub line: Vec<String>,
}

/// A notice on the calendar.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Entry {
    /// JSON has no infinity, so "never" is `None`.
    pub time: Option<f64>,
    pub process: String,
    pub starts: bool,
    /// As `file:line`.
    pub line: String,
    /// True if the notice that has just run filed it.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub is_new: bool,
}

/// The body of a function, or a piece of a long one.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Listing {
    pub function: String,
    pub file: String,
    pub first_line: u32,
    pub lines: Vec<String>,
    pub whole: bool,
}

/// What a process did. Each span lasts until the next one starts.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Life {
    pub process: String,
    pub spans: Vec<Span>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Span {
    pub from: f64,
    pub state: State,
    pub what: String,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) enum State {
    Holds,
    Waits,
    Ended,
    /// The limit of spans was reached.
    Unknown,
}

/// A node of the event graph.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Routine {
    pub name: String,
    pub place: String,
    /// What its notice carries, and the like. Format 1 has none, and only the source between two
    /// awaits in the order of the text.
    #[serde(default)]
    pub remarks: Vec<String>,
    /// A few words that tell it from the others, and whether it is the first of its function.
    #[serde(default)]
    pub hint: String,
    #[serde(default)]
    pub is_start: bool,
    /// The first lines, each with its number in the source, or 0.
    pub lines: Vec<(u32, String)>,
    pub edges: Vec<Edge>,
    pub all_lines: usize,
    pub all_edges: usize,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Edge {
    pub to: usize,
    pub ends_wait: bool,
    pub label: String,
    #[serde(default)]
    pub kind: Arrow,
}

/// How one routine leads to another.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) enum Arrow {
    #[default]
    Schedules,
    Delay,
    Deadline,
    GoesOn,
    Cancels,
}
