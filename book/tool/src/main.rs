//! Copies listings and outputs from the examples into the README and the book.
//!
//! A block of a page says where its text is from, in a comment on the line before it:
//!
//! ```text
//! <!-- from examples/bank.rs:customer -->
//! ```
//!
//! `cargo run -p dessim-book` renews all such blocks, and a test fails while any is stale.

#[cfg(test)]
mod checks;

use std::fs;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

const BOOK: &str = "book/src";
const MARK: &str = "<!-- from ";

/// Makes paths count from the top of the repository.
fn enter_repository() {
    std::env::set_current_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/../..")).expect("it is there");
}

fn read(path: impl AsRef<Path>) -> String {
    let path = path.as_ref();
    fs::read_to_string(path).unwrap_or_else(|error| panic!("{}: {error}", path.display()))
}

fn entries(folder: impl AsRef<Path>) -> Vec<PathBuf> {
    let mut paths: Vec<_> = fs::read_dir(folder).unwrap().map(|e| e.unwrap().path()).collect();
    paths.sort();
    paths
}

fn markdown_under(path: PathBuf) -> Vec<PathBuf> {
    if path.is_dir() {
        return entries(path).into_iter().flat_map(markdown_under).collect();
    }
    Vec::from_iter((path.exists() && path.extension() == Some("md".as_ref())).then_some(path))
}

fn page_paths() -> Vec<PathBuf> {
    let roots = ["README.md", "CONTRIBUTING.md", BOOK].map(PathBuf::from);
    roots.into_iter().flat_map(markdown_under).collect()
}

/// The text of `FILE`, of `FILE:ANCHOR`, or of the lines `FILE:FIRST:LAST`. A snapshot comes without
/// its header, and code without its anchors and the indentation that all its lines share.
fn excerpt(source: &str) -> Result<String, String> {
    let (file, part) = source.split_once(':').unwrap_or((source, ""));
    let text = fs::read_to_string(file).map_err(|error| format!("{file}: {error}"))?;
    let body = text.split_once("\n---\n").filter(|_| file.ends_with(".snap"));
    let lines: Vec<_> = body.map_or(&*text, |(_, body)| body).lines().collect();
    let find =
        |mark: &str| lines.iter().position(|line| line.ends_with(&format!("{mark}: {part}")));
    let range = match part.split_once(':') {
        Some((first, last)) => first
            .parse::<usize>()
            .ok()
            .and_then(|first| first.checked_sub(1))
            .zip(last.parse().ok()),
        None if part.is_empty() => Some((0, lines.len())),
        None => find("ANCHOR").map(|start| start + 1).zip(find("ANCHOR_END")),
    };
    let lines = range.and_then(|(from, to)| lines.get(from..to));
    let lines = lines.ok_or(format!("{source}: there is no such anchor, or no such lines"))?;
    let lines: Vec<_> =
        lines.iter().filter(|line| !line.trim_start().starts_with("// ANCHOR")).collect();
    let depths = lines
        .iter()
        .filter(|line| !line.is_empty())
        .map(|line| line.len() - line.trim_start().len());
    let depth = depths.min().filter(|_| file.ends_with(".rs")).unwrap_or(0);
    Ok(lines.iter().map(|line| format!("{}\n", line.get(depth..).unwrap_or(""))).collect())
}

/// The page with each marked block renewed. Several sources, with spaces between, make one block.
fn refreshed(page: &str) -> Result<String, String> {
    let (mut lines, mut new) = (page.split_inclusive('\n'), String::new());
    while let Some(line) = lines.next() {
        new += line;
        let Some(sources) = line.strip_prefix(MARK).and_then(|rest| rest.strip_suffix(" -->\n"))
        else {
            continue;
        };
        let unfenced = || format!("no whole block follows the mark for {sources}");
        new += lines.next().filter(|line| line.starts_with("```")).ok_or_else(unfenced)?;
        new += &sources.split(' ').map(excerpt).collect::<Result<Vec<_>, _>>()?.join("\n");
        new += lines.find(|line| line.trim_end() == "```").ok_or_else(unfenced)?;
    }
    Ok(new)
}

fn main() -> ExitCode {
    enter_repository();
    let mut code = ExitCode::SUCCESS;
    for path in page_paths() {
        let old = read(&path);
        let renew = |new: String| {
            if new != old {
                fs::write(&path, new).map_err(|error| error.to_string())?;
                println!("renewed {}", path.display());
            }
            Ok(())
        };
        if let Err(cause) = refreshed(&old).and_then(renew) {
            eprintln!("error: {}: {cause}", path.display());
            code = ExitCode::FAILURE;
        }
    }
    code
}
