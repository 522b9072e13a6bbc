//! A measure as a user types it, such as `doctor.wait[urgent].within(10)` or `*.wait.p95`.
//! This is the one place where a name is taken apart.

use dessim_core::__private::harness::metrics::{Label, Limit, Measure, Percent};

use super::metric::Metric;

#[derive(Clone, Debug)]
pub(crate) struct Wanted {
    pub typed: String,
    /// What comes before the measure. A `*` in it stands for any text.
    stem: String,
    /// The percentile or share that it ends in, if it does.
    pub measure: Option<Measure>,
}

/// Splits a list at the commas that stand outside brackets.
pub(crate) fn split_list(text: &str) -> Vec<String> {
    let mut depth = 0;
    let parts = text.split(|c| {
        depth += i32::from(c == '(' || c == '[') - i32::from(c == ')' || c == ']');
        c == ',' && depth <= 0
    });
    parts.map(|part| part.trim().into()).collect()
}

impl Wanted {
    /// Text that ends in no well-formed percentile or share is a plain name.
    pub fn new(typed: &str) -> Self {
        let share = |word, share: fn(Limit) -> Measure| {
            let (stem, number) = typed.strip_suffix(')')?.rsplit_once(word)?;
            let limit =
                number.trim().replace('_', "").parse::<f64>().ok().filter(|x| x.is_finite())?;
            Some((stem, share(Limit(limit + 0.0))))
        };
        let percentile = || {
            let (stem, number) = typed.rsplit_once(".p")?;
            let is_plain = number.bytes().all(|byte| byte.is_ascii_digit() || byte == b'.');
            let percent =
                number.parse().ok().filter(|p| is_plain && (1e-4..=99.9999).contains(p))?;
            Some((stem, Measure::Percentile(Percent::new(percent))))
        };
        let found = (share(".within(", Measure::Within)
            .or_else(|| share(".above(", Measure::Above)))
        .or_else(percentile);
        let stem = found.map_or(typed, |(stem, _)| stem).into();
        Self { typed: typed.into(), stem, measure: found.map(|(_, measure)| measure) }
    }

    /// The name of the metric that it means, if it has no `*`.
    pub fn name(&self) -> String {
        format!("{}{}", self.stem, self.measure.unwrap_or(Measure::Main))
    }

    /// The share of the same statistic that is at most `limit`.
    pub fn share_within(&self, limit: f64) -> Self {
        Self::new(&format!("{}{}", self.stem, Measure::Within(Limit(limit + 0.0))))
    }

    /// The name of the class that it speaks of, and what it would be without that.
    pub fn class(&self) -> Option<(&str, Self)> {
        let (before, rest) = self.typed.split_once('[')?;
        let (class, after) = rest.rsplit_once(']')?;
        Some((class, Self::new(&format!("{before}{after}"))))
    }

    /// Returns true if it means this metric, in whichever period.
    pub fn matches(&self, metric: &Metric) -> bool {
        let name = metric.label.name(metric.measure);
        name == self.typed
            || match self.measure {
                Some(measure) => {
                    metric.measure == measure && fits(&self.stem, &metric.label.to_string())
                }
                None => !metric.is_extra() && fits(&self.stem, &name),
            }
    }

    /// Returns true if it is a percentile of this statistic.
    pub fn is_percentile_of(&self, label: &Label) -> bool {
        matches!(self.measure, Some(Measure::Percentile(_))) && fits(&self.stem, &label.to_string())
    }

    /// The name of a metric that it matches, with the measure spelled as it was typed.
    pub fn spelling_of(&self, metric: &Metric) -> String {
        match self.measure == Some(metric.measure) {
            true => format!("{}{}", metric.label, &self.typed[self.stem.len()..]),
            false => metric.label.name(metric.measure),
        }
    }
}

/// Returns true if `text` is `pattern` with any text in place of each `*`.
fn fits(pattern: &str, text: &str) -> bool {
    let Some((start, pattern)) = pattern.split_once('*') else { return pattern == text };
    let (middle, end) = pattern.rsplit_once('*').unwrap_or(("", pattern));
    let inner = text.strip_prefix(start).and_then(|rest| rest.strip_suffix(end));
    let after = |rest: &str, part: &str| rest.find(part).map(|at| at + part.len());
    inner.is_some_and(|inner| {
        middle.split('*').try_fold(inner, |rest, part| Some(&rest[after(rest, part)?..])).is_some()
    })
}

#[test]
fn names_are_taken_apart() {
    let name = |typed| (Wanted::new(typed).name(), Wanted::new(typed).measure.is_some());
    assert_eq!(name("a.wait[b].within( 1e1 )"), ("a.wait[b].within(10)".into(), true));
    assert_eq!(name("x.p99.90"), ("x.p99.9".into(), true));
    for plain in ["x.preempted", "x.p100", "x.p1e1", "x.within(soon)", "x.above(nan)"] {
        assert_eq!(name(plain), (plain.into(), false));
    }
    assert_eq!(split_list("a, b[c,d].above(1),e"), ["a", "b[c,d].above(1)", "e"]);
    assert!(fits("*.wait*", "a.wait[b]") && fits("a*b*c", "abbc") && fits("*", ""));
    assert!(!fits("*.wait", "a.wait.p90") && !fits("ab*ba", "aba"));
}
