//! Work: using the units of grants for a time, through preemptions, breakdowns and pauses.

use std::cell::Cell;
use std::marker::PhantomData;
use std::pin::Pin;
use std::rc::Rc;
use std::task::{Context, Poll, ready};

use futures_core::FusedFuture;

use super::claim::Stage;
use super::decide::{Affected, begin_job, decide};
use super::job::Job;
use super::state::Resource;
use crate::kernel::{Kernel, Priority, RequestStep, Site, Timer, fail};
use crate::line::Id;

/// The wait of [`Grant::work`](super::Grant::work) and [`work_all`](super::work_all).
#[must_use = "no work is done unless you write `.await` after this"]
pub struct Work<'a> {
    pub(super) resource: Resource,
    pub(super) id: Id,
    phase: Phase,
    restarts: bool,
    /// The claims of the other grants that it needs.
    #[expect(
        clippy::box_collection,
        reason = "every `serve` has this field, so it is kept to a word"
    )]
    others: Option<Box<Vec<(Resource, Id)>>>,
    time: f64,
    pub(super) site: Site,
    timer: Option<Timer>,
    grants: PhantomData<&'a mut ()>,
}

#[derive(Clone, Copy, PartialEq)]
enum Phase {
    New,
    /// The claims have the job.
    Begun,
    Finished,
}

impl Work<'_> {
    #[inline]
    pub(super) fn new(resource: Resource, id: Id, time: f64, site: Site) -> Self {
        let (phase, grants) = (Phase::New, PhantomData);
        Self { resource, id, phase, restarts: false, others: None, time, site, timer: None, grants }
    }

    pub(super) fn also_needing(mut self, others: Vec<(Resource, Id)>) -> Self {
        self.others = (!others.is_empty()).then(|| Box::new(others));
        self
    }

    /// Makes the work start again from the beginning whenever it has been stopped or evicted. It
    /// still keeps its unit, or its place in line.
    #[track_caller]
    pub fn restarting(mut self) -> Self {
        if self.phase == Phase::Begun {
            fail(self.site, "this work has begun already. Write `.restarting()` where it is made");
        }
        self.restarts = true;
        self
    }

    fn claims(&self) -> impl Iterator<Item = (Resource, Id)> {
        let others = self.others.iter().flat_map(|others| others.iter().copied());
        std::iter::once((self.resource, self.id)).chain(others)
    }

    /// Gives the job to the claims, whatever has happened to them.
    #[cold]
    fn begin(&self, kernel: &Kernel, cx: &Context) {
        let job = Job::paused(self.time, self.restarts);
        let joint = self.others.is_some().then(|| Rc::new(Cell::new(job)));
        let mut in_line = Affected::new();
        for (resource, id) in self.claims() {
            resource.0.with_at(self.site, |_, _| ());
            let mut state = resource.edit(kernel);
            state.line[id].waiter.set(kernel, cx, self.site);
            let claim = state.claim_mut(id);
            claim.own_job = joint.is_none().then_some(job);
            (claim.details_mut().joint_job, claim.details_mut().work_left) = (joint.clone(), 0.0);
            begin_job(kernel, resource, &mut state, id);
            in_line.extend((state.claim(id).stage == Stage::Suspended).then_some(resource));
        }
        self.resource.edit(kernel).claim_mut(self.id).change_job(|job| job.resume(kernel.now()));
        decide(kernel, in_line);
    }

    /// Lets the other claims wake whoever polls the work now.
    #[cold]
    fn follow_poll(&self, kernel: &Kernel, cx: &Context) {
        for (resource, id) in self.claims().skip(1) {
            resource.0.get(kernel).state.borrow_mut().line[id].waiter.set(kernel, cx, self.site);
        }
    }

    /// Takes the job from the claims. Those that were waiting for their units give up.
    #[cold]
    fn end(&self, kernel: &Kernel) {
        let mut affected = Affected::new();
        for (resource, id) in self.claims() {
            let mut state = resource.edit(kernel);
            let claim = state.claim_mut(id);
            let left = claim.job().map_or(0.0, |job| job.left(kernel.now()));
            claim.own_job = None;
            (claim.details_mut().joint_job, claim.details_mut().work_left) = (None, left);
            if claim.is_suspended() {
                state.line.count_abandoned(kernel, id);
                state.publish(kernel, id, RequestStep::GaveUpWork);
                state.vacate(id);
                affected.push(resource);
            }
        }
        decide(kernel, affected);
    }
}

