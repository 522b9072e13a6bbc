//! The event graph as it is seen in a run: which routine scheduled which.

use std::collections::{BTreeMap, BTreeSet};

use crate::kernel::{NoticeFact, Site};

/// Where a notice enters the model: at the start of a kind of process, or after a wait of it.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Node {
    pub type_name: &'static str,
    pub after: Option<Site>,
}

impl Node {
    pub fn new(fact: NoticeFact) -> Self {
        Self {
            type_name: fact.type_name.unwrap_or("process"),
            after: (!fact.starts).then_some(fact.site),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Link {
    Now,
    Delay,
    /// By ending a wait for something.
    Wait,
}

#[derive(Clone, Default)]
pub(super) struct Edge {
    pub count: u64,
    /// What was waited for: the first few in the alphabet.
    pub waits: BTreeSet<String>,
}

pub(super) const MOST_NAMES: usize = 3;

impl Edge {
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
    pub visits: BTreeMap<Node, u64>,
    pub edges: BTreeMap<(Node, Node, Link), Edge>,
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
