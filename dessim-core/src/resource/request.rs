//! Asking for a resource.

use std::panic::Location;
use std::pin::Pin;
use std::task::{Context, Poll};

use super::line::{FIRM, Id};
use super::pool::{Pool, State};
use super::{Grant, Resource};
use crate::kernel::{Kernel, Site, fail};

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
        resource.0.with_owner(|_, kernel| resource.withdraw(kernel, id, |pool, _, _| count(pool)));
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

/// How a claim stands after a poll.
#[derive(Clone, Copy, PartialEq)]
enum Answer {
    Granted,
    Waits,
    /// It is new, and may overtake or evict others.
    MayGetAhead,
}

impl Pool {
    #[inline(never)]
    fn ask(&mut self, kernel: &Kernel, cx: &Context, request: &mut Request) -> Answer {
        kernel.met_at_once(request.site);
        self.advance(kernel.now());
        let (id, claim) = self.line.add(kernel, cx, request.site, request.priority);
        (request.place, claim.state, claim.units) = (id, State::Waiting, request.units);
        if self.line.len() == 0 && request.units <= self.free() || request.units == 0 {
            self.take(id, kernel.now(), State::Held);
            self.line.waits.add_zero();
            return Answer::Granted;
        }
        self.line.join(id, FIRM);
        if self.free() > 0 || self.holders.is_some() {
            return Answer::MayGetAhead;
        }
        request.tell_queues(kernel);
        Answer::Waits
    }

    #[inline(never)]
    fn resume(&mut self, kernel: &Kernel, cx: &Context, id: Id) -> Answer {
        let place = &mut self.line[id];
        if !place.waiter.is_current(kernel, cx) {
            place.waiter.update(kernel, cx);
        }
        if place.want.state != State::Handed {
            place.want.state = State::Waiting;
            return Answer::Waits;
        }
        self.accept(id);
        Answer::Granted
    }
}

impl Request {
    #[inline(always)]
    fn tell_queues(&self, kernel: &Kernel) {
        kernel.tell_queues(self.site, || format!("`{}`", self.resource.0.get(kernel).name));
    }

    #[cold]
    fn get_ahead(&self, kernel: &Kernel, cx: &Context) -> Answer {
        let (resource, id) = (self.resource, self.place);
        resource.change(kernel, |pool| (pool.line[id].want.state = State::Asking, true));
        let answer = resource.0.get(kernel).pool.borrow_mut().resume(kernel, cx, id);
        if answer == Answer::Waits {
            self.tell_queues(kernel);
        }
        answer
    }
}

impl Future for Request {
    type Output = Grant;

    #[inline(always)]
    fn poll(self: Pin<&mut Self>, cx: &mut Context) -> Poll<Grant> {
        let this = self.get_mut();
        let answer = this.resource.0.with_at(
            this.site,
            #[inline(always)]
            |shared, kernel| {
                if this.place != NOT_ASKED {
                    return shared.pool.borrow_mut().resume(kernel, cx, this.place);
                }
                let answer = shared.open(kernel).ask(kernel, cx, this);
                if answer == Answer::MayGetAhead { this.get_ahead(kernel, cx) } else { answer }
            },
        );
        match answer {
            Answer::Granted => Poll::Ready(Grant::new(
                this.resource,
                std::mem::replace(&mut this.place, NOT_ASKED),
            )),
            _ => Poll::Pending,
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
