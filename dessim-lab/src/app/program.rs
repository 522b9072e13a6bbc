//! An experiment as the program behind a page: get a task, run, and send back what came of it.

use std::cell::Cell;
use std::path::Path;
use std::process::ExitCode;

use dessim_core::__private::harness::{Host, ambient_fault};

use super::entries;
use super::form::Form;
use super::messages::{Message, Mistake, Task};
use crate::experiment::Settings;
use crate::input::read_files_from;
use crate::params::{flag, spell};
use crate::runner::{Progress, Runnable};
use crate::study::{Job, Study};

thread_local! {
    /// What to call the scenario that is running, if the study has several. It is for a fault.
    static SCENARIO: Cell<Option<String>> = const { Cell::new(None) };
}

/// The page that has started this program.
#[derive(Clone, Copy)]
pub(crate) struct Page(Host);

impl Page {
    /// Returns the page, if there is one. From then on it gives the files, and hears of a panic.
    #[inline]
    pub fn connect() -> Option<Self> {
        let page = Self(Host::find()?);
        read_files_from(Box::new(move |path| page.file(path)));
        // A panic aborts here, so this is the last chance to tell of it.
        std::panic::set_hook(Box::new(move |panic| {
            let text = ambient_fault().map_or_else(|| panic.to_string(), |fault| fault.to_string());
            let scenario =
                SCENARIO.take().map(|name| format!("\nThis was in the scenario {name}."));
            page.send(&Message::Fault { text: text + &scenario.unwrap_or_default() });
        }));
        Some(page)
    }

    /// Gets the task, and lets its entries override the settings. A task that needs no run is done
    /// at once, and gives `None`. No parameter may have a `reserved` name.
    pub fn read_task(self, settings: &mut Settings, reserved: &[&str]) -> Option<Task> {
        let task = self.send(&Message::WantsTask).expect("the page has a task");
        let task =
            serde_json::from_slice(&task).expect("the page and its program are built as one");
        let answer = match (settings.command(|command| command, reserved), &task) {
            (Err(error), _) => Message::Fault { text: error.to_string() },
            (Ok(command), Task::Describe) => Message::Form(Form::new(settings, &command)),
            (Ok(command), Task::Run { entries } | Task::RunAhead { entries, .. }) => {
                match entries::apply(entries, &command, settings) {
                    Ok(()) => return Some(task),
                    Err(mistakes) => Message::Refused { mistakes },
                }
            }
        };
        self.send(&answer);
        None
    }

    /// Makes the runs that `task` asks for, and sends their records or results.
    pub fn carry_out(self, task: Option<Task>, settings: &Settings, model: Runnable) -> ExitCode {
        let outcome = match task {
            None | Some(Task::Describe) => Ok(()),
            Some(Task::RunAhead { shard, .. }) => {
                let forward = |record| _ = self.send(&Message::record(&record));
                settings.run_ahead(model, &self, shard, &forward)
            }
            Some(Task::Run { .. }) => {
                let given = std::iter::from_fn(|| self.send(&Message::WantsRecord))
                    .map(|json| serde_json::from_slice(&json).expect("this program wrote it"));
                settings.run_alone(model, &self, given.collect()).map(|results| {
                    self.send(&Message::Results { html: results.html(), csv: results.csv() });
                })
            }
        };
        let Err(error) = outcome else { return ExitCode::SUCCESS };
        let exit_code = error.exit_code();
        self.send(&match error.is_usage() {
            true => Message::Refused { mistakes: vec![Mistake::from(error)] },
            false => Message::Fault { text: error.to_string() },
        });
        exit_code
    }

    fn file(self, path: &Path) -> Result<Vec<u8>, String> {
        let bytes = self.send(&Message::WantsFile { path: &path.to_string_lossy() });
        bytes.ok_or_else(|| "this file has not been picked. Pick it in the form".into())
    }

    fn send(self, message: &Message) -> Option<Vec<u8>> {
        self.0.exchange(&serde_json::to_vec(message).expect("plain data"))
    }
}

impl Progress for Page {
    fn plan(&self, runs: u64) {
        self.send(&Message::Planned { runs });
    }

    fn begin(&self, study: &Study, (_, scenario): Job) {
        let values = || {
            let values = study.scenarios[scenario].iter();
            let values = values.map(|(name, value)| format!("{}={}", flag(name), spell(value)));
            values.collect::<Vec<_>>().join(", ")
        };
        let name = || match study.names.get(scenario) {
            Some(name) => format!("`{name}`, with {}", values()),
            None => format!("with {}", values()),
        };
        SCENARIO.set((study.scenarios.len() > 1).then(name));
    }

    fn advance(&self, runs: u64) {
        SCENARIO.set(None);
        self.send(&Message::Advanced { runs });
    }
}
