//! `dessim rates`: from time stamps to a schedule of arrival rates, and whether that describes them.

#![cfg_attr(not(test), warn(clippy::disallowed_methods))]

mod output;

use std::path::PathBuf;

use clap::Args;
use dessim_core::Dist;
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use serde::Serialize;

use crate::checks::kolmogorov_smirnov;
use crate::error::{ExperimentError as Error, Result};
use crate::input::{DAY, HOUR, Reading, Table, Unit, seconds_in};
use crate::output::{Format, Output, print};
use crate::params::Param;

const LEVEL: f64 = 0.05;
/// Fewer arrivals than this are not tested.
const FEWEST: usize = 20;

#[derive(Args)]
pub(crate) struct Flags {
    /// A table: CSV, TSV, columns between spaces, xlsx, ods or xls
    file: PathBuf,
    /// The column of time stamps: its name, or its number from 1
    #[arg(long, value_name = "COL")]
    column: String,
    /// The length of each period of the day, such as 1h or 15min
    #[arg(long, value_name = "LENGTH", default_value = "1h", value_parser = period)]
    period: f64,
    /// The unit of time stamps that are plain numbers from a midnight: s, min or h
    #[arg(long, value_parser = Unit::parse)]
    unit: Option<Unit>,
    #[command(flatten)]
    reading: Reading,
    #[command(flatten)]
    output: Output,
}

fn period(text: &str) -> std::result::Result<f64, &'static str> {
    let length = seconds_in(text).filter(|&length| length >= 60.0 && DAY % length == 0.0);
    length.ok_or("give a length of a minute or more that divides a day, such as 1h or 15min")
}

impl Flags {
    pub fn run(&self) -> Result<()> {
        crate::files::protect(&self.file);
        self.output.check_page()?;
        let read = || {
            let table = Table::read_with(&self.file, &self.reading.clone().unit(self.unit))?;
            Ok((table.times_of_days(&self.column)?, table.warnings()))
        };
        let (times, warnings) =
            read().map_err(|error: crate::input::Error| Error::usage(error.to_string()))?;
        let rates = Rates::new(&times, self.period, warnings);
        let printed = match self.output.format {
            Format::Table => print(&rates),
            Format::Json => print(rates.json()),
            Format::Csv => print(rates.csv()),
        };
        self.output.finish(printed, &rates.warnings, || rates.page(&self.column))
    }
}

/// It serializes as the JSON of the command.
#[derive(Serialize)]
struct Rates {
    format: u32,
    arrivals: usize,
    /// Those with any arrival.
    days: usize,
    /// The length of a period, and the time of day at which the first begins, in seconds.
    period: f64,
    from: f64,
    /// Arrivals an hour in each period, from the first with any to the last.
    rates: Vec<f64>,
    /// Of the test that arrivals within a period are Poisson.
    p_value: Option<f64>,
    /// Of the test that the days differ no more than by chance.
    p_value_of_days: Option<f64>,
    warnings: Vec<String>,
}

impl Rates {
    /// `times` are sorted, and there is at least one.
    fn new(times: &[f64], period: f64, mut warnings: Vec<String>) -> Self {
        let slot = |time: &f64| (time.rem_euclid(DAY) / period) as usize;
        let days = times.chunk_by(|a, b| (a / DAY).floor() == (b / DAY).floor());
        let totals: Vec<_> = days.map(|day| day.len() as f64).collect();
        let first = times.iter().map(slot).min().unwrap_or(0);
        let mut rates = vec![0.0; times.iter().map(slot).max().unwrap_or(0) + 1 - first];
        times.iter().for_each(|time| rates[slot(time) - first] += 1.0);
        rates.iter_mut().for_each(|count| *count *= HOUR / period / totals.len() as f64);

        let (p_value, p_value_of_days) = (test_of_spacings(times, period), test_of_totals(&totals));
        if p_value.is_some_and(|p| p <= LEVEL) {
            warnings.push(
                "within a period the arrivals are not Poisson. They may come in groups or by \
                 appointment, or their rate may change faster: try a shorter --period, and compare \
                 the model with a replay"
                    .into(),
            );
        }
        if p_value_of_days.is_some_and(|p| p <= LEVEL) {
            warnings.push(
                "the days differ by more than chance, so one schedule for all understates the \
                 queues of the busy ones. Look for days that were only partly recorded, and give \
                 each kind of day its own schedule with --where"
                    .into(),
            );
        }
        let span = (times[times.len() - 1] / DAY).floor() - (times[0] / DAY).floor() + 1.0;
        if span > totals.len() as f64 {
            warnings.push(format!(
                "{} of the days from the first to the last have no arrival, and are taken as closed. \
                 If they were open, the rates are too high",
                span - totals.len() as f64
            ));
        }
        let (arrivals, days, from) = (times.len(), totals.len(), first as f64 * period);
        Self { format: 1, arrivals, days, period, from, rates, p_value, p_value_of_days, warnings }
    }
}

/// Given their number, Poisson arrivals in a period are uniform. The logarithms of how they use up
/// what is left of it are then exponential, which bursts and even spacing both spoil (Brown and
/// others, 2005). Stamps that were cut to whole minutes or seconds are spread over those first.
fn test_of_spacings(times: &[f64], period: f64) -> Option<f64> {
    let is_step = |step: &f64| times.iter().all(|time| time % step == 0.0);
    let step = [60.0, 1.0].into_iter().find(is_step).unwrap_or(0.0);
    let (mut rng, mut spacings) = (Xoshiro256PlusPlus::seed_from_u64(1), Vec::new());
    for arrivals in times.chunk_by(|a, b| (a / period).floor() == (b / period).floor()) {
        let left = |time: &f64| period - time.rem_euclid(period) - step * rng.random::<f64>();
        let mut left: Vec<_> = [period].into_iter().chain(arrivals.iter().map(left)).collect();
        left.sort_by(|a, b| b.total_cmp(a));
        let counts = (1..=arrivals.len()).rev();
        spacings
            .extend(left.windows(2).zip(counts).map(|(t, n)| n as f64 * libm::log(t[0] / t[1])));
    }
    let check = kolmogorov_smirnov(&spacings, &Dist::exponential_mean(1.0)).ok()?;
    (times.len() >= FEWEST).then_some(check.p_value)
}

/// The variance of Poisson counts is their mean, and their index of dispersion is chi-squared.
fn test_of_totals(totals: &[f64]) -> Option<f64> {
    let (days, sum) = (totals.len() as f64, totals.iter().sum::<f64>());
    let index = totals.iter().map(|total| (total - sum / days).powi(2)).sum::<f64>() / (sum / days);
    (days > 1.0 && sum >= FEWEST as f64)
        .then(|| 1.0 - Dist::gamma((days - 1.0) / 2.0, 2.0).cdf(index))
}

#[test]
fn poisson_days_are_rejected_at_the_stated_rate_and_bursts_nearly_always() {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(2);
    let mut rejected = |group: usize| {
        let rejects = |_: &u32| {
            // Four hours with an arrival every 90 seconds, stamped to the minute.
            let (mut time, mut times) = (-90.0 * libm::log(rng.random()), Vec::new());
            while time < 4.0 * HOUR {
                times.extend(vec![(time / 60.0).floor() * 60.0; group]);
                time -= 90.0 * group as f64 * libm::log(rng.random());
            }
            test_of_spacings(&times, HOUR).unwrap() <= LEVEL
        };
        (0..1_000).filter(rejects).count()
    };
    assert!((30..=70).contains(&rejected(1)));
    assert!(rejected(3) > 950);
}
