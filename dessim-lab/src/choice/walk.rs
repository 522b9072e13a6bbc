//! Where the objective is known from the parameters: try the designs from the cheapest up, and run
//! each until it surely meets its targets or surely misses one (after Andradóttir and Kim, 2010).

use super::evidence::FEWEST_TO_ACCEPT;
use super::{Design, Problem, Search, next_look};

/// This many designs have their first few runs side by side, to fill the threads. It does not
/// depend on the threads, or the count of replications would.
const ABREAST: usize = 8;

/// What a walk keeps small, if the parameters tell it.
fn cost(problem: &Problem, design: &Design) -> Option<f64> {
    let objective = problem.objective.as_ref()?;
    Some(objective.sign() * objective.expression.known(&design.params)? + 0.0)
}

/// The designs from the cheapest up. Those of equal cost stay in their order.
pub(super) fn order(problem: &Problem, designs: &[Design]) -> Vec<usize> {
    let costs: Vec<_> = designs.iter().map(|design| cost(problem, design).unwrap_or(0.0)).collect();
    let mut order: Vec<_> = (0..designs.len()).collect();
    order.sort_by(|&a, &b| costs[a].total_cmp(&costs[b]));
    order
}

impl Search {
    /// The designs that cost what the chosen one does, and come after it in the walk.
    pub(super) fn ties(&self) -> Vec<usize> {
        let cost = |design: usize| cost(&self.problem, &self.designs[design]);
        let Some(least) = self.leader.and_then(cost) else { return Vec::new() };
        let later = self.order.iter().copied().skip_while(|&one| Some(one) != self.leader).skip(1);
        // Sums such as 0.1 + 0.2 and 0.3 are the same cost.
        let is_same = |cost: f64| (cost - least).abs() <= 1e-12 * least.abs();
        later.take_while(|&one| cost(one).is_some_and(is_same)).collect()
    }

    /// Returns true for the few designs that a walk may have tried after the one that it has chosen.
    pub(super) fn is_beyond_the_end(&self, design: usize) -> bool {
        let mut beyond = self.order[self.passed..].iter().take(ABREAST);
        self.leader.is_some() && beyond.any(|&one| one == design)
    }

    pub(super) fn walk_on(&mut self) {
        let is_passed = |own: &Design| own.misses() || own.is_open() && own.runs >= self.cap;
        let ahead = &self.order[self.passed..];
        self.passed += ahead.iter().take_while(|&&one| is_passed(&self.designs[one])).count();
        let Some(&first) = self.order.get(self.passed) else { return };
        if self.designs[first].meets_all() {
            self.leader = Some(first);
            // With no target nothing has run yet, and the choice should still have its measures.
            if self.designs[first].runs == 0 {
                self.give_runs(vec![first], FEWEST_TO_ACCEPT as u64);
            }
            return;
        }
        for place in self.passed..self.order.len().min(self.passed + ABREAST) {
            let (design, own) = (self.order[place], &self.designs[self.order[place]]);
            if own.meets_all() {
                break;
            }
            let most = if design == first { u64::MAX } else { FEWEST_TO_ACCEPT as u64 };
            if own.is_open() && own.runs < most.min(self.cap) {
                self.give_runs(vec![design], next_look(own.runs));
            }
        }
    }
}
