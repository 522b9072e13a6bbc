//! What a model can ask of a resource, and do to it, without requesting it.

use std::cell::RefCell;
use std::panic::Location;

use super::deadlock::Resources;
use super::decide::decide_after_loss;
use super::holder;
use super::state::{Named, Resource, State};
use super::usage::NearMiss;
use crate::kernel::{self, ProcessId, ResourceChange, fail};
use crate::line::Discipline;
use crate::process::Watchers;
use crate::random::generator;
use crate::stats::{Registry, TimeWeighted};

/// Every change to a resource whose units are told apart looks at each of them.
const MOST_NUMBERED_UNITS: usize = 100_000;

impl Resource {
    /// A new resource with `capacity` units, which the report shows under `name`.
    #[track_caller]
    pub fn new(name: impl Into<String>, capacity: usize) -> Self {
        let resource = Self(Registry::add(name.into(), |name, kernel| Named {
            state: RefCell::new(State::new(name.clone(), capacity, kernel)),
            name,
            watchers: Watchers::default(),
        }));
        kernel::with(|kernel| {
            Registry::singleton::<Resources>(kernel).0.borrow_mut().push(resource);
            kernel.if_observed(|| {
                resource.state(kernel).publish_change(kernel, ResourceChange::Made)
            });
        });
        resource
    }

    /// Lets the head of the line take units from holders that are strictly less urgent.
    #[track_caller]
    pub fn preemptive(self) -> Self {
        self.reconfigure(|state| {
            state.is_preemptive = true;
            state.keep_holders();
        });
        self
    }

    /// Sets the order of service among requests of the same priority.
    #[track_caller]
    pub fn discipline(self, discipline: Discipline) -> Self {
        if self.queue_len() > 0 {
            fail(
                Location::caller(),
                "requests are waiting already. Set the discipline where the resource is made",
            );
        }
        self.0.with(|named, kernel| {
            // No name that a modeller would give a stream starts like this.
            let generator = generator(kernel, &format!("\0{}", named.name));
            named.state.borrow_mut().line.set_discipline(discipline, generator);
        });
        self
    }

    /// Makes it report how its units spend their time on duty, as four shares that add up to 1:
    /// `r.share.working`, `r.share.blocked`, `r.share.down` and `r.share.idle`.
    ///
    /// A held unit is working while its holder is in `work` with it, or in a `hold`. It is blocked
    /// while its holder waits for anything else.
    #[track_caller]
    pub fn with_shares(self) -> Self {
        self.0.with(|_, kernel| {
            let mut state = self.edit(kernel);
            if state.usage.shares.is_none() {
                state.usage.shares = Some(Box::new([TimeWeighted::new(0.0, kernel.now()); 4]));
                state.keep_holders();
                state.recount();
                for id in state.holding().collect::<Vec<_>>() {
                    holder::follow(kernel, self, &mut state, id);
                }
            }
        });
        self
    }

    /// Changes the capacity now. If it falls below use, nobody new starts, and holders finish
    /// unless the resource has [`no_overtime`](Self::no_overtime).
    #[track_caller]
    pub fn set_capacity(self, capacity: usize) {
        self.check_capacity(capacity);
        let now = kernel::with(|kernel| kernel.now());
        self.0.with(|named, _| note_near_miss(&mut named.state.borrow_mut(), capacity, now));
        self.change_units(ResourceChange::Capacity, |state| {
            (state.capacity, state.plan.highest) = (capacity, state.plan.highest.max(capacity));
            state.units.iter_mut().for_each(|units| units.grow_to(capacity));
        });
    }

    /// Faults if the resource's units are told apart, and it could not have this many.
    #[track_caller]
    pub(super) fn check_capacity(self, capacity: usize) {
        let cause = self.0.with(|named, _| match &named.state.borrow().units {
            Some(units) if units.is_crew && capacity > units.each.len() => Some(format!(
                "the crew `{}` has {} members, so {capacity} cannot be on duty. Give it more members",
                named.name,
                units.each.len()
            )),
            Some(_) if capacity > MOST_NUMBERED_UNITS => Some(too_many_to_number(&named.name)),
            _ => None,
        });
        if let Some(cause) = cause {
            fail(Location::caller(), cause);
        }
    }

    /// Breaks all units down. Work on them stops, and goes on after the repair. Failures may
    /// overlap: each needs its own [`repair`](Self::repair).
    #[track_caller]
    pub fn fail(self) {
        self.change_units(ResourceChange::Failed(None), |state| state.failures += 1);
    }

    /// Ends a failure of all units. If there is none, this does nothing.
    #[track_caller]
    pub fn repair(self) {
        self.change_units(ResourceChange::Repaired(None), |state| {
            state.failures = state.failures.saturating_sub(1)
        });
    }

    /// The unit with this `number`, from 0, which can fail by itself.
    ///
    /// From the first call on, the resource tells its units apart. A request then takes the free
    /// unit with the lowest number, a job stays on its unit, and at a capacity of `n` the first `n`
    /// are on duty.
    ///
    /// ```
    /// # use dessim_core::prelude::*;
    /// # let mut sim = Simulation::new(1);
    /// sim.activate(async {
    ///     let lathes = Resource::new("lathes", 3);
    ///     lathes.unit(0).fail();
    ///     assert_eq!((lathes.capacity(), lathes.available()), (3, 2));
    /// });
    /// # sim.run().unwrap();
    /// ```
    #[track_caller]
    pub fn unit(self, number: usize) -> Unit {
        let count = self.number_units();
        if number >= count {
            let name = self.0.with(|named, _| named.name.clone());
            let cause = format!(
                "`{name}` has no unit {number}: it has {count}, numbered from 0. If it has shifts, \
                 set them first"
            );
            fail(Location::caller(), cause);
        }
        Unit { resource: self, number }
    }

