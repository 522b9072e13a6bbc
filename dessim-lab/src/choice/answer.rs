//! What a search has found: its choice, and how the designs that came close have fared.

use super::evidence::Verdict;
use super::{Problem, Search, Standing};
use crate::Interval;
use crate::study::Records;

/// An answer keeps this many designs, the closest first.
const MOST_LINES: usize = 300;

#[derive(Clone, Debug)]
pub(crate) struct Answer {
    pub problem: Problem,
    pub ending: Ending,
    /// The replications of all designs together, and how many designs have had any.
    pub replications: u64,
    pub tried: usize,
    /// The best design if there is one, and then the others from the closest on.
    pub lines: Vec<Line>,
    /// The designs that cost the same as the choice, and on which the search has no verdict.
    pub ties: Vec<usize>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Ending {
    Chosen,
    NoneMeets,
    /// So many designs were undecided at the cap.
    Capped(usize),
    /// Runs that the search needs are lacking.
    Unfinished,
}

/// One design that has been run.
#[derive(Clone, Debug)]
pub(crate) struct Line {
    pub design: usize,
    pub runs: usize,
    pub objective: Option<Interval>,
    /// For each target, its left side and its limit.
    pub targets: Vec<Option<(Interval, f64)>>,
    pub fate: Fate,
    /// The most by which it seems to miss a target, as a part of the limit.
    shortfall: f64,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Fate {
    /// It is the best that is known to meet the targets.
    Best,
    Undecided,
    /// It misses this target, or meets it by less than the tolerance.
    Misses(usize),
    /// No run has had a value for this target, or else for the objective.
    NeverObserved(Option<usize>),
    /// It is no better than the best, or by less than the tolerance.
    Near,
    Worse,
}

impl Answer {
    pub fn chosen(&self) -> Option<&Line> {
        self.lines.first().filter(|_| self.ending == Ending::Chosen)
    }
}

impl Search {
    /// Goes as far as `records` allow, and sums up with intervals at this `level`.
    pub fn answer(mut self, records: &Records, level: f64) -> Answer {
        let is_finished = self.advance(records).is_empty();
        let lines = (0..self.designs.len()).map(|design| self.line(design, records, level));
        let mut lines: Vec<_> = lines.filter(|line| line.runs > 0).collect();
        let (tried, replications) = (lines.len(), lines.iter().map(|line| line.runs as u64).sum());

        let sign = self.problem.objective.as_ref().map_or(0.0, |objective| objective.sign());
        let cost = |line: &Line| line.objective.map_or(f64::INFINITY, |found| sign * found.mean);
        let least = lines.iter().find(|line| line.fate == Fate::Best).map(cost);
        let rank = |line: &Line| match line.fate {
            Fate::Best => (0, 0.0),
            Fate::Undecided => (1, line.shortfall.max(0.0)),
            Fate::Misses(_) if least.is_none_or(|least| cost(line) <= least) => (2, line.shortfall),
            Fate::Near | Fate::Worse => (3, cost(line)),
            Fate::Misses(_) | Fate::NeverObserved(_) => (4, line.shortfall),
        };
        lines.sort_by(|a, b| {
            let (own, theirs) = (rank(a), rank(b));
            own.0.cmp(&theirs.0).then(own.1.total_cmp(&theirs.1)).then(cost(a).total_cmp(&cost(b)))
        });
        let ending = match lines.iter().filter(|line| line.fate == Fate::Undecided).count() {
            _ if !is_finished => Ending::Unfinished,
            0 if self.leader.is_some() => Ending::Chosen,
            0 => Ending::NoneMeets,
            undecided => Ending::Capped(undecided),
        };
        lines.truncate(MOST_LINES);
        let ties = self.ties();
        Answer { problem: self.problem, ending, replications, tried, lines, ties }
    }

    fn fate(&self, design: usize) -> Fate {
        let own = &self.designs[design];
        let target = |verdict| own.verdicts.iter().position(|&own| own == verdict);
        match (target(Verdict::Missed), target(Verdict::NeverObserved), own.standing) {
            _ if self.leader == Some(design) => Fate::Best,
            _ if self.is_beyond_the_end(design) => Fate::Near,
            (Some(target), ..) => Fate::Misses(target),
            (_, Some(target), _) => Fate::NeverObserved(Some(target)),
            (.., Standing::NeverObserved) => Fate::NeverObserved(None),
            (.., Standing::Near(_)) => Fate::Near,
            (.., Standing::Behind) => Fate::Worse,
            (.., Standing::Running) => Fate::Undecided,
        }
    }

    fn line(&self, design: usize, records: &Records, level: f64) -> Line {
        let evidence = self.evidence(design, self.designs[design].runs, records);
        let (mut targets, mut shortfall) = (Vec::new(), f64::NEG_INFINITY);
        for target in &self.problem.targets {
            let found = evidence.interval(&target.measured, level).zip(evidence.limit(target));
            targets.push(found.map(|(measured, (limit, _))| (measured, limit)));
            shortfall = shortfall.max(found.map_or(f64::INFINITY, |(measured, (limit, size))| {
                let excess = (measured.mean - limit) / if size > 0.0 { size } else { 1.0 };
                if target.is_upper_limit { excess } else { -excess }
            }));
        }
        let (objective, runs) = (self.problem.objective.as_ref(), evidence.records.len());
        let objective = objective.and_then(|one| evidence.interval(&one.expression, level));
        let fate = if runs > 0 { self.fate(design) } else { Fate::Undecided };
        Line { design, runs, objective, targets, fate, shortfall }
    }
}
