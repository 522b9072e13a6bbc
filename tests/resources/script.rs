//! Random scripts: a few resources, what befalls them, and what each customer does.

use std::collections::BTreeMap;

use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

#[derive(Clone, Debug)]
pub struct Script {
    pub resources: Vec<Setup>,
    pub outages: Vec<Outage>,
    pub customers: Vec<Customer>,
    pub horizon: f64,
}

#[derive(Clone, Debug)]
pub struct Setup {
    pub capacity: usize,
    pub preemptive: bool,
    pub last_come_first: bool,
    pub units: Units,
    pub overtime: bool,
    pub shares: bool,
    /// (duration, capacity), never above `capacity`.
    pub shifts: Vec<(f64, usize)>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Units {
    Alike,
    Numbered,
    Crew,
}

#[derive(Clone, Copy, Debug)]
pub struct Outage {
    pub resource: usize,
    /// `None` for the whole resource.
    pub unit: Option<usize>,
    pub from: f64,
    pub lasts: f64,
}

#[derive(Clone, Debug)]
pub struct Customer {
    pub arrives: f64,
    pub steps: Vec<Step>,
}

#[derive(Clone, Debug)]
pub struct Step {
    pub action: Action,
    pub priority: i32,
    pub patience: Option<f64>,
    pub interruptible: bool,
}

#[derive(Clone, Debug)]
pub enum Action {
    Serve {
        resource: usize,
        units: usize,
        time: f64,
        restarts: bool,
        balk_at: Option<usize>,
    },
    Request {
        resource: usize,
        units: usize,
    },
    /// Asks a crew for the member whose number is nearest to this one.
    Nearest {
        resource: usize,
        to: usize,
    },
    Any(Vec<usize>),
    All([usize; 2]),
    /// With the newest grant, or with all that the customer has.
    Work {
        with_all: bool,
        time: f64,
        restarts: bool,
    },
    Hold(f64),
    /// Gives back the oldest grant.
    Release {
        awaited: bool,
    },
    Interrupt(usize),
}

/// How a step ended.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum End {
    Done,
    /// With the resource, and for a crew the member, of the last grant.
    Got(usize, Option<usize>),
    Balked,
    /// With what was left of its work, if it was `Work`.
    GaveUp(f64),
    Interrupted(f64),
    Preempted(usize),
}

#[derive(Debug, Default)]
pub struct Outcome {
    /// The time, the customer and the end of every step, in the order in which they ended.
    pub marks: Vec<(f64, usize, End)>,
    pub fault_at: Option<f64>,
    /// Those that have a value.
    pub statistics: BTreeMap<String, f64>,
}

struct Dice {
    generator: Xoshiro256PlusPlus,
    /// Times are whole numbers below this, or a few times this. The smaller it is, the more ties.
    span: usize,
}

impl Dice {
    fn below(&mut self, limit: usize) -> usize {
        self.generator.random_range(0..limit)
    }

    fn one_in(&mut self, count: usize) -> bool {
        self.below(count) == 0
    }

    fn time(&mut self, spans: usize) -> f64 {
        self.below(spans * self.span) as f64
    }

    fn setup(&mut self) -> Setup {
        let capacity = 1 + self.below(3);
        let shifts = if self.one_in(2) { 2 + self.below(2) } else { 0 };
        Setup {
            capacity,
            preemptive: self.one_in(3),
            last_come_first: self.one_in(4),
            units: [Units::Alike, Units::Alike, Units::Numbered, Units::Crew][self.below(4)],
            overtime: !self.one_in(3),
            shares: self.one_in(2),
            shifts: (0..shifts)
                .map(|_| (1.0 + self.time(2), self.below(capacity + 2).min(capacity)))
                .collect(),
        }
    }

