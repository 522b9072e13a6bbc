//! Puts a compiled model, the scripts and the style into one HTML document.

use std::io::Write;

use flate2::Compression;
use flate2::write::GzEncoder;

use crate::html::text::name;

/// The page may load nothing. It makes its workers from text that it holds.
const POLICY: &str = "default-src 'none'; style-src 'unsafe-inline'; \
                      script-src 'unsafe-inline' 'wasm-unsafe-eval'; worker-src blob:";

/// They share one scope, and the last starts the app.
const SCRIPTS: [&str; 5] = [
    include_str!("page/fragment.js"),
    include_str!("page/field.js"),
    include_str!("page/form.js"),
    include_str!("page/workers.js"),
    include_str!("page/main.js"),
];

/// The page of the program with this name, whose WebAssembly is `module`.
pub(super) fn document(program: &str, module: &[u8]) -> String {
    let (title, module, scripts) = (name(program), base64(&gzip(module)), SCRIPTS.concat());
    let (style, body) = (include_str!("page/app.css"), include_str!("page/body.html"));
    let worker = include_str!("page/worker.js");
    format!(
        "<!doctype html>\n<html lang=en><head><meta charset=utf-8>\n\
         <meta name=viewport content=\"width=device-width, initial-scale=1\">\n\
         <meta http-equiv=Content-Security-Policy content=\"{POLICY}\">\n\
         <title>{title}</title>\n<style>\n{style}</style></head>\n<body>\n{body}\
         <script type=text/plain id=worker>\n{worker}</script>\n\
         <script type=text/plain id=module>{module}</script>\n\
         <script>\n{scripts}</script></body></html>\n"
    )
}

fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = GzEncoder::new(Vec::new(), Compression::default());
    encoder.write_all(bytes).and_then(|()| encoder.finish()).expect("a vector takes any bytes")
}

fn base64(bytes: &[u8]) -> String {
    const DIGITS: &[u8; 64] = b"ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
    let mut text = String::new();
    for group in bytes.chunks(3) {
        let byte = |place| group.get(place).map_or(0, |&byte| usize::from(byte));
        let bits = byte(0) << 16 | byte(1) << 8 | byte(2);
        let digit = |place: usize| char::from(DIGITS[(bits >> (18 - 6 * place)) % 64]);
        text.extend((0..4).map(|place| if place <= group.len() { digit(place) } else { '=' }));
    }
    text
}

#[test]
fn base64_gives_the_examples_of_rfc_4648() {
    let encoded = ["", "f", "fo", "foo", "foob", "foobar"].map(|text| base64(text.as_bytes()));
    assert_eq!(encoded, ["", "Zg==", "Zm8=", "Zm9v", "Zm9vYg==", "Zm9vYmFy"]);
}
