//! The command line of an experiment: the model's parameters, and the flags that all models have.

use std::ffi::OsString;
use std::path::PathBuf;

use clap::error::ErrorKind;
use clap::{Arg, ArgAction, Args, Command, FromArgMatches, ValueEnum};

use super::Experiment;
use crate::output::Output;
use crate::params::{Field, Form, Param, flag};
use crate::study::{Precision, WarmUp};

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
    /// The seed of all random streams
    #[arg(long, value_name = "S", value_parser = u64::parse)]
    seed: Option<u64>,
    /// Threads to use. The default is one for each core
    #[arg(long, value_name = "N", value_parser = usize::parse)]
    threads: Option<usize>,
    /// Keep each finished replication here. The same command resumes
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Run the i-th of n shares, from 1. `dessim report` merges their --out folders
    #[arg(long, value_name = "i/n", value_parser = shard)]
    shard: Option<(u64, u64)>,
    /// Show each notice of one replication, or those in a window such as 100..120
    #[arg(long, value_name = "FROM..TO", num_args = 0..=1, default_missing_value = "..")]
    #[arg(value_parser = window, conflicts_with_all = ["precision", "shard", "out"])]
    pub trace: Option<(f64, f64)>,
    /// Show the processes of one replication as event routines, or their graph for Graphviz
    #[arg(long, value_name = "AS", num_args = 0..=1, default_missing_value = "text")]
    #[arg(conflicts_with_all = ["precision", "shard", "out", "trace", "html", "format"])]
    pub lowered: Option<Lowered>,
    #[command(flatten)]
    pub output: Output,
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

fn shard(text: &str) -> Result<(u64, u64), &'static str> {
    let parse = || text.split_once('/').and_then(|(i, n)| i.parse().ok().zip(n.parse().ok()));
    parse().filter(|(i, n)| (1..=*n).contains(i)).ok_or("give i/n with i from 1 to n, as in 2/8")
}

fn window(text: &str) -> Result<(f64, f64), &'static str> {
    let time = |text: &str, open| if text.is_empty() { Some(open) } else { f64::parse(text).ok() };
    let window = text.split_once("..").and_then(|(a, b)| time(a, 0.0).zip(time(b, f64::INFINITY)));
    window.filter(|(from, to)| from < to).ok_or("give a window of time, as in 100..120 or ..50")
}

fn argument(field: &Field, set: Option<&Vec<String>>) -> Arg {
    let (name, is_list) = match field.form {
        Form::Number => ("N".into(), true),
        Form::Switch => ("true|false".into(), true),
        Form::Choice(words) => (words.join("|"), true),
        Form::Text => ("TEXT".into(), false),
        Form::Path => ("FILE".into(), false),
        Form::Dist => ("DIST".into(), false),
    };
    let default = set.map(|values| values.join(", ")).or(field.default.map(String::from));
    let default = default.map(|default| format!(" [default: {default}]")).unwrap_or_default();
    let arg = Arg::new(format!("param {}", field.name))
        .long(flag(field.name))
        .value_name(name)
        .value_delimiter(is_list.then_some(','))
        .action(ArgAction::Append)
        .allow_hyphen_values(field.form == Form::Number)
        .help(format!("{}{default}", field.help.trim_end_matches('.')))
        .help_heading("Parameters (a list or a repeated flag makes scenarios)");
    match field.form {
        Form::Switch => arg.num_args(0..=1).default_missing_value("true"),
        _ => arg,
    }
}

impl Experiment {
    fn command(&self) -> Result<Command, clap::Error> {
        let defaults = [
            ("replications", self.replications.map(|n| n.to_string()).or(Some("10".into()))),
            ("until", self.until.map(|time| time.to_string())),
            (
                "warm_up",
                Some(if self.warm_up.auto { "auto".into() } else { self.warm_up.time.to_string() }),
            ),
            ("seed", Some(self.seed.to_string())),
        ];
        let params = self.fields.iter().map(|field| argument(field, self.values.get(field.name)));
        let command = Command::new("model").max_term_width(80).args(params);
        let mut command = Flags::augment_args(command).mut_args(|arg| {
            let default = defaults.iter().find(|(name, _)| arg.get_id() == name);
            let help = default.and_then(|(_, value)| {
                Some(format!("{} [default: {}]", arg.get_help()?, value.as_ref()?))
            });
            help.into_iter().fold(arg.allow_negative_numbers(true), Arg::help)
        });
        let is_taken = |name: &String| {
            name == "help"
                || command.get_arguments().filter(|arg| arg.get_long() == Some(name)).count() > 1
        };
        match self.fields.iter().map(|field| flag(field.name)).find(is_taken) {
            None => Ok(std::mem::take(&mut command)),
            Some(name) => Err(clap::Error::raw(
                ErrorKind::ArgumentConflict,
                format!(
                    "every experiment has the flag --{name}. Give that parameter another name\n"
                ),
            )),
        }
    }

    /// Lets the flags override the settings.
    pub(super) fn read_flags(
        &mut self,
        args: impl Iterator<Item = OsString>,
    ) -> Result<Flags, clap::Error> {
        let matches = self.command()?.try_get_matches_from(args)?;
        for field in &self.fields {
            if let Some(texts) = matches.get_many::<String>(&format!("param {}", field.name)) {
                let is_group = |text: &&String| {
                    field.form == Form::Number
                        && text.len() >= 3
                        && text.starts_with('0')
                        && text.bytes().take(3).all(|byte| byte.is_ascii_digit())
                };
                if let Some(group) = texts.clone().skip(1).find(is_group) {
                    let cause = format!(
                        "`,{group}` in --{} looks like thousands, but a comma makes a list. Write 1000 or 1_000\n",
                        flag(field.name)
                    );
                    return Err(clap::Error::raw(ErrorKind::InvalidValue, cause));
                }
                let tidy = |text: &String| match field.form {
                    Form::Text | Form::Path => text.clone(),
                    _ => text.trim().into(),
                };
                self.values.insert(field.name.into(), texts.map(tidy).collect());
            }
        }
        let flags = Flags::from_arg_matches(&matches)?;
        // What a flag asks for replaces the program's own way of choosing replications.
        let watching = flags.trace.is_some() || flags.lowered.is_some();
        self.only = flags.replication.or(watching.then_some(0));
        if !flags.precision.is_empty() || flags.replications.is_some() || self.only.is_some() {
            (self.precision, self.replications) = (flags.precision.clone(), flags.replications);
        }
        self.until = flags.until.or(self.until);
        self.warm_up = flags.warm_up.unwrap_or(self.warm_up);
        self.seed = flags.seed.unwrap_or(self.seed);
        self.threads = flags.threads.or(self.threads);
        self.shard = flags.shard;
        self.out = flags.out.clone().or(self.out.take().filter(|_| self.only.is_none()));
        Ok(flags)
    }
}
