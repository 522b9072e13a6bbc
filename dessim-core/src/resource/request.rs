//! Asking for a resource.

use std::hint::cold_path;
use std::panic::Location;
use std::pin::Pin;
use std::rc::Weak;
use std::task::{Context, Poll};

use futures_core::FusedFuture;

use super::claim::{Preference, Stage};
use super::grant::Grant;
use super::holder;
use super::state::{Resource, State};
use crate::kernel::{Kernel, RequestStep, Site, Subject, fail};
use crate::line::{Id, Lane};

/// Waits for a unit of `resource`. Keep the [`Grant`] for as long as the unit is in use.
#[inline]
#[track_caller]
pub fn request(resource: Resource) -> Request {
    Request { resource, site: Location::caller(), units: 1, priority: 0, id: NOT_ASKED }
}

/// The wait of [`request`].
#[must_use = "nothing is requested unless you write `.await` after this"]
pub struct Request {
    resource: Resource,
    pub(super) site: Site,
    units: usize,
    priority: i32,
    /// Its claim, or one of the next two.
    id: Id,
}

const NOT_ASKED: Id = 0;
const OVER: Id = Id::MAX;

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
        if self.has_claim() {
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
        if std::mem::replace(&mut self.priority, priority) != priority && self.has_claim() {
            self.resource.set_priority_of(self.id, priority);
        }
    }

    /// Gives up at once, with `None`, if it would have to wait and `length` or more are waiting.
    pub fn balk_at(self, length: usize) -> Balking<Self> {
        Balking::new(self, length, |request| Some(request))
    }

    #[inline]
    pub(super) fn has_claim(&self) -> bool {
        self.id.cast_signed() > 0
    }

    /// Leaves the line if it has just joined `length` or more others. Returns true if it did.
    fn balk(&mut self, length: usize) -> bool {
        let others =
            |resource: Resource| resource.0.with(|named, _| named.state.borrow().queue_len() - 1);
        let balks = self.has_claim() && others(self.resource) as usize >= length;
        if balks {
            self.leave_line::<true>();
        }
        balks
    }

    /// Ends a request that has not been granted, and counts it as balked or as abandoned.
    #[inline(never)]
    fn leave_line<const BALKS: bool>(&mut self) {
        let (resource, id) = (self.resource, std::mem::replace(&mut self.id, OVER));
        resource.0.with_owner(|_, kernel| {
            resource.change(kernel, |state| {
                let (process, since) = (state.line[id].waiter.process, state.line[id].since);
                let (count, step) = match BALKS {
                    true => (&mut state.usage.balked, RequestStep::Balked),
                    false => (&mut state.line.abandoned, RequestStep::GaveUp),
                };
                count.add(kernel, process, since, 1.0);
                if kernel.is_observed() {
                    state.publish(kernel, id, step);
                }
                state.remove(id);
            })
        });
    }
}

impl Resource {
    #[track_caller]
    pub(super) fn set_priority_of(self, id: Id, priority: i32) {
        self.0.with(|_, kernel| self.change(kernel, |state| state.set_priority(id, priority)));
    }
}

/// How a request stands after a poll.
#[derive(Clone, Copy, PartialEq)]
enum Answer {
    Granted,
    Waits,
    /// It is new, and may overtake or evict others.
    MayGetAhead,
    /// Granted, and observers or the resource's shares have to follow the new holder.
    GrantedAndFollowed,
}

impl Answer {
    #[inline]
    fn granted(state: &State, kernel: &Kernel) -> Self {
        if state.usage.shares.is_some() || kernel.is_observed() {
            cold_path();
            return Self::GrantedAndFollowed;
        }
        Self::Granted
    }
}

impl Request {
    /// Makes the claim, which does not stand in line yet.
    #[inline(always)]
    fn add_claim(&mut self, state: &mut State, kernel: &Kernel, cx: &Context) {
        kernel.met_at_once(self.site);
        state.advance(kernel.now());
        let (id, claim) = state.line.add(kernel, cx, self.site, self.priority);
        (self.id, claim.units) = (id, self.units);
    }

    /// The first poll.
    #[inline(never)]
    fn ask(&mut self, state: &mut State, kernel: &Kernel, cx: &Context) -> Answer {
        self.add_claim(state, kernel, cx);
        if state.line.len() == 0 && self.units <= state.free() || self.units == 0 {
            state.take(self.id, kernel.now(), Stage::Holding);
            state.line.waits.add_zero(kernel);
            if kernel.is_observed() {
                state.publish(kernel, self.id, RequestStep::Asked);
            }
            return Answer::granted(state, kernel);
        }
        state.join_line(self.id, Stage::Waiting, Lane::STRICT);
        if state.free() > 0 || state.is_preemptive {
            return Answer::MayGetAhead;
        }
        if kernel.is_observed() {
            state.publish(kernel, self.id, RequestStep::Asked);
            self.publish_wait(state, kernel);
        }
        Answer::Waits
    }

