//! The map of the flow: where its stations stand, and what is written on them. `flow_map.js` draws
//! it, and `flow.js` plays the films on it.

use std::collections::BTreeMap;

use dessim_core::__private::harness::metrics::{Aspect, Label, Measure};
use dessim_core::__private::harness::text::digits;
use indexmap::IndexSet;
use serde_json::{Value, json};

use super::chart::COLOURS;
use super::frame::{left_out, note};
use super::layout::{Cell, layers};
use super::text::{NAME, clip, json, name};
use crate::Results;
use crate::study::film::{Film, Route, Station};
use crate::text::cells::rounded;

/// A scenario that has a film.
struct Filmed<'a> {
    scenario: usize,
    film: &'a Film,
}

pub fn section(results: &Results, labels: &[String]) -> String {
    let filmed = (0..results.scenarios().min(COLOURS)).filter_map(|scenario| {
        let film = results
            .records
            .of(scenario)
            .iter()
            .find_map(|run| run.pictures.as_ref()?.film.as_ref())?;
        (!film.visits.is_empty()).then_some(Filmed { scenario, film })
    });
    let filmed: Vec<_> = filmed.collect();
    let Some(first) = filmed.first() else { return String::new() };
    // All scenarios share one map, so that they can be compared.
    let names: IndexSet<_> =
        filmed.iter().flat_map(|one| &one.film.stations).map(|one| &*one.name).collect();
    let cells = place(results, &names, &filmed);
    let scenarios = filmed.iter().map(|one| describe(results, one, &labels[one.scenario], &names));
    let data = json!({
        "cells": cells.iter().map(|cell| (cell.layer, cell.across)).collect::<Vec<_>>(),
        "seconds": results.seconds_in_unit(),
        "unit": clip(results.study.view.unit.as_deref().unwrap_or(""), 12),
        "scenarios": scenarios.collect::<Vec<_>>(),
    });
    let about = note(&format!(
        "The arrows count the customers of replication {}, as far as it can be played here. The grey \
         figures are those of the whole study, and the bottleneck is the resource with the longest \
         line on average. Point at a customer for its story.",
        results.study.first
    ));
    let stations = first.film.stations.len();
    let unknown =
        results.study.view.positions.iter().filter(|given| !names.contains(&*given.0)).take(3);
    let unknown = unknown.map(|given| {
        format!("<p class=left-out>A position is given for “{}”, but no station here has that name.</p>", name(&given.0))
    });
    format!(
        "{about}{}{}{}<noscript>The map needs JavaScript.</noscript>\
         <div class=controls><button id=flow-start>Start again</button><button id=flow-play>Play</button>\
         <label>Speed <select id=flow-speed></select></label>\
         <input id=flow-time type=range min=0 step=any aria-label=time><output id=flow-clock></output></div>\
         <div id=flow-choice class=controls></div><div id=flow-maps></div>\
         <ul id=flow-legend class=legend></ul><p id=flow-story aria-live=polite></p>\n\
         <script id=films type=application/json>{}</script>\n<script>\n{}{}</script>",
        left_out(stations, stations + first.film.stations_left_out, "stations"),
        left_out(COLOURS, results.scenarios(), "scenarios"),
        unknown.collect::<String>(),
        json(&data),
        include_str!("flow_map.js"),
        include_str!("flow.js")
    )
}

/// How often each route was taken, between places among `names`.
fn routes(film: &Film, names: &IndexSet<&str>) -> BTreeMap<Route, usize> {
    let place = |station: Option<usize>| names.get_index_of(&*film.stations.get(station?)?.name);
    let mut counts = BTreeMap::new();
    for (from, to) in film.steps() {
        *counts.entry((place(from), place(to))).or_default() += 1;
    }
    counts
}

/// Where each station stands.
fn place(results: &Results, names: &IndexSet<&str>, filmed: &[Filmed]) -> Vec<Cell> {
    let mut routes: Vec<_> = filmed.iter().flat_map(|one| routes(one.film, names)).collect();
    // Arrows point forwards from the entrance on, and the busiest are the last to be turned round.
    routes.sort_by_key(|&(_, count)| std::cmp::Reverse(count));
    let mut reached: IndexSet<_> =
        routes.iter().filter(|route| route.0.0.is_none()).flat_map(|route| route.0.1).collect();
    let mut arrows: Vec<_> = routes.iter().filter_map(|((from, to), _)| from.zip(*to)).collect();
    while let Some(&(_, to)) =
        arrows.iter().find(|(from, to)| reached.contains(from) && !reached.contains(to))
    {
        reached.insert(to);
    }
    arrows.sort_by_key(|(from, to)| reached.get_index_of(from) > reached.get_index_of(to));
    let mut cells = layers(names.len(), &arrows);
    let given = results.study.view.positions.iter();
    let given: BTreeMap<_, _> = given
        .filter_map(|(name, column, row)| Some((names.get_index_of(&**name)?, (column, row))))
        .collect();
    for (&station, &(&column, &row)) in &given {
        cells[station] = Cell { layer: column.into(), across: row.into() };
    }
    // Those that were given keep their places, and any other moves down until it is clear.
    let mut order: Vec<_> = (0..names.len()).collect();
    order.sort_by_key(|station| !given.contains_key(station));
    for (done, &station) in order.iter().enumerate() {
        let overlaps = |a: Cell, b: Cell| a.layer == b.layer && (a.across - b.across).abs() < 1.0;
        while order[..done].iter().any(|&other| overlaps(cells[other], cells[station])) {
            cells[station].across += 0.5;
        }
    }
    cells
}

fn describe(results: &Results, filmed: &Filmed, label: &str, names: &IndexSet<&str>) -> Value {
    let Filmed { scenario, film } = *filmed;
    let estimate = |station: &Station, aspect, measure| {
        results.shown(scenario, results.metric(&Label::new(&*station.name, aspect).name(measure))?)
    };
    let line =
        |station| estimate(station, Aspect::Queue, Measure::Main).map_or(0.0, |line| line.mean);
    let longest = film.stations.iter().map(line).fold(0.0, f64::max);
    let stations = film.stations.iter().map(|station| {
        let wait = if station.is_stock { Aspect::GetWait } else { Aspect::Wait };
        let unit = results
            .study
            .view
            .unit
            .iter()
            .map(|unit| format!(" {}", clip(unit, 6)))
            .collect::<String>();
        let count = estimate(station, wait, Measure::Count)
            .map(|count| format!("{} a run", digits(count.mean.round())));
        let wait = estimate(station, wait, Measure::Main)
            .map(|wait| format!("mean wait {}{unit}", rounded(wait).0));
        json!({
            "name": clip(&station.name, NAME),
            "cell": names.get_index_of(&*station.name),
            "isStock": station.is_stock,
            "isBottleneck": longest > 0.0 && line(station) == longest,
            "figures": wait.into_iter().chain(count).collect::<Vec<_>>().join(" · "),
            "changes": station.changes,
        })
    });
    json!({
        "label": clip(label, NAME),
        "end": film.end,
        "isCut": film.is_cut,
        "stations": stations.collect::<Vec<_>>(),
        "routes": routes(film, names).into_iter().map(|((from, to), count)| (from, to, count)).collect::<Vec<_>>(),
        "names": film.names,
        "customers": film.customers,
        "visits": film.visits,
    })
}
