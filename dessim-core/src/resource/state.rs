//! The state of a resource, and the single steps by which it changes.
//!
//! Nothing here chooses between claims: `decide` does that. A claim goes through these stages.
//!
//! ```text
//! Waiting --grant--> Granted --accept--> Holding --remove--> Out
//!                                         |   ^
//!                    evict, or stop  <----'   '----  grant, or resume
//!                           '--> Suspended, or Stopped --'
//! ```

use std::cell::{RefCell, RefMut};
use std::collections::BTreeSet;
use std::hint::cold_path;

use super::claim::{self, Stage};
use super::plan::Plan;
use super::units::Units;
use super::usage::{Symptoms, Usage};
use crate::kernel::{Fact, Handle, Kernel, RequestFact, RequestStep};
use crate::line::{Id, Lane, Line};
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
    #[inline(always)]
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
    stopped_jobs: u32,
    /// The running claims by (priority, order of asking). It is `None` for a plain resource, which
    /// has no preemption, pauses, numbered units or shares, and so never has to choose among them.
    pub holders: Option<BTreeSet<(i32, u64, Id)>>,
    pub units: Option<Units>,
    /// The part of `in_use` whose holders wait for something else.
    blocked: usize,
    /// Has a grant been seen to change hands unannounced? Then nobody can tell who holds what.
    pub grants_travel: bool,
    pub plan: Plan,
    pub usage: Usage,
    pub symptoms: Symptoms,
}

