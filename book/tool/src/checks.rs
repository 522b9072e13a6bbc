//! The README and the book: every listing is compiled or compared, and every link leads somewhere.

use std::path::{Path, PathBuf};

use pulldown_cmark::{CodeBlockKind, Event, Options, Parser, Tag, TagEnd};

use super::{BOOK, MARK, enter_repository, entries, markdown_under, page_paths, read, refreshed};

fn pages() -> Vec<Page> {
    enter_repository();
    page_paths().into_iter().map(Page::read).collect()
}

fn examples() -> Vec<String> {
    enter_repository();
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

#[track_caller]
fn assert_none(faults: impl IntoIterator<Item = String>) {
    let faults = Vec::from_iter(faults);
    assert!(faults.is_empty(), "\n{}", faults.join("\n"));
}

#[derive(Default)]
struct Page {
    path: PathBuf,
    source: String,
    /// What follows the opening fence, the text within, and whether a mark says where that is from.
    blocks: Vec<(String, String, bool)>,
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
        let (mut page, mut text) =
            (Self { path, source: source.into(), ..Self::default() }, String::new());
        let mut fence = String::new();
        for (event, range) in Parser::new_ext(source, Options::ENABLE_TABLES).into_offset_iter() {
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
                Event::End(TagEnd::CodeBlock) => {
                    let before = source[..range.start].lines().last();
                    let is_marked = before.is_some_and(|line| line.starts_with(MARK));
                    page.blocks.push((fence.clone(), text.clone(), is_marked));
                }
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

    fn check_block(&self, fence: &str, text: &str, is_marked: bool) -> Result<(), String> {
        // An error code may follow `compile_fail`.
        match fence.split(",E").next().unwrap() {
            "sh" | "toml" => Ok(()),
            "rust" | "rust,no_run" | "rust,compile_fail" | "rust,should_panic" => {
                let listed = read("src/book.rs").contains(&format!("\"{}\"", self.path.display()));
                require(listed, "a `rust` block, but src/book.rs does not list the page")?;
                let is_hidden = |line: &str| line == "#" || line.starts_with("# ");
                require(!text.lines().any(is_hidden), "a line that only a renderer would hide")
            }
            "rs" | "text" | "python" => {
                require(is_marked, "pasted, with no mark of where it is from")
            }
            _ => Err(format!("nothing checks a block fenced as `{fence}`")),
        }
    }

    fn check_link(&self, link: &str) -> Result<(), String> {
        if link.contains("://") {
            return Ok(());
        }
        // `book/build` makes these pages from the examples.
        if let Some(app) = link.strip_prefix("apps/").and_then(|app| app.strip_suffix(".html")) {
            let exists = Path::new("examples").join(app).with_extension("rs").exists();
            return require(exists, format!("{link}: no such example"));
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
        let blocks =
            self.blocks.iter().map(|(fence, text, mark)| self.check_block(fence, text, *mark));
        let links = self.links.iter().map(|link| self.check_link(link));
        let is_fresh = refreshed(&self.source)
            .and_then(|new| require(new == self.source, "stale: run `cargo run -p dessim-book`"));
        let is_plain = require(!self.source.contains("{{#"), "only mdBook can show `{{#..}}`");
        let faults = blocks.chain(links).chain([is_fresh, is_plain]).filter_map(Result::err);
        faults.map(|fault| format!("{}: {fault}", self.path.display())).collect()
    }
}

fn require(holds: bool, fault: impl Into<String>) -> Result<(), String> {
    if holds { Ok(()) } else { Err(fault.into()) }
}

#[test]
fn every_block_is_checked_and_every_link_resolves() {
    assert_none(pages().iter().flat_map(Page::faults));
}

#[test]
fn a_bad_block_or_link_is_found() {
    enter_repository();
    for source in [
        "```rust\nlet unlisted = 1;\n```",
        "```rust,ignore\n```",
        "    indented",
        "```text\npasted\n```",
        "{{#include ../../examples/bank.rs}}",
        "<!-- from examples/absent.rs -->\n```rs\n```",
        "<!-- from examples/bank.rs:custom -->\n```rs\n```",
        "<!-- from examples/snapshots/bank__output.snap:1:999 -->\n```text\n```",
        "<!-- from examples/snapshots/bank__output.snap -->\n```text\nstale\n```",
        "![picture](absent.svg)",
        "[app](apps/absent.html)",
        "[heading](gallery.md#absent)",
        "[outside](../../README.md)",
    ] {
        assert_eq!(Page::parse(source, "book/src/new.md".into()).faults().len(), 1, "{source}");
    }
}

#[test]
fn every_page_is_in_the_summary() {
    enter_repository();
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
    let (examples, gallery) = (examples(), read("book/src/gallery.md"));
    assert_none(examples.into_iter().filter(|name| {
        !examples_run_by(&gallery).any(|run| run == name)
            || !gallery.contains(&format!("snapshots/{name}__"))
    }));
}
