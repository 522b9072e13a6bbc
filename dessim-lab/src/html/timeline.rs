//! The first processes, each as a row of the times that it held and waited.

use std::fmt::Write;

use dessim_core::__private::harness::text::digits;

use super::chart::{legend, x_axis};
use super::frame::{left_out, note};
use super::scale::Scale;
use super::text::{count, name, short};
use crate::study::opening::{Opening, State};

const ROW: usize = 20;

pub fn section(opening: &Opening, run: &str) -> String {
    if opening.lives.is_empty() {
        return String::new();
    }
    let end = end(opening);
    let scale = Scale::over([0.0, end], 5);
    let mut svg = x_axis(scale, "time");
    for (row, life) in opening.lives.iter().enumerate() {
        let (y, process) = (row * ROW + 4, short(&life.process, 18));
        _ = write!(svg, "\n<text class=end x=-8 y={}>{process}</text>", y + 10);
        for (k, span) in life.spans.iter().enumerate().filter(|(_, span)| span.from <= end) {
            let to = life.spans.get(k + 1).map_or(opening.time, |next| next.from);
            let (x, right) = (scale.percent(span.from), scale.percent(to));
            let (class, width) = match span.state {
                State::Holds => ("c0", format!("{:.2}%", right - x)),
                State::Waits => ("c1", format!("{:.2}%", right - x)),
                State::Unknown => ("grey", format!("{:.2}%", right - x)),
                State::Ended => ("ink", "3".into()),
            };
            _ = write!(
                svg,
                "<rect class=\"span {class}\" x={x:.2}% y={y} width={width} height=12>\
                 <title>{}: {}</title></rect>",
                digits(span.from),
                name(&span.what)
            );
        }
    }
    let mut spans = opening.lives.iter().flat_map(|life| &life.spans);
    let unknown = spans.any(|span| span.state == State::Unknown && span.from < end);
    let keys = [("c0", "holds"), ("c1", "waits"), ("ink", "ends")];
    format!(
        "{}{}<div class=\"chart timeline\"><svg role=img aria-label=timeline height={}>{svg}</svg>\
         </div>{}",
        note(&format!(
            "The first processes of {run}, from its first {}, which reach time {}. Point at a \
             bar to see what it is.",
            count(opening.notices, "notice"),
            digits(opening.time)
        )),
        left_out(opening.lives.len(), opening.all_processes, "processes in those notices"),
        opening.lives.len() * ROW,
        legend(keys.into_iter().chain(unknown.then_some(("grey", "not followed further"))))
    )
}

/// The last end of a process, if most have ended: one that goes on for ever must not squeeze them.
fn end(opening: &Opening) -> f64 {
    let lasts = || opening.lives.iter().filter_map(|life| life.spans.last());
    let ends = || lasts().filter(|span| span.state == State::Ended);
    let starts = opening.lives.iter().filter_map(|life| life.spans.first());
    let latest = ends().chain(starts).fold(0.0, |latest, span| span.from.max(latest));
    if 2 * ends().count() > opening.lives.len() && latest > 0.0 {
        return latest;
    }
    let known = lasts().filter(|span| span.state == State::Unknown && span.from > latest);
    known.fold(opening.time, |end, span| end.min(span.from))
}
