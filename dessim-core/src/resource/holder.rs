//! Holders that are not at `work`: what they are doing, and how they learn that their units are gone.
//!
//! | the holder is in | its units are stopped | it is evicted |
//! |---|---|---|
//! | an `interruptible` wait | it gets `Preempted`, and loses them | it gets `Preempted` |
//! | a plain `hold` | a fault | a fault |
//! | any other wait | it is blocked, and keeps them | a fault |
//!
//! A holder may be about to release or to work, so a fault waits for the end of the instant. A
//! blocked holder may go on to a wait of another kind, so it is followed until its units are back.

use std::cell::RefCell;

use smallvec::SmallVec;

use super::claim::Stage;
use super::state::{Resource, State};
use crate::kernel::{Kernel, Priority, ProcessId, RequestStep, line};
use crate::line::Id;
use crate::process::Sender;

/// The cause of the interrupt that tells a holder that its units have been taken.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Preempted {
    /// Whose units they were.
    pub resource: Resource,
}

/// Looks again at a resource's line, once a holder has lost its units by taking a notice.
pub(super) type Decide = fn(&Kernel, Resource);

/// Sends `Preempted` to the holder of a claim that has just been stopped or evicted.
pub(super) fn notify(
    kernel: &Kernel,
    resource: Resource,
    state: &mut State,
    id: Id,
    decide: Decide,
) {
    let process = state.line[id].waiter.process;
    let details = state.claim_mut(id).details_mut();
    details.first_notice_at.get_or_insert(kernel.now());
    if details.notice.is_none() {
        let on_delivery = move |kernel: &Kernel| {
            let mut state = resource.edit(kernel);
            state.claim_mut(id).details_mut().notice = None;
            state.count_preempted(kernel, id);
            if state.claim(id).stage != Stage::Out {
                state.publish(kernel, id, RequestStep::Evicted);
            }
            state.vacate(id);
            drop(state);
            decide(kernel, resource);
        };
        let sender = Sender::Library(Box::new(on_delivery));
        details.notice = Some(process.post(kernel, Preempted { resource }, sender));
    }
    let is_stopped = state.claim(id).stage == Stage::Stopped;
    if is_stopped {
        follow(kernel, resource, state, id);
    }
    if !is_stopped || kernel.is_in_hold(process) || !kernel.is_live(process) {
        check_at_end_of_instant(kernel, resource, state, id);
    }
}

/// Takes back a notice that has not been delivered. Returns true if there was one.
pub(super) fn retract_notice(kernel: &Kernel, state: &mut State, id: Id) -> bool {
    let notice = state.claim_mut(id).details.as_mut().and_then(|details| details.notice.take());
    notice.map(|notice| notice.retract(kernel)).is_some()
}

/// For a stopped claim whose units are back. A notice that has already woken its holder stands,
/// so that a breakdown which lasts no time is still heard of.
pub(super) fn units_are_back(kernel: &Kernel, resource: Resource, state: &mut State, id: Id) {
    let details = state.claim_mut(id).details_mut();
    details.first_notice_at = details.first_notice_at.filter(|&time| time < kernel.now());
    if details.notice.is_some() && state.line[id].waiter.process.is_interruptible(kernel) {
        check_at_end_of_instant(kernel, resource, state, id);
    } else {
        retract_notice(kernel, state, id);
    }
}

fn check_at_end_of_instant(kernel: &Kernel, resource: Resource, state: &State, id: Id) {
    let check = check_holder(resource, id, state.line[id].asked);
    kernel.schedule(check, kernel.now(), Priority::LAST, state.line[id].waiter.site);
}

