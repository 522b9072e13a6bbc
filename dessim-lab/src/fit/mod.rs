//! Fits distributions to observed values, and says how well they fit.
//!
//! ```
//! use dessim_lab::fit::{Family, Fits};
//!
//! let minutes = [0.4, 2.9, 1.1, 0.2, 5.3, 0.9, 1.7, 3.6, 0.1, 1.3];
//! let fits = Fits::new(&minutes)?;
//! assert_eq!(fits.best().family, Family::Exponential);
//! assert!(fits.best().p_value > 0.05);
//! println!("{fits}");
//! # Ok::<(), dessim_lab::input::Error>(())
//! ```

#![cfg_attr(not(test), warn(clippy::disallowed_methods))]

mod bootstrap;
pub(crate) mod command;
mod family;
mod linearized;
mod member;
mod order;
mod page;
mod recorded;
mod sample;
mod search;
mod simplex;
#[cfg(test)]
mod tests;
mod text;

use dessim_core::__private::harness::text::digits;
use dessim_core::Dist;

use crate::checks::ks_distance;
use crate::input::Error;
pub use family::Family;
use family::Parameters;
use sample::{Grid, Sample};

const FEWEST: usize = 5;
/// With fewer values the test passes nearly anything.
const FEW: usize = 30;
/// A fit with a p-value up to this is rejected.
const LEVEL: f64 = 0.05;

/// How values are taken.
#[derive(Clone, Copy, PartialEq)]
enum Method {
    /// As they stand. Only the p-value allows for their rounding.
    Exact,
    /// A rounded value stands for its interval.
    Recorded,
}

/// The most likely member of one family.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Fit {
    /// The family that was fitted.
    pub family: Family,
    /// Its member with the greatest likelihood.
    pub dist: Dist,
    /// Of densities, or of probabilities for counts and for rounded values that were fitted as
    /// [recorded](Fits::recorded). The two kinds do not compare.
    pub log_likelihood: f64,
    /// Akaike's criterion: twice the number of parameters less twice the log-likelihood.
    pub aic: f64,
    /// The Kolmogorov-Smirnov distance between the values and `dist`. In a fit of
    /// [recorded](Fits::recorded) values, `dist` is rounded like them.
    pub ks: f64,
    /// How often data from this family, rounded like these, lie as far from their own fit.
    /// It comes from a seeded bootstrap, and is never below 0.002.
    pub p_value: f64,
    parameters: Parameters,
    ends: [f64; 2],
}

impl Fit {
    /// Fits one family. One that [`Fits::new`] and [`Fits::of_counts`] do not try is fitted as by
    /// [`Fit::recorded`].
    pub fn new(family: Family, values: &[f64]) -> Result<Self, Error> {
        if !family.is_basic() {
            return Self::recorded(family, values);
        }
        let fits = Fits::among(&[family], values, false).map_err(refusal)?;
        Ok(fits.best().clone())
    }

    fn of(family: Family, sample: &Sample, step: Option<f64>, gaps: bool) -> Result<Self, String> {
        let (parameters, log_likelihood) = family.estimate(sample)?;
        let dist = family.dist(parameters)?;
        let grid = step.map(|step| Grid { step, gaps, positive: family.is_positive() });
        let p_value = bootstrap::p_value(family, &dist, sample, grid)
            .ok_or("its draws are too extreme or too much alike to test it")?;
        let ks = ks_distance(&sample.values().collect::<Vec<_>>(), |x| dist.cdf(x));
        let aic = 2.0 * (f64::from(family.parameters()) - log_likelihood);
        Ok(Self {
            family,
            dist,
            log_likelihood,
            aic,
            ks,
            p_value,
            parameters,
            ends: [f64::NEG_INFINITY, f64::INFINITY],
        })
    }

    fn rejected(&self) -> bool {
        self.p_value <= LEVEL
    }
}

/// The fits of several families to the same values. It prints as the table of `dessim fit`.
pub struct Fits {
    /// Best first, and never empty.
    fits: Vec<Fit>,
    left_out: Vec<(Family, String)>,
    warnings: Vec<String>,
    sample: Sample,
    step: Option<f64>,
    gaps: bool,
    method: Method,
    /// It is known if the values were written as times.
    unit: Option<crate::input::Unit>,
}