impl Future for Work<'_> {
    type Output = ();

    /// Most work is never disturbed: it starts one timer, and is over when that has run.
    #[inline(always)]
    fn poll(self: Pin<&mut Self>, cx: &mut Context) -> Poll<()> {
        let this = self.get_mut();
        let usual = this.resource.0.with_at(
            this.site,
            #[inline(always)]
            |named, kernel| {
                let mut state = named.state.borrow_mut();
                let place = &mut state.line[this.id];
                // A claim without details has never lost its units.
                if place.entry.details.is_some() || this.others.is_some() || this.restarts {
                    return None;
                }
                match (this.phase, &mut this.timer) {
                    (Phase::Begun, Some(timer)) if timer.is_running(kernel) => {
                        timer.end(kernel);
                        (place.entry.own_job, this.phase) = (None, Phase::Finished);
                        Some(Poll::Ready(()))
                    }
                    (Phase::New, timer @ None) => {
                        let end = kernel.now() + this.time;
                        *timer =
                            Some(Timer::start_usual(kernel, end, Priority::WORK, cx, this.site)?);
                        (place.entry.own_job, this.phase) = (Some(Job::until(end)), Phase::Begun);
                        place.waiter.set(kernel, cx, this.site);
                        Some(Poll::Pending)
                    }
                    _ => None,
                }
            },
        );
        usual.unwrap_or_else(|| this.poll_any(cx))
    }
}

impl Work<'_> {
    #[cold]
    #[inline(never)]
    fn poll_any(&mut self, cx: &mut Context) -> Poll<()> {
        self.resource.0.with_at(self.site, |named, kernel| {
            if self.phase != Phase::Begun {
                // Work that is awaited again begins again, and needs a new timer.
                self.timer = None;
            }
            let mut state = named.state.borrow_mut();
            state.line[self.id].waiter.set(kernel, cx, self.site);
            if self.phase != Phase::Begun {
                if kernel.is_observed() {
                    state.publish(kernel, self.id, RequestStep::Used);
                }
                let (end, claim) = (kernel.after(self.time, self.site), state.claim_mut(self.id));
                self.phase = Phase::Begun;
                if claim.details.is_none() && self.others.is_none() && !self.restarts {
                    claim.own_job = Some(Job::until(end));
                } else {
                    drop(state);
                    self.begin(kernel, cx);
                    state = named.state.borrow_mut();
                }
            }
            // The job says when the work ends, and the timer follows it.
            let claim = state.claim_mut(self.id);
            match (claim.job().and_then(Job::end), &mut self.timer) {
                (Some(end), Some(timer))
                    if timer.due() == end || timer.due().max(end) <= kernel.now() =>
                {
                    if timer.poll(kernel, cx).is_ready() {
                        (claim.own_job, self.phase, self.timer) = (None, Phase::Finished, None);
                    }
                }
                (end, timer) => {
                    // The old timer goes first, so that the new one can take its place in the process.
                    *timer = None;
                    let start = |end: f64| {
                        Timer::start(kernel, end.max(kernel.now()), Priority::WORK, cx, self.site)
                    };
                    *timer = end.map(start);
                }
            }
            drop(state);
            let result =
                if self.phase == Phase::Finished { Poll::Ready(()) } else { Poll::Pending };
            if self.others.is_some() {
                self.follow_poll(kernel, cx);
                ready!(result);
                self.end(kernel);
            }
            result
        })
    }
}

impl FusedFuture for Work<'_> {
    fn is_terminated(&self) -> bool {
        self.phase == Phase::Finished
    }
}

impl Drop for Work<'_> {
    #[inline]
    fn drop(&mut self) {
        if self.phase == Phase::Begun {
            self.resource.0.with_owner(|_, kernel| self.end(kernel));
        }
    }
}
