//! Statistics over time, from stopping a run now and then to read them. Reading changes nothing.

use dessim_core::__private::harness::Harness;
use dessim_core::__private::harness::metrics::{Distribution, Kind, Label, Measure, Scope};
use dessim_core::{Error, Simulation, Stop, reset_statistics};

use indexmap::IndexMap;

use crate::study::Curves;

/// A total, and what it has to be divided by to give a mean.
pub type Sums = (f64, f64);

/// Equal spans of time.
#[derive(Clone, Copy)]
pub struct Grid {
    pub from: f64,
    pub to: f64,
    pub spans: usize,
}

impl Grid {
    fn times(self) -> impl Iterator<Item = f64> {
        let time = move |k| self.from + (self.to - self.from) * (k as f64 / self.spans as f64);
        (0..self.spans).map(time).chain([self.to])
    }

    /// The first of its times that is not before `time`.
    pub fn ceiling(self, time: f64) -> f64 {
        self.times().find(|&edge| edge >= time).unwrap_or(self.to)
    }
}

/// The mean or a share of one statistic, through a run.
pub struct Track {
    pub label: Label,
    pub kind: Kind,
    pub measure: Measure,
    /// From the start of the run to each of the times.
    sums: Vec<Sums>,
    /// Up to the last reset.
    before: Sums,
}

pub struct Series {
    /// The times at which the run is to be read, rising from 0.
    times: Vec<f64>,
    pub tracks: Vec<Track>,
    /// For each tally, its distribution so far at the end of each batch, if batches were asked for.
    pub distributions: IndexMap<Label, Vec<Distribution>>,
    /// The time of the last reset, which the model may have made too.
    pub since: f64,
    /// The first of the times at which the calendar was empty.
    pub drained_by: Option<f64>,
    /// The model called `stop`.
    pub stopped: bool,
}

impl Series {
    /// Runs `sim` to the last time of the grids or the warm-up, unless it stops itself first.
    pub fn run(
        sim: &mut Simulation,
        warm_up: f64,
        grids: &[Grid],
        scope: Scope,
        batches: Option<Grid>,
    ) -> Result<Self, Error> {
        let mut times =
            Vec::with_capacity(2 + grids.iter().map(|grid| grid.spans + 1).sum::<usize>());
        times.extend([0.0, warm_up]);
        grids.iter().for_each(|grid| times.extend(grid.times()));
        times.sort_unstable_by(f64::total_cmp);
        times.dedup();
        let mut series = Self {
            times,
            tracks: Vec::new(),
            distributions: IndexMap::new(),
            since: 0.0,
            drained_by: None,
            stopped: false,
        };
        let mut ends =
            batches.into_iter().flat_map(|grid| grid.times().skip(1).enumerate()).peekable();
        let last = series.times[series.times.len() - 1];
        for stop in 1..series.times.len() {
            let time = series.times[stop];
            // With nothing to read, a stop only tells when the calendar became empty.
            if scope == Scope::Nothing && batches.is_none() && time != warm_up && time < last {
                let goal = if time < warm_up { warm_up } else { last };
                if sim.now() < time && series.drained_by.is_none() && sim.run_while_busy(goal)? {
                    return Ok(Self { stopped: true, ..series });
                } else if sim.now() >= time && series.drained_by.is_none() {
                    continue;
                }
            }
            match sim.run_until(time)? {
                Stop::TimeLimit => {}
                Stop::Requested => return Ok(Self { stopped: true, ..series }),
                _ => _ = series.drained_by.get_or_insert(time),
            }
            series.read(sim, stop, scope);
            if let Some((batch, _)) = ends.next_if(|&(_, end)| end <= time) {
                series.read_distributions(sim, batch);
            }
            if time == warm_up {
                sim.enter(reset_statistics);
            }
        }
        Ok(series)
    }

