//! The error of the inputs as a section of the page.

use super::InputError;
use crate::Results;
use crate::html::frame::{left_out, note};
use crate::html::text::{name, short};
use crate::study::Metric;
use crate::text::cells::rounded;

const MOST_SCENARIOS: usize = 12;
const MOST_MEASURES: usize = 12;

pub fn section(results: &Results, labels: &[String]) -> String {
    if results.input_errors.is_empty() {
        return results.input_error_mention().map(note).unwrap_or_default();
    }
    let measures = results.few_measures(usize::MAX);
    let group = |(scenario, found): (usize, &InputError)| {
        let row = |&metric: &&Metric| {
            let own = results.with_inputs_of(scenario, metric)?;
            let (mean, rest) = rounded(results.shown(scenario, metric)?);
            Some(format!(
                "<tr><th scope=row>{}</th><td>{}</td><td>{}</td><td>{}</td></tr>\n",
                name(&metric.name),
                name(&format!("{mean} {rest}")),
                own.ends(),
                short(&own.causes(), 300)
            ))
        };
        format!(
            "<p><b>{}</b> {}</p><div class=scroll><table class=estimates><thead><tr><th>measure\
             </th><th>runs alone</th><th>with inputs</th><th>shares</th></tr></thead><tbody>{}\
             </table></div>",
            name(&labels[scenario]),
            short(&found.account(), 800),
            measures.iter().take(MOST_MEASURES).filter_map(row).collect::<String>()
        )
    };
    let groups = results.input_errors.iter().enumerate().take(MOST_SCENARIOS).map(group);
    note(&results.input_error_heading())
        + &groups.collect::<String>()
        + &note("More observations of the input with the largest share narrow an interval most.")
        + &left_out(MOST_MEASURES, measures.len(), "measures")
        + &left_out(MOST_SCENARIOS, results.scenarios(), "scenarios")
}
