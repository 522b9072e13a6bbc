//! The lowering: each process cut at its awaits into event routines, with the graph between them.

use std::collections::BTreeMap;
use std::fmt::{self, Write};

use super::graph::{Edge, Graph, Link, MOST_NAMES, Node};
use super::{Recorder, Source};
use crate::Simulation;
use crate::kernel::{line, short_name};

/// A model as event routines, and the event graph seen in a run. It prints as text.
///
/// A routine is where a notice enters a process: its start, or the line after an await. It runs
/// on to the next await that suspends, past any that is met at once, and round a loop.
#[derive(Clone, Debug, PartialEq)]
pub struct Lowering {
    routines: Vec<Routine>,
    /// From, to, how, and a label.
    edges: Vec<(usize, usize, Link, String)>,
}

#[derive(Clone, Debug, PartialEq)]
struct Routine {
    name: String,
    place: String,
    lines: Vec<(u32, String)>,
    notices: u64,
}

impl Simulation {
    /// Records from now on which routine schedules which, for [`lowering`](Self::lowering).
    ///
    /// ```
    /// # use dessim_core::prelude::*;
    /// async fn clock() {
    ///     loop {
    ///         hold(1).await;
    ///     }
    /// }
    /// let mut sim = Simulation::new(1);
    /// sim.record_lowering();
    /// sim.activate(clock());
    /// sim.run_until(10).unwrap();
    /// assert!(sim.lowering().to_string().contains("schedules clock.2 after a delay (9 times)"));
    /// ```
    pub fn record_lowering(&mut self) {
        Recorder::set(&self.kernel, |record| _ = record.graph.get_or_insert_default());
    }

    /// What [`record_lowering`](Self::record_lowering) has seen. Routines of `#[process]` functions
    /// come with their source.
    pub fn lowering(&self) -> Lowering {
        Recorder::set(&self.kernel, |record| {
            Lowering::new(record.graph.as_ref().unwrap_or(&Graph::default()))
        })
    }
}

