//! Looks for what no distribution can carry: a trend, busy periods, and autocorrelation.
//!
//! The tests use ranks, so that they hold for any distribution and no outlier decides them.
//! Together they warn of independent data about once in a hundred times.

use dessim_core::__private::harness::text::digits;

use super::sample::Sample;

const FEWEST: usize = 20;
/// The normal deviates that are passed, either way, with chances 0.003 and 0.0005.
const RARE: f64 = 2.97;
const VERY_RARE: f64 = 3.48;
/// Chi-squared with 4 degrees of freedom passes this with chance 0.002.
const RARE_AMONG_FIFTHS: f64 = 16.92;
/// A correlation below this does no harm, however many values prove it.
const SLIGHT: f64 = 0.05;

/// `rounded_gaps` says that neighbours share the rounding error of the instant between them.
pub(super) fn warnings(values: &[f64], sample: &Sample, rounded_gaps: Option<f64>) -> Vec<String> {
    if values.len() < FEWEST {
        return Vec::new();
    }
    if values.is_sorted() || values.iter().rev().is_sorted() {
        return vec![
            "the values are sorted. If they are instants, use --gaps. If they were observed so, \
             they trend; if they were sorted later, their order says nothing of trend or \
             autocorrelation"
                .into(),
        ];
    }
    let scores = scores(values, sample);
    let shared = rounded_gaps.map_or(0.0, |step| (step / sample.moments(|x| x).1).powi(2) / 6.0);
    [drift(values, &scores), autocorrelation(&scores, shared)].into_iter().flatten().collect()
}

/// Ranks among a thousand quantiles, with mean 0 and variance 1.
fn scores(values: &[f64], sample: &Sample) -> Vec<f64> {
    let marks = sample.quantiles(1_000);
    let rank = |x: &f64| marks.partition_point(|m| m < x) + marks.partition_point(|m| m <= x);
    let mut scores: Vec<_> = values.iter().map(|x| rank(x) as f64).collect();
    let centre = mean(&scores);
    let sd = (scores.iter().map(|s| (s - centre).powi(2)).sum::<f64>() / sample.len).sqrt();
    scores.iter_mut().for_each(|score| *score = (*score - centre) / sd);
    scores
}

fn mean(values: &[f64]) -> f64 {
    values.iter().map(|value| value / values.len() as f64).sum()
}

fn fifths(values: &[f64]) -> impl Iterator<Item = &[f64]> {
    (0..5).map(|k| &values[k * values.len() / 5..(k + 1) * values.len() / 5])
}

/// Spearman's correlation with the position, and Kruskal and Wallis's test for a rise and fall.
fn drift(values: &[f64], scores: &[f64]) -> Option<String> {
    let n = scores.len() as f64;
    let position = |i: usize| (i as f64 - (n - 1.0) / 2.0) / ((n * n - 1.0) / 12.0).sqrt();
    let trend = scores.iter().enumerate().map(|(i, score)| position(i) * score).sum::<f64>() / n;
    let between: f64 = fifths(scores).map(|part| part.len() as f64 * mean(part).powi(2)).sum();
    let what = if trend.abs() > SLIGHT.max(RARE / (n - 1.0).sqrt()) {
        if trend > 0.0 { "trend upward" } else { "trend downward" }
    } else if between * (n - 1.0) / n > RARE_AMONG_FIFTHS.max(n * SLIGHT * SLIGHT) {
        "change their level over time"
    } else {
        return None;
    };
    let means: Vec<_> = fifths(values).map(|part| digits(mean(part))).collect();
    Some(format!(
        "the values {what}: the means of their five fifths are {}. Unless the file is merely \
         sorted, one distribution hides this: fit each period by itself, or let the rate of \
         arrivals follow a schedule",
        means.join(", ")
    ))
}

fn autocorrelation(scores: &[f64], shared_rounding: f64) -> Option<String> {
    let n = scores.len() as f64;
    (1..=5).find_map(|lag| {
        let r = scores.iter().zip(&scores[lag..]).map(|(a, b)| a * b).sum::<f64>() / n;
        let excused = if lag == 1 && r < 0.0 { shared_rounding } else { 0.0 };
        let limit = if lag == 1 { RARE } else { VERY_RARE } / n.sqrt();
        ((r + 1.0 / n).abs() - excused > limit.max(SLIGHT)).then(|| {
            format!(
                "the values are autocorrelated: their ranks have a correlation of {r:.2} at lag \
                 {lag}. The p-values do not hold then, and independent draws can give quite other \
                 queues: compare with a replay of the data"
            )
        })
    })
}
