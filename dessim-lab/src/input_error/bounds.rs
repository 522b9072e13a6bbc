//! The interval of a percentile bootstrap, in which an unstable resample has no finite wait.

use dessim_core::__private::harness::metrics::{Aspect, Kind, Measure};

use crate::Interval;
use crate::study::Metric;

/// Fewer values than this tell nothing of their tails.
const FEWEST: usize = 40;

/// The least and the greatest of the values that are left, once each tail beyond `level` is cut.
pub fn middle(values: impl Iterator<Item = f64>, level: f64) -> Option<(f64, f64)> {
    let mut values: Vec<_> = values.collect();
    values.sort_unstable_by(f64::total_cmp);
    let tail = (values.len() as f64 * (1.0 - level) / 2.0 + 1e-9) as usize;
    (values.len() >= FEWEST).then(|| (values[tail], values[values.len() - 1 - tail]))
}

/// The study's `own` interval, widened to hold the middle of the resamples' `values`.
pub fn widen(
    own: Interval,
    metric: &Metric,
    values: &[Option<f64>],
    is_unstable: &[bool],
    level: f64,
) -> Interval {
    let those = |wanted: bool| {
        let pairs = values.iter().zip(is_unstable).filter(move |pair| *pair.1 == wanted);
        pairs.filter_map(|(value, _)| *value)
    };
    let limit = limit_if_unstable(metric, those(false), those(true));
    let all = those(false).chain(those(true).map(|value| limit.unwrap_or(value)));
    let (low, high) = middle(all, level).unzip();
    let outer = |own: Option<f64>, other: Option<f64>, pick: fn(f64, f64) -> f64| {
        Some(pick(own?, other?)).filter(|end| end.is_finite())
    };
    Interval { low: outer(own.low, low, f64::min), high: outer(own.high, high, f64::max), ..own }
}

/// The infinity to which a metric tends while a queue grows, unless it stays finite.
fn limit_if_unstable(
    metric: &Metric,
    stable: impl Iterator<Item = f64>,
    unstable: impl Iterator<Item = f64>,
) -> Option<f64> {
    use Aspect::{
        Contents, GetWait, Own, Present, PutWait, Queue, Time, Unfinished, Wait, Waiting,
    };
    let is_size = matches!(
        metric.measure,
        Measure::Main | Measure::Percentile(_) | Measure::Max | Measure::Sd
    );
    match (metric.label.aspect, metric.kind) {
        _ if !is_size => None,
        (Wait | GetWait | PutWait | Queue | Waiting | Time | Present | Unfinished, _) => {
            Some(f64::INFINITY)
        }
        (Own | Contents, Kind::Tally | Kind::Level | Kind::Derived) => {
            runs_away(stable.collect(), unstable.collect())
        }
        _ => None,
    }
}

/// Only its values tell whether a statistic of the model's own follows a growing queue. It does if
/// they are commonly outliers among the stable ones, by Tukey's fences. What keeps between 0 and 1
/// is taken for a share.
fn runs_away(stable: Vec<f64>, mut unstable: Vec<f64>) -> Option<f64> {
    if stable.iter().chain(&unstable).all(|value| (0.0..=1.0).contains(value)) {
        return None;
    }
    unstable.sort_unstable_by(f64::total_cmp);
    let usual = *unstable.get(unstable.len() / 2)?;
    let Some((low, high)) = middle(stable.into_iter(), 0.5) else {
        return (unstable[0] != unstable[unstable.len() - 1])
            .then(|| f64::INFINITY.copysign(usual));
    };
    let reach = 1.5 * (high - low);
    (usual > high + reach || usual < low - reach).then(|| f64::INFINITY.copysign(usual - high))
}

#[test]
fn an_end_is_infinite_once_more_than_its_tail_is() {
    let with = |infinite: usize| {
        let value = |k: usize| if k < infinite { f64::INFINITY } else { (200 - k) as f64 };
        middle((0..200).map(value), 0.95)
    };
    assert_eq!(with(0), Some((6.0, 195.0)));
    assert_eq!(with(5), Some((6.0, 195.0)));
    assert_eq!(with(6), Some((6.0, f64::INFINITY)));
    assert_eq!(middle([1.0, 2.0].into_iter(), 0.95), None);
}
