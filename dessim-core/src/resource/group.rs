//! Requests that stand in several lines, and the serving of lines that those tie together.

use std::cell::RefCell;
use std::collections::HashMap;
use std::panic::Location;
use std::pin::Pin;
use std::rc::Rc;
use std::task::{Context, Poll, ready};

use smallvec::{SmallVec, smallvec};

use super::line::{FIRM, Id};
use super::pool::{Pool, State};
use super::{Grant, Resource};
use crate::kernel::{self, Kernel, Site, fail};

/// A claim in each of several lines.
pub(super) struct Group {
    pub members: Vec<(Resource, Id)>,
    /// `FIRM` for a `request_any`. A `request_all` has a lane for its set of resources, so that
    /// only the first of many like requests needs looking at.
    lane: u32,
}

#[derive(Default)]
struct Lanes(RefCell<HashMap<Vec<Resource>, u32>>);

/// The resources whose lines are still to be looked at.
type ToDo = SmallVec<[Resource; 4]>;

/// Changes the books without serving the line yet.
fn edit<R>(kernel: &Kernel, resource: Resource, f: impl FnOnce(&mut Pool) -> R) -> R {
    resource.change(kernel, |pool| (f(pool), false)).0
}

/// Serves the line of `resource`, and those that this affects. Returns true if anyone is served.
#[cold]
pub(super) fn settle(kernel: &Kernel, resource: Resource) -> bool {
    settle_all(kernel, smallvec![resource])
}

fn settle_all(kernel: &Kernel, mut to_do: ToDo) -> bool {
    let mut served = false;
    while let Some(&resource) = to_do.first() {
        let broken = resource.0.get(kernel).pool.borrow_mut().broken.pop();
        if let Some(group) = broken {
            group.queue(kernel, State::Waiting, &mut to_do);
        } else if serve_one(kernel, resource, &mut to_do) {
            served = true;
            // An evicted group has to stand in its lines again before any of them goes on.
            to_do.sort_by_key(|resource| resource.0.get(kernel).pool.borrow().broken.is_empty());
        } else {
            to_do.retain(|other| *other != resource);
        }
    }
    served
}

fn serve_one(kernel: &Kernel, resource: Resource, to_do: &mut ToDo) -> bool {
    let pool = resource.0.get(kernel).pool.borrow();
    let mut heads: SmallVec<[_; 4]> = pool.line.passable_heads().collect();
    heads.sort_unstable();
    let mut groups = heads.into_iter().filter_map(|(_, _, id)| pool.line[id].want.group.clone());
    if let Some(group) = groups.find(|group| group.fits(kernel, |pool| pool.usable)) {
        drop(pool);
        for &(resource, id) in &group.members {
            make_room_and_serve(kernel, resource, id);
            to_do.push(resource);
        }
        return true;
    }
    let Some(first) = pool.line.first() else { return false };
    let group = pool.line[first].want.group.clone();
    drop(pool);
    let served = make_room_and_serve(kernel, resource, first);
    for &member in group.iter().filter(|_| served).flat_map(|group| &group.members) {
        if member != (resource, first) {
            edit(kernel, member.0, |pool| pool.step_out(member.1));
            to_do.push(member.0);
        }
    }
    served
}

fn make_room_and_serve(kernel: &Kernel, resource: Resource, id: Id) -> bool {
    let pool = resource.0.get(kernel).pool.borrow();
    let victims = pool.victims(pool.line[id].want.units, pool.line[id].priority, pool.usable);
    drop(pool);
    let serve = |victims: Vec<Id>| {
        edit(kernel, resource, |pool| {
            victims.into_iter().for_each(|victim| pool.evict(kernel, resource, victim));
            pool.hand_over(kernel, id);
        });
    };
    victims.map(serve).is_some()
}

impl Group {
    /// Could a `request_all` have everything, if each resource had this `capacity`?
    pub fn fits(&self, kernel: &Kernel, capacity: impl Fn(&Pool) -> usize) -> bool {
        self.members.iter().all(|&(resource, id)| {
            let pool = resource.0.get(kernel).pool.borrow();
            let units = self.members.iter().filter(|(other, _)| *other == resource).count();
            pool.line[id].is_waiting()
                && pool.line.is_clear_for(pool.line.key(id))
                && pool.victims(units, pool.line[id].priority, capacity(&pool)).is_some()
        })
    }

