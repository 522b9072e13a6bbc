//! Where the objective is simulated: successive elimination (Even-Dar, Mannor and Mansour, 2006).
//!
//! All designs run on the same random numbers, and each is compared with the leader alone, so the
//! work grows only in step with their number. One that is surely worse leaves the race. One that is
//! surely not better by the tolerance rests, until there is a new leader. Either can befall the best
//! design only if a bound on its lead over some other is wrong.

use std::collections::BTreeMap;

use super::evidence::{FEWEST_TO_ACCEPT, Verdict};
use super::expression::Quantity;
use super::problem::Objective;
use super::{Search, Standing, next_look};
use crate::study::Records;

impl Search {
    /// Looks at the designs that have just been `run`, all equally often.
    pub(super) fn race_on(&mut self, objective: &Objective, run: &[usize], records: &Records) {
        let runs = self.designs[run[0]].runs;
        let mut best = None::<(f64, usize)>;
        for &design in run.iter().filter(|_| runs >= FEWEST_TO_ACCEPT as u64) {
            let evidence = self.evidence(design, runs, records);
            match evidence.estimate(&objective.expression) {
                Some(found) if self.designs[design].meets_all() => {
                    let cost = objective.sign() * found.value;
                    best = best.filter(|best| best.0 <= cost).or(Some((cost, design)));
                }
                None if evidence.without_value() == Verdict::NeverObserved => {
                    self.designs[design].standing = Standing::NeverObserved;
                }
                _ => {}
            }
        }
        self.leader = best.map(|(_, design)| design);
        if let Some(leader) = self.leader {
            self.compare_with(leader, objective, records);
        }
        let running: Vec<_> = (0..self.designs.len()).filter(|&one| self.is_running(one)).collect();
        let can_go_on =
            |&one: &usize| Some(one) != self.leader && self.designs[one].runs < self.cap;
        if running.iter().any(can_go_on) {
            self.give_runs(running, next_look(runs));
        }
    }

    fn is_running(&self, design: usize) -> bool {
        self.designs[design].standing == Standing::Running && !self.designs[design].misses()
    }

    fn compare_with(&mut self, leader: usize, objective: &Objective, records: &Records) {
        let mut of_leader = BTreeMap::new();
        for design in (0..self.designs.len()).filter(|&design| design != leader) {
            let own = &self.designs[design];
            let is_woken = matches!(own.standing, Standing::Near(other) if other != leader);
            if !(is_woken || self.is_running(design)) {
                continue;
            }
            let estimate =
                |one| self.evidence(one, own.runs, records).estimate(&objective.expression);
            let theirs = of_leader.entry(own.runs).or_insert_with(|| estimate(leader)).clone();
            // By how much this design is better than the leader.
            let lead = estimate(design).zip(theirs).map(|(own, theirs)| {
                if objective.is_maximized { own.plus(theirs, true) } else { theirs.plus(own, true) }
            });
            let most = lead.and_then(|lead| lead.bounds(self.risk_of_pair).high);
            self.designs[design].standing = match most.unwrap_or(f64::INFINITY) {
                ..0.0 => Standing::Behind,
                most if Some(most) <= objective.tolerance => Standing::Near(leader),
                _ => Standing::Running,
            };
        }
    }
}
