//! Requests that stand in several lines.

use std::cell::RefCell;
use std::collections::HashMap;
use std::panic::Location;
use std::pin::Pin;
use std::rc::Rc;
use std::task::{Context, Poll, ready};

use futures_core::FusedFuture;

use super::claim::Stage;
use super::decide::{Affected, decide, queue_group};
use super::grant::Grant;
use super::holder;
use super::state::{Group, Resource};
use crate::kernel::{self, Kernel, RequestStep, Site, Subject, fail};
use crate::line::{Id, Lane};

/// The lane of each list of resources that a `request_all` has named.
#[derive(Default)]
struct Lanes(RefCell<HashMap<Vec<Resource>, Lane>>);

/// What `request_all` and `request_any` share.
struct GroupRequest {
    resources: Vec<Resource>,
    needs_all: bool,
    priority: i32,
    site: Site,
    group: Option<Rc<Group>>,
    is_over: bool,
}

impl GroupRequest {
    #[track_caller]
    fn new(resources: Vec<Resource>, needs_all: bool) -> Self {
        let site = Location::caller();
        Self { resources, needs_all, priority: 0, site, group: None, is_over: false }
    }

    fn lane(&self, kernel: &Kernel) -> Lane {
        if !self.needs_all {
            return Lane::STRICT;
        }
        let mut lanes = kernel.singleton::<Lanes>().0.borrow_mut();
        let next = Lane::passable(lanes.len());
        *lanes.entry(self.resources.clone()).or_insert(next)
    }

    fn ask(&self, kernel: &Kernel, cx: &Context) -> Rc<Group> {
        kernel.met_at_once(self.site);
        self.resources.iter().for_each(|resource| resource.0.with_at(self.site, |_, _| ()));
        let add_claim = |&resource: &Resource| {
            (resource, resource.edit(kernel).line.add(kernel, cx, self.site, self.priority).0)
        };
        let members = self.resources.iter().map(add_claim).collect();
        let group = Rc::new(Group { members, lane: self.lane(kernel) });
        for &(resource, id) in &group.members {
            let mut state = resource.edit(kernel);
            let claim = state.claim_mut(id);
            (claim.units, claim.details_mut().group) = (1, Some(Rc::clone(&group)));
            state.publish(kernel, id, RequestStep::Asked);
        }
        let mut affected = Affected::new();
        queue_group(kernel, &group, Stage::Asking, &mut affected);
        decide(kernel, affected);
        group
    }

    fn poll(&mut self, cx: &Context) -> Poll<Vec<Grant>> {
        kernel::with(|kernel| {
            let group = self.group.take().unwrap_or_else(|| self.ask(kernel, cx));
            self.is_over = group.members.is_empty();
            for &(resource, id) in &self.group.insert(group).members {
                let place = &mut resource.0.get(kernel).state.borrow_mut().line[id];
                place.waiter.update(kernel, cx);
                self.is_over |= place.entry.stage == Stage::Granted;
                if place.entry.stage == Stage::Asking {
                    place.entry.stage = Stage::Waiting;
                }
            }
            let Some(group) = self.group.take_if(|_| self.is_over) else {
                kernel.if_observed(|| {
                    let names = self.resources.iter().map(|resource| &*resource.0.get(kernel).name);
                    let names: Vec<_> = names.collect();
                    let subject = if self.needs_all { Subject::AllOf } else { Subject::AnyOf };
                    kernel.publish_wait(self.site, subject(&names));
                });
                return Poll::Pending;
            };
            let accept = |&(resource, id): &(Resource, Id)| accept(kernel, resource, id);
            Poll::Ready(group.members.iter().filter_map(accept).collect())
        })
    }
}

