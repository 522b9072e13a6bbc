//! Finds where an experiment's numbers would mislead, judged over the whole study.

mod steady_state;

use dessim_core::__private::harness::metrics::{Concern, Kind, Measure};
use dessim_core::__private::harness::text::digits;
use indexmap::IndexMap;

use super::Results;
use crate::study::{BATCHES, Metric, Precision, Record, Study};
use steady_state::{Course, courses, lengths_for};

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
    let (headlines, named) = (results.headlines(), asked_for_by_name(results));
    let all_courses: Vec<_> = results.records.by_scenario().map(courses).collect();
    let count = all_courses.iter().map(Vec::len).sum();
    for ((records, label), courses) in results.records.by_scenario().zip(&labels).zip(&all_courses)
    {
        let mut own = Vec::new();
        if !study.view.terminating {
            own.extend(growth(courses, count).or_else(|| too_short(courses, study)));
            own.extend(own.is_empty().then(|| one_stretch(courses)).flatten());
            own.extend(correlation(records).filter(|_| study.replications == 1));
            own.extend(drained(records, study.until));
        }
        own.extend(missing(records, &headlines).into_iter().chain(ended_in_warm_up(records)));
        own.extend(named.iter().filter_map(|&(metric, has_precision)| {
            never_seen(results, records, metric, has_precision)
        }));
        for (topic, text) in own.into_iter().chain(from_runs(records)) {
            alike.add(topic, || text, label.as_str());
        }
    }
    let is_about_the_long_run =
        |topic: &&Topic| matches!(topic, Topic::Growth(_) | Topic::TooShort);
    if let Some(topic) = alike.0.keys().find(is_about_the_long_run).cloned() {
        alike.0[&topic].0 += ". If --until is a closing time, give --terminating";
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
    TooShort,
    OneStretch(&'a str),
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

/// Returns true if so many of the runs are surely more than a tenth of all that could be made. A
/// few odd runs are part of any large study.
fn is_common(some: usize, all: usize) -> bool {
    some > 0 && some as f64 >= (0.1 * all as f64 + 0.75 * (all as f64).sqrt()).min(all as f64)
}

/// Returns true if these runs of one scenario end with a queue that is still growing.
pub(crate) fn has_growing_queue(records: &[Record]) -> bool {
    let courses = courses(records);
    courses.iter().any(|course| course.grows(courses.len()))
}

fn growth<'a>(courses: &[Course<'a>], count: usize) -> Option<Finding<'a>> {
    let growing = courses.iter().filter(|course| course.grows(count));
    let (names, growing): (Vec<_>, Vec<_>) = growing
        .map(|Course { metric: Metric { name, .. }, means, .. }| {
            (name.as_str(), format!("`{name}` (to {})", digits(means[BATCHES - 1])))
        })
        .unzip();
    let text = format!(
        "a queue is still growing at the end of the run: {}. Its mean and its waits depend on \
         --until, and are no steady state. If work arrives faster than it is served, add capacity; \
         otherwise run longer",
        list(&growing)
    );
    (!names.is_empty()).then_some((Topic::Growth(names), text))
}

fn too_short<'a>(courses: &[Course<'a>], study: &Study) -> Option<Finding<'a>> {
    let (warm_up, span) = (study.warm_up.time, study.until? - study.warm_up.time);
    let slow = courses
        .iter()
        .filter_map(|course| Some((course.outlasts(warm_up, span)?, &course.metric.name)));
    let (memory, name) = slow.max_by(|a, b| a.0.total_cmp(&b.0))?;
    let (warm_up, until) = lengths_for(memory, warm_up, span);
    let text = format!(
        "the runs are too short for `{name}` to forget its start and show its whole range, so the \
         intervals may well miss the long run, and more replications are no cure. Try about \
         --warm-up {warm_up} --until {until}"
    );
    Some((Topic::TooShort, text))
}

