//! The error of the inputs in words, and as the block under the table.

use std::fmt::{self, Formatter};

use dessim_core::__private::harness::text::{digits, paragraph, plain};

use super::{InputError, WithInputs};
use crate::Results;
use crate::clip::{NAME, clip};
use crate::output::{Format, note};
use crate::study::Metric;
use crate::text::cells::rounding;
use crate::text::grid::{Cell, Grid, Row};

/// Unless measures are asked for by name, the block has no more than this.
pub const MOST_MEASURES: usize = 3;
const MOST_SCENARIOS: usize = 8;
const MOST_SHARES: usize = 3;
const MOST_NAMED_INPUTS: usize = 6;

const MENTION: &str = "The intervals take the fitted inputs as exact: see --input-error.";
const NOT_KEPT: &str = "note: the --out folder keeps the runs, but not the resamples of \
                        --input-error, so `dessim report` will show the ordinary intervals only. \
                        Keep this output, or run the same command again";

fn percent(share: f64) -> String {
    format!("{}%", (1000.0 * share).round() / 10.0)
}

impl WithInputs {
    pub(super) fn ends(&self) -> String {
        match (self.low, self.high) {
            (Some(low), Some(high)) if high - low > 1e-11 * high.abs().max(low.abs()) => {
                // The lower end of a wait may be far smaller than the width.
                let least = if low > 0.0 { low } else { f64::INFINITY };
                let round = rounding(high, ((high - low) / 2.0).min(least).max((high - low) / 1e3));
                format!("{} to {}", round(low), round(high))
            }
            (Some(low), Some(_)) => digits(low),
            (Some(low), None) => format!("{} or more", digits(low)),
            (None, Some(high)) => format!("{} or less", digits(high)),
            (None, None) => "no bounds".into(),
        }
    }

    /// The largest shares, as in `work 64%, gap 33%`.
    pub(super) fn causes(&self) -> String {
        let large = self.shares.iter().filter(|(_, share)| **share >= 0.02).take(MOST_SHARES);
        let cause = |(input, share): (&String, &f64)| {
            format!("{} {:.0}%", clip(input, NAME), 100.0 * share)
        };
        large.map(cause).collect::<Vec<_>>().join(", ")
    }
}

impl InputError {
    /// What was resampled, and how often the system was unstable.
    pub(super) fn account(&self) -> String {
        if self.inputs.is_empty() {
            return "No input rests on observations.".into();
        }
        let named = self.inputs.iter().take(MOST_NAMED_INPUTS);
        let mut named: Vec<_> = named.map(|(name, n)| format!("{name} (n={n})")).collect();
        if let more @ 1.. = self.inputs.len() - named.len() {
            named.push(format!("{more} more"));
        }
        let unstable = match self.unstable {
            Some(0.0) => " None is unstable.".into(),
            Some(share) => format!(" In {} a queue keeps growing.", percent(share)),
            None => String::new(),
        };
        format!("{} resamples of {}.{unstable}", self.resamples, named.join(", "))
    }
}

impl Results {
    pub(super) fn input_error_heading(&self) -> String {
        format!(
            "{}% intervals with the error of the inputs, and each input's share of it:",
            (100.0 * self.study.view.level()) as f32
        )
    }

    /// The line for a study whose inputs rest on observations, if it has not allowed for that.
    pub(super) fn input_error_mention(&self) -> Option<&'static str> {
        (self.input_errors.is_empty() && self.has_fitted_inputs()).then_some(MENTION)
    }

    /// Writes the block under the table, or the mention, or nothing.
    pub(crate) fn write_input_error(&self, f: &mut Formatter) -> fmt::Result {
        if self.input_errors.is_empty() {
            return self.input_error_mention().map_or(Ok(()), |line| writeln!(f, "\n{line}"));
        }
        writeln!(f, "\n{}", self.input_error_heading())?;
        let (measures, labels) = (self.few_measures(MOST_MEASURES), self.study.labels());
        for (scenario, found) in self.input_errors.iter().enumerate().take(MOST_SCENARIOS) {
            match self.scenarios() {
                1 => paragraph(f, &found.account())?,
                _ => paragraph(
                    f,
                    &format!("{}: {}", clip(&labels[scenario], NAME), found.account()),
                )?,
            }
            let row = |&metric: &&Metric| -> Option<Row> {
                let own = self.with_inputs_of(scenario, metric)?;
                let cells = vec![Cell::Heading(own.ends()), Cell::Remark(plain(&own.causes()))];
                Some((format!("  {}", plain(&metric.name)), cells))
            };
            write!(f, "{}", Grid::new(measures.iter().filter_map(row).collect()))?;
        }
        if self.scenarios() > MOST_SCENARIOS {
            writeln!(f, "The other scenarios are in --format json.")?;
        }
        Ok(())
    }

    /// Says beside the output what its `format` has no place for.
    pub(crate) fn note_input_error(&self, format: Format) {
        let is_in_output =
            format == Format::Table || format == Format::Json && !self.input_errors.is_empty();
        let text = fmt::from_fn(|f| self.write_input_error(f));
        if let Some(text) =
            (!is_in_output).then(|| text.to_string()).filter(|text| !text.is_empty())
        {
            note(text.trim());
        }
    }

    /// Says that a result folder lacks what was found.
    pub(crate) fn note_input_error_is_not_kept(&self) {
        if !self.input_errors.is_empty() {
            note(NOT_KEPT);
        }
    }
}
