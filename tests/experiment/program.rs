//! Runs the models and the `dessim` command as a user would, in a folder of their own.

use std::collections::BTreeMap;
use std::ffi::OsStr;
use std::fs;
use std::path::PathBuf;
use std::process::Command;

use serde_json::Value;
use tempfile::TempDir;

pub struct Desk(TempDir);

#[derive(Debug)]
pub struct Ran {
    pub code: Option<i32>,
    pub out: String,
    pub err: String,
}

pub fn exe() -> PathBuf {
    std::env::current_exe().unwrap()
}

pub fn finish(command: &mut Command) -> Ran {
    let output = command.output().unwrap();
    let text = |bytes| String::from_utf8(bytes).unwrap();
    Ran { code: output.status.code(), out: text(output.stdout), err: text(output.stderr) }
}

#[track_caller]
pub fn assert_has(text: &str, words: &str) {
    assert!(text.contains(words), "no `{words}` in:\n{text}");
}

impl Desk {
    pub fn new() -> Self {
        Self(TempDir::new().unwrap())
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn command(&self, program: impl AsRef<OsStr>, model: &str, args: &str) -> Command {
        let mut command = Command::new(program);
        command.current_dir(&self.0).env(crate::MODEL, model).args(shlex::split(args).unwrap());
        command
    }

    pub fn run(&self, model: &str, args: &str) -> Ran {
        finish(&mut self.command(exe(), model, args))
    }

    #[track_caller]
    pub fn json(&self, model: &str, args: &str) -> String {
        self.run(model, &format!("{args} --format json")).ok()
    }

    #[track_caller]
    pub fn parsed(&self, model: &str, args: &str) -> Value {
        serde_json::from_str(&self.json(model, args)).unwrap()
    }

    pub fn report(&self, args: &str) -> Ran {
        finish(&mut self.command(env!("CARGO_BIN_EXE_dessim"), "", &format!("report {args}")))
    }

    /// The files of a folder, with their content.
    pub fn files(&self, folder: &str) -> BTreeMap<PathBuf, Vec<u8>> {
        let paths = fs::read_dir(self.path(folder)).unwrap().map(|entry| entry.unwrap().path());
        paths.map(|path| (path.clone(), fs::read(path).unwrap())).collect()
    }
}

impl Ran {
    #[track_caller]
    pub fn ok(self) -> String {
        assert_eq!(self.code, Some(0), "{}", self.err);
        self.out
    }

    #[track_caller]
    pub fn refused(self, words: &str) {
        assert_eq!((self.code, self.out.as_str()), (Some(2), ""), "{words}: {}", self.err);
        assert_has(&self.err, words);
    }
}
