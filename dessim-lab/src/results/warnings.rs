//! Finds where an experiment's numbers would mislead.

use dessim_core::__private::digits;
use indexmap::{IndexMap, IndexSet};

use super::Results;
use crate::study::{Precision, Record};

/// A warning names this many metrics or scenarios, and counts the rest.
const MOST_NAMES: usize = 5;

/// `wanted` replications were to be run, and did not meet the precision `unmet`.
pub fn find(results: &Results, wanted: u64, unmet: Option<Precision>) -> Vec<String> {
    let (study, mut warnings) = (&results.study, Vec::new());
    let planned = wanted.saturating_mul(results.scenarios() as u64);
    let done = results.records.iter().map(Vec::len).sum::<usize>() as u64;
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
    for (records, label) in results.records.iter().zip(&labels) {
        let own = [growth(records), correlation(records), missing(records, &headlines)];
        let own = own.into_iter().flatten().chain(early_ends(records, study.until));
        let own = own.chain(study.precision.iter().filter_map(|p| never_seen(records, p)));
        own.chain(from_runs(records)).for_each(|text| alike.add(text, label.as_str()));
    }
    warnings.extend(alike.0.into_values().map(|(text, labels)| match labels[..] {
        _ if results.scenarios() == 1 => text,
        [label] => format!("with {label}: {text}"),
        [label, ref others @ ..] => format!("with {label}: {text}. Likewise with {}", list(others)),
        [] => text,
    }));
    warnings
}

/// Groups warnings that differ only in their figures. The first stands for its group.
struct Alike<T>(IndexMap<String, (String, Vec<T>)>);

impl<T> Default for Alike<T> {
    fn default() -> Self {
        Self(IndexMap::new())
    }
}

impl<T> Alike<T> {
    fn add(&mut self, text: String, from: T) {
        // Names stand between backticks, and their digits count.
        let is_figure = |c: char| c.is_ascii_digit() || c == '.';
        let parts = text.split('`').zip([true, false].into_iter().cycle());
        let key =
            parts.map(|(part, outside)| part.replace(|c| outside && is_figure(c), "")).collect();
        self.0.entry(key).or_insert((text, Vec::new())).1.push(from);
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

fn growth(records: &[Record]) -> Option<String> {
    let queues: IndexSet<_> = records.iter().flat_map(|record| &record.queues).collect();
    let growing = queues.into_iter().filter_map(|name| {
        let runs: Vec<_> = records.iter().filter_map(|record| record.batches.get(name)).collect();
        let mean = |i| runs.iter().filter_map(|run| run.get(i)).sum::<f64>() / runs.len() as f64;
        let means: Vec<_> = (0..runs.first()?.len()).map(mean).collect();
        grows(&means).then(|| format!("`{name}` (to {})", digits(means[means.len() - 1])))
    });
    let growing = Some(growing.collect::<Vec<_>>()).filter(|names| !names.is_empty())?;
    Some(format!(
        "a queue is still growing at the end of the run: {}. Its mean and its waits depend on \
         --until, and are no steady state. If work arrives faster than it is served, add capacity; \
         otherwise run longer",
        list(&growing)
    ))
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

fn correlation(records: &[Record]) -> Option<String> {
    let names: Vec<_> =
        records.first()?.correlated.iter().map(|name| format!("`{name}`")).collect();
    (!names.is_empty()).then(|| {
        format!(
            "the batch means of {} are correlated, so their intervals are too narrow. Raise \
             --until, or use several --replications",
            list(&names)
        )
    })
}

fn missing(records: &[Record], headlines: &[&str]) -> Option<String> {
    let measured = records.iter().filter(|record| !record.ended_in_warm_up);
    let lacks = headlines.iter().filter_map(|&name| {
        let without = measured.clone().filter(|record| !record.values.contains_key(name)).count();
        let is_new = !name.strip_suffix(".p90").is_some_and(|mean| headlines.contains(&mean));
        let in_some = (1..measured.clone().count()).contains(&without);
        (is_new && in_some).then(|| format!("`{name}` from {}", share(without, records)))
    });
    let lacks = Some(lacks.collect::<Vec<_>>()).filter(|names| !names.is_empty())?;
    Some(format!(
        "a metric is missing where nothing was observed: {}. Its mean is over the other \
         replications, which may be no fair sample. Longer runs help",
        list(&lacks)
    ))
}

/// An event too rare for the first replications gives 0 ± 0, which meets any precision.
fn never_seen(records: &[Record], Precision { metric, .. }: &Precision) -> Option<String> {
    let mut values = records.iter().filter_map(|record| record.values.get(metric)).peekable();
    (values.peek().is_some() && values.all(|&value| value == 0.0)).then(|| {
        format!(
            "`{metric}` was 0 in every replication, which meets any --precision but says nothing \
             of how rare it is. Make the runs longer, or give many --replications instead"
        )
    })
}

fn early_ends(records: &[Record], until: Option<f64>) -> impl Iterator<Item = String> {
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
    in_warm_up.into_iter().chain(drained)
}

/// The warnings of the runs' own reports.
fn from_runs(records: &[Record]) -> impl Iterator<Item = String> {
    let mut alike = Alike::default();
    for record in records {
        record.warnings.iter().for_each(|text| alike.add(text.clone(), record.replication));
    }
    alike.0.into_values().map(|(text, mut replications)| {
        replications.dedup();
        match records.len() {
            1 => text,
            _ => format!(
                "{text} (in {}, first in number {})",
                share(replications.len(), records),
                replications[0]
            ),
        }
    })
}
