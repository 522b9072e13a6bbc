//! Work that survives preemption, and request, work and release in one.

use std::marker::PhantomData;
use std::pin::Pin;
use std::task::{Context, Poll, ready};

use super::line::{FIRM, Id};
use super::pool::{Progress, State};
use super::{Balking, Grant, Release, Request, Resource, request};
use crate::Number;
use crate::kernel::{Kernel, Priority, Site, Timer};

/// The wait of [`Grant::work`].
#[must_use = "no work is done unless you write `.await` after this"]
pub struct Work<'a> {
    resource: Resource,
    id: Id,
    time: f64,
    site: Site,
    in_books: bool,
    timer: Option<Timer>,
    grant: PhantomData<&'a mut Grant>,
}

impl Work<'_> {
    #[inline]
    pub(super) fn new(grant: &Grant, time: f64, site: Site) -> Self {
        Self {
            resource: grant.resource,
            id: grant.id,
            time,
            site,
            in_books: false,
            timer: None,
            grant: PhantomData,
        }
    }

    /// Queues a grant that has lost its units.
    #[cold]
    fn queue_again(&self, kernel: &Kernel) {
        self.resource.change(kernel, |pool| {
            let claim = &mut pool.line[self.id].want;
            claim.notice.take().map(|notice| notice.retract(kernel));
            (claim.state, claim.work) = (State::Suspended, Some(Progress::Left(self.time)));
            (pool.line.join(self.id, FIRM), true)
        });
    }
}

impl Future for Work<'_> {
    type Output = ();

    #[inline]
    fn poll(self: Pin<&mut Self>, cx: &mut Context) -> Poll<()> {
        let this = self.get_mut();
        this.resource.0.with_at(this.site, |shared, kernel| {
            let end = kernel.after(this.time, this.site);
            let mut pool = shared.pool.borrow_mut();
            let place = &mut pool.line[this.id];
            place.waiter.set(kernel, cx, this.site);
            if !std::mem::replace(&mut this.in_books, true) {
                place.want.work = Some(Progress::EndsAt(end));
                if place.want.state == State::Out {
                    drop(pool);
                    this.queue_again(kernel);
                    pool = shared.pool.borrow_mut();
                }
            }
            // The books say when the work ends, and the timer follows them.
            let work = &mut pool.line[this.id].want.work;
            match (*work, &mut this.timer) {
                (Some(Progress::EndsAt(end)), Some(timer)) if timer.due() == end => {
                    ready!(timer.poll(kernel, cx));
                    (*work, this.in_books, this.timer) = (None, false, None);
                    return Poll::Ready(());
                }
                (Some(Progress::EndsAt(end)), timer) => {
                    *timer = None;
                    *timer = Some(Timer::start(
                        kernel,
                        end.max(kernel.now()),
                        Priority::NORMAL,
                        cx,
                        this.site,
                    ));
                    *work = Some(Progress::EndsAt(end.max(kernel.now())));
                }
                (_, timer) => *timer = None,
            }
            Poll::Pending
        })
    }
}

impl Drop for Work<'_> {
    #[inline]
    fn drop(&mut self) {
        if self.in_books {
            self.resource.0.with_owner(|_, kernel| {
                self.resource.change(kernel, |pool| {
                    let suspended =
                        matches!(pool.line[self.id].want.work.take(), Some(Progress::Left(_)));
                    if suspended {
                        pool.step_out(self.id);
                    }
                    ((), suspended)
                })
            });
        }
    }
}

/// Waits for a unit of `resource`, [works](Grant::work) with it for `time`, and releases it.
#[inline]
#[track_caller]
pub fn serve(resource: Resource, time: impl Number) -> Serve {
    Serve(Stage::Asking(request(resource), time.to_f64()))
}

/// The wait of [`serve`].
#[must_use = "nobody is served unless you write `.await` after this"]
pub struct Serve(Stage);

enum Stage {
    Asking(Request, f64),
    /// In this order, since the work must be dropped before its grant.
    Working(Work<'static>, Option<Grant>),
    Leaving(Release),
}

impl Serve {
    /// A smaller priority is served first. The default is 0.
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

    /// Changes the priority, while it waits or works too. It keeps its order of asking.
    #[track_caller]
    pub fn set_priority(&mut self, priority: i32) {
        match &mut self.0 {
            Stage::Asking(request, _) => request.set_priority(priority),
            Stage::Working(work, _) => {
                work.resource.update(|pool, _| pool.set_priority(work.id, priority))
            }
            Stage::Leaving(_) => {}
        }
    }

    /// Gives up at once, with `None`, if it would have to wait and `length` or more are waiting.
    pub fn balk_at(self, length: usize) -> Balking<Self> {
        Balking::new(self, length, Self::request)
    }

    fn request(&mut self) -> Option<&mut Request> {
        if let Stage::Asking(request, _) = &mut self.0 { Some(request) } else { None }
    }
}

impl Future for Serve {
    type Output = ();

    fn poll(self: Pin<&mut Self>, cx: &mut Context) -> Poll<()> {
        let stage = &mut self.get_mut().0;
        loop {
            *stage = match stage {
                Stage::Asking(request, time) => {
                    let grant = ready!(Pin::new(&mut *request).poll(cx));
                    Stage::Working(Work::new(&grant, *time, request.site), Some(grant))
                }
                Stage::Working(work, grant) => {
                    ready!(Pin::new(&mut *work).poll(cx));
                    Stage::Leaving(grant.take().expect("taken only here").release(work.site))
                }
                Stage::Leaving(release) => return Pin::new(release).poll(cx),
            };
        }
    }
}
