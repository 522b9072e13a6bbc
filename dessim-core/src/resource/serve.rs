//! Request, work and release in one.

use std::panic::Location;
use std::pin::Pin;
use std::task::{Context, Poll, ready};

use futures_core::FusedFuture;

use super::grant::{Grant, Release};
use super::request::{Balking, Request, request};
use super::state::Resource;
use super::work::Work;
use crate::Number;
use crate::kernel::{self, Fact, ServeStep, Site, fail};

/// Waits for a unit of `resource`, [works](Grant::work) with it for `time`, and releases it.
#[inline]
#[track_caller]
pub fn serve(resource: Resource, time: impl Number) -> Serve {
    Serve(Step::Asking { request: request(resource), time: time.to_f64(), restarts: false })
}

/// The wait of [`serve`].
#[must_use = "nobody is served unless you write `.await` after this"]
pub struct Serve(Step);

enum Step {
    Asking {
        request: Request,
        time: f64,
        restarts: bool,
    },
    /// In this order, since the work must be dropped before its grant.
    Working(Work<'static>, Option<Grant>),
    Leaving(Release),
}

impl Serve {
    /// A smaller priority is served first. The default is 0.
    #[inline]
    pub fn priority(mut self, priority: i32) -> Self {
        self.set_priority(priority);
        self
    }

    /// Uses several units, all at once.
    #[track_caller]
    pub fn units(mut self, units: usize) -> Self {
        if let Some(request) = self.request() {
            request.set_units(units);
        }
        self
    }

    /// Makes the work [start again](Work::restarting) whenever it has been stopped or evicted.
    #[track_caller]
    pub fn restarting(mut self) -> Self {
        let Step::Asking { restarts, .. } = &mut self.0 else {
            fail(
                Location::caller(),
                "this work has begun already. Write `.restarting()` where it is made",
            );
        };
        *restarts = true;
        self
    }

    /// Changes the priority, while it waits or works too. It keeps its order of asking.
    #[inline]
    #[track_caller]
    pub fn set_priority(&mut self, priority: i32) {
        match &mut self.0 {
            Step::Asking { request, .. } => request.set_priority(priority),
            Step::Working(work, _) => work.resource.set_priority_of(work.id, priority),
            Step::Leaving(_) => {}
        }
    }

    /// Gives up at once, with `None`, if it would have to wait and `length` or more are waiting.
    pub fn balk_at(self, length: usize) -> Balking<Self> {
        Balking::new(self, length, Self::request)
    }

    fn request(&mut self) -> Option<&mut Request> {
        if let Step::Asking { request, .. } = &mut self.0 { Some(request) } else { None }
    }
}

impl Future for Serve {
    type Output = ();

    fn poll(self: Pin<&mut Self>, cx: &mut Context) -> Poll<()> {
        // A step that is over has nothing left to drop, which the compiler cannot see.
        let go_on = |step: &mut Step, next| std::mem::forget(std::mem::replace(step, next));
        let step = &mut self.get_mut().0;
        if let Step::Asking { request, time, restarts } = step {
            publish(request.site, ServeStep::Request, || !request.has_claim());
            let grant = ready!(Pin::new(&mut *request).poll(cx));
            publish(request.site, ServeStep::Work, || true);
            let work = Work::new(grant.resource, grant.id, *time, request.site);
            let work = if *restarts { work.restarting() } else { work };
            go_on(step, Step::Working(work, Some(grant)));
        }
        if let Step::Working(work, grant) = step {
            ready!(Pin::new(&mut *work).poll(cx));
            publish(work.site, ServeStep::Release, || true);
            let release = grant.take().expect("taken only here").release(work.site);
            go_on(step, Step::Leaving(release));
        }
        let Step::Leaving(release) = step else { unreachable!("the other steps are over") };
        Pin::new(release).poll(cx)
    }
}

/// Tells the observers of a step, if it `is_new`.
#[inline(always)]
fn publish(site: Site, step: ServeStep, is_new: impl FnOnce() -> bool) {
    kernel::try_with(|kernel| {
        if let Some(kernel) = kernel.filter(|kernel| kernel.is_observed() && is_new()) {
            kernel.publish(&Fact::Serve(site, step));
        }
    });
}

impl FusedFuture for Serve {
    fn is_terminated(&self) -> bool {
        matches!(&self.0, Step::Leaving(release) if release.is_terminated())
    }
}
