//! Who is served, stopped or evicted. All rules of a resource are here, for every kind of request.
//!
//! 1. A holder is stopped while one of its units is down, or is off shift with no overtime. It
//!    keeps its units, and goes on before anyone in line.
//! 2. A line is served from its head. Only a `request_all` that cannot have everything is passed.
//! 3. On a preemptive resource, a request for which no free unit will do evicts the least urgent
//!    holders, and no more of them than it needs.

use std::cmp::Reverse;
use std::rc::Rc;

use smallvec::{SmallVec, smallvec};

use super::claim::Stage;
use super::holder;
use super::state::{Group, Resource, State};
use crate::kernel::{Kernel, RequestStep, fail};
use crate::line::{Id, Lane};

/// The resources whose lines a change may have affected.
pub(super) type Affected = SmallVec<[Resource; 4]>;

/// Applies the rules until nobody else can go on. Returns true if anyone was served.
#[cold]
pub(super) fn decide(kernel: &Kernel, mut affected: Affected) -> bool {
    let mut served = false;
    loop {
        affected.iter().for_each(|&resource| served |= resume_stopped(kernel, resource));
        let Some(choice) = choose(kernel, &mut affected) else { return served };
        carry_out(kernel, choice, &mut affected);
        served = true;
    }
}

fn decide_on(kernel: &Kernel, resource: Resource) {
    decide(kernel, smallvec![resource]);
}

/// As `decide`, after a failure or a fall in capacity, which may first have to stop some holders.
pub(super) fn decide_after_loss(kernel: &Kernel, resource: Resource) {
    let mut affected = smallvec![resource];
    let to_stop = holders_to_stop(&resource.state(kernel), kernel.now());
    let groups = to_stop.into_iter().filter_map(|id| take_away(kernel, resource, id, Loss::Stop));
    for group in groups.collect::<Vec<_>>() {
        queue_group(kernel, &group, Stage::Waiting, &mut affected);
    }
    decide(kernel, affected);
}

impl Resource {
    /// Makes a change that can only free units or shorten the line, and then serves the line.
    /// Returns true if anyone was served.
    #[inline]
    pub(super) fn change(self, kernel: &Kernel, change: impl FnOnce(&mut State)) -> bool {
        let (served, is_decided) =
            change_and_serve(&mut self.0.get(kernel).open(kernel), kernel, change);
        if is_decided { served } else { decide(kernel, smallvec![self]) || served }
    }
}

/// What `decide` comes to where nobody is stopped or can be evicted, and the line has only plain
/// requests. Returns whether anyone was served, and whether that was all there was to decide.
///
/// It is a function of its own, since only then does the compiler know that nothing else reaches
/// the state.
#[inline(never)]
fn change_and_serve(
    state: &mut State,
    kernel: &Kernel,
    change: impl FnOnce(&mut State),
) -> (bool, bool) {
    state.advance(kernel.now());
    change(state);
    let (mut served, is_plain) =
        (false, state.only_serves_its_line() && state.line.is_all_in_ring());
    while is_plain
        && let Some(first) = state.line.first_in_ring()
        && state.claim(first).units <= state.free()
    {
        if state.claim(first).details.is_some() {
            return (served, false);
        }
        state.grant(kernel, first);
        served = true;
        // A request for no units never waits, so nobody else can be served.
        if state.free() == 0 {
            break;
        }
    }
    (served, is_plain)
}

/// Returns true if nothing about its own units keeps a holder from using them.
fn has_working_units(state: &State, id: Id) -> bool {
    let capacity = if state.has_overtime { usize::MAX } else { state.capacity };
    let is_available =
        |&unit: &usize| state.units.as_ref().is_none_or(|u| u.is_available(unit, capacity));
    state.failures == 0 && state.claim(id).unit_numbers().iter().all(is_available)
}

/// The most that may be in use, where that and not the units' numbers settles who must stop.
fn limit_on_use(state: &State) -> usize {
    if state.has_overtime || state.units.is_some() { usize::MAX } else { state.capacity }
}

