//! Plays a script on dessim.

use std::collections::VecDeque;

use dessim::prelude::*;

use crate::script::{Action, Customer, End, Outage, Outcome, Script, Setup, Step, Units};

#[derive(Clone)]
struct World {
    resources: Vec<Resource>,
    crews: Vec<Option<Crew<usize>>>,
    customers: Var<Vec<ProcessId>>,
    marks: Var<Vec<(f64, usize, End)>>,
}

fn make(index: usize, setup: &Setup) -> (Resource, Option<Crew<usize>>) {
    let name = format!("r{index}");
    let crew = (setup.units == Units::Crew).then(|| Crew::new(&name, 0..setup.capacity));
    let mut resource = crew.map_or_else(|| Resource::new(&name, setup.capacity), Crew::resource);
    if setup.units == Units::Numbered {
        resource.unit(0);
    }
    let options = [
        (setup.preemptive, Resource::preemptive as fn(Resource) -> Resource),
        (setup.last_come_first, |resource| resource.discipline(Discipline::Lifo)),
        (!setup.overtime, Resource::no_overtime),
        (setup.shares, Resource::with_shares),
    ];
    for (_, option) in options.into_iter().filter(|(is_set, _)| *is_set) {
        resource = option(resource);
    }
    if !setup.shifts.is_empty() {
        resource.shifts(setup.shifts.clone());
    }
    (resource, crew)
}

async fn outage(resource: Resource, Outage { unit, from, lasts, .. }: Outage) {
    hold_until(from).await;
    unit.map_or_else(|| resource.fail(), |unit| resource.unit(unit).fail());
    hold(lasts).await;
    unit.map_or_else(|| resource.repair(), |unit| resource.unit(unit).repair());
}

impl World {
    fn index_of(&self, resource: Resource) -> usize {
        self.resources.iter().position(|other| *other == resource).unwrap()
    }

    async fn act(&self, step: &Step, grants: &mut VecDeque<Grant>) -> End {
        let (resources, priority) = (&self.resources, step.priority);
        let mut member = None;
        match step.action {
            Action::Serve { resource, units, time, restarts, balk_at } => {
                let service = serve(resources[resource], time).priority(priority).units(units);
                let service = if restarts { service.restarting() } else { service };
                return service
                    .balk_at(balk_at.unwrap_or(99))
                    .await
                    .map_or(End::Balked, |()| End::Done);
            }
            Action::Request { resource, units } => {
                grants
                    .push_back(request(resources[resource]).priority(priority).units(units).await);
            }
            Action::Nearest { resource, to } => {
                let crew = self.crews[resource].unwrap();
                let grant =
                    crew.request(move |number| number.abs_diff(to)).priority(priority).await;
                member = Some(crew.member(&grant).get());
                grants.push_back(grant);
            }
            Action::Any(ref list) => {
                grants.push_back(
                    request_any(list.iter().map(|&r| resources[r])).priority(priority).await,
                );
            }
            Action::All(both) => {
                grants.extend(request_all(both.map(|r| resources[r])).priority(priority).await)
            }
            Action::Work { with_all, time, restarts } => {
                let Some(newest) = grants.len().checked_sub(1) else { return End::Done };
                let work = work_all(grants.range_mut(if with_all { 0 } else { newest }..), time);
                if restarts {
                    work.restarting().await
                } else {
                    work.await
                }
                return End::Done;
            }
            Action::Hold(time) => {
                hold(time).await;
                return End::Done;
            }
            Action::Release { awaited } => {
                if let Some(released) = grants.pop_front().map(release).filter(|_| awaited) {
                    released.await;
                }
                return End::Done;
            }
            Action::Interrupt(other) => {
                self.customers.get()[other].interrupt(());
                return End::Done;
            }
        }
        End::Got(self.index_of(grants.back().unwrap().resource()), member)
    }

    async fn customer(self, index: usize, customer: Customer) {
        hold_until(customer.arrives).await;
        let mut grants = VecDeque::new();
        for step in &customer.steps {
            let action = self.act(step, &mut grants).within(step.patience.unwrap_or(f64::INFINITY));
            let end =
                if step.interruptible { action.interruptible().await } else { Ok(action.await) };
            let is_work = matches!(step.action, Action::Work { .. });
            let left = grants.back().filter(|_| is_work).map_or(0.0, Grant::work_left);
            let end = match end {
                Ok(end) => end.unwrap_or(End::GaveUp(left)),
                Err(interrupt) => match interrupt.cause::<Preempted>() {
                    Some(lost) => End::Preempted(self.index_of(lost.resource)),
                    None => End::Interrupted(left),
                },
            };
            self.marks.update(|marks| marks.push((now(), index, end)));
        }
    }
}

fn start(script: &Script) -> (Simulation, World) {
    let sim = Simulation::new(1);
    let world = sim.enter(|| {
        let (resources, crews) =
            script.resources.iter().enumerate().map(|(i, s)| make(i, s)).unzip();
        let world =
            World { resources, crews, customers: Var::new(vec![]), marks: Var::new(vec![]) };
        for &plan in &script.outages {
            activate(outage(world.resources[plan.resource], plan));
        }
        let customers = script.customers.iter().cloned().enumerate();
        world
            .customers
            .set(customers.map(|(i, c)| activate(world.clone().customer(i, c)).id()).collect());
        world
    });
    (sim, world)
}

pub fn play(script: &Script) -> Outcome {
    let (mut sim, world) = start(script);
    // With this on the calendar, a deadlock is no fault.
    sim.activate(hold(script.horizon + 1.0));
    let fault = sim.run_until(script.horizon).err();
    if let Some(fault) = &fault {
        assert!(fault.cause().contains("in a wait that cannot be cut short"), "{fault}");
    }
    let is_compared = |name: &str| {
        !["min", "max", "sd", "p50", "p90", "p99"].iter().any(|end| name.ends_with(end))
    };
    // A resource that nothing can suspend has no such tally.
    let counts = (0..world.resources.len()).map(|r| (format!("r{r}.suspended.count"), 0.0));
    let statistics =
        counts.chain(sim.report().values()).filter(|(name, _)| is_compared(name)).collect();
    Outcome {
        marks: sim.enter(|| world.marks.get()),
        fault_at: fault.map(|fault| fault.time()),
        statistics,
    }
}

pub fn marks_without_a_horizon(script: &Script) -> Vec<(f64, usize, End)> {
    let (mut sim, world) = start(script);
    let has_ended = (0..100_000).any(|_| !matches!(sim.step(), Ok(Some(_))));
    assert!(has_ended, "the run does not end: {script:?}");
    sim.enter(|| world.marks.get()).into_iter().filter(|mark| mark.0 < script.horizon).collect()
}
