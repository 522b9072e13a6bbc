//! The answer: a table with a row for each measure and a column for each scenario.

use std::ops::Range;

use super::frame::{folded, left_out, note};
use super::measures::{MOST_DETAILS, Measures, caption, is_same_in_all};
use super::text::{count, name, short};
use crate::Results;
use crate::params::spell;
use crate::study::Metric;
use crate::text::cells::rounded;

pub const MOST_SCENARIOS: usize = 24;
/// More scenarios than this go on in another table.
const MOST_COLUMNS: usize = 8;
/// If more parameters than this are varied, a column is headed by its scenario's label.
const MOST_HEADINGS: usize = 4;

/// Rows under a heading, which may be empty.
type Group<'a> = (&'a str, &'a [&'a Metric]);

pub fn section(results: &Results, measures: &Measures, labels: &[String]) -> String {
    let Measures { own, of_resources, own_details, other_details, .. } = measures;
    let heading = if own.is_empty() { "" } else { "Resources" };
    let mut html = tables(results, labels, &[("", own), (heading, of_resources)]);
    let details = [own_details, &other_details[..MOST_DETAILS.min(other_details.len())]].concat();
    if html.is_empty() && details.is_empty() {
        return note("Nothing was measured.");
    }
    let mut about = short(&results.method(), 400);
    if labels.len() > 1 && results.has_intervals() {
        about +=
            " ▲ and ▼ mark what is higher or lower than in the first scenario by more than chance.";
    }
    html += &note(&about);
    if let n @ 1.. = results.warnings().len() {
        let link = format!("<a href=\"#warnings\">{}</a>", count(n, "warning"));
        html.insert_str(0, &format!("<p class=left-out>These numbers come with {link}.</p>"));
    }
    let summary = format!("In more detail: {}", count(details.len(), "measure"));
    html += &folded(&summary, &tables(results, labels, &[("", &details)]));
    let omitted = left_out(MOST_DETAILS, other_details.len(), "details of resources")
        + &left_out(MOST_SCENARIOS, labels.len(), "scenarios");
    if !omitted.is_empty() {
        html += &(omitted + &note("<code>--format csv</code> gives them all."));
    }
    html
}

/// As many tables as the scenarios need. If that is more than one, what is the same in all
/// scenarios follows in a table of its own.
fn tables(results: &Results, labels: &[String], groups: &[Group]) -> String {
    let shown = labels.len().min(MOST_SCENARIOS);
    if shown <= MOST_COLUMNS {
        return table(results, &head(results, labels, &(0..shown)), groups, 0..shown, |_| true);
    }
    let width = shown.div_ceil(shown.div_ceil(MOST_COLUMNS));
    let is_same = |metric: &Metric| is_same_in_all(results, metric);
    let varying = (0..shown).step_by(width).map(|first| {
        let columns = first..shown.min(first + width);
        table(results, &head(results, labels, &columns), groups, columns, |one| !is_same(one))
    });
    varying.chain([table(results, "", groups, 0..1, is_same)]).collect()
}

fn table(
    results: &Results,
    head_html: &str,
    groups: &[Group],
    columns: Range<usize>,
    has_row: impl Fn(&Metric) -> bool,
) -> String {
    let mut body = String::new();
    for (heading, metrics) in groups {
        let metrics = metrics.iter().filter(|metric| has_row(metric));
        let rows: String = metrics.map(|metric| row(results, metric, &columns)).collect();
        if !rows.is_empty() && !heading.is_empty() {
            body += &format!("<tr class=group><th>{heading}<th colspan={}>", columns.len());
        }
        body += &rows;
    }
    if body.is_empty() {
        return body;
    }
    format!("<div class=scroll><table class=estimates>{head_html}<tbody>{body}</table></div>\n")
}

/// The scenarios' names, or else a row for each parameter that sets them apart.
pub fn head(results: &Results, labels: &[String], columns: &Range<usize>) -> String {
    let (study, varied) = (&results.study, results.study.varied());
    let row = |title: &str, text: &dyn Fn(usize) -> String| {
        let cells = columns.clone().map(|k| format!("<th scope=col>{}</th>", name(&text(k))));
        format!("<tr><th>{}</th>{}</tr>", name(title), cells.collect::<String>())
    };
    let rows = if labels.len() == 1 {
        String::new()
    } else if study.names.is_empty() && (1..=MOST_HEADINGS).contains(&varied.len()) {
        varied.iter().map(|&key| row(key, &|k| spell(&study.scenarios[k][key]))).collect()
    } else {
        row("", &|k| labels[k].clone())
    };
    format!("<thead>{rows}</thead>")
}

fn row(results: &Results, metric: &Metric, columns: &Range<usize>) -> String {
    let cells = if results.scenarios() == 1 || !is_same_in_all(results, metric) {
        columns.clone().map(|scenario| cell(results, metric, scenario)).collect()
    } else {
        let estimate = estimate(results, metric, 0, " in all scenarios");
        format!("<td class=same colspan={}>{estimate}</td>", columns.len())
    };
    format!("<tr><th scope=row>{}</th>{cells}</tr>\n", caption(results, metric))
}

fn cell(results: &Results, metric: &Metric, scenario: usize) -> String {
    let differs = results.differs_from_first(scenario, metric);
    let class = match differs.then(|| results.shown_difference(scenario, metric)).flatten() {
        Some(difference) if difference.mean > 0.0 => " class=higher",
        Some(_) => " class=lower",
        None => "",
    };
    format!("<td{class}>{}</td>", estimate(results, metric, scenario, ""))
}

fn estimate(results: &Results, metric: &Metric, scenario: usize, remark: &str) -> String {
    let (mean, half) = results.shown(scenario, metric).map_or(("–".into(), String::new()), rounded);
    format!("<span class=mean>{mean}</span><span class=half>{}{remark}</span>", name(&half))
}
