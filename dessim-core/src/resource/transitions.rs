//! The single steps by which a claim goes from one stage to the next.
//!
//! Nothing here chooses between claims: `decide` does that. A claim goes through these stages.
//!
//! ```text
//! Waiting --grant--> Granted --accept--> Holding --remove--> Out
//!                                         |   ^
//!                    evict, or stop  <----'   '----  grant, or resume
//!                           '--> Suspended, or Stopped --'
//! ```

use std::hint::cold_path;

use super::claim::Stage;
use super::state::State;
use crate::kernel::{Kernel, RequestStep};
use crate::line::{Id, Lane};

impl State {
    /// Puts a claim that has no units into the line, at the place that its order of asking gives it.
    #[inline]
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
    pub fn accept(&mut self, kernel: &Kernel, id: Id) {
        let place = &mut self.line[id];
        place.entry.stage = Stage::Holding;
        let granted_at = place.entry.granted_at;
        self.line.count_wait(kernel, id, granted_at);
    }

    /// Counts that the holder of a claim has been stopped or evicted.
    pub fn count_preempted(&mut self, kernel: &Kernel, id: Id) {
        self.usage.preempted.add(kernel, self.line[id].waiter.process, kernel.now(), 1.0);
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
            self.usage.suspended.add(kernel, place.waiter.process, since, now - since);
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
