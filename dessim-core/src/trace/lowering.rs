//! The lowering: each process cut at its awaits into event routines, with the graph between them.

use std::collections::BTreeMap;
use std::fmt::{self, Write};

use super::graph::{Graph, Link, MOST_NAMES, Node, Uses};
use super::routines::{Routine, routines};
use super::{Pass, Recorder};
use crate::Simulation;

/// A model as event routines, and the event graph seen in a run. It prints as text.
///
/// A routine is all the code that can run from the start of a process, or from one await, up to the
/// next awaits or the end. Where an await is met at once, the notice goes on in the next routine.
#[derive(Clone, Debug, PartialEq)]
pub struct Lowering {
    #[doc(hidden)]
    pub routines: Vec<Routine>,
    #[doc(hidden)]
    pub edges: Vec<Edge>,
    /// The place of each node among the routines.
    places: BTreeMap<Node, usize>,
}

/// An arrow of the event graph.
#[derive(Clone, Debug, PartialEq)]
pub struct Edge {
    /// The routine that it leaves, by its place among the routines.
    pub from: usize,
    /// The routine that it leads to.
    pub to: usize,
    /// How the one leads to the other.
    pub link: Link,
    /// That in words, and how often it happened.
    pub label: String,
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

impl Lowering {
    fn new(graph: &Graph) -> Self {
        let (routines, places) = routines(graph);
        let mut merged = BTreeMap::<_, Uses>::new();
        for ((from, to, link), uses) in &graph.edges {
            let all = merged.entry((places[from], places[to], *link)).or_default();
            all.add(uses.count, uses.waits.iter().cloned());
        }
        let edge = |((from, to, link), uses)| Edge { from, to, link, label: label(link, &uses) };
        Self { routines, edges: merged.into_iter().map(edge).collect(), places }
    }

    /// The place among the routines of the one that `pass` has run.
    #[doc(hidden)]
    pub fn place_of(&self, pass: &Pass) -> Option<usize> {
        self.places.get(&pass.node).copied()
    }

    /// The event graph for Graphviz: `dot -Tsvg`. A dashed edge ends a wait for something, a grey
    /// one goes on within the same notice, and a dotted one cancels a notice.
    pub fn dot(&self) -> String {
        let quote = |text: &str| {
            text.replace('\\', "\\\\")
                .replace('"', "\\\"")
                .replace('&', "&amp;")
                .replace(char::is_control, " ")
        };
        let mut dot = String::from("digraph events {\n  node [shape=box, fontname=monospace];\n");
        for (index, Routine { name, lines, .. }) in self.routines.iter().enumerate() {
            let lines: String = lines.iter().map(|(_, text)| quote(text) + "\\l").collect();
            _ = writeln!(dot, "  r{index} [label=\"{}\\n{lines}\"];", quote(name));
        }
        for Edge { from, to, link, label } in &self.edges {
            let style = match link {
                Link::Wait => ", style=dashed",
                Link::Cancel => ", style=dotted",
                Link::AtOnce => ", color=grey50",
                Link::Now | Link::Delay | Link::Deadline => "",
            };
            _ = writeln!(dot, "  r{from} -> r{to} [label=\"{}\"{style}];", quote(label));
        }
        dot + "}\n"
    }
}

fn times(count: u64, one: &str, many: &str) -> String {
    if count == 1 { one.into() } else { format!("{count} {many}") }
}

fn label(link: Link, uses: &Uses) -> String {
    let waits = uses.waits.iter().take(MOST_NAMES).map(|what| what.replace(char::is_control, " "));
    let waits: Vec<_> =
        waits.chain((uses.waits.len() > MOST_NAMES).then(|| "others".into())).collect();
    let how = match link {
        Link::AtOnce => "at once".into(),
        Link::Now => "now".into(),
        Link::Delay => "after a delay".into(),
        Link::Deadline => "for a deadline".into(),
        Link::Wait => format!("on {}", waits.join(", ")),
        Link::Cancel => "before it is due".into(),
    };
    format!("{how} ({})", times(uses.count, "once", "times"))
}

impl fmt::Display for Lowering {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        if self.routines.is_empty() {
            return writeln!(
                f,
                "No notice has been recorded. Call `record_lowering` before the run."
            );
        }
        for (index, Routine { name, place, remarks, lines, notices, .. }) in
            self.routines.iter().enumerate()
        {
            let gap = if index > 0 { "\n" } else { "" };
            writeln!(f, "{gap}{name}: {place} ({})", times(*notices, "1 notice", "notices"))?;
            remarks.iter().try_for_each(|remark| writeln!(f, "    {remark}"))?;
            for (number, text) in lines {
                let number = if *number > 0 { number.to_string() } else { String::new() };
                writeln!(f, "{}", format!("{number:>6} | {text}").trim_end())?;
            }
            for Edge { to, link, label, .. } in self.edges.iter().filter(|edge| edge.from == index)
            {
                let verb = match link {
                    Link::AtOnce => "goes on in",
                    Link::Cancel => "cancels the notice for",
                    _ => "schedules",
                };
                writeln!(f, "    {verb} {} {label}", self.routines[*to].name)?;
            }
        }
        Ok(())
    }
}
