//! A resource's books: who holds its units, and who is next.

use std::cell::{RefCell, RefMut};
use std::collections::BTreeSet;
use std::hint::cold_path;
use std::rc::Rc;

use super::Resource;
use super::group::{self, Group};
use super::line::{Id, Line};
use super::shifts::Plan;
use super::usage::Usage;
use crate::kernel::Kernel;
use crate::process::{Receipt, Watchers};

pub(super) struct Shared {
    pub name: String,
    pub pool: RefCell<Pool>,
    pub watchers: Watchers,
}

/// A request's entry in the books, from the asking to the release.
#[derive(Default)]
pub(super) struct Claim {
    pub state: State,
    pub units: usize,
    pub granted_at: f64,
    /// The other requests that this one stands or falls with, until it resumes.
    pub group: Option<Rc<Group>>,
    pub work: Option<Progress>,
    /// The interrupt that tells of an eviction, until the instant ends.
    pub notice: Option<Box<Receipt>>,
}

#[derive(Clone, Copy, Default, PartialEq)]
pub(super) enum State {
    /// Neither in line nor holding: unused, evicted, or passed over for another of its group.
    #[default]
    Out,
    /// In line, and being polled, so that it needs no waking.
    Asking,
    Waiting,
    /// Has its units, but has not resumed.
    Handed,
    Held,
    /// Evicted, and in line again for the rest of its work.
    Suspended,
}

#[derive(Clone, Copy)]
pub(super) enum Progress {
    EndsAt(f64),
    Left(f64),
}

pub(super) struct Pool {
    pub capacity: usize,
    /// The capacity, or 0 while it is down.
    pub usable: usize,
    pub in_use: usize,
    pub failures: u32,
    pub line: Line<Claim>,
    /// If it is preemptive, its holders by (priority, order of asking).
    pub holders: Option<BTreeSet<(i32, u64, Id)>>,
    /// Groups that have lost units before they resumed, and must give back the rest.
    pub broken: Vec<Rc<Group>>,
    /// Has a grant been seen to change hands? Then the books cannot tell who holds what.
    pub grants_travel: bool,
    pub plan: Plan,
    pub usage: Usage,
}

impl Shared {
    /// Every change to the books starts here, and then with `Pool::advance`.
    #[inline(always)]
    pub fn open(&self, kernel: &Kernel) -> RefMut<'_, Pool> {
        self.watchers.changed(kernel);
        self.pool.borrow_mut()
    }
}

/// What became of those in line after a change.
#[derive(Clone, Copy)]
struct Serving {
    served: bool,
    /// False if groups or evictions have to be looked at, which reach beyond one resource's books.
    settled: bool,
}

impl Pool {
    /// Counts the time since the last change.
    #[inline(always)]
    pub fn advance(&mut self, now: f64) {
        self.usage.advance(now, self.line.len(), self.in_use, self.usable);
    }

    /// A function of its own, since only then does the compiler know that nothing else reaches the books.
    #[inline(never)]
    fn change<R>(
        &mut self,
        kernel: &Kernel,
        f: impl FnOnce(&mut Pool) -> (R, bool),
    ) -> (R, Serving) {
        self.advance(kernel.now());
        let (result, look) = f(self);
        let settled =
            !look || self.holders.is_none() && self.line.is_plain() && self.broken.is_empty();
        let mut serving = Serving { served: false, settled };
        while look
            && serving.settled
            && self.usable > self.in_use
            && let Some(first) = self.line.first_in_ring()
            && self.line[first].want.units <= self.usable - self.in_use
        {
            serving.settled = self.line[first].want.group.is_none();
            if serving.settled {
                self.hand_over(kernel, first);
                serving.served = true;
            }
        }
        (result, serving)
    }
}

impl Resource {
    /// Changes the books. `f` returns its result, and whether someone in line may now be served.
    /// Returns that result, and whether someone was.
    #[inline(always)]
    pub(super) fn change<R>(
        self,
        kernel: &Kernel,
        f: impl FnOnce(&mut Pool) -> (R, bool),
    ) -> (R, bool) {
        let (result, Serving { served, settled }) =
            self.0.get(kernel).open(kernel).change(kernel, f);
        (result, if settled { served } else { group::settle(kernel, self) || served })
    }

    /// Ends a claim, whatever its state, after `note` has seen it. Returns true if someone is served.
    #[inline(always)]
    pub(super) fn withdraw(
        self,
        kernel: &Kernel,
        id: Id,
        note: impl FnOnce(&mut Pool, &Kernel, Id),
    ) -> bool {
        self.change(
            kernel,
            #[inline(always)]
            move |pool: &mut Pool| {
                note(pool, kernel, id);
                pool.step_out(id);
                pool.line.remove(id);
                ((), true)
            },
        )
        .1
    }
}

impl Pool {
    pub fn new(capacity: usize, now: f64) -> Self {
        Self {
            capacity,
            usable: capacity,
            in_use: 0,
            failures: 0,
            line: Line::default(),
            holders: None,
            broken: Vec::new(),
            grants_travel: false,
            plan: Plan::new(capacity),
            usage: Usage::new(now),
        }
    }

    #[inline(always)]
    pub fn free(&self) -> usize {
        self.usable.saturating_sub(self.in_use)
    }

    /// The greatest capacity, now or as planned.
    pub fn peak(&self) -> usize {
        self.capacity.max(self.plan.peak())
    }

    /// Gives its units to a claim that is not in line.
    #[inline(always)]
    pub fn take(&mut self, id: Id, now: f64, state: State) {
        let claim = &mut self.line[id].want;
        (claim.state, claim.granted_at) = (state, now);
        self.in_use += claim.units;
        if self.holders.is_some() {
            self.index_holder(id, true);
        }
    }

    /// Gives its units to a claim in line, for which there is room.
    #[inline(always)]
    pub fn hand_over(&mut self, kernel: &Kernel, id: Id) {
        let (place, mut state) = (&mut self.line[id], State::Handed);
        if let Some(Progress::Left(left)) = place.want.work {
            cold_path();
            (place.want.work, state) = (Some(Progress::EndsAt(kernel.now() + left)), State::Held);
        }
        if place.want.state != State::Asking {
            place.waiter.wake(kernel);
        }
        self.take(id, kernel.now(), state);
        self.line.serve(id);
    }

    /// Takes a claim out of the line, or its units from it.
    #[inline(always)]
    pub fn step_out(&mut self, id: Id) {
        let claim = &mut self.line[id].want;
        match std::mem::take(&mut claim.state) {
            State::Handed | State::Held => {
                self.in_use -= claim.units;
                if self.holders.is_some() {
                    self.index_holder(id, false);
                }
            }
            State::Asking | State::Waiting | State::Suspended => {
                cold_path();
                self.line.leave(id)
            }
            State::Out => {}
        }
    }

    pub fn holding(&self) -> impl Iterator<Item = Id> {
        let holds =
            |claim: &Claim| matches!(claim.state, State::Handed | State::Held) && claim.units > 0;
        self.line.places().filter(move |(_, place)| holds(&place.want)).map(|(id, _)| id)
    }
}
