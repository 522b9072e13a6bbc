//! What is made from the facts about notices: the trace, the lowering and the event graph.

mod course;
mod graph;
mod lowering;
mod notice;
mod recorder;
mod routines;
mod source;
mod standing;
mod wording;
mod writer;

pub use course::{Course, Pass};
pub use graph::Link;
pub use lowering::{Edge, Lowering};
pub use notice::Notice;
pub(crate) use recorder::Recorder;
pub use routines::Routine;
pub use source::{Entry, RoutineCode, RoutineSource, Source};
pub use writer::{Trace, csv_text};
