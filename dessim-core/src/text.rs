//! Numbers, names and paragraphs as all of dessim prints them.

use std::fmt;

/// The columns that printed paragraphs keep to.
pub const WIDTH: usize = 80;

/// A number to four significant digits, and a whole number in full.
pub fn digits(value: f64) -> String {
    match value.abs() {
        0.0 => "0".into(),
        size if !(1e-4..1e12).contains(&size) => format!("{value:.3e}"),
        size if size.fract() == 0.0 => format!("{value}"),
        size => format!("{value:.*}", (3.0 - libm::log10(size).floor()).max(0.0) as usize),
    }
}

/// A name on one line, whatever it holds.
pub fn plain(name: &str) -> String {
    name.replace(char::is_control, " ")
}

/// Writes `text` broken at spaces to fit the width, with all lines but the first indented.
pub fn paragraph(f: &mut fmt::Formatter, text: &str) -> fmt::Result {
    paragraph_within(f, text, WIDTH)
}

/// As `paragraph`, for another width.
pub fn paragraph_within(f: &mut fmt::Formatter, text: &str, width: usize) -> fmt::Result {
    let options = textwrap::Options::new(width).subsequent_indent("  ");
    // Flags have hyphens, and must stay whole. Naming each choice keeps another crate's features
    // of `textwrap` from changing it.
    let options = (options.word_splitter(textwrap::WordSplitter::NoHyphenation))
        .word_separator(textwrap::WordSeparator::AsciiSpace)
        .wrap_algorithm(textwrap::WrapAlgorithm::FirstFit);
    writeln!(f, "{}", textwrap::fill(&plain(text), options))
}
