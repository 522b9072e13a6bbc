//! Says where an input is wrong, and why.

use std::fmt;

/// An input that cannot be used. It prints the file, the row and column if any, and the cause.
#[derive(Clone)]
pub struct Error {
    place: String,
    cause: String,
}

impl Error {
    /// For your own checks of the input. `place` is the file or flag that is wrong.
    pub fn new(place: &str, cause: impl Into<String>) -> Self {
        Self { place: place.to_owned(), cause: cause.into() }
    }

    pub(super) fn row(mut self, row: usize) -> Self {
        self.place += &format!(", row {row}");
        self
    }

    /// `index` counts from 0, and is shown from 1.
    pub(super) fn column(mut self, index: usize, name: Option<&str>) -> Self {
        self.place += &format!(", column {}", index + 1);
        if let Some(name) = name {
            self.place += &format!(" ({})", quote(name));
        }
        self
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}: {}", self.place, self.cause)
    }
}

// `unwrap` and a `main` that returns `Result` print `Debug`, and should show the same sentence.
impl fmt::Debug for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl std::error::Error for Error {}

/// The user's text, short enough for a message and with control characters made visible.
pub(super) fn quote(text: &str) -> String {
    match text.char_indices().nth(40) {
        Some((cut, _)) => format!("{:?}...", &text[..cut]),
        None => format!("{text:?}"),
    }
}

/// The first few of `names`, quoted.
pub(super) fn list<'a>(names: impl Iterator<Item = &'a str>) -> String {
    let shown = names.take(31).enumerate();
    let shown = shown.map(|(index, name)| if index < 30 { quote(name) } else { "...".into() });
    shown.collect::<Vec<_>>().join(", ")
}
