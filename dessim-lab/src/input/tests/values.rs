//! Reads columns of numbers, clock times, durations and dates.

use proptest::prelude::*;

use super::{says, seeded, table};
use crate::input::{Dates, Days, Decimal, Durations, Error, Reading};

fn column(cells: &[&str]) -> String {
    cells.iter().fold("x\tnote\n".into(), |text, cell| text + cell + "\t0\n")
}

fn numbers(cells: &[&str], reading: Reading) -> Result<Vec<f64>, Error> {
    table(column(cells), &reading)?.numbers("x")
}

fn instants(cells: &[&str], reading: Reading) -> Result<Vec<f64>, Error> {
    table(column(cells), &reading)?.instants("x")
}

fn usual() -> Reading {
    Reading::default()
}

#[test]
fn numbers_are_read_with_either_mark_and_with_groups() {
    for cell in ["1234.5", "1,234.5", "1.234,5", "1 234,5", "1\u{a0}234,5", "1'234.5", "1,2345E+03"]
    {
        assert_eq!(numbers(&[cell], usual()).unwrap(), [1234.5], "{cell}");
    }
    assert_eq!(numbers(&["\u{2212}2", "1.234"], usual()).unwrap(), [-2.0, 1.234]);
    assert_eq!(numbers(&["1,234", "0,5"], usual()).unwrap(), [1.234, 0.5]);
    for cell in ["1,23,4", "12 34", "1.2.3", "5%", "-", ",", "1,5,"] {
        says(numbers(&["1", cell], usual()), "row 3, column 1");
    }
    says(numbers(&["1,5", "2.5"], usual()), "row 3, column 1 (\"x\"): \"2.5\" has another decimal");
}

#[test]
fn decimals_are_not_guessed_from_thousands() {
    says(numbers(&["7", "1,234"], usual()), "row 3, column 1 (\"x\"): \"1,234\" could");
    assert_eq!(numbers(&["1,234"], usual().decimal(Decimal::Point)).unwrap(), [1234.0]);
    says(table("a;b\n1.234;5", &usual()).unwrap().numbers("a"), "--decimal comma");
    for text in ["1,5\n2,25", "work\n1,5\n2,25"] {
        says(table(text, &usual()).unwrap().numbers("1"), "--decimal comma");
        let one = table(text, &usual().decimal(Decimal::Comma)).unwrap();
        assert_eq!(one.numbers("1").unwrap(), [1.5, 2.25]);
    }
}

#[test]
fn a_single_column_keeps_its_spaces() {
    let read = |text| table(text, &usual()).unwrap();
    assert_eq!(read("time in shop\n1.5\n2").numbers("time in shop").unwrap(), [1.5, 2.0]);
    let dates = read("2024-01-31 7:00\n2024-01-31 7:01");
    assert_eq!(dates.instants("1").unwrap(), [0.0, 60.0]);
    assert_eq!(read("11:00 AM 1\n1:00 PM 2").instants("1").unwrap(), [0.0, 7200.0]);
}

#[test]
fn durations_are_in_seconds() {
    for cell in ["0:01:30", "00.01.30", "90s", "1.5 min", "1m 30s", "PT1M30S", "1:30.0"] {
        assert_eq!(numbers(&[cell], usual()).unwrap(), [90.0], "{cell}");
    }
    for cell in ["26:00:00", "1 days 02:00:00", "1 day, 2:00:00", "1d2h"] {
        assert_eq!(numbers(&[cell], usual()).unwrap(), [93_600.0], "{cell}");
    }
    let short = |form| numbers(&["1:30"], usual().durations(form)).unwrap();
    assert_eq!(short(Durations::HoursMinutes), [5400.0]);
    assert_eq!(short(Durations::MinutesSeconds), [90.0]);
    for cell in ["7:01 PM", "2024-01-31", "1s 2h", "-1 s", "3 cats"] {
        says(numbers(&[cell], usual()), "row 2, column 1");
    }
}

#[test]
fn midnight_is_passed_only_where_that_is_plain_or_asked_for() {
    assert_eq!(instants(&["11:59 PM", "12:01 am"], usual()).unwrap(), [0.0, 120.0]);
    let two_days = ["9:00", "15:00", "16:00", "17:00", "9:10", "10:00", "11:00"];
    for cells in
        [&two_days[..], &["0:10", "23:50", "0:20"], &["12:59", "1:01"], &["23:00", "25:00"]]
    {
        says(instants(cells, usual()), "--days several");
    }
    let last = |cells: &[&str], days| instants(cells, usual().days(days)).unwrap().pop().unwrap();
    assert_eq!(last(&two_days, Days::Several), 26.0 * 3600.0);
    assert_eq!(last(&two_days, Days::One), 8.0 * 3600.0);
    assert_eq!(last(&["23:00", "25:00"], Days::Several), 7200.0);
    assert_eq!(last(&["23:58", "0:01", "23:59", "0:02"], Days::Several), 240.0);
    let apart = table("day,at\n2024-01-01,7:00\n2024-01-02,8:00", &usual()).unwrap();
    assert_eq!(apart.instants("at").unwrap(), [0.0, 25.0 * 3600.0]);
    let serial = |reading| table("day,at\n45365,7:00\n45365,7:01\n45366,8:00", &reading).unwrap();
    says(serial(usual()).instants("at"), "--serial-dates true");
    assert_eq!(serial(usual().serial_dates(true)).instants("at").unwrap()[2], 25.0 * 3600.0);
}

