//! `dessim app`: has Cargo compile a model's program to WebAssembly, and writes it as one page.

use std::env;
use std::io::{BufRead, BufReader};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use clap::Args;
use serde::Deserialize;

use super::document::document;
use crate::error::{ExperimentError as Error, Result};
use crate::files::{OutputFile, protect};
use crate::output::note;

const TARGET: &str = "wasm32-unknown-unknown";

/// An app has a profile of its own, so that it is fast and small whatever the crate's profiles say.
const PROFILE: &str = "dessim-app";
const PROFILE_SETTINGS: &[&str] = &[
    "inherits = 'release'",
    "opt-level = 3",
    "lto = false",
    "codegen-units = 16",
    "debug = false",
    "strip = true",
    // This is the largest part of a program, and a run spends little time in it.
    "package.dessim-lab.opt-level = 's'",
    // A `usize` is narrower here, so the model must not overflow one in silence.
    "overflow-checks = true",
    "package.'*'.overflow-checks = false",
    "package.dessim-core.overflow-checks = false",
    "package.dessim-lab.overflow-checks = false",
];

/// A model gets as much stack as it would on a native main thread.
const STACK: &str = "-Clink-arg=-zstack-size=8388608";

#[derive(Args)]
pub(crate) struct Flags {
    /// Build this example
    #[arg(long, value_name = "NAME", conflicts_with = "bin")]
    example: Option<String>,
    /// Build this program. A crate with just one needs neither flag
    #[arg(long, value_name = "NAME")]
    bin: Option<String>,
    /// The page to write
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,
}

/// The parts that matter here of a line of Cargo's JSON about something that it has built.
#[derive(Deserialize)]
struct Artifact {
    target: CargoTarget,
    executable: Option<PathBuf>,
}

#[derive(Deserialize)]
struct CargoTarget {
    name: String,
    src_path: PathBuf,
}

impl Flags {
    pub fn run(&self) -> Result<()> {
        let file = OutputFile { what: "the app", path: &self.output };
        file.check(None)?;
        check_target()?;
        let (name, path) = self.compile()?;
        protect(&path);
        let module = std::fs::read(&path).map_err(Error::file("read", &path))?;
        let page = document(&name, &module);
        file.write(&page)?;
        note(&format!("wrote {} ({:.1} MB)", self.output.display(), page.len() as f64 / 1e6));
        Ok(())
    }

    /// Returns the name of the program, and the path of its module.
    fn compile(&self) -> Result<(String, PathBuf)> {
        let mut cargo = Command::new(env::var_os("CARGO").unwrap_or("cargo".into()));
        cargo.args(["rustc", "--target", TARGET, "--profile", PROFILE]);
        cargo.arg("--message-format=json-render-diagnostics");
        for setting in PROFILE_SETTINGS {
            cargo.arg(format!("--config=profile.{PROFILE}.{setting}"));
        }
        cargo.arg(format!("--config=target.{TARGET}.rustflags = {}", flags_to_hide_folders()));
        cargo.arg(match (&self.example, &self.bin) {
            (Some(name), _) => format!("--example={name}"),
            (_, Some(name)) => format!("--bin={name}"),
            // Cargo refuses this if there are several.
            (None, None) => "--bins".into(),
        });
        cargo.args(["--", STACK]).stdout(Stdio::piped());

        let cannot_run = |error| Error::failure(format!("cannot run cargo: {error}"));
        let mut child = cargo.spawn().map_err(cannot_run)?;
        let lines = BufReader::new(child.stdout.take().expect("it is piped")).lines();
        let mut program = None;
        for line in lines.map_while(std::result::Result::ok) {
            if let Ok(Artifact { target, executable }) = serde_json::from_str(&line) {
                protect(&target.src_path);
                program = executable.map(|path| (target.name, path)).or(program);
            }
        }
        if !child.wait().map_err(cannot_run)?.success() {
            return Err(Error::failure(format!(
                "cargo could not build the model for {TARGET}, and has said why above. Run this in \
                 the model's crate, and if that has several programs, give --bin or --example"
            )));
        }
        program.ok_or(Error::usage("this crate has no program. Name one with --bin or --example"))
    }
}

/// Without this check, the cause would be lost among the errors of every dependency.
fn check_target() -> Result<()> {
    let rustc = env::var_os("RUSTC").unwrap_or("rustc".into());
    let asked = Command::new(rustc).args(["--print=target-libdir", "--target", TARGET]).output();
    let answer = asked.map_err(|error| Error::failure(format!("cannot run rustc: {error}")))?;
    if Path::new(String::from_utf8_lossy(&answer.stdout).trim_end()).is_dir() {
        return Ok(());
    }
    Err(Error::usage(format!(
        "an app needs Rust's target for WebAssembly, which is not installed. Run\n  \
         rustup target add {TARGET}"
    )))
}

/// A program holds the paths of its dependencies' sources, for the messages of panics. These flags,
/// as a list in TOML, keep the user's own folders out of them.
fn flags_to_hide_folders() -> String {
    let home = env::home_dir();
    let cargo_home = env::var_os("CARGO_HOME").map(PathBuf::from);
    let cargo_home = cargo_home.or_else(|| Some(home.as_ref()?.join(".cargo")));
    // Of two prefixes that match, the later counts.
    let flags = [(home, "~"), (cargo_home, "cargo")].into_iter().filter_map(|(folder, shown)| {
        Some(format!("--remap-path-prefix={}={shown}", folder?.display()))
    });
    serde_json::Value::from_iter(flags).to_string()
}
