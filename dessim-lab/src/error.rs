//! Why an experiment gave no results.

use std::fmt;
use std::path::Path;
use std::process::ExitCode;

use serde::{Deserialize, Serialize};

/// A wrong setting, a folder that cannot be used, or a fault in a replication. Printing it tells
/// the cause and the way out.
#[derive(Clone, Serialize, Deserialize)]
pub struct ExperimentError {
    text: String,
    /// The mistake is in what was asked for, not in running it.
    usage: bool,
    /// The flag whose value is wrong, without its dashes, if one alone is to blame.
    flag: Option<String>,
}

pub(crate) type Result<T> = std::result::Result<T, ExperimentError>;

impl ExperimentError {
    pub(crate) fn usage(text: impl Into<String>) -> Self {
        Self { text: text.into(), usage: true, flag: None }
    }

    pub(crate) fn failure(text: impl Into<String>) -> Self {
        Self { text: text.into(), usage: false, flag: None }
    }

    /// A mistake in the value of one flag.
    pub(crate) fn in_flag(flag: &str, text: impl Into<String>) -> Self {
        Self { flag: Some(flag.into()), ..Self::usage(text) }
    }

    pub(crate) fn flag(&self) -> Option<&str> {
        self.flag.as_deref()
    }

    /// For `map_err`, on a file that was named on the command line.
    pub(crate) fn file<E: fmt::Display>(verb: &str, path: &Path) -> impl Fn(E) -> Self {
        move |error| Self::usage(format!("cannot {verb} {}: {error}", path.display()))
    }

    pub(crate) fn is_usage(&self) -> bool {
        self.usage
    }

    pub(crate) fn exit_code(&self) -> ExitCode {
        ExitCode::from(if self.usage { 2 } else { 1 })
    }
}

/// The outcome of two steps of which neither may hide the other's error. The first decides the
/// exit code.
pub(crate) fn both(first: Result<()>, second: Result<()>) -> Result<()> {
    match (first, second) {
        (Err(first), Err(second)) => {
            Err(ExperimentError { text: format!("{first}\nerror: {second}"), ..first })
        }
        (first, second) => first.and(second),
    }
}

impl fmt::Display for ExperimentError {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(&self.text)
    }
}

/// The same as `Display`, since this is what `unwrap` and a `?` in `main` print.
impl fmt::Debug for ExperimentError {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(&self.text)
    }
}

impl std::error::Error for ExperimentError {}
