//! The event graph: routines as nodes, and an arrow wherever one has led to another.

use std::fmt::Write;

use super::chart::COLOURS;
use super::frame::{folded, left_out, note};
use super::layout::layers;
use super::text::{count, name, short};
use crate::study::opening::{Arrow, Edge, Opening, Routine};

type Point = [f64; 2];

/// Half the width and half the height of a node.
const NODE: Point = [62.0, 22.0];
/// A graph with more layers than this runs down the page instead of across it.
const MOST_ACROSS: usize = 6;

pub fn section(opening: &Opening, run: &str) -> String {
    if opening.routines.is_empty() {
        return String::new();
    }
    let about = format!(
        "A process is cut at its awaits into event routines. An arrow leads from a routine to one \
         that it led to in the first {} of {run}. Point at an arrow to see how often.",
        count(opening.notices, "notice")
    );
    let keys = [
        ("", "schedules"),
        ("dashed", "ends a wait"),
        ("at-once", "goes on in the same notice"),
        ("cancels", "cancels"),
    ];
    let keys = keys.map(|(class, label)| {
        format!("<li><svg width=30 height=10><path class=\"arrow {class}\" d=\"M0 5h26\"/></svg>{label}</li>")
    });
    format!(
        "{}{}<div class=scroll>{}</div><ul class=\"legend keys\">{}</ul>{}",
        note(&about),
        left_out(opening.routines.len(), opening.all_routines, "routines"),
        draw(&opening.routines),
        keys.concat(),
        folded("The code of each routine", &listings(&opening.routines))
    )
}

fn draw(routines: &[Routine]) -> String {
    let edges = routines
        .iter()
        .enumerate()
        .flat_map(|(from, one)| one.edges.iter().map(move |e| (from, e)));
    let edges: Vec<_> = edges.filter(|(_, edge)| edge.to < routines.len()).collect();
    // A process's own steps decide the order. Waking another process mostly points backwards.
    let mut ranked = edges.clone();
    ranked.sort_by_key(|(from, edge)| {
        (edge.ends_wait, edge.kind == Arrow::Cancels, edge.to <= *from)
    });
    let cells =
        layers(routines.len(), &ranked.iter().map(|(from, e)| (*from, e.to)).collect::<Vec<_>>());
    let is_across = cells.iter().all(|cell| cell.layer < MOST_ACROSS);
    let centres = cells.iter().map(|cell| match is_across {
        true => [180.0 * cell.layer as f64, 130.0 * cell.across],
        false => [250.0 * cell.across, 92.0 * cell.layer as f64],
    });
    let (centres, mut svg, mut corners): (Vec<_>, _, _) =
        (centres.collect(), String::new(), Vec::new());
    for (index, &(from, edge)) in edges.iter().enumerate() {
        let twins =
            edges[..index].iter().filter(|other| (other.0, other.1.to) == (from, edge.to)).count();
        let is_next = cells[edge.to].layer == cells[from].layer + 1;
        let curve = match from == edge.to {
            true => ring(centres[from], twins, is_across),
            false => bow(centres[from], centres[edge.to], twins + usize::from(!is_next)),
        };
        let middle =
            [0, 1].map(|k| (curve[0][k] + 3.0 * (curve[1][k] + curve[2][k]) + curve[3][k]) / 8.0);
        corners.push(middle);
        arrow(&mut svg, curve, middle, edge, &routines[from].name, &routines[edge.to].name);
    }
    let mut process = 0;
    for (index, (routine, [x, y])) in routines.iter().zip(&centres).enumerate() {
        // Routines are listed function by function, and each function has a colour.
        process += usize::from(index > 0 && routine.is_start);
        let (title, hint) = (short(&routine.name, 19), short(&routine.hint, 19));
        _ = write!(
            svg,
            "<g class=\"node c{}\" transform=\"translate({x} {y})\"><title>{}: {}</title>\
             <rect x=-{w} y=-{h} width={} height={} rx=20 /><text class=name y={}>{title}</text>\
             <text class=code y=12>{hint}</text></g>",
            process % COLOURS,
            name(&routine.name),
            name(&routine.place),
            2.0 * NODE[0],
            2.0 * NODE[1],
            if hint.is_empty() { 4 } else { -3 },
            w = NODE[0],
            h = NODE[1],
        );
    }
    let ends = |k: usize| {
        let places = || centres.iter().chain(&corners).map(|point| point[k]);
        let low = places().fold(f64::MAX, f64::min) - NODE[k] - 4.0;
        (low, places().fold(f64::MIN, f64::max) + NODE[k] + 4.0 - low)
    };
    let ((left, width), (top, height)) = (ends(0), ends(1));
    format!(
        "<svg class=graph role=img aria-label=\"event graph\" width={width:.0} height={height:.0} \
         viewBox=\"{left:.0} {top:.0} {width:.0} {height:.0}\"><marker id=tip viewBox=\"0 0 8 8\" \
         refX=7 refY=4 markerWidth=6 markerHeight=6 orient=auto><path d=\"M0 0L8 4L0 8z\"/></marker>\
         {svg}</svg>"
    )
}

