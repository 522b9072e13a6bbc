//! A choice among designs: the answer in words, the designs that came close, and what each costs
//! against what it achieves.

use super::chart::{Chart, Mark};
use super::frame::{figure, gallery, note};
use super::text::{name, short};
use crate::Results;
use crate::choice::{Answer, Fate, Line};
use crate::text::{Cell, Wording};

const MOST_CHARTS: usize = 8;

pub fn section(results: &Results, answer: &Answer) -> String {
    let wording = Wording::new(results, answer);
    let rows = wording.rows().into_iter().map(|(title, cells)| {
        let cells = cells.iter().map(|cell| match cell {
            Cell::Number(mean, rest) => format!("<td>{} {}</td>", name(mean), name(rest)),
            Cell::Heading(text) | Cell::Remark(text) => format!("<td>{}</td>", name(text)),
        });
        format!("<tr><th scope=row>{}</th>{}</tr>\n", short(&title, 200), cells.collect::<String>())
    });
    let reasons =
        wording.reasons().into_iter().map(|text| format!("<li>{}</li>", short(&text, 800)));
    let charts =
        (0..answer.problem.targets.len().min(MOST_CHARTS)).filter_map(|k| chart(answer, k));
    format!(
        "<p><strong>{}</strong></p>{}<div class=scroll><table class=estimates><tbody>{}</table></div>\n\
         <ul>{}</ul>{}",
        short(&wording.headline(), 1_000),
        note(&short(&wording.guarantee(), 2_000)),
        rows.collect::<String>(),
        reasons.collect::<String>(),
        gallery(
            "Each dot is a design that was tried. Those far beyond the limit are left out, and \
             dearer ones than the choice were mostly not run.",
            charts
        )
    )
}

/// The objective against the left side of one target, with its limit as a line.
fn chart(answer: &Answer, place: usize) -> Option<String> {
    let (objective, target) = (answer.problem.objective.as_ref()?, &answer.problem.targets[place]);
    let point = |line: &Line| Some((line.objective?.mean, line.targets[place]?.0.mean));
    let (first, limit) = answer.lines.iter().find_map(|line| line.targets[place])?;
    // A queue that grows without end would flatten all the rest.
    let reach = 4.0 * limit.abs().max(first.mean.abs());
    let points = |is_wanted: &dyn Fn(Fate) -> bool| -> Vec<_> {
        let lines = answer.lines.iter().filter(|line| is_wanted(line.fate));
        lines.filter_map(point).filter(|point| reach == 0.0 || point.1.abs() <= reach).collect()
    };
    let groups = [
        (1, "misses this target", points(&|fate| fate == Fate::Misses(place))),
        (3, "other designs", points(&|fate| ![Fate::Best, Fate::Misses(place)].contains(&fate))),
        (0, "the best that meets all", points(&|fate| fate == Fate::Best)),
    ];
    let mut chart = Chart::new(&objective.text, &target.name);
    if target.limit.known(&[]).is_some() {
        let across = || groups.iter().flat_map(|group| &group.2).map(|point| point.0);
        let ends = [across().reduce(f64::min)?, across().reduce(f64::max)?];
        chart.add(Mark::Line, 2, "limit", ends.map(|x| (x, limit)).into());
    }
    for (colour, label, points) in groups.into_iter().filter(|group| !group.2.is_empty()) {
        chart.add(Mark::Points, colour, label, points);
    }
    Some(figure(&target.text, &chart.draw()))
}
