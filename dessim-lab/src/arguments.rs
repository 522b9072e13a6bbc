//! The values given to a model's parameters, in code or by flags, and the scenarios that they make.

use clap::error::ErrorKind;
use clap::{Arg, ArgAction, ArgMatches, Command};
use indexmap::IndexMap;
use serde_json::Value;

use crate::error::{ExperimentError as Error, Result};
use crate::files::protect;
use crate::params::{Field, Form, Scenario, flag};

const MOST_SCENARIOS: u64 = 100_000;

pub(crate) struct Arguments {
    pub fields: Vec<Field>,
    /// The values of the parameters that have been set, as text.
    pub values: IndexMap<String, Vec<String>>,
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
        .help(format!("{}{default}", field.help.trim_end_matches('.')));
    match field.form {
        Form::Switch => arg.num_args(0..=1).default_missing_value("true"),
        _ => arg,
    }
}

/// Adds to the help of each flag that is named in `defaults` its default, if it has one.
pub(crate) fn with_defaults(command: Command, defaults: &[(&str, Option<String>)]) -> Command {
    command.mut_args(|arg| {
        let default = defaults.iter().find(|(name, _)| arg.get_id() == name);
        let help = default.and_then(|(_, value)| {
            Some(format!("{} [default: {}]", arg.get_help()?, value.as_ref()?))
        });
        help.into_iter().fold(arg, Arg::help)
    })
}

impl Arguments {
    pub fn new(fields: Vec<Field>) -> Self {
        Self { fields, values: IndexMap::new() }
    }

    pub fn set(&mut self, name: &str, values: impl IntoIterator<Item: ToString>) {
        let values = values.into_iter().map(|value| value.to_string()).collect();
        self.values.insert(name.replace('-', "_"), values);
    }

    /// A flag for each parameter, and then those that `built_in` adds. A parameter may not have a
    /// `reserved` name. If it has that of another flag, the flag becomes `--dessim-NAME`.
    pub fn command(
        &self,
        heading: &'static str,
        built_in: impl FnOnce(Command) -> Command,
        reserved: &[&str],
    ) -> std::result::Result<Command, clap::Error> {
        let names: Vec<_> = self.fields.iter().map(|field| flag(field.name)).collect();
        if let Some(name) =
            names.iter().find(|name| *name == "help" || reserved.contains(&name.as_str()))
        {
            let cause = format!(
                "every such program has the flag --{name}. Give that parameter another name\n"
            );
            return Err(clap::Error::raw(ErrorKind::ArgumentConflict, cause));
        }
        let params = (self.fields.iter())
            .map(|field| argument(field, self.values.get(field.name)).help_heading(heading));
        let command = Command::new("model").max_term_width(80).args(params);
        let mut index = 0;
        Ok(built_in(command).mut_args(|arg| {
            index += 1;
            let taken = arg
                .get_long()
                .filter(|long| index > names.len() && names.iter().any(|name| name == long));
            let renamed = taken.map(|long| format!("dessim-{long}"));
            renamed.into_iter().fold(arg.allow_negative_numbers(true), Arg::long)
        }))
    }

    /// Lets the flags override the values.
    pub fn read_flags(&mut self, matches: &ArgMatches) -> std::result::Result<(), clap::Error> {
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
        Ok(())
    }

    /// Keeps outputs from replacing a file that a parameter names. A model may take a file's name
    /// as plain text, too.
    pub fn protect_inputs(&self) {
        for field in self.fields.iter().filter(|f| matches!(f.form, Form::Path | Form::Text)) {
            let values = self.values_of(field).unwrap_or_default();
            values.iter().filter_map(Value::as_str).for_each(|path| protect(path.as_ref()));
        }
    }

    /// The cross product of the parameters' values. The last field changes fastest.
    pub fn scenarios(&self) -> Result<Vec<Scenario>> {
        let names: Vec<_> = self.fields.iter().map(|field| field.name).collect();
        if let Some(name) = self.values.keys().find(|name| !names.contains(&name.as_str())) {
            let known = if names.is_empty() { "none".into() } else { names.join(", ") };
            return Err(Error::usage(format!(
                "the model has no parameter `{name}`. It has {known}"
            )));
        }
        let lists = self.values.values();
        if lists.fold(1, |n, list| (list.len() as u64).saturating_mul(n)) > MOST_SCENARIOS {
            let factors = self.values.iter().filter(|(_, list)| list.len() > 1);
            let factors = factors.map(|(name, list)| format!("{} of --{}", list.len(), flag(name)));
            return Err(Error::usage(format!(
                "{} make more than 100,000 scenarios. Vary fewer values at a time",
                factors.collect::<Vec<_>>().join(" times ")
            )));
        }
        let mut scenarios = vec![Scenario::new()];
        for field in &self.fields {
            let values = self.values_of(field).map_err(Error::usage)?;
            let with = |scenario: &Scenario, value: &Value| {
                let mut scenario = scenario.clone();
                scenario.insert(field.name.into(), value.clone());
                scenario
            };
            scenarios = scenarios.iter().flat_map(|s| values.iter().map(|v| with(s, v))).collect();
        }
        Ok(scenarios)
    }

    fn values_of(&self, field: &Field) -> std::result::Result<Vec<Value>, String> {
        let flag = flag(field.name);
        let check = |what: &str, text: &str| {
            (field.check)(text).map_err(|mut cause| {
                // Numbers are listed with commas, so distributions get listed that way too.
                let is_valid = |part: &str| (field.check)(part).is_ok();
                let mut commas = text.match_indices(',').take(100);
                if what == "value" && commas.any(|(at, _)| is_valid(&text[..at])) {
                    cause +=
                        &format!(". To compare several, repeat the flag: --{flag} A --{flag} B");
                }
                format!("invalid {what} `{text}` for --{flag}: {cause}")
            })
        };
        match (self.values.get(field.name), field.default, &field.absent) {
            (Some(texts), ..) if texts.is_empty() => Err(format!("--{flag} was given no values")),
            (Some(texts), ..) => texts.iter().map(|text| check("value", text)).collect(),
            (_, Some(default), _) => Ok(vec![check("default", default)?]),
            (_, _, Some(absent)) => Ok(vec![absent.clone()]),
            _ if field.form == Form::Switch => Ok(vec![false.into()]),
            _ => Err(format!("--{flag} has no default, so it must be given")),
        }
    }
}
