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
    /// The column with the date of each clock time, if several could be meant
    #[arg(long, value_name = "COL", help_heading = HEADING)]
    pub(super) date: Option<String>,
    /// Read only the rows with this value in this column
    #[arg(long = "where", value_name = "COL=VALUE", value_parser = condition, help_heading = HEADING)]
    pub(super) conditions: Vec<(String, String)>,
    /// What to do with a row that has a blank cell: refuse or skip
    #[arg(long, value_name = "WHAT", value_parser = Blanks::parse, help_heading = HEADING)]
    pub(super) blanks: Option<Blanks>,
    // The names of these two mean something else to some programs, so each has flags of its own.
    #[arg(skip)]
    pub(super) unit: Option<Unit>,
    #[arg(skip)]
    pub(super) gaps: bool,
    /// The program's `--unit` is that of its results, so that of the file is `--file-unit`.
    #[arg(skip)]
    pub(crate) has_other_unit_flag: bool,
}

fn condition(text: &str) -> Result<(String, String), &'static str> {
    let (column, value) = text.split_once('=').ok_or("give a column and a value, as in desk=A")?;
    Ok((column.into(), value.into()))
}

/// The flags with which a model reads its files.
#[derive(Clone, clap::Args)]
#[command(about = None, long_about = None)]
pub(crate) struct ReadingFlags {
    #[command(flatten)]
    reading: Reading,
    /// The column of arrivals holds the gaps between them
    #[arg(long, help_heading = HEADING)]
    gaps: bool,
    /// The unit of plain service times beside clock times or dates: s, min or h
    #[arg(long, value_name = "UNIT", value_parser = Unit::parse, help_heading = HEADING)]
    file_unit: Option<Unit>,
}

impl ReadingFlags {
    pub const HEADING: &str = HEADING;

    pub fn reading(&self) -> Reading {
        self.reading.clone().gaps(self.gaps).unit(self.file_unit)
    }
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

    /// The column with the date of each clock time: its name, or its number from 1, as text.
    pub fn date(self, column: impl Into<Option<String>>) -> Self {
        Self { date: column.into(), ..self }
    }

    /// Reads only the rows with this value in this column, whatever its case and outer spaces. It is
    /// the flag `--where`. Of several such conditions all must hold.
    pub fn only(mut self, column: impl Into<String>, value: impl Into<String>) -> Self {
        self.conditions.push((column.into(), value.into()));
        self
    }

    /// What to do with a row that has a blank in a column that is read.
    pub fn blanks(self, what: impl Into<Option<Blanks>>) -> Self {
        Self { blanks: what.into(), ..self }
    }

    /// Whether a log's column of arrivals holds the gaps between them.
    pub fn gaps(self, gaps: bool) -> Self {
        Self { gaps, ..self }
    }

    /// These options, and those of `other` where these leave something open.
    pub(crate) fn or(self, other: &Self) -> Self {
        let other = other.clone();
        Self {
            sheet: self.sheet.or(other.sheet),
            header: self.header.or(other.header),
            encoding: self.encoding.or(other.encoding),
            decimal: self.decimal.or(other.decimal),
            dates: self.dates.or(other.dates),
            serial_dates: self.serial_dates.or(other.serial_dates),
            durations: self.durations.or(other.durations),
            days: self.days.or(other.days),
            date: self.date.or(other.date),
            conditions: [other.conditions, self.conditions].concat(),
            blanks: self.blanks.or(other.blanks),
            unit: self.unit.or(other.unit),
            gaps: self.gaps || other.gaps,
            has_other_unit_flag: self.has_other_unit_flag,
        }
    }

    /// The words of a model's command line that would set these options.
    pub(crate) fn as_flags(&self) -> Vec<String> {
        let options = [
            ("sheet", self.sheet.clone()),
            ("header", self.header.map(|row| row.to_string())),
            ("encoding", self.encoding.clone()),
            ("decimal", self.decimal.map(|one| one.spell())),
            ("dates", self.dates.map(|one| one.spell())),
            ("serial-dates", self.serial_dates.map(|one| one.to_string())),
            ("durations", self.durations.map(|one| one.spell())),
            ("days", self.days.map(|one| one.spell())),
            ("date", self.date.clone()),
            ("blanks", self.blanks.map(|one| one.spell())),
            ("file-unit", self.unit.map(|one| one.spell())),
        ];
        let conditions = self.conditions.iter().map(|(c, v)| ("where", Some(format!("{c}={v}"))));
        let options = options.into_iter().chain(conditions);
        let words = options.filter_map(|(name, value)| Some([format!("--{name}"), value?]));
        words.flatten().chain(self.gaps.then(|| "--gaps".into())).collect()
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

impl Unit {
    pub(crate) fn seconds(self) -> f64 {
        match self {
            Self::Seconds => 1.0,
            Self::Minutes => 60.0,
            Self::Hours => 3600.0,
        }
    }
}

choice! {
    /// What to do with a row that has a blank in a column that is read.
    Blanks {
        /// Stop, and name the cell. This is the default.
        Refuse = "refuse",
        /// Leave the row out, and warn of how many there were.
        Skip = "skip",
    }
}