    /// Tells the units apart from now on, and returns how many there are.
    #[track_caller]
    pub(super) fn number_units(self) -> usize {
        let site = Location::caller();
        self.0.with(|named, kernel| {
            let peak = named.state.borrow().peak();
            if peak > MOST_NUMBERED_UNITS {
                fail(site, too_many_to_number(&named.name));
            }
            let mut state = named.state.borrow_mut();
            state.advance(kernel.now());
            let units = state.number_units();
            units.grow_to(peak);
            units.each.len()
        })
    }

    /// The number of units on duty, whether they are down or not.
    #[track_caller]
    pub fn capacity(self) -> usize {
        self.read(|state| state.capacity)
    }

    /// Returns true if it has failed as a whole, and not been repaired.
    #[track_caller]
    pub fn is_down(self) -> bool {
        self.read(|state| state.failures > 0)
    }

    /// The units that are held, and are neither down nor paused.
    #[track_caller]
    pub fn in_use(self) -> usize {
        self.read(|state| state.in_use)
    }

    /// The units that are free, and not down.
    #[track_caller]
    pub fn available(self) -> usize {
        self.read(State::free)
    }

    /// The requests that wait, with work that has been stopped or evicted.
    #[track_caller]
    pub fn queue_len(self) -> usize {
        self.read(|state| state.queue_len() as usize)
    }

    /// The process that would be served last, leaving aside those in a `request_all`.
    #[track_caller]
    pub fn last_in_line(self) -> Option<ProcessId> {
        self.read(|state| {
            let stopped_jobs =
                state.stopped.iter().copied().filter(|&id| state.claim(id).is_suspended());
            let last =
                state.line.last().or_else(|| stopped_jobs.max_by_key(|&id| state.line.key(id)));
            last.map(|id| state.line[id].waiter.process)
        })
    }

    #[inline]
    #[track_caller]
    fn read<R>(self, look: impl FnOnce(&State) -> R) -> R {
        self.0.with(|named, kernel| {
            named.watchers.read(kernel);
            look(&named.state.borrow())
        })
    }

    /// Changes which units may be used, and applies the rules to the holders and the line.
    #[track_caller]
    pub(super) fn reconfigure(self, change: impl FnOnce(&mut State)) {
        self.0.with(|_, kernel| {
            let mut state = self.edit(kernel);
            change(&mut state);
            state.recount();
            drop(state);
            decide_after_loss(kernel, self);
        });
    }

    /// As `reconfigure`, and tells the observers `what` has happened.
    #[track_caller]
    fn change_units(self, what: ResourceChange, change: impl FnOnce(&mut State)) {
        self.reconfigure(|state| {
            change(state);
            kernel::with(|kernel| kernel.if_observed(|| state.publish_change(kernel, what)));
        });
    }
}

fn too_many_to_number(name: &str) -> String {
    format!(
        "`{name}` would have more than {MOST_NUMBERED_UNITS} units that are told apart. Give it a \
         smaller capacity, or use neither `unit` nor a crew"
    )
}

/// Looks for a job that only a rounding error has let begin before the capacity falls, or end after.
fn note_near_miss(state: &mut State, capacity: usize, now: f64) {
    // A sum of a million terms can be this far out, and random times all but never come this close.
    let is_near = |time: f64| time != now && (time - now).abs() <= 1e-11 * now;
    let could_matter = is_near(state.usage.since) || !state.has_overtime;
    if state.in_use > capacity && could_matter && state.symptoms.near_miss.is_none() {
        let near_miss = state.holding().map(|id| state.claim(id)).find_map(|claim| {
            let end = claim.job().and_then(|job| job.end()).filter(|_| !state.has_overtime);
            match end.filter(|&end| is_near(end)) {
                Some(at) => Some(NearMiss::Ends { at, shift_ends: now }),
                None => is_near(claim.granted_at)
                    .then_some(NearMiss::Began { at: claim.granted_at, shift_ends: now }),
            }
        });
        state.symptoms.near_miss = near_miss;
    }
}

/// One unit of a resource, from [`Resource::unit`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Unit {
    resource: Resource,
    number: usize,
}

impl Unit {
    /// Breaks this unit down. Work on it stops, and goes on after the repair. Failures may overlap:
    /// each needs its own [`repair`](Self::repair).
    #[track_caller]
    pub fn fail(self) {
        self.count_failures(ResourceChange::Failed(Some(self.number)), |failures| failures + 1);
    }

    /// Ends a failure of this unit. If there is none, this does nothing.
    #[track_caller]
    pub fn repair(self) {
        self.count_failures(ResourceChange::Repaired(Some(self.number)), |failures| {
            failures.saturating_sub(1)
        });
    }

    /// Returns true if this unit, or its whole resource, has failed and not been repaired.
    #[track_caller]
    pub fn is_down(self) -> bool {
        self.resource.read(|state| {
            state.failures > 0
                || state.units.iter().any(|units| units.each[self.number].failures > 0)
        })
    }

    #[track_caller]
    fn count_failures(self, what: ResourceChange, change: impl FnOnce(u32) -> u32) {
        self.resource.change_units(what, |state| {
            let failures = &mut state.number_units().each[self.number].failures;
            *failures = change(*failures);
        });
    }
}