/// A function's name and file, and the number of one of its routines, from 1.
type Key = (String, &'static str, usize);

/// Finds the routine of a node. Without source, routines are numbered as they were seen to resume.
fn locate(graph: &Graph, node: Node) -> (Key, Option<&'static Source>) {
    let name = short_name(node.type_name);
    let kin = || graph.visits.keys().filter(|other| other.type_name == node.type_name);
    let own = Source::find(|s| {
        s.name == name
            && kin().any(|other| other.after.is_some_and(|site| s.await_at(site).is_some()))
    });
    let own = own.or_else(|| Source::find(|source| source.name == name));
    let source = match node.after {
        None => own.map(|source| (source, 1)),
        Some(site) => Source::find(|source| source.await_at(site).is_some())
            .and_then(|s| Some((s, s.await_at(site)? + 2))),
    };
    if let Some((source, number)) = source {
        return ((source.name.into(), source.file, number), Some(source));
    }
    // Waits on one line, such as a request and its deadline, resume the same code.
    let mut lines: Vec<_> =
        kin().filter_map(|other| other.after).map(|site| (site.file(), site.line())).collect();
    lines.dedup();
    let place = node
        .after
        .and_then(|site| lines.iter().position(|&line| line == (site.file(), site.line())));
    let number = place.map_or(1, |place| place + 2 + own.map_or(0, |source| source.awaits.len()));
    ((name, own.map_or(node.type_name, |source| source.file), number), None)
}

/// The lines from the one after an await to that of the next.
fn cut(source: &Source, number: usize) -> Routine {
    let end_of = |index: usize| source.awaits.get(index).map(|(_, (line, _))| *line);
    let closing = source.first_line + (source.body.lines().count() as u32).saturating_sub(1);
    let after = number.checked_sub(2).and_then(end_of);
    let last = end_of(number - 1).unwrap_or(closing.saturating_sub(1).max(source.first_line));
    let first = after.unwrap_or(source.first_line) + 1;
    let first = if end_of(number - 1).is_some() { first.min(last) } else { first };
    let indent =
        source.body.lines().last().map_or(0, |line| line.len() - line.trim_start().len()) + 4;
    let text = |n: u32| {
        source
            .line(n)
            .map(|line| line.strip_prefix(&" ".repeat(indent)).unwrap_or(line.trim_start()).into())
    };
    let place = after.map_or(format!("the start, in {}", source.file), |line| {
        format!("after the await on line {line}")
    });
    Routine {
        name: String::new(),
        place,
        lines: (first..=last).filter_map(|n| Some((n, text(n)?))).collect(),
        notices: 0,
    }
}

impl Lowering {
    fn new(graph: &Graph) -> Self {
        let (mut routines, mut keys) = (BTreeMap::<Key, Routine>::new(), BTreeMap::new());
        for (&node, &notices) in &graph.visits {
            let (key, source) = locate(graph, node);
            for (source, number) in
                source.iter().flat_map(|s| (1..=s.awaits.len() + 1).map(move |number| (s, number)))
            {
                routines
                    .entry((key.0.clone(), key.1, number))
                    .or_insert_with(|| cut(source, number));
            }
            let place = node
                .after
                .map_or("the start".into(), |site| format!("after the wait at {}", line(site)));
            let unknown = Routine { name: String::new(), place, lines: Vec::new(), notices: 0 };
            routines.entry(key.clone()).or_insert(unknown).notices += notices;
            keys.insert(node, key);
        }
        let index = |node: &Node| routines.range(..&keys[node]).count();
        let mut merged = BTreeMap::<_, Edge>::new();
        for ((from, to, link), edge) in &graph.edges {
            merged
                .entry((index(from), index(to), *link))
                .or_default()
                .add(edge.count, edge.waits.iter().cloned());
        }
        let edges = merged
            .into_iter()
            .map(|((from, to, link), edge)| (from, to, link, label(link, &edge)))
            .collect();
        let named = |((name, _, number), routine): (Key, Routine)| Routine {
            name: format!("{name}.{number}"),
            ..routine
        };
        Self { routines: routines.into_iter().map(named).collect(), edges }
    }

    /// The event graph for Graphviz: `dot -Tsvg`. A dashed edge ends a wait for something.
    pub fn dot(&self) -> String {
        let quote = |text: &str| {
            text.replace('\\', "\\\\")
                .replace('"', "\\\"")
                .replace('&', "&amp;")
                .replace(char::is_control, " ")
        };
        let mut dot = String::from("digraph events {\n  node [shape=box, fontname=monospace];\n");
        for (index, routine) in self.routines.iter().enumerate() {
            let lines = routine.lines.iter().map(|(_, text)| quote(text) + "\\l");
            _ = writeln!(
                dot,
                "  r{index} [label=\"{}\\n{}\"];",
                quote(&routine.name),
                lines.collect::<String>()
            );
        }
        for (from, to, link, label) in &self.edges {
            let style = if *link == Link::Wait { ", style=dashed" } else { "" };
            _ = writeln!(dot, "  r{from} -> r{to} [label=\"{}\"{style}];", quote(label));
        }
        dot + "}\n"
    }

    /// Each routine's name, place and source lines, for drawing the graph.
    #[doc(hidden)]
    pub fn nodes(&self) -> impl Iterator<Item = (&str, &str, &[(u32, String)])> {
        self.routines.iter().map(|routine| (&*routine.name, &*routine.place, &*routine.lines))
    }

    /// Each edge's two nodes, whether it ends a wait for something, and its label.
    #[doc(hidden)]
    pub fn edges(&self) -> impl Iterator<Item = (usize, usize, bool, &str)> {
        self.edges.iter().map(|(from, to, link, label)| (*from, *to, *link == Link::Wait, &**label))
    }
}

fn times(count: u64, one: &str, many: &str) -> String {
    if count == 1 { one.into() } else { format!("{count} {many}") }
}

fn label(link: Link, edge: &Edge) -> String {
    let mut waits: Vec<_> = edge
        .waits
        .iter()
        .take(MOST_NAMES)
        .map(|what| what.replace(char::is_control, " "))
        .collect();
    waits.extend((edge.waits.len() > MOST_NAMES).then(|| "others".into()));
    let how = match link {
        Link::Now => "now".into(),
        Link::Delay => "after a delay".into(),
        Link::Wait => format!("on {}", waits.join(", ")),
    };
    format!("{how} ({})", times(edge.count, "once", "times"))
}

impl fmt::Display for Lowering {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        if self.routines.is_empty() {
            return writeln!(
                f,
                "No notice has been recorded. Call `record_lowering` before the run."
            );
        }
        for (index, Routine { name, place, lines, notices }) in self.routines.iter().enumerate() {
            let gap = if index > 0 { "\n" } else { "" };
            writeln!(f, "{gap}{name}: {place} ({})", times(*notices, "1 notice", "notices"))?;
            lines.iter().try_for_each(|(number, text)| {
                writeln!(f, "{}", format!("{number:>6} | {text}").trim_end())
            })?;
            for (_, to, _, label) in self.edges.iter().filter(|edge| edge.0 == index) {
                writeln!(f, "    schedules {} {label}", self.routines[*to].name)?;
            }
        }
        Ok(())
    }
}
