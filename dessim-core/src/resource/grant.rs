//! Holding a resource, and giving it back.

use std::mem::ManuallyDrop;
use std::panic::Location;
use std::pin::Pin;
use std::task::{Context, Poll};

use futures_core::FusedFuture;

use super::claim::Stage;
use super::state::{Resource, State};
use super::work::Work;
use super::{decide, holder};
use crate::Number;
use crate::kernel::{self, Kernel, Priority, ProcessId, RequestStep, Site, Timer, Waiter, fail};
use crate::line::Id;

/// Units of a resource, held until this is released or dropped.
#[must_use = "the units are freed at once unless you keep this: `let grant = ..`"]
#[derive(Debug)]
pub struct Grant {
    pub(super) resource: Resource,
    pub(super) id: Id,
}

impl Grant {
    /// Uses the units for `time`. After a breakdown or a pause it goes on with the rest. After a
    /// preemption it first waits in its old place in line.
    #[track_caller]
    pub fn work(&mut self, time: impl Number) -> Work<'_> {
        Work::new(self.resource, self.id, time.to_f64(), Location::caller())
    }

    /// What was still to do of the last [`work`](Self::work), if a deadline or an interrupt cut it
    /// short, and otherwise 0.
    ///
    /// ```
    /// # use dessim_core::prelude::*;
    /// # let mut sim = Simulation::new(1);
    /// sim.activate(async {
    ///     let mut grant = request(Resource::new("oven", 1)).await;
    ///     assert!(grant.work(10).within(4).await.is_none());
    ///     assert_eq!(grant.work_left(), 6.0);
    /// });
    /// # sim.run().unwrap();
    /// ```
    #[track_caller]
    pub fn work_left(&self) -> f64 {
        self.resource.0.with(|named, _| {
            let state = named.state.borrow();
            state.claim(self.id).details.as_ref().map_or(0.0, |details| details.work_left)
        })
    }

    /// Whose units these are.
    pub fn resource(&self) -> Resource {
        self.resource
    }

    /// False once the units have been taken away, until [`work`](Self::work) gets them back.
    #[track_caller]
    pub fn is_held(&self) -> bool {
        self.resource.0.with(|named, kernel| {
            named.watchers.read(kernel);
            matches!(named.state.borrow().claim(self.id).stage, Stage::Holding | Stage::Stopped)
        })
    }

    /// Makes the calling process the holder of a grant that another has passed to it. From now on
    /// it is the one who hears of a preemption or a breakdown. [`work`](Self::work) does this too.
    #[track_caller]
    pub fn adopt(&mut self) {
        let (holder, site) = (crate::me(), Location::caller());
        self.resource.0.with(|_, kernel| {
            let mut state = self.resource.edit(kernel);
            state.line[self.id].waiter = Waiter::of(holder, site);
            state.publish(kernel, self.id, RequestStep::Used);
            decide::adopt(kernel, self.resource, &mut state, self.id);
        });
    }

    /// Returns true if that lets someone else go on.
    #[inline(always)]
    fn give_back<const RELEASED: bool>(&self, kernel: &Kernel) -> bool {
        let Self { resource, id } = *self;
        resource.change(
            kernel,
            #[inline(always)]
            move |state| {
                let place = &mut state.line[id];
                place.entry.own_job = None;
                let is_unusual = place.entry.details.is_some()
                    || place.waiter.process.number != kernel.current().number
                    || kernel.is_observed();
                if RELEASED || place.entry.granted_at < kernel.now() {
                    state.symptoms.any_grant_was_kept = true;
                } else {
                    state.symptoms.dropped_at_once = Some(place.waiter.site);
                }
                if is_unusual {
                    remove_unusual(kernel, resource, state, id);
                } else {
                    state.remove(id);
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
        Release(if handed_over { ReleaseState::MustYield(site) } else { ReleaseState::NoHandover })
    }
}

/// Ends a claim whose release is observed or is not by the holder, or that has details.
#[cold]
#[inline(never)]
fn remove_unusual(kernel: &Kernel, resource: Resource, state: &mut State, id: Id) {
    note_unusual_release(kernel, resource, state, id);
    state.remove(id);
}

fn note_unusual_release(kernel: &Kernel, resource: Resource, state: &mut State, id: Id) {
    let claim = state.claim(id);
    let knows_of_loss = claim.details.as_ref().is_some_and(|details| details.notice.is_none());
    let was_cut_short = claim.stage == Stage::Out && knows_of_loss;
    state.publish(kernel, id, RequestStep::Released { was_cut_short });
    let (holder, releaser) = (state.line[id].waiter.process, kernel.current());
    let was_moved = holder != releaser && !kernel.is_being_dropped(holder);
    state.grants_travel |= was_moved && kernel.is_live(holder);
    let Some(details) = &state.claim(id).details else { return };
    let went_unheard = details.first_notice_at.is_some_and(|time| time < kernel.now());
    if was_moved && went_unheard && releaser != ProcessId::NOBODY {
        state.symptoms.moved_grant = Some(state.line[id].waiter.site);
    }
    // A holder that is done before it learns of its loss has lost nothing.
    holder::retract_notice(kernel, state, id);
    holder::unfollow(kernel, resource, state, id);
}

impl Drop for Grant {
    #[inline(never)]
    fn drop(&mut self) {
        self.resource.0.with_owner(|_, kernel| self.give_back::<false>(kernel));
    }
}

/// Uses several grants together for `time`. The work pauses while any of them is stopped or evicted.
///
/// ```
/// # use dessim_core::prelude::*;
/// # let mut sim = Simulation::new(1);
/// sim.activate(async {
///     let press = Resource::new("press", 1);
///     let operator = Resource::new("operator", 1).shifts([(4, 1), (1, 0)]).no_overtime();
///     let mut grants = request_all([press, operator]).await;
///     work_all(&mut grants, 6).await;
///     assert_eq!(now(), 7.0);
/// });
/// # sim.run().unwrap();
/// ```
#[track_caller]
pub fn work_all<'a>(
    grants: impl IntoIterator<Item = &'a mut Grant>,
    time: impl Number,
) -> Work<'a> {
    let mut claims = grants.into_iter().map(|grant| (grant.resource, grant.id));
    let Some((resource, id)) = claims.next() else {
        fail(Location::caller(), "`work_all` was given no grant. For a plain delay, use `hold`");
    };
    Work::new(resource, id, time.to_f64(), Location::caller()).also_needing(claims.collect())
}

