//! The series that the `dessim` command works on: gaps, lengths of service, blocks and time stamps.

use super::Values;
use super::cell::Role;
use super::column::between;
use super::time::{DAY, HOUR, Kind};
use super::{Error, Table, date};

/// The share of the values that are below the one before.
pub(super) fn share_stepping_back(values: &[f64]) -> f64 {
    values.windows(2).filter(|pair| pair[1] < pair[0]).count() as f64 / values.len() as f64
}

impl Table {
    /// The instants of a column in the order of the file, and the same by the clock on the wall.
    fn stamps(&self, column: usize) -> Result<(Kind, Vec<(f64, f64)>), Error> {
        let table = self.filled_in(&[column]);
        let mut values = table.values(&[column], Role::Instants)?;
        table.settle_days(column, &mut values)?;
        let offset = |row| match values.kind {
            Kind::Zoned => date::offset_in(table.cell(row, column)),
            _ => 0.0,
        };
        Ok((values.kind, (0..).zip(&values.all).map(|(row, &at)| (at, at + offset(row))).collect()))
    }

    /// Sorted instants in seconds from some midnight, by the clock on the wall.
    pub(crate) fn times_of_days(&self, column: &str) -> Result<Vec<f64>, Error> {
        let column = self.find_alone(column)?;
        let (kind, stamps) = self.stamps(column)?;
        let scale = match (kind, self.reading.unit) {
            (Kind::Number, None) => {
                return Err(self.error(format!(
                    "{} has plain numbers, and no clock times or dates; give their --unit s, min \
                     or h, if they count from a midnight",
                    self.title(column)
                )));
            }
            (Kind::Number, Some(unit)) => unit.seconds(),
            _ => 1.0,
        };
        let mut times: Vec<_> = stamps.iter().map(|stamp| scale * stamp.1).collect();
        times.sort_by(f64::total_cmp);
        Ok(times)
    }

    /// The gaps between the instants of a column, and if `per_day` only those within a day.
    pub(crate) fn gaps(&self, column: &str, per_day: bool) -> Result<Values, Error> {
        let column = self.find_alone(column)?;
        let (kind, mut stamps) = self.stamps(column)?;
        if kind == Kind::Number && per_day {
            let title = self.title(column);
            return Err(
                self.error(format!("{title} has no dates or clock times; leave out --per-day"))
            );
        } else if kind == Kind::Number
            && share_stepping_back(&stamps.iter().map(|at| at.0).collect::<Vec<_>>()) > 0.25
        {
            self.warn(format!(
                "the values of {} are in no order, and were sorted as instants. If they are gaps \
                 already, leave out --gaps",
                self.title(column)
            ));
        }
        stamps.sort_by(|a, b| a.0.total_cmp(&b.0));
        let day = |at: (f64, f64)| if kind == Kind::Number { 0.0 } else { (at.1 / DAY).floor() };
        let gaps =
            stamps.windows(2).map(|p| (between(p[0].0, p[1].0, kind), day(p[0]) != day(p[1])));
        let of = |is_night| gaps.clone().filter(move |gap| gap.1 == is_night).map(|gap| gap.0);
        let mean = |is_night| of(is_night).sum::<f64>() / of(is_night).count() as f64;
        if per_day {
            return Ok(Values { kind, all: of(false).collect() });
        } else if mean(true) > (4.0 * mean(false)).max(3.0 * HOUR) && mean(false) > 0.0 {
            self.warn(format!(
                "{} of the gaps are nights, from one day to another, and those are far longer than \
                 the rest. Give --per-day to leave them out",
                of(true).count()
            ));
        }
        Ok(Values { kind, all: gaps.map(|gap| gap.0).collect() })
    }

    /// The time from the instant in one column to that in another, row by row.
    pub(crate) fn spans(&self, start: &str, end: &str) -> Result<Values, Error> {
        let columns = [self.find(start)?, self.find(end)?];
        let table = self.filled_in(&columns);
        let values = table.values(&columns, Role::Instants)?;
        let pairs = (0..).zip(values.all.chunks(2));
        let spans =
            pairs.map(|(row, pair)| table.span(row, columns, [pair[0], pair[1]], values.kind));
        Ok(Values { kind: values.kind, all: spans.collect::<Result<_, _>>()? })
    }

    /// The values of all columns, row by row. A block need not be full.
    pub(crate) fn block(&self) -> Result<Values, Error> {
        self.check_lone_commas()?;
        let cells = (0..self.len()).flat_map(|row| (0..self.width).map(move |c| (row, c)));
        let cells = cells.filter(|&(row, column)| !self.cell(row, column).is_empty());
        let (columns, role): (Vec<_>, _) =
            ((0..self.width).collect(), Role::Lengths(self.reading.durations));
        if let Some(header) = self.header {
            self.warn(format!(
                "all columns are taken together, below the names in row {}. If one is a count of \
                 the rows, or of another kind, name the column that you mean",
                self.grid.line(header)
            ));
        }
        self.values_of(cells, &columns, role)
    }
}

/// Every series that the command can take from the first columns of a table, for the fuzz target.
pub fn all_series(table: &Table) -> Vec<Result<Vec<f64>, Error>> {
    let groups = table.groups("2").unwrap_or_default();
    let of_groups = groups.iter().map(|(_, group)| group.gaps("1", false));
    let whole = [table.gaps("1", true), table.spans("1", "2"), table.block()];
    let all = whole.into_iter().chain(of_groups).map(|values| Ok(values?.all));
    all.chain([table.times_of_days("1")]).collect()
}
