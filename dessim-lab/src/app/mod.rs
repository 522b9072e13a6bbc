//! The app: a model as one web page.
//!
//! `build` compiles the model's program to WebAssembly, and `document` wraps that in a page with the
//! scripts of `page/`. There the program runs in workers, once for each task. Its `main` finds that
//! it has a page in place of a command line, and goes to `program`. `messages` has all that the two
//! say to each other, `form` describes the flags, and `entries` reads what was typed into the form.

mod build;
mod document;
mod entries;
mod form;
mod messages;
mod program;

pub(crate) use build::Flags;
pub(crate) use program::Page;
