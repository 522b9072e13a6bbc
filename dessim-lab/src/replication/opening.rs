//! Records the opening of a run, notice by notice.

use std::cell::RefCell;
use std::rc::Rc;

use dessim_core::__private::Source;
use dessim_core::__private::harness::Harness;
use dessim_core::__private::harness::facts::{Fact, NoticeFact, Observer, Purpose, source_of};
use dessim_core::__private::harness::lowering::{self, Link, Occupants};
use dessim_core::{Lowering, Notice, ProcessId, Simulation};

use crate::clip::{NAME, clip};
use crate::study::opening::{
    Arrow, Edge, Entry, Life, Listing, Occupied, Opening, Pass, Routine, Span, State, Step,
};

const MOST_NOTICES: usize = 2_000;
const MOST_STEPS: usize = 200;
const MOST_PENDING: usize = 8;
const MOST_EFFECTS: usize = 8;
const MOST_LISTINGS: usize = 24;
/// A longer function is kept in pieces of this many lines.
const LISTING_LINES: usize = 60;
const MOST_LIVES: usize = 24;
const MOST_SPANS: usize = 60;
const MOST_ROUTINES: usize = 60;
const ROUTINE_LINES: usize = 30;
const ROUTINE_EDGES: usize = 10;
const MOST_PASSES: usize = 8;
const MOST_RESOURCES: usize = 6;
const MOST_OCCUPANTS: usize = 5;
/// The most characters of a name in the table of resources, which every step has.
const SHORT_NAME: usize = 32;
/// The most characters of an effect or a line of source.
const LINE: usize = 120;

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
            Fact::TimerFiled(timer)
                if !timer.starts && timer.time > time && timer.purpose != Purpose::Deadline =>
            {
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
        let (mut opening, mut followed, mut passes) = (Self::default(), Vec::new(), Vec::new());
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
                opening.add_step(&notice, &facts, &sim);
                passes.push(notice.course.passes);
            }
        }
        opening.add_graph(&sim.lowering(), &passes);
        opening
    }

    fn add_step(&mut self, notice: &Notice, facts: &LastNotice, sim: &Simulation) {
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
        let (pending, course) = (sim.calendar(MOST_PENDING + 1), &notice.course);
        let entry = |one: &Notice| Entry {
            is_new: course.filed.contains(&one.course.key),
            ..Entry::new(one)
        };
        let cancelled = course.cancelled.iter().take(MOST_PENDING).map(|(notice, process)| Entry {
            time: Some(notice.time),
            process: clip(process, NAME),
            starts: notice.starts,
            line: clip(&format!("{}:{}", notice.site.file(), notice.site.line()), NAME),
            is_new: false,
        });
        let resources = sim.occupants(MOST_RESOURCES, MOST_OCCUPANTS + 1).into_iter();
        let changed = resources.enumerate().map(occupied).filter(|now| {
            let mut earlier = self.steps.iter().flat_map(|step| &step.resources);
            earlier.rfind(|before| before.place == now.place) != Some(now)
        });
        let resources = changed.collect();
        self.steps.push(Step {
            notice: Entry::new(notice),
            source,
            effects,
            calendar: pending.iter().take(MOST_PENDING).map(entry).collect(),
            more: pending.len() > MOST_PENDING,
            passes: Vec::new(),
            cancelled: cancelled.collect(),
            resources,
        });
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

    /// Adds the routines, and to each step those of its `passes`.
    fn add_graph(&mut self, lowering: &Lowering, passes: &[Vec<lowering::Pass>]) {
        self.all_routines = lowering.routines.len();
        for (index, routine) in lowering.routines.iter().take(MOST_ROUTINES).enumerate() {
            let edges = || lowering.edges.iter().filter(|edge| edge.from == index);
            let kept = edges().filter(|edge| edge.to < MOST_ROUTINES).take(ROUTINE_EDGES);
            let lines = routine.lines.iter().take(ROUTINE_LINES);
            self.routines.push(Routine {
                name: clip(&routine.name, NAME),
                place: clip(&routine.place, LINE),
                hint: clip(&routine.hint, NAME),
                is_start: routine.is_start,
                remarks: routine.remarks.iter().map(|remark| clip(remark, LINE)).collect(),
                lines: lines.map(|(number, text)| (*number, clip(text, LINE))).collect(),
                edges: kept.map(edge).collect(),
                all_lines: routine.lines.len(),
                all_edges: edges().count(),
            });
        }
        for (step, passes) in self.steps.iter_mut().zip(passes) {
            let kept = passes.iter().take(MOST_PASSES).filter_map(|pass| {
                let routine = lowering.place_of(pass).filter(|&place| place < MOST_ROUTINES)?;
                let shown = |lines: &[usize]| {
                    lines.iter().copied().filter(|&line| line < ROUTINE_LINES).collect()
                };
                let [certain, possible] = pass.lines().map(shown);
                Some(Pass { routine, certain, possible })
            });
            step.passes = kept.collect();
        }
    }
}

fn edge(edge: &lowering::Edge) -> Edge {
    let kind = match edge.link {
        Link::Now | Link::Wait => Arrow::Schedules,
        Link::Delay => Arrow::Delay,
        Link::Deadline => Arrow::Deadline,
        Link::AtOnce => Arrow::GoesOn,
        Link::Cancel => Arrow::Cancels,
    };
    Edge { to: edge.to, ends_wait: edge.link == Link::Wait, label: clip(&edge.label, LINE), kind }
}

fn occupied((place, occupants): (usize, Occupants)) -> Occupied {
    let Occupants { name, capacity, is_down, holders, line } = occupants;
    let [holders, line] = [holders, line].map(|names| {
        let shown = names.iter().take(MOST_OCCUPANTS).map(|name| clip(name, SHORT_NAME));
        shown.chain((names.len() > MOST_OCCUPANTS).then(|| "…".into())).collect()
    });
    Occupied { place, name: clip(&name, SHORT_NAME), capacity, is_down, holders, line }
}

impl Entry {
    fn new(notice: &Notice) -> Self {
        Self {
            time: Some(notice.time).filter(|time| time.is_finite()),
            process: clip(&notice.process, NAME),
            starts: notice.starts,
            line: clip(&notice.line, NAME),
            is_new: false,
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
