//! Choosing among designs with a guarantee.
//!
//! A [`Search`] reads the records that there are, and says which runs it needs next. It depends on
//! nothing else, so it ends alike on any number of threads, and a folder gives its answer again.
//! `walk` finds the cheapest design where costs are known, and `race` the best where they are not.

mod answer;
mod evidence;
mod expression;
mod problem;
mod race;
mod walk;

pub(crate) use answer::{Answer, Ending, Fate, Line};
pub(crate) use problem::{Objective, Problem, Rule, number};

use crate::study::{Goal, Job, Records, Study};
use evidence::{Evidence, Risks, Verdict};

/// The runs of a design are looked at when there are 3, 4, 5, 6 and 8, only to see if it is hopeless.
const EARLY_LOOKS: f64 = 5.0;
/// Then they are looked at when there are 10, 13, 17 and so on. The chance of an error is shared out
/// among this many of those looks, which reach the usual cap. Looks so close together mostly err
/// together, which leaves room for those up to any higher cap.
const LOOKS: f64 = 26.0;

fn next_look(runs: u64) -> u64 {
    if runs == 0 { 3 } else { runs + (runs / 3).max(1) }
}

/// Reads an objective and a requirement, for the fuzz target.
pub fn parse(text: &str) -> [Result<(), String>; 2] {
    let tolerance = vec!["1".into()];
    let objective = Goal { minimize: Some(text.into()), tolerance, ..Goal::default() };
    let requirement = Goal { require: vec![text.into()], ..Goal::default() };
    [objective, requirement].map(|goal| Problem::new(&goal, &["a", "b"]).map(drop))
}

/// How far one design has come.
#[derive(Clone, Debug)]
struct Design {
    params: Vec<f64>,
    /// The number of runs that it has been given.
    runs: u64,
    /// One for each target.
    verdicts: Vec<Verdict>,
    standing: Standing,
}

/// Where a design stands against the leader of a race.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Standing {
    Running,
    /// It is surely not better than this design by the tolerance.
    Near(usize),
    /// It is surely worse than a design that has led.
    Behind,
    NeverObserved,
}

impl Design {
    fn meets_all(&self) -> bool {
        self.verdicts.iter().all(|&verdict| verdict == Verdict::Met)
    }

    fn misses(&self) -> bool {
        self.verdicts.iter().any(|one| matches!(one, Verdict::Missed | Verdict::NeverObserved))
    }

    fn is_open(&self) -> bool {
        !self.meets_all() && !self.misses()
    }
}

pub(crate) struct Search {
    problem: Problem,
    designs: Vec<Design>,
    /// The most runs of one design.
    cap: u64,
    risks: Risks,
    /// The chance that one look at a pair of designs understates the lead of the better one.
    risk_of_pair: f64,
    /// The designs whose runs are to be looked at next.
    due: Vec<usize>,
    /// For a walk, the designs from the cheapest up, and how many of them it has passed.
    order: Vec<usize>,
    passed: usize,
    /// The best design so far that is known to meet the targets.
    leader: Option<usize>,
}

impl Search {
    /// The search that a study asks for, if any.
    pub fn new(study: &Study) -> Option<Self> {
        let names: Vec<_> = study.scenarios.first()?.keys().map(String::as_str).collect();
        let problem = Problem::new(study.goal.as_ref()?, &names).ok()?;
        let design = |params| Design {
            params: problem::numbers(params),
            runs: 0,
            verdicts: vec![Verdict::Open; problem.targets.len()],
            standing: Standing::Running,
        };
        let designs: Vec<_> = study.scenarios.iter().map(design).collect();
        // The answer is wrong if any design is wrongly taken to meet its targets, if the right one
        // is wrongly taken to miss any, or if it wrongly loses against any other.
        let (count, targets) = (designs.len() as f64, problem.targets.len() as f64);
        let is_race = problem.simulated_objective().is_some();
        let ways = (2.0 * targets.min(1.0) + f64::from(is_race)).max(1.0);
        let risk = (1.0 - study.precision_level) / ways;
        let mut search = Self {
            risks: Risks {
                met: risk / count / LOOKS,
                missed_early: 0.8 * risk / targets.max(1.0) / EARLY_LOOKS,
                missed: 0.2 * risk / targets.max(1.0) / LOOKS,
            },
            risk_of_pair: risk / (count - 1.0).max(1.0) / LOOKS,
            cap: study.replications,
            order: if is_race { Vec::new() } else { walk::order(&problem, &designs) },
            due: Vec::new(),
            passed: 0,
            leader: None,
            problem,
            designs,
        };
        match is_race {
            true => search.give_runs((0..search.designs.len()).collect(), next_look(0)),
            false => search.walk_on(),
        }
        Some(search)
    }

    /// Goes as far as `records` allow, and gives the jobs that it then needs. None are left when it
    /// has ended.
    pub fn advance(&mut self, records: &Records) -> Vec<Job> {
        while !self.due.is_empty() {
            let mut jobs = Vec::new();
            for &design in &self.due {
                let (runs, there) = (self.designs[design].runs, records.of(design));
                if there.get(runs as usize - 1).is_none_or(|last| last.replication != runs - 1) {
                    let all = (0..runs).map(|replication| (replication, design));
                    jobs.extend(all.filter(|&job| records.get(job).is_none()));
                }
            }
            if !jobs.is_empty() {
                jobs.sort_unstable();
                return jobs;
            }
            let due = std::mem::take(&mut self.due);
            due.iter().for_each(|&design| self.judge(design, records));
            match self.problem.simulated_objective().cloned() {
                Some(objective) => self.race_on(&objective, &due, records),
                None => self.walk_on(),
            }
        }
        Vec::new()
    }

    /// Has these designs run until they have so many `runs`, or as many as the cap allows.
    fn give_runs(&mut self, designs: Vec<usize>, runs: u64) {
        designs.iter().for_each(|&design| self.designs[design].runs = runs.min(self.cap));
        self.due.extend(designs);
    }

    /// The first `runs` of a design, as far as they are there.
    fn evidence<'a>(&'a self, design: usize, runs: u64, records: &'a Records) -> Evidence<'a> {
        let records = records.of(design);
        let records = &records[..records.len().min(runs as usize)];
        Evidence { params: &self.designs[design].params, records }
    }

    fn judge(&mut self, design: usize, records: &Records) {
        let own = &self.designs[design];
        let evidence = self.evidence(design, own.runs, records);
        let verdicts =
            own.verdicts.iter().zip(&self.problem.targets).map(
                |(&verdict, target)| match verdict {
                    Verdict::Open => evidence.judge(target, self.problem.margin, self.risks),
                    settled => settled,
                },
            );
        self.designs[design].verdicts = verdicts.collect();
    }
}
