//! Holding a resource, and giving it back.

use std::mem::ManuallyDrop;
use std::panic::Location;
use std::pin::Pin;
use std::task::{Context, Poll};

use super::line::Id;
use super::pool::{Pool, State};
use super::{Resource, Work};
use crate::Number;
use crate::kernel::{self, Kernel, Priority, Site, Timer};

/// Units of a resource, held until this is released or dropped.
#[must_use = "the units are freed at once unless you keep this: `let grant = ..`"]
#[derive(Debug)]
pub struct Grant {
    pub(super) resource: Resource,
    pub(super) id: Id,
}

impl Grant {
    #[inline]
    pub(super) fn new(resource: Resource, id: Id) -> Self {
        Self { resource, id }
    }

    /// Uses the units for `time`. After a preemption or a breakdown it waits in its old place in
    /// line, and then does the rest.
    #[track_caller]
    pub fn work(&mut self, time: impl Number) -> Work<'_> {
        Work::new(self, time.to_f64(), Location::caller())
    }

    /// Whose units these are.
    pub fn resource(&self) -> Resource {
        self.resource
    }

    /// False once the units have been taken away, until [`work`](Self::work) gets them back.
    #[track_caller]
    pub fn is_held(&self) -> bool {
        self.resource.0.with(|shared, kernel| {
            shared.watchers.read(kernel);
            shared.pool.borrow().line[self.id].want.state == State::Held
        })
    }

    /// Returns true if that hands the units over.
    #[inline(always)]
    fn give_back<const RELEASED: bool>(&self, kernel: &Kernel) -> bool {
        self.resource.withdraw(
            kernel,
            self.id,
            #[inline(always)]
            move |pool, kernel, id| {
                let place = &mut pool.line[id];
                place.want.work = None;
                let unusual = place.want.notice.is_some()
                    || place.waiter.process.number != kernel.current().number;
                if RELEASED || place.want.granted_at < kernel.now() {
                    pool.usage.kept = true;
                } else {
                    pool.usage.dropped = Some(place.waiter.site);
                }
                if unusual {
                    pool.note_unusual_release(kernel, id);
                }
            },
        )
    }

    #[inline(always)]
    pub(super) fn release(self, site: Site) -> Release {
        let grant = ManuallyDrop::new(self);
        let handed_over = grant.resource.0.with_at(
            site,
            #[inline(always)]
            |_, kernel| grant.give_back::<true>(kernel),
        );
        Release(if handed_over { Turn::ToGive(site) } else { Turn::None })
    }
}

impl Pool {
    #[cold]
    fn note_unusual_release(&mut self, kernel: &Kernel, id: Id) {
        let place = &mut self.line[id];
        self.grants_travel |=
            place.waiter.process != kernel.current() && kernel.is_live(place.waiter.process);
        // A holder that is done before it learns of its eviction has lost nothing.
        if place.want.notice.take().is_some_and(|notice| notice.retract(kernel)) {
            self.usage.preempted = self.usage.preempted.saturating_sub(1);
        }
    }
}

impl Drop for Grant {
    #[inline(never)]
    fn drop(&mut self) {
        self.resource.0.with_owner(|_, kernel| self.give_back::<false>(kernel));
    }
}

/// Frees the units at the call. If that hands them over, awaiting lets the new holder start first.
#[inline(always)]
#[track_caller]
pub fn release(grant: Grant) -> Release {
    grant.release(Location::caller())
}

/// The wait of [`release`].
pub struct Release(Turn);

enum Turn {
    /// Nobody was handed the units.
    None,
    ToGive(Site),
    Given(Timer),
}

impl Future for Release {
    type Output = ();

    #[inline(always)]
    fn poll(mut self: Pin<&mut Self>, cx: &mut Context) -> Poll<()> {
        match &mut self.0 {
            Turn::None => Poll::Ready(()),
            Turn::Given(timer) => kernel::with(
                #[inline(always)]
                |kernel| timer.poll(kernel, cx),
            ),
            &mut Turn::ToGive(site) => {
                let timer = kernel::with(
                    #[inline(always)]
                    |kernel| Timer::start_any(kernel, kernel.now(), Priority::NORMAL, cx, site),
                );
                // The old state has nothing to drop, which the compiler cannot see.
                std::mem::forget(std::mem::replace(&mut self.0, Turn::Given(timer)));
                Poll::Pending
            }
        }
    }
}
