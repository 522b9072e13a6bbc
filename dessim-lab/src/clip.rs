//! Shortening users' text, so that what is stored and shown has a limited size.

/// The most characters of a name.
pub const NAME: usize = 80;

/// At most `most` characters. The middle goes, since like names tend to differ at their ends.
pub fn clip(text: &str, most: usize) -> String {
    let length = text.chars().count();
    if length <= most {
        return text.into();
    }
    let (head, tail) = (most - 1 - most / 3, most / 3);
    text.chars().take(head).chain(['…']).chain(text.chars().skip(length - tail)).collect()
}
