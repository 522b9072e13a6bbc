//! The results as CSV: the values of each run, and the histograms.

use std::fmt::Write;

use dessim_core::__private::harness::text::csv_text;
use serde_json::Value;

use crate::Results;
use crate::params::spell;
use crate::results::Bar;

impl Results {
    /// A row for each replication and metric: `scenario`, a column for each parameter,
    /// `replication`, `metric` and `value`. If the scenarios have names, `scenario_name` follows.
    pub fn csv(&self) -> String {
        let reported = self.reported();
        let names: Vec<_> = reported.iter().map(|metric| csv_text(&metric.name)).collect();
        self.csv_with(&["replication", "metric", "value"], |scenario, write| {
            let records = self.records.of(scenario);
            let mut columns: Vec<_> = reported.iter().map(|metric| metric.cells(records)).collect();
            for record in records {
                for (name, cells) in names.iter().zip(&mut columns) {
                    if let Some((_, Some(cell))) = cells.next() {
                        write(format_args!("{},{name},{:?}", record.replication, cell.value));
                    }
                }
            }
        })
    }

    /// A row for each bar of each histogram: `scenario`, a column for each parameter, `metric`,
    /// `from`, `to`, `weight` and `share`. An open end is blank.
    pub fn histograms_csv(&self) -> String {
        let histograms = self.histograms();
        self.csv_with(&["metric", "from", "to", "weight", "share"], |scenario, write| {
            for histogram in &histograms {
                let name = csv_text(&histogram.metric.name);
                for &Bar { from, to, weight, share } in &histogram.bars[scenario] {
                    let [from, to] =
                        [from, to].map(|end| end.map(|end| format!("{end:?}")).unwrap_or_default());
                    write(format_args!("{name},{from},{to},{weight:?},{share:?}"));
                }
            }
        })
    }

    /// A table whose rows say their scenario around the `columns` that `rows` writes.
    fn csv_with(
        &self,
        columns: &[&str],
        rows: impl Fn(usize, &mut dyn FnMut(std::fmt::Arguments)),
    ) -> String {
        let names = &self.study.names;
        let is_taken = |name: &str| {
            name == "scenario"
                || columns.contains(&name)
                || name == "scenario_name" && !names.is_empty()
        };
        let heading =
            |name: &String| format!("{}{name},", if is_taken(name) { "param_" } else { "" });
        let cell = |value: &Value| match value {
            Value::String(_) | Value::Array(_) => csv_text(&spell(value)) + ",",
            Value::Null => ",".into(),
            other => format!("{other},"),
        };
        let params: String = self.study.scenarios[0].keys().map(heading).collect();
        let last = if names.is_empty() { "" } else { ",scenario_name" };
        let mut text = format!("scenario,{params}{}{last}\n", columns.join(","));
        for (scenario, params) in self.study.scenarios.iter().enumerate() {
            let params: String = params.values().map(cell).collect();
            let name =
                names.get(scenario).map(|name| format!(",{}", csv_text(name))).unwrap_or_default();
            rows(scenario, &mut |row| _ = writeln!(text, "{scenario},{params}{row}{name}"));
        }
        text
    }
}
