//! What a run of a network gave, as a table of 80 columns and as JSON.

use std::fmt::{self, Formatter};
use std::ops::Deref;

use dessim_core::__private::harness::metrics::Measure;
use dessim_core::__private::harness::text::{digits, paragraph, plain};
use dessim_parallel::{Outcome, Synchronization};
use indexmap::IndexMap;
use serde_json::json;

use super::executive::Executive;
use crate::params::{Scenario, spell};
use crate::study::Metric;
use crate::text::grid::{Cell, Grid, Row, write_warnings};

const FORMAT: u32 = 1;
const MOST_ROWS: usize = 40;
const MOST_WARNINGS: usize = 10;

/// An [`Outcome`], whose fields and methods it has, with the settings that led to it. Printing it
/// gives the table.
#[derive(Clone, Debug)]
pub struct ParallelResults {
    pub(super) params: Scenario,
    pub(super) seed: u64,
    pub(super) until: f64,
    pub(super) warm_up: f64,
    pub(super) replication: u64,
    pub(super) executive: Executive,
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
        let mut all = json!({
            "format": FORMAT,
            "sync": self.executive.name(),
            "seed": self.seed,
            "until": self.until,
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
        if self.warm_up > 0.0 || self.replication > 0 {
            (all["warm_up"], all["replication"]) = (self.warm_up.into(), self.replication.into());
        }
        format!("{all:#}\n")
    }

    /// The work of keeping the events in order, as far as this executive has any.
    fn overhead(&self) -> Option<String> {
        let counts = self.counts;
        Some(match self.executive.sync {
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

    /// The main values. One run has no interval, and its percentiles are left to the JSON.
    fn headlines(&self) -> Vec<(String, f64)> {
        let all =
            self.typed.0.iter().flat_map(|one| one.values.iter().map(move |value| (one, *value)));
        all.filter(|(one, (measure, _))| {
            Metric::is_main(*measure, one.content) && *measure != Measure::P90
        })
        .filter_map(|(one, (measure, value))| Some((one.label.name(measure), value?)))
        .collect()
    }
}

/// The lines that a model has printed, safe for a terminal.
pub(super) fn lines(output: &[String]) -> String {
    output.iter().flat_map(|text| text.split('\n')).map(|line| plain(line) + "\n").collect()
}

fn row(name: &str, first: String, second: String) -> Row {
    // A space more sets the second column apart.
    (plain(name), vec![Cell::Heading(first), Cell::Heading(format!("  {second}"))])
}

/// A row for all the values whose names differ only in their logical process's number.
fn families(values: &[(String, f64)]) -> Vec<Row> {
    let mut families = IndexMap::<String, Vec<f64>>::new();
    for (name, value) in values {
        let (process, what) = name.split_once('.').unwrap_or((name, ""));
        let mut letters: Vec<_> =
            process.chars().map(|c| if c.is_ascii_digit() { '*' } else { c }).collect();
        letters.dedup_by(|a, b| (*a, *b) == ('*', '*'));
        families.entry(format!("{}.{what}", String::from_iter(letters))).or_default().push(*value);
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
        let Self { until, seed, warm_up, replication, .. } = *self;
        let mut end = if until.is_finite() {
            format!("time {}", digits(until))
        } else {
            "the last event".into()
        };
        end.extend((warm_up > 0.0).then(|| format!(", warm-up {}", digits(warm_up))));
        end.extend((replication > 0).then(|| format!(", replication {replication}")));
        paragraph(f, &format!("One run to {end}, seed {seed}, {}.", self.executive.name()))?;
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
                .map(|(name, value)| row(name, digits(*value), String::new()))
                .collect(),
            _ => families(&headlines),
        };
        if !rows.is_empty() {
            writeln!(f)?;
            write!(f, "{}", Grid::new(rows[..rows.len().min(MOST_ROWS)].into()))?;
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