    /// Puts every member in its line, giving back what any of them has been handed.
    fn queue(&self, kernel: &Kernel, state: State, to_do: &mut ToDo) {
        for &(resource, id) in &self.members {
            edit(kernel, resource, |pool| {
                pool.step_out(id);
                pool.line[id].want.state = state;
                pool.line.join(id, self.lane);
            });
            to_do.push(resource);
        }
    }
}

/// What `request_all` and `request_any` share.
struct Joint {
    resources: Vec<Resource>,
    all: bool,
    priority: i32,
    site: Site,
    group: Option<Rc<Group>>,
}

impl Joint {
    #[track_caller]
    fn new(resources: Vec<Resource>, all: bool) -> Self {
        Self { resources, all, priority: 0, site: Location::caller(), group: None }
    }

    fn ask(&self, kernel: &Kernel, cx: &Context) -> Rc<Group> {
        kernel.met_at_once(self.site);
        self.resources.iter().for_each(|resource| resource.0.with_at(self.site, |_, _| ()));
        let mut lanes = kernel.singleton::<Lanes>().0.borrow_mut();
        let next = FIRM + 1 + lanes.len() as u32;
        let lane =
            if self.all { *lanes.entry(self.resources.clone()).or_insert(next) } else { FIRM };
        let claim = |&resource: &Resource| {
            (
                resource,
                edit(kernel, resource, |pool| {
                    pool.line.add(kernel, cx, self.site, self.priority).0
                }),
            )
        };
        let group = Rc::new(Group { members: self.resources.iter().map(claim).collect(), lane });
        for &(resource, id) in &group.members {
            let claim = &mut resource.0.get(kernel).pool.borrow_mut().line[id].want;
            (claim.units, claim.group) = (1, Some(Rc::clone(&group)));
        }
        let mut to_do = ToDo::new();
        group.queue(kernel, State::Asking, &mut to_do);
        settle_all(kernel, to_do);
        group
    }

    fn poll(&mut self, cx: &Context) -> Poll<Vec<Grant>> {
        kernel::with(|kernel| {
            let group = self.group.take().unwrap_or_else(|| self.ask(kernel, cx));
            let mut met = group.members.is_empty();
            for &(resource, id) in &self.group.insert(group).members {
                let place = &mut resource.0.get(kernel).pool.borrow_mut().line[id];
                place.waiter.update(kernel, cx);
                met |= place.want.state == State::Handed;
                if place.want.state == State::Asking {
                    place.want.state = State::Waiting;
                }
            }
            let Some(group) = self.group.take_if(|_| met) else {
                let names = self
                    .resources
                    .iter()
                    .map(|resource| format!("`{}`", resource.0.get(kernel).name));
                kernel.tell_queues(self.site, || {
                    names.collect::<Vec<_>>().join(if self.all { " and " } else { " or " })
                });
                return Poll::Pending;
            };
            let accept = |&(resource, id): &(Resource, Id)| {
                let pool = &mut *resource.0.get(kernel).pool.borrow_mut();
                pool.line[id].want.group = None;
                if pool.line[id].want.state == State::Out {
                    pool.line.remove(id);
                    return None;
                }
                pool.accept(id);
                Some(Grant::new(resource, id))
            };
            Poll::Ready(group.members.iter().filter_map(accept).collect())
        })
    }
}

impl Drop for Joint {
    fn drop(&mut self) {
        let Some(members) = self.group.as_ref().map(|group| &group.members) else { return };
        members[0].0.0.with_owner(|_, kernel| {
            for &(resource, id) in members {
                edit(kernel, resource, |pool| {
                    pool.step_out(id);
                    (pool.line[id].want.group, pool.line.abandoned) =
                        (None, pool.line.abandoned + 1);
                    pool.line.remove(id);
                });
            }
            settle_all(kernel, self.resources.iter().copied().collect());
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
    RequestAll(Joint::new(resources.into(), true))
}

/// Stands in the line of each resource, and takes a unit of the first to have one for it. If
/// several have one at once, it takes the earliest in the list.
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
    RequestAny(Joint::new(distinct, false))
}

/// The wait of [`request_all`].
#[must_use = "nothing is requested unless you write `.await` after this"]
pub struct RequestAll<const N: usize>(Joint);

/// The wait of [`request_any`].
#[must_use = "nothing is requested unless you write `.await` after this"]
pub struct RequestAny(Joint);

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
