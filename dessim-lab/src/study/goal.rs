//! What a study is to choose, as the user has written it.

use clap::Args;
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, Args)]
#[command(about = None, long_about = None, next_help_heading = "Choosing among the scenarios")]
#[serde(default)]
pub(crate) struct Goal {
    /// Choose the scenario with the least of this, such as '30*nurses + 90*doctors'
    #[arg(long, value_name = "EXPRESSION", allow_hyphen_values = true)]
    #[arg(conflicts_with_all = ["maximize", "precision"])]
    pub minimize: Option<String>,
    /// Choose the scenario with the most of this
    #[arg(long, value_name = "EXPRESSION", allow_hyphen_values = true)]
    #[arg(conflicts_with = "precision")]
    pub maximize: Option<String>,
    /// A target, such as 'desk.wait.within(10) >= 90%', or a rule on parameters, such as 'a+b == 9'
    #[arg(long, value_name = "E <= X", allow_hyphen_values = true)]
    pub require: Vec<String>,
    /// What is too close to call: a percentage of a limit [default: 2%], or an amount of a
    /// simulated objective
    #[arg(long, value_name = "PERCENT|AMOUNT")]
    pub tolerance: Vec<String>,
}

impl Goal {
    pub fn has_objective(&self) -> bool {
        self.minimize.is_some() || self.maximize.is_some()
    }

    /// Takes over all that `flags` have set. Of two tolerances of one kind, the later counts.
    pub fn update(&mut self, flags: &Self) {
        if flags.has_objective() {
            (self.minimize, self.maximize) = (flags.minimize.clone(), flags.maximize.clone());
        }
        if !flags.require.is_empty() {
            self.require.clone_from(&flags.require);
        }
        self.tolerance.extend_from_slice(&flags.tolerance);
    }
}
