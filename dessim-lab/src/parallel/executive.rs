//! Which executive runs a network, and the flags that choose it.

use clap::Args;
use clap::builder::{PossibleValuesParser, TypedValueParser};
use dessim_parallel::{Run, Synchronization};

use crate::params::Param;

/// Each executive, as it is written after `--sync`.
const NAMES: [(&str, Synchronization); 5] = [
    ("sequential", Synchronization::Sequential),
    ("null-messages", Synchronization::NullMessages),
    ("deadlock-recovery", Synchronization::DeadlockRecovery),
    ("time-warp", Synchronization::TimeWarp),
    ("time-warp-lazy", Synchronization::TimeWarpLazy),
];

#[derive(Clone, Copy, Debug)]
pub(super) struct Executive {
    pub sync: Synchronization,
    pub optimism: Option<usize>,
}

impl Default for Executive {
    fn default() -> Self {
        Self { sync: Synchronization::Sequential, optimism: None }
    }
}

impl Executive {
    pub fn name(self) -> &'static str {
        NAMES.iter().find(|(_, sync)| *sync == self.sync).expect("each has a name").0
    }

    pub fn apply(self, run: Run) -> Run {
        self.optimism.into_iter().fold(run.sync(self.sync), Run::optimism)
    }
}

#[derive(Args)]
#[command(about = None, long_about = None, next_help_heading = "Executive")]
pub(super) struct ExecutiveFlags {
    /// How the workers keep their events in order. The results are the same
    #[arg(long, value_name = "HOW", value_parser = by_name())]
    pub sync: Option<Synchronization>,
    /// How many events a Time Warp worker may run ahead of what is committed
    #[arg(long, value_name = "N", value_parser = usize::parse)]
    pub optimism: Option<usize>,
}

fn by_name() -> impl TypedValueParser<Value = Synchronization> {
    PossibleValuesParser::new(NAMES.map(|(name, _)| name))
        .map(|word| NAMES.iter().find(|(name, _)| *name == word).expect("one of them").1)
}