impl Fits {
    /// Fits the continuous families to values, given in the order in which they were observed.
    pub fn new(values: &[f64]) -> Result<Self, Error> {
        Self::among(Family::CONTINUOUS, values, false).map_err(refusal)
    }

    /// Fits the continuous families to the gaps between instants, given in any order.
    pub fn of_gaps(instants: &[f64]) -> Result<Self, Error> {
        Self::among(Family::CONTINUOUS, &gaps(instants.to_vec()), true).map_err(refusal)
    }

    /// Fits the discrete families to counts, given in the order in which they were observed.
    pub fn of_counts(counts: &[f64]) -> Result<Self, Error> {
        Self::among(Family::DISCRETE, counts, false).map_err(refusal)
    }

    /// The fit with the smallest AIC, unless a simpler fit of [recorded](Self::recorded) values
    /// beats it by BIC. It may still be a bad one: see its p-value.
    pub fn best(&self) -> &Fit {
        &self.fits[0]
    }

    /// The best fit, and then the others by rising AIC.
    pub fn ranked(&self) -> &[Fit] {
        &self.fits
    }

    /// What speaks against using the best fit, and which families were left out.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    fn among(families: &[Family], values: &[f64], gaps: bool) -> Result<Self, String> {
        Self::by(Method::Exact, families, values, gaps)
    }

    /// The `families` are all continuous or all discrete.
    fn by(method: Method, families: &[Family], values: &[f64], gaps: bool) -> Result<Self, String> {
        let sample = checked(values, gaps)?;
        let step = if families[0].is_discrete() { Some(1.0) } else { sample.step() };
        let fit = |&family: &Family| {
            let grid = step.map(|step| Grid { step, gaps, positive: false });
            let fit = if method == Method::Exact {
                Fit::of(family, &sample, step, gaps)
            } else if family.is_basic() && (family.is_discrete() || grid.is_none()) {
                let measured =
                    |fit: Fit| Fit { ks: bootstrap::distance(&sample, &fit.dist, grid), ..fit };
                Fit::of(family, &sample, step, gaps).map(measured)
            } else {
                Fit::searched(family, &sample, grid)
            };
            fit.map_err(|reason| (family, reason))
        };
        let (mut fits, mut left_out) = (Vec::new(), Vec::new());
        for outcome in on_threads(families, fit) {
            match outcome {
                Ok(fit) if fit.is_redundant() && families.len() > 1 => {}
                Ok(fit) => fits.push(fit),
                Err(reason) => left_out.push(reason),
            }
        }
        if fits.is_empty() {
            return Err(format!("cannot fit {}", reasons(&left_out).join("; nor ")));
        }
        fits.sort_by(|a, b| a.aic.total_cmp(&b.aic));
        if method == Method::Recorded {
            recorded::prefer_the_simple(&mut fits, sample.len);
        }
        let mut all =
            Self { fits, left_out, warnings: Vec::new(), sample, step, gaps, method, unit: None };
        all.warnings = all.doubts();
        all.warnings.extend(order::warnings(values, &all.sample, step.filter(|_| gaps)));
        Ok(all)
    }

    fn needs_empirical(&self) -> bool {
        self.fits.iter().all(Fit::rejected) || self.too_coarse()
    }

    fn too_coarse(&self) -> bool {
        self.sample.cells.len() < FEWEST && !self.best().family.is_discrete()
    }

    fn doubts(&self) -> Vec<String> {
        let (best, sample, mut doubts) = (self.best(), &self.sample, Vec::new());
        let exact = self.method == Method::Exact;
        let positive = exact && best.family.is_positive();
        let grid = self.step.map(|step| Grid { step, gaps: self.gaps, positive });
        let passed = self.fits.iter().find(|fit| !fit.rejected());
        match passed {
            None => doubts.push(format!(
                "nothing fits: every family is rejected at the 5% level. The CDF of the best, \
                 {}, is off by up to {:.1}%{}. If that matters, use the empirical distribution",
                best.family,
                100.0 * bootstrap::distance(sample, &best.dist, grid),
                if exact { String::new() } else { self.worst_place(grid) }
            )),
            Some(other) if best.rejected() => doubts.push(format!(
                "{} {}, but is rejected at the 5% level; {} is not",
                best.family,
                if exact { "has the best AIC" } else { "ranks first" },
                other.family
            )),
            Some(_) => {}
        }
        doubts.extend(reasons(&self.left_out).iter().map(|text| format!("left out {text}")));
        let chosen = passed.unwrap_or(best);
        if chosen.family == Family::Normal && sample.min() >= 0.0 && chosen.dist.cdf(0.0) > 1e-9 {
            doubts.push(format!(
                "no value is negative, but a draw from the normal is with chance {}: redraw \
                 those, or take another family",
                digits(chosen.dist.cdf(0.0))
            ));
        }
        if chosen.family.unshifted() == Family::LogLogistic && chosen.dist.variance().is_infinite()
        {
            doubts.push(format!(
                "the {} has a shape of at most 2, so its variance is infinite, as is the mean wait \
                 for one server with such work: redraw it above a max, or take another family",
                chosen.family
            ));
        }
        let small_counts = self.step == Some(1.0) && sample.min() >= 0.0 && sample.max() <= 20.0;
        if small_counts && !self.gaps && !best.family.is_discrete() {
            doubts.push("all values are small whole numbers: for counts, use --counts".into());
        }
        if self.too_coarse() {
            doubts.push(format!(
                "only {} different values occur, too few to judge a continuous family by: use \
                 the empirical distribution",
                sample.cells.len()
            ));
        }
        if (sample.len as usize) < FEW {
            doubts.push(format!(
                "{} values are too few to tell families apart, so a large p-value says little",
                sample.len
            ));
        }
        doubts
    }
}

