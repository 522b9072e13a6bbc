//! Keeps track of the holders of a resource that is not plain: their order, and their units.

use super::state::State;
use super::units::Units;
use crate::line::Id;

impl State {
    /// Makes the resource keep its holders in order from now on, so that it is no longer plain.
    pub fn keep_holders(&mut self) {
        let running =
            self.holding().filter(|&id| self.ranks_holders() && self.claim(id).is_running());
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
    pub fn assign_units(&mut self, id: Id, limit: usize) {
        let Some(units) = &mut self.units else { return };
        let claim = &mut self.line[id].entry;
        let count = claim.units;
        let numbers = &mut claim.details_mut().unit_numbers;
        if numbers.is_empty() {
            numbers.extend(units.free(limit).take(count));
        }
        numbers.iter().for_each(|&number| units.each[number].holder = Some(id));
    }

    fn ranks_holders(&self) -> bool {
        self.is_preemptive || !self.has_overtime
    }

    fn holder_key(&self, id: Id) -> (i32, u64, Id) {
        (self.line[id].priority, self.line[id].asked, id)
    }

    /// Enters a claim among the running ones, or takes it out, where the resource is not plain.
    #[cold]
    pub fn index_holder(&mut self, id: Id, is_running: bool) {
        let (key, is_ranked, claim) =
            (self.holder_key(id), self.ranks_holders(), &self.line[id].entry);
        if let Some(holders) = self.holders.as_mut().filter(|_| claim.units > 0) {
            let blocked = if claim.is_blocked() { claim.units } else { 0 };
            self.blocked = if is_running { self.blocked + blocked } else { self.blocked - blocked };
            if is_ranked {
                _ = if is_running { holders.insert(key) } else { holders.remove(&key) };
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
}
