//! The one place through which output files are written.
//!
//! An output never replaces an input or a file of a result folder, however its path is spelled. It
//! is written beside its place and then renamed, so a write that fails leaves the old file whole.

use std::collections::BTreeSet;
use std::ffi::OsStr;
use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::{Component, Path, PathBuf};
use std::sync::{Mutex, PoisonError};

use tempfile::{NamedTempFile, TempPath};

use crate::error::{ExperimentError as Error, Result};

/// The file of a result folder that says what was run.
pub(crate) const STUDY_FILE: &str = "study.json";
/// How the names of a result folder's files of records begin.
pub(crate) const RECORDS_PREFIX: &str = "replications";

/// The files that this program has read or was told to read.
static INPUTS: Mutex<BTreeSet<PathBuf>> = Mutex::new(BTreeSet::new());

/// Keeps every later output from replacing the file at `path`.
pub(crate) fn protect(path: &Path) {
    INPUTS.lock().unwrap_or_else(PoisonError::into_inner).insert(path.into());
}

/// Returns true if a file of this name in a result folder holds records.
pub(crate) fn holds_records(name: &OsStr) -> bool {
    let name = name.to_string_lossy();
    name.starts_with(RECORDS_PREFIX) && name.ends_with(".jsonl")
}

/// A file that a flag asks for.
#[derive(Clone, Copy)]
pub(crate) struct OutputFile<'a> {
    /// What it is to the user, such as "the --html page".
    pub what: &'static str,
    pub path: &'a Path,
}

impl<'a> OutputFile<'a> {
    /// Finds out before a long run that the file may not or cannot be written. `folder` is the
    /// result folder that the run will write to, which need not exist yet.
    pub fn check(self, folder: Option<&Path>) -> Result<()> {
        let (place, folder) = (resolve(self.path), folder.map(resolve));
        self.refuse_to_replace(&place, folder.as_deref())?;
        let is_to_be_made = |parent: &Path| {
            !parent.exists() && folder.as_ref().is_some_and(|folder| folder.starts_with(parent))
        };
        if is_stream(self.path) || place.parent().is_some_and(is_to_be_made) {
            return Ok(());
        }
        self.create().map(drop)
    }

    /// Writes the whole file.
    pub fn write(self, text: &str) -> Result<()> {
        let mut draft = self.create()?;
        draft.append(text.as_bytes())?;
        draft.finish()
    }

    /// Begins the file. It takes its place when the draft is finished.
    pub fn create(self) -> Result<Draft<'a>> {
        let place = resolve(self.path);
        self.refuse_to_replace(&place, None)?;
        let open = || -> io::Result<_> {
            if is_stream(self.path) {
                return Ok((File::options().write(true).open(self.path)?, None));
            }
            // Renaming would replace even a file that its owner has made read-only.
            let old = place.exists().then(|| File::options().append(true).open(&place));
            let old = old.transpose()?;
            let (file, name) = temporary_in(place.parent().unwrap_or(&place))?.into_parts();
            old.into_iter()
                .try_for_each(|old| file.set_permissions(old.metadata()?.permissions()))?;
            Ok((file, Some(name)))
        };
        let (file, temporary) = open().map_err(|error| self.error(error))?;
        Ok(Draft { output: self, file: BufWriter::new(file), temporary, place })
    }

    fn refuse_to_replace(self, place: &Path, folder: Option<&Path>) -> Result<()> {
        let inputs = INPUTS.lock().unwrap_or_else(PoisonError::into_inner).clone();
        let mut inputs = inputs.into_iter().chain(std::env::current_exe());
        // Comparing opens both files, and opening a pipe may wait for ever.
        let is_here = |input: &PathBuf| {
            place.is_file()
                && input.is_file()
                && same_file::is_same_file(input, place).unwrap_or(false)
        };
        // Some file systems ignore case.
        let name = place.file_name().unwrap_or_default().to_ascii_lowercase();
        let in_results = (name == STUDY_FILE || holds_records(&name))
            && (place.parent() == folder || place.with_file_name(STUDY_FILE).exists());
        let lost = match inputs.find(is_here) {
            Some(input) => format!("the data or program in {}", input.display()),
            None if in_results => "a file of a result folder".into(),
            None if folder.is_some_and(|folder| folder.starts_with(place)) => {
                "the result folder".into()
            }
            None => return Ok(()),
        };
        let Self { what, path } = self;
        Err(Error::usage(format!(
            "{what} {} would overwrite {lost}. Name another file",
            path.display()
        )))
    }

    fn error(self, error: io::Error) -> Error {
        Error::file(&format!("write {}", self.what), self.path)(error)
    }
}

/// An output file that is being written. Dropping it leaves no trace.
pub(crate) struct Draft<'a> {
    output: OutputFile<'a>,
    file: BufWriter<File>,
    /// Its name until it is finished. A pipe or a device is written to directly, and has none.
    temporary: Option<TempPath>,
    place: PathBuf,
}

impl Draft<'_> {
    pub fn append(&mut self, bytes: &[u8]) -> Result<()> {
        self.file.write_all(bytes).map_err(|error| self.output.error(error))
    }

    /// Puts the file in its place, unless the model has read that file in the meantime.
    pub fn finish(mut self) -> Result<()> {
        self.output.refuse_to_replace(&self.place, None)?;
        let finished = self.file.flush().and_then(|()| match self.temporary {
            Some(name) => {
                self.file.get_ref().sync_all().and_then(|()| Ok(name.persist(&self.place)?))
            }
            None => Ok(()),
        });
        finished.map_err(|error| self.output.error(error))
    }
}

/// Refuses two outputs that would replace each other.
pub(crate) fn refuse_repeats<'a>(paths: impl Iterator<Item = &'a Path>) -> Result<()> {
    let mut places = BTreeSet::new();
    match paths.filter(|path| !is_stream(path)).find(|path| !places.insert(resolve(path))) {
        Some(path) => Err(Error::usage(format!(
            "two outputs would go to {}. Give each a file of its own",
            path.display()
        ))),
        None => Ok(()),
    }
}

/// A temporary file that colleagues may read as they may any other new file.
pub(crate) fn temporary_in(folder: &Path) -> io::Result<NamedTempFile> {
    #[cfg_attr(not(unix), allow(unused_mut))]
    let mut builder = tempfile::Builder::new();
    #[cfg(unix)]
    builder.permissions(std::os::unix::fs::PermissionsExt::from_mode(0o666));
    builder.tempfile_in(folder)
}

/// Returns true for a pipe or a device, such as `/dev/stdout`.
fn is_stream(path: &Path) -> bool {
    fs::metadata(path).is_ok_and(|found| !found.is_file() && !found.is_dir())
}

/// The one spelling of `path`, with links followed, even where its last parts do not exist yet.
fn resolve(path: &Path) -> PathBuf {
    const MOST_LINKS: u32 = 40;
    fn follow(mut place: PathBuf, path: &Path, links: &mut u32) -> PathBuf {
        for part in path.components() {
            match part {
                Component::CurDir => {}
                Component::ParentDir => _ = place.pop(),
                _ => place.push(part),
            }
            if let Some(target) = fs::read_link(&place).ok().filter(|_| *links < MOST_LINKS) {
                *links += 1;
                place.pop();
                place = follow(place, &target, links);
            }
        }
        place
    }
    follow(std::env::current_dir().unwrap_or_default(), path, &mut 0)
}
