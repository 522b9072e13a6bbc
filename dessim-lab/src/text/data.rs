//! The results for other programs: JSON and CSV.

use std::fmt::Write;

use dessim_core::__private::harness::text::csv_text;
use indexmap::IndexMap;
use serde::Serialize;
use serde_json::Value;

use crate::params::{Scenario, spell};
use crate::{Estimate, Results};

/// The version of the JSON. Fields may be added to it, and none changes its meaning.
const FORMAT: u32 = 1;

#[derive(Serialize)]
struct Document<'a> {
    format: u32,
    model: &'a str,
    seed: u64,
    until: Option<f64>,
    warm_up: f64,
    replications: usize,
    confidence: f64,
    scenarios: Vec<Section<'a>>,
    warnings: &'a [String],
}

#[derive(Serialize)]
struct Section<'a> {
    #[serde(skip_serializing_if = "Option::is_none")]
    name: Option<&'a String>,
    params: &'a Scenario,
    metrics: IndexMap<String, Estimate>,
    #[serde(skip_serializing_if = "Option::is_none")]
    differences: Option<IndexMap<String, Estimate>>,
}

impl Results {
    /// Every metric of every scenario with its interval, and its difference from the first
    /// scenario. The same study always gives the same bytes.
    pub fn json(&self) -> String {
        let section = |(scenario, params)| {
            let metrics = self.metrics_of(scenario);
            let all = |find: fn(&Self, usize, &str) -> Option<Estimate>| {
                let names = metrics.iter().map(|metric| &metric.name);
                names.filter_map(|name| Some((name.clone(), find(self, scenario, name)?))).collect()
            };
            let differences = (scenario > 0).then(|| all(Self::difference));
            Section {
                name: self.study.names.get(scenario),
                params,
                metrics: all(Self::estimate),
                differences,
            }
        };
        let document = Document {
            format: FORMAT,
            model: &self.study.model,
            seed: self.study.seed,
            until: self.study.until,
            warm_up: self.study.warm_up.time,
            replications: self.replications(),
            confidence: 0.95,
            scenarios: self.study.scenarios.iter().enumerate().map(section).collect(),
            warnings: self.warnings(),
        };
        serde_json::to_string_pretty(&document).expect("plain data") + "\n"
    }

    /// A row for each replication and metric: `scenario`, a column for each parameter,
    /// `replication`, `metric` and `value`. If the scenarios have names, `scenario_name` follows.
    pub fn csv(&self) -> String {
        let names = &self.study.names;
        let column = |name: &String| match name.as_str() {
            "scenario" | "replication" | "metric" | "value" => format!("param_{name},"),
            "scenario_name" if !names.is_empty() => format!("param_{name},"),
            _ => format!("{name},"),
        };
        let cell = |value: &Value| match value {
            Value::String(text) => csv_text(text) + ",",
            Value::Array(_) => csv_text(&spell(value)) + ",",
            Value::Null => ",".into(),
            other => format!("{other},"),
        };
        let columns: String = self.study.scenarios[0].keys().map(column).collect();
        let last = if names.is_empty() { "" } else { ",scenario_name" };
        let mut text = format!("scenario,{columns}replication,metric,value{last}\n");
        for (params, records) in self.study.scenarios.iter().zip(self.records.by_scenario()) {
            let params: String = params.values().map(cell).collect();
            for record in records {
                let (scenario, replication) = (record.scenario, record.replication);
                let name = names.get(scenario).map(|name| format!(",{}", csv_text(name)));
                let name = name.unwrap_or_default();
                for (metric, value) in record.values() {
                    _ = writeln!(
                        text,
                        "{scenario},{params}{replication},{},{value:?}{name}",
                        csv_text(&metric.name)
                    );
                }
            }
        }
        text
    }
}
