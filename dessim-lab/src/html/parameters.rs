//! The parameters: what sets named scenarios apart, and what all scenarios share.

use super::estimates::{MOST_SCENARIOS, head};
use super::frame::{left_out, note};
use super::text::{name, short};
use crate::Results;
use crate::params::spell;

const MOST_PARAMS: usize = 60;
/// There is room for a list with a value for each hour of the day.
const LONGEST_VALUE: usize = 300;

pub fn section(results: &Results, labels: &[String]) -> String {
    let (mut html, fixed) = (varied(results, labels), results.fixed_params());
    if fixed.is_empty() {
        return html;
    }
    if labels.len() > 1 {
        html += &note("The same in all scenarios:");
    }
    let chip = |pair: &String| format!("<code>{}</code> ", short(pair, LONGEST_VALUE));
    let chips: String = fixed.iter().take(MOST_PARAMS).map(chip).collect();
    format!("{html}<p class=params>{chips}</p>{}", left_out(MOST_PARAMS, fixed.len(), "parameters"))
}

/// A table in which each value that differs from the first scenario's stands out. Scenarios
/// without names need none, since their values head the results.
fn varied(results: &Results, labels: &[String]) -> String {
    let (study, varied) = (&results.study, results.study.varied());
    if study.names.is_empty() || varied.is_empty() {
        return String::new();
    }
    let columns = 0..labels.len().min(MOST_SCENARIOS);
    let row = |&key: &&str| {
        let cells = study.scenarios[columns.clone()].iter().map(|params| {
            let class = if params[key] == study.scenarios[0][key] { "" } else { " class=changed" };
            format!("<td{class}>{}</td>", name(&spell(&params[key])))
        });
        format!("<tr><th scope=row>{}</th>{}</tr>\n", name(key), cells.collect::<String>())
    };
    format!(
        "<div class=scroll><table class=estimates>{}<tbody>{}</table></div>{}",
        head(results, labels, &columns),
        varied.iter().take(MOST_PARAMS).map(row).collect::<String>(),
        left_out(MOST_PARAMS, varied.len(), "varied parameters")
    )
}
