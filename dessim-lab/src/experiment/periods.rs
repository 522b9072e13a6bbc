//! `--period` and `--cycle`.

use clap::Args;
use dessim_core::__private::harness::metrics::Periods;

use crate::params::Param;

#[derive(Args, Clone, Copy, Debug, Default)]
#[command(about = None, long_about = None, next_help_heading = "Measures")]
pub(crate) struct PeriodSettings {
    /// Also measure by periods of this length
    #[arg(long, value_name = "TIME", value_parser = f64::parse)]
    pub period: Option<f64>,
    /// Fold the periods over a cycle of this length, such as a day
    #[arg(long, value_name = "TIME", value_parser = f64::parse)]
    pub cycle: Option<f64>,
}

impl PeriodSettings {
    /// The periods of a run that ends at `until`.
    pub fn periods(self, until: Option<f64>) -> Result<Option<Periods>, String> {
        let (length, cycle) = match (self.period, self.cycle) {
            (None, None) => return Ok(None),
            (None, Some(_)) => {
                return Err("--cycle needs a --period, the length of its parts".into());
            }
            (Some(length), cycle) => (length, cycle),
        };
        if !(length > 0.0 && length.is_finite()) {
            return Err(format!("--period must be a time above 0, but is {length}"));
        }
        let count = cycle.map(|cycle| cycle / length);
        if count.is_some_and(|count| {
            !(count.round() >= 1.0 && (count / count.round() - 1.0).abs() < 1e-9)
        }) {
            return Err(format!("--cycle must be a whole number of periods, each {length} long"));
        }
        match count.map(f64::round).or(until.map(|until| (until / length).ceil())) {
            Some(count) if count > Periods::MOST.into() => {
                Err(crate::study::too_many_periods(length, count))
            }
            _ => Ok(Some(Periods { length, in_cycle: count.map(|count| count.round() as u32) })),
        }
    }
}
