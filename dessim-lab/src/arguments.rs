//! The values given to a model's parameters, in code or by flags, and the scenarios that they make.

use std::rc::Rc;

use clap::error::ErrorKind;
use clap::{Arg, ArgAction, ArgMatches, Command};
use indexmap::IndexMap;
use serde_json::Value;

use crate::choice::{Problem, number};
use crate::error::{ExperimentError as Error, Result};
use crate::files::protect;
use crate::named::{NamedScenario, NamedScenarios};
use crate::nearest::nearest;
use crate::params::{Field, Form, Scenario, flag, texts};
use crate::product::{Product, TooMany};
use crate::range;

/// Longer choices go into the help text, since beside their flag they would push all help aside.
const WIDEST_CHOICES: usize = 14;

pub(crate) struct Arguments {
    pub fields: Vec<Field>,
    /// The values of the parameters that have been set, as text.
    pub values: IndexMap<String, Vec<String>>,
    pub named: NamedScenarios,
}

/// What a parameter is without its flag: the values that the program has `set`, or its default.
pub(crate) fn default_of(field: &Field, set: Option<&Vec<String>>) -> Option<String> {
    set.map(|values| values.join(", ")).or(field.default.map(String::from))
}

fn argument(field: &Field, set: Option<&Vec<String>>) -> Arg {
    let (name, choices) = match field.form.of_items() {
        Form::Number => ("N".into(), None),
        Form::Switch => ("true|false".into(), None),
        Form::Choice(words) if words.join("|").len() <= WIDEST_CHOICES => (words.join("|"), None),
        Form::Choice(words) => ("CHOICE".into(), Some(words.join(", "))),
        Form::Text | Form::List(_) => ("TEXT".into(), None),
        Form::Path => ("FILE".into(), None),
        Form::Dist => ("DIST".into(), None),
    };
    let name = if matches!(field.form, Form::List(_)) { format!("\"{name} ...\"") } else { name };
    let choices = choices.map(|words| format!(" [choices: {words}]")).unwrap_or_default();
    let is_list = matches!(field.form.of_items(), Form::Number | Form::Switch | Form::Choice(_));
    let default =
        default_of(field, set).map(|default| format!(" [default: {default}]")).unwrap_or_default();
    let arg = Arg::new(format!("param {}", field.name))
        .long(flag(field.name))
        .value_name(name)
        .value_delimiter(is_list.then_some(','))
        .action(ArgAction::Append)
        .allow_hyphen_values(field.form.of_items() == Form::Number)
        .help(format!("{}{choices}{default}", field.help.trim_end_matches('.')));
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
        Self { fields, values: IndexMap::new(), named: NamedScenarios::default() }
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
            let takes_value = arg.get_action().takes_values();
            renamed.into_iter().fold(arg.allow_negative_numbers(takes_value), Arg::long)
        }))
    }

    /// Lets the flags override the values.
    pub fn read_flags(&mut self, matches: &ArgMatches) -> std::result::Result<(), clap::Error> {
        for field in &self.fields {
            if let Some(texts) = matches.get_many::<String>(&format!("param {}", field.name)) {
                let is_group = |text: &&String| {
                    field.form.of_items() == Form::Number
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

    /// Keeps outputs from replacing the table of scenarios, or a file that a parameter names. A
    /// model may take a file's name as plain text, too.
    pub fn protect_inputs(&self) {
        self.named.file().into_iter().for_each(protect);
        let named = self.named.all().unwrap_or_default();
        let changes: Vec<_> = named.iter().flat_map(|named| self.changes_of(named)).collect();
        for field in &self.fields {
            if matches!(field.form.of_items(), Form::Path | Form::Text) {
                let values = self.values_of(field).unwrap_or_default();
                let changed = changes.iter().filter_map(|changes| changes.get(field.name));
                values
                    .iter()
                    .chain(changed)
                    .flat_map(texts)
                    .for_each(|path| protect(path.as_ref()));
            }
        }
    }

    /// Each parameter that has been given several values, with their number.
    pub fn lists(&self) -> impl Iterator<Item = (&str, usize)> {
        let count = |field: &Field| self.values_of(field).map_or(0, |values| values.len());
        self.fields.iter().map(move |field| (field.name, count(field))).filter(|(_, n)| *n > 1)
    }

    /// Every scenario that keeps the rules of `problem`, and the name of each if they have names.
    pub fn scenarios(&self, problem: &Problem) -> Result<(Vec<Scenario>, Vec<String>)> {
        let products = self.products().map_err(Error::usage)?;
        let too_many = |what| {
            let named = (products.len() > 1).then(|| format!("{} names", products.len()));
            let lists = self.lists().map(|(name, count)| format!("{count} of --{}", flag(name)));
            let what = match what {
                TooMany::Scenarios => "100,000 scenarios",
                TooMany::ToTry => "100,000,000 combinations to try against --require",
            };
            let all = named.into_iter().chain(lists).collect::<Vec<_>>().join(" times ");
            Error::usage(format!("{all} make more than {what}. Vary fewer values at a time"))
        };
        let (mut scenarios, mut names) = (Vec::new(), Vec::new());
        for product in &products {
            for (name, values) in problem.params().map(|place| &product.lists[place]) {
                if let Some(value) = values.iter().find(|value| number(value).is_nan()) {
                    return Err(Error::usage(format!(
                        "an expression counts with `{name}`, but {value} is no number. Give the \
                         model a parameter for its cost, and set both in named --scenarios"
                    )));
                }
            }
            product.add_to(&mut scenarios, &problem.rules).map_err(too_many)?;
            product.name.into_iter().for_each(|name| names.resize(scenarios.len(), name.into()));
        }
        if scenarios.is_empty() {
            return Err(Error::usage(
                "no scenario meets what --require asks of the parameters. Give them more values, \
                 as in --nurses 1..=8",
            ));
        }
        Ok((scenarios, names))
    }

    /// A cross product for each named scenario, or just one if there are no names.
    fn products(&self) -> std::result::Result<Vec<Product<'_>>, String> {
        let is_known = |name: &str| self.fields.iter().any(|field| field.name == name);
        if let Some(name) = self.values.keys().find(|name| !is_known(name)) {
            return Err(self.unknown(name));
        }
        let mut base = Vec::new();
        for field in &self.fields {
            match self.values_of(field) {
                Err(cause) if self.values.contains_key(field.name) => return Err(cause),
                // A parameter needs no default if every named scenario gives it a value.
                values => base.push(values.map(Rc::<[Value]>::from)),
            }
        }
        let product = |name, mut changes: Scenario| {
            let lists = self.fields.iter().zip(&base).map(|(field, base)| {
                let own = changes.swap_remove(field.name);
                Ok((field.name, own.map_or_else(|| base.clone(), |value| Ok([value].into()))?))
            });
            Ok::<_, String>(Product {
                name,
                lists: lists.collect::<std::result::Result<_, String>>()?,
            })
        };
        if self.named.is_empty() {
            return Ok(vec![product(None, Scenario::new())?]);
        }
        let products = self.named.all()?.into_iter().map(|named| {
            let made =
                self.changes_of(named).and_then(|changes| product(Some(&named.name), changes));
            made.map_err(|cause| format!("{}: {cause}", named.place))
        });
        products.collect()
    }

    /// The values that a named scenario gives to parameters.
    fn changes_of(&self, named: &NamedScenario) -> std::result::Result<Scenario, String> {
        let mut changes = Scenario::new();
        for (name, text) in &named.changes {
            let field = self.field(name)?;
            let Some(text) = text else { continue };
            let value = (field.check)(text).map_err(|cause| {
                format!("invalid value `{text}` for --{}: {cause}", flag(field.name))
            })?;
            if changes.insert(field.name.into(), value).is_some() {
                return Err(format!("`{name}` is given twice. Give it one value"));
            }
        }
        Ok(changes)
    }

    /// The parameter that a user calls `name`. A table's heading may have capitals and spaces.
    pub fn field(&self, name: &str) -> std::result::Result<&Field, String> {
        let find = |name: &str| self.fields.iter().find(|field| field.name == name);
        let plain = || name.replace(['-', ' '], "_").to_lowercase();
        let found = find(name).or_else(|| find(&plain()));
        found.ok_or_else(|| self.unknown(name))
    }

    fn unknown(&self, name: &str) -> String {
        let names: Vec<_> = self.fields.iter().map(|field| field.name).collect();
        let advice = match nearest(name, names.iter().copied()) {
            _ if names.is_empty() => "It has none".into(),
            near if near.is_empty() => format!("It has {}", names.join(", ")),
            near => format!("Did you mean `{}`?", near.join("` or `")),
        };
        format!("the model has no parameter `{name}`. {advice}")
    }

    /// The values of one parameter, or what is wrong with them.
    pub fn values_of(&self, field: &Field) -> std::result::Result<Vec<Value>, String> {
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
            (Some(given), ..) if field.form == Form::Number => {
                let mut texts = Vec::new();
                for text in given {
                    range::expand(text, field.is_whole, &mut texts)
                        .map_err(|cause| format!("invalid value `{text}` for --{flag}: {cause}"))?;
                }
                texts.iter().map(|text| check("value", text)).collect()
            }
            (Some(texts), ..) => texts.iter().map(|text| check("value", text)).collect(),
            (_, Some(default), _) => Ok(vec![check("default", default)?]),
            (_, _, Some(absent)) => Ok(vec![absent.clone()]),
            _ if field.form == Form::Switch => Ok(vec![false.into()]),
            _ => Err(format!("--{flag} has no default, so it must be given")),
        }
    }
}
