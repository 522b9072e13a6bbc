//! The results as one self-contained page. Each part has limits, so the page's size has one too.

pub(crate) mod chart;
mod estimates;
pub(crate) mod frame;
mod graph;
mod plots;
pub(crate) mod scale;
mod stepper;
pub(crate) mod text;
mod timeline;

use crate::Results;
use frame::{Page, left_out, note};
use text::{name, short};

const MOST_WARNINGS: usize = 20;
const MOST_PARAMS: usize = 40;

impl Results {
    /// A page of charts, which needs no other file.
    pub fn html(&self) -> String {
        page(self)
    }
}

fn page(results: &Results) -> String {
    let model = results.study.model.trim_end_matches("::{{closure}}");
    let mut page = Page::new(model.rsplit("::").next().unwrap_or(model), &lead(results));
    page.section("warnings", "Warnings", &warnings(results.warnings()));
    // A lone scenario needs no label.
    let labels = if results.scenarios() > 1 { results.study.labels() } else { vec![String::new()] };
    page.section("results", "Results", &estimates::section(results, &labels));

    let runs = plots::Runs::new(results, &labels);
    page.section("histograms", "Distributions", &runs.histograms());
    page.section("queues", "Queues over time", &runs.queues());
    page.section("warm-up", "Warm-up", &runs.warm_up());

    let tour =
        results.records.of(0).iter().find_map(|record| {
            Some((record.replication, record.pictures.as_ref()?.tour.as_ref()?))
        });
    if let Some((replication, tour)) = tour {
        let run = match labels[0].as_str() {
            "" => format!("replication {replication}"),
            label => format!("replication {replication} with {}", name(label)),
        };
        page.section("timeline", "Timeline", &timeline::section(tour, &run));
        page.section("graph", "Event graph", &graph::section(tour, &run));
        page.section("stepper", "Notice by notice", &stepper::section(tour, &run));
    } else {
        let why = "The timeline, the event graph and the stepper come from the first replication \
                   of the first scenario, and the charts from the first few. What is missing here \
                   is in another shard, has not finished, or was run without keeping pictures.";
        page.section("absent", "Left out", &note(why));
    }
    page.finish()
}

fn lead(results: &Results) -> String {
    let params = results.fixed_params();
    let shown = params.iter().take(MOST_PARAMS).map(|pair| format!("<code>{}</code> ", name(pair)));
    format!(
        "<p>{}</p><p class=params>{}</p>{}",
        short(&results.summary(), 1_000),
        shown.collect::<String>(),
        left_out(MOST_PARAMS, params.len(), "parameters")
    )
}

fn warnings(warnings: &[String]) -> String {
    if warnings.is_empty() {
        return String::new();
    }
    let items = warnings.iter().take(MOST_WARNINGS);
    let items: String = items.map(|text| format!("<li>{}</li>", short(text, 800))).collect();
    format!("<ul>{items}</ul>{}", left_out(MOST_WARNINGS, warnings.len(), "warnings"))
}
