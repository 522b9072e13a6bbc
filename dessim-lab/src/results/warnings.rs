//! Finds where an experiment's numbers would mislead.

use dessim_core::__private::harness::metrics::{Concern, Measure};
use dessim_core::__private::harness::text::digits;
use indexmap::IndexMap;

use super::Results;
use crate::study::{BATCHES, Metric, Precision, Record};

/// A warning names this many metrics or scenarios, and counts the rest.
const MOST_NAMES: usize = 5;

/// `wanted` replications were to be run, and did not meet the precision `unmet`.
pub fn find(results: &Results, wanted: u64, unmet: Option<Precision>) -> Vec<String> {
    let (study, mut warnings) = (&results.study, Vec::new());
    let planned = wanted.saturating_mul(results.scenarios() as u64);
    let done = results.records.all().count() as u64;
    if done < planned {
        warnings.push(format!(
            "only {done} of {planned} runs are here: the others are in other shards, or have not \
             finished. If a fault ended them, those that are left are no fair sample"
        ));
    } else if let Some(precision) = unmet {
        warnings.push(format!(
            "the precision {precision} was not met within the cap of {wanted} replications. Raise \
             --replications, or make the runs longer"
        ));
    }
    if study.warm_up.unsettled {
        warnings.push(
            "--warm-up auto found no steady state in the first half of the pilot runs. Raise \
             --until, or look for a queue that grows"
                .into(),
        );
    }

    let (mut alike, labels) = (Alike::default(), study.labels());
    let headlines = results.headlines();
    for (records, label) in results.records.by_scenario().zip(&labels) {
        let own = [
            growth(records),
            correlation(records).filter(|_| study.replications == 1),
            missing(records, &headlines),
        ];
        let own = own.into_iter().flatten().chain(early_ends(records, study.until));
        let own = own.chain(
            study.precision.iter().filter_map(|p| never_seen(records, results.metric(&p.metric)?)),
        );
        own.chain(from_runs(records))
            .for_each(|(topic, text)| alike.add(topic, || text, label.as_str()));
    }
    warnings.extend(alike.0.into_values().map(|(text, labels)| match labels[..] {
        _ if results.scenarios() == 1 => text,
        [label] => format!("with {label}: {text}"),
        [label, ref others @ ..] => format!("with {label}: {text}. Likewise with {}", list(others)),
        [] => text,
    }));
    warnings
}

/// What a warning is about. Two on one topic differ only in their figures.
#[derive(Clone, PartialEq, Eq, Hash)]
enum Topic<'a> {
    Growth(Vec<&'a str>),
    Correlation(Vec<&'a str>),
    Missing(Vec<&'a str>),
    NeverSeen(&'a str),
    EndedInWarmUp,
    Drained,
    /// What a run has said of itself, and of which resource or statistic.
    OfRun(Concern, &'a str),
}

type Finding<'a> = (Topic<'a>, String);

/// Groups warnings by their topic, each with where it came from. The first stands for its group.
struct Alike<'a, T>(IndexMap<Topic<'a>, (String, Vec<T>)>);

impl<T> Default for Alike<'_, T> {
    fn default() -> Self {
        Self(IndexMap::new())
    }
}

impl<'a, T> Alike<'a, T> {
    fn add(&mut self, topic: Topic<'a>, text: impl FnOnce() -> String, from: T) {
        self.0.entry(topic).or_insert_with(|| (text(), Vec::new())).1.push(from);
    }
}

fn list(names: &[impl AsRef<str>]) -> String {
    let first: Vec<_> = names.iter().take(MOST_NAMES).map(AsRef::as_ref).collect();
    match names.len() - first.len() {
        0 => first.join(", "),
        more => format!("{} and {more} more", first.join(", ")),
    }
}

fn share(some: usize, records: &[Record]) -> String {
    match records.len() {
        1 => "the run".into(),
        all => format!("{some} of {all} replications"),
    }
}

fn growth(records: &[Record]) -> Option<Finding<'_>> {
    let mut queues = IndexMap::<&str, ([f64; BATCHES], f64)>::new();
    for record in records {
        for batches in record.batches.iter().filter(|batches| batches.is_queue) {
            let (sums, runs) = queues.entry(&record.metric_of(batches).name).or_default();
            sums.iter_mut().zip(batches.means).for_each(|(sum, mean)| *sum += mean);
            *runs += 1.0;
        }
    }
    let means = queues.into_iter().map(|(name, (sums, runs))| (name, sums.map(|sum| sum / runs)));
    let (names, growing): (Vec<_>, Vec<_>) = (means.filter(|(_, means)| grows(means)))
        .map(|(name, means)| (name, format!("`{name}` (to {})", digits(means[BATCHES - 1]))))
        .unzip();
    (!names.is_empty()).then(|| (Topic::Growth(names), format!(
        "a queue is still growing at the end of the run: {}. Its mean and its waits depend on \
         --until, and are no steady state. If work arrives faster than it is served, add capacity; \
         otherwise run longer",
        list(&growing)
    )))
}

