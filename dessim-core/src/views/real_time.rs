//! Real time: each notice waits for the wall clock.

use std::cell::{Cell, RefCell};
use std::panic::Location;
use std::time::{Duration, Instant};

use crate::Number;
use crate::kernel::{self, Kernel, fail};
use crate::stats::{Concern, Part, Registry, Warnings};
use crate::text::digits;

/// A lag of more seconds than this causes a warning. A sleep alone can overshoot by 16 ms on some
/// systems.
const TOLERANCE: f64 = 0.05;

/// Paces the run from now on, so that a unit of time takes `seconds_per_unit` on the wall clock.
/// Results stay the same. Call it again to change the factor, or to start afresh after a pause.
///
/// ```
/// # use dessim_core::prelude::*;
/// # let mut sim = Simulation::new(1);
/// sim.activate(async {
///     real_time(0.001);
///     hold(20).await; // A fiftieth of a second.
///     println!("{} s behind", real_time_lag());
/// });
/// # sim.run().unwrap();
/// ```
#[track_caller]
pub fn real_time(seconds_per_unit: impl Number) {
    let factor = seconds_per_unit.to_f64();
    if !(factor > 0.0 && factor.is_finite()) {
        let cause = format!(
            "the seconds for a unit of time must be finite and above 0, but are {factor}. To run \
             at full speed, leave out `real_time`"
        );
        fail(Location::caller(), cause);
    }
    if kernel::Host::find().is_some() {
        fail(Location::caller(), "this target has no wall clock. Leave out `real_time`");
    }
    kernel::with(|kernel| Pacer::start(kernel, factor, Instant::now()));
}

/// The seconds by which the run is behind the wall clock now, or 0 without [`real_time`].
/// A model that acts on this no longer depends on its seed alone.
#[track_caller]
pub fn real_time_lag() -> f64 {
    kernel::with(|kernel| {
        // No notice marks a change of the lag, so `wait_until` must reject it as it rejects
        // `now()`.
        kernel.clock_was_read.set(true);
        let pace = kernel.singleton::<Pacer>().pace.borrow();
        pace.as_ref().map_or(0.0, |pace| pace.lag(kernel.now()).max(0.0))
    })
}

/// The wall clock, which tests replace.
trait Wall: 'static {
    /// Returns the seconds that have passed since the pace was set.
    fn seconds(&self) -> f64;
    fn sleep(&self, seconds: f64);
}

impl Wall for Instant {
    fn seconds(&self) -> f64 {
        self.elapsed().as_secs_f64()
    }

    fn sleep(&self, seconds: f64) {
        std::thread::sleep(Duration::try_from_secs_f64(seconds).unwrap_or(Duration::MAX));
    }
}

struct Pace {
    wall: Box<dyn Wall>,
    start: f64,
    seconds_per_unit: f64,
}

impl Pace {
    /// Returns the seconds by which the wall clock is past the simulated `time`, or a negative
    /// number if it has not reached it. Measuring from the start keeps errors from adding up.
    fn lag(&self, time: f64) -> f64 {
        self.wall.seconds() - (time - self.start) * self.seconds_per_unit
    }
}

#[derive(Default)]
struct Pacer {
    pace: RefCell<Option<Pace>>,
    /// The greatest lag so far, and the simulated time at which it occurred.
    worst: Cell<(f64, f64)>,
}

impl Pacer {
    fn start(kernel: &Kernel, seconds_per_unit: f64, wall: impl Wall) {
        let pace = Pace { wall: Box::new(wall), start: kernel.now(), seconds_per_unit };
        Registry::singleton::<Self>(kernel).pace.replace(Some(pace));
        kernel.before_each_notice(Self::wait);
    }

