//! The command line of an experiment: the model's parameters, and the flags that all models have.

use std::path::PathBuf;

use clap::{Arg, ArgMatches, Args, Command, FromArgMatches, ValueEnum};

use super::periods::PeriodSettings;
use super::settings::Settings;
use crate::arguments::with_defaults;
use crate::input::ReadingFlags;
use crate::output::{Format, StudyOutput};
use crate::params::{Form, Param};
use crate::runner::Shard;
use crate::study::{Goal, Precision, View, WarmUp};

/// The flags of the first release, which no parameter can be called. Any later flag gives way to a
/// parameter of its name.
pub const RESERVED: &[&str] = &[
    "replications",
    "replication",
    "until",
    "warm-up",
    "precision",
    "seed",
    "threads",
    "out",
    "shard",
    "trace",
    "lowered",
    "format",
    "html",
];

#[derive(Args)]
#[command(about = None, long_about = None, next_help_heading = "Experiment")]
pub struct Flags {
    /// Runs of each scenario. One long run gets batch means
    #[arg(long, value_name = "N", value_parser = u64::parse)]
    replications: Option<u64>,
    /// Run only this replication, counted from 0
    #[arg(long, value_name = "K", value_parser = u64::parse)]
    #[arg(conflicts_with_all = ["replications", "precision", "shard"])]
    replication: Option<u64>,
    /// When each run ends
    #[arg(long, value_name = "TIME", value_parser = f64::parse)]
    until: Option<f64>,
    /// When statistics start to count, or `auto`
    #[arg(long, value_name = "TIME", value_parser = warm_up)]
    warm_up: Option<WarmUp>,
    /// Stop once a metric's interval is this narrow, as in server.wait=2%. The cap is
    /// --replications if that is given, and otherwise 10,000
    #[arg(long, value_name = "METRIC=PERCENT", value_parser = precision)]
    precision: Vec<Precision>,
    /// Also allow for the error of each distribution that says how many observations it rests on,
    /// as exponential(mean=2, n=60) does
    #[arg(long, conflicts_with_all = ["replication", "trace", "lowered"])]
    input_error: bool,
    /// The seed of all random streams
    #[arg(long, value_name = "S", value_parser = u64::parse)]
    seed: Option<u64>,
    /// Threads to use. The default is one for each core
    #[arg(long, value_name = "N", value_parser = usize::parse)]
    threads: Option<usize>,
    /// Keep each finished replication here. The same command resumes, and more
    /// --replications extend it
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Run the i-th of n shares, from 1. `dessim report` merges their --out folders
    #[arg(long, value_name = "i/n", value_parser = shard)]
    shard: Option<Shard>,
    /// Show each notice of one replication, or those in a window such as 100..120
    #[arg(long, value_name = "FROM..TO", num_args = 0..=1, default_missing_value = "..")]
    #[arg(value_parser = window, conflicts_with_all = ["precision", "shard", "out"])]
    pub trace: Option<(f64, f64)>,
    /// Show the processes of one replication as event routines, or their graph for Graphviz
    #[arg(long, value_name = "AS", num_args = 0..=1, default_missing_value = "text")]
    #[arg(conflicts_with_all = ["precision", "shard", "out", "trace", "html", "format"])]
    pub lowered: Option<Lowered>,
    /// A table with a row for each scenario: its `name`, and the parameters that differ
    #[arg(long, value_name = "FILE")]
    scenarios: Option<PathBuf>,
    #[command(flatten)]
    view: View,
    #[command(flatten)]
    periods: PeriodSettings,
    #[command(flatten)]
    goal: Goal,
    #[command(flatten)]
    reading: ReadingFlags,
    #[command(flatten)]
    pub output: StudyOutput,
    /// Also write a row of CSV for each request and each measured process
    #[arg(long, value_name = "FILE", conflicts_with_all = ["trace", "lowered"], help_heading = "Output")]
    events: Option<PathBuf>,
}

#[derive(Clone, Copy, ValueEnum)]
pub enum Lowered {
    Text,
    Dot,
}

fn warm_up(text: &str) -> Result<WarmUp, &'static str> {
    match text {
        "auto" => Ok(WarmUp { auto: true, ..WarmUp::default() }),
        _ => (f64::parse(text).map(|time| WarmUp { time, ..WarmUp::default() }))
            .or(Err("give a time, or `auto`")),
    }
}

