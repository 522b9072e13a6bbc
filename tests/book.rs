//! The README and the book: every listing is compiled or compared, and every link leads somewhere.

use std::fs;
use std::path::{Path, PathBuf};

use pulldown_cmark::{CodeBlockKind, Event, Options, Parser, Tag, TagEnd};

const BOOK: &str = "book/src";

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

fn pages() -> Vec<Page> {
    let roots = ["README.md", "CONTRIBUTING.md", BOOK].map(PathBuf::from);
    roots.into_iter().flat_map(markdown_under).map(Page::read).collect()
}

fn examples() -> Vec<String> {
    let paths = entries("examples").into_iter();
    let sources =
        paths.filter(|p| p.extension() == Some("rs".as_ref()) || p.join("main.rs").exists());
    sources.map(|path| path.file_stem().unwrap().to_str().unwrap().to_owned()).collect()
}

/// The names that follow `--example`.
fn examples_run_by(text: &str) -> impl Iterator<Item = &str> {
    let name = |c: char| c.is_alphanumeric() || c == '_';
    text.split("--example ").skip(1).map(move |rest| rest.split(|c| !name(c)).next().unwrap())
}

fn between<'a>(text: &'a str, start: &str, end: &str) -> &'a str {
    text.split_once(start).unwrap().1.split_once(end).unwrap().0
}

#[track_caller]
fn assert_none(faults: impl IntoIterator<Item = String>) {
    let faults = Vec::from_iter(faults);
    assert!(faults.is_empty(), "\n{}", faults.join("\n"));
}

#[derive(Default)]
struct Page {
    path: PathBuf,
    /// What follows the opening fence, and the text within.
    blocks: Vec<(String, String)>,
    links: Vec<String>,
    /// As they stand after the `#` of a link.
    headings: Vec<String>,
}

impl Page {
    fn read(path: impl Into<PathBuf>) -> Self {
        let path = path.into();
        Self::parse(&read(&path), path)
    }

    fn parse(source: &str, path: PathBuf) -> Self {
        let (mut page, mut text) = (Self { path, ..Self::default() }, String::new());
        let mut fence = String::new();
        for event in Parser::new_ext(source, Options::ENABLE_TABLES) {
            match event {
                Event::Start(Tag::Link { dest_url, .. } | Tag::Image { dest_url, .. }) => {
                    page.links.push(dest_url.into_string());
                }
                Event::Start(Tag::Heading { .. }) => text.clear(),
                Event::Start(Tag::CodeBlock(kind)) => {
                    text.clear();
                    fence = match kind {
                        CodeBlockKind::Fenced(info) => info.into_string(),
                        CodeBlockKind::Indented => String::new(),
                    };
                }
                Event::Text(part) | Event::Code(part) => text += &part,
                Event::End(TagEnd::CodeBlock) => page.blocks.push((fence.clone(), text.clone())),
                Event::End(TagEnd::Heading(_)) => {
                    let mut id = text.to_lowercase().replace(' ', "-");
                    id.retain(|c| c.is_alphanumeric() || "-_".contains(c));
                    page.headings.push(id);
                }
                _ => {}
            }
        }
        page
    }

    fn beside(&self, relative: &str) -> PathBuf {
        self.path.with_file_name(relative)
    }

    fn check_block(&self, fence: &str, text: &str) -> Result<(), String> {
        // An error code may follow `compile_fail`.
        match fence.split(",E").next().unwrap() {
            "sh" | "toml" => Ok(()),
            "rust" | "rust,no_run" | "rust,compile_fail" | "rust,should_panic" => {
                let listed = read("src/book.rs").contains(&format!("\"{}\"", self.path.display()));
                require(listed, "a `rust` block, but src/book.rs does not list the page")
            }
            "rs" | "text" if self.path.starts_with(BOOK) => {
                text.lines().filter(|line| !line.is_empty()).try_for_each(|l| self.check_include(l))
            }
            // Nothing fills in an include outside the book.
            "text" => {
                let shows = |path: &PathBuf| read(path).ends_with(&format!("\n---\n{text}"));
                require(entries("examples/snapshots").iter().any(shows), "output of no snapshot")
            }
            _ => Err(format!("nothing checks a block fenced as `{fence}`")),
        }
    }

