//! The event graph: routines in a column, and arrows in lanes beside it, so that no text is crossed.

use std::collections::BTreeMap;
use std::fmt::Write;

use super::frame::{left_out, note};
use super::text::{count, short};
use crate::study::opening::{Opening, Routine};

const ROW: usize = 18;
const HEAD: usize = 28;
const GAP: usize = 14;
const LANE: usize = 14;
const WIDTH: usize = 800;

/// Arrows of one kind into one routine share a lane.
type Trunk = (usize, bool);

pub fn section(opening: &Opening, run: &str) -> String {
    if opening.routines.is_empty() {
        return String::new();
    }
    let (mut boxes, mut top, mut tops) = (String::new(), 1, Vec::new());
    let mut exits = BTreeMap::<Trunk, Vec<usize>>::new();
    for routine in &opening.routines {
        tops.push(top);
        top = draw(&mut boxes, opening, routine, top, &mut exits) + GAP;
    }
    let entrance = |(to, dashed): Trunk| tops[to] + if dashed { 20 } else { 9 };
    let reach = |trunk: Trunk| {
        let end = entrance(trunk);
        exits[&trunk].iter().fold((end, end), |(low, high), &y| (low.min(y), high.max(y)))
    };
    // Short arrows take the inner lanes, so that few cross.
    let mut trunks: Vec<_> = exits.keys().copied().collect();
    trunks.sort_by_key(|&trunk| reach(trunk).1 - reach(trunk).0);
    let (mut lanes, mut arrows) = (Vec::<Vec<(usize, usize)>>::new(), String::new());
    for trunk in trunks {
        let (low, high) = reach(trunk);
        let free = lanes.iter().position(|lane| lane.iter().all(|&(a, b)| b < low || high < a));
        let lane = free.unwrap_or(lanes.len());
        lanes.resize(lanes.len().max(lane + 1), Vec::new());
        lanes[lane].push((low, high));
        let (x, end, colour) = ((lane + 1) * LANE + 4, entrance(trunk), trunk.0 % 6);
        let class = if trunk.1 { "\"arrow dashed\"" } else { "arrow" };
        _ = write!(arrows, "<g class=c{colour}><path class=tip d=\"M0 {end}l-8 -4v8z\"/>");
        for &y in &exits[&trunk] {
            let turn = if y < end { -6 } else { 6 };
            // From the tip backwards, so that the dashes of a shared lane coincide.
            _ = write!(
                arrows,
                "<path class={class} d=\"M-7 {end}H-{x}q-6 0 -6 {turn}V{}q0 {turn} 6 {turn}H0\"/>\
                 <circle class=tip cy={y} r=3 />",
                y as i64 - turn
            );
        }
        arrows += "</g>\n";
    }
    let left = lanes.len() * LANE + 14;
    format!(
        "{}{}<div class=scroll><svg class=graph role=img aria-label=\"event graph\" width={} \
         height={top}><g transform=\"translate({left})\">{boxes}{arrows}</g></svg></div>",
        note(&format!(
            "A process is cut at its awaits into event routines. An arrow leads from a routine to \
             one that it scheduled in the first {} of {run}. A dashed arrow ends a wait.",
            count(opening.notices, "notice")
        )),
        left_out(opening.routines.len(), opening.all_routines, "routines"),
        left + WIDTH + 1
    )
}

/// Draws a routine's box, notes where its arrows leave, and returns its lower edge.
fn draw(
    svg: &mut String,
    opening: &Opening,
    routine: &Routine,
    top: usize,
    exits: &mut BTreeMap<Trunk, Vec<usize>>,
) -> usize {
    let mut rows = Vec::new();
    if routine.all_lines > routine.lines.len() {
        let earlier = count(routine.all_lines - routine.lines.len(), "earlier line");
        rows.push(format!("<tspan class=code>     … {earlier}</tspan>"));
    }
    rows.extend(routine.lines.iter().map(|(number, text)| {
        format!(
            "<tspan class=code>{number:>4} <tspan class=ink>{}</tspan></tspan>",
            short(text, 100)
        )
    }));
    for edge in &routine.edges {
        let Some(target) = opening.routines.get(edge.to) else { continue };
        let y = top + HEAD + 4 + rows.len() * ROW + ROW / 2;
        exits.entry((edge.to, edge.ends_wait)).or_default().push(y);
        let (colour, target, label) =
            (edge.to % 6, short(&target.name, 28), short(&edge.label, 72));
        rows.push(format!("schedules <tspan class=\"name c{colour}\">{target}</tspan> {label}"));
    }
    if routine.all_edges > routine.edges.len() {
        rows.push(format!("{} not shown", count(routine.all_edges - routine.edges.len(), "arrow")));
    }
    let height = HEAD + if rows.is_empty() { 0 } else { rows.len() * ROW + 9 };
    _ = write!(
        svg,
        "<g transform=\"translate(0 {top})\"><rect class=head width={WIDTH} height={HEAD} rx=4 />\
         <rect class=box width={WIDTH} height={height} rx=4 />\
         <text x=12 y=18><tspan class=\"name ink\">{}</tspan><tspan dx=10>{}</tspan></text>",
        short(&routine.name, 28),
        short(&routine.place, 60)
    );
    for (k, row) in rows.iter().enumerate() {
        _ = write!(svg, "<text x=12 y={}>{row}</text>", HEAD + 17 + k * ROW);
    }
    *svg += "</g>\n";
    top + height
}
