//! The state of a resource: who holds it, who waits, and the counts that follow from that.

use std::cell::{RefCell, RefMut};
use std::collections::BTreeSet;

use super::claim::{self, Stage};
use super::plan::Plan;
use super::units::Units;
use super::usage::{Symptoms, Usage};
use crate::kernel::{Fact, Handle, Kernel, RequestFact, RequestStep, ResourceChange, ResourceFact};
use crate::line::{Id, Line};
use crate::process::Watchers;

/// Like units, such as clerks or beds, with one waiting line and statistics of its own.
///
/// ```
/// # use dessim_core::prelude::*;
/// async fn customer(desk: Resource) {
///     let grant = request(desk).await;
///     hold(4).await;
///     release(grant).await;
/// }
/// let mut sim = Simulation::new(1);
/// let desk = sim.enter(|| Resource::new("desk", 1));
/// sim.activate(customer(desk));
/// sim.activate(customer(desk));
/// sim.run().unwrap();
/// assert_eq!(sim.report().value("desk.wait"), Some(2.0));
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Resource(pub(super) Handle<Named>);

pub(super) type Claim = claim::Claim<Resource>;
pub(super) type Group = claim::Group<Resource>;

pub(super) struct Named {
    pub name: String,
    pub state: RefCell<State>,
    pub watchers: Watchers,
}

impl Named {
    /// Opens the state for a change, and tells the conditions that have read it. The caller must
    /// call `State::advance` before it changes a number.
    #[inline]
    pub fn open(&self, kernel: &Kernel) -> RefMut<'_, State> {
        self.watchers.changed(kernel);
        self.state.borrow_mut()
    }
}

impl Resource {
    /// Opens the state for a change, with the statistics brought up to now.
    pub(super) fn edit(self, kernel: &Kernel) -> RefMut<'_, State> {
        let mut state = self.0.get(kernel).open(kernel);
        state.advance(kernel.now());
        state
    }

    /// Looks at the state on the library's behalf, so that no condition counts it as read.
    pub(super) fn state(self, kernel: &Kernel) -> std::cell::Ref<'_, State> {
        self.0.get(kernel).state.borrow()
    }
}

pub(super) struct State {
    /// The name of the resource, for the facts that it publishes.
    pub name: String,
    pub capacity: usize,
    /// The units of the claims that are running.
    pub in_use: usize,
    /// What may be in use at most, so that the rest of it is free. In overtime it is below `in_use`.
    usable: usize,
    /// Failures of the whole resource that have not been repaired.
    pub failures: u32,
    pub has_ever_failed: bool,
    pub is_preemptive: bool,
    /// Do holders finish when the capacity falls below use? If not, they are stopped.
    pub has_overtime: bool,
    pub line: Line<Claim>,
    /// The claims that are stopped, and how many of them have work to do.
    pub stopped: Vec<Id>,
    pub stopped_jobs: u32,
    /// The running claims by (priority, order of asking). It is `None` for a plain resource, which
    /// has no preemption, pauses, numbered units or shares, and so never has to choose among them.
    /// It stays empty unless holders can be evicted or paused.
    pub holders: Option<BTreeSet<(i32, u64, Id)>>,
    pub units: Option<Units>,
    /// The part of `in_use` whose holders wait for something else.
    pub blocked: usize,
    /// Has a grant been seen to change hands unannounced? Then nobody can tell who holds what.
    pub grants_travel: bool,
    pub plan: Plan,
    pub usage: Usage,
    pub symptoms: Symptoms,
}

impl State {
    pub fn new(name: String, capacity: usize, kernel: &Kernel) -> Self {
        Self {
            name,
            capacity,
            in_use: 0,
            usable: capacity,
            failures: 0,
            has_ever_failed: false,
            is_preemptive: false,
            has_overtime: true,
            line: Line::default(),
            stopped: Vec::new(),
            stopped_jobs: 0,
            holders: None,
            units: None,
            blocked: 0,
            grants_travel: false,
            plan: Plan::new(capacity),
            usage: Usage::new(kernel),
            symptoms: Symptoms::default(),
        }
    }

    #[inline]
    pub fn claim(&self, id: Id) -> &Claim {
        &self.line[id].entry
    }

    #[inline]
    pub fn claim_mut(&mut self, id: Id) -> &mut Claim {
        &mut self.line[id].entry
    }

