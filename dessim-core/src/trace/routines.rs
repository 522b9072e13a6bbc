//! The routines that the nodes of an event graph stand for, each with its name and its code.

use std::collections::{BTreeMap, BTreeSet};

use super::course::suffix;
use super::graph::{Graph, Node, Place};
use super::source::{Entry, RoutineId, Source};
use crate::kernel::{ServeStep, short_name};

/// An event routine as it is shown.
#[derive(Clone, Debug, PartialEq)]
pub struct Routine {
    /// Such as `patient.2`.
    pub name: String,
    /// Where it begins, in words.
    pub place: String,
    /// How it can end, in a few words, such as `hold or end`.
    pub hint: String,
    /// True for the first routine of a function or a block.
    pub is_start: bool,
    /// What its notice carries, and what else a reader needs to know.
    pub remarks: Vec<String>,
    /// Each line has its number in the source, or 0 if it stands for none.
    pub lines: Vec<(u32, String)>,
    /// How many notices have entered the model here.
    pub notices: u64,
}

/// Nodes with the same key are one routine.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
enum Key {
    Source(RoutineId),
    /// A kind of process, and the file and line at which it resumes unless it starts. Waits on one
    /// line, such as a request and its deadline, resume the same code.
    Unknown(&'static str, Option<(&'static str, u32)>),
}

/// Sorts by name, and puts the steps of a `serve` before the routine that follows it.
type Order = (String, Key, bool, Option<ServeStep>);

fn order(key: Key, step: Option<ServeStep>) -> Order {
    let name = match key {
        Key::Source(routine) => routine.source.name.into(),
        Key::Unknown(type_name, _) => short_name(type_name),
    };
    (name, key, step.is_none(), step)
}

fn key(graph: &Graph, place: Place) -> Key {
    match place {
        Place::Routine(routine) => Key::Source(routine),
        Place::Wait { type_name, site } => {
            Key::Unknown(type_name, Some((site.file(), site.line())))
        }
        Place::Start { type_name, .. } => {
            // A process that has yet to start is taken for the function that has its name.
            let name = short_name(type_name);
            let named = |source: &'static Source| {
                source.routine_ids().next().filter(|_| source.name == name)
            };
            let has_run =
                graph.visits.get(&Node { place, step: None }).is_some_and(|&count| count > 0);
            let start = graph.starts.get(&place).copied();
            let start = start.or_else(|| (!has_run).then(|| Source::find(named))?);
            start.map_or(Key::Unknown(type_name, None), Key::Source)
        }
    }
}

/// All routines of the functions and blocks that have run, and the place of each node among them.
pub(super) fn routines(graph: &Graph) -> (Vec<Routine>, BTreeMap<Node, usize>) {
    let started = graph.starts.values().map(|&start| Node::from(start));
    let nodes: BTreeSet<_> = graph.visits.keys().copied().chain(started).collect();
    let orders: BTreeMap<_, _> =
        nodes.into_iter().map(|node| (node, order(key(graph, node.place), node.step))).collect();
    let mut notices = BTreeMap::<Order, u64>::new();
    for (node, own) in &orders {
        *notices.entry(own.clone()).or_default() += graph.visits.get(node).unwrap_or(&0);
        if let Key::Source(seen) = own.1 {
            let is_listed = |id: &RoutineId| id.body == seen.body && id.entry != Entry::Unanalysed;
            for other in seen.source.routine_ids().filter(is_listed) {
                notices.entry(order(Key::Source(other), None)).or_default();
            }
        }
    }
    let places = orders.iter().map(|(node, own)| (*node, notices.range(..own).count())).collect();
    let describe = |((name, key, _, step), &count): (&Order, &u64)| {
        let routine = match *key {
            Key::Source(routine) => with_source(routine, graph),
            Key::Unknown(_, after) => without_source(name, number(key, name, &notices), after),
        };
        let routine = Routine { notices: count, ..routine };
        step.map_or(routine.clone(), |step| step_before(routine, key, step))
    };
    (notices.iter().map(describe).collect(), places)
}