fn precision(text: &str) -> Result<Precision, &'static str> {
    let parse = || {
        let (metric, percent) = text.strip_suffix('%')?.rsplit_once('=')?;
        Some(Precision { metric: metric.into(), share: f64::parse(percent).ok()? / 100.0 })
    };
    parse().ok_or("give a metric and a share of its mean, as in server.wait=2%")
}

fn shard(text: &str) -> Result<Shard, &'static str> {
    let parse = || text.split_once('/').and_then(|(i, n)| i.parse().ok().zip(n.parse().ok()));
    parse()
        .filter(|(i, n)| (1..=*n).contains(i))
        .map(|(i, n)| Shard(i, n))
        .ok_or("give i/n with i from 1 to n, as in 2/8")
}

fn window(text: &str) -> Result<(f64, f64), &'static str> {
    let time = |text: &str, open| if text.is_empty() { Some(open) } else { f64::parse(text).ok() };
    let window = text.split_once("..").and_then(|(a, b)| time(a, 0.0).zip(time(b, f64::INFINITY)));
    window.filter(|(from, to)| from < to).ok_or("give a window of time, as in 100..120 or ..50")
}

impl Flags {
    /// Returns true if they ask for no output that only an experiment has.
    pub fn are_for_one_run(&self) -> bool {
        self.lowered.is_none()
            && self.output.html.is_none()
            && self.output.histograms.is_none()
            && (self.output.format != Format::Csv || self.trace.is_some())
    }
}

impl Settings {
    /// The ids of the flags whose defaults the program can set, and those defaults.
    pub fn defaults(&self) -> [(&'static str, Option<String>); 4] {
        [
            ("replications", self.replications.map(|n| n.to_string()).or(Some("10".into()))),
            ("until", self.until.map(|time| time.to_string())),
            (
                "warm_up",
                Some(if self.warm_up.auto { "auto".into() } else { self.warm_up.time.to_string() }),
            ),
            ("seed", Some(self.seed.to_string())),
        ]
    }

    /// The command line, with what `more` adds to it or changes.
    pub fn command(
        &self,
        more: impl FnOnce(Command) -> Command,
        reserved: &[&str],
    ) -> Result<Command, clap::Error> {
        let defaults = self.defaults();
        let heading = "Parameters (a list or a repeated flag makes scenarios)";
        // Any model may read a file, but only one with a parameter for it is likely to.
        let has_file = self.params.fields.iter().any(|field| field.form.of_items() == Form::Path);
        let tidy = |arg: Arg| match arg.get_help_heading() {
            Some(ReadingFlags::HEADING) => arg.hide(!has_file),
            _ => arg,
        };
        let built_in =
            |command| with_defaults(Flags::augment_args(command), &defaults).mut_args(tidy);
        self.params.command(heading, |command| more(built_in(command)), reserved)
    }

    /// Lets the flags override the settings.
    pub fn read_flags(&mut self, matches: &ArgMatches) -> Result<Flags, clap::Error> {
        self.params.read_flags(matches)?;
        let flags = Flags::from_arg_matches(matches)?;
        // What a flag asks for replaces the program's own way of choosing replications.
        let watching = flags.trace.is_some() || flags.lowered.is_some();
        self.only = flags.replication.or(watching.then_some(0));
        if !flags.precision.is_empty() || flags.replications.is_some() || self.only.is_some() {
            (self.precision, self.replications) = (flags.precision.clone(), flags.replications);
        } else if flags.goal.has_objective() {
            self.precision.clear();
        }
        self.cap = flags.replications;
        self.goal.update(&flags.goal);
        self.until = flags.until.or(self.until);
        self.warm_up = flags.warm_up.unwrap_or(self.warm_up);
        self.seed = flags.seed.unwrap_or(self.seed);
        self.threads = flags.threads.or(self.threads);
        self.shard = flags.shard;
        self.input_error = flags.input_error || self.input_error && self.only.is_none();
        self.view.update(&flags.view);
        self.periods.period = flags.periods.period.or(self.periods.period);
        self.periods.cycle = flags.periods.cycle.or(self.periods.cycle);
        self.events = flags.events.clone().or(self.events.take());
        self.out = flags.out.clone().or(self.out.take().filter(|_| self.only.is_none()));
        if let Some(path) = &flags.scenarios {
            self.params.named = Default::default();
            self.params.named.set_file(path.clone());
        }
        self.reading = flags.reading.reading().or(&self.reading);
        self.params.named.reading = self.reading.clone();
        Ok(flags)
    }
}
