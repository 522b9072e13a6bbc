//! What an experiment stores: the study that was asked for, and a record of each replication.
//!
//! These types are the format of a result folder. A change to them needs a new `FORMAT` and a
//! migration, unless old folders read as before.

mod folder;
mod format_1;
mod layout;
pub(crate) mod opening;
mod pictures;
mod record;
mod records;
mod syncing;

use std::collections::BTreeMap;

use indexmap::IndexMap;
use serde::{Deserialize, Serialize};

pub(crate) use folder::{Folder, merge};
pub(crate) use layout::{Layout, Metric};
pub(crate) use pictures::{Bars, Curves, Pictures};
pub(crate) use record::{BATCHES, Batches, Cell, Job, Record, places};
pub(crate) use records::Records;

use crate::params::{Scenario, flag, spell};

/// The version of the result folders that are written. Those of format 1 are still read.
pub(crate) const FORMAT: u32 = 2;

/// All that decides an experiment's results.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Study {
    pub format: u32,
    /// The path of the model's function.
    pub model: String,
    /// Checksums of the program, and of the files that parameters name. Only folders have them.
    pub build: String,
    pub inputs: BTreeMap<String, String>,
    pub seed: u64,
    pub until: Option<f64>,
    pub warm_up: WarmUp,
    /// The replications are `first..first + replications`, or fewer if they meet `precision`.
    pub first: u64,
    pub replications: u64,
    pub precision: Vec<Precision>,
    pub scenarios: Vec<Scenario>,
    /// The name of each scenario, or nothing if they have none. Scenarios that a list of values
    /// has made from one named scenario share its name, and follow each other.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub names: Vec<String>,
}

/// When statistics start to count.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct WarmUp {
    pub time: f64,
    /// The time comes from a pilot.
    pub auto: bool,
    /// The pilot had not settled by half of its length.
    pub unsettled: bool,
}

/// How narrow a metric's interval has to be.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Precision {
    pub metric: String,
    /// The half-width, as a share of the mean.
    pub share: f64,
}

impl Study {
    /// The jobs of every scenario for these replications, counted from the study's first.
    pub fn jobs(&self, replications: std::ops::Range<u64>) -> impl Iterator<Item = Job> {
        replications.flat_map(move |k| (0..self.scenarios.len()).map(move |s| (self.first + k, s)))
    }

    /// A scenario by its name, or by the parameters that set it apart: `clerks=2`.
    pub fn labels(&self) -> Vec<String> {
        if !self.names.is_empty() {
            return self.named_labels();
        }
        let varied = self.varied();
        if varied.is_empty() {
            return (0..self.scenarios.len()).map(|place| format!("scenario {place}")).collect();
        }
        let label = |scenario: &Scenario| {
            let pairs = varied.iter().map(|&name| format!("{name}={}", spell(&scenario[name])));
            pairs.collect::<Vec<_>>().join(" ")
        };
        self.scenarios.iter().map(label).collect()
    }

    /// Each name, with the parameters that set apart the scenarios that share it: `busy clerks=2`.
    fn named_labels(&self) -> Vec<String> {
        let mut labels = Vec::new();
        for names in self.names.chunk_by(|a, b| a == b) {
            let group = &self.scenarios[labels.len()..][..names.len()];
            let varies = |key: &&String| group.iter().any(|other| other[*key] != group[0][*key]);
            let varied: Vec<_> = group[0].keys().filter(varies).collect();
            labels.extend(group.iter().map(|scenario| {
                let pairs = varied.iter().map(|&key| format!(" {key}={}", spell(&scenario[key])));
                names[0].clone() + &pairs.collect::<String>()
            }));
        }
        labels
    }

    /// The parameters that differ between scenarios.
    pub fn varied(&self) -> Vec<&str> {
        let first = &self.scenarios[0];
        let varies = |name: &&str| self.scenarios.iter().any(|other| other[*name] != first[*name]);
        first.keys().map(String::as_str).filter(varies).collect()
    }

    /// Each setting under the name by which a user knows it. The number of replications is left
    /// out, since it changes none of them.
    fn settings(&self) -> IndexMap<String, String> {
        let WarmUp { time, auto, .. } = self.warm_up;
        let precision = self.precision.iter().map(Precision::to_string).collect::<Vec<_>>();
        let mut settings = vec![
            ("the model".into(), self.model.clone()),
            ("the build of the program".into(), self.build.clone()),
            ("--seed".into(), self.seed.to_string()),
            ("--until".into(), self.until.map_or(String::new(), |time| time.to_string())),
            ("--warm-up".into(), if auto { "auto".into() } else { time.to_string() }),
            ("--replication".into(), self.first.to_string()),
            ("--precision".into(), precision.join(" ")),
            ("the list of scenario names".into(), self.names.join(", ")),
        ];
        for name in self.scenarios[0].keys() {
            let values = self.scenarios.iter().map(|scenario| spell(&scenario[name]));
            let values: Vec<_> = values.collect::<indexmap::IndexSet<_>>().into_iter().collect();
            settings.push((format!("--{}", flag(name)), values.join(",")));
        }
        let inputs = self.inputs.iter();
        settings.extend(inputs.map(|(path, sum)| (format!("the content of {path}"), sum.clone())));
        settings.into_iter().collect()
    }

    /// What makes the two studies' results unfit to be mixed, if anything.
    pub fn differences(&self, here: &str, other: &Self, there: &str) -> Option<String> {
        let (ours, theirs) = (self.settings(), other.settings());
        let show = |value: Option<&String>| {
            value.filter(|value| !value.is_empty()).map_or("not set".into(), String::clone)
        };
        let names = ours.keys().chain(theirs.keys().filter(|name| !ours.contains_key(*name)));
        let lines: String = (names.filter(|name| ours.get(*name) != theirs.get(*name)))
            .map(|name| {
                let (ours, theirs) = (show(ours.get(name)), show(theirs.get(name)));
                format!("\n  {name} is {ours} {here}, and {theirs} {there}")
            })
            .collect();
        match lines.is_empty() {
            true => (self.scenarios != other.scenarios || self.names != other.names)
                .then(|| "\n  the scenarios differ".into()),
            false => Some(lines),
        }
    }
}

impl std::fmt::Display for Precision {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(f, "{}={}%", self.metric, (100.0 * self.share) as f32)
    }
}
