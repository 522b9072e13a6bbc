//! A result folder: `study.json`, and for each shard a file with a line for each finished replication.

use std::fs::{self, File, TryLockError};
use std::io::{BufRead, BufReader, ErrorKind, Write};
use std::path::{Path, PathBuf};
use std::time::Duration;

use super::syncing::Syncing;
use super::{FORMAT, Record, Records, Study};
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
    /// The study that `folder` already holds, which must be the one that is `wanted`.
    pub fn study(folder: &Path, wanted: &Study) -> Result<Option<Study>> {
        // Listed first, since a shard that starts now writes its study before its records.
        if record_files(folder).unwrap_or_default().is_empty() && !folder.join(STUDY_FILE).exists()
        {
            return Ok(None);
        }
        let stored = read_study(folder)?;
        match stored.differences("in the folder", wanted, "now") {
            None => Ok(Some(stored)),
            Some(lines) => Err(Error::usage(format!(
                "{} holds the results of another study:{lines}\nGive --out another folder. \
                 `dessim report` still reads this one",
                folder.display()
            ))),
        }
    }

    /// Starts or resumes `study` in `folder`, and returns what any shard has finished there.
    pub fn open(folder: &Path, study: &Study, shard: (u64, u64)) -> Result<(Self, Records)> {
        fs::create_dir_all(folder).map_err(Error::file("make the folder", folder))?;
        write_study(folder, study).map_err(Error::file("write to", folder))?;
        Self::study(folder, study)?;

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
        let mut records = Records::new();
        let whole = read_records(&file, &path, study, &mut records)?;
        file.set_len(whole).map_err(Error::file("write to", &path))?;
        for other in record_files(folder).map_err(Error::file("list", folder))? {
            if other != path {
                let file = File::open(&other).map_err(Error::file("read", &other))?;
                read_records(&file, &other, study, &mut records)?;
            }
        }
        // The names of the new files must reach the disk too. Not every system can sync a folder.
        _ = File::open(folder).and_then(|folder| folder.sync_all());
        let syncing = (file.try_clone())
            .and_then(|file| Syncing::every(SYNC_INTERVAL, move || file.sync_data()))
            .map_err(Error::file("write to", &path))?;
        Ok((Self { file, path, syncing }, records))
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

/// Puts the file in place whole, unless another shard has been first.
fn write_study(folder: &Path, study: &Study) -> std::io::Result<()> {
    if folder.join(STUDY_FILE).exists() {
        return Ok(());
    }
    let mut draft = temporary_in(folder)?;
    draft.write_all(&serde_json::to_vec_pretty(study)?)?;
    draft.as_file().sync_all()?;
    match draft.persist_noclobber(folder.join(STUDY_FILE)) {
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
    if value["format"] != FORMAT {
        return Err(Error::usage(format!(
            "{} has format {}, and this dessim reads format {FORMAT}. Use a newer dessim",
            path.display(),
            value["format"]
        )));
    }
    let study: Study = serde_json::from_value(value).map_err(Error::file("read", &path))?;
    let alike = study.scenarios.windows(2).all(|pair| pair[0].keys().eq(pair[1].keys()));
    let counted = study.first.checked_add(study.replications).is_some();
    if study.scenarios.is_empty() || !alike || !counted {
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

/// Adds a file's records, and returns its length without a torn last line.
fn read_records(file: &File, path: &Path, study: &Study, records: &mut Records) -> Result<u64> {
    let (mut reader, mut line, mut whole) = (BufReader::new(file), Vec::new(), 0);
    for number in 1.. {
        line.clear();
        reader.read_until(b'\n', &mut line).map_err(Error::file("read", path))?;
        if !line.ends_with(b"\n") {
            break;
        }
        let refuse =
            |cause: &str| Error::usage(format!("{}, line {number}: {cause}", path.display()));
        let record = serde_json::from_slice::<Record>(&line).ok().filter(|record| {
            let replications = study.first..study.first + study.replications;
            record.scenario < study.scenarios.len() && replications.contains(&record.replication)
        });
        let Some(record) = record else {
            return Err(refuse(
                "this record is damaged. Delete the line, and the experiment's command runs that \
                 replication again",
            ));
        };
        let job = (record.replication, record.scenario);
        if records.entry(job).or_insert_with(|| record.clone()).values != record.values {
            return Err(refuse(
                "this replication is stored twice, with different results. The model has chance of \
                 its own, such as the order of a `HashMap` or `rand::rng()`",
            ));
        }
        whole += line.len() as u64;
    }
    Ok(whole)
}

/// Reads one study from any number of folders, and changes none of them.
pub(crate) fn merge(first: &Path, others: &[PathBuf]) -> Result<(Study, Records)> {
    let (study, mut records) = (read_study(first)?, Records::new());
    for folder in others.iter().map(PathBuf::as_path).chain([first]) {
        let (here, there) = (format!("in {}", first.display()), format!("in {}", folder.display()));
        if let Some(lines) = study.differences(&here, &read_study(folder)?, &there) {
            return Err(Error::usage(format!(
                "these folders hold different studies:{lines}\nReport each by itself"
            )));
        }
        for path in record_files(folder).map_err(Error::file("list", folder))? {
            let file = File::open(&path).map_err(Error::file("read", &path))?;
            read_records(&file, &path, &study, &mut records)?;
        }
    }
    Ok((study, records))
}
