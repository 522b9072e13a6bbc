//! Statistics over time, from stopping a run now and then to read them. Reading changes nothing.

use dessim_core::__private::{Kind, Statistic, means};
use dessim_core::{Error, Simulation, Stop, reset_statistics};
use indexmap::IndexMap;

use crate::study::Curves;

/// A total, and what it has to be divided by to give a mean.
type Sums = (f64, f64);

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

pub struct Track {
    pub kind: Kind,
    /// From the start of the run to each of the times.
    sums: Vec<Sums>,
    /// Up to the last reset.
    before: Sums,
}

pub struct Series {
    times: Vec<f64>,
    pub tracks: IndexMap<String, Track>,
    /// The time of the last reset, which the model may have made too.
    pub since: f64,
    /// The first of the times at which the calendar was empty.
    pub drained_by: Option<f64>,
    /// The model called `stop`.
    pub stopped: bool,
}

impl Series {
    /// Runs `sim` to the last time of the grids or the warm-up, unless it stops itself first.
    pub fn run(sim: &mut Simulation, warm_up: f64, grids: &[Grid]) -> Result<Self, Error> {
        let mut times: Vec<_> = grids.iter().flat_map(|grid| grid.times()).collect();
        times.extend([0.0, warm_up]);
        times.sort_by(f64::total_cmp);
        times.dedup();
        let (tracks, drained_by) = (IndexMap::new(), None);
        let mut series = Self { times: vec![0.0], tracks, since: 0.0, drained_by, stopped: false };
        for &time in &times[1..] {
            match sim.run_until(time)? {
                Stop::TimeLimit => {}
                Stop::Requested => return Ok(Self { stopped: true, ..series }),
                _ => _ = series.drained_by.get_or_insert(time),
            }
            series.read(sim);
            if time == warm_up {
                sim.enter(reset_statistics);
            }
        }
        Ok(series)
    }

    fn read(&mut self, sim: &Simulation) {
        let (since, statistics) = means(sim);
        let was_reset = std::mem::replace(&mut self.since, since) != since;
        for Statistic { name, kind, value, weight, .. } in statistics {
            let new =
                || Track { kind, sums: vec![(0.0, 0.0); self.times.len()], before: (0.0, 0.0) };
            let track = self.tracks.entry(name).or_insert_with(new);
            if was_reset {
                track.before = track.sums[track.sums.len() - 1];
            }
            let (total, weight) = match kind {
                Kind::Counter | Kind::Count => (value.unwrap_or(0.0), sim.now() - since),
                _ => (value.unwrap_or(0.0) * weight, weight),
            };
            track.sums.push((track.before.0 + total, track.before.1 + weight));
        }
        self.times.push(sim.now());
    }

    /// What each span of one of the run's grids added, as far as the run got.
    pub fn sums(&self, track: &Track, grid: Grid) -> Vec<Sums> {
        let at =
            |time: f64| track.sums.get(self.times.binary_search_by(|t| t.total_cmp(&time)).ok()?);
        let sums: Vec<_> = grid.times().map_while(at).collect();
        sums.windows(2).map(|pair| (pair[1].0 - pair[0].0, pair[1].1 - pair[0].1)).collect()
    }

    /// The means of the first `most` tallies and the first `most` queues over `grid`, which starts at 0.
    pub fn curves(&self, grid: Grid, most: usize) -> Curves {
        let means = |track| {
            let mean = |(total, weight): Sums| Some(total / weight).filter(|mean| mean.is_finite());
            self.sums(track, grid).into_iter().map(mean).collect::<Vec<_>>()
        };
        let of = |wanted: &dyn Fn(&str, Kind) -> bool| {
            (self.tracks.iter().filter(|(name, track)| wanted(name, track.kind)))
                .map(|(name, track)| (name.clone(), means(track)))
                .filter(|(_, means)| means.iter().any(|mean| mean.is_some_and(|mean| mean != 0.0)))
                .take(most)
                .collect()
        };
        let (levels, tallies) = (of(&is_queue), of(&|_, kind| kind == Kind::Tally));
        Curves { step: grid.to / grid.spans as f64, levels, tallies }
    }
}

/// Is this a level that no capacity bounds?
pub fn is_queue(name: &str, kind: Kind) -> bool {
    kind == Kind::Level && !name.ends_with(".in_use") && !name.ends_with(".down")
}
