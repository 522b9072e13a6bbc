//! Takes each customer through its steps.

use super::{Claim, Event, Job, Kind, Message, Rank, State, World};
use crate::script::{Action, End, Step};

/// Why a customer is running.
#[derive(Clone, Copy)]
struct Turn {
    timer_rang: bool,
    deadline_came: bool,
    /// A timer has resumed it, and something else had woken it too.
    was_also_woken: bool,
}

impl World<'_> {
    pub fn resume(&mut self, me: usize, event: Event) {
        let mut turn = Turn {
            timer_rang: event == Event::Timer(me)
                && std::mem::replace(&mut self.people[me].has_arrived, true),
            deadline_came: event == Event::Deadline(me),
            was_also_woken: self.cancel(Event::Wake(me)),
        };
        while let Some(step) = self.script.customers[me].steps.get(self.people[me].step) {
            let Some(end) = self.try_step(me, step, turn) else { return };
            self.cancel(Event::Timer(me));
            self.cancel(Event::Deadline(me));
            self.outcome.marks.push((self.now, me, end));
            let person = &mut self.people[me];
            (person.step, person.has_begun_step) = (person.step + 1, false);
            (person.is_in_hold, person.is_stepping_aside) = (false, false);
            (turn.timer_rang, turn.deadline_came) = (false, false);
        }
        while let Some(claim) = self.people[me].grants.pop_front() {
            self.release(claim);
        }
    }

    /// How the step ends, if it does now. A wait that is met goes before its deadline, and that
    /// before an interrupt.
    fn try_step(&mut self, me: usize, step: &Step, turn: Turn) -> Option<End> {
        self.people[me].is_listening = false;
        let is_new = !std::mem::replace(&mut self.people[me].has_begun_step, true);
        let begun = if is_new { self.begin(me, step, turn) } else { None };
        if let Some(end) = begun.or_else(|| self.carry_on(me, step, turn, is_new)) {
            return Some(end);
        } else if turn.deadline_came {
            return Some(End::GaveUp(self.undo(me, step)));
        } else if let Some(patience) = step.patience.filter(|_| is_new) {
            self.schedule(self.now + patience, Rank::Deadline, Event::Deadline(me));
        }
        self.people[me].is_listening = step.interruptible && self.people[me].messages.is_empty();
        Some(match self.people[me].messages.pop_front_if(|_| step.interruptible)? {
            Message::Interrupt => End::Interrupted(self.undo(me, step)),
            Message::Preempted(claim) => {
                self.sums[self.claims[claim].resource].preempted += 1;
                self.set_state(claim, State::Out);
                self.apply_rules();
                self.undo(me, step);
                End::Preempted(self.claims[claim].resource)
            }
        })
    }

    fn begin(&mut self, me: usize, step: &Step, turn: Turn) -> Option<End> {
        let mut ask = |wants: Vec<(usize, usize, Kind)>| self.ask(me, step.priority, wants);
        match step.action {
            Action::Serve { resource, units, balk_at, .. } => {
                ask(vec![(resource, units, Kind::Single)]);
                let claim = self.people[me].asking[0];
                if self.claims[claim].state == State::InLine
                    && self.queue(resource) > balk_at.unwrap_or(99)
                {
                    self.sums[resource].balked += 1;
                    self.people[me].asking.clear();
                    self.release(claim);
                    return Some(End::Balked);
                }
            }
            Action::Request { resource, units } => ask(vec![(resource, units, Kind::Single)]),
            Action::Nearest { resource, to } => ask(vec![(resource, 1, Kind::Nearest(to))]),
            Action::Any(ref list) => {
                ask(list.iter().enumerate().map(|(place, &r)| (r, 1, Kind::Any(place))).collect())
            }
            Action::All(both) => ask(both.map(|resource| (resource, 1, Kind::All)).into()),
            Action::Work { with_all, time, restarts } => {
                let Some(&newest) = self.people[me].grants.back() else { return Some(End::Done) };
                let claims =
                    if with_all { self.people[me].grants.clone().into() } else { vec![newest] };
                self.begin_work(me, claims, time, restarts);
            }
            Action::Hold(time) => {
                self.people[me].is_in_hold = true;
                self.schedule(self.now + time, Rank::Normal, Event::Timer(me));
            }
            Action::Release { awaited } => {
                let served =
                    self.people[me].grants.pop_front().is_some_and(|claim| self.release(claim));
                return self.step_aside(me, served && awaited, turn);
            }
            Action::Interrupt(other) => {
                self.send(other, Message::Interrupt);
                return Some(End::Done);
            }
        }
        None
    }

    fn carry_on(&mut self, me: usize, step: &Step, turn: Turn, is_new: bool) -> Option<End> {
        if self.people[me].is_stepping_aside {
            return (!is_new).then_some(End::Done);
        } else if self.people[me].is_in_hold {
            return turn.timer_rang.then_some(End::Done);
        } else if !self.people[me].asking.is_empty() {
            let (claim, member) = self.accept(me)?;
            let Action::Serve { time, restarts, .. } = step.action else {
                return Some(End::Got(self.claims[claim].resource, member));
            };
            self.begin_work(me, vec![claim], time, restarts);
        }
        let end =
            self.is_at_work(me).then(|| self.now + self.people[me].job.as_ref().unwrap().left);
        if turn.timer_rang && end == Some(self.now) {
            self.people[me].job = None;
            let is_service = matches!(step.action, Action::Serve { .. });
            let served = self.people[me]
                .grants
                .pop_back_if(|_| is_service)
                .is_some_and(|claim| self.release(claim));
            return self.step_aside(me, served, turn);
        } else if self.due(Event::Timer(me)) != end {
            self.cancel(Event::Timer(me));
            end.into_iter().for_each(|end| self.schedule(end, Rank::Normal, Event::Timer(me)));
        }
        None
    }

    fn step_aside(&mut self, me: usize, has_handed_over: bool, turn: Turn) -> Option<End> {
        if !has_handed_over || turn.was_also_woken {
            return Some(End::Done);
        }
        self.people[me].is_stepping_aside = true;
        self.schedule(self.now, Rank::Normal, Event::Timer(me));
        None
    }

    fn ask(&mut self, owner: usize, priority: i32, wants: Vec<(usize, usize, Kind)>) {
        for (resource, units, kind) in wants {
            self.people[owner].asking.push(self.claims.len());
            self.claims.push(Claim {
                owner,
                resource,
                units,
                priority,
                since: self.now,
                kind,
                state: State::InLine,
                granted_at: 0.0,
                numbers: Vec::new(),
                suspended_since: None,
                resumed_at: None,
            });
        }
        self.apply_rules_for(Some(owner));
    }

    /// If its request has been granted: the last claim that it got, and the member that it chose.
    fn accept(&mut self, me: usize) -> Option<(usize, Option<usize>)> {
        let mut granted = self.people[me].asking.clone();
        granted.retain(|&claim| self.claims[claim].state == State::Granted);
        let last = *granted.last()?;
        let member = matches!(self.claims[last].kind, Kind::Nearest(_))
            .then(|| self.claims[last].numbers[0]);
        self.people[me].asking.clear();
        for index in granted {
            let claim = &mut self.claims[index];
            (claim.state, claim.kind) = (State::Held, Kind::Single);
            self.sums[claim.resource].waits.push(claim.granted_at - claim.since);
            self.people[me].grants.push_back(index);
        }
        Some((last, member))
    }

    fn begin_work(&mut self, me: usize, claims: Vec<usize>, time: f64, restarts: bool) {
        self.people[me].job =
            Some(Job { claims: claims.clone(), left: time, restart: restarts.then_some(time) });
        for claim in claims {
            let had_not_heard = self.retract(claim);
            if self.claims[claim].state != State::Held {
                self.sums[self.claims[claim].resource].preempted += usize::from(had_not_heard);
                self.suspend(claim);
            }
        }
        self.apply_rules();
    }

    /// Returns true if that lets someone go on.
    fn release(&mut self, claim: usize) -> bool {
        self.retract(claim);
        self.set_state(claim, State::Out);
        self.apply_rules()
    }

    /// Undoes a wait that is cut short. Returns what is left of the work, for a step of `Work`.
    fn undo(&mut self, me: usize, step: &Step) -> f64 {
        let job = self.people[me].job.take();
        let mut waiting = job.as_ref().map_or(Vec::new(), |job| job.claims.clone());
        waiting.retain(|&claim| self.claims[claim].suspended_since.take().is_some());
        waiting.append(&mut self.people[me].asking);
        for claim in waiting {
            self.sums[self.claims[claim].resource].abandoned += 1;
            self.set_state(claim, State::Out);
        }
        self.apply_rules();
        let is_service = matches!(step.action, Action::Serve { .. });
        if let Some(claim) = self.people[me].grants.pop_back_if(|_| is_service && job.is_some()) {
            self.release(claim);
        }
        job.filter(|_| !is_service).map_or(0.0, |job| job.left)
    }
}