    /// Adds to each track its sums at the time with the index `stop`.
    fn read(&mut self, sim: &Simulation, stop: usize, scope: Scope) {
        let (since, tracks, mut next) = (sim.since(), &mut self.tracks, 0);
        let was_reset = std::mem::replace(&mut self.since, since) != since;
        sim.read(scope, &mut |statistic| {
            let means = statistic
                .values
                .iter()
                .filter(|(measure, _)| *measure == Measure::Main || measure.is_share());
            for &(measure, value) in means {
                // The statistics come in the same order each time, unless there are new ones.
                let is_it = |&index: &usize| {
                    tracks[index].measure == measure
                        && tracks[index].label.as_ref() == statistic.label
                };
                let index = (next..tracks.len()).chain(0..next).find(is_it).unwrap_or_else(|| {
                    let mut sums = Vec::with_capacity(self.times.len());
                    sums.resize(stop, (0.0, 0.0));
                    let (label, kind) = (statistic.label.owned(), statistic.kind);
                    // A class that has not been seen has been present for all this time, at 0.
                    if kind != Kind::Tally
                        && label.period.is_none()
                        && (label.class.is_some() || label.aspect.is_of_measured_process())
                    {
                        let at_zero = f64::from(measure.counts(0.0));
                        sums.iter_mut()
                            .zip(&self.times)
                            .for_each(|(sums, time)| *sums = (at_zero * time, *time));
                    }
                    let before =
                        sums[self.times[..stop].partition_point(|&time| time <= since).max(1) - 1];
                    tracks.push(Track { label, kind, measure, sums, before });
                    tracks.len() - 1
                });
                next = index + 1;
                let (track, value) = (&mut tracks[index], value.unwrap_or(0.0));
                if was_reset {
                    track.before = track.sums[track.sums.len() - 1];
                }
                let (total, weight) = match track.kind {
                    Kind::Counter | Kind::Count => (value, sim.now() - since),
                    _ => (value * statistic.weight, statistic.weight),
                };
                track.sums.push((track.before.0 + total, track.before.1 + weight));
            }
        });
    }

    fn read_distributions(&mut self, sim: &Simulation, batch: usize) {
        sim.read(Scope::All, &mut |statistic| {
            if statistic.kind == Kind::Tally && statistic.label.period.is_none() {
                let so_far = self.distributions.entry(statistic.label.owned()).or_default();
                so_far.resize(batch, Distribution::default());
                so_far.push(std::mem::take(&mut statistic.distribution));
            }
        });
    }

    /// What each span of one of the run's grids added, as far as the run got.
    pub fn sums(&self, track: &Track, grid: Grid) -> Vec<Sums> {
        let (mut stop, mut last, mut spans) = (0, None, Vec::with_capacity(grid.spans));
        for time in grid.times() {
            stop += self.times[stop..].iter().take_while(|&&earlier| earlier < time).count();
            let Some(&(total, weight)) = track.sums.get(stop) else { break };
            spans.extend(
                last.replace((total, weight)).map(|last| (total - last.0, weight - last.1)),
            );
        }
        spans
    }

    /// The means of the first `most` tallies and the first `most` queues over `grid`, which starts at 0.
    pub fn curves(&self, grid: Grid, most: usize) -> Curves {
        let means = |track| {
            let mean = |(total, weight): Sums| Some(total / weight).filter(|mean| mean.is_finite());
            self.sums(track, grid).into_iter().map(mean).collect::<Vec<_>>()
        };
        let of = |wanted: fn(&Track) -> bool| {
            (self.tracks.iter().filter(|track| {
                track.label.is_whole() && track.measure == Measure::Main && wanted(track)
            }))
            .map(|track| (track.label.to_string(), means(track)))
            .filter(|(_, means)| means.iter().any(|mean| mean.is_some_and(|mean| mean != 0.0)))
            .take(most)
            .collect()
        };
        let levels = of(|track| track.label.is_queue(track.kind));
        let tallies = of(|track| track.kind == Kind::Tally);
        Curves { step: grid.to / grid.spans as f64, levels, tallies }
    }
}
