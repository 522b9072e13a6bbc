//! A claim: the record that a resource keeps of one request, from the asking to the release.

use std::cell::Cell;
use std::rc::{Rc, Weak};

use smallvec::SmallVec;

use super::job::Job;
use crate::kernel::ProcessId;
use crate::line::{Id, Lane};
use crate::process::Receipt;

/// `R` names a resource. It is a parameter only because a resource in turn holds its claims.
pub(super) struct Claim<R> {
    pub stage: Stage,
    pub units: usize,
    pub granted_at: f64,
    /// The work that its holder is doing, unless that needs other grants too.
    pub own_job: Option<Job>,
    /// `None` for a claim that just waits, holds and releases, which keeps that case fast.
    pub details: Option<Box<Details<R>>>,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Stage {
    /// Neither in line nor holding: released, evicted, or passed over for another of its group.
    Out,
    /// In line, and being polled, so that it needs no waking.
    Asking,
    Waiting,
    /// Has its units, but its process has not resumed.
    Granted,
    Holding,
    /// Keeps its units, but cannot use them: they are down, or off shift.
    Stopped,
    /// Evicted, and in line again for the rest of its work.
    Suspended,
}

/// Ranks the units of a crew for one request. The least goes first.
pub(super) type Preference = dyn Fn(usize) -> f64;

/// What only some claims need.
pub(super) struct Details<R> {
    /// The claims that this one stands or falls with, until its process resumes.
    pub group: Option<Rc<Group<R>>>,
    /// Owned by the request, so that a resource never drops a closure of the model's.
    pub preference: Option<Weak<Preference>>,
    /// Which units it has, if they are numbered.
    pub unit_numbers: SmallVec<[usize; 1]>,
    /// Work that needs this grant and others.
    pub joint_job: Option<Rc<Cell<Job>>>,
    /// Since when its work has been stopped or evicted.
    pub suspended_since: Option<f64>,
    /// When its work last went on after that.
    pub resumed_at: Option<f64>,
    /// What was left of work that was cut short.
    pub work_left: f64,
    /// The interrupt that tells a holder which is not at work that its units are gone.
    pub notice: Option<Receipt>,
    /// When such an interrupt was first sent.
    pub first_notice_at: Option<f64>,
    /// The holder, if what it waits for is looked at whenever it suspends.
    pub followed: Option<ProcessId>,
    /// Is its holder waiting for something else? Known only while it is followed.
    pub is_blocked: bool,
}

/// The claims of a `request_any` or a `request_all`, one in each line.
pub(super) struct Group<R> {
    pub members: Vec<(R, Id)>,
    /// A `request_any` stands in the strict lane. A `request_all` may be passed, and has a lane for
    /// its list of resources, so that of many like requests mostly the first needs looking at.
    pub lane: Lane,
}

impl<R> Default for Claim<R> {
    fn default() -> Self {
        Self { stage: Stage::Out, units: 0, granted_at: 0.0, own_job: None, details: None }
    }
}

impl<R> Claim<R> {
    /// Returns true if it has its units, and they count as in use.
    #[inline]
    pub fn is_running(&self) -> bool {
        matches!(self.stage, Stage::Granted | Stage::Holding)
    }

    pub fn details_mut(&mut self) -> &mut Details<R> {
        self.details.get_or_insert_with(|| {
            Box::new(Details {
                group: None,
                preference: None,
                unit_numbers: SmallVec::new(),
                joint_job: None,
                suspended_since: None,
                resumed_at: None,
                work_left: 0.0,
                notice: None,
                first_notice_at: None,
                followed: None,
                is_blocked: false,
            })
        })
    }

    pub fn group(&self) -> Option<&Rc<Group<R>>> {
        self.details.as_ref()?.group.as_ref()
    }

    pub fn unit_numbers(&self) -> &[usize] {
        self.details.as_ref().map_or(&[], |details| &details.unit_numbers)
    }

    /// Returns true if its work is stopped or evicted.
    pub fn is_suspended(&self) -> bool {
        self.details.as_ref().is_some_and(|details| details.suspended_since.is_some())
    }

    pub fn is_blocked(&self) -> bool {
        self.details.as_ref().is_some_and(|details| details.is_blocked)
    }

    #[inline]
    pub fn job(&self) -> Option<Job> {
        self.own_job.or_else(|| Some(self.details.as_ref()?.joint_job.as_ref()?.get()))
    }

    pub fn change_job(&mut self, change: impl FnOnce(Job) -> Job) {
        match self.details.as_ref().and_then(|details| details.joint_job.as_ref()) {
            Some(joint) => joint.update(change),
            None => self.own_job = self.own_job.map(change),
        }
    }
}
