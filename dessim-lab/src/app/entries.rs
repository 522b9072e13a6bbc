//! Reads what has been typed into the form as a command line, and finds the field of each mistake.

use std::error::Error as _;

use clap::{ArgMatches, Command};
use indexmap::IndexSet;

use super::form::offered;
use super::messages::{AddedScenario, Entries, Entry, Mistake};
use crate::arguments::Arguments;
use crate::experiment::Settings;
use crate::params::flag;

/// The name of the scenario that changes nothing, which added ones are compared with.
const BASE: &str = "base";

/// Lets `entries` override the settings, or returns all their mistakes that show before a run.
pub(super) fn apply(
    entries: &Entries,
    command: &Command,
    settings: &mut Settings,
) -> Result<(), Vec<Mistake>> {
    let mistake = |flag, text| Mistake { scenario: None, flag, text };
    let mut mistakes = Vec::new();
    // Each flag is first read alone, since a command line tells only of its first mistake.
    for name in entries.flags.iter().map(|(name, _)| name).collect::<IndexSet<_>>() {
        let alone = parse(command, entries.flags.iter().filter(|(other, _)| other == name));
        let read = alone.and_then(|matches| settings.params.read_flags(&matches).map_err(cause));
        mistakes.extend(read.err().map(|text| mistake(Some(name.clone()), text)));
    }
    if mistakes.is_empty() {
        let all = parse(command, entries.flags.iter());
        let read = all.and_then(|matches| settings.read_flags(&matches).map_err(cause));
        mistakes.extend(read.err().map(|text| mistake(None, text)));
    }
    let params = &mut settings.params;
    // A parameter needs no value of its own if named scenarios may give it one.
    let has_names = !params.named.is_empty();
    for field in &params.fields {
        if params.values.contains_key(field.name) || !has_names {
            let wrong = params.values_of(field).err();
            mistakes.extend(wrong.map(|text| mistake(Some(flag(field.name)), text)));
        }
    }
    if !has_names && !entries.scenarios.is_empty() {
        params.named.add(BASE, []);
    }
    for (place, scenario) in entries.scenarios.iter().enumerate() {
        mistakes.extend(check_scenario(place, scenario, params));
        params.named.add(&scenario.name, scenario.changes.clone());
    }
    // A page has neither folders to write to nor threads.
    (settings.out, settings.events, settings.threads) = (None, None, Some(1));
    if mistakes.is_empty() { Ok(()) } else { Err(mistakes) }
}

fn parse<'a>(
    command: &Command,
    entries: impl Iterator<Item = &'a Entry>,
) -> Result<ArgMatches, String> {
    let mut words = vec![command.get_name().to_owned()];
    for (name, value) in entries {
        let arg = offered(command).find(|arg| arg.get_long() == Some(name));
        let arg = arg.ok_or_else(|| format!("this app has no setting `{name}`"))?;
        words.push(match arg.get_action().takes_values() || value != "true" {
            true => format!("--{name}={value}"),
            false => format!("--{name}"),
        });
    }
    command.clone().try_get_matches_from(words).map_err(cause)
}

/// The message without the hints on usage, which are about a terminal.
fn cause(error: clap::Error) -> String {
    error.source().map(ToString::to_string).unwrap_or_else(|| {
        let text = error.to_string();
        let first_paragraph = text.split("\n\n").next().unwrap_or_default();
        first_paragraph.trim_start_matches("error: ").trim_end().into()
    })
}

fn check_scenario(place: usize, scenario: &AddedScenario, params: &Arguments) -> Vec<Mistake> {
    let mistake = |flag, text| Mistake { scenario: Some(place), flag, text };
    let name = scenario.name.trim();
    let is_taken = params.named.in_code().iter().any(|named| named.name == name);
    let wrong_name = (name.is_empty() || is_taken)
        .then(|| mistake(None, "give this scenario a name that no other has".into()));
    let wrong_values = scenario.changes.iter().filter_map(|(name, value)| {
        let checked = params.field(name).and_then(|field| (field.check)(value));
        checked.err().map(|text| mistake(Some(name.clone()), text))
    });
    wrong_name.into_iter().chain(wrong_values).collect()
}
