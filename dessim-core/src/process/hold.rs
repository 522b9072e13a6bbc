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
    Hold(State::For(delay.to_f64(), Location::caller()))
}

/// Waits until the clock shows `time`.
#[inline]
#[track_caller]
pub fn hold_until(time: impl Number) -> Hold {
    Hold(State::Until(time.to_f64(), Location::caller()))
}

/// The wait of [`hold`] and [`hold_until`].
#[must_use = "no time passes unless you write `.await` after this"]
pub struct Hold(State);

enum State {
    For(f64, Site),
    Until(f64, Site),
    Started(Timer),
}

impl Future for Hold {
    type Output = ();

    #[inline]
    fn poll(mut self: Pin<&mut Self>, cx: &mut Context) -> Poll<()> {
        kernel::with(|kernel| {
            let (due, site) = match &mut self.0 {
                State::Started(timer) => return timer.poll(kernel, cx),
                &mut State::For(delay, site) => (kernel.after(delay, site), site),
                &mut State::Until(time, site) => (kernel.at(time, site), site),
            };
            self.0 = State::Started(Timer::start(kernel, due, Priority::NORMAL, cx, site));
            Poll::Pending
        })
    }
}
