//! Fits as a table, as JSON and as CSV.

use std::fmt;

use dessim_core::__private::harness::text::{WIDTH, digits};
use dessim_core::Dist;
use serde_json::json;

use super::member::Member;
use super::sample::round;
use super::{Fit, Fits, Method};
use crate::input::Unit;

/// With more different values than this, the empirical distribution is given by shares of them.
const SHARES: usize = 100;

impl Fits {
    /// Six digits, and more for values that differ only in their later ones.
    fn digits(&self) -> usize {
        let (min, max) = (self.sample.min(), self.sample.max());
        (6 + libm::log10(max.max(-min) / (max - min)) as usize).min(17)
    }

    /// A fit as text to paste into a flag.
    pub(super) fn pasted(&self, fit: &Fit) -> String {
        let member = Member { family: fit.family, parameters: fit.parameters, ends: fit.ends };
        let short = member.rounded(self.digits()).dist();
        self.with_count(short.unwrap_or_else(|_| fit.dist.clone()))
    }

    /// The empirical distribution as text to paste into a flag.
    pub(super) fn pasted_empirical(&self) -> String {
        self.with_count(self.empirical())
    }

    fn with_count(&self, dist: Dist) -> String {
        dist.fitted_to(self.sample.len).to_string()
    }

    /// The values themselves as a distribution, in a size that suits a flag.
    fn empirical(&self) -> Dist {
        let sample = &self.sample;
        let short = |value| round(value, self.digits());
        if sample.len as usize <= SHARES {
            return Dist::empirical(sample.values().map(short));
        }
        if sample.cells.len() <= SHARES {
            return Dist::choice(sample.cells.iter().map(|&(value, count)| (short(value), count)));
        }
        // Means, where quantiles would lose the weight of a long tail.
        let mut shares = [(0.0, 0.0); SHARES];
        for (i, value) in sample.values().enumerate() {
            let (mean, count) = &mut shares[i * SHARES / sample.len as usize];
            *count += 1.0;
            *mean += (value - *mean) / *count;
        }
        let whole = self.best().family.is_discrete();
        let value = |mean: f64| if whole { mean.round() } else { short(mean) };
        Dist::choice(shares.map(|(mean, count)| (value(mean), count)))
    }

    pub(super) fn summary(&self) -> String {
        let (sample, things) = (&self.sample, if self.gaps { "gaps" } else { "values" });
        let [min, max, mean, sd] =
            [sample.min(), sample.max(), sample.mean(), self.sd()].map(digits);
        let mut text =
            format!("{} {things} from {min} to {max}, mean {mean}, sd {sd}.", sample.len);
        text += match self.unit {
            Some(Unit::Seconds) => " They are in seconds, unless you give another --unit.",
            Some(Unit::Minutes) => " They are in minutes.",
            Some(Unit::Hours) => " They are in hours.",
            None => "",
        };
        if let Some(step) = self.step.filter(|_| !self.best().family.is_discrete()) {
            let step = round(step, 4);
            let step = if (1e-6..1e9).contains(&step) { step.to_string() } else { digits(step) };
            let what = if self.method == Method::Exact { "p-values" } else { "fits" };
            text += &format!(" The {what} allow for rounding to {step}.");
        }
        text
    }

    fn sd(&self) -> f64 {
        self.sample.moments(|x| x).1 * (self.sample.len / (self.sample.len - 1.0)).sqrt()
    }

    /// The cells of a fit's row, under [`HEADINGS`].
    pub(super) fn row(&self, fit: &Fit) -> [String; 5] {
        [
            self.pasted(fit),
            format!("{:.1}", fit.aic - self.best().aic),
            format!("{:.4}", fit.ks),
            format!("{:.3}", fit.p_value),
            if fit.rejected() { "rejected" } else { "" }.into(),
        ]
    }

    pub(super) fn json(&self, file: &str, column: &str) -> String {
        let fits = self.fits.iter().map(|fit| {
            json!({
                "family": fit.family.to_string(),
                "dist": fit.dist.to_string(),
                "log_likelihood": fit.log_likelihood,
                "aic": fit.aic,
                "ks": fit.ks,
                "p_value": fit.p_value,
            })
        });
        let left_out = self.left_out.iter();
        let left_out = left_out.map(|(f, why)| json!({"family": f.to_string(), "reason": why}));
        let all = json!({
            "format": 1,
            "file": file,
            "column": column,
            "gaps": self.gaps,
            "count": self.sample.len as usize,
            "min": self.sample.min(),
            "max": self.sample.max(),
            "mean": self.sample.mean(),
            "sd": self.sd(),
            "step": self.step,
            "fits": fits.collect::<Vec<_>>(),
            "left_out": left_out.collect::<Vec<_>>(),
            "empirical": self.empirical().to_string(),
            "warnings": self.warnings,
        });
        format!("{all:#}\n")
    }

    pub(super) fn csv(&self) -> String {
        let rows = self.fits.iter().map(|fit| {
            let Fit { family, dist, log_likelihood, aic, ks, p_value, .. } = fit;
            format!("{family},\"{dist}\",{log_likelihood},{aic},{ks},{p_value}\n")
        });
        format!("family,dist,log_likelihood,aic,ks,p_value\n{}", rows.collect::<String>())
    }
}

pub(super) const HEADINGS: [&str; 5] = ["distribution", "AIC-best", "KS", "p", ""];

impl fmt::Display for Fits {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        writeln!(f, "{}\n", textwrap::fill(&self.summary(), WIDTH))?;
        let rows = self.fits.iter().map(|fit| self.row(fit));
        for [dist, aic, ks, p, verdict] in [HEADINGS.map(String::from)].into_iter().chain(rows) {
            // Text to paste is never cut: if it is long, its figures go on the next line.
            let dist = if dist.len() > 47 { format!("{dist}\n{:47}", "") } else { dist };
            writeln!(f, "{}", format!("{dist:47} {aic:>8} {ks:>7} {p:>6} {verdict}").trim_end())?;
        }
        for warning in &self.warnings {
            let options = textwrap::Options::new(WIDTH).subsequent_indent("  ");
            writeln!(f, "\n{}", textwrap::fill(&format!("warning: {warning}"), options))?;
        }
        if self.needs_empirical() {
            let text = self.pasted_empirical();
            let options = textwrap::Options::new(WIDTH)
                .word_separator(textwrap::WordSeparator::AsciiSpace)
                .word_splitter(textwrap::WordSplitter::NoHyphenation)
                .break_words(false);
            writeln!(f, "\nThe empirical distribution:\n{}", textwrap::fill(&text, options))?;
        }
        Ok(())
    }
}

/// The same as `Display`, since the values may be millions.
impl fmt::Debug for Fits {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}
