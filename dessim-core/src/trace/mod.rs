//! What is made from the facts about notices: the trace, the lowering and the event graph.

mod graph;
mod lowering;
mod notice;
mod recorder;
mod source;
mod writer;

pub use lowering::Lowering;
pub use notice::Notice;
pub(crate) use recorder::Recorder;
pub use source::Source;
pub use writer::{Trace, csv_text};
