//! Asking for a resource.

use std::panic::Location;
use std::pin::Pin;
use std::task::{Context, Poll};

use super::line::Id;
use super::pool::{Pool, State};
use super::{Grant, Resource};
use crate::kernel::{Kernel, Site, Waiter, fail};

/// Waits for a unit of `resource`. Keep the [`Grant`] for as long as the unit is in use.
#[inline]
#[track_caller]
pub fn request(resource: Resource) -> Request {
    Request { resource, site: Location::caller(), units: 1, priority: 0, place: NOT_ASKED }
}

/// The wait of [`request`].
#[must_use = "nothing is requested unless you write `.await` after this"]
pub struct Request {
    resource: Resource,
    pub(super) site: Site,
    units: usize,
    priority: i32,
    place: Id,
}

const NOT_ASKED: Id = 0;

impl Request {
    /// A smaller priority is served first. The default is 0.
    #[inline]
    pub fn priority(mut self, priority: i32) -> Self {
        self.set_priority(priority);
        self
    }

    /// Asks for several units, all at once.
    #[inline]
    #[track_caller]
    pub fn units(mut self, units: usize) -> Self {
        self.set_units(units);
        self
    }

    #[inline]
    #[track_caller]
    pub(super) fn set_units(&mut self, units: usize) {
        if self.place != NOT_ASKED {
            fail(
                Location::caller(),
                "this request waits already. Drop it, and ask again for the other number",
            );
        }
        self.units = units;
    }

    /// Changes the priority, of a request that waits too. It keeps its order of asking.
    #[inline]
    #[track_caller]
    pub fn set_priority(&mut self, priority: i32) {
        if std::mem::replace(&mut self.priority, priority) != priority && self.place != NOT_ASKED {
            self.resource.update(|pool, _| pool.set_priority(self.place, priority));
        }
    }

    /// Gives up at once, with `None`, if it would have to wait and `length` or more are waiting.
    pub fn balk_at(self, length: usize) -> Balking<Self> {
        Balking::new(self, length, |request| Some(request))
    }

    /// Leaves the line if it has just joined `length` or more others.
    fn balk(&mut self, length: usize) -> bool {
        let balks = self.place != NOT_ASKED && self.resource.queue_len() > length;
        if balks {
            self.give_up(|pool| pool.usage.balked += 1);
        }
        balks
    }

    #[inline(never)]
    fn give_up(&mut self, count: fn(&mut Pool)) {
        let (resource, id) = (self.resource, std::mem::replace(&mut self.place, NOT_ASKED));
        resource.0.with_owner(|_, kernel| resource.withdraw(kernel, id, count));
    }
}

impl Pool {
    pub(super) fn set_priority(&mut self, id: Id, priority: i32) {
        if self.line[id].is_waiting() {
            return self.line.set_priority(id, priority);
        }
        self.index_holder(id, false);
        self.line[id].priority = priority;
        if self.line[id].want.state != State::Out {
            self.index_holder(id, true);
        }
    }

    /// Lets a claim that has been handed its units resume, and counts its wait.
    #[inline(always)]
    pub(super) fn accept(&mut self, id: Id) {
        let place = &mut self.line[id];
        place.want.state = State::Held;
        let wait = place.want.granted_at - place.since;
        self.line.waits.add(wait);
    }
}

impl Request {
    #[inline(always)]
    fn poll_in(
        &mut self,
        pool: &std::cell::RefCell<Pool>,
        kernel: &Kernel,
        cx: &Context,
    ) -> Poll<Grant> {
        let (resource, first) = (self.resource, self.place == NOT_ASKED);
        if first {
            kernel.met_at_once(self.site);
            self.place =
                resource.ask(kernel, Waiter::new(kernel, cx, self.site), self.priority, self.units);
        }
        let pool = &mut *pool.borrow_mut();
        let place = &mut pool.line[self.place];
        if !first && !place.waiter.is_current(kernel, cx) {
            place.waiter.update(kernel, cx);
        }
        if place.want.state != State::Handed {
            place.want.state = State::Waiting;
            if first {
                kernel.tell_queues(self.site, || format!("`{}`", resource.0.get(kernel).name));
            }
            return Poll::Pending;
        }
        pool.accept(self.place);
        Poll::Ready(Grant::new(resource, std::mem::replace(&mut self.place, NOT_ASKED)))
    }
}

impl Future for Request {
    type Output = Grant;

    #[inline]
    fn poll(mut self: Pin<&mut Self>, cx: &mut Context) -> Poll<Grant> {
        self.resource.0.with_at(
            self.site,
            #[inline(always)]
            |shared, kernel| self.poll_in(&shared.pool, kernel, cx),
        )
    }
}

impl Drop for Request {
    #[inline(always)]
    fn drop(&mut self) {
        if self.place != NOT_ASKED {
            self.give_up(|pool| pool.line.abandoned += 1);
        }
    }
}

/// The wait of [`Request::balk_at`] and [`Serve::balk_at`](super::Serve::balk_at).
#[must_use = "nothing is requested unless you write `.await` after this"]
pub struct Balking<F> {
    wait: F,
    /// Taken at the first poll, which is the only time to balk.
    length: Option<usize>,
    request: fn(&mut F) -> Option<&mut Request>,
}

impl<F> Balking<F> {
    pub(super) fn new(wait: F, length: usize, request: fn(&mut F) -> Option<&mut Request>) -> Self {
        Self { wait, length: Some(length), request }
    }
}

impl<F: Future + Unpin> Future for Balking<F> {
    type Output = Option<F::Output>;

    fn poll(self: Pin<&mut Self>, cx: &mut Context) -> Poll<Self::Output> {
        let Self { wait, length, request } = self.get_mut();
        let polled = Pin::new(&mut *wait).poll(cx).map(Some);
        match (length.take(), request(wait)) {
            (Some(length), Some(request)) if polled.is_pending() => {
                if request.balk(length) {
                    Poll::Ready(None)
                } else {
                    Poll::Pending
                }
            }
            _ => polled,
        }
    }
}