impl State {
    pub fn new(name: String, capacity: usize, now: f64) -> Self {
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
            usage: Usage::new(now),
            symptoms: Symptoms::default(),
        }
    }

    #[inline(always)]
    pub fn claim(&self, id: Id) -> &Claim {
        &self.line[id].entry
    }

    #[inline(always)]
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
                asked_at: place.since,
                step,
            }));
        }
    }

    #[cold]
    pub fn publish_grant(&self, kernel: &Kernel, id: Id) {
        self.publish(kernel, id, RequestStep::Granted { at: self.claim(id).granted_at });
    }

    #[inline(always)]
    pub fn is_plain(&self) -> bool {
        self.holders.is_none()
    }

    /// The units that a request could have now.
    #[inline(always)]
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
    #[inline(always)]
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
    #[inline(always)]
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
        if share_down != self.usage.down.value {
            self.usage.down.set(share_down, now);
            self.has_ever_failed = true;
        }
        if let Some(shares) = &mut self.usage.shares {
            let down = self.capacity.saturating_sub(in_use_on_duty + free);
            let counts = [self.in_use - self.blocked, self.blocked, down, free];
            shares.iter_mut().zip(counts).for_each(|(level, count)| level.set(count as f64, now));
        }
    }

    /// Makes the resource keep its holders in order from now on, so that it is no longer plain.
    pub fn keep_holders(&mut self) {
        let running = self.holding().filter(|&id| self.claim(id).is_running());
        self.holders = Some(running.map(|id| self.holder_key(id)).collect());
    }

    /// Tells the units apart from now on. Those who hold get numbers in their order of asking.
    pub fn number_units(&mut self) -> &mut Units {
        if self.units.is_none() {
            self.keep_holders();
            let mut holders: Vec<_> = self.holding().collect();
            holders.sort_by_key(|&id| (!self.claim(id).is_running(), self.line[id].asked));
            let held = holders.iter().map(|&id| self.claim(id).units).sum();
            let mut units = Units::default();
            units.grow_to(self.peak().max(held));
            self.units = Some(units);
            holders.into_iter().for_each(|id| self.assign_units(id, held));
            self.recount();
        }
        self.units.get_or_insert_default()
    }

    /// Gives a claim the lowest free numbers below `limit`, unless it has chosen its units.
    fn assign_units(&mut self, id: Id, limit: usize) {
        let Some(units) = &mut self.units else { return };
        let claim = &mut self.line[id].entry;
        let count = claim.units;
        let numbers = &mut claim.details_mut().unit_numbers;
        if numbers.is_empty() {
            numbers.extend(units.free(limit).take(count));
        }
        numbers.iter().for_each(|&number| units.each[number].holder = Some(id));
    }

    fn holder_key(&self, id: Id) -> (i32, u64, Id) {
        (self.line[id].priority, self.line[id].asked, id)
    }

    /// Enters a claim among the running ones, or takes it out, where the resource is not plain.
    #[cold]
    fn index_holder(&mut self, id: Id, is_running: bool) {
        let (key, claim) = (self.holder_key(id), &self.line[id].entry);
        if let Some(holders) = self.holders.as_mut().filter(|_| claim.units > 0) {
            let blocked = if claim.is_blocked() { claim.units } else { 0 };
            if is_running {
                holders.insert(key);
                self.blocked += blocked;
            } else {
                holders.remove(&key);
                self.blocked -= blocked;
            }
        }
    }

    /// Changes something by which the running claims are indexed or counted.
    fn reindex(&mut self, id: Id, change: impl FnOnce(&mut Self)) {
        let is_running = self.claim(id).is_running();
        if is_running {
            self.index_holder(id, false);
        }
        change(self);
        if is_running {
            self.index_holder(id, true);
        }
    }

    pub fn set_priority(&mut self, id: Id, priority: i32) {
        match self.line[id].is_waiting() {
            true => self.line.set_priority(id, priority),
            false => self.reindex(id, |state| state.line[id].priority = priority),
        }
    }

    pub fn set_blocked(&mut self, id: Id, is_blocked: bool) {
        self.reindex(id, |state| state.claim_mut(id).details_mut().is_blocked = is_blocked);
        self.recount();
    }

    /// Puts a claim that has no units into the line, at the place that its order of asking gives it.
    #[inline(always)]
    pub fn join_line(&mut self, id: Id, stage: Stage, lane: Lane) {
        self.claim_mut(id).stage = stage;
        self.line.join(id, lane);
    }

    /// Gives free units to a claim that is not in line.
    #[inline(always)]
    pub fn take(&mut self, id: Id, now: f64, stage: Stage) {
        let claim = &mut self.line[id].entry;
        (claim.stage, claim.granted_at) = (stage, now);
        self.in_use += claim.units;
        if !self.is_plain() {
            cold_path();
            self.index_holder(id, true);
            self.assign_units(id, self.capacity);
            self.recount();
        }
    }

    /// Gives free units to a claim that is in line for the first time, and wakes its process.
    #[inline(always)]
    pub fn grant(&mut self, kernel: &Kernel, id: Id) {
        let place = &self.line[id];
        if place.entry.stage != Stage::Asking {
            place.waiter.wake(kernel);
        }
        self.take(id, kernel.now(), Stage::Granted);
        self.line.serve(id);
    }

    /// Gives free units to a claim that was evicted, and lets its work go on.
    pub fn grant_again(&mut self, kernel: &Kernel, id: Id) {
        self.take(id, kernel.now(), Stage::Holding);
        self.line.serve(id);
        self.publish(kernel, id, RequestStep::Resumed);
        self.resume_job(kernel, id);
    }

    /// Notes that the process of a granted claim has resumed, and counts its wait.
    #[inline(always)]
    pub fn accept(&mut self, id: Id) {
        let place = &mut self.line[id];
        place.entry.stage = Stage::Holding;
        let wait = place.entry.granted_at - place.since;
        self.line.waits.add(wait);
    }

    /// Stops a claim that is holding. It keeps its units.
    pub fn stop(&mut self, id: Id) {
        self.index_holder(id, false);
        self.in_use -= self.claim(id).units;
        self.claim_mut(id).stage = Stage::Stopped;
        self.stopped.push(id);
        self.recount();
    }

    /// Lets a stopped claim use its units again.
    pub fn resume(&mut self, kernel: &Kernel, id: Id) {
        self.forget_stop(id);
        self.in_use += self.claim(id).units;
        self.claim_mut(id).stage = Stage::Holding;
        self.index_holder(id, true);
        self.recount();
        self.publish(kernel, id, RequestStep::Resumed);
        self.resume_job(kernel, id);
    }

    fn forget_stop(&mut self, id: Id) {
        self.stopped.retain(|&other| other != id);
        self.stopped_jobs -= u32::from(self.claim(id).is_suspended());
    }

    /// Pauses the job of a claim that is stopped, or has lost its units. The second kind goes back
    /// to its place in line.
    pub fn suspend_job(&mut self, now: f64, id: Id) {
        let claim = self.claim_mut(id);
        claim.change_job(|job| job.pause(now));
        claim.details_mut().suspended_since = Some(now);
        match claim.stage {
            Stage::Stopped => self.stopped_jobs += 1,
            _ => self.join_line(id, Stage::Suspended, Lane::STRICT),
        }
    }

    fn resume_job(&mut self, kernel: &Kernel, id: Id) {
        let (place, now) = (&mut self.line[id], kernel.now());
        let details = place.entry.details_mut();
        if let Some(since) = details.suspended_since.take() {
            details.resumed_at = Some(now);
            place.entry.change_job(|job| job.resume(now));
            place.waiter.wake(kernel);
            self.usage.suspended.add(now - since);
        }
    }

    /// Takes a claim out of the line, or its units from it.
    #[inline(always)]
    pub fn vacate(&mut self, id: Id) {
        if self.is_plain() && self.claim(id).is_running() {
            self.in_use -= self.claim(id).units;
            self.claim_mut(id).stage = Stage::Out;
        } else {
            self.vacate_any(id);
        }
    }

    #[cold]
    #[inline(never)]
    fn vacate_any(&mut self, id: Id) {
        let stage = std::mem::replace(&mut self.claim_mut(id).stage, Stage::Out);
        match stage {
            Stage::Out => return,
            Stage::Asking | Stage::Waiting => return self.line.leave(id),
            Stage::Suspended => self.line.leave(id),
            Stage::Stopped => self.forget_stop(id),
            Stage::Granted | Stage::Holding => {
                self.index_holder(id, false);
                self.in_use -= self.claim(id).units;
            }
        }
        if let Some(details) = &mut self.line[id].entry.details {
            details.suspended_since = None;
            if let Some(units) = &mut self.units {
                details.unit_numbers.drain(..).for_each(|number| units.each[number].holder = None);
            }
        }
        self.recount();
    }

    /// Ends a claim, whatever its stage. It must have no job.
    #[inline(always)]
    pub fn remove(&mut self, id: Id) {
        self.vacate(id);
        if self.claim(id).details.is_some() {
            cold_path();
            self.claim_mut(id).details = None;
        }
        self.line.remove(id);
    }
}
