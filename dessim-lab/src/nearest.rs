//! Finds what a misspelt name may have been meant as.

/// The known names that are most like `name`: at most three, the best first. There are none if
/// nothing is much like it.
pub(crate) fn nearest<'a>(name: &str, known: impl IntoIterator<Item = &'a str>) -> Vec<&'a str> {
    const LEAST_LIKENESS: f64 = 0.7;
    let name = name.to_lowercase();
    let mut alike: Vec<_> = (known.into_iter())
        .map(|other| (strsim::jaro_winkler(&name, &other.to_lowercase()), other))
        .filter(|(likeness, _)| *likeness >= LEAST_LIKENESS)
        .collect();
    alike.sort_by(|a, b| b.0.total_cmp(&a.0).then(a.1.cmp(b.1)));
    alike.dedup();
    alike.into_iter().take(3).map(|(_, other)| other).collect()
}