    /// A later poll.
    #[inline(never)]
    fn ask_again(state: &mut State, kernel: &Kernel, cx: &Context, id: Id) -> Answer {
        if !state.line[id].waiter.is_current(kernel, cx) {
            return Self::ask_with_new_waker(state, kernel, cx, id);
        }
        Self::accept_if_granted(state, kernel, id)
    }

    /// A later poll by another process, or through a combinator that has a waker of its own.
    #[cold]
    #[inline(never)]
    fn ask_with_new_waker(state: &mut State, kernel: &Kernel, cx: &Context, id: Id) -> Answer {
        state.line[id].waiter.update(kernel, cx);
        Self::accept_if_granted(state, kernel, id)
    }

    #[inline(always)]
    fn accept_if_granted(state: &mut State, kernel: &Kernel, id: Id) -> Answer {
        let place = &mut state.line[id];
        if place.entry.stage != Stage::Granted {
            place.entry.stage = Stage::Waiting;
            return Answer::Waits;
        }
        let answer = Answer::granted(state, kernel);
        state.accept(kernel, id);
        answer
    }

    #[cold]
    fn publish_wait(&self, state: &State, kernel: &Kernel) {
        let place = state.line.place_of(self.id);
        state.publish(kernel, self.id, RequestStep::JoinedLine { place });
        kernel.publish_wait(self.site, Subject::Resource(&state.name));
    }

    /// Sees to an answer that is neither a plain yes nor a plain no.
    #[cold]
    fn settle(&self, mut answer: Answer, kernel: &Kernel, cx: &Context) -> Answer {
        let (resource, id) = (self.resource, self.id);
        if answer == Answer::MayGetAhead {
            resource.state(kernel).publish(kernel, id, RequestStep::Asked);
            resource.change(kernel, |state| state.claim_mut(id).stage = Stage::Asking);
            answer =
                Self::ask_again(&mut resource.0.get(kernel).state.borrow_mut(), kernel, cx, id);
        }
        match answer {
            Answer::GrantedAndFollowed => {
                resource.state(kernel).publish_grant(kernel, id);
                if resource.state(kernel).usage.shares.is_some() {
                    holder::follow(kernel, resource, &mut resource.edit(kernel), id);
                }
                Answer::Granted
            }
            Answer::Waits => {
                kernel.if_observed(|| self.publish_wait(&resource.state(kernel), kernel));
                answer
            }
            _ => answer,
        }
    }

    #[inline]
    fn result(&mut self, answer: Answer) -> Poll<Grant> {
        match answer {
            Answer::Granted => Poll::Ready(Grant {
                resource: self.resource,
                id: std::mem::replace(&mut self.id, OVER),
            }),
            _ => Poll::Pending,
        }
    }

    /// Polls a request for the member of a crew that `preference` ranks first.
    pub(super) fn poll_choosing(
        &mut self,
        cx: &mut Context,
        preference: Weak<Preference>,
    ) -> Poll<Grant> {
        if self.has_claim() {
            return Pin::new(self).poll(cx);
        }
        let answer = self.resource.0.with_at(self.site, |named, kernel| {
            let mut state = named.open(kernel);
            self.add_claim(&mut state, kernel, cx);
            state.claim_mut(self.id).details_mut().preference = Some(preference);
            state.join_line(self.id, Stage::Waiting, Lane::STRICT);
            drop(state);
            self.settle(Answer::MayGetAhead, kernel, cx)
        });
        self.result(answer)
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
            |named, kernel| {
                let answer = match this.has_claim() {
                    true => Self::ask_again(&mut named.state.borrow_mut(), kernel, cx, this.id),
                    false => this.ask(&mut named.open(kernel), kernel, cx),
                };
                match answer {
                    Answer::Granted | Answer::Waits => answer,
                    _ => this.settle(answer, kernel, cx),
                }
            },
        );
        this.result(answer)
    }
}

impl FusedFuture for Request {
    fn is_terminated(&self) -> bool {
        self.id == OVER
    }
}

impl Drop for Request {
    #[inline(always)]
    fn drop(&mut self) {
        if self.has_claim() {
            self.leave_line::<false>();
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
    is_over: bool,
}

impl<F> Balking<F> {
    pub(super) fn new(wait: F, length: usize, request: fn(&mut F) -> Option<&mut Request>) -> Self {
        Self { wait, length: Some(length), request, is_over: false }
    }
}

impl<F: Future + Unpin> Future for Balking<F> {
    type Output = Option<F::Output>;

    fn poll(self: Pin<&mut Self>, cx: &mut Context) -> Poll<Self::Output> {
        let Self { wait, length, request, is_over } = self.get_mut();
        let mut polled = Pin::new(&mut *wait).poll(cx).map(Some);
        if let Some((length, request)) = length.take().zip(request(wait))
            && polled.is_pending()
            && request.balk(length)
        {
            polled = Poll::Ready(None);
        }
        *is_over = polled.is_ready();
        polled
    }
}

impl<F: Future + Unpin> FusedFuture for Balking<F> {
    fn is_terminated(&self) -> bool {
        self.is_over
    }
}