    /// mdBook shows nothing for a missing anchor or line, and still succeeds.
    fn check_include(&self, line: &str) -> Result<(), String> {
        let target = line.strip_prefix("{{#include ").and_then(|rest| rest.strip_suffix("}}"));
        let target = target.ok_or(format!("pasted, and not included: {line}"))?;
        let (file, part) = target.split_once(':').unwrap_or((target, ""));
        let source = fs::read_to_string(self.beside(file)).map_err(|e| format!("{file}: {e}"))?;
        let lines: Vec<_> = source.lines().collect();
        let found = if part.starts_with(char::is_alphabetic) {
            let marks = [format!("ANCHOR: {part}"), format!("ANCHOR_END: {part}")];
            marks.iter().all(|mark| lines.iter().any(|line| line.ends_with(mark)))
        } else {
            let header = lines.iter().skip(1).position(|&line| line == "---");
            let first = header.filter(|_| file.ends_with(".snap")).map_or(1, |end| end + 3);
            let (from, to) = part.split_once(':').unwrap_or((part, part));
            let ends = [from.parse().unwrap_or(1), to.parse().unwrap_or(lines.len())];
            ends.iter().all(|end| (first..=lines.len()).contains(end))
        };
        require(found, format!("{target}: no such anchor, or lines outside the content"))
    }

    fn check_link(&self, link: &str) -> Result<(), String> {
        if link.contains("://") {
            return Ok(());
        }
        let (file, heading) = link.split_once('#').unwrap_or((link, ""));
        let target = if file.is_empty() { self.path.clone() } else { self.beside(file) };
        let target = target.canonicalize().map_err(|error| format!("{link}: {error}"))?;
        let in_book = target.starts_with(Path::new(BOOK).canonicalize().unwrap());
        require(in_book || !self.path.starts_with(BOOK), format!("{link}: not in the built book"))?;
        let found = heading.is_empty() || Self::read(target).headings.iter().any(|h| h == heading);
        require(found, format!("{link}: no such heading"))
    }

    fn faults(&self) -> Vec<String> {
        let blocks = self.blocks.iter().map(|(fence, text)| self.check_block(fence, text));
        let links = self.links.iter().map(|link| self.check_link(link));
        let faults = blocks.chain(links).filter_map(Result::err);
        faults.map(|fault| format!("{}: {fault}", self.path.display())).collect()
    }
}

fn require(holds: bool, fault: impl Into<String>) -> Result<(), String> {
    if holds { Ok(()) } else { Err(fault.into()) }
}

#[test]
fn the_readme_shows_the_example_and_its_output() {
    let (readme, source) = (read("README.md"), read("examples/single_server.rs"));
    let model = between(&source, "// ANCHOR: model\n", "// ANCHOR_END: model");
    assert_eq!(between(&readme, "```rust,no_run\n", "```"), model);
    for name in ["decision", "output"] {
        let snapshot = read(format!("examples/snapshots/single_server__{name}.snap"));
        let output = snapshot.split_once("\n---\n").unwrap().1;
        assert!(readme.contains(&format!("```text\n{output}```")), "{name}");
    }
}

#[test]
fn every_block_is_checked_and_every_link_resolves() {
    assert_none(pages().iter().flat_map(Page::faults));
}

#[test]
fn a_bad_block_or_link_is_found() {
    for source in [
        "```rust\nlet unlisted = 1;\n```",
        "```rust,ignore\n```",
        "    indented",
        "```text\npasted\n```",
        "```rs\n{{#include ../../examples/absent.rs}}\n```",
        "```rs\n{{#include ../../examples/bank.rs:custom}}\n```",
        "```text\n{{#include ../../examples/snapshots/bank__output.snap:4:}}\n```",
        "```text\n{{#include ../../examples/snapshots/bank__output.snap:5:999}}\n```",
        "![picture](absent.svg)",
        "[heading](gallery.md#absent)",
        "[outside](../../README.md)",
    ] {
        assert_eq!(Page::parse(source, "book/src/new.md".into()).faults().len(), 1, "{source}");
    }
}

#[test]
fn every_page_is_in_the_summary() {
    let summary = Page::read("book/src/SUMMARY.md");
    let mut listed: Vec<_> = summary.links.iter().map(|link| summary.beside(link)).collect();
    listed.push(summary.path);
    let missing = markdown_under(BOOK.into()).into_iter().filter(|path| !listed.contains(path));
    assert_none(missing.map(|path| path.display().to_string()));
}

#[test]
fn every_command_runs_an_example_that_exists() {
    let examples = examples();
    for Page { path, .. } in pages() {
        let text = read(&path);
        // A name in capitals stands for any.
        let names = examples_run_by(&text).filter(|name| !name.starts_with(char::is_uppercase));
        let unknown = names.filter(|name| !examples.iter().any(|example| example == name));
        assert_none(unknown.map(|name| format!("{}: no example `{name}`", path.display())));
    }
}

#[test]
fn the_gallery_has_every_example_with_its_snapshot() {
    let gallery = read("book/src/gallery.md");
    assert_none(examples().into_iter().filter(|name| {
        !examples_run_by(&gallery).any(|run| run == name)
            || !gallery.contains(&format!("snapshots/{name}__"))
    }));
}
