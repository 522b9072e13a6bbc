//! The opening of one run: its first notices, for the timeline, the event graph and the stepper.
//!
//! These types are part of the format of a result folder. Every list and text in them has a limit.

use std::cell::RefCell;
use std::rc::Rc;

use dessim_core::__private::Source;
use dessim_core::__private::harness::Harness;
use dessim_core::__private::harness::facts::{Fact, NoticeFact, Observer, source_of};
use dessim_core::{Lowering, Notice, ProcessId, Simulation};
use serde::{Deserialize, Serialize};

use crate::clip::{NAME, clip};

const MOST_NOTICES: usize = 2_000;
const MOST_STEPS: usize = 200;
const MOST_PENDING: usize = 8;
const MOST_EFFECTS: usize = 6;
const MOST_LISTINGS: usize = 24;
/// A longer function is kept in pieces of this many lines.
const LISTING_LINES: usize = 60;
const MOST_LIVES: usize = 24;
const MOST_SPANS: usize = 60;
const MOST_ROUTINES: usize = 24;
const ROUTINE_LINES: usize = 5;
const ROUTINE_EDGES: usize = 6;
/// The most characters of an effect or a line of source.
const LINE: usize = 120;

/// What the first notices of a run did.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Opening {
    /// How many notices were run, and the time of the last.
    pub notices: usize,
    pub time: f64,
    pub steps: Vec<Step>,
    pub listings: Vec<Listing>,
    pub lives: Vec<Life>,
    pub routines: Vec<Routine>,
    /// How many there were, kept or not.
    pub all_processes: usize,
    pub all_routines: usize,
}

/// A notice that has run.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Step {
    pub notice: Entry,
    /// The listing and the line at which it entered the model.
    pub source: Option<(usize, u32)>,
    pub effects: Vec<String>,
    /// The first notices that were pending after it, and whether there were more.
    pub calendar: Vec<Entry>,
    pub more: bool,
}

/// A notice on the calendar.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Entry {
    /// JSON has no infinity, so "never" is `None`.
    pub time: Option<f64>,
    pub process: String,
    pub starts: bool,
    /// As `file:line`.
    pub line: String,
}

/// The body of a function, or a piece of a long one.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Listing {
    pub function: String,
    pub file: String,
    pub first_line: u32,
    pub lines: Vec<String>,
    pub whole: bool,
}

/// What a process did. Each span lasts until the next one starts.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Life {
    pub process: String,
    pub spans: Vec<Span>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Span {
    pub from: f64,
    pub state: State,
    pub what: String,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) enum State {
    Holds,
    Waits,
    Ended,
    /// The limit of spans was reached.
    Unknown,
}

/// A node of the event graph.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Routine {
    pub name: String,
    pub place: String,
    /// The last lines, which end with the await.
    pub lines: Vec<(u32, String)>,
    pub edges: Vec<Edge>,
    pub all_lines: usize,
    pub all_edges: usize,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Edge {
    pub to: usize,
    pub ends_wait: bool,
    pub label: String,
}

/// The observer that collects what the timeline needs to know of the notice that ran last.
#[derive(Default)]
struct LastNotice {
    notice: Option<NoticeFact>,
    /// The subject of the last wait that it began, in words.
    waits_for: Option<String>,
    /// The end of the last delay that it began.
    holds_until: Option<f64>,
    ended: Vec<ProcessId>,
}

impl Observer for LastNotice {
    fn observe(&mut self, time: f64, fact: &Fact) {
        match *fact {
            Fact::NoticeBegins(notice) => {
                (self.notice, self.waits_for, self.holds_until) = (Some(notice), None, None);
            }
            Fact::WaitBegins { subject, .. } => self.waits_for = Some(subject.to_string()),
            Fact::TimerFiled(timer) if !timer.starts && timer.time > time => {
                self.holds_until = Some(timer.time);
            }
            Fact::ProcessEnded { process, .. } => self.ended.push(process),
            _ => {}
        }
    }
}

impl Opening {
    /// Steps through the start of `sim`. A fault or a `stop` just ends the recording.
    pub fn record(mut sim: Simulation, until: f64) -> Self {
        let (mut opening, mut followed) = (Self::default(), Vec::new());
        let last = Rc::new(RefCell::new(LastNotice::default()));
        sim.observe(Rc::clone(&last));
        sim.record_lowering();
        while opening.notices < MOST_NOTICES
            && sim.upcoming().is_some_and(|time| time < until)
            && let Ok(Some(notice)) = sim.step()
            && notice.time < until
        {
            (opening.notices, opening.time) = (opening.notices + 1, notice.time);
            let facts = last.take();
            opening.follow(&notice, &facts, &mut followed);
            if opening.steps.len() < MOST_STEPS {
                opening.add_step(&notice, &facts, &sim.calendar(MOST_PENDING + 1));
            }
        }
        opening.add_graph(&sim.lowering());
        opening
    }

