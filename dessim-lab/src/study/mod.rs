//! What an experiment stores: the study that was asked for, and a record of each replication.
//!
//! These types are the format of a result folder. A change to them needs a new `FORMAT` and a
//! migration, unless old folders read as before.

mod distributions;
pub(crate) mod film;
mod folder;
mod format_1;
mod goal;
mod layout;
mod metric;
pub(crate) mod opening;
mod pictures;
mod record;
mod records;
mod syncing;
mod view;
mod wanted;

use std::collections::BTreeMap;

use dessim_core::__private::harness::metrics::{Measure, Percent, Periods, Questions};
use indexmap::{IndexMap, IndexSet};
use serde::{Deserialize, Serialize};

pub(crate) use distributions::{Distributions, GROUPS, Stored};
pub(crate) use folder::{Folder, merge};
pub(crate) use goal::Goal;
pub(crate) use layout::Layout;
pub(crate) use metric::Metric;
pub(crate) use pictures::{Bars, Curves, Pictures};
pub(crate) use record::{BATCHES, Batches, Job, Record};
pub(crate) use records::Records;
pub use view::Average;
pub(crate) use view::View;
pub(crate) use wanted::Wanted;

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
    /// The flags with which those files are read.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub reading: Vec<String>,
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
    /// The shares that every tally and level counts.
    #[serde(default)]
    pub shares: Vec<Measure>,
    #[serde(default)]
    pub periods: Option<Periods>,
    /// The periods keep their distributions, since a percentile was asked for.
    #[serde(default)]
    pub period_distributions: bool,
    /// The measures that derived measures and the goal are worked out from, as they were typed.
    #[serde(default)]
    pub needed: IndexSet<String>,
    /// What is to be chosen. `replications` are then the cap of each scenario.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub goal: Option<Goal>,
    /// `precision` is about the pooled intervals.
    #[serde(default)]
    pub precision_is_pooled: bool,
    /// The level at which `precision` or `goal` decides how many replications there are.
    #[serde(default = "usual_level")]
    pub precision_level: f64,
    #[serde(default)]
    pub view: View,
}

fn usual_level() -> f64 {
    View::default().level()
}

/// The refusal of a run that has `count` periods of this length.
pub(crate) fn too_many_periods(length: f64, count: f64) -> String {
    format!(
        "--period {length} makes {count} periods, and the limit is {}. Give a longer period, or \
         fold them over a shorter --cycle",
        Periods::MOST
    )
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
    /// Returns true if it is kept in a folder.
    pub fn is_stored(&self) -> bool {
        !self.build.is_empty()
    }

    /// Every measure that has been asked for by name.
    pub fn wanted(&self) -> impl Iterator<Item = Wanted> + use<> {
        let precision = self.precision.iter().map(|precision| precision.metric.clone());
        let all: Vec<_> =
            self.view.shown().into_iter().chain(precision).chain(self.needed.clone()).collect();
        all.into_iter().map(|typed| Wanted::new(&typed))
    }

    /// The shares among them, each once and in one order.
    pub fn wanted_shares(&self) -> Vec<Measure> {
        let mut shares: Vec<_> =
            self.wanted().filter_map(|one| one.measure).filter(|m| m.is_share()).collect();
        shares.sort_by_cached_key(Measure::to_string);
        shares.dedup();
        shares
    }

    /// The percentiles among them, each once.
    pub fn percentiles(&self) -> Vec<Percent> {
        let percent = |wanted: Wanted| match wanted.measure? {
            Measure::Percentile(percent) => Some(percent),
            _ => None,
        };
        self.wanted().filter_map(percent).collect::<IndexSet<_>>().into_iter().collect()
    }

    /// What each run has to be told before it starts.
    pub fn questions(&self, level_distributions: bool) -> Questions {
        let Self { periods, period_distributions, .. } = *self;
        Questions {
            shares: self.shares.clone(),
            periods,
            level_distributions,
            period_distributions,
        }
    }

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
        let goal = self.goal.clone().unwrap_or_default();
        let mut settings = vec![
            ("the model".into(), self.model.clone()),
            ("the build of the program".into(), self.build.clone()),
            ("the reading of files".into(), self.reading.join(" ")),
            ("--seed".into(), self.seed.to_string()),
            ("--until".into(), self.until.map_or(String::new(), |time| time.to_string())),
            ("--warm-up".into(), if auto { "auto".into() } else { time.to_string() }),
            ("--replication".into(), self.first.to_string()),
            ("--precision".into(), precision.join(" ")),
            (
                "--average for --precision".into(),
                if self.precision_is_pooled { "pooled" } else { "" }.into(),
            ),
            ("--confidence for --precision or a choice".into(), self.precision_level.to_string()),
            ("--minimize".into(), goal.minimize.unwrap_or_default()),
            ("--maximize".into(), goal.maximize.unwrap_or_default()),
            ("--require".into(), goal.require.join(" and ")),
            ("--tolerance".into(), goal.tolerance.join(" ")),
            (
                "the list of shares".into(),
                self.shares.iter().map(|share| format!("x{share}")).collect::<Vec<_>>().join(" "),
            ),
            (
                "--period".into(),
                self.periods.map(|periods| periods.length.to_string()).unwrap_or_default(),
            ),
            (
                "--cycle".into(),
                self.periods
                    .and_then(|periods| {
                        Some((periods.length * f64::from(periods.in_cycle?)).to_string())
                    })
                    .unwrap_or_default(),
            ),
            (
                "a percentile by period".into(),
                if self.period_distributions { "asked for" } else { "" }.into(),
            ),
            ("the list of scenario names".into(), self.names.join(", ")),
        ];
        for name in self.scenarios[0].keys() {
            let values = self.scenarios.iter().map(|scenario| spell(&scenario[name]));
            let values: Vec<_> = values.collect::<IndexSet<_>>().into_iter().collect();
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
