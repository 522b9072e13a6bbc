//! Reads encodings and workbooks, and refuses what is past the limits.

use std::io::{Cursor, Write};

use proptest::prelude::*;
use zip::write::{SimpleFileOptions, ZipWriter};

use super::{says, seeded, table};
use crate::input::{Decimal, Reading, Table};

/// A workbook of sheets named `S0`, `S1` and so on. Style 1 is a date, and style 2 a time.
fn workbook(sheets: &[&str]) -> Vec<u8> {
    let mut zip = ZipWriter::new(Cursor::new(Vec::new()));
    let mut add = |name: &str, xml: &str| {
        zip.start_file(name, SimpleFileOptions::default()).unwrap();
        zip.write_all(xml.as_bytes()).unwrap();
    };
    let schema = "http://schemas.openxmlformats.org/officeDocument/2006/relationships";
    let link = |id: &str, kind: &str, target: &str| {
        format!(r#"<Relationship Id="{id}" Type="{schema}/{kind}" Target="{target}"/>"#)
    };
    let (mut names, mut links) = (String::new(), String::new());
    for (n, cells) in sheets.iter().enumerate() {
        let xml = format!("<worksheet><sheetData><row>{cells}</row></sheetData></worksheet>");
        add(&format!("xl/worksheets/{n}.xml"), &xml);
        names += &format!(r#"<sheet name="S{n}" r:id="r{n}"/>"#);
        links += &link(&format!("r{n}"), "worksheet", &format!("worksheets/{n}.xml"));
    }
    let root = link("r", "officeDocument", "xl/workbook.xml");
    add("_rels/.rels", &format!("<Relationships>{root}</Relationships>"));
    add("xl/_rels/workbook.xml.rels", &format!("<Relationships>{links}</Relationships>"));
    let book = format!(r#"<workbook xmlns:r="{schema}"><sheets>{names}</sheets></workbook>"#);
    add("xl/workbook.xml", &book);
    let styles = r#"<xf numFmtId="0"/><xf numFmtId="22"/><xf numFmtId="21"/>"#;
    add("xl/styles.xml", &format!("<styleSheet><cellXfs>{styles}</cellXfs></styleSheet>"));
    zip.finish().unwrap().into_inner()
}

fn number(place: &str, style: u8, value: f64) -> String {
    format!(r#"<c r="{place}" s="{style}"><v>{value}</v></c>"#)
}

fn text(place: &str, text: &str) -> String {
    format!(r#"<c r="{place}" t="inlineStr"><is><t>{text}</t></is></c>"#)
}

#[test]
fn every_encoding_gives_the_same_column() {
    let text = "Größe\tn\r\n1.5\t2\r\n";
    let utf16 =
        |text: &str, order: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(order).collect();
    let marked = format!("\u{feff}{text}");
    for bytes in [
        utf16(&marked, u16::to_le_bytes),
        utf16(&marked, u16::to_be_bytes),
        utf16(text, u16::to_le_bytes),
        utf16(text, u16::to_be_bytes),
        b"Gr\xf6\xdfe\tn\r\n1.5\t2\r\n".to_vec(),
    ] {
        assert_eq!(table(bytes, &Reading::default()).unwrap().numbers("größe").unwrap(), [1.5]);
    }
}

#[test]
fn a_code_page_is_asked_for_when_a_name_needs_it() {
    let bytes = b"\xf7\xe0\xf1\n2\n";
    let read =
        |name: Option<&str>| table(bytes, &Reading::default().encoding(name.map(Into::into)));
    assert_eq!(read(None).unwrap().numbers("1").unwrap(), [2.0]);
    says(read(None).unwrap().numbers("час"), "--encoding");
    assert_eq!(read(Some("windows-1251")).unwrap().numbers("час").unwrap(), [2.0]);
    says(read(Some("utf-8")), "not valid UTF-8");
    says(read(Some("morse")), "not known");
}

#[test]
fn the_header_can_be_given() {
    let read = |row| table("shop,2024\n1,2\n", &Reading::default().header(row));
    assert_eq!(read(1).unwrap().numbers("2024").unwrap(), [2.0]);
    says(read(0).unwrap().numbers("1"), "row 1, column 1");
    says(read(9), "row 9");
}

#[test]
fn a_sheet_gives_numbers_dates_and_times() {
    let cells = [
        text("B1", "Monday"),
        text("B3", "came") + &text("C3", "took") + &text("D3", "kg") + &text("E3", "tip"),
        number("B4", 1, 45_000.75) + &number("C4", 2, 90.0 / 86_400.0) + &number("D4", 0, 1.234),
        number("B6", 1, 45_001.0) + &number("C6", 2, 1.5) + &text("D6", "2,5"),
    ];
    let bytes = workbook(&["", &cells.concat()]);
    let sheet = table(&bytes, &Reading::default()).unwrap();
    assert_eq!(sheet.instants("came").unwrap(), [0.0, 21_600.0]);
    assert_eq!(sheet.numbers("3").unwrap(), [90.0, 129_600.0]);
    says(sheet.numbers("tip"), "sheet \"S1\", row 4, column 5 (\"tip\"): \"\" is an empty cell");
    says(sheet.numbers("kg"), "--decimal");
    let sheet = table(&bytes, &Reading::default().decimal(Decimal::Comma)).unwrap();
    assert_eq!(sheet.numbers("kg").unwrap(), [1.234, 2.5]);
}

#[test]
fn hidden_rows_are_read_and_mentioned() {
    let cells = format!("{}</row><row hidden=\"1\">{}", number("A1", 0, 1.0), number("A2", 0, 2.0));
    let bytes = workbook(&[&number("A1", 0, 3.0), &cells]);
    let read = |sheet: &str| table(&bytes, &Reading::default().sheet(sheet.to_owned())).unwrap();
    assert_eq!(read("S1").numbers("1").unwrap(), [1.0, 2.0]);
    assert!(read("S1").warnings()[0].contains("hidden rows, 1 in all"));
    assert!(read("S0").warnings().is_empty());
}

#[test]
fn an_open_document_gives_clock_times_and_names_its_formulas() {
    let row = |attributes: &str, time: &str, last: &str| {
        let came =
            format!(r#"<table:table-cell office:value-type="time" office:time-value="{time}"/>"#);
        format!("<table:table-row {attributes}>{came}<table:table-cell {last}/></table:table-row>")
    };
    let rows = row("", "PT23H59M00S", r#"office:value-type="float" office:value="2""#)
        + &row(r#"table:visibility="collapse""#, "PT00H01M30S", r#"table:formula="of:=[.B1]*2""#);
    let content = format!(
        r#"<office:document-content><office:body><office:spreadsheet><table:table table:name="S">{rows}</table:table></office:spreadsheet></office:body></office:document-content>"#
    );
    let mut zip = ZipWriter::new(Cursor::new(Vec::new()));
    for (name, text) in [
        ("mimetype", "application/vnd.oasis.opendocument.spreadsheet"),
        ("META-INF/manifest.xml", "<manifest:manifest/>"),
        ("content.xml", &content),
    ] {
        zip.start_file(name, SimpleFileOptions::default()).unwrap();
        zip.write_all(text.as_bytes()).unwrap();
    }
    let sheet = table(zip.finish().unwrap().into_inner(), &Reading::default()).unwrap();
    assert_eq!(sheet.instants("1").unwrap(), [0.0, 150.0]);
    says(sheet.numbers("2"), "is a formula with no stored value");
    assert!(sheet.warnings()[0].contains("hidden rows"));
}

#[test]
fn one_of_several_sheets_must_be_chosen() {
    let bytes = workbook(&[&number("A1", 0, 1.0), &number("A1", 0, 2.0)]);
    says(table(&bytes, &Reading::default()), "--sheet one of \"S0\", \"S1\"");
    let read = |sheet: &str| table(&bytes, &Reading::default().sheet(sheet.to_owned()));
    assert_eq!(read("s1").unwrap().numbers("1").unwrap(), [2.0]);
    assert_eq!(read("1").unwrap().numbers("1").unwrap(), [1.0]);
    says(read("3"), "no sheet \"3\"");
    says(table(&bytes[..100], &Reading::default()), "cannot read this as an xlsx");
}

#[test]
fn what_is_past_a_limit_is_refused() {
    let far_apart = workbook(&[&(number("A1", 0, 1.0) + &number("XFD1048576", 0, 2.0))]);
    says(table(far_apart, &Reading::default()), "spans 1048576 rows and 16384 columns");

    // The size of a part stands 24 bytes into its entry in the directory.
    let mut huge = workbook(&[""]);
    let entry = huge.windows(4).position(|bytes| bytes == b"PK\x01\x02").unwrap();
    huge[entry + 24..entry + 28].copy_from_slice(&(600u32 << 20).to_le_bytes());
    says(table(huge, &Reading::default()), "limit of 512 MiB");

    let file = tempfile::NamedTempFile::new().unwrap();
    file.as_file().set_len((1 << 30) + 1).unwrap();
    says(Table::read(file.path()), "limit of 1 GiB");
}

proptest! {
    #![proptest_config(seeded())]

    #[test]
    fn no_layout_changes_or_drops_a_value(
        values in prop::collection::vec(0..100_000u32, 1..40),
        separator in "[,;\t ]",
        title in "(|Desk log of today\n|Desk 2, 3 May 2024\n\n|# rows: 12\n)",
        end in "(\n|\r\n|\r|\n\n)",
        comma: bool,
    ) {
        let mark = if comma && separator != "," { ',' } else { '.' };
        let mut text = format!("{title}no{separator}Work{separator}who{end}");
        for (n, value) in values.iter().enumerate() {
            let (whole, cents) = (value / 100, value % 100);
            text += &format!("{n}{separator}{whole}{mark}{cents:02}{separator}Ann{end}");
        }
        let expected: Vec<f64> = values.iter().map(|&value| f64::from(value) / 100.0).collect();
        let read = table(&text, &Reading::default()).and_then(|table| table.numbers("work"));
        prop_assert_eq!(read.map_err(|error| error.to_string()), Ok(expected), "{}", text);
    }
}
