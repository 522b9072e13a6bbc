//! What a run of a network gave, as a table of 80 columns and as JSON.

use std::collections::HashSet;
use std::fmt::{self, Formatter};
use std::ops::Deref;

use dessim_core::__private::{digits, plain};
use dessim_parallel::{Outcome, Synchronization};
use indexmap::IndexMap;
use serde_json::json;

use super::Settings;
use super::program::lines;
use crate::params::{Scenario, spell};
use crate::results::table::{Row, paragraph, write_rows, write_warnings};

const FORMAT: u32 = 1;
const MOST_ROWS: usize = 40;
const MOST_WARNINGS: usize = 10;

/// An [`Outcome`], whose fields and methods it has, with the settings that led to it. Printing it
/// gives the table.
#[derive(Clone, Debug)]
pub struct ParallelResults {
    pub(super) params: Scenario,
    pub(super) settings: Settings,
    pub(super) outcome: Outcome,
}

impl Deref for ParallelResults {
    type Target = Outcome;

    fn deref(&self) -> &Outcome {
        &self.outcome
    }
}

impl ParallelResults {
    /// What `--format json` prints.
    pub fn json(&self) -> String {
        let values: IndexMap<_, _> = self.values.iter().cloned().collect();
        let all = json!({
            "format": FORMAT,
            "sync": self.settings.executive(),
            "seed": self.settings.seed,
            "until": self.settings.until,
            "params": self.params,
            "digest": format!("{:016x}", self.digest),
            "committed": self.counts.committed,
            "executed": self.counts.executed,
            "null_messages": self.counts.null_messages,
            "deadlocks": self.counts.deadlocks,
            "rollbacks": self.counts.rollbacks,
            "cascaded_rollbacks": self.counts.cascaded_rollbacks,
            "anti_messages": self.counts.anti_messages,
            "efficiency": self.counts.efficiency(),
            "values": values,
            "output": self.output,
            "warnings": self.warnings,
        });
        format!("{all:#}\n")
    }

    /// The work of keeping the events in order, as far as this executive has any.
    fn overhead(&self) -> Option<String> {
        let counts = self.counts;
        Some(match self.settings.sync {
            Synchronization::Sequential => return None,
            Synchronization::NullMessages => format!("Null messages: {}.", counts.null_messages),
            Synchronization::DeadlockRecovery => format!("Deadlocks: {}.", counts.deadlocks),
            _ => format!(
                "Rollbacks: {}. Anti-messages: {}. Efficiency: {:.1}%.",
                counts.rollbacks,
                counts.anti_messages,
                100.0 * counts.efficiency()
            ),
        })
    }

    /// The values without a statistic's details, and without mishaps that a resource never had.
    fn headlines(&self) -> Vec<(&str, f64)> {
        let names: HashSet<_> = self.values.iter().map(|(name, _)| name.as_str()).collect();
        let is_minor = |&(name, value): &(&str, f64)| match name.rsplit_once('.') {
            Some((of, "count" | "min" | "max" | "sd" | "p50" | "p90" | "p99")) => {
                names.contains(of)
            }
            Some((of, "down" | "abandoned" | "balked" | "preempted" | "waiting")) => {
                value == 0.0 && names.contains(format!("{of}.utilization").as_str())
            }
            _ => false,
        };
        let values = self.values.iter().map(|(name, value)| (name.as_str(), *value));
        values.filter(|value| !is_minor(value)).collect()
    }
}

fn row(name: &str, first: String, second: String) -> Row {
    (plain(name), [first, String::new(), second, String::new()])
}

/// A row for all the values whose names differ only in their logical process's number.
fn families(values: &[(&str, f64)]) -> Vec<Row> {
    let mut families = IndexMap::<String, Vec<f64>>::new();
    for &(name, value) in values {
        let (process, what) = name.split_once('.').unwrap_or((name, ""));
        let mut letters: Vec<_> =
            process.chars().map(|c| if c.is_ascii_digit() { '*' } else { c }).collect();
        letters.dedup_by(|a, b| (*a, *b) == ('*', '*'));
        families.entry(format!("{}.{what}", String::from_iter(letters))).or_default().push(value);
    }
    let rows = families.iter().map(|(name, values)| {
        let mean = values.iter().sum::<f64>() / values.len() as f64;
        let [least, most] =
            [f64::min, f64::max].map(|pick| digits(values.iter().copied().fold(f64::NAN, pick)));
        row(&format!("{name} ({})", values.len()), digits(mean), format!("{least} to {most}"))
    });
    [row("", "mean".into(), "range".into())].into_iter().chain(rows).collect()
}

impl fmt::Display for ParallelResults {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        if !self.output.is_empty() {
            writeln!(f, "{}", lines(&self.output))?;
        }
        let Settings { until, seed, .. } = self.settings;
        let end = if until.is_finite() {
            format!("time {}", digits(until))
        } else {
            "the last event".into()
        };
        paragraph(f, &format!("One run to {end}, seed {seed}, {}.", self.settings.executive()))?;
        if !self.params.is_empty() {
            let params = self.params.iter().map(|(name, value)| format!("{name}={}", spell(value)));
            paragraph(f, &params.collect::<Vec<_>>().join("  "))?;
        }
        writeln!(f, "Committed events: {}. Digest: {:016x}.", self.counts.committed, self.digest)?;
        self.overhead().iter().try_for_each(|overhead| paragraph(f, overhead))?;

        let headlines = self.headlines();
        let rows = match headlines.len() {
            ..=MOST_ROWS => headlines
                .iter()
                .map(|&(name, value)| row(name, digits(value), String::new()))
                .collect(),
            _ => families(&headlines),
        };
        if !rows.is_empty() {
            writeln!(f)?;
            write_rows(f, &rows[..rows.len().min(MOST_ROWS)])?;
        }
        if rows.len() > MOST_ROWS {
            writeln!(f, "and {} more rows", rows.len() - MOST_ROWS)?;
        }
        if headlines.len() > MOST_ROWS || headlines.len() < self.values.len() {
            writeln!(f, "\n--format json gives all {} values.", self.values.len())?;
        }
        write_warnings(f, &self.warnings[..self.warnings.len().min(MOST_WARNINGS)])?;
        if self.warnings.len() > MOST_WARNINGS {
            writeln!(f, "--format json gives all {} warnings.", self.warnings.len())?;
        }
        Ok(())
    }
}
