//! The observer that turns facts into notices with their effects, and into edges of the event graph.

use std::cell::RefCell;
use std::collections::HashMap;

use super::course::{Context, Follower};
use super::graph::{Graph, Link, Node};
use super::source::{Listening, RoutineId};
use super::standing::{Pending, Standing};
use super::wording::Narrator;
use super::{Notice, Trace};
use crate::kernel::{self, Fact, Kernel, NoticeFact, ProcessId, Purpose, SharedObserver};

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
    observer: Option<(SharedObserver, Listening)>,
    running: Option<Running>,
    standings: HashMap<ProcessId, Standing>,
    /// The last notice that was seen. If others have run since, `standings` is out of date.
    last_seen: u64,
}

/// The notice that is running, and what it has done so far.
struct Running {
    follower: Follower,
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
        if wanted && record.observer.is_none() {
            record.observer =
                Some((kernel.add_observer(Self::observe), Listening::new(Self::mark)));
            if record.last_seen != kernel.last_notice() {
                record.standings.clear();
            }
        } else if let Some((observer, _)) = record.observer.take_if(|_| !wanted) {
            kernel.remove_observer(&observer);
            record.last_seen = kernel.last_notice();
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

    /// Marks come from every thread and simulation while any one is recorded.
    fn mark(routine: RoutineId) {
        kernel::try_with(|kernel| {
            let recorder = kernel.filter(|kernel| kernel.is_observed())?.singleton::<Self>();
            let mut record = recorder.0.try_borrow_mut().ok()?;
            record.follow(|follower, context| follower.mark(routine, context));
            Some(())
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
        if let Fact::NoticeBegins(notice) = *fact {
            self.begin_notice(kernel, notice);
        }
        self.effect(kernel, |narrator| narrator.tell(fact));
        match *fact {
            Fact::TimerFiled(notice) => self.file(kernel, notice, true),
            Fact::WakeFiled(notice) => self.file(kernel, notice, false),
            Fact::NoticeCancelled { process, key } => self.cancel(kernel, process, Some(key)),
            Fact::WaitBegins { process, site, subject } => {
                let subjects = &mut self.standings.entry(process).or_default().subjects;
                subjects.retain(|(other, _)| *other != site);
                subjects.push((site, subject.to_string()));
                self.follow(|follower, _| follower.has_waited = true);
            }
            Fact::Serve(site, step) => self.follow(|follower, context| {
                let type_name = follower.notice.type_name.unwrap_or("process");
                let place = context.standing.place_after(type_name, site);
                context.standing.note_serve(site, step);
                follower.serve_step(Node { place, step: Some(step) }, context);
            }),
            Fact::Interrupted => self.follow(|follower, _| follower.is_interrupted = true),
            Fact::ProcessEnded { process, was_cancelled } => {
                self.end_process(kernel, process, was_cancelled)
            }
            _ => {}
        }
    }

    /// Lets the running notice's follower take a step.
    fn follow(&mut self, step: impl FnOnce(&mut Follower, Context)) {
        if let Some(Running { follower, .. }) = &mut self.running
            && let Some(standing) = self.standings.get_mut(&follower.notice.process)
        {
            step(follower, Context { standing, graph: self.graph.as_mut() });
        }
    }

    fn begin_notice(&mut self, kernel: &Kernel, fact: NoticeFact) {
        self.end_notice(kernel);
        let standing = self.standings.entry(fact.process).or_default();
        let own = standing.pending.iter().find(|pending| pending.fact.key == fact.key);
        // A later wake overwrites the site, so that of the filing is the better one.
        let (fact, node) = own.map_or_else(
            || (fact, standing.node_of(fact, fact.purpose == Purpose::Work)),
            |own| (NoticeFact { site: own.fact.site, ..fact }, own.node),
        );
        // A notice also serves whatever else has woken its process.
        standing
            .pending
            .retain(|other| other.is_timer && !fact.starts && other.fact.key != fact.key);
        self.graph.iter_mut().for_each(|graph| graph.visit(node));
        let is_shown = self.stepping || self.traces.iter().any(|trace| trace.covers(fact.time));
        self.running = Some(Running {
            follower: Follower::new(fact, node, standing),
            notice: is_shown.then(|| Notice::new(kernel, fact)),
            effects: 0,
        });
    }

    fn end_notice(&mut self, kernel: &Kernel) -> Option<Notice> {
        let Running { follower, notice, effects, .. } = self.running.take()?;
        let process = follower.notice.process;
        let standing = self.standings.get_mut(&process);
        let is_still_waiting = standing.as_ref().is_some_and(|own| follower.is_still_waiting(own));
        if let Some(graph) = self.graph.as_mut().filter(|_| is_still_waiting) {
            *graph.early_visits.entry(follower.node()).or_default() += 1;
        }
        let passes = follower.into_passes(standing);
        let mut notice = notice?;
        match is_still_waiting {
            true if effects == 0 => notice.effects.push("goes on waiting".into()),
            true => {}
            false => notice.course.passes = passes,
        }
        if effects > MOST_EFFECTS {
            notice.effects.push(format!("and {} more", effects - MOST_EFFECTS));
        }
        if !kernel.is_live(process) {
            notice.effects.push("ends".into());
        }
        self.traces.iter_mut().for_each(|trace| trace.write(kernel, &notice));
        Some(notice)
    }

    fn end_process(&mut self, kernel: &Kernel, process: ProcessId, was_cancelled: bool) {
        let is_running =
            self.running.iter().any(|running| running.follower.notice.process == process);
        if is_running && !was_cancelled {
            self.follow(|follower, context| follower.finish(context));
        }
        let has_started = self
            .standings
            .get(&process)
            .is_none_or(|standing| standing.pending.iter().all(|pending| !pending.fact.starts));
        self.cancel(kernel, process, None);
        let ended = self.standings.remove(&process).and_then(|standing| standing.type_name);
        if was_cancelled && has_started {
            self.effect(kernel, |_| Some(format!("cancels {}", kernel::label(ended, process))));
        }
    }

    fn file(&mut self, kernel: &Kernel, fact: NoticeFact, is_timer: bool) {
        let standing = self.standings.entry(fact.process).or_default();
        let node = standing.node_of(fact, is_timer);
        standing.pending.push(Pending { fact, node, is_timer });
        let subject = standing.subjects.extract_if(.., |(site, _)| *site == fact.site).last();
        let subject = subject.map(|(_, subject)| subject).filter(|_| !is_timer);
        self.effect(kernel, |narrator| {
            Some(if is_timer {
                narrator.timer(fact)
            } else {
                narrator.wake(fact, subject.as_deref())
            })
        });
        let link = match fact.purpose {
            _ if subject.is_some() => Link::Wait,
            Purpose::Deadline => Link::Deadline,
            _ if fact.time > kernel.now() => Link::Delay,
            _ => Link::Now,
        };
        self.link(node, link, subject);
        if let Some(Running { follower, notice, effects, .. }) = &mut self.running {
            follower.has_waited |= follower.notice.process == fact.process;
            if let Some(notice) = notice.as_mut().filter(|_| *effects <= MOST_EFFECTS) {
                notice.course.filed.push(fact.key);
            }
        }
    }

    /// Takes note that the notice `key` of a process is cancelled, or else all of its notices.
    fn cancel(&mut self, kernel: &Kernel, process: ProcessId, key: Option<u64>) {
        let Some(standing) = self.standings.get_mut(&process) else { return };
        let is_meant = |pending: &mut Pending| key.is_none_or(|key| key == pending.fact.key);
        for pending in standing.pending.extract_if(.., is_meant).collect::<Vec<_>>() {
            let name = kernel::label(pending.fact.type_name, process);
            if pending.is_timer || pending.fact.starts {
                self.effect(kernel, |narrator| Some(narrator.cancellation(pending, &name)));
            }
            self.link(pending.node, Link::Cancel, None);
            if let Some(Running { notice: Some(notice), effects: ..=MOST_EFFECTS, .. }) =
                &mut self.running
            {
                notice.course.cancelled.push((pending.fact, name));
            }
        }
    }

    fn effect(&mut self, kernel: &Kernel, tell: impl FnOnce(Narrator) -> Option<String>) {
        if let Some(Running { notice: Some(notice), effects, follower }) = &mut self.running
            && let Some(text) = tell(Narrator {
                kernel,
                notice: follower.notice,
                is_interrupted: follower.is_interrupted,
            })
        {
            *effects += 1;
            notice.effects.extend((*effects <= MOST_EFFECTS).then_some(text));
        }
    }

    fn link(&mut self, to: Node, link: Link, what: Option<String>) {
        if let (Some(graph), Some(running)) = (&mut self.graph, &self.running) {
            graph.link(running.follower.node(), to, link, what);
        }
    }
}
