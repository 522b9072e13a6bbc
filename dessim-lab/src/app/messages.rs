//! What the program and its page say to each other, as JSON. `page/types.d.ts` has the same types.

use serde::{Deserialize, Serialize};

use super::form::Form;
use crate::ExperimentError;
use crate::runner::Shard;
use crate::study::Record;

/// What one start of the program is for.
#[derive(Deserialize)]
#[serde(tag = "kind", rename_all = "snake_case")]
pub(crate) enum Task {
    /// Describe the form.
    Describe,
    /// Make the records of one shard, while other workers make the others.
    RunAhead { entries: Entries, shard: Shard },
    /// Make the records that are still lacking, and show the results.
    Run { entries: Entries },
}

/// A flag without its dashes, and its value.
pub(super) type Entry = (String, String);

/// All that has been typed into the form.
#[derive(Deserialize)]
pub(crate) struct Entries {
    pub flags: Vec<Entry>,
    pub scenarios: Vec<AddedScenario>,
}

#[derive(Deserialize)]
pub(crate) struct AddedScenario {
    pub name: String,
    pub changes: Vec<Entry>,
}

/// From the program to the page. Only the first three get a reply.
#[derive(Serialize)]
#[serde(tag = "kind", rename_all = "snake_case")]
pub(super) enum Message<'a> {
    /// The reply is the [`Task`].
    WantsTask,
    /// The reply is the bytes of the file, if the user has picked one of this name.
    WantsFile {
        path: &'a str,
    },
    /// The reply is the next `Record` that was made ahead, while there is one.
    WantsRecord,
    Form(Form),
    Planned {
        runs: u64,
    },
    Advanced {
        runs: u64,
    },
    /// A [`Record`] as JSON text, which the page hands on unread so that no digit changes.
    Record {
        json: String,
    },
    Results {
        html: String,
        csv: String,
    },
    Refused {
        mistakes: Vec<Mistake>,
    },
    Fault {
        text: String,
    },
}

impl Message<'_> {
    pub fn record(record: &Record) -> Self {
        Self::Record { json: serde_json::to_string(record).expect("plain data") }
    }
}

/// Something wrong in the form, and where.
#[derive(Serialize)]
pub(crate) struct Mistake {
    /// The place of an added scenario, or `None` for the main part of the form.
    pub scenario: Option<usize>,
    /// `None` for a scenario's name, or if no one field is to blame.
    pub flag: Option<String>,
    pub text: String,
}

impl From<ExperimentError> for Mistake {
    fn from(error: ExperimentError) -> Self {
        Self { scenario: None, flag: error.flag().map(String::from), text: error.to_string() }
    }
}
