//! Describes the form of an app. It has a field for each flag of the program that suits a page.

use clap::{Arg, ArgAction, Command, ValueHint};
use serde::Serialize;

use crate::arguments::default_of;
use crate::experiment::Settings;
use crate::params::{self, flag};

/// The ids of the flags that are about threads, or about outputs that a page does not have.
const NOT_FOR_A_PAGE: &[&str] =
    &["threads", "out", "shard", "trace", "lowered", "format", "html", "histograms", "events"];

/// The ids of the flags that every study needs. The others are folded away.
const USUAL: &[&str] = &["replications", "until", "warm_up", "seed"];

#[derive(Serialize)]
pub(super) struct Form {
    /// The heading that the model has given itself, if any.
    title: Option<String>,
    parameters: Vec<Field>,
    usual: Vec<Field>,
    others: Vec<Field>,
    /// The names of the scenarios that the model has in its code.
    scenarios: Vec<String>,
}

#[derive(Serialize)]
struct Field {
    flag: String,
    help: String,
    /// What counts while the field is empty, if that can be said.
    default: Option<String>,
    /// The words to choose from. Without any, the value is typed.
    choices: Vec<String>,
    is_file: bool,
    may_repeat: bool,
}

impl Form {
    pub fn new(settings: &Settings, command: &Command) -> Self {
        let params = &settings.params;
        let parameter = |field: &params::Field| {
            Field::of_parameter(field, default_of(field, params.values.get(field.name)))
        };
        // The flags of the parameters come first.
        let built_in = offered(command).skip(params.fields.len());
        let (usual, others): (Vec<_>, _) =
            built_in.partition(|arg| USUAL.contains(&arg.get_id().as_str()));
        let defaults = settings.defaults();
        let describe = |args: Vec<&Arg>| {
            let default = |arg: &Arg| defaults.iter().find(|(id, _)| arg.get_id() == id)?.1.clone();
            args.into_iter().map(|arg| Field::of_flag(arg, default(arg))).collect()
        };
        Self {
            title: settings.view.title.clone(),
            parameters: params.fields.iter().map(parameter).collect(),
            usual: describe(usual),
            others: describe(others),
            scenarios: params.named.in_code().iter().map(|named| named.name.clone()).collect(),
        }
    }
}

/// The flags that have a field.
pub(super) fn offered(command: &Command) -> impl Iterator<Item = &Arg> {
    command.get_arguments().filter(|arg| !NOT_FOR_A_PAGE.contains(&arg.get_id().as_str()))
}

impl Field {
    fn of_parameter(field: &params::Field, default: Option<String>) -> Self {
        let choices = match field.form {
            params::Form::Switch => &["true", "false"],
            params::Form::Choice(words) => words,
            _ => &[],
        };
        Self {
            flag: flag(field.name),
            help: field.help.into(),
            default,
            choices: choices.iter().map(|&word| word.into()).collect(),
            is_file: field.form == params::Form::Path,
            may_repeat: true,
        }
    }

    fn of_flag(arg: &Arg, default: Option<String>) -> Self {
        let choices = match arg.get_action().takes_values() {
            true => arg.get_possible_values().iter().map(|word| word.get_name().into()).collect(),
            false => vec!["true".into()],
        };
        Self {
            flag: arg.get_long().unwrap_or_default().into(),
            help: arg.get_help().map(ToString::to_string).unwrap_or_default(),
            default,
            choices,
            is_file: arg.get_value_hint() == ValueHint::AnyPath,
            may_repeat: matches!(arg.get_action(), ArgAction::Append),
        }
    }
}
