//! Queues over time and the warm-up plot, from the runs that kept pictures.

use dessim_core::__private::harness::text::digits;
use indexmap::{IndexMap, IndexSet};

use super::chart::{COLOURS, Chart, Mark, Point, undrawn};
use super::frame::{figure, gallery, note};
use super::text::count;
use crate::Results;
use crate::study::{Curves, Pictures, Record};

type Run<'a> = (&'a Record, &'a Pictures);
type Means = IndexMap<String, Vec<Option<f64>>>;

pub struct Runs<'a> {
    results: &'a Results,
    /// Each scenario's label, and its runs with pictures.
    scenarios: Vec<(&'a str, Vec<Run<'a>>)>,
}

impl<'a> Runs<'a> {
    pub fn new(results: &'a Results, labels: &'a [String]) -> Self {
        let run = |record: &'a Record| Some((record, record.pictures.as_deref()?));
        let scenarios = labels.iter().zip(results.records.by_scenario()).take(COLOURS);
        let scenarios =
            scenarios.map(|(label, all)| (&**label, all.iter().filter_map(run).collect()));
        Self { results, scenarios: scenarios.collect() }
    }

    /// The first few of the names that the runs have.
    fn names<T: 'a>(&self, of: impl Fn(&'a Pictures) -> &'a IndexMap<String, T>) -> Vec<&'a str> {
        let runs = self.scenarios.iter().flat_map(|(_, runs)| runs);
        let names: IndexSet<_> = runs.flat_map(|run| of(run.1).keys()).collect();
        names.into_iter().take(Pictures::MOST).map(String::as_str).collect()
    }

    /// The most runs of a scenario that suit.
    fn runs(&self, suits: impl Fn(&Pictures) -> bool) -> String {
        let counts =
            self.scenarios.iter().map(|(_, all)| all.iter().filter(|r| suits(r.1)).count());
        count(counts.max().unwrap_or(0), "replication")
    }

    /// What a gallery with this many charts of a kind leaves out.
    fn limits(&self, charts: usize) -> String {
        let mut text = String::from("What is 0 throughout has no chart.");
        if charts >= Pictures::MOST {
            text += &format!(" Only the first {} statistics of a kind are drawn.", Pictures::MOST);
        }
        text + &undrawn(self.results.scenarios())
    }

    pub fn queues(&self) -> String {
        let names = self.names(|pictures| &pictures.whole.levels);
        let about = format!(
            "Queue lengths and other levels over the whole run. Each point is the mean over a \
             short span of time, from {}. {}",
            self.runs(|pictures| pictures.whole.step > 0.0),
            self.limits(names.len())
        );
        let draw = |name| self.curves(name, "mean level", |p| &p.whole, |curves| &curves.levels);
        gallery(&about, names.into_iter().map(draw))
    }

    pub fn warm_up(&self) -> String {
        let tallies = self.names(|pictures| &pictures.start.tallies);
        let levels = self.names(|pictures| &pictures.start.levels);
        let warm_up = self.results.study.warm_up;
        if warm_up.auto && warm_up.time == 0.0 {
            return note("The pilot runs showed no start-up bias, so nothing is cut.");
        }
        let about = format!(
            "The start of the run, averaged over {}. The statistics leave out the shaded part, up \
             to time {}. If a curve still has a trend after it, the warm-up is too short. {}",
            self.runs(|pictures| pictures.start.step > 0.0),
            digits(warm_up.time),
            self.limits(tallies.len().max(levels.len()))
        );
        let tally = |name| self.curves(name, "mean", |p| &p.start, |curves| &curves.tallies);
        let level = |name| self.curves(name, "mean level", |p| &p.start, |curves| &curves.levels);
        gallery(&about, tallies.into_iter().map(tally).chain(levels.into_iter().map(level)))
    }

    fn curves(
        &self,
        name: &str,
        unit: &'static str,
        part: fn(&Pictures) -> &Curves,
        kind: fn(&Curves) -> &Means,
    ) -> String {
        let mut chart = Chart::new("time", unit);
        for (colour, (label, runs)) in self.scenarios.iter().enumerate() {
            let runs = runs.iter().map(|(record, pictures)| (*record, part(pictures)));
            let points = average(runs.filter(|run| run.1.step > 0.0).collect(), name, kind);
            // Rare observations would make a line of crumbs.
            let gaps = points.iter().filter(|point| point.1.is_nan()).count();
            let mark = if 4 * gaps > points.len() { Mark::Points } else { Mark::Line };
            if !points.is_empty() {
                chart.add(mark, colour, label, points);
            }
        }
        if self.results.study.warm_up.time > 0.0 {
            chart.cut(self.results.study.warm_up.time, "end of warm-up");
        }
        figure(name, &chart.draw())
    }
}

/// The mean curve of the runs that have the first one's spans.
fn average(runs: Vec<(&Record, &Curves)>, name: &str, kind: fn(&Curves) -> &Means) -> Vec<Point> {
    let Some(step) = runs.first().map(|run| run.1.step) else { return Vec::new() };
    let runs = || runs.iter().filter(|run| run.1.step == step);
    let all = runs().flat_map(|run| kind(run.1).values());
    let spans = all.map(Vec::len).max().unwrap_or(0);
    // A run keeps no curve that is all 0. To pass over those would raise the mean.
    let zeros = vec![Some(0.0); spans];
    let curves = runs().filter_map(|(record, curves)| {
        let was_zero = kind(curves).len() < Pictures::MOST && record.value(name).is_some();
        kind(curves).get(name).or(was_zero.then_some(&zeros))
    });
    let curves: Vec<_> = curves.collect();
    if curves.is_empty() || spans == 0 {
        return Vec::new();
    }
    let point = |span: usize| {
        let values = curves.iter().filter_map(|curve| *curve.get(span)?);
        let (sum, n) = values.fold((0.0, 0.0), |(sum, n), value| (sum + value, n + 1.0));
        ((span as f64 + 0.5) * step, sum / n)
    };
    // The two ends draw nothing, and make the axis cover the whole run.
    let (start, end) = ((0.0, f64::NAN), (spans as f64 * step, f64::NAN));
    [start].into_iter().chain((0..spans).map(point)).chain([end]).collect()
}