/// Frees the units at the call. If that hands them over, awaiting lets the new holder start first.
#[inline(always)]
#[track_caller]
pub fn release(grant: Grant) -> Release {
    grant.release(Location::caller())
}

/// The wait of [`release`].
pub struct Release(ReleaseState);

/// How far a release has got in yielding to the new holder.
///
/// A process yields only if nothing else has woken it. Otherwise an interrupt, or
/// another branch of a `select_biased!`, could cut in, and finished work would seem unfinished.
enum ReleaseState {
    /// Nobody was handed the units.
    NoHandover,
    MustYield(Site),
    Yielding(Timer),
    Over,
}

impl Future for Release {
    type Output = ();

    #[inline(always)]
    fn poll(mut self: Pin<&mut Self>, cx: &mut Context) -> Poll<()> {
        let next = match &mut self.0 {
            ReleaseState::NoHandover | ReleaseState::Over => ReleaseState::Over,
            ReleaseState::Yielding(timer) => {
                kernel::with(
                    #[inline(always)]
                    |kernel| timer.end(kernel),
                );
                ReleaseState::Over
            }
            &mut ReleaseState::MustYield(site) => kernel::with(
                #[inline(always)]
                |kernel| match kernel.was_also_woken() {
                    true => ReleaseState::Over,
                    false => ReleaseState::Yielding(Timer::start_any(
                        kernel,
                        kernel.now(),
                        Priority::NORMAL,
                        cx,
                        site,
                    )),
                },
            ),
        };
        // The old state has nothing to drop, which the compiler cannot see.
        std::mem::forget(std::mem::replace(&mut self.0, next));
        if self.is_terminated() { Poll::Ready(()) } else { Poll::Pending }
    }
}

impl FusedFuture for Release {
    #[inline]
    fn is_terminated(&self) -> bool {
        matches!(self.0, ReleaseState::Over)
    }
}
