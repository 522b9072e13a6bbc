//! The event graph as it is seen in a run: which routine led to which, and how.

use std::collections::{BTreeMap, BTreeSet};

use super::source::RoutineId;
use crate::kernel::{ServeStep, Site};

/// Where a notice can enter the model.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Place {
    Routine(RoutineId),
    /// The start of a kind of process that was activated at `site`. Whether that is a routine with
    /// source shows only when it runs.
    Start {
        type_name: &'static str,
        site: Site,
    },
    /// After a wait in code that has no `#[process]`.
    Wait {
        type_name: &'static str,
        site: Site,
    },
}

/// A place, or a step of the `serve` that comes before it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Node {
    pub place: Place,
    pub step: Option<ServeStep>,
}

impl From<RoutineId> for Node {
    fn from(routine: RoutineId) -> Self {
        Self { place: Place::Routine(routine), step: None }
    }
}

/// How one routine leads to another.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Link {
    /// Within the same notice: a wait was met at once, or a function was called or has returned.
    AtOnce,
    /// By a notice for the same instant.
    Now,
    /// By a notice for a later time.
    Delay,
    /// By a notice for the time at which a wait is given up.
    Deadline,
    /// By ending a wait for something.
    Wait,
    /// It takes back a notice for the other.
    Cancel,
}

#[derive(Clone, Default)]
pub(super) struct Uses {
    pub count: u64,
    /// What was waited for: the first few in the alphabet.
    pub waits: BTreeSet<String>,
}

pub(super) const MOST_NAMES: usize = 3;

impl Uses {
    pub fn add(&mut self, count: u64, waits: impl IntoIterator<Item = String>) {
        self.count += count;
        self.waits.extend(waits);
        while self.waits.len() > MOST_NAMES + 1 {
            self.waits.pop_last();
        }
    }
}

#[derive(Default)]
pub(super) struct Graph {
    /// How many notices have entered at each node.
    pub visits: BTreeMap<Node, u64>,
    /// How many of those found the wait before it not yet over.
    pub early_visits: BTreeMap<Node, u64>,
    pub edges: BTreeMap<(Node, Node, Link), Uses>,
    /// The routine that each `Place::Start` has turned out to be.
    pub starts: BTreeMap<Place, RoutineId>,
}

impl Graph {
    pub fn visit(&mut self, node: Node) {
        *self.visits.entry(node).or_default() += 1;
    }

    pub fn link(&mut self, from: Node, to: Node, link: Link, what: Option<String>) {
        self.visits.entry(to).or_default();
        self.edges.entry((from, to, link)).or_default().add(1, what);
    }
}
