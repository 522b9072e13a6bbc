//! All that can be set of an experiment, in code or by flags, whatever kind of model it runs.

use std::path::PathBuf;

use super::periods::PeriodSettings;
use crate::arguments::Arguments;
use crate::input::{Reading, TableCache};
use crate::params::Field;
use crate::replication::Derived;
use crate::runner::Shard;
use crate::study::{Goal, Precision, View, WarmUp};

pub(crate) struct Settings {
    /// The path of the model's function.
    pub model: &'static str,
    pub params: Arguments,
    pub seed: u64,
    pub until: Option<f64>,
    pub warm_up: WarmUp,
    pub replications: Option<u64>,
    /// The replications that the command line has asked for. They are the cap of a choice.
    pub cap: Option<u64>,
    /// Only this replication.
    pub only: Option<u64>,
    pub precision: Vec<Precision>,
    pub goal: Goal,
    pub threads: Option<usize>,
    pub shard: Option<Shard>,
    pub out: Option<PathBuf>,
    pub input_error: bool,
    pub reading: Reading,
    pub view: View,
    pub periods: PeriodSettings,
    pub derived: Vec<Derived>,
    pub events: Option<PathBuf>,
}

impl Settings {
    /// The defaults, for the function `M` with these parameters.
    pub fn new<M>(fields: Vec<Field>) -> Self {
        Self {
            model: std::any::type_name::<M>(),
            params: Arguments::new(fields),
            seed: 1,
            until: None,
            warm_up: WarmUp::default(),
            replications: None,
            cap: None,
            only: None,
            precision: Vec::new(),
            goal: Goal::default(),
            threads: None,
            shard: None,
            out: None,
            input_error: false,
            reading: Reading::default(),
            view: View::default(),
            periods: PeriodSettings::default(),
            derived: Vec::new(),
            events: None,
        }
    }

    /// What the runs share of the files that they read.
    pub fn tables(&self) -> TableCache {
        let mut flags = self.reading.clone();
        flags.has_other_unit_flag = self.params.fields.iter().all(|field| field.name != "unit");
        TableCache::new(flags)
    }

    /// Returns true if nothing here needs more than one run, or a record of it.
    pub fn is_for_one_run(&self) -> bool {
        let has_scenarios = self.params.lists().next().is_some() || !self.params.named.is_empty();
        let is_kept = self.shard.is_some() || self.out.is_some();
        !(has_scenarios || is_kept || self.warm_up.auto)
            && self.replications.is_none()
            && self.precision.is_empty()
            && self.goal == Goal::default()
            && self.reading == Reading::default()
            && self.view == View::default()
            && !self.input_error
            && self.periods.period.is_none()
            && self.events.is_none()
    }
}

impl std::fmt::Debug for Settings {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        f.debug_struct("Settings")
            .field("model", &self.model)
            .field("seed", &self.seed)
            .field("until", &self.until)
            .field("replications", &self.replications)
            .finish_non_exhaustive()
    }
}
