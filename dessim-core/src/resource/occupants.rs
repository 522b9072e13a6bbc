//! Who holds each resource and who waits for it, for a picture of one moment.

use super::deadlock::Resources;
use crate::kernel::Kernel;
use crate::line::Id;
use crate::stats::Registry;

/// A resource at one moment.
#[derive(Debug)]
pub struct Occupants {
    /// The name of the resource.
    pub name: String,
    /// How many units are on duty.
    pub capacity: usize,
    /// True if the whole resource has failed.
    pub is_down: bool,
    /// The processes that have units, in their order of asking.
    pub holders: Vec<String>,
    /// The processes in line, from its head.
    pub line: Vec<String>,
}

/// The first `resources` that were made, each with at most `most` holders and as many in line.
pub(crate) fn occupants(kernel: &Kernel, resources: usize, most: usize) -> Vec<Occupants> {
    let all = Registry::singleton::<Resources>(kernel).0.borrow();
    let describe = |resource: &super::Resource| {
        let state = resource.state(kernel);
        let mut holders: Vec<_> = state.holding().collect();
        holders.sort_by_key(|&id| state.line[id].asked);
        let mut line: Vec<_> = state.line.waiting().map(|(id, _)| id).collect();
        line.sort_by_key(|&id| state.line.key(id));
        let label = |id: Id| kernel.label(state.line[id].waiter.process);
        let [holders, line] =
            [holders, line].map(|ids| ids.into_iter().take(most).map(label).collect());
        let (name, is_down) = (state.name.clone(), state.failures > 0);
        Occupants { name, capacity: state.capacity, is_down, holders, line }
    };
    all.iter().take(resources).map(describe).collect()
}
