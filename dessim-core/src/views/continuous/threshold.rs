//! Waiting for a continuous state to reach a level.

use std::panic::Location;
use std::pin::Pin;
use std::task::{Context, Poll};

use futures_core::FusedFuture;

use super::System;
use crate::kernel::{Handle, Priority, Site, Timer, Waiter, fail};

/// The wait of [`rises_to`](super::Continuous::rises_to) and [`falls_to`](super::Continuous::falls_to).
#[must_use = "nothing is waited for unless you write `.await` after this"]
pub struct Threshold<const N: usize, U: 'static> {
    system: Handle<System<N, U>>,
    index: usize,
    level: f64,
    rising: bool,
    site: Site,
    /// Its key in `System::waiting`.
    number: Option<u64>,
    /// For the crossing, or else for the end of the step. Looking no further ahead than that
    /// means that a divergence which the model would have averted is never met.
    timer: Option<Timer>,
    is_over: bool,
}

impl<const N: usize, U> Unpin for Threshold<N, U> {}

impl<const N: usize, U> Threshold<N, U> {
    #[track_caller]
    pub(super) fn new(
        system: Handle<System<N, U>>,
        index: usize,
        level: f64,
        rising: bool,
    ) -> Self {
        let site = Location::caller();
        if index >= N {
            fail(
                site,
                format!("there is no component {index}: the state has {N}, numbered from 0"),
            );
        } else if !level.is_finite() {
            fail(site, format!("a threshold must be finite, but this one is {level}"));
        }
        Self { system, index, level, rising, site, number: None, timer: None, is_over: false }
    }

    fn leave(&mut self) {
        self.timer = None;
        if let Some(number) = self.number.take() {
            self.system.with_owner(|system, _| system.waiting.borrow_mut().remove(&number));
        }
    }
}

impl<const N: usize, U> Drop for Threshold<N, U> {
    fn drop(&mut self) {
        self.leave();
    }
}

impl<const N: usize, U: Copy> Future for Threshold<N, U> {
    type Output = ();

    fn poll(mut self: Pin<&mut Self>, cx: &mut Context) -> Poll<()> {
        let Self { system, index, level, rising, site, .. } = *self;
        let met = |value: f64| if rising { value >= level } else { value <= level };
        system.with_at(site, |system, kernel| {
            let number =
                *self.number.get_or_insert_with(|| system.asked.replace(system.asked.get() + 1));
            let waiter = Waiter::new(kernel, cx, site);
            let same_course = system.waiting.borrow_mut().insert(number, waiter).is_some();
            let pending = self.timer.as_mut().is_some_and(|t| t.poll(kernel, cx).is_pending());
            if same_course && pending {
                return Poll::Pending;
            }
            if met(system.state(kernel)[index]) {
                self.leave();
                self.is_over = true;
                kernel.met_at_once(site);
                return Poll::Ready(());
            }
            system.reach(kernel, kernel.now().next_up());
            let solver = system.solver.borrow();
            let due = solver.crossing(index, kernel.now(), met).unwrap_or(solver.end);
            // The old timer goes first, so that the new one can take its place in the process.
            self.timer = None;
            self.timer = Some(Timer::start(kernel, due, Priority::NORMAL, cx, site));
            Poll::Pending
        })
    }
}

impl<const N: usize, U: Copy> FusedFuture for Threshold<N, U> {
    fn is_terminated(&self) -> bool {
        self.is_over
    }
}
