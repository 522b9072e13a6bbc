//! A result folder: `study.json`, and for each shard a file with a line for each finished replication.

use std::collections::HashMap;
use std::collections::hash_map::Entry;
use std::fs::{self, File, TryLockError};
use std::hash::{DefaultHasher, Hash, Hasher};
use std::io::{BufRead, BufReader, ErrorKind, Write};
use std::path::{Path, PathBuf};
use std::time::Duration;

use super::syncing::Syncing;
use super::{FORMAT, Job, Record, Records, Study, format_1};
use crate::error::{ExperimentError as Error, Result};
use crate::files::{RECORDS_PREFIX, STUDY_FILE, holds_records, temporary_in};

/// A power cut loses at most the records of this last stretch.
const SYNC_INTERVAL: Duration = Duration::from_secs(5);

/// A folder that this program is writing to.
pub(crate) struct Folder {
    file: File,
    path: PathBuf,
    syncing: Syncing,
}

impl Folder {
    /// The study that `folder` already holds, which must be the one that is `wanted`, or its start.
    pub fn study(folder: &Path, wanted: &Study) -> Result<Option<Study>> {
        // Listed first, since a shard that starts now writes its study before its records.
        if record_files(folder).unwrap_or_default().is_empty() && !folder.join(STUDY_FILE).exists()
        {
            return Ok(None);
        }
        let stored = read_study(folder)?;
        let fewer = (stored.replications > wanted.replications).then(|| {
            format!(
                "\n  --replications is {} in the folder, and {} now. They can only be raised",
                stored.replications, wanted.replications
            )
        });
        match stored.differences("in the folder", wanted, "now").or(fewer) {
            None => Ok(Some(stored)),
            Some(lines) => Err(Error::usage(format!(
                "{} holds the results of another study:{lines}\nGive --out another folder. \
                 `dessim report` still reads this one",
                folder.display()
            ))),
        }
    }

    /// Starts, resumes or extends `study` in `folder`, for the `i`th of `n` shards. Returns the
    /// `wanted` records that any shard has finished there.
    pub fn open(
        folder: &Path,
        study: &Study,
        shard: (u64, u64),
        wanted: &dyn Fn(Job) -> bool,
    ) -> Result<(Self, Records)> {
        fs::create_dir_all(folder).map_err(Error::file("make the folder", folder))?;
        write_study(folder, study, false).map_err(Error::file("write to", folder))?;
        let stored = Self::study(folder, study)?;

        let path = folder.join(match shard {
            (_, 1) => format!("{RECORDS_PREFIX}.jsonl"),
            (i, n) => format!("{RECORDS_PREFIX}-{i}-of-{n}.jsonl"),
        });
        let file = File::options().create(true).read(true).append(true).open(&path);
        let file = file.map_err(Error::file("open", &path))?;
        // Some network file systems have no locks, which is no reason to refuse.
        if let Err(TryLockError::WouldBlock) = file.try_lock() {
            return Err(Error::usage(format!(
                "another program is writing to {}. Wait for it, or give each its own --shard",
                path.display()
            )));
        }
        let mut reader = Reader::new(study, wanted);
        let whole = reader.read(&file, &path, study)?;
        file.set_len(whole).map_err(Error::file("write to", &path))?;
        for other in record_files(folder).map_err(Error::file("list", folder))? {
            if other != path {
                let file = File::open(&other).map_err(Error::file("read", &other))?;
                reader.read(&file, &other, study)?;
            }
        }
        if stored.is_some_and(|stored| {
            stored.replications < study.replications || stored.view != study.view
        }) {
            write_study(folder, study, true).map_err(Error::file("write to", folder))?;
        }
        // The names of the new files must reach the disk too. Not every system can sync a folder.
        _ = File::open(folder).and_then(|folder| folder.sync_all());
        let syncing = (file.try_clone())
            .and_then(|file| Syncing::every(SYNC_INTERVAL, move || file.sync_data()))
            .map_err(Error::file("write to", &path))?;
        Ok((Self { file, path, syncing }, reader.finish()))
    }

    /// One write, so that a crash tears at most the last line.
    pub fn keep(&mut self, record: &Record) -> Result<()> {
        let line = serde_json::to_string(record).expect("a record is plain data") + "\n";
        self.file.write_all(line.as_bytes()).map_err(|error| unwritten(&self.path, error))
    }

    /// Waits until all records are on the disk.
    pub fn close(self) -> Result<()> {
        self.syncing.finish().map_err(|error| unwritten(&self.path, error))
    }
}

fn unwritten(path: &Path, error: std::io::Error) -> Error {
    Error::failure(format!(
        "cannot write to {}: {error}. Make room, and run the same command to go on",
        path.display()
    ))
}

/// Puts the file in place whole. Unless it is to `replace` one, another shard may have been first.
fn write_study(folder: &Path, study: &Study, replace: bool) -> std::io::Result<()> {
    if !replace && folder.join(STUDY_FILE).exists() {
        return Ok(());
    }
    let mut draft = temporary_in(folder)?;
    draft.write_all(&serde_json::to_vec_pretty(study)?)?;
    draft.as_file().sync_all()?;
    let path = folder.join(STUDY_FILE);
    match if replace { draft.persist(path) } else { draft.persist_noclobber(path) } {
        Err(failed) if failed.error.kind() != ErrorKind::AlreadyExists => Err(failed.error),
        _ => Ok(()),
    }
}