/// The running holders that must stop, in the order of the line.
fn holders_to_stop(state: &State, now: f64) -> Vec<Id> {
    let mut to_stop = Vec::new();
    if state.failures > 0 || state.units.is_some() {
        let running = state.holding().filter(|&id| state.claim(id).is_running());
        to_stop.extend(running.filter(|&id| !has_working_units(state, id)));
    } else if state.in_use > limit_on_use(state) {
        // Those whose work ends in this instant lose nothing, so they go first.
        let mut holders: Vec<_> = state.holders.iter().flatten().rev().map(|key| key.2).collect();
        holders.sort_by_key(|&id| !state.claim(id).job().is_some_and(|job| job.is_finished(now)));
        let units = holders.into_iter().map(|id| (id, state.claim(id).units));
        to_stop = no_more_than_needed(units, state.in_use - state.capacity).unwrap_or_default();
    }
    to_stop.sort_by_key(|&id| state.line.key(id));
    to_stop
}

/// Lets the stopped holders go on that can, in the order of the line. Returns true if any could.
fn resume_stopped(kernel: &Kernel, resource: Resource) -> bool {
    let mut stopped = resource.state(kernel).stopped.clone();
    if stopped.is_empty() {
        return false;
    }
    let (mut state, mut resumed) = (resource.edit(kernel), false);
    stopped.sort_by_key(|&id| state.line.key(id));
    for id in stopped {
        if has_working_units(&state, id)
            && state.in_use + state.claim(id).units <= limit_on_use(&state)
        {
            resumed |= state.claim(id).is_suspended();
            state.resume(kernel, id);
            holder::units_are_back(kernel, resource, &mut state, id);
        }
    }
    resumed
}

/// The first of `holders` that together give up `needed` units, less those that can then be spared.
fn no_more_than_needed(
    mut holders: impl Iterator<Item = (Id, usize)>,
    needed: usize,
) -> Option<Vec<Id>> {
    let (mut chosen, mut total) = (Vec::new(), 0);
    while total < needed {
        chosen.push(holders.next()?);
        total += chosen[chosen.len() - 1].1;
    }
    for index in (0..chosen.len()).rev() {
        if total - chosen[index].1 >= needed {
            total -= chosen.remove(index).1;
        }
    }
    Some(chosen.into_iter().map(|(id, _)| id).collect())
}

/// Whom a request must evict to have `units`, if the capacity were `capacity`. It is empty if free
/// units will do, and `None` if the request cannot be met.
pub(super) fn victims(
    state: &State,
    units: usize,
    priority: i32,
    capacity: usize,
) -> Option<Vec<Id>> {
    let needed = units.saturating_sub(state.free_at(capacity));
    if needed == 0 {
        return Some(Vec::new());
    } else if !state.is_preemptive || state.failures > 0 {
        return None;
    }
    let gives_up = |id: Id| match (&state.units, state.claim(id)) {
        (Some(all), claim) => {
            claim.unit_numbers().iter().filter(|&&unit| all.is_available(unit, capacity)).count()
        }
        (None, claim) => claim.units,
    };
    let less_urgent = state.holders.iter().flatten().rev().take_while(|key| key.0 > priority);
    let less_urgent =
        less_urgent.map(|key| (key.2, gives_up(key.2))).filter(|(_, units)| *units > 0);
    if state.units.is_none() {
        // Nobody begins a job in overtime, so the request must fit beside those it cannot evict.
        let beyond_capacity = state.in_use.saturating_sub(capacity.checked_sub(units)?);
        no_more_than_needed(less_urgent.clone(), beyond_capacity)?;
    }
    no_more_than_needed(less_urgent, needed)
}

/// Holders to evict, each with its resource.
type Victims = Vec<(Resource, Id)>;

/// Whom a `request_all` must evict to have everything, if each resource had this `capacity`.
pub(super) fn victims_of_group(
    kernel: &Kernel,
    group: &Group,
    capacity: impl Fn(&State) -> usize,
) -> Option<Victims> {
    let mut all = Victims::new();
    for (index, &(resource, id)) in group.members.iter().enumerate() {
        let is_same = |member: &&(Resource, Id)| member.0 == resource;
        if !group.members[..index].iter().any(|member| is_same(&member)) {
            let (state, units) =
                (resource.state(kernel), group.members.iter().filter(is_same).count());
            let victims = victims(&state, units, state.line[id].priority, capacity(&state))?;
            all.extend(victims.into_iter().map(|victim| (resource, victim)));
        }
    }
    Some(all)
}