/// Do the batch means rise steadily, over the run or its second half, and by 5% in the last
/// quarter? For independent batches, chance gives such a rank correlation once in 50,000 times.
fn grows(means: &[f64]) -> bool {
    let kendall = |means: &[f64]| {
        let pairs = (0..means.len())
            .flat_map(|i| means[..i].iter().map(move |earlier| means[i] > *earlier));
        let (rising, all) =
            pairs.fold((0.0, 0.0), |(n, all), rises| (n + f64::from(rises), all + 1.0));
        2.0 * rising / all - 1.0
    };
    let second_half = &means[means.len() / 2..];
    let (third, fourth) = second_half.split_at(second_half.len() / 2);
    let (third, fourth) = (third.iter().sum::<f64>(), fourth.iter().sum::<f64>());
    (kendall(means) > 0.7 || kendall(second_half) > 0.9) && fourth - third > 0.05 * third.abs()
}

fn correlation(records: &[Record]) -> Option<Finding<'_>> {
    let record = records.first()?;
    let correlated = record.batches.iter().filter(|batches| batches.is_correlated);
    let names: Vec<_> = correlated.map(|batches| record.metric_of(batches).name.as_str()).collect();
    let text = format!(
        "the batch means of {} are correlated, so their intervals are too narrow. Raise --until, \
         or use several --replications",
        list(&names.iter().map(|name| format!("`{name}`")).collect::<Vec<_>>())
    );
    (!names.is_empty()).then_some((Topic::Correlation(names), text))
}

fn missing<'a>(records: &[Record], headlines: &[&'a Metric]) -> Option<Finding<'a>> {
    let measured = records.iter().filter(|record| !record.ended_in_warm_up).count();
    // A percentile is missing where its mean is.
    let means = headlines.iter().filter(|metric| !matches!(metric.measure, Measure::Percentile(_)));
    let lacks = means.filter_map(|metric @ Metric { name, .. }| {
        let with = metric.cells(records).filter_map(|(_, cell)| cell).count();
        let text = || format!("`{name}` from {}", share(measured - with, records));
        (1..measured).contains(&with).then(|| (name.as_str(), text()))
    });
    let (names, lacks): (Vec<_>, Vec<_>) = lacks.unzip();
    let text = format!(
        "a metric is missing where nothing was observed: {}. Its mean is over the other \
         replications, which may be no fair sample. Longer runs help",
        list(&lacks)
    );
    (!names.is_empty()).then_some((Topic::Missing(names), text))
}

/// An event too rare for the first replications gives 0 ± 0, which meets any precision.
fn never_seen<'a>(records: &[Record], of: &'a Metric) -> Option<Finding<'a>> {
    let (mut cells, metric) = (of.cells(records).filter_map(|(_, cell)| cell).peekable(), &of.name);
    (cells.peek().is_some() && cells.all(|cell| cell.value == 0.0)).then(|| {
        let text = format!(
            "`{metric}` was 0 in every replication, which meets any --precision but says nothing \
             of how rare it is. Make the runs longer, or give many --replications instead"
        );
        (Topic::NeverSeen(metric), text)
    })
}

fn early_ends(records: &[Record], until: Option<f64>) -> impl Iterator<Item = Finding<'_>> {
    let unmeasured = records.iter().filter(|record| record.ended_in_warm_up).count();
    let in_warm_up = (unmeasured > 0).then(|| {
        format!(
            "{} ended within the warm-up, and measured nothing. Shorten --warm-up, or see why the \
             model stops",
            share(unmeasured, records)
        )
    });
    let drained = records.iter().filter_map(|record| record.drained_by);
    let drained: Vec<_> =
        drained.filter(|&time| Some(time) <= until.map(|until| 0.9 * until)).collect();
    let drained = drained.iter().copied().reduce(f64::max).map(|time| {
        format!(
            "{} drained by time {}, long before --until, and the idle rest waters down every \
             average over time. Give `--until inf` to end each run with its last notice",
            share(drained.len(), records),
            digits(time)
        )
    });
    let in_warm_up = in_warm_up.map(|text| (Topic::EndedInWarmUp, text));
    in_warm_up.into_iter().chain(drained.map(|text| (Topic::Drained, text)))
}

/// The warnings of the runs' own reports.
fn from_runs(records: &[Record]) -> impl Iterator<Item = Finding<'_>> {
    let mut alike = Alike::default();
    for record in records {
        for warning in &record.warnings {
            let topic = Topic::OfRun(warning.concern, &warning.subject);
            alike.add(topic, || warning.text.clone(), record.replication);
        }
    }
    alike.0.into_iter().map(|(topic, (text, mut replications))| {
        replications.dedup();
        let text = match records.len() {
            1 => text,
            _ => format!(
                "{text} (in {}, first in number {})",
                share(replications.len(), records),
                replications[0]
            ),
        };
        (topic, text)
    })
}