/// The member of `family` with the greatest likelihood, with no test of how well it fits.
pub(crate) fn most_likely(family: Family, values: Vec<f64>) -> Option<Dist> {
    family.dist(family.estimate(&Sample::new(values)).ok()?.0).ok()
}

fn refusal(cause: String) -> Error {
    Error::new("the data", cause)
}

fn gaps(mut instants: Vec<f64>) -> Vec<f64> {
    instants.sort_unstable_by(f64::total_cmp);
    instants.windows(2).map(|pair| pair[1] - pair[0]).collect()
}

/// What `work` gives for each item, each on a thread of its own if the system grants one.
fn on_threads<T: Sync, R: Send>(items: &[T], work: impl Fn(&T) -> R + Sync) -> Vec<R> {
    let work = &work;
    std::thread::scope(|scope| {
        let start =
            |item| (item, std::thread::Builder::new().spawn_scoped(scope, move || work(item)));
        let started: Vec<_> = items.iter().map(start).collect();
        let results = started.into_iter().map(|(item, thread)| match thread {
            Ok(thread) => thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)),
            Err(_) => work(item),
        });
        results.collect()
    })
}

fn checked(values: &[f64], gaps: bool) -> Result<Sample, String> {
    let things = if gaps { "gaps" } else { "values" };
    if let Some(bad) = values.iter().find(|x| !x.is_finite()) {
        return Err(format!("one of the {things} is {bad}; a fit needs finite numbers"));
    }
    if values.len() < FEWEST {
        return Err(format!("too few {things}: a fit needs {FEWEST}, and has {}", values.len()));
    }
    let sample = Sample::new(values.to_vec());
    let size = sample.max().max(-sample.min());
    if size != 0.0 && !(1e-95..=1e95).contains(&size) {
        return Err(format!(
            "the {things} reach a size of {size:e}; give them a unit that brings it within 1e-95 \
             to 1e95"
        ));
    }
    // Gaps between evenly spaced decimal instants differ in their last digits.
    let digits = if gaps { 9 } else { 14 };
    if sample.max() - sample.min() <= size / libm::exp10(f64::from(digits)) {
        let only = Dist::constant(sample::round(sample.max(), digits as usize));
        return Err(format!("all {} {things} are the same; use {only}", values.len()));
    }
    Ok(sample)
}

/// `gamma, weibull: the reason`, for each reason.
fn reasons(left_out: &[(Family, String)]) -> Vec<String> {
    let line = |alike: &[(Family, String)]| {
        let names: Vec<_> = alike.iter().map(|(family, _)| family.to_string()).collect();
        format!("{}: {}", names.join(", "), alike[0].1)
    };
    left_out.chunk_by(|a, b| a.1 == b.1).map(line).collect()
}
