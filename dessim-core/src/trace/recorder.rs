//! Turns what the kernel tells into notices with their effects, and into edges of the event graph.

use std::cell::RefCell;
use std::collections::HashMap;

use super::graph::{Graph, Link, Node};
use super::{Notice, Trace};
use crate::kernel::{Event, Kernel, ProcessId, Site, Turn};

/// A notice that starts a million processes is summed up after this many.
const MOST_EFFECTS: usize = 1000;

#[derive(Default)]
pub(crate) struct Recorder(pub(super) RefCell<Record>);

#[derive(Default)]
pub(super) struct Record {
    pub traces: Vec<Trace>,
    pub graph: Option<Graph>,
    stepping: bool,
    running: Option<Running>,
    /// What each process has queued for, to label the edge that wakes it.
    queued: HashMap<(ProcessId, Site), String>,
    tidy_at: usize,
}

struct Running {
    process: ProcessId,
    node: Node,
    /// Only if someone is going to see it.
    notice: Option<Notice>,
    effects: usize,
}

impl Recorder {
    /// Changes what is recorded, and has the kernel tell only while anything is.
    pub(super) fn set<R>(kernel: &Kernel, change: impl FnOnce(&mut Record) -> R) -> R {
        let record = &mut *kernel.singleton::<Self>().0.borrow_mut();
        let result = change(record);
        let wanted = record.stepping || record.graph.is_some() || !record.traces.is_empty();
        kernel.set_watcher(wanted.then_some(|kernel, event| {
            kernel.singleton::<Self>().0.borrow_mut().hear(kernel, event)
        }));
        result
    }

    pub fn begin_step(kernel: &Kernel) {
        Self::set(kernel, |record| record.stepping = true);
    }

    /// Ends a run or a step. Returns its last notice, if that was recorded.
    pub fn end(kernel: &Kernel) -> Option<Notice> {
        kernel.enter(|| {
            // Traces that are over are dropped outside `set`, where their writers may use handles.
            let (notice, _over) = Self::set(kernel, |record| {
                record.stepping = false;
                let notice = record.end_notice(kernel);
                let over = record.traces.extract_if(.., |trace| !trace.flush(kernel));
                (notice, over.collect::<Vec<_>>())
            });
            notice
        })
    }
}

impl Record {
    fn hear(&mut self, kernel: &Kernel, event: Event) {
        match event {
            Event::Begins(turn) => self.begin_notice(kernel, turn),
            Event::Queues(site, what) => {
                self.effect(|| format!("waits for {what}"));
                self.remember(kernel, site, what);
            }
            Event::Timed(turn) => {
                let link = if turn.time > kernel.now() { Link::Delay } else { Link::Now };
                self.link(kernel, turn, link, None);
                self.effect(|| match (turn.starts, link) {
                    (true, _) => {
                        format!("schedules {} for {:.4}", kernel.label(turn.process), turn.time)
                    }
                    (false, Link::Now) => "lets the others of this instant go first".into(),
                    (false, _) => format!("holds until {:.4}", turn.time),
                });
            }
            Event::Woken(turn) => {
                let what = self.queued.remove(&(turn.process, turn.site));
                self.effect(|| match (turn.starts, &what) {
                    (true, _) => format!("activates {}", kernel.label(turn.process)),
                    (false, Some(what)) => {
                        format!("wakes {}, which waited for {what}", kernel.label(turn.process))
                    }
                    (false, None) => format!("wakes {}", kernel.label(turn.process)),
                });
                self.link(kernel, turn, if what.is_some() { Link::Wait } else { Link::Now }, what);
            }
        }
    }

    fn begin_notice(&mut self, kernel: &Kernel, turn: Turn) {
        self.end_notice(kernel);
        let node = Node::new(kernel, turn);
        if let Some(graph) = &mut self.graph {
            graph.visit(node);
        }
        let seen = self.stepping || self.traces.iter().any(|trace| trace.covers(turn.time));
        let notice = seen.then(|| Notice::new(kernel, turn));
        self.running = Some(Running { process: turn.process, node, notice, effects: 0 });
    }

    fn end_notice(&mut self, kernel: &Kernel) -> Option<Notice> {
        let Running { process, notice, effects, .. } = self.running.take()?;
        let mut notice = notice?;
        if effects > MOST_EFFECTS {
            notice.effects.push(format!("and {} more", effects - MOST_EFFECTS));
        }
        if !kernel.is_live(process) {
            notice.effects.push("ends".into());
        }
        self.traces.iter_mut().for_each(|trace| trace.write(kernel, &notice));
        Some(notice)
    }

    fn effect(&mut self, text: impl FnOnce() -> String) {
        if let Some(Running { notice: Some(notice), effects, .. }) = &mut self.running {
            *effects += 1;
            notice.effects.extend((*effects <= MOST_EFFECTS).then(text));
        }
    }

    fn link(&mut self, kernel: &Kernel, to: Turn, link: Link, what: Option<String>) {
        if let (Some(graph), Some(running)) = (&mut self.graph, &self.running) {
            graph.link(running.node, Node::new(kernel, to), link, what);
        }
    }

    fn remember(&mut self, kernel: &Kernel, site: Site, what: String) {
        self.queued.insert((kernel.current(), site), what);
        // Those who give up are never woken.
        if self.queued.len() > self.tidy_at {
            self.queued.retain(|(process, _), _| kernel.is_live(*process));
            self.tidy_at = 2 * self.queued.len() + 100;
        }
    }
}
