//! The options that settle what a file leaves open.

use crate::params::{Form, Param, choose};

/// How to read a file, where the file itself does not say.
///
/// Nothing need be set until a message asks for it. Messages name each option as a flag:
/// `--dates dmy` is `.dates(Dates::Dmy)`. Each method also takes an `Option`, so that a model can
/// pass on a parameter of its own.
///
/// ```no_run
/// use dessim_lab::input::{Dates, Reading, Table};
///
/// let table = Table::read_with("desk.csv", &Reading::default().dates(Dates::Dmy))?;
/// # Ok::<(), dessim_lab::input::Error>(())
/// ```
#[derive(Clone, Debug, Default, PartialEq, clap::Args)]
#[must_use]
#[non_exhaustive]
pub struct Reading {
    /// The sheet of a workbook: its name, or its number from 1
    #[arg(long, help_heading = HEADING)]
    pub(super) sheet: Option<String>,
    /// The row that names the columns, or 0 if there is none
    #[arg(long, value_name = "ROW", help_heading = HEADING)]
    pub(super) header: Option<usize>,
    /// The code page of text that is not Unicode, such as windows-1252
    #[arg(long, value_name = "NAME", help_heading = HEADING)]
    pub(super) encoding: Option<String>,
    /// The decimal mark: point or comma
    #[arg(long, value_name = "MARK", value_parser = Decimal::parse, help_heading = HEADING)]
    pub(super) decimal: Option<Decimal>,
    /// The order of day, month and year: dmy, mdy or ymd
    #[arg(long, value_name = "ORDER", value_parser = Dates::parse, help_heading = HEADING)]
    pub(super) dates: Option<Dates>,
    /// Whether instants such as 45355.29 are a spreadsheet's count of days
    #[arg(long, value_name = "BOOL", help_heading = HEADING)]
    pub(super) serial_dates: Option<bool>,
    /// What a duration such as 1:30 is: h:mm or m:ss
    #[arg(long, value_name = "FORM", value_parser = Durations::parse, help_heading = HEADING)]
    pub(super) durations: Option<Durations>,
    /// Whether clock times are of one day, or run on past midnight: one or several
    #[arg(long, value_parser = Days::parse, help_heading = HEADING)]
    pub(super) days: Option<Days>,
    // Only a `Log` has a use for it, and the `dessim` command reads none.
    #[arg(skip)]
    pub(super) unit: Option<Unit>,
}

const HEADING: &str = "Reading the file";

impl Reading {
    /// The sheet of a workbook: its name, or its number from 1, as text.
    pub fn sheet(self, sheet: impl Into<Option<String>>) -> Self {
        Self { sheet: sheet.into(), ..self }
    }

    /// The row that names the columns, counted from 1, or 0 if there is none.
    pub fn header(self, row: impl Into<Option<usize>>) -> Self {
        Self { header: row.into(), ..self }
    }

    /// The code page of text that is not Unicode, such as `windows-1252` or `shift_jis`.
    pub fn encoding(self, name: impl Into<Option<String>>) -> Self {
        Self { encoding: name.into(), ..self }
    }

    /// The decimal mark.
    pub fn decimal(self, mark: impl Into<Option<Decimal>>) -> Self {
        Self { decimal: mark.into(), ..self }
    }

    /// The order of day, month and year.
    pub fn dates(self, order: impl Into<Option<Dates>>) -> Self {
        Self { dates: order.into(), ..self }
    }

    /// Whether instants such as `45355.29` are a spreadsheet's count of days.
    pub fn serial_dates(self, serial: impl Into<Option<bool>>) -> Self {
        Self { serial_dates: serial.into(), ..self }
    }

    /// What a duration such as `1:30` is.
    pub fn durations(self, form: impl Into<Option<Durations>>) -> Self {
        Self { durations: form.into(), ..self }
    }

    /// Whether clock times are of one day, or run on past midnight.
    pub fn days(self, days: impl Into<Option<Days>>) -> Self {
        Self { days: days.into(), ..self }
    }

    /// The unit of a log's service times, if they are plain numbers beside clock times or dates.
    pub fn unit(self, unit: impl Into<Option<Unit>>) -> Self {
        Self { unit: unit.into(), ..self }
    }
}

/// An enum that can be a model's parameter. The derive cannot be used here, below `dessim`.
macro_rules! choice {
    ($(#[$doc:meta])* $name:ident { $($(#[$about:meta])* $variant:ident = $word:literal,)* }) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        #[non_exhaustive]
        pub enum $name {
            $($(#[$about])* $variant,)*
        }

        #[diagnostic::do_not_recommend]
        impl Param for $name {
            const FORM: Form = Form::Choice(&[$($word),*]);

            fn parse(text: &str) -> Result<Self, String> {
                choose(&[$($word),*], text).map(|place| [$(Self::$variant),*][place])
            }

            fn spell(&self) -> String {
                match self { $(Self::$variant => $word),* }.into()
            }
        }
    };
}

choice! {
    /// The mark between the whole and the fraction of a number. The other one groups thousands.
    Decimal {
        /// `1,234.5`
        Point = "point",
        /// `1.234,5`
        Comma = "comma",
    }
}

choice! {
    /// The order of the numbers in a date.
    Dates {
        /// `01/02/03` is 1 February 2003.
        Dmy = "dmy",
        /// `01/02/03` is 2 January 2003.
        Mdy = "mdy",
        /// `01/02/03` is 3 February 2001.
        Ymd = "ymd",
    }
}

choice! {
    /// What a duration of two parts is.
    Durations {
        /// `1:30` is 90 minutes.
        HoursMinutes = "h:mm",
        /// `1:30` is 90 seconds.
        MinutesSeconds = "m:ss",
    }
}

choice! {
    /// The days that clock times with no date belong to.
    Days {
        /// All are of one day, and the rows may be in any order.
        One = "one",
        /// The rows are in order of time, and a step back of over an hour starts the next day.
        Several = "several",
    }
}

choice! {
    /// The unit of plain numbers beside clock times or dates.
    Unit {
        /// `90` is 90 seconds.
        Seconds = "s",
        /// `90` is 5,400 seconds.
        Minutes = "min",
        /// `1.5` is 5,400 seconds.
        Hours = "h",
    }
}