/// Faults if a holder lets time pass in the belief that it has its units.
async fn check_holder(resource: Resource, id: Id, asked: u64) {
    resource.0.with(|named, kernel| {
        let mut state = named.state.borrow_mut();
        let (place, claim) = (&state.line[id], state.claim(id));
        let (process, site) = (place.waiter.process, place.waiter.site);
        if place.asked != asked || claim.details.as_ref().is_none_or(|d| d.notice.is_none()) {
            return;
        }
        let is_down =
            |&unit: &usize| state.units.as_ref().is_some_and(|u| u.each[unit].failures > 0);
        let what = match claim.stage {
            Stage::Holding => {
                retract_notice(kernel, &mut state, id);
                return;
            }
            Stage::Stopped if kernel.is_live(process) && !kernel.is_in_hold(process) => return,
            Stage::Stopped if state.failures > 0 || claim.unit_numbers().iter().any(is_down) => {
                "has failed"
            }
            Stage::Stopped => "has gone off shift",
            _ => "was preempted",
        };
        drop(state);
        let cause = format!(
            "`{}` {what} while its holder (granted at {}) was in a wait that cannot be cut short. \
             Use `grant.work(dt)` or `serve`, which resume later, or add `.interruptible()` to the \
             wait. If the grant was moved to another process, call `grant.adopt()` there",
            named.name,
            line(site)
        );
        kernel.blame(process, site, cause);
    });
}

/// The claims whose holders are looked at whenever they suspend.
#[derive(Default)]
struct Followed(RefCell<FollowedClaims>);

#[derive(Default)]
struct FollowedClaims {
    /// For each place in the table of processes. A grant can outlive its holder, so a list may have
    /// claims of earlier processes too.
    by_place: Vec<SmallVec<[(ProcessId, Resource, Id); 2]>>,
    count: usize,
}

impl FollowedClaims {
    fn of(&mut self, process: ProcessId) -> &mut SmallVec<[(ProcessId, Resource, Id); 2]> {
        // A future that is polled from outside any process takes the first place.
        let place = if process == ProcessId::NOBODY { 0 } else { process.index as usize };
        if self.by_place.len() <= place {
            self.by_place.resize_with(place + 1, SmallVec::new);
        }
        &mut self.by_place[place]
    }
}

/// Follows the present holder of a claim, in place of any earlier one.
pub(super) fn follow(kernel: &Kernel, resource: Resource, state: &mut State, id: Id) {
    let process = state.line[id].waiter.process;
    if state.claim_mut(id).details_mut().followed != Some(process) {
        unfollow(kernel, resource, state, id);
        state.claim_mut(id).details_mut().followed = Some(process);
        let mut followed = kernel.singleton::<Followed>().0.borrow_mut();
        followed.of(process).push((process, resource, id));
        followed.count += 1;
        kernel.after_each_suspension(Some(look_at));
    }
}

pub(super) fn unfollow(kernel: &Kernel, resource: Resource, state: &mut State, id: Id) {
    let Some(process) = state.claim_mut(id).details_mut().followed.take() else { return };
    let mut followed = kernel.singleton::<Followed>().0.borrow_mut();
    followed.of(process).retain(|claim| *claim != (process, resource, id));
    followed.count -= 1;
    if followed.count == 0 {
        kernel.after_each_suspension(None);
    }
}

/// Sees what a process that has just suspended is waiting for, on behalf of its followed claims.
fn look_at(kernel: &Kernel, process: ProcessId) {
    let claims =
        SmallVec::<[_; 2]>::from_slice(kernel.singleton::<Followed>().0.borrow_mut().of(process));
    for (_, resource, id) in claims.into_iter().filter(|claim| claim.0 == process) {
        let mut state = resource.0.get(kernel).state.borrow_mut();
        let (claim, is_in_hold) = (state.claim(id), kernel.is_in_hold(process));
        let is_stopped = claim.stage == Stage::Stopped && !claim.is_suspended();
        let is_blocked = claim.job().map_or(!is_in_hold, |job| job.end().is_none());
        if is_stopped && is_in_hold {
            check_at_end_of_instant(kernel, resource, &state, id);
        }
        if state.usage.shares.is_none() {
            if !is_stopped {
                unfollow(kernel, resource, &mut state, id);
            }
        } else if is_blocked != state.claim(id).is_blocked() {
            state.advance(kernel.now());
            state.set_blocked(id, is_blocked);
        }
    }
}
