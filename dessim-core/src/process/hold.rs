//! Letting time pass.

use std::panic::Location;
use std::pin::Pin;
use std::task::{Context, Poll};

use futures_core::FusedFuture;

use crate::Number;
use crate::kernel::{self, Kernel, Priority, Site, Timer};

/// Waits for `delay` units of time. `hold(0)` lets the other processes that are due now run first.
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
pub fn hold_until(time: impl Number) -> HoldUntil {
    HoldUntil::new(time.to_f64(), Location::caller())
}

/// The wait of [`hold`].
#[must_use = "no time passes unless you write `.await` after this"]
pub struct Hold(State);

/// The wait of [`hold_until`].
#[must_use = "no time passes unless you write `.await` after this"]
pub struct HoldUntil(State);

impl Hold {
    #[inline]
    pub(crate) fn after(delay: f64, site: Site) -> Self {
        Self(State::New(delay, site))
    }
}

impl HoldUntil {
    #[inline]
    pub(crate) fn new(time: f64, site: Site) -> Self {
        Self(State::New(time, site))
    }
}

/// The state of a hold. Every sleeping process stores one, so it is kept to three words: whether
/// the time is a delay or a clock time is a parameter of `poll`, and not a field.
enum State {
    New(f64, Site),
    Started(Timer),
}

impl State {
    #[inline(always)]
    fn poll<const FROM_NOW: bool>(&mut self, cx: &Context) -> Poll<()> {
        kernel::with(
            #[inline(always)]
            |kernel| match self {
                Self::Started(timer) => timer.poll(kernel, cx),
                &mut Self::New(time, site) => {
                    // `start_usual` declines an invalid time, so only the slower path has to check
                    // for one.
                    let due = if FROM_NOW { kernel.now() + time } else { time };
                    match Timer::start_usual(kernel, due, Priority::NORMAL, cx, site) {
                        Some(timer) => self.set(timer),
                        None => self.start::<FROM_NOW>(kernel, cx),
                    }
                    Poll::Pending
                }
            },
        )
    }

    #[cold]
    #[inline(never)]
    fn start<const FROM_NOW: bool>(&mut self, kernel: &Kernel, cx: &Context) {
        if let Self::New(time, site) = *self {
            let due = if FROM_NOW { kernel.after(time, site) } else { kernel.at(time, site) };
            self.set(Timer::start_any(kernel, due, Priority::NORMAL, cx, site));
        }
    }

    fn is_over(&self) -> bool {
        matches!(self, Self::Started(timer) if timer.has_run())
    }

    #[inline]
    fn set(&mut self, timer: Timer) {
        // The old state holds no timer. Forgetting it saves the check that dropping it would make.
        std::mem::forget(std::mem::replace(self, Self::Started(timer)));
    }
}

impl Future for Hold {
    type Output = ();

    #[inline(always)]
    fn poll(mut self: Pin<&mut Self>, cx: &mut Context) -> Poll<()> {
        self.0.poll::<true>(cx)
    }
}

impl Future for HoldUntil {
    type Output = ();

    #[inline(always)]
    fn poll(mut self: Pin<&mut Self>, cx: &mut Context) -> Poll<()> {
        self.0.poll::<false>(cx)
    }
}

impl FusedFuture for Hold {
    fn is_terminated(&self) -> bool {
        self.0.is_over()
    }
}

impl FusedFuture for HoldUntil {
    fn is_terminated(&self) -> bool {
        self.0.is_over()
    }
}