/// A curve between two nodes, which bends to its left by so many steps.
fn bow(from: Point, to: Point, steps: usize) -> [Point; 4] {
    if steps == 0 {
        let (start, end) = (rim(from, to), rim(to, from));
        return [start, start, end, end];
    }
    let along = [to[0] - from[0], to[1] - from[1]];
    let length = along[0].hypot(along[1]);
    let least = if along[1].abs() > along[0].abs() { 50.0 } else { 30.0 };
    let bend = least + 0.17 * length.min(900.0) + 34.0 * (steps - 1) as f64;
    let aside = [along[1] / length * bend, -along[0] / length * bend];
    let [first, second] =
        [0.3, 0.7].map(|share| [0, 1].map(|k| from[k] + share * along[k] + aside[k]));
    [rim(from, first), first, second, rim(to, second)]
}

/// A curve from a node back to itself, clear of the arrows to the next layer.
fn ring([x, y]: Point, earlier: usize, is_across: bool) -> [Point; 4] {
    let size = 50.0 + 34.0 * earlier as f64;
    let [first, second] = match is_across {
        true => [[x - 40.0, y - NODE[1] - size], [x + 40.0, y - NODE[1] - size]],
        false => [[x - NODE[0] - 1.5 * size, y + 28.0], [x - NODE[0] - 1.5 * size, y - 28.0]],
    };
    [rim([x, y], first), first, second, rim([x, y], second)]
}

/// Where the line from a node's centre towards a point leaves the node.
fn rim(centre: Point, towards: Point) -> Point {
    let along = [0, 1].map(|k| towards[k] - centre[k]);
    let size = ((along[0] / NODE[0]).powi(4) + (along[1] / NODE[1]).powi(4)).sqrt().sqrt();
    [0, 1].map(|k| centre[k] + along[k] / size)
}

fn arrow(svg: &mut String, curve: [Point; 4], [x, y]: Point, edge: &Edge, from: &str, to: &str) {
    let (class, word) = match edge.kind {
        _ if edge.ends_wait => ("dashed", ""),
        Arrow::Schedules => ("", ""),
        Arrow::Delay => ("", "delay"),
        Arrow::Deadline => ("", "deadline"),
        Arrow::GoesOn => ("at-once", ""),
        Arrow::Cancels => ("cancels", ""),
    };
    let [start, first, second, end] = curve.map(|[x, y]| format!("{x:.0} {y:.0}"));
    _ = write!(
        svg,
        "<g><title>{} to {}: {}</title><path class=\"arrow {class}\" d=\"M{start}C{first} {second} \
         {end}\" marker-end=\"url(#tip)\"/><text class=word x={x:.0} y={:.0}>{word}</text></g>",
        name(from),
        name(to),
        short(&edge.label, 120),
        y - 4.0
    );
}

fn listings(routines: &[Routine]) -> String {
    let listing = |routine: &Routine| {
        let mut text = String::new();
        for (number, line) in &routine.lines {
            let number = if *number > 0 { number.to_string() } else { String::new() };
            _ = writeln!(text, "{number:>4}  {}", short(line, 120));
        }
        if routine.all_lines > routine.lines.len() {
            _ = writeln!(
                text,
                "      … {} not shown",
                count(routine.all_lines - routine.lines.len(), "line")
            );
        }
        let remarks = match routine.remarks.is_empty() {
            true => "stored as the text between two awaits, which need not be what runs".into(),
            false => routine.remarks.join("; "),
        };
        let (title, place, remarks) =
            (name(&routine.name), short(&routine.place, 120), short(&remarks, 240));
        format!("<h3><b>{title}</b>: {place}; {remarks}</h3><pre>{text}</pre>\n")
    };
    routines.iter().map(listing).collect()
}
