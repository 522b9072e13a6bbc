//! Reads the bytes of a file, and decodes them as text.

use std::borrow::Cow;
use std::fs::File;
use std::io::Read;
use std::path::Path;
use std::sync::OnceLock;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

pub(super) const MOST_BYTES: usize = 1 << 30;
const LONGEST_LINE: usize = 4 << 20;

/// Gives the bytes of a file, or says why it cannot.
type Source = Box<dyn Fn(&Path) -> Result<Vec<u8>, String> + Send + Sync>;

/// What stands in for the file system in a program that has none.
static SOURCE: OnceLock<Source> = OnceLock::new();

/// Makes all files that this program reads from now on come from `source`.
pub(crate) fn read_files_from(source: Source) {
    _ = SOURCE.set(source);
}

pub(super) fn read(path: &Path) -> Result<Vec<u8>, String> {
    let bytes = match SOURCE.get() {
        Some(source) => Some(source(path)?),
        None => read_from_disk(path)?,
    };
    bytes.filter(|bytes| bytes.len() <= MOST_BYTES).ok_or_else(|| {
        "the file is over the limit of 1 GiB; save only the rows and columns that you need".into()
    })
}

/// Reads at most one byte beyond the limit, and nothing of a file that is known to be over it.
fn read_from_disk(path: &Path) -> Result<Option<Vec<u8>>, String> {
    let unreadable = |error| format!("cannot read the file: {error}");
    let file = File::open(path).map_err(unreadable)?;
    crate::files::protect(path);
    let (size, most) = (file.metadata().map_err(unreadable)?.len(), MOST_BYTES as u64);
    if size > most {
        return Ok(None);
    }
    let mut bytes = Vec::with_capacity(size as usize);
    // A pipe does not know its size.
    file.take(most + 1).read_to_end(&mut bytes).map_err(unreadable)?;
    Ok(Some(bytes))
}

/// The text, and whether its code page is unknown.
///
/// Digits and separators are the same in all code pages, so an unknown one can garble the name
/// of a column, but no value.
pub(super) fn decode<'a>(
    bytes: &'a [u8],
    label: Option<&str>,
) -> Result<(Cow<'a, str>, bool), String> {
    let mut lines = bytes.split(|&byte| byte == b'\n' || byte == b'\r');
    if lines.any(|line| line.len() > LONGEST_LINE) {
        return Err(
            "a line is over the limit of 4 MiB; put each row of the table on its own".into()
        );
    }
    let named = label.map(|label| {
        Encoding::for_label_no_replacement(label.as_bytes()).ok_or_else(|| {
            format!(
                "--encoding {label} is not known; give a name such as windows-1252 or shift_jis"
            )
        })
    });
    let marked = Encoding::for_bom(bytes).map(|(encoding, _)| encoding);
    let known = marked.or(named.transpose()?).or_else(|| match bytes {
        [1..=255, 0, _, 0, ..] => Some(UTF_16LE),
        [0, 1..=255, 0, ..] => Some(UTF_16BE),
        _ => str::from_utf8(bytes).is_ok().then_some(UTF_8),
    });
    let (text, encoding, malformed) = known.unwrap_or(WINDOWS_1252).decode(bytes);
    if let Some(nul) = text.find('\0') {
        return Err(format!(
            "line {} has a NUL character, so this is neither text nor a workbook that opens \
             without a password; save it as \"CSV UTF-8\" or as xlsx",
            text[..=nul].lines().count()
        ));
    }
    if malformed {
        return Err(format!(
            "the text is not valid {}; save it as \"CSV UTF-8\", or give the right --encoding",
            encoding.name()
        ));
    }
    Ok((text, known.is_none()))
}
