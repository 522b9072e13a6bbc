//! Observed values in rising order, and the grid that they were rounded to.

use dessim_core::Dist;

/// Each value once, with how often it was seen, so that rounded data are cheap however many.
pub(super) struct Sample {
    pub cells: Vec<(f64, f64)>,
    pub len: f64,
}

impl Sample {
    pub fn new(mut values: Vec<f64>) -> Self {
        values.sort_unstable_by(f64::total_cmp);
        let cells = values.chunk_by(|a, b| a == b).map(|run| (run[0], run.len() as f64));
        Self { cells: cells.collect(), len: values.len() as f64 }
    }

    pub fn min(&self) -> f64 {
        self.cells[0].0
    }

    pub fn max(&self) -> f64 {
        self.cells[self.cells.len() - 1].0
    }

    /// The mean of `f`. Dividing each term keeps the sum finite.
    pub fn average(&self, f: impl Fn(f64) -> f64) -> f64 {
        let mut mean = 0.0;
        for &(value, count) in &self.cells {
            mean += f(value) * (count / self.len);
        }
        mean
    }

    pub fn mean(&self) -> f64 {
        self.average(|x| x)
    }

    /// The mean of a rising `f`, and its standard deviation with the divisor n.
    pub fn moments(&self, f: impl Fn(f64) -> f64) -> (f64, f64) {
        // In units of the range no square overflows or vanishes.
        let (mean, range) = (self.average(&f), f(self.max()) - f(self.min()));
        (mean, range * self.average(|x| ((f(x) - mean) / range).powi(2)).sqrt())
    }

    pub fn count(&self, suits: impl Fn(f64) -> bool) -> usize {
        self.cells.iter().filter(|cell| suits(cell.0)).map(|cell| cell.1 as usize).sum()
    }

    /// All values, in rising order.
    pub fn values(&self) -> impl Iterator<Item = f64> {
        self.cells.iter().flat_map(|&(value, count)| std::iter::repeat_n(value, count as usize))
    }

    /// The values in the middle of `parts` equal shares, or all values if they are fewer.
    pub fn quantiles(&self, parts: usize) -> Vec<f64> {
        let parts = parts.min(self.len as usize);
        let (mut found, mut seen) = (Vec::new(), 0.0);
        for &(value, count) in &self.cells {
            seen += count;
            found.resize((seen / self.len * parts as f64).round() as usize, value);
        }
        found
    }

    /// The largest step that all values are multiples of, among those that people round to:
    /// decimal places, and seconds written as minutes or hours.
    pub fn step(&self) -> Option<f64> {
        let size = self.max().max(-self.min());
        let top = libm::log10(size).floor() as i32;
        let decimal = (0..8).map(|place| (libm::exp10(f64::from(top - place)), 1e-4));
        let sixtieths = [(1.0 / 60.0, 5e-3), (1.0 / 3600.0, 5e-3)];
        let units = decimal.chain(sixtieths).filter(|(unit, _)| size / unit < 1e9);
        let steps = units.filter_map(|(unit, slack)| {
            let divisor = self.cells.iter().try_fold(0, |divisor, &(value, _)| {
                let units = (value / unit).abs();
                let whole = units.round();
                let on_grid = (units - whole).abs() < slack && (whole > 0.0 || value == 0.0);
                on_grid.then(|| gcd(whole as u64, divisor))
            });
            Some(unit * divisor? as f64)
        });
        let step = steps.reduce(f64::max)?;
        format!("{step:.13e}").parse().ok()
    }
}

fn gcd(a: u64, b: u64) -> u64 {
    if b == 0 { a } else { gcd(b, a % b) }
}

/// How true values became recorded ones: all are multiples of `step`.
#[derive(Clone, Copy)]
pub(super) struct Grid {
    pub step: f64,
    /// The values are gaps between rounded instants, so each may be off by a whole step.
    pub gaps: bool,
    /// The family gives no zeros, so what is smaller than a step is recorded as one step.
    pub positive: bool,
}

impl Grid {
    /// The chance that a draw is recorded as `steps` steps or fewer.
    pub fn up_to(self, dist: &Dist, steps: f64) -> f64 {
        let cdf = |part: f64| dist.cdf((steps + part) * self.step);
        match self {
            Self { positive: true, .. } if steps < 1.0 => 0.0,
            // The mean of the CDF over the step, by Simpson's rule.
            Self { gaps: true, .. } => (cdf(0.0) + 4.0 * cdf(0.5) + cdf(1.0)) / 6.0,
            _ => cdf(0.5),
        }
    }

    /// What is recorded for `value`. A gap starts at `phase`, from 0 to 1, within its step.
    pub fn record(self, value: f64, phase: f64) -> f64 {
        let steps = (value / self.step + if self.gaps { phase } else { 0.5 }).floor();
        self.step * if self.positive { steps.max(1.0) } else { steps }
    }
}

/// To so many significant digits.
pub(super) fn round(value: f64, digits: usize) -> f64 {
    format!("{value:.*e}", digits - 1).parse().unwrap_or(value)
}
