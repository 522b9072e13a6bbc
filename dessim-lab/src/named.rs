//! Scenarios with names, as they are written in code or in a table.

use std::collections::HashSet;
use std::path::{Path, PathBuf};
use std::sync::OnceLock;

use crate::input::{Reading, Table};

/// The parameters that a named scenario changes, with their values: an array or a `Vec` of pairs.
#[diagnostic::on_unimplemented(
    message = "a scenario takes pairs of a parameter and its value, but this is a `{Self}`",
    note = "write `[(\"doctors\", 5)]`, or `[]` to change nothing. For more than 16 use `vec![..]`"
)]
pub trait Changes {
    /// Each parameter's name, and its value as it is written after its flag.
    fn into_texts(self) -> Vec<(String, String)>;
}

impl<K: ToString, V: ToString> Changes for Vec<(K, V)> {
    fn into_texts(self) -> Vec<(String, String)> {
        self.iter().map(|(name, value)| (name.to_string(), value.to_string())).collect()
    }
}

// Each length has its own implementation, so that the compiler finds just one type for `[]`.
impl Changes for [(&str, &str); 0] {
    fn into_texts(self) -> Vec<(String, String)> {
        Vec::new()
    }
}

macro_rules! arrays {
    ($($length:literal)*) => {$(
        #[diagnostic::do_not_recommend]
        impl<K: ToString, V: ToString> Changes for [(K, V); $length] {
            fn into_texts(self) -> Vec<(String, String)> {
                Vec::from(self).into_texts()
            }
        }
    )*};
}

arrays!(1 2 3 4 5 6 7 8 9 10 11 12 13 14 15 16);

/// A scenario as it was written. Nothing in it has been checked against the model.
pub(crate) struct NamedScenario {
    pub name: String,
    /// Where it was written, for messages.
    pub place: String,
    /// Parameters and their values. A blank cell of a table has no value.
    pub changes: Vec<(String, Option<String>)>,
}

/// The named scenarios of an experiment: those in code, and then those in a file.
#[derive(Default)]
pub(crate) struct NamedScenarios {
    in_code: Vec<NamedScenario>,
    file: Option<PathBuf>,
    /// The flags for reading files, which may well be meant for another.
    pub reading: Reading,
    /// The file is read only once, since it may be a pipe.
    in_file: OnceLock<Result<Vec<NamedScenario>, String>>,
}

impl NamedScenarios {
    pub fn add(&mut self, name: &str, changes: impl Changes) {
        let changes = changes.into_texts().into_iter().map(|(name, text)| (name, Some(text)));
        let (name, place) = (name.trim().into(), format!("scenario `{name}`"));
        self.in_code.push(NamedScenario { name, place, changes: changes.collect() });
    }

    pub fn set_file(&mut self, path: PathBuf) {
        (self.file, self.in_file) = (Some(path), OnceLock::new());
    }

    pub fn file(&self) -> Option<&Path> {
        self.file.as_deref()
    }

    pub fn in_code(&self) -> &[NamedScenario] {
        &self.in_code
    }

    pub fn is_empty(&self) -> bool {
        self.in_code.is_empty() && self.file.is_none()
    }

    /// All of them, if each has a name of its own.
    pub fn all(&self) -> Result<Vec<&NamedScenario>, String> {
        let in_file = self
            .in_file
            .get_or_init(|| self.file().map_or(Ok(Vec::new()), |path| read(path, &self.reading)));
        let all: Vec<_> = self.in_code.iter().chain(in_file.as_ref()?).collect();
        let mut names = HashSet::new();
        for NamedScenario { name, place, .. } in &all {
            if name.is_empty() {
                return Err(format!("{place}: the name is empty. Give each scenario a name"));
            } else if !names.insert(name) {
                return Err(format!("{place}: two scenarios are called `{name}`. Rename one"));
            }
        }
        Ok(all)
    }
}

/// The first column called `name` names the scenarios, so a second can set a parameter `name`.
fn read(path: &Path, flags: &Reading) -> Result<Vec<NamedScenario>, String> {
    let table = Table::read(path).or_else(|error| {
        if *flags == Reading::default() { Err(error) } else { Table::read_with(path, flags) }
    });
    let table = table.map_err(|error| error.to_string())?;
    let (file, headings) = (path.display(), table.headings());
    let Some(names) = headings.iter().position(|text| text.eq_ignore_ascii_case("name")) else {
        return Err(format!(
            "{file} has no column `name`. Its first row must hold `name` and the parameters that \
             differ, and each further row a scenario"
        ));
    };
    let scenario = |(line, cells): (usize, Vec<&str>)| {
        let (place, mut changes) = (format!("{file}, row {line}"), Vec::new());
        for (column, (&heading, &cell)) in headings.iter().zip(&cells).enumerate() {
            if heading.is_empty() && !cell.is_empty() {
                return Err(format!("{place}: `{cell}` has no parameter at the top of its column"));
            } else if column != names && !heading.is_empty() {
                changes.push((heading.into(), (!cell.is_empty()).then(|| cell.into())));
            }
        }
        Ok(NamedScenario { name: cells[names].into(), place, changes })
    };
    table.rows().map(scenario).collect()
}