/// Routines without source are numbered after those that their process has with source.
fn number(key: &Key, name: &str, all: &BTreeMap<Order, u64>) -> usize {
    let kin: BTreeSet<_> =
        all.keys().filter(|other| other.0 == name).map(|other| &other.1).collect();
    kin.into_iter().take_while(|other| *other != key).fold(1, |next, other| match other {
        Key::Source(routine) if routine.body == 0 => routine.number + 1,
        Key::Source(_) => next,
        Key::Unknown(..) => next + 1,
    })
}

fn with_source(routine: RoutineId, graph: &Graph) -> Routine {
    let (from, to, file) = (routine.wait.start.0, routine.wait.end.0, routine.source.file);
    let place = match routine.entry {
        Entry::Start if routine.body == 0 => format!("the start, in {file}"),
        Entry::Start => format!("the start, on line {from} of {file}"),
        Entry::Await => format!("after the await on line {to}"),
        Entry::Unanalysed => format!("after a wait somewhere in the code from line {from}"),
    };
    let (mut remarks, mut lines) = (Vec::new(), Vec::new());
    if let Some(code) = routine.code() {
        let carried =
            if code.carries.is_empty() { "nothing".into() } else { code.carries.join(", ") };
        remarks.push(format!("carries {carried}"));
        lines.extend(code.line_numbers.iter().copied().zip(code.text.lines().map(String::from)));
        let is_process = graph.starts.values().any(|start| *start == routine.start());
        let ending =
            if is_process { "only ends the process" } else { "only returns to the caller" };
        remarks.extend(lines.is_empty().then(|| ending.into()));
    } else {
        remarks.push("not analysed, since a macro has written this function".into());
    }
    let early = graph.early_visits.get(&routine.into());
    remarks.extend(
        early.map(|count| {
            format!("in {count} of its notices the wait went on, and none of this ran")
        }),
    );
    let (name, is_start) = (routine.name.into(), routine.entry == Entry::Start);
    Routine { name, place, hint: hint(routine), is_start, remarks, lines, notices: 0 }
}

fn hint(routine: RoutineId) -> String {
    let endings = routine.code().into_iter().flat_map(|code| code.endings).rev();
    let mut words = Vec::new();
    for (next, ..) in endings {
        let word =
            next.map_or("end", |next| routine.source.routines[next].callee.unwrap_or("wait"));
        words.extend((!words.contains(&word)).then_some(word));
    }
    words.join(" or ")
}

fn without_source(process: &str, number: usize, after: Option<(&str, u32)>) -> Routine {
    let place = after.map(|(file, line)| format!("after the wait at {file}:{line}"));
    Routine {
        name: format!("{process}.{number}"),
        place: place.unwrap_or("the start".into()),
        hint: String::new(),
        is_start: after.is_none(),
        remarks: vec!["not analysed, since this code is in no `#[process]` function".into()],
        lines: Vec::new(),
        notices: 0,
    }
}

/// A step of the `serve` after which `routine` runs.
fn step_before(routine: Routine, key: &Key, step: ServeStep) -> Routine {
    let (number, at) = match *key {
        Key::Source(routine) => (routine.wait.end.0, format!("on line {}", routine.wait.end.0)),
        Key::Unknown(_, at) => {
            at.map(|(file, line)| (0, format!("at {file}:{line}"))).unwrap_or_default()
        }
    };
    let (when, carries, code, next) = match step {
        ServeStep::Request => (
            "at its start",
            "the resource, the time",
            "let mut grant = request(resource).await;",
            Some(ServeStep::Work),
        ),
        ServeStep::Work => (
            "after the grant",
            "the grant, the time",
            "grant.work(time).await;",
            Some(ServeStep::Release),
        ),
        ServeStep::Release => ("after the work", "the grant", "release(grant).await;", None),
    };
    Routine {
        name: format!("{}{}", routine.name, suffix(Some(step))),
        place: format!("in the service {at}, {when}"),
        hint: String::new(),
        is_start: false,
        remarks: vec![format!("carries {carries}, and all that {} does", routine.name)],
        lines: vec![(number, format!("{code} // then {}{}", routine.name, suffix(next)))],
        notices: routine.notices,
    }
}
