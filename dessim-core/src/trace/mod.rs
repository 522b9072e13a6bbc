//! Watches notices: the trace, the lowering and the event graph.

mod source;

pub use source::Source;
