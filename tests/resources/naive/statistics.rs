//! Sums up each resource by looking at it whenever time passes.

use std::collections::BTreeMap;

use super::World;
use crate::script::Units;

#[derive(Default)]
pub struct Sums {
    pub waits: Vec<f64>,
    pub suspensions: Vec<f64>,
    pub abandoned: usize,
    pub balked: usize,
    pub preempted: usize,
    /// For each average over time: what is counted, and what it is a part of.
    averages: BTreeMap<String, (f64, f64)>,
}

impl World<'_> {
    /// Each average's part and whole, as things stand.
    fn levels(&self, resource: usize) -> Vec<(String, usize, usize)> {
        let (setup, running) = (&self.script.resources[resource], self.running(resource));
        let (in_use, free, capacity) =
            (self.in_use(resource), self.free(resource), self.capacities[resource]);
        let is_busy =
            |unit: usize| running.iter().any(|&claim| self.claims[claim].numbers.contains(&unit));
        let down =
            (0..setup.capacity).filter(|&unit| self.has_failed(resource, Some(unit))).count();
        let mut levels = vec![
            ("queue".into(), self.queue(resource), 1),
            ("in_use".into(), in_use, 1),
            ("utilization".into(), in_use, in_use + free),
            ("down".into(), down, setup.capacity),
        ];
        if setup.shares {
            let is_working = |claim: usize| match self.claims[claim].owner {
                owner if self.is_in_job(claim) => self.is_at_work(owner),
                owner => self.people[owner].is_in_hold,
            };
            let working =
                running.iter().filter(|&&c| is_working(c)).map(|&c| self.claims[c].units).sum();
            let busy_on_duty = match self.is_numbered(resource) {
                true => (0..capacity).filter(|&unit| is_busy(unit)).count(),
                false => in_use.min(capacity),
            };
            let down = capacity - busy_on_duty - free;
            let shares = [
                ("working", working),
                ("blocked", in_use - working),
                ("down", down),
                ("idle", free),
            ];
            levels.extend(
                shares.map(|(name, part)| (format!("share.{name}"), part, in_use + down + free)),
            );
        }
        for unit in (0..setup.capacity).filter(|_| setup.units == Units::Crew) {
            let (busy, idle) = (is_busy(unit), self.free_numbers(resource).contains(&unit));
            levels.push((format!("{unit}.utilization"), busy.into(), (busy || idle).into()));
        }
        levels
    }

    pub fn count(&mut self, span: f64) {
        for resource in 0..self.sums.len() {
            for (name, part, whole) in self.levels(resource) {
                let average = self.sums[resource].averages.entry(name).or_default();
                *average = (average.0 + part as f64 * span, average.1 + whole as f64 * span);
            }
        }
    }

    pub fn statistics(&self) -> BTreeMap<String, f64> {
        let mut all = BTreeMap::new();
        for (resource, sums) in self.sums.iter().enumerate() {
            let mut add = |name: &str, part: f64, whole: f64| {
                all.extend((whole > 0.0).then(|| (format!("r{resource}.{name}"), part / whole)));
            };
            sums.averages.iter().for_each(|(name, &(part, whole))| add(name, part, whole));
            for (name, values) in [("wait", &sums.waits), ("suspended", &sums.suspensions)] {
                add(name, values.iter().sum(), values.len() as f64);
                add(&format!("{name}.count"), values.len() as f64, 1.0);
            }
            let counts = [
                ("abandoned", sums.abandoned),
                ("balked", sums.balked),
                ("preempted", sums.preempted),
                ("waiting", self.queue(resource)),
            ];
            counts.into_iter().for_each(|(name, count)| add(name, count as f64, 1.0));
        }
        all
    }
}