    fn outage(&mut self, resources: &[Setup]) -> Outage {
        let resource = self.below(resources.len());
        let of_one = resources[resource].units != Units::Alike && !self.one_in(3);
        let unit = of_one.then(|| self.below(resources[resource].capacity));
        Outage { resource, unit, from: self.time(4), lasts: self.time(1) }
    }

    fn step(&mut self, action: Action) -> Step {
        // A plain hold is a fault as soon as anything befalls its units, which ends the script.
        let interruptible = self.one_in(6) != matches!(action, Action::Hold(_));
        let patience = self.one_in(5).then(|| self.time(2));
        Step { action, priority: self.below(4) as i32, patience, interruptible }
    }

    fn ask(&mut self, resources: &[Setup]) -> Action {
        let count = resources.len();
        let resource = self.below(count);
        let Setup { capacity, units, .. } = resources[resource];
        match self.below(5) {
            0 => Action::Any((0..=self.below(count)).map(|k| (resource + k) % count).collect()),
            1 => Action::All([resource, self.below(count)]),
            _ if units == Units::Crew && !self.one_in(3) => {
                Action::Nearest { resource, to: self.below(3) }
            }
            _ => Action::Request { resource, units: self.units(capacity) },
        }
    }

    fn units(&mut self, capacity: usize) -> usize {
        if self.one_in(3) { 1 + self.below(capacity) } else { 1 }
    }

    fn use_grant(&mut self) -> Action {
        match self.one_in(5) {
            true => Action::Hold(self.time(1)),
            false => Action::Work {
                with_all: self.one_in(2),
                time: self.time(2),
                restarts: self.one_in(5),
            },
        }
    }

    /// A service, or a visit of one or two grants. The second blocks the first.
    fn episode(&mut self, resources: &[Setup], customers: usize) -> Vec<Action> {
        let release = Action::Release { awaited: self.one_in(2) };
        match self.below(10) {
            0 => vec![Action::Interrupt(self.below(customers))],
            1..=4 => {
                let resource = self.below(resources.len());
                let (units, time) = (self.units(resources[resource].capacity), self.time(2));
                let balk_at = self.one_in(6).then(|| self.below(3));
                vec![Action::Serve { resource, units, time, restarts: self.one_in(6), balk_at }]
            }
            5 | 6 => vec![self.ask(resources), self.use_grant(), release.clone(), release],
            7 => vec![
                self.ask(resources),
                self.use_grant(),
                self.use_grant(),
                release.clone(),
                release,
            ],
            _ => {
                let mut actions = vec![self.ask(resources), self.use_grant(), self.ask(resources)];
                actions.extend(self.one_in(2).then(|| release.clone()));
                actions.push(self.use_grant());
                actions.extend(std::iter::repeat_n(release, 4));
                actions
            }
        }
    }
}

impl Script {
    pub fn random(seed: u64) -> Self {
        let mut dice = Dice { generator: Xoshiro256PlusPlus::seed_from_u64(seed), span: 3 };
        dice.span = [3, 6, 50][dice.below(3)];
        let resources: Vec<_> = (0..=dice.below(3)).map(|_| dice.setup()).collect();
        let outages = (0..dice.below(5)).map(|_| dice.outage(&resources)).collect();
        let count = 2 + dice.below(7);
        let customer = |dice: &mut Dice| {
            let actions: Vec<_> =
                (0..=dice.below(2)).flat_map(|_| dice.episode(&resources, count)).collect();
            let steps = actions.into_iter().map(|action| dice.step(action)).collect();
            Customer { arrives: dice.time(2), steps }
        };
        let customers = (0..count).map(|_| customer(&mut dice)).collect();
        Self { resources, outages, customers, horizon: 10.5 * dice.span as f64 }
    }

    pub fn without_restarts(mut self) -> Self {
        for step in self.customers.iter_mut().flat_map(|customer| &mut customer.steps) {
            if let Action::Serve { restarts, .. } | Action::Work { restarts, .. } = &mut step.action
            {
                *restarts = false;
            }
        }
        self
    }
}
