//! Arrivals at recorded times, or at a rate that follows a schedule.

use std::panic::Location;

use futures_core::FusedFuture;

use crate::kernel::{Site, fail};
use crate::process::{Fused, HoldUntil};
use crate::{Number, Random, now};

/// The times at which customers come, for one process to wait for in turn.
///
/// ```
/// # use dessim_core::prelude::*;
/// # let mut sim = Simulation::new(1);
/// sim.activate(async {
///     let guests = Counter::new("guests");
///     // Closed for 8 hours, then 30 an hour for 2 hours, then 5 an hour for 6.
///     let mut arrivals = Arrivals::once("door", [(8, 0), (2, 30), (6, 5)]);
///     while arrivals.next().await {
///         assert!(now() >= 8.0);
///         guests.increment();
///     }
///     assert_eq!(now(), 16.0);
/// });
/// # sim.run().unwrap();
/// ```
pub struct Arrivals {
    times: Box<dyn Iterator<Item = f64>>,
    /// Kept until it has come, so that a wait that is dropped loses no arrival.
    due: Option<f64>,
    last: f64,
    end: f64,
}

impl Arrivals {
    /// An arrival at each of these times on the clock, which must be in order. Ties are allowed.
    pub fn at(times: impl IntoIterator<Item: Number + 'static, IntoIter: 'static>) -> Self {
        Self::new(times.into_iter().map(Number::to_f64), 0.0)
    }

    /// Poisson arrivals by a schedule of (duration, rate) that starts now and runs once. The last
    /// duration may be infinite. `name` is that of their random stream.
    #[track_caller]
    pub fn once(
        name: impl Into<String>,
        schedule: impl IntoIterator<Item = (impl Number, impl Number)>,
    ) -> Self {
        Self::poisson(name.into(), Schedule::new(schedule, false, Location::caller()))
    }

    /// As [`once`](Self::once), but the schedule repeats for ever.
    #[track_caller]
    pub fn repeating(
        name: impl Into<String>,
        schedule: impl IntoIterator<Item = (impl Number, impl Number)>,
    ) -> Self {
        Self::poisson(name.into(), Schedule::new(schedule, true, Location::caller()))
    }

    /// Waits for the next arrival and returns `true`. With none left it returns `false`, after
    /// waiting for the end of a schedule.
    #[track_caller]
    #[must_use = "no time passes unless you write `.await` after this"]
    #[expect(clippy::should_implement_trait, reason = "an `Iterator` cannot wait")]
    pub fn next(&mut self) -> impl FusedFuture<Output = bool> {
        let site = Location::caller();
        Fused::new(async move {
            self.due = self.due.or_else(|| self.times.next());
            let Some(due) = self.due else {
                if self.end > now() {
                    HoldUntil::new(self.end, site).await;
                }
                return false;
            };
            self.check(due, site);
            HoldUntil::new(due, site).await;
            (self.last, self.due) = (due, None);
            true
        })
    }

    fn check(&self, due: f64, site: Site) {
        let cause = if !(0.0..f64::INFINITY).contains(&due) {
            "is no time on the clock. Give finite times from 0 on".into()
        } else if due < self.last {
            format!(
                "follows one at {}. Sort the times with `times.sort_by(f64::total_cmp)`, or add \
                 them up if they are gaps",
                self.last
            )
        } else if due < now() {
            "has been missed. Let the loop over the arrivals wait for nothing else: `activate` a \
             process for each customer"
                .into()
        } else {
            return;
        };
        fail(site, format!("the arrival at {due} {cause}"));
    }

    fn new(times: impl Iterator<Item = f64> + 'static, end: f64) -> Self {
        Self { times: Box::new(times.fuse()), due: None, last: 0.0, end }
    }

    /// Arrivals at rate 1, mapped through the inverse of the cumulative rate. Unlike a gap drawn at
    /// the current rate, this cannot leap over a peak.
    #[track_caller]
    fn poisson(name: String, schedule: Schedule) -> Self {
        let (gap, start) = (Random::<f64>::new(name, super::UnitExponential), now());
        let Schedule { pieces, period, total, repeats } = schedule;
        // Whole periods are counted apart, so that rounding does not build up over them.
        let (mut periods, mut expected, mut last) = (0.0, 0.0, start);
        let times = std::iter::from_fn(move || {
            expected += gap.draw();
            if repeats && expected >= total {
                let rest = expected % total;
                (periods, expected) = (periods + ((expected - rest) / total).round(), rest);
            }
            let piece = pieces.get(pieces.partition_point(|piece| piece.expected.1 <= expected))?;
            let time = piece.time.0 + (expected - piece.expected.0) / piece.rate;
            last = last.max(start + periods * period + time.min(piece.time.1));
            Some(last)
        });
        Self::new(times, start + period)
    }
}

impl std::fmt::Debug for Arrivals {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        f.debug_struct("Arrivals").field("due", &self.due).finish_non_exhaustive()
    }
}

struct Schedule {
    /// Those in which somebody can arrive.
    pieces: Vec<Piece>,
    /// The sum of the finite durations.
    period: f64,
    /// The arrivals expected in all.
    total: f64,
    repeats: bool,
}

/// A stretch of one rate: the time and the arrivals expected so far, at its start and its end.
struct Piece {
    time: (f64, f64),
    expected: (f64, f64),
    rate: f64,
}

impl Schedule {
    fn new(
        entries: impl IntoIterator<Item = (impl Number, impl Number)>,
        repeats: bool,
        site: Site,
    ) -> Self {
        let (mut pieces, mut period, mut total, mut time) = (Vec::new(), 0.0, 0.0, 0.0_f64);
        for (number, (duration, rate)) in (1_u64..).zip(entries) {
            let (duration, rate) = (duration.to_f64(), rate.to_f64());
            let refuse = |cause| {
                fail(
                    site,
                    format!("entry {number} of the schedule is ({duration}, {rate}), but {cause}"),
                )
            };
            if duration.is_nan() || duration <= 0.0 {
                refuse("a duration must be above 0. Give (duration, rate), not (start, rate)");
            } else if !(0.0..f64::INFINITY).contains(&rate) {
                refuse("a rate must be finite, and 0 or more");
            } else if time.is_infinite() {
                refuse("the one before it never ends. Only the last duration may be infinite");
            } else if repeats && !(time + duration + total + duration * rate).is_finite() {
                refuse("a schedule that repeats must be finite. Use `Arrivals::once`");
            }
            if rate > 0.0 {
                let expected = (total, total + duration * rate);
                pieces.push(Piece { time: (time, time + duration), expected, rate });
                total = expected.1;
            }
            time += duration;
            period = if time.is_finite() { time } else { period };
        }
        if time == 0.0 {
            fail(site, "the schedule is empty. Give one or more of (duration, rate)");
        } else if repeats && total == 0.0 {
            fail(site, "every rate is 0, so the schedule would repeat for ever with no arrival");
        }
        Self { pieces, period, total, repeats }
    }
}
