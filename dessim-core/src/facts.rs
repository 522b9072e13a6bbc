//! What an observer can find out about the processes that facts name.

use crate::kernel::{self, NoticeFact, ProcessId, short_name};
use crate::trace::Source;

/// The name of a process, such as `customer`, unless it has ended. An observer may call this.
#[track_caller]
pub fn process_name(process: ProcessId) -> Option<String> {
    kernel::with(|kernel| kernel.type_name(process).map(short_name))
}

/// The number by which a trace knows a process. It counts from 1, in order of activation.
pub fn process_number(process: ProcessId) -> u64 {
    process.number
}

/// The `#[process]` function that a notice has entered, and the line at which it did.
pub fn source_of(notice: &NoticeFact) -> Option<(&'static Source, u32)> {
    let (file, line) = (notice.site.file(), notice.site.line());
    if notice.starts {
        let name = short_name(notice.type_name?);
        let named = |source: &'static Source| (source.name == name).then_some(source);
        let near = Source::find(|source| named(source).filter(|source| source.file == file));
        let source = near.or_else(|| Source::find(named))?;
        return Some((source, source.first_line));
    }
    Source::find(|source| {
        source.line(line).filter(|_| source.file == file).and(Some((source, line)))
    })
}