fn one_stretch<'a>(courses: &[Course<'a>]) -> Option<Finding<'a>> {
    let (share, name) = courses
        .iter()
        .find_map(|course| Some((course.rests_on_one_stretch()?, &course.metric.name)))?;
    let text = format!(
        "a few customers dominate `{name}` and its waits: one short stretch of one run makes \
         {:.0}% of their variance. With so heavy a tail the true means may lie above their \
         intervals. Run much longer, or judge by a share or a percentile",
        100.0 * share
    );
    Some((Topic::OneStretch(name), text))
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
    // A percentile or a share is missing where its mean is, and a class need not come in every run.
    let means = headlines.iter().filter(|metric| {
        matches!(metric.measure, Measure::Main | Measure::Rate) && metric.label.class.is_none()
    });
    let lacks = means.filter_map(|metric @ Metric { name, .. }| {
        let with = metric.cells(records).filter_map(|(_, cell)| cell).count();
        let text = || format!("`{name}` from {}", share(measured - with, records));
        (with > 0 && is_common(measured - with, measured)).then(|| (name.as_str(), text()))
    });
    let (names, lacks): (Vec<_>, Vec<_>) = lacks.unzip();
    let text = format!(
        "a metric is missing where nothing was observed: {}. Its mean over the runs is of the \
         others, which may be no fair sample. Longer runs help",
        list(&lacks)
    );
    (!names.is_empty()).then_some((Topic::Missing(names), text))
}

/// The metrics that were named, and not matched by a `*`, each with whether it has a precision.
fn asked_for_by_name(results: &Results) -> Vec<(&Metric, bool)> {
    let precision = results.study.precision.iter().filter_map(|one| results.metric(&one.metric));
    let shown = results.study.view.shown().into_iter().filter_map(|name| results.metric(&name));
    precision.map(|metric| (metric, true)).chain(shown.map(|metric| (metric, false))).collect()
}

/// An event too rare for the runs gives 0, with no bound unless it is a share.
fn never_seen<'a>(
    results: &Results,
    records: &[Record],
    metric: &'a Metric,
    has_precision: bool,
) -> Option<Finding<'a>> {
    let mut cells = metric.cells(records).filter_map(|(_, cell)| cell).peekable();
    cells.peek()?;
    let has_bound = || {
        results
            .pooled_of(records[0].scenario, metric)
            .is_some_and(|pooled| pooled.interval.high > Some(0.0))
    };
    let is_count_of_events = metric.kind != Kind::Derived
        && (metric.measure.is_share() || matches!(metric.measure, Measure::Main | Measure::Rate));
    (cells.all(|cell| cell.value == 0.0) && (has_precision || is_count_of_events && !has_bound()))
        .then_some(())?;
    let (but, instead) =
        if has_precision { ("meets any --precision but ", " instead") } else { ("", "") };
    let text = format!(
        "`{}` was 0 in every replication, which {but}says nothing of how rare it is. Make the runs \
         longer, or give many --replications{instead}",
        metric.name
    );
    Some((Topic::NeverSeen(&metric.name), text))
}

fn ended_in_warm_up(records: &[Record]) -> Option<Finding<'_>> {
    let unmeasured = records.iter().filter(|record| record.ended_in_warm_up).count();
    let text = format!(
        "{} ended within the warm-up, and measured nothing. Shorten --warm-up, or see why the model \
         stops",
        share(unmeasured, records)
    );
    (unmeasured * 100 > records.len()).then_some((Topic::EndedInWarmUp, text))
}

fn drained(records: &[Record], until: Option<f64>) -> Option<Finding<'_>> {
    let drained = records.iter().filter_map(|record| record.drained_by);
    let drained: Vec<_> =
        drained.filter(|&time| Some(time) <= until.map(|until| 0.9 * until)).collect();
    let text = format!(
        "{} drained by time {}, long before --until, and the idle rest waters down every average \
         over time. Give `--until inf` to end each run with its last notice",
        share(drained.len(), records),
        digits(drained.iter().copied().reduce(f64::max)?)
    );
    is_common(drained.len(), records.len()).then_some((Topic::Drained, text))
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
    alike.0.into_iter().filter_map(|(topic, (text, mut replications))| {
        replications.dedup();
        // One unlucky wait is chance. The other concerns are mistakes, however seldom they show.
        let is_chance = matches!(topic, Topic::OfRun(Concern::UnfinishedWait, _));
        (!is_chance || is_common(replications.len(), records.len())).then_some(())?;
        let text = match records.len() {
            1 => text,
            _ if matches!(topic, Topic::OfRun(Concern::Input, _)) => text,
            _ => format!(
                "{text} (in {}, first in number {})",
                share(replications.len(), records),
                replications[0]
            ),
        };
        Some((topic, text))
    })
}
