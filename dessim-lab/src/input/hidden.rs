//! Counts the hidden rows of a sheet, which the reader of its cells does not tell.

use std::io::{BufReader, Cursor};

use quick_xml::Reader;
use quick_xml::events::Event;
use zip::ZipArchive;

/// Calls `visit` with the name of each element of a part, and a way to get its attributes.
fn each_element(
    bytes: &[u8],
    part: &str,
    mut visit: impl FnMut(&str, &dyn Fn(&str) -> Option<String>),
) -> Option<()> {
    let mut archive = ZipArchive::new(Cursor::new(bytes)).ok()?;
    let mut reader = Reader::from_reader(BufReader::new(archive.by_name(part).ok()?));
    let mut buffer = Vec::new();
    loop {
        buffer.clear();
        match reader.read_event_into(&mut buffer).ok()? {
            Event::Start(element) | Event::Empty(element) => {
                let attribute = |name: &str| {
                    let mut all = element.attributes().flatten();
                    let found = all.find(|one| one.key.local_name().as_ref() == name)?;
                    Some(quick_xml::escape::unescape(&found.value).ok()?.into_owned())
                };
                visit(element.local_name().as_ref(), &attribute);
            }
            Event::Eof => return Some(()),
            _ => {}
        }
    }
}

/// The attribute `wanted` of the element of a part whose attribute `key` has a value.
fn look_up(bytes: &[u8], part: &str, (key, value): (&str, &str), wanted: &str) -> Option<String> {
    let mut found = None;
    each_element(bytes, part, |_, attribute| {
        if found.is_none() && attribute(key).as_deref() == Some(value) {
            found = attribute(wanted);
        }
    });
    found
}

pub(super) fn in_xlsx(bytes: &[u8], sheet: &str) -> Option<usize> {
    let id = look_up(bytes, "xl/workbook.xml", ("name", sheet), "id")?;
    let target = look_up(bytes, "xl/_rels/workbook.xml.rels", ("Id", &id), "Target")?;
    let part = target.strip_prefix('/').map_or(format!("xl/{target}"), String::from);
    let mut count = 0;
    each_element(bytes, &part, |element, attribute| {
        let is_hidden = || matches!(attribute("hidden").as_deref(), Some("1" | "true"));
        count += usize::from(element == "row" && is_hidden());
    });
    Some(count)
}

pub(super) fn in_ods(bytes: &[u8], sheet: &str) -> Option<usize> {
    let (mut is_inside, mut count) = (false, 0);
    each_element(bytes, "content.xml", |element, attribute| match element {
        "table" => is_inside = attribute("name").as_deref() == Some(sheet),
        "table-row" if is_inside && attribute("visibility").is_some_and(|how| how != "visible") => {
            let repeats = attribute("number-rows-repeated").and_then(|n| n.parse::<u32>().ok());
            count += repeats.unwrap_or(1) as usize;
        }
        _ => {}
    })?;
    Some(count)
}
