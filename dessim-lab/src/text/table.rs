//! The results as a table of 80 columns.

use std::fmt::{self, Formatter};

use dessim_core::__private::harness::text::{WIDTH, digits, paragraph, plain};
use textwrap::core::display_width as width;

use crate::params::spell;
use crate::study::Metric;
use crate::{Estimate, Results};

/// Longer labels of scenarios go into a legend.
const LONGEST_LABEL: usize = 26;

/// The mean, and the half-width if there is one. The half-width gets two digits, or one if it
/// starts with 3 or more, and the mean ends at the same place: the digits beyond are noise.
pub(crate) fn rounded(estimate: Estimate) -> (String, Option<String>) {
    let Estimate { mean, half_width, .. } = estimate;
    let Some(half) = half_width.filter(|half| half.is_finite() && *half > 1e-11 * mean.abs())
    else {
        return (
            digits(mean),
            half_width.map(|half| if half.is_finite() { "0".into() } else { digits(half) }),
        );
    };
    let place = libm::log10(half / 3.0).floor() as i32;
    let size = libm::log10(half.max(mean.abs())).floor() as i32;
    let round = |value: f64| match place {
        -7..=0 => format!("{value:.*}", -place as usize),
        1.. if size < 12 => {
            format!("{:.0}", (value / 10_f64.powi(place)).round() * 10_f64.powi(place))
        }
        _ => format!("{:.*}e{size}", (size - place) as usize, value / 10_f64.powi(size)),
    };
    let is_zero = mean.abs() < 0.5 * 10_f64.powi(place);
    (round(if is_zero { 0.0 } else { mean }), Some(round(half)))
}

/// A name, and for each estimate its mean and half-width.
pub(crate) type Row = (String, [String; 4]);

fn row(name: String, estimate: Option<Estimate>, difference: Option<Estimate>) -> Row {
    let cells = |estimate| {
        let (mean, half) = rounded(estimate);
        (mean, half.map(|half| format!("± {half}")).unwrap_or_default())
    };
    let (mean, half) = estimate.map_or(("-".into(), String::new()), cells);
    let (change, by) = difference.map(cells).unwrap_or_default();
    let sign = if difference.is_some_and(|difference| difference.mean > 0.0) { "+" } else { "" };
    (name, [mean, half, format!("{sign}{change}"), by])
}

pub(crate) fn write_rows(f: &mut Formatter, rows: &[Row]) -> fmt::Result {
    let [a, b, c, d] =
        std::array::from_fn(|i| rows.iter().map(|row| width(&row.1[i])).max().unwrap_or(0));
    let room = WIDTH.saturating_sub(a + b + c + d + 7);
    let names =
        rows.iter().map(|(name, _)| width(name)).filter(|&name| name <= room).max().unwrap_or(0);
    for (name, [mean, half, change, by]) in rows {
        let mut name = name.as_str();
        if width(name) > names {
            writeln!(f, "{}", textwrap::fill(std::mem::take(&mut name), WIDTH))?;
        }
        let gap = " ".repeat(names - width(name));
        writeln!(
            f,
            "{}",
            format!("{name}{gap}  {mean:>a$} {half:b$}   {change:>c$} {by}").trim_end()
        )?;
    }
    Ok(())
}

pub(crate) fn write_warnings(f: &mut Formatter, warnings: &[String]) -> fmt::Result {
    if !warnings.is_empty() {
        writeln!(f, "\nWarnings:")?;
    }
    warnings.iter().try_for_each(|warning| paragraph(f, &format!("- {warning}")))
}

impl Results {
    /// The parameters that all scenarios share.
    pub(crate) fn fixed_params(&self) -> Vec<String> {
        let varied = self.study.varied();
        let fixed =
            self.study.scenarios[0].iter().filter(|(name, _)| !varied.contains(&name.as_str()));
        fixed.map(|(name, value)| format!("{name}={}", spell(value))).collect()
    }

    fn comparison(&self, labels: &[String]) -> Vec<Row> {
        let mut rows =
            vec![(String::new(), ["mean", "", "against", "the first"].map(String::from))];
        for metric in self.headlines().iter().map(|metric| &metric.name) {
            rows.push((plain(metric), Default::default()));
            rows.extend(labels.iter().enumerate().map(|(scenario, label)| {
                let difference = self.difference(scenario, metric).filter(|_| scenario > 0);
                row(format!("  {}", plain(label)), self.estimate(scenario, metric), difference)
            }));
        }
        rows
    }
}

impl fmt::Display for Results {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        paragraph(f, &self.summary())?;
        if let fixed @ [_, ..] = &self.fixed_params()[..] {
            paragraph(f, &fixed.join("  "))?;
        }
        let mut labels = self.study.labels();
        if labels.iter().any(|label| width(label) > LONGEST_LABEL) {
            for (scenario, label) in labels.iter_mut().enumerate() {
                paragraph(f, &format!("Scenario {scenario}: {label}"))?;
                *label = format!("scenario {scenario}");
            }
        }
        writeln!(f, "{}\n", self.method())?;
        let alone = |Metric { name, .. }: &Metric| row(plain(name), self.estimate(0, name), None);
        match (self.headlines(), self.scenarios()) {
            (metrics, _) if metrics.is_empty() => writeln!(f, "Nothing was measured."),
            (metrics, 1) => write_rows(f, &metrics.into_iter().map(alone).collect::<Vec<_>>()),
            _ => write_rows(f, &self.comparison(&labels)),
        }?;
        write_warnings(f, self.warnings())
    }
}

#[test]
fn digits_end_where_the_interval_does() {
    let cases = [
        (4.01234, 0.0612, "4.01", "0.06"),
        (0.190_476, 0.001_94, "0.1905", "0.0019"),
        (79_213.4, 127.0, "79210", "130"),
        (-0.0004, 0.05, "0.00", "0.05"),
        (1.234e-9, 2.1e-11, "1.234e-9", "0.021e-9"),
        (3.0, 0.0, "3", "0"),
    ];
    for (mean, half, shown, shown_half) in cases {
        let estimate = Estimate { mean, half_width: Some(half), n: 2 };
        assert_eq!(rounded(estimate), (shown.into(), Some(shown_half.into())));
    }
}
