//! The observer that turns facts into notices with their effects, and into edges of the event graph.

use std::cell::RefCell;
use std::collections::HashMap;

use super::graph::{Graph, Link, Node};
use super::{Notice, Trace};
use crate::kernel::{self, Fact, Kernel, NoticeFact, ProcessId, SharedObserver, Site};

/// A notice that starts a million processes is summed up after this many.
const MOST_EFFECTS: usize = 1000;

#[derive(Default)]
pub(crate) struct Recorder(pub(super) RefCell<Record>);

#[derive(Default)]
pub(super) struct Record {
    pub traces: Vec<Trace>,
    pub graph: Option<Graph>,
    /// True during `Simulation::step`, which returns the notice that it runs.
    stepping: bool,
    /// The entry among the kernel's observers, for as long as anything is recorded.
    observer: Option<SharedObserver>,
    running: Option<Running>,
    /// What each process has queued for, to label the edge that wakes it.
    queued: HashMap<(ProcessId, Site), String>,
    /// The size of `queued` at which the entries of ended processes are next removed.
    tidy_at: usize,
}

/// The notice that is running, and what it has done so far.
struct Running {
    process: ProcessId,
    node: Node,
    /// Its description, which is made only if a trace or a step will show it.
    notice: Option<Notice>,
    effects: usize,
}

impl Recorder {
    /// Changes what is recorded, and observes the kernel only while anything is.
    pub(super) fn set<R>(kernel: &Kernel, change: impl FnOnce(&mut Record) -> R) -> R {
        let record = &mut *kernel.singleton::<Self>().0.borrow_mut();
        let result = change(record);
        let wanted = record.stepping || record.graph.is_some() || !record.traces.is_empty();
        if wanted {
            record.observer.get_or_insert_with(|| kernel.add_observer(Self::observe));
        } else if let Some(observer) = record.observer.take() {
            kernel.remove_observer(&observer);
        }
        result
    }

    fn observe(_time: f64, fact: &Fact) {
        kernel::with(|kernel| {
            // The record is in use only if the writer of a trace has caused this fact.
            if let Ok(mut record) = kernel.singleton::<Self>().0.try_borrow_mut() {
                record.add(kernel, fact);
            }
        });
    }

    pub fn begin_step(kernel: &Kernel) {
        Self::set(kernel, |record| record.stepping = true);
    }

    /// Ends a run or a step. Returns its last notice, if that was recorded.
    pub fn end(kernel: &Kernel) -> Option<Notice> {
        if !kernel.is_observed() {
            return None;
        }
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
    fn add(&mut self, kernel: &Kernel, fact: &Fact) {
        match *fact {
            Fact::NoticeBegins(fact) => self.begin_notice(kernel, fact),
            Fact::WaitBegins { site, subject, .. } => {
                self.effect(|| format!("waits for {subject}"));
                self.remember(kernel, site, subject.to_string());
            }
            Fact::TimerFiled(fact) => {
                let link = if fact.time > kernel.now() { Link::Delay } else { Link::Now };
                self.link(fact, link, None);
                self.effect(|| match (fact.starts, link) {
                    (true, _) => {
                        format!("schedules {} for {:.4}", kernel.label(fact.process), fact.time)
                    }
                    (false, Link::Now) => "lets the others of this instant go first".into(),
                    (false, _) => format!("holds until {:.4}", fact.time),
                });
            }
            Fact::WakeFiled(fact) => {
                let what = self.queued.remove(&(fact.process, fact.site));
                self.effect(|| match (fact.starts, &what) {
                    (true, _) => format!("activates {}", kernel.label(fact.process)),
                    (false, Some(what)) => {
                        format!("wakes {}, which waited for {what}", kernel.label(fact.process))
                    }
                    (false, None) => format!("wakes {}", kernel.label(fact.process)),
                });
                self.link(fact, if what.is_some() { Link::Wait } else { Link::Now }, what);
            }
            _ => {}
        }
    }

    fn begin_notice(&mut self, kernel: &Kernel, fact: NoticeFact) {
        self.end_notice(kernel);
        let node = Node::new(fact);
        if let Some(graph) = &mut self.graph {
            graph.visit(node);
        }
        let seen = self.stepping || self.traces.iter().any(|trace| trace.covers(fact.time));
        let notice = seen.then(|| Notice::new(kernel, fact));
        self.running = Some(Running { process: fact.process, node, notice, effects: 0 });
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

    fn link(&mut self, to: NoticeFact, link: Link, what: Option<String>) {
        if let (Some(graph), Some(running)) = (&mut self.graph, &self.running) {
            graph.link(running.node, Node::new(to), link, what);
        }
    }

    fn remember(&mut self, kernel: &Kernel, site: Site, what: String) {
        self.queued.insert((kernel.current(), site), what);
        // A process that gives up is never woken, so its entry would stay for ever.
        if self.queued.len() > self.tidy_at {
            self.queued.retain(|(process, _), _| kernel.is_live(*process));
            self.tidy_at = 2 * self.queued.len() + 100;
        }
    }
}