/// Turns a member of a group that has been met into a grant, or ends it if it was passed over.
fn accept(kernel: &Kernel, resource: Resource, id: Id) -> Option<Grant> {
    let state = &mut *resource.0.get(kernel).state.borrow_mut();
    if state.claim(id).stage == Stage::Out {
        state.publish(kernel, id, RequestStep::PassedOver);
        state.remove(id);
        return None;
    }
    state.claim_mut(id).details_mut().group = None;
    state.accept(kernel, id);
    state.publish_grant(kernel, id);
    if state.usage.shares.is_some() {
        holder::follow(kernel, resource, state, id);
    }
    Some(Grant { resource, id })
}

impl Drop for GroupRequest {
    fn drop(&mut self) {
        let Some(members) = self.group.as_ref().map(|group| &group.members) else { return };
        members[0].0.0.with_owner(|_, kernel| {
            for &(resource, id) in members {
                let mut state = resource.edit(kernel);
                state.line.count_abandoned(kernel, id);
                state.publish(kernel, id, RequestStep::GaveUp);
                state.remove(id);
            }
            decide(kernel, self.resources.iter().copied().collect());
        });
    }
}

/// Waits until it can have a unit of each resource, and takes them together. Meanwhile it holds
/// nothing, so it cannot be part of a deadlock, and others may pass it.
///
/// ```
/// # use dessim_core::prelude::*;
/// # let mut sim = Simulation::new(1);
/// sim.activate(async {
///     let (crane, truck) = (Resource::new("crane", 1), Resource::new("truck", 1));
///     let [_crane, _truck] = request_all([crane, truck]).await;
///     let spare = Resource::new("spare", 1);
///     assert_eq!(request_any([truck, spare]).await.resource(), spare);
/// });
/// # sim.run().unwrap();
/// ```
#[track_caller]
pub fn request_all<const N: usize>(resources: [Resource; N]) -> RequestAll<N> {
    RequestAll(GroupRequest::new(resources.into(), true))
}

/// Stands in the line of each resource, and takes a unit of the first to have one for it. If
/// several have one at once, it takes the earliest in the list. It evicts only if none is free, and
/// then the least urgent holder of them all.
#[track_caller]
pub fn request_any(resources: impl IntoIterator<Item = Resource>) -> RequestAny {
    let mut distinct = Vec::new();
    for resource in resources {
        if !distinct.contains(&resource) {
            distinct.push(resource);
        }
    }
    if distinct.is_empty() {
        fail(Location::caller(), "`request_any` was given no resource, and would wait for ever");
    }
    RequestAny(GroupRequest::new(distinct, false))
}

/// The wait of [`request_all`].
#[must_use = "nothing is requested unless you write `.await` after this"]
pub struct RequestAll<const N: usize>(GroupRequest);

/// The wait of [`request_any`].
#[must_use = "nothing is requested unless you write `.await` after this"]
pub struct RequestAny(GroupRequest);

impl<const N: usize> RequestAll<N> {
    /// A smaller priority is served first. The default is 0.
    pub fn priority(mut self, priority: i32) -> Self {
        self.0.priority = priority;
        self
    }
}

impl RequestAny {
    /// A smaller priority is served first. The default is 0.
    pub fn priority(mut self, priority: i32) -> Self {
        self.0.priority = priority;
        self
    }
}

impl<const N: usize> Future for RequestAll<N> {
    type Output = [Grant; N];

    fn poll(mut self: Pin<&mut Self>, cx: &mut Context) -> Poll<[Grant; N]> {
        Poll::Ready(ready!(self.0.poll(cx)).try_into().expect("a grant for each resource"))
    }
}

impl Future for RequestAny {
    type Output = Grant;

    fn poll(mut self: Pin<&mut Self>, cx: &mut Context) -> Poll<Grant> {
        Poll::Ready(ready!(self.0.poll(cx)).remove(0))
    }
}

impl<const N: usize> FusedFuture for RequestAll<N> {
    fn is_terminated(&self) -> bool {
        self.0.is_over
    }
}

impl FusedFuture for RequestAny {
    fn is_terminated(&self) -> bool {
        self.0.is_over
    }
}
