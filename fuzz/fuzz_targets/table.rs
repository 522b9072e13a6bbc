//! Any bytes as a file give a usable log, or an error that names the file.

#![no_main]

use std::io::{Cursor, Write};
use std::sync::LazyLock;

use dessim_lab::input::{Blanks, Dates, Days, Decimal, Durations, Error, Log, Reading, Table};
use tempfile::NamedTempFile;
use zip::write::{SimpleFileOptions, ZipWriter};

static FILE: LazyLock<NamedTempFile> = LazyLock::new(|| NamedTempFile::new().unwrap());

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    // A zip file has checksums that no mutation keeps, so XML is packed into a workbook.
    let packed = bytes.starts_with(b"<").then(|| workbooks(bytes));
    packed.into_iter().flatten().chain([bytes.to_vec()]).for_each(|bytes| read(&bytes));
});

/// An xlsx and an ods workbook with `cells` in their only sheet.
fn workbooks(cells: &[u8]) -> [Vec<u8>; 2] {
    let cells = String::from_utf8_lossy(cells);
    let link = |kind: &str, target: &str| {
        let kind =
            format!("http://schemas.openxmlformats.org/officeDocument/2006/relationships/{kind}");
        format!(
            r#"<Relationships><Relationship Id="r" Type="{kind}" Target="{target}"/></Relationships>"#
        )
    };
    let xlsx = vec![
        ("_rels/.rels", link("officeDocument", "xl/workbook.xml")),
        ("xl/_rels/workbook.xml.rels", link("worksheet", "worksheets/1.xml")),
        (
            "xl/workbook.xml",
            r#"<workbook><sheets><sheet name="S" r:id="r"/></sheets></workbook>"#.into(),
        ),
        ("xl/worksheets/1.xml", format!("<worksheet><sheetData>{cells}</sheetData></worksheet>")),
    ];
    let ods = vec![
        ("mimetype", "application/vnd.oasis.opendocument.spreadsheet".into()),
        ("META-INF/manifest.xml", "<manifest:manifest/>".into()),
        ("content.xml", format!(r#"<table:table table:name="S">{cells}</table:table>"#)),
    ];
    [xlsx, ods].map(|parts| {
        let mut zip = ZipWriter::new(Cursor::new(Vec::new()));
        for (name, text) in parts {
            zip.start_file(name, SimpleFileOptions::default()).unwrap();
            zip.write_all(text.as_bytes()).unwrap();
        }
        zip.finish().unwrap().into_inner()
    })
}

fn read(bytes: &[u8]) {
    std::fs::write(FILE.path(), bytes).unwrap();
    let settled = Reading::default()
        .header(bytes.len() % 3)
        .decimal(Decimal::Comma)
        .dates(Dates::Mdy)
        .durations(Durations::MinutesSeconds)
        .days(Days::Several);
    let chosen = Reading::default().only("3", "a").blanks(Blanks::Skip).date("4".to_owned());
    for reading in [Reading::default(), settled, chosen, Reading::default().gaps(true)] {
        let Ok(table) = Table::read_with(FILE.path(), &reading).map_err(names_the_file) else {
            continue;
        };
        let logs =
            [Log::with_service(&table, "1", "2"), Log::with_start_and_end(&table, "1", "2", "3")];
        for log in logs.into_iter().flat_map(|log| log.map_err(names_the_file)) {
            let mut latest = 0.0;
            for job in log {
                assert!(job.arrival >= latest && job.service >= 0.0, "{job:?}");
                assert!((job.arrival + job.service).is_finite(), "{job:?}");
                latest = job.arrival;
            }
        }
        _ = table.numbers("work").map_err(names_the_file);
        for series in dessim_lab::__private::all_series(&table) {
            _ = series.map_err(names_the_file);
        }
    }
}

fn names_the_file(error: Error) {
    assert!(error.to_string().starts_with(FILE.path().to_str().unwrap()), "{error}");
}
