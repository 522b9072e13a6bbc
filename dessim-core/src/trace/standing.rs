//! Where a process stands between its notices: in which functions, and at which wait of each.

use super::graph::{Node, Place};
use super::source::{Entry, RoutineId, Source};
use crate::kernel::{NoticeFact, ServeStep, Site};

/// A call of a `#[process]` function or of an `async` block in one, which is under way.
#[derive(Clone, Copy)]
pub(super) struct Call {
    /// The routine that it is running, or that will run when its wait is over.
    pub at: RoutineId,
    /// A macro that it has come to since, and in which it may be waiting.
    pub inside: Option<RoutineId>,
    /// True if it is awaited right in the call before it, or is the process itself. Any other has
    /// code without `#[process]` between, so it may have ended unseen.
    pub is_direct: bool,
    /// True if it has been seen to run in the current notice.
    pub is_running: bool,
}

impl Call {
    /// A running call, of which it is unknown who has made it.
    pub fn new(at: RoutineId) -> Self {
        Self { at, inside: None, is_direct: false, is_running: true }
    }
}

/// A notice that has been filed for the process.
#[derive(Clone, Copy)]
pub(super) struct Pending {
    pub fact: NoticeFact,
    pub node: Node,
    pub is_timer: bool,
}

#[derive(Default)]
pub(super) struct Standing {
    /// The type that the process is named after, once it has had a notice.
    pub type_name: Option<&'static str>,
    /// The outermost call comes first.
    pub calls: Vec<Call>,
    /// False if the process started before the recording did, so that `calls` may lack some.
    pub is_known: bool,
    pub pending: Vec<Pending>,
    /// For each place at which it has made a `serve`, the step that this has reached.
    serves: Vec<(Site, ServeStep)>,
    /// What it has queued for at each place, in words, to label the edge that wakes it.
    pub subjects: Vec<(Site, String)>,
}

impl Standing {
    pub fn note_serve(&mut self, site: Site, step: ServeStep) {
        self.serves.retain(|serve| serve.0 != site);
        self.serves.push((site, step));
    }

    /// The node that a notice will enter.
    pub fn node_of(&self, notice: NoticeFact, is_timer: bool) -> Node {
        let (type_name, site) = (notice.type_name.unwrap_or("process"), notice.site);
        if notice.starts {
            return Node { place: Place::Start { type_name, site }, step: None };
        }
        let serve = self.serves.iter().find(|serve| serve.0 == site);
        let step = serve.and_then(|(_, step)| match step {
            ServeStep::Work if is_timer => Some(ServeStep::Release),
            // A wake brings the grant, or tells that the work has been stopped or may go on.
            ServeStep::Request | ServeStep::Work => Some(ServeStep::Work),
            ServeStep::Release => None,
        });
        Node { place: self.place_after(type_name, site), step }
    }

    /// Where the process goes on when the wait that was made at `site` is over.
    pub fn place_after(&self, type_name: &'static str, site: Site) -> Place {
        let waits = || self.calls.iter().rev().map(|call| call.inside.unwrap_or(call.at));
        // A wait that is kept in a variable was made somewhere else than it is awaited.
        let kept = || waits().next().filter(|at| at.entry != Entry::Start && at.callee.is_none());
        let anywhere = || {
            let search = |source: &'static Source| source.routine_ids().find(|id| id.follows(site));
            (!self.is_known || !self.calls.is_empty()).then(|| Source::find(search))?
        };
        let routine = waits().find(|at| at.follows(site)).or_else(kept).or_else(anywhere);
        routine.map_or(Place::Wait { type_name, site }, Place::Routine)
    }

    /// The place in `calls` of the one that has `routine`.
    pub fn call_of(&self, routine: RoutineId) -> Option<usize> {
        self.calls.iter().rposition(|call| call.at.start() == routine.start())
    }
}
