//! Letting time pass.

use std::panic::Location;
use std::pin::Pin;
use std::task::{Context, Poll};

use crate::Number;
use crate::kernel::{self, Priority, Site, Timer};

/// Waits for `delay` units of time. `hold(0)` lets the others of this instant go first.
///
/// ```
/// # use dessim_core::prelude::*;
/// # let mut sim = Simulation::new(1);
/// sim.activate(async {
///     hold(2.5).await;
///     assert_eq!(now(), 2.5);
///     hold_until(10).await;
///     assert_eq!(now(), 10.0);
/// });
/// # sim.run().unwrap();
/// ```
#[inline]
#[track_caller]
pub fn hold(delay: impl Number) -> Hold {
    Hold::after(delay.to_f64(), Location::caller())
}

/// Waits until the clock shows `time`.
#[inline]
#[track_caller]
pub fn hold_until(time: impl Number) -> Hold {
    Hold::until(time.to_f64(), Location::caller())
}

/// The wait of [`hold`] and [`hold_until`].
#[must_use = "no time passes unless you write `.await` after this"]
pub struct Hold(State);

impl Hold {
    #[inline(always)]
    pub(crate) fn after(delay: f64, site: Site) -> Self {
        Self(State::New { time: delay, from_now: true, site })
    }

    #[inline(always)]
    pub(crate) fn until(time: f64, site: Site) -> Self {
        Self(State::New { time, from_now: false, site })
    }
}

enum State {
    New { time: f64, from_now: bool, site: Site },
    Started(Timer),
}

impl Future for Hold {
    type Output = ();

    #[inline(always)]
    fn poll(mut self: Pin<&mut Self>, cx: &mut Context) -> Poll<()> {
        kernel::with(
            #[inline(always)]
            |kernel| match &mut self.0 {
                State::Started(timer) => timer.poll(kernel, cx),
                &mut State::New { time, from_now, site } => {
                    let due =
                        if from_now { kernel.after(time, site) } else { kernel.at(time, site) };
                    let timer = Timer::start(kernel, due, Priority::NORMAL, cx, site);
                    // The old state has nothing to drop, which the compiler cannot see.
                    std::mem::forget(std::mem::replace(&mut self.0, State::Started(timer)));
                    Poll::Pending
                }
            },
        )
    }
}
