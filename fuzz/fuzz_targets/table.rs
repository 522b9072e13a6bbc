//! Any bytes as a file give a usable log, or an error that names the file.

#![no_main]

use std::sync::LazyLock;

use dessim_lab::input::{Dates, Days, Decimal, Durations, Error, Log, Reading, Table};
use tempfile::NamedTempFile;

static FILE: LazyLock<NamedTempFile> = LazyLock::new(|| NamedTempFile::new().unwrap());

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    std::fs::write(FILE.path(), bytes).unwrap();
    let settled = Reading::default()
        .header(bytes.len() % 3)
        .decimal(Decimal::Comma)
        .dates(Dates::Mdy)
        .durations(Durations::MinutesSeconds)
        .days(Days::Several);
    for reading in [Reading::default(), settled] {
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
    }
});

fn names_the_file(error: Error) {
    assert!(error.to_string().starts_with(FILE.path().to_str().unwrap()), "{error}");
}
