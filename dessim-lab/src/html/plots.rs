//! Histograms, queues over time and the warm-up plot, from the runs that kept pictures.

use dessim_core::__private::harness::text::digits;
use indexmap::{IndexMap, IndexSet};

use super::chart::{Chart, Mark, Point};
use super::frame::{figure, gallery, note};
use super::text::{NAME, clip, count};
use crate::Results;
use crate::study::{Bars, Curves, Pictures, Record};

const MOST_SCENARIOS: usize = 6;
const MOST_BARS: f64 = 48.0;
/// The share of the observations that a histogram may leave out at each end.
const TAIL: f64 = 0.005;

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
        let scenarios = labels.iter().zip(results.records.by_scenario()).take(MOST_SCENARIOS);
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
        let all = self.results.scenarios();
        if all > MOST_SCENARIOS {
            text += &format!(" Only the first {MOST_SCENARIOS} of {all} scenarios are drawn.");
        }
        text
    }

    pub fn histograms(&self) -> String {
        let names = self.names(|pictures| &pictures.histograms);
        let about = format!(
            "The observations that count in the results, from {}. Those of exactly 0, such as of \
             customers who did not wait, are counted below the chart and have no bar. {}",
            self.runs(|_| true),
            self.limits(names.len())
        );
        gallery(&about, names.iter().map(|name| figure(name, &self.histogram(name))))
    }

    fn histogram(&self, name: &str) -> String {
        let pools: Vec<_> = self.scenarios.iter().map(|(_, runs)| Pool::new(runs, name)).collect();
        let ends = pools.iter().filter_map(Pool::ends).reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)));
        let (low, high) = ends.unwrap_or_default();
        let width = ((high - low) / MOST_BARS).log2().ceil().exp2();
        let width = pools.iter().fold(width, |width, pool| width.max(pool.width));
        let first = (low / width).floor();
        let bars = ((high / width).floor() - first).min(MOST_BARS) as usize + 1;
        let mark = if pools.len() == 1 { Mark::Bars } else { Mark::Steps };
        let mut chart = Chart::new("value", "% of observations");
        for (colour, (pool, (label, _))) in pools.iter().zip(&self.scenarios).enumerate() {
            let all = pool.zeros + pool.binned();
            if all == 0.0 {
                continue;
            }
            let mut points: Vec<_> =
                (0..=bars).map(|k| ((first + k as f64) * width, 0.0)).collect();
            let mut outside = 0.0;
            for &(left, count) in &pool.bins {
                let bar = (left / width).floor() - first;
                let inside = (0.0..bars as f64).contains(&bar);
                *(if inside { &mut points[bar as usize].1 } else { &mut outside }) += count;
            }
            points.iter_mut().for_each(|point| point.1 *= 100.0 / all);
            let shares = [(pool.zeros, "at 0"), (outside, "off the chart")].into_iter();
            let shares = shares.filter(|share| share.0 > 0.0);
            let shares = shares.map(|(part, place)| format!("{} {place}", percent(part / all)));
            let label = (!label.is_empty()).then(|| clip(label, NAME));
            let label: Vec<_> = label.into_iter().chain(shares).collect();
            chart.add(mark, colour, &label.join(" · "), points);
        }
        chart.draw()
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

fn percent(share: f64) -> String {
    match 100.0 * share {
        ..0.1 => "under 0.1%".into(),
        percent if percent > 99.9 && share < 1.0 => "over 99.9%".into(),
        percent => format!("{percent:.1}%"),
    }
}

/// The histograms of several runs together.
#[derive(Default)]
struct Pool {
    width: f64,
    zeros: f64,
    /// The left edge of each bin, rising, and its count.
    bins: Vec<(f64, f64)>,
}

impl Pool {
    fn new(runs: &[Run], name: &str) -> Self {
        let mut pool = Self::default();
        for (record, pictures) in runs {
            let value = |detail| record.value(&format!("{name}.{detail}"));
            if let Some(Bars { width, zeros, bins }) = pictures.histograms.get(name) {
                pool.width = pool.width.max(*width);
                pool.zeros += *zeros as f64;
                pool.bins.extend(bins.iter().map(|&(bin, n)| (bin as f64 * width, n as f64)));
            } else if [value("min"), value("max")] == [Some(0.0); 2] {
                // A run in which nobody waited keeps no histogram, but counts.
                pool.zeros += value("count").unwrap_or(0.0);
            }
        }
        pool.bins.sort_by(|a, b| a.0.total_cmp(&b.0));
        pool
    }

    fn binned(&self) -> f64 {
        self.bins.iter().map(|bin| bin.1).sum()
    }

    /// The left edges of the first and the last bin that are not in a tail.
    fn ends(&self) -> Option<(f64, f64)> {
        let tail = TAIL * self.binned();
        let past_tail = |bins: &mut dyn Iterator<Item = &(f64, f64)>| {
            let mut sums = bins.scan(0.0, |sum, bin| {
                *sum += bin.1;
                Some((bin.0, *sum))
            });
            sums.find(|&(_, sum)| sum > tail).map(|(left, _)| left)
        };
        past_tail(&mut self.bins.iter()).zip(past_tail(&mut self.bins.iter().rev()))
    }
}