/// Returns true if no line of a `request_all` has a request ahead of it that it may not pass.
pub(super) fn has_its_turn(kernel: &Kernel, group: &Group) -> bool {
    group.members.iter().all(|&(resource, id)| {
        let line = &resource.state(kernel).line;
        line.is_clear_for(line.key(id))
    })
}

/// A request that could be served now.
struct Choice {
    resource: Resource,
    id: Id,
    group: Option<Rc<Group>>,
    victims: Victims,
}

/// The first request in one line that could be served now. The other lines of the groups that could
/// be served are affected too.
fn first_servable(kernel: &Kernel, resource: Resource, affected: &mut Affected) -> Option<Choice> {
    let state = resource.state(kernel);
    let line = &state.line;
    let first_of_lane = |lane: Lane| {
        for key in line.lane(lane).take_while(|&key| line.is_clear_for(key)) {
            let group = state.claim(key.2).group()?;
            // If the units are lacking for this one, they are for those behind it too.
            let victims = victims_of_group(kernel, group, |state| state.capacity)?;
            if has_its_turn(kernel, group) {
                add_members(group, affected);
                return Some((key, victims));
            }
        }
        None
    };
    let passable = line.passable_lanes().filter_map(first_of_lane).min_by_key(|(key, _)| *key);
    let (id, victims) = passable.map(|(key, victims)| (key.2, victims)).or_else(|| {
        let id = line.first()?;
        let victims = victims(&state, state.claim(id).units, line[id].priority, state.capacity)?;
        state.claim(id).group().inspect(|group| add_members(group, affected));
        Some((id, victims.into_iter().map(|victim| (resource, victim)).collect()))
    })?;
    Some(Choice { resource, id, group: state.claim(id).group().cloned(), victims })
}

/// Of the requests that the lines put forward, the most urgent, and then the one that asked first.
fn choose(kernel: &Kernel, affected: &mut Affected) -> Option<Choice> {
    let (mut choices, mut next) = (SmallVec::<[Choice; 2]>::new(), 0);
    while let Some(&resource) = affected.get(next) {
        choices.extend(first_servable(kernel, resource, affected));
        next += 1;
    }
    choices.into_iter().min_by_key(|Choice { resource, id, group, victims }| {
        let state = resource.state(kernel);
        let any = group.as_ref().filter(|group| group.lane == Lane::STRICT);
        // A `request_any` evicts last of all, since serving others may bring it to a free unit.
        // Its lines then compete by how urgent their victims are, and by its own list.
        let victim = any.and(victims.first()).map(|victim| Reverse(state.line[victim.1].priority));
        let listed = any.and_then(|any| any.members.iter().position(|m| m.0 == *resource));
        let (priority, since) = (state.line[*id].priority, state.line[*id].since.to_bits());
        (victim.is_some(), priority, since, victim, listed, resource.0.order_of_making())
    })
}

fn add_members(group: &Group, affected: &mut Affected) {
    for (resource, _) in &group.members {
        if !affected.contains(resource) {
            affected.push(*resource);
        }
    }
}

fn carry_out(kernel: &Kernel, choice: Choice, affected: &mut Affected) {
    let Choice { resource, id, group, victims } = choice;
    let evict = |(resource, victim)| take_away(kernel, resource, victim, Loss::Evict);
    let evicted_groups: Vec<_> = victims.into_iter().filter_map(evict).collect();
    let alone = [(resource, id)];
    for &member in group.as_ref().map_or(&alone[..], |group| &group.members) {
        if member == (resource, id) || group.as_ref().is_some_and(|all| all.lane != Lane::STRICT) {
            grant(kernel, member.0, member.1);
        } else {
            member.0.edit(kernel).vacate(member.1);
        }
    }
    evicted_groups.iter().for_each(|group| queue_group(kernel, group, Stage::Waiting, affected));
}

fn grant(kernel: &Kernel, resource: Resource, id: Id) {
    let preferred = preferred_unit(kernel, resource, id);
    let mut state = resource.edit(kernel);
    if let Some(unit) = preferred {
        state.claim_mut(id).details_mut().unit_numbers.push(unit);
    }
    match state.claim(id).stage {
        Stage::Suspended => state.grant_again(kernel, id),
        _ => state.grant(kernel, id),
    }
}

