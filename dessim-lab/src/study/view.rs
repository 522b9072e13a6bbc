//! How a study's results are to be shown. None of this changes a run, so `dessim report` can
//! change it afterwards.

use clap::{Args, ValueEnum};
use serde::{Deserialize, Serialize};

use super::wanted::split_list;
use crate::params::Param;

/// Which of two averages the table and the page show.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, ValueEnum)]
#[non_exhaustive]
pub enum Average {
    /// Over all customers of all replications, or over all time.
    Pooled,
    /// The mean of the replications' own values, in which a quiet day counts as much as a busy one.
    Runs,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, Args)]
#[command(about = None, long_about = None, next_help_heading = "Measures")]
#[serde(default)]
pub(crate) struct View {
    /// Show these measures, such as 'desk.wait[urgent].p95,desk.wait.within(10)'. A * matches any
    /// text
    #[arg(long, value_name = "M,M")]
    pub show: Vec<String>,
    /// Which average the table and the page show [default: pooled]
    #[arg(long, value_name = "HOW", hide_possible_values = true, long_help = None)]
    #[arg(
        help = "Show averages that are `pooled` over all customers (the default), or over the `runs`"
    )]
    pub average: Option<Average>,
    /// The level of all intervals [default: 95%]
    #[arg(long, value_name = "PERCENT", value_parser = confidence)]
    pub confidence: Option<f64>,
    /// --until is a closing time, and no stand-in for the long run
    #[arg(long)]
    pub terminating: bool,
    /// The heading of the table and the page
    #[arg(long, value_name = "TEXT")]
    pub title: Option<String>,
    /// The unit of the model's time, such as min, h or days
    #[arg(long, value_name = "TEXT")]
    pub unit: Option<String>,
    /// Where stations stand on the map of the flow: each name with its column and row.
    #[arg(skip)]
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub positions: Vec<(String, u8, u8)>,
}

fn confidence(text: &str) -> Result<f64, &'static str> {
    let level = match text.strip_suffix('%') {
        Some(percent) => f64::parse(&format!("{}e-2", percent.trim())),
        None => f64::parse(text),
    };
    level.ok().filter(|&level| View::is_level(level)).ok_or(View::LEVELS)
}

impl View {
    pub const LEVELS: &str = "give a level from 50% to 99.99%, as in 99%";

    pub fn is_level(confidence: f64) -> bool {
        (0.5..=0.9999).contains(&confidence)
    }

    /// Takes over all that `flags` have set.
    pub fn update(&mut self, flags: &Self) {
        if !flags.show.is_empty() {
            self.show.clone_from(&flags.show);
        }
        self.average = flags.average.or(self.average);
        self.confidence = flags.confidence.or(self.confidence);
        self.terminating |= flags.terminating;
        self.title = flags.title.clone().or(self.title.take());
        self.unit = flags.unit.clone().or(self.unit.take());
    }

    /// Each measure to show, as it was typed.
    pub fn shown(&self) -> Vec<String> {
        self.show.iter().flat_map(|list| split_list(list)).collect()
    }

    pub fn level(&self) -> f64 {
        self.confidence.filter(|&level| Self::is_level(level)).unwrap_or(0.95)
    }

    pub fn is_pooled(&self) -> bool {
        self.average != Some(Average::Runs)
    }
}