fn read_study(folder: &Path) -> Result<Study> {
    let path = folder.join(STUDY_FILE);
    let text = fs::read(&path).map_err(|error| {
        Error::usage(format!(
            "{} is not a folder of results, as --out makes them: cannot read its {STUDY_FILE}: {error}",
            folder.display()
        ))
    })?;
    let value: serde_json::Value =
        serde_json::from_slice(&text).map_err(Error::file("read", &path))?;
    if !(1..=FORMAT).any(|format| value["format"] == format) {
        return Err(Error::usage(format!(
            "{} has format {}, and this dessim reads formats up to {FORMAT}. Use a newer dessim",
            path.display(),
            value["format"]
        )));
    }
    let study: Study = serde_json::from_value(value).map_err(Error::file("read", &path))?;
    let alike = study.scenarios.windows(2).all(|pair| pair[0].keys().eq(pair[1].keys()));
    let counted = study.first.checked_add(study.replications).is_some();
    let named = study.names.is_empty() || study.names.len() == study.scenarios.len();
    if study.scenarios.is_empty() || !named || !alike || !counted {
        return Err(Error::file("read", &path)("its scenarios or replications are damaged"));
    }
    Ok(study)
}

fn record_files(folder: &Path) -> std::io::Result<Vec<PathBuf>> {
    let mut paths = Vec::new();
    for entry in fs::read_dir(folder)? {
        let name = entry?.file_name();
        if holds_records(&name) {
            paths.push(folder.join(name));
        }
    }
    paths.sort();
    Ok(paths)
}

/// Gathers the records of several files, and counts a run that is stored twice once.
struct Reader<'a> {
    records: Records,
    wanted: &'a dyn Fn(Job) -> bool,
    /// A hash of the values of each run that has been read.
    seen: HashMap<Job, u64>,
}

impl<'a> Reader<'a> {
    fn new(study: &Study, wanted: &'a dyn Fn(Job) -> bool) -> Self {
        Self { records: Records::new(study), wanted, seen: HashMap::new() }
    }

    /// Adds a file's records, and returns its length without a torn last line.
    fn read(&mut self, file: &File, path: &Path, study: &Study) -> Result<u64> {
        let (mut reader, mut line, mut whole) = (BufReader::new(file), Vec::new(), 0);
        for number in 1.. {
            line.clear();
            reader.read_until(b'\n', &mut line).map_err(Error::file("read", path))?;
            if !line.ends_with(b"\n") {
                break;
            }
            let refuse =
                |cause| Error::usage(format!("{}, line {number}: {cause}", path.display()));
            self.add(&line, study).map_err(refuse)?;
            whole += line.len() as u64;
        }
        Ok(whole)
    }

    fn add(&mut self, line: &[u8], study: &Study) -> std::result::Result<(), &'static str> {
        let record = match study.format {
            1 => format_1::read(line, study.until.map(|until| until - study.warm_up.time)),
            _ => serde_json::from_slice::<Record>(line).ok(),
        };
        let replications = study.first..study.first + study.replications;
        let belongs = |record: &Record| {
            record.scenario < study.scenarios.len() && replications.contains(&record.replication)
        };
        let record = record.filter(|record| record.is_whole() && belongs(record)).ok_or(
            "this record is damaged. Delete the line, and the experiment's command runs that \
             replication again",
        )?;
        let mut values = DefaultHasher::new();
        let usual = record
            .values()
            .filter(|(metric, _)| !metric.is_extra() && metric.label.period.is_none());
        usual.for_each(|(_, value)| value.to_bits().hash(&mut values));
        match self.seen.entry(record.job()) {
            Entry::Occupied(earlier) if *earlier.get() != values.finish() => Err(
                "this replication is stored twice, with different results. The model has chance of \
                 its own, such as the order of a `HashMap` or `rand::rng()`",
            ),
            Entry::Occupied(_) => Ok(()),
            Entry::Vacant(first) => {
                first.insert(values.finish());
                if (self.wanted)(record.job()) {
                    self.records.add(record);
                }
                Ok(())
            }
        }
    }

    fn finish(mut self) -> Records {
        self.records.sort();
        self.records
    }
}

/// Reads one study from any number of folders, and changes none of them. `prepare` may change how
/// it is to be shown.
pub(crate) fn merge(
    first: &Path,
    others: &[PathBuf],
    prepare: impl FnOnce(&mut Study) -> Result<()>,
) -> Result<(Study, Records)> {
    let mut study = read_study(first)?;
    prepare(&mut study)?;
    let mut reader = Reader::new(&study, &|_| true);
    for folder in others.iter().map(PathBuf::as_path).chain([first]) {
        let (here, there) = (format!("in {}", first.display()), format!("in {}", folder.display()));
        let own = read_study(folder)?;
        if let Some(lines) = study.differences(&here, &own, &there) {
            return Err(Error::usage(format!(
                "these folders hold different studies:{lines}\nReport each by itself"
            )));
        }
        study.replications = study.replications.max(own.replications);
        for path in record_files(folder).map_err(Error::file("list", folder))? {
            let file = File::open(&path).map_err(Error::file("read", &path))?;
            reader.read(&file, &path, &own)?;
        }
    }
    Ok((study, reader.finish()))
}
