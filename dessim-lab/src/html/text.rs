//! Users' text, made short and kept text. Nothing of theirs enters a page in any other way.

pub use crate::clip::{NAME, clip};

/// Clipped, and fit for an element or an attribute in double quotes.
pub fn short(text: &str, most: usize) -> String {
    let text = clip(text, most).replace(char::is_control, " ").replace('&', "&amp;");
    text.replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}

/// A name, as [`short`] gives it.
pub fn name(text: &str) -> String {
    short(text, NAME)
}

/// JSON that cannot end the `<script>` element that it stands in.
pub fn json(value: &serde_json::Value) -> String {
    value.to_string().replace('<', "\\u003c")
}

/// `1 notice`, `2 notices`.
pub fn count(n: usize, thing: &str) -> String {
    format!("{n} {thing}{}", if n == 1 { "" } else { "s" })
}

#[test]
fn long_text_loses_its_middle() {
    assert_eq!(clip("äbcdef", 6), "äbcdef");
    assert_eq!(clip("äbcdefö", 6), "äbc…fö");
    assert_eq!(name("<a b=\"&\">\n"), "&lt;a b=&quot;&amp;&quot;&gt; ");
}
