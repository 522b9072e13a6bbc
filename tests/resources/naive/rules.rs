//! Who is stopped, who goes on, who is served and who is evicted.

use super::{Kind, Message, State, World};
use crate::script::Units;

/// Of `holders`, which are in the order in which they are to go, the set that frees `needed` units
/// and reaches least far down the list.
fn least_set(holders: &[(usize, usize)], needed: usize) -> Option<Vec<usize>> {
    let subset = |mask: usize| {
        (0..holders.len()).filter(move |bit| mask >> bit & 1 == 1).map(|bit| holders[bit])
    };
    let mask = (0..1 << holders.len())
        .find(|&mask| subset(mask).map(|(_, units)| units).sum::<usize>() >= needed)?;
    Some(subset(mask).map(|(claim, _)| claim).collect())
}

impl World<'_> {
    pub fn claims_on(&self, resource: usize, states: &[State]) -> Vec<usize> {
        let suits = |&c: &usize| {
            self.claims[c].resource == resource && states.contains(&self.claims[c].state)
        };
        let mut found: Vec<_> = (0..self.claims.len()).filter(suits).collect();
        let direction = if self.script.resources[resource].last_come_first { -1 } else { 1 };
        found.sort_by_key(|&c| (self.claims[c].priority, direction * c as i64));
        found
    }

    pub fn running(&self, resource: usize) -> Vec<usize> {
        self.claims_on(resource, &[State::Granted, State::Held])
    }

    fn least_urgent_first(&self, resource: usize) -> Vec<usize> {
        let mut holders = self.running(resource);
        holders.sort_by_key(|&c| std::cmp::Reverse((self.claims[c].priority, c)));
        holders
    }

    pub fn in_use(&self, resource: usize) -> usize {
        self.running(resource).iter().map(|&c| self.claims[c].units).sum()
    }

    pub fn queue(&self, resource: usize) -> usize {
        let stopped = self.claims_on(resource, &[State::Stopped]);
        let stopped_jobs = stopped.iter().filter(|&&c| self.claims[c].suspended_since.is_some());
        self.claims_on(resource, &[State::InLine]).len() + stopped_jobs.count()
    }

    /// With `None` for a failure of the whole resource.
    pub fn has_failed(&self, resource: usize, unit: Option<usize>) -> bool {
        let outages = self.outages.iter().map(|&outage| self.script.outages[outage]);
        outages
            .filter(|outage| outage.resource == resource)
            .any(|outage| outage.unit.is_none() || outage.unit == unit)
    }

    pub fn is_numbered(&self, resource: usize) -> bool {
        self.script.resources[resource].units != Units::Alike
    }

    fn could_begin(&self, resource: usize, unit: usize) -> bool {
        unit < self.capacities[resource] && !self.has_failed(resource, Some(unit))
    }

    pub fn free_numbers(&self, resource: usize) -> Vec<usize> {
        let is_held =
            |unit| self.claims.iter().any(|c| c.resource == resource && c.numbers.contains(&unit));
        (0..3).filter(|&unit| self.could_begin(resource, unit) && !is_held(unit)).collect()
    }

    pub fn free(&self, resource: usize) -> usize {
        if self.is_numbered(resource) {
            self.free_numbers(resource).len()
        } else if self.has_failed(resource, None)
            || !self.claims_on(resource, &[State::Stopped]).is_empty()
        {
            0
        } else {
            self.capacities[resource].saturating_sub(self.in_use(resource))
        }
    }

    /// Returns true if a claim's units are down, or are numbered and have gone off shift.
    fn is_away(&self, claim: usize) -> bool {
        let (resource, numbers) = (self.claims[claim].resource, &self.claims[claim].numbers);
        let is_off = |unit: usize| {
            !self.script.resources[resource].overtime && unit >= self.capacities[resource]
        };
        self.has_failed(resource, None)
            || numbers.iter().any(|&unit| self.has_failed(resource, Some(unit)) || is_off(unit))
    }

    /// The units by which like units with no overtime would be over capacity with `more` in use.
    fn excess(&self, resource: usize, more: usize) -> usize {
        let applies = !self.script.resources[resource].overtime && !self.is_numbered(resource);
        if applies {
            (self.in_use(resource) + more).saturating_sub(self.capacities[resource])
        } else {
            0
        }
    }

    pub fn is_at_work(&self, person: usize) -> bool {
        let job = self.people[person].job.as_ref();
        job.is_some_and(|job| job.claims.iter().all(|&c| self.claims[c].suspended_since.is_none()))
    }

    pub fn is_in_job(&self, claim: usize) -> bool {
        self.people[self.claims[claim].owner]
            .job
            .as_ref()
            .is_some_and(|job| job.claims.contains(&claim))
    }

    fn has_finished(&self, claim: usize) -> bool {
        let owner = self.claims[claim].owner;
        self.is_in_job(claim)
            && self.is_at_work(owner)
            && self.people[owner].job.as_ref().unwrap().left == 0.0
    }

    pub fn set_state(&mut self, claim: usize, state: State) {
        self.claims[claim].state = state;
        if matches!(state, State::InLine | State::Out) {
            self.claims[claim].numbers.clear();
        }
    }

    pub fn suspend(&mut self, claim: usize) {
        self.claims[claim].suspended_since = Some(self.now);
        if self.claims[claim].state == State::Out {
            self.set_state(claim, State::InLine);
        }
        let job = self.people[self.claims[claim].owner].job.as_mut().unwrap();
        job.left = job.restart.unwrap_or(job.left);
    }

    /// Returns true if its work goes on.
    fn go_on(&mut self, claim: usize) -> bool {
        self.set_state(claim, State::Held);
        let Some(since) = self.claims[claim].suspended_since.take() else { return false };
        self.claims[claim].resumed_at = Some(self.now);
        self.sums[self.claims[claim].resource].suspensions.push(self.now - since);
        self.wake(self.claims[claim].owner);
        true
    }

    /// Takes back the news of a loss. Returns true if there was any.
    pub fn retract(&mut self, claim: usize) -> bool {
        let messages = &mut self.people[self.claims[claim].owner].messages;
        let place = messages.iter().position(|message| *message == Message::Preempted(claim));
        place.and_then(|place| messages.remove(place)).is_some()
    }

    pub fn send(&mut self, person: usize, message: Message) {
        self.people[person].messages.push_back(message);
        if self.people[person].is_listening {
            self.wake(person);
        }
    }

    /// Stops or evicts holders. A request that has not resumed goes back to all its lines.
    fn take_from(&mut self, holders: Vec<usize>, state: State) -> Vec<usize> {
        let mut to_queue_again = Vec::new();
        for claim in holders {
            let (owner, resource) = (self.claims[claim].owner, self.claims[claim].resource);
            if self.claims[claim].state == State::Granted {
                self.set_state(claim, State::Out);
                to_queue_again.extend(self.people[owner].asking.clone());
            } else if self.is_in_job(claim) && !self.has_finished(claim) {
                self.sums[resource].preempted +=
                    usize::from(self.claims[claim].resumed_at != Some(self.now));
                self.set_state(claim, state);
                self.suspend(claim);
                self.wake(owner);
            } else {
                self.set_state(claim, state);
                if !self.people[owner].messages.contains(&Message::Preempted(claim)) {
                    self.send(owner, Message::Preempted(claim));
                }
            }
        }
        to_queue_again
    }

    fn stop_holders(&mut self, resource: usize) {
        let mut holders = self.running(resource);
        if holders.iter().any(|&c| self.is_away(c)) {
            holders.retain(|&c| self.is_away(c));
        } else {
            let mut order = self.least_urgent_first(resource);
            order.sort_by_key(|&c| !self.has_finished(c));
            let units: Vec<_> = order.into_iter().map(|c| (c, self.claims[c].units)).collect();
            let to_pause = least_set(&units, self.excess(resource, 0)).unwrap();
            holders.retain(|c| to_pause.contains(c));
        }
        self.take_from(holders, State::Stopped)
            .into_iter()
            .for_each(|c| self.set_state(c, State::InLine));
    }

    fn restart_holders(&mut self, resource: usize) -> bool {
        let mut served = false;
        for claim in self.claims_on(resource, &[State::Stopped]) {
            if !self.is_away(claim) && self.excess(resource, self.claims[claim].units) == 0 {
                served |= self.go_on(claim);
                if !self.people[self.claims[claim].owner].is_listening {
                    self.retract(claim);
                }
            }
        }
        served
    }

    /// Whom `claim` must evict to have `units`, or `None` if it cannot have them.
    fn victims(&self, claim: usize, units: usize) -> Option<Vec<usize>> {
        let (resource, priority) = (self.claims[claim].resource, self.claims[claim].priority);
        let needed = units.saturating_sub(self.free(resource));
        let mut holders = self.least_urgent_first(resource);
        holders.retain(|&c| {
            self.script.resources[resource].preemptive && self.claims[c].priority > priority
        });
        let frees = |c: usize| match self.is_numbered(resource) {
            true => self.claims[c]
                .numbers
                .iter()
                .filter(|&&unit| self.could_begin(resource, unit))
                .count(),
            false => self.claims[c].units,
        };
        let holders: Vec<_> = holders.into_iter().map(|c| (c, frees(c))).collect();
        let staying = self.in_use(resource) - holders.iter().map(|(_, units)| units).sum::<usize>();
        let fits = self.is_numbered(resource) || staying + units <= self.capacities[resource];
        least_set(&holders, needed).filter(|_| fits)
    }

    /// The claims that are served together with this one.
    fn served_with(&self, claim: usize) -> Vec<usize> {
        let is_all = self.claims[claim].kind == Kind::All;
        if is_all { self.people[self.claims[claim].owner].asking.clone() } else { vec![claim] }
    }

    /// Whom a claim in line would evict, if it can be served now.
    fn plan(&self, claim: usize) -> Option<Vec<usize>> {
        let (members, mut victims) = (self.served_with(claim), Vec::new());
        for &member in &members {
            let resource = self.claims[member].resource;
            let line = self.claims_on(resource, &[State::InLine]);
            if line.iter().take_while(|&&c| c != member).any(|&c| self.claims[c].kind != Kind::All)
            {
                return None;
            }
            let units = members
                .iter()
                .map(|&c| &self.claims[c])
                .filter(|c| c.resource == resource)
                .map(|c| c.units);
            for victim in self.victims(member, units.sum())? {
                victims.extend((!victims.contains(&victim)).then_some(victim));
            }
        }
        Some(victims)
    }

    fn grant(&mut self, claim: usize, asker: Option<usize>) {
        let (resource, owner) = (self.claims[claim].resource, self.claims[claim].owner);
        if self.is_numbered(resource) {
            let mut numbers = self.free_numbers(resource);
            if let Kind::Nearest(to) = self.claims[claim].kind {
                numbers.sort_by_key(|number| number.abs_diff(to));
            }
            self.claims[claim].numbers = numbers[..self.claims[claim].units].to_vec();
        }
        if !self.go_on(claim) {
            self.set_state(claim, State::Granted);
            self.claims[claim].granted_at = self.now;
            if asker != Some(owner) {
                self.wake(owner);
            }
        }
    }

    fn serve_one(&mut self, asker: Option<usize>) -> bool {
        let first_that_can = |resource| {
            self.claims_on(resource, &[State::InLine])
                .into_iter()
                .find_map(|c| Some((c, self.plan(c)?)))
        };
        let next =
            (0..self.capacities.len()).filter_map(first_that_can).min_by_key(|(claim, victims)| {
                let claim = &self.claims[*claim];
                let listed = if let Kind::Any(place) = claim.kind { Some(place) } else { None };
                let victim =
                    listed.and(victims.first()).map(|&victim| -self.claims[victim].priority);
                (victim.is_some(), claim.priority, claim.since as u64, victim, listed)
            });
        let Some((claim, victims)) = next else { return false };
        let to_queue_again = self.take_from(victims, State::Out);
        if let Kind::Any(_) = self.claims[claim].kind {
            self.people[self.claims[claim].owner]
                .asking
                .clone()
                .into_iter()
                .for_each(|c| self.set_state(c, State::Out));
        }
        self.served_with(claim).into_iter().for_each(|member| self.grant(member, asker));
        to_queue_again.into_iter().for_each(|c| self.set_state(c, State::InLine));
        true
    }

    /// Returns true if anyone is served.
    pub fn apply_rules(&mut self) -> bool {
        self.apply_rules_for(None)
    }

    /// The `asker` is running, and so needs no waking.
    pub fn apply_rules_for(&mut self, asker: Option<usize>) -> bool {
        let mut served = false;
        loop {
            (0..self.capacities.len()).for_each(|resource| self.stop_holders(resource));
            (0..self.capacities.len())
                .for_each(|resource| served |= self.restart_holders(resource));
            if !self.serve_one(asker) {
                return served;
            }
            served = true;
        }
    }
}
