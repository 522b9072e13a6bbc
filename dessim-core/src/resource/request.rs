//! Asking for a resource.

use std::panic::Location;
use std::pin::Pin;
use std::task::{Context, Poll};

use super::line::{FIRM, Id};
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
    /// Makes a claim. Returns true if it has its units at once.
    #[inline(never)]
    fn ask(&mut self, cx: &Context) -> bool {
        let Self { resource, site, units, priority, .. } = *self;
        resource.0.with_at(
            site,
            #[inline(always)]
            |shared, kernel| {
                kernel.met_at_once(site);
                let mut books = shared.open(kernel);
                let pool = &mut *books;
                let (free, is_first) = (pool.free(), pool.line.len() == 0);
                let (id, claim) =
                    pool.line.add(Waiter::new(kernel, cx, site), kernel.now(), priority);
                (self.place, claim.state, claim.units) = (id, State::Waiting, units);
                if is_first && units <= free || units == 0 {
                    pool.take(id, kernel.now(), State::Held);
                    pool.line.waits.add(0.0);
                    return true;
                }
                pool.line.join(id, FIRM);
                let may_get_ahead = free > 0 || pool.holders.is_some();
                drop(books);
                if may_get_ahead && self.gets_ahead(kernel, cx) {
                    return true;
                }
                kernel.tell_queues(site, || format!("`{}`", shared.name));
                false
            },
        )
    }

    /// Serves a new claim that may overtake or evict others.
    #[cold]
    fn gets_ahead(&self, kernel: &Kernel, cx: &Context) -> bool {
        self.resource
            .change(kernel, |pool| (pool.line[self.place].want.state = State::Asking, true));
        self.resume(cx)
    }

    /// Returns true if the claim has been handed its units.
    #[inline(never)]
    fn resume(&self, cx: &Context) -> bool {
        self.resource.0.with_at(
            self.site,
            #[inline(always)]
            |shared, kernel| {
                let pool = &mut *shared.pool.borrow_mut();
                let place = &mut pool.line[self.place];
                if !place.waiter.is_current(kernel, cx) {
                    place.waiter.update(kernel, cx);
                }
                let handed = place.want.state == State::Handed;
                match handed {
                    true => pool.accept(self.place),
                    false => place.want.state = State::Waiting,
                }
                handed
            },
        )
    }
}

impl Future for Request {
    type Output = Grant;

    #[inline(always)]
    fn poll(mut self: Pin<&mut Self>, cx: &mut Context) -> Poll<Grant> {
        match if self.place == NOT_ASKED { self.ask(cx) } else { self.resume(cx) } {
            true => Poll::Ready(Grant::new(
                self.resource,
                std::mem::replace(&mut self.place, NOT_ASKED),
            )),
            false => Poll::Pending,
        }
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
