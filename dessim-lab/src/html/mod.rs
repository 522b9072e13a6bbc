//! The results as one self-contained page. Each part has limits, so the page's size has one too.

pub(crate) mod chart;
mod choice;
mod differences;
mod estimates;
mod flow;
mod format_1;
pub(crate) mod frame;
mod graph;
mod histograms;
mod layout;
mod measures;
mod parameters;
mod periods;
mod plots;
pub(crate) mod scale;
mod stepper;
mod sweep;
pub(crate) mod text;
mod timeline;

use crate::Results;
use frame::{Page, folded, left_out, note};
use measures::Measures;
use text::{name, short};

const MOST_WARNINGS: usize = 20;

impl Results {
    /// A page of charts, which needs no other file.
    pub fn html(&self) -> String {
        page(self)
    }
}

fn page(results: &Results) -> String {
    let model = results.study.model.trim_end_matches("::{{closure}}");
    let model = model.rsplit("::").next().unwrap_or(model);
    let title = results.study.view.title.as_deref().unwrap_or(model);
    let mut page = Page::new(title, &format!("<p>{}</p>", short(&results.summary(), 1_000)));
    match &results.answer {
        Some(answer) => {
            page.section("choice", "Decision", &choice::section(results, answer));
            results.of_closest().iter().for_each(|closest| add_results(&mut page, closest));
        }
        None => add_results(&mut page, results),
    }
    page.finish()
}

fn add_results(page: &mut Page, results: &Results) {
    // A lone scenario needs no label.
    let labels = if results.scenarios() > 1 { results.study.labels() } else { vec![String::new()] };
    let measures = Measures::of(results);

    page.section("results", "Results", &estimates::section(results, &measures, &labels));
    page.section("warnings", "Warnings", &warnings(results.warnings()));
    page.section("flow", "Flow", &flow::section(results, &labels));
    page.section("inputs", "Input error", &crate::input_error::page::section(results, &labels));
    let sweep = sweep::section(results, &measures);
    page.section("sweep", "Curves", &sweep);
    page.section("parameters", "Parameters", &parameters::section(results, &labels));
    page.section("periods", "By period", &periods::section(results, &measures, &labels));
    let mut differences = differences::section(results, &measures, &labels);
    if !sweep.is_empty() {
        differences = folded("Each scenario against the first", &differences);
    }
    page.section("differences", "Differences", &differences);
    page.section("histograms", "Distributions", &histograms::section(results, &labels));

    let runs = plots::Runs::new(results, &labels);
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
                   is in another shard, has not finished, or was run without keeping pictures. \
                   A result folder keeps none of a chosen design: run the study again with --html.";
        page.section("absent", "Left out", &note(why));
    }
}

fn warnings(warnings: &[String]) -> String {
    if warnings.is_empty() {
        return String::new();
    }
    let items = warnings.iter().take(MOST_WARNINGS);
    let items: String = items.map(|text| format!("<li>{}</li>", short(text, 800))).collect();
    format!("<ul>{items}</ul>{}", left_out(MOST_WARNINGS, warnings.len(), "warnings"))
}