/// The free member of a crew to which a request gives the least key, and of equals the first.
fn preferred_unit(kernel: &Kernel, resource: Resource, id: Id) -> Option<usize> {
    let state = resource.state(kernel);
    let key = state.claim(id).details.as_ref()?.preference.as_ref()?.upgrade()?;
    let free: Vec<_> = state.units.as_ref()?.free(state.capacity).collect();
    let site = state.line[id].waiter.site;
    drop(state);
    let keys: Vec<_> = free.into_iter().map(|unit| (key(unit), unit)).collect();
    if keys.iter().any(|(key, _)| key.is_nan()) {
        fail(site, "the key of this request is NaN for a member of the crew. Look for 0.0 / 0.0");
    }
    keys.into_iter()
        .reduce(|best, next| if next.0 < best.0 { next } else { best })
        .map(|best| best.1)
}

/// Puts every member of a group in its line. Any that has been granted gives its units back.
pub(super) fn queue_group(kernel: &Kernel, group: &Group, stage: Stage, affected: &mut Affected) {
    for &(resource, id) in &group.members {
        let mut state = resource.edit(kernel);
        state.vacate(id);
        state.join_line(id, stage, group.lane);
    }
    add_members(group, affected);
}

#[derive(Clone, Copy, PartialEq)]
enum Loss {
    /// The holder keeps its units, but cannot use them.
    Stop,
    /// The units go to another.
    Evict,
}

/// Stops or evicts a running claim. Returns its group, if that must now go back to its lines.
fn take_away(kernel: &Kernel, resource: Resource, id: Id, loss: Loss) -> Option<Rc<Group>> {
    let (mut state, now) = (resource.edit(kernel), kernel.now());
    state.symptoms.any_grant_was_kept = true;
    if state.claim(id).stage == Stage::Granted {
        // Its process has not resumed, so it waits on as if nothing had happened.
        let group = state.claim(id).group().cloned();
        state.vacate(id);
        if group.is_none() {
            state.join_line(id, Stage::Waiting, Lane::STRICT);
        }
        return group;
    }
    match loss {
        Loss::Stop => state.stop(id),
        Loss::Evict => state.vacate(id),
    }
    let step = if loss == Loss::Stop { RequestStep::Stopped } else { RequestStep::Evicted };
    state.publish(kernel, id, step);
    if state.claim(id).job().is_some_and(|job| !job.is_finished(now)) {
        // Work that is held up again before any time has passed counts once.
        let is_new = state.claim_mut(id).details_mut().resumed_at != Some(now);
        if is_new {
            state.count_preempted(kernel, id);
        }
        state.suspend_job(now, id);
        state.line[id].waiter.wake(kernel);
    } else {
        holder::notify(kernel, resource, &mut state, id, decide_on);
    }
    None
}

/// Makes the running process the holder of a claim. Returns true if it owes the holder a notice.
fn change_holder(kernel: &Kernel, resource: Resource, state: &mut State, id: Id) -> bool {
    let had_notice = holder::retract_notice(kernel, state, id);
    state.claim_mut(id).details_mut().first_notice_at = None;
    if state.usage.shares.is_some() {
        holder::follow(kernel, resource, state, id);
    }
    had_notice
}

/// Joins a job that has just been given to a claim to the claim's fate: if the units are stopped or
/// gone, the job waits for them.
pub(super) fn begin_job(kernel: &Kernel, resource: Resource, state: &mut State, id: Id) {
    let had_notice = change_holder(kernel, resource, state, id);
    if state.claim(id).stage != Stage::Holding {
        if had_notice {
            state.count_preempted(kernel, id);
        }
        state.suspend_job(kernel.now(), id);
    }
}

/// For a claim whose waiter has just been set to another process, which now hears of its losses.
pub(super) fn adopt(kernel: &Kernel, resource: Resource, state: &mut State, id: Id) {
    if change_holder(kernel, resource, state, id) && state.claim(id).stage != Stage::Holding {
        holder::notify(kernel, resource, state, id, decide_on);
    }
}