    fn add_step(&mut self, notice: &Notice, facts: &LastNotice, pending: &[Notice]) {
        let (effects, all) = (notice.effects.iter(), notice.effects.len());
        let mut effects: Vec<_> = effects.take(MOST_EFFECTS).map(|text| clip(text, LINE)).collect();
        if all > MOST_EFFECTS {
            // The last says what became of the process itself.
            effects[MOST_EFFECTS - 2] = "… and more …".into();
            effects[MOST_EFFECTS - 1] = clip(&notice.effects[all - 1], LINE);
        }
        let source = facts
            .notice
            .as_ref()
            .and_then(source_of)
            .and_then(|(source, line)| Some((self.list(source, line)?, line)));
        let calendar = pending.iter().take(MOST_PENDING).map(Entry::new).collect();
        let more = pending.len() > MOST_PENDING;
        self.steps.push(Step { notice: Entry::new(notice), source, effects, calendar, more });
    }

    /// The place among the listings of the one that has `line`.
    fn list(&mut self, source: &Source, line: u32) -> Option<usize> {
        let skipped = (line - source.first_line) as usize / LISTING_LINES * LISTING_LINES;
        let lines = source.body.lines().skip(skipped).take(LISTING_LINES);
        let listing = Listing {
            function: clip(source.name, NAME),
            file: clip(source.file, NAME),
            first_line: source.first_line + skipped as u32,
            lines: lines.map(|line| clip(line, LINE)).collect(),
            whole: source.body.lines().count() <= LISTING_LINES,
        };
        self.listings.iter().position(|known| *known == listing).or_else(|| {
            let place = self.listings.len();
            (place < MOST_LISTINGS).then(|| self.listings.push(listing)).map(|()| place)
        })
    }

    /// Adds the last notice to the timeline. `followed` has the process of each of its rows.
    fn follow(&mut self, notice: &Notice, facts: &LastNotice, followed: &mut Vec<ProcessId>) {
        let Some(running) = facts.notice.map(|notice| notice.process) else { return };
        self.all_processes += usize::from(notice.starts);
        if notice.starts && followed.len() < MOST_LIVES {
            followed.push(running);
            self.lives.push(Life { process: clip(&notice.process, NAME), spans: Vec::new() });
        }
        for (process, Life { spans, .. }) in followed.iter().zip(&mut self.lives) {
            let (state, what) = match spans.last().map(|span| span.state) {
                Some(State::Ended | State::Unknown) => continue,
                // The notice of another process may have cancelled this one.
                _ if facts.ended.contains(process) => (State::Ended, "ends".into()),
                _ if *process != running => continue,
                _ if spans.len() == MOST_SPANS => (State::Unknown, "not followed further".into()),
                _ => match (&facts.waits_for, facts.holds_until) {
                    (Some(subject), _) => (State::Waits, format!("waits for {subject}")),
                    (None, Some(time)) => (State::Holds, format!("holds until {time:.4}")),
                    (None, None) => (State::Waits, "waits".into()),
                },
            };
            spans.push(Span { from: notice.time, state, what: clip(&what, NAME) });
        }
    }

    fn add_graph(&mut self, lowering: &Lowering) {
        self.all_routines = lowering.nodes().count();
        for (index, (name, place, lines)) in lowering.nodes().take(MOST_ROUTINES).enumerate() {
            let edges = || lowering.edges().filter(|edge| edge.0 == index);
            let kept = edges().filter(|edge| edge.1 < MOST_ROUTINES).take(ROUTINE_EDGES);
            let edge = |(_, to, ends_wait, label)| Edge { to, ends_wait, label: clip(label, LINE) };
            let last = &lines[lines.len().saturating_sub(ROUTINE_LINES)..];
            self.routines.push(Routine {
                name: clip(name, NAME),
                place: clip(place, LINE),
                lines: last.iter().map(|(number, text)| (*number, clip(text, LINE))).collect(),
                edges: kept.map(edge).collect(),
                all_lines: lines.len(),
                all_edges: edges().count(),
            });
        }
    }
}

impl Entry {
    fn new(notice: &Notice) -> Self {
        Self {
            time: Some(notice.time).filter(|time| time.is_finite()),
            process: clip(&notice.process, NAME),
            starts: notice.starts,
            line: clip(&notice.line, NAME),
        }
    }
}

#[test]
fn a_fault_ends_the_recording() {
    let sim = Simulation::new(1);
    sim.activate(async {
        dessim_core::hold(2).await;
        dessim_core::hold(-1).await;
    });
    let opening = Opening::record(sim, f64::INFINITY);
    assert_eq!(opening.steps.len(), 1);
    assert_eq!(opening.steps[0].effects, ["holds until 2.0000"]);
}
