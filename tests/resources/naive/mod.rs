//! A second implementation of resources, which follows the guides and shares no code with the first.
//!
//! All requests are in one list. Nothing is cached or indexed: every number comes from scanning
//! that list afresh, and victims are found by trying every subset of the holders.

mod customers;
mod rules;
mod statistics;

use std::collections::VecDeque;

use crate::script::{Outcome, Script};
use statistics::Sums;

/// The groups of notices within an instant, in their order.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Rank {
    Shift,
    Normal,
    Deadline,
}

#[derive(Clone, Copy, PartialEq)]
enum Event {
    Shift { resource: usize, number: usize },
    Fail(usize),
    Repair(usize),
    Timer(usize),
    Deadline(usize),
    Wake(usize),
}

#[derive(Clone, Copy, PartialEq)]
enum State {
    InLine,
    /// Its customer has yet to resume.
    Granted,
    Held,
    Stopped,
    /// It has no units and is in no line.
    Out,
}

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Single,
    Nearest(usize),
    /// With its place in the list.
    Any(usize),
    All,
}

/// A request for one resource. A group has one of these for each resource that it names.
struct Claim {
    owner: usize,
    resource: usize,
    units: usize,
    priority: i32,
    since: f64,
    kind: Kind,
    state: State,
    granted_at: f64,
    numbers: Vec<usize>,
    /// Since when its work has been waiting for it, and when that last ended.
    suspended_since: Option<f64>,
    resumed_at: Option<f64>,
}

struct Job {
    claims: Vec<usize>,
    left: f64,
    restart: Option<f64>,
}

#[derive(Clone, Copy, PartialEq)]
enum Message {
    Preempted(usize),
    Interrupt,
}

#[derive(Default)]
struct Person {
    has_arrived: bool,
    step: usize,
    has_begun_step: bool,
    /// The claims of the request that it waits for.
    asking: Vec<usize>,
    grants: VecDeque<usize>,
    job: Option<Job>,
    is_in_hold: bool,
    is_stepping_aside: bool,
    is_listening: bool,
    messages: VecDeque<Message>,
}

struct World<'a> {
    script: &'a Script,
    now: f64,
    /// In order of making.
    notices: Vec<(f64, Rank, Event)>,
    capacities: Vec<usize>,
    /// The outages that have begun and not ended.
    outages: Vec<usize>,
    /// In order of asking. None is ever removed.
    claims: Vec<Claim>,
    people: Vec<Person>,
    sums: Vec<Sums>,
    outcome: Outcome,
}

impl World<'_> {
    fn schedule(&mut self, time: f64, rank: Rank, event: Event) {
        self.notices.push((time, rank, event));
    }

    /// Returns true if there was such a notice.
    fn cancel(&mut self, event: Event) -> bool {
        let count = self.notices.len();
        self.notices.retain(|notice| notice.2 != event);
        self.notices.len() < count
    }

    fn due(&self, event: Event) -> Option<f64> {
        self.notices.iter().find(|notice| notice.2 == event).map(|notice| notice.0)
    }

    fn wake(&mut self, person: usize) {
        if self.due(Event::Wake(person)).is_none() {
            self.schedule(self.now, Rank::Normal, Event::Wake(person));
        }
    }

    fn begin_shift(&mut self, resource: usize, number: usize) {
        let shifts = &self.script.resources[resource].shifts;
        let (duration, capacity) = shifts[number % shifts.len()];
        self.capacities[resource] = capacity;
        self.apply_rules();
        self.schedule(
            self.now + duration,
            Rank::Shift,
            Event::Shift { resource, number: number + 1 },
        );
    }

    fn run(&mut self, event: Event) {
        match event {
            Event::Shift { resource, number } => self.begin_shift(resource, number),
            Event::Fail(outage) => {
                self.outages.push(outage);
                self.apply_rules();
                self.schedule(
                    self.now + self.script.outages[outage].lasts,
                    Rank::Normal,
                    Event::Repair(outage),
                );
            }
            Event::Repair(outage) => {
                self.outages.retain(|&other| other != outage);
                self.apply_rules();
            }
            Event::Timer(person) | Event::Deadline(person) | Event::Wake(person) => {
                self.resume(person, event)
            }
        }
    }

    /// Returns true if a holder lets time pass as though it still had its units.
    fn ends_instant_with_a_fault(&mut self) -> bool {
        let mut is_fault = false;
        for person in &mut self.people {
            person.messages.retain(|message| {
                let &Message::Preempted(claim) = message else { return true };
                let state = self.claims[claim].state;
                is_fault |= state == State::Out || state == State::Stopped && person.is_in_hold;
                state != State::Held
            });
        }
        is_fault
    }

    fn let_time_pass(&mut self, until: f64) {
        let span = until - self.now;
        self.count(span);
        for person in 0..self.people.len() {
            if self.is_at_work(person) {
                self.people[person].job.as_mut().unwrap().left -= span;
            }
        }
        self.now = until;
    }
}

pub fn play(script: &Script) -> Outcome {
    let mut world = World {
        script,
        now: 0.0,
        notices: Vec::new(),
        capacities: script.resources.iter().map(|setup| setup.capacity).collect(),
        outages: Vec::new(),
        claims: Vec::new(),
        people: script.customers.iter().map(|_| Person::default()).collect(),
        sums: script.resources.iter().map(|_| Sums::default()).collect(),
        outcome: Outcome::default(),
    };
    for resource in (0..script.resources.len()).filter(|&r| !script.resources[r].shifts.is_empty())
    {
        world.begin_shift(resource, 0);
    }
    for (index, outage) in script.outages.iter().enumerate() {
        world.schedule(outage.from, Rank::Normal, Event::Fail(index));
    }
    for (index, customer) in script.customers.iter().enumerate() {
        world.schedule(customer.arrives, Rank::Normal, Event::Timer(index));
    }
    while world.now < script.horizon {
        let order = |index: &usize| (world.notices[*index].0, world.notices[*index].1);
        let first =
            (0..world.notices.len()).min_by(|a, b| order(a).partial_cmp(&order(b)).unwrap());
        let time = first.map_or(script.horizon, |first| world.notices[first].0.min(script.horizon));
        if time == world.now {
            let (_, _, event) = world.notices.remove(first.unwrap());
            world.run(event);
        } else if world.ends_instant_with_a_fault() {
            world.outcome.fault_at = Some(world.now);
            break;
        } else {
            world.let_time_pass(time);
        }
    }
    Outcome { statistics: world.statistics(), ..world.outcome }
}