    /// Tells the observers, if there are any, that a claim has taken a step.
    #[cold]
    pub fn publish(&self, kernel: &Kernel, id: Id, step: RequestStep) {
        if kernel.is_observed() {
            let place = &self.line[id];
            kernel.publish(&Fact::Request(RequestFact {
                process: place.waiter.process,
                resource: &self.name,
                number: place.asked,
                units: place.entry.units,
                asked_at: place.since,
                step,
            }));
        }
    }

    #[cold]
    pub fn publish_change(&self, kernel: &Kernel, change: ResourceChange) {
        let (name, capacity) = (&*self.name, self.capacity);
        let on_duty = self.units.iter().flat_map(|units| &units.each).take(capacity);
        let failed = on_duty.filter(|unit| unit.failures > 0).count();
        let down = if self.failures > 0 { capacity } else { failed };
        kernel.publish(&Fact::Resource(ResourceFact { name, change, capacity, down }));
    }

    #[cold]
    pub fn publish_grant(&self, kernel: &Kernel, id: Id) {
        self.publish(kernel, id, RequestStep::Granted { at: self.claim(id).granted_at });
    }

    #[inline]
    pub fn is_plain(&self) -> bool {
        self.holders.is_none()
    }

    /// Returns true if nobody can be evicted, and nobody who was stopped has yet to go on.
    #[inline]
    pub fn only_serves_its_line(&self) -> bool {
        !self.is_preemptive && self.stopped.is_empty()
    }

    /// The units that a request could have now.
    #[inline]
    pub fn free(&self) -> usize {
        self.usable.saturating_sub(self.in_use)
    }

    /// The units that a request could have if the capacity were `capacity`.
    pub fn free_at(&self, capacity: usize) -> usize {
        match &self.units {
            _ if self.failures > 0 => 0,
            Some(units) => units.free(capacity).count(),
            // Those who were stopped for want of capacity go on before anyone new begins.
            None if !self.stopped.is_empty() => 0,
            None => capacity.saturating_sub(self.in_use),
        }
    }

    /// Those in line, and the jobs that have been stopped.
    #[inline]
    pub fn queue_len(&self) -> u32 {
        self.line.len() + self.stopped_jobs
    }

    /// The greatest capacity, now or as planned.
    pub fn peak(&self) -> usize {
        self.capacity.max(self.plan.peak())
    }

    /// The claims that have units, running or stopped.
    pub fn holding(&self) -> impl Iterator<Item = Id> {
        let holds = |claim: &Claim| claim.is_running() || claim.stage == Stage::Stopped;
        let places = self.line.places().filter(|(_, place)| place.entry.units > 0);
        places.filter(move |(_, place)| holds(&place.entry)).map(|(id, _)| id)
    }

    /// Counts the time since the last change.
    #[inline]
    pub fn advance(&mut self, now: f64) {
        self.usage.advance(now, self.queue_len(), self.in_use, self.usable);
    }

    /// Works out again all that follows from the capacity, the failures and the holders.
    #[cold]
    pub fn recount(&mut self) {
        let (now, free) = (self.usage.since, self.free_at(self.capacity));
        self.usable = self.in_use + free;
        if self.units.is_none() && free == 0 {
            // A plain resource is not recounted as holders leave, so overtime must show here.
            self.usable = if self.failures > 0 { 0 } else { self.usable.min(self.capacity) };
        }
        let on_duty = if self.failures > 0 { 0 } else { self.capacity };
        let mut in_use_on_duty = self.in_use;
        if let Some(units) = &mut self.units {
            let is_running = |id: Id| self.line[id].entry.is_running();
            units.recount(now, on_duty, is_running);
            let holders = units.each.iter().take(on_duty).filter_map(|unit| unit.holder);
            in_use_on_duty = holders.filter(|&id| is_running(id)).count();
        }
        let share_down = match &self.units {
            _ if self.failures > 0 => 1.0,
            units => units.as_ref().map_or(0.0, Units::share_down),
        };
        if share_down != self.usage.down.value() {
            self.usage.down.set(share_down, now);
            self.has_ever_failed = true;
        }
        if let Some(shares) = &mut self.usage.shares {
            let down = self.capacity.saturating_sub(in_use_on_duty + free);
            let counts = [self.in_use - self.blocked, self.blocked, down, free];
            shares.iter_mut().zip(counts).for_each(|(level, count)| level.set(count as f64, now));
        }
    }
}