    /// Sleeps until the next notice is due, or the end of the run if that is sooner.
    fn wait(kernel: &Kernel, limit: f64) {
        let pacer = kernel.singleton::<Self>();
        let Some(pace) = &*pacer.pace.borrow() else { return };
        let next = kernel.next_time().map_or(limit, |time| time.min(limit));
        let time = if next.is_finite() { next } else { kernel.now() };
        let early = -pace.lag(time);
        if early > 0.0 {
            pace.wall.sleep(early);
        }
        let lag = pace.lag(time);
        if lag > pacer.worst.get().0 {
            pacer.worst.set((lag, time));
        }
    }
}

impl Part for Pacer {
    fn warn(&self, _: &Kernel, warnings: &mut Warnings) {
        let (lag, time) = self.worst.get();
        if lag > TOLERANCE {
            warnings.add(Concern::BehindWallClock, "", format!(
                "the run fell behind the wall clock, by {} s at time {}. No notice was skipped. \
                 Give `real_time` more seconds for a unit, or build with `--release`",
                digits(lag),
                digits(time)
            ));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::prelude::*;

    thread_local!(static WALL: Cell<f64> = const { Cell::new(0.0) });

    struct Fake {
        since: f64,
        overshoot: f64,
    }

    impl Wall for Fake {
        fn seconds(&self) -> f64 {
            WALL.get() - self.since
        }

        fn sleep(&self, seconds: f64) {
            compute(seconds + self.overshoot);
        }
    }

    fn compute(seconds: f64) {
        WALL.set(WALL.get() + seconds);
    }

    fn pace(factor: f64, overshoot: f64) {
        kernel::with(|kernel| Pacer::start(kernel, factor, Fake { since: WALL.get(), overshoot }));
    }

    fn simulation(model: impl Future<Output = ()> + 'static) -> Simulation {
        WALL.set(0.0);
        let sim = Simulation::new(1);
        sim.activate(model);
        sim
    }

    #[test]
    fn notices_wait_for_the_wall_clock_at_the_latest_factor() {
        let mut sim = simulation(async {
            hold(100).await;
            pace(0.5, 0.0);
            compute(1.0);
            hold(4).await;
            assert_eq!((WALL.get(), real_time_lag()), (2.0, 0.0));
            pace(3.0, 0.0);
            // The cancelled notice at 1,104 must not be slept for.
            hold(1000).within(2).await;
        });
        assert_eq!(sim.run(), Ok(Stop::Finished));
        assert_eq!((WALL.get(), sim.report().warnings().len()), (8.0, 0));
    }

    #[test]
    fn overshoots_do_not_add_up() {
        let mut sim = simulation(async {
            pace(1.0, 1.0 / 64.0);
            every(1, || assert_eq!(real_time_lag(), 1.0 / 64.0));
        });
        sim.run_until(1000).unwrap();
        assert_eq!((WALL.get(), sim.report().warnings().len()), (1000.0 + 1.0 / 64.0, 0));
    }

    #[test]
    fn a_late_run_catches_up_and_warns() {
        let mut sim = simulation(async {
            pace(1.0, 0.0);
            compute(3.5);
            for lag in [2.5, 1.5, 0.5, 0.0] {
                hold(1).await;
                assert_eq!(real_time_lag(), lag);
            }
        });
        sim.run().unwrap();
        assert_eq!(WALL.get(), 4.0);
        let report = sim.report();
        let [warning] = report.warnings() else { panic!("{report}") };
        assert!(warning.contains(&format!("by {} s at time {}.", digits(2.5), digits(1.0))));
    }

    #[test]
    fn limits_and_single_steps_are_paced_and_a_stop_is_prompt() {
        let mut sim = simulation(async {
            pace(2.0, 0.0);
            hold(10).await;
            hold(10).await;
            stop();
            hold(10).await;
        });
        assert_eq!((sim.run_until(3), WALL.get()), (Ok(Stop::TimeLimit), 6.0));
        assert_eq!((sim.step().unwrap().is_some(), WALL.get()), (true, 20.0));
        assert_eq!((sim.run_until(50), WALL.get()), (Ok(Stop::Requested), 40.0));
        assert_eq!((sim.run_until(50), WALL.get()), (Ok(Stop::Finished), 100.0));
    }
}