#[test]
fn dates_are_read_in_many_spellings() {
    // 2024 has a 29 February.
    for cell in [
        "2024-03-01T19:00:00",
        "2024/3/1 7:00 PM",
        "1 Mar 2024 19:00",
        "Friday, March 1, 2024, 7:00:00 pm",
        "2024-03-01 19.00.00",
    ] {
        assert_eq!(instants(&["2024-02-28", cell], usual()).unwrap(), [0.0, 241_200.0], "{cell}");
    }
    let zoned = ["2024-03-31T01:30+01:00", "2024-03-31 03:30:00.25 +0200", "2024-03-31T02:00Z"];
    assert_eq!(instants(&zoned, usual()).unwrap(), [0.0, 3600.25, 5400.0]);
    says(instants(&["2024-01-01 7:00Z", "2024-01-01 8:00"], usual()), "time zone");
    says(instants(&["2023-02-28", "2023-02-29"], usual()), "row 3");
}

#[test]
fn day_is_not_guessed_from_month() {
    let cells = ["01/02/2024", "02/02/2024"];
    says(instants(&cells, usual()), "row 3, column 1 (\"x\"): \"02/02/2024\" does not show");
    assert_eq!(instants(&cells, usual().dates(Dates::Dmy)).unwrap()[1], 86_400.0);
    assert_eq!(instants(&cells, usual().dates(Dates::Mdy)).unwrap()[1], 31.0 * 86_400.0);
    assert_eq!(instants(&["1.2.2024 7:00", "1.2.2024 7:01"], usual()).unwrap()[1], 60.0);
    assert_eq!(
        instants(&["01.02.24", "02.02.24"], usual().dates(Dates::Dmy)).unwrap()[1],
        86_400.0
    );
    says(instants(&["13/01/2024", "01/13/2024"], usual()), "row 3");
}

proptest! {
    #![proptest_config(seeded())]

    #[test]
    fn a_number_reads_back(millions in 1..999u32, rest in 0..1_000_000u32, cents in 0..100u32,
                           marks in prop::sample::select(vec![(",", "."), (".", ","), (" ", ",")])) {
        let (group, mark) = marks;
        let (thousands, ones) = (rest / 1000, rest % 1000);
        let cell = format!("{millions}{group}{thousands:03}{group}{ones:03}{mark}{cents:02}");
        let expected: f64 = format!("{millions}{rest:06}.{cents:02}").parse().unwrap();
        prop_assert_eq!(numbers(&[&cell], usual()).unwrap(), [expected]);
    }

    #[test]
    fn a_clock_time_reads_back(h in 0..24u32, m in 0..60u32, s in 0..60u32) {
        let half = if h < 12 { "AM" } else { "p.m." };
        for cell in [
            format!("{h}:{m:02}:{s:02}"),
            format!("{h:02}.{m:02}.{s:02}"),
            format!("{}:{m:02}:{s:02} {half}", (h + 11) % 12 + 1),
        ] {
            let read = instants(&["0:00", &cell], usual()).unwrap();
            prop_assert_eq!(read[1], f64::from(h * 3600 + m * 60 + s));
        }
    }

    #[test]
    fn a_date_reads_back(year in 0..60u32, month in 1..=12u32, day in 1..=28u32) {
        let lengths = [31, 28 + u32::from(year % 4 == 0), 31, 30, 31, 30, 31, 31, 30, 31, 30];
        let before: u32 = lengths[..month as usize - 1].iter().sum();
        let days = 365 * year + year.div_ceil(4) + before + day - 1;
        for (cell, order) in [
            (format!("{day}.{month}.20{year:02} 0:01"), Dates::Dmy),
            (format!("{month}/{day}/{year:02} 12:01 AM"), Dates::Mdy),
            (format!("{year:02}-{month:02}-{day:02}T00:01"), Dates::Ymd),
        ] {
            let read = instants(&["2000-01-01", &cell], usual().dates(order)).unwrap();
            prop_assert_eq!(read[1], f64::from(days) * 86_400.0 + 60.0);
        }
    }

    #[test]
    fn any_cell_is_finite_or_named(cell in "([0-9]{1,4}|[-+:.,/ TZeéhs]|PM|Jan){1,9}") {
        for result in [numbers(&[&cell], usual()), instants(&[&cell], usual())] {
            match result {
                Ok(values) => prop_assert!(values.len() == 1 && values[0].is_finite()),
                Err(error) => prop_assert!(error.to_string().starts_with("log.csv")),
            }
        }
    }
}
