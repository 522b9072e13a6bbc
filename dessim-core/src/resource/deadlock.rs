//! Finding processes that wait for units which only they could free.
//!
//! It is assumed that everyone else ends and frees everything. Whoever could then be served is
//! crossed off and frees theirs in turn. Those who are left are stuck.

use std::cell::{Ref, RefCell};
use std::collections::{BTreeMap, BTreeSet, HashMap, VecDeque};
use std::fmt::Write;

use super::state::{Resource, State};
use crate::kernel::{Error, Kernel, ProcessId, Site, line};
use crate::line::Id;
use crate::process::is_any_process_awaited;
use crate::stats::{Cause, Concern, Part, Registry, Warnings};

#[derive(Default)]
pub(super) struct Resources(pub RefCell<Vec<Resource>>);

impl Part for Resources {
    fn warn(&self, kernel: &Kernel, warnings: &mut Warnings) {
        if let Some((_, _, text)) = kernel.fault().is_none().then(|| find(kernel)).flatten() {
            warnings.add(Concern::Deadlock, "", text);
        }
    }
}

/// For a run that has stalled.
pub(crate) fn check(kernel: &Kernel) -> Result<(), Error> {
    find(kernel).map_or(Ok(()), |(process, site, text)| {
        Err(kernel.record_fault(process, Some(line(site)), text))
    })
}

/// A process that waits only for units and for other processes.
#[derive(Default)]
struct Suspect {
    /// Claims, as (resource's index, place).
    holds: Vec<(usize, Id)>,
    wants: Vec<(usize, Id)>,
    joins: Vec<(ProcessId, Site)>,
    /// The parts of a `request_all` that could not be had yet.
    missing: usize,
}

/// One resource as the search sees it.
struct Availability<'a> {
    name: &'a str,
    state: Ref<'a, State>,
    /// Held by suspects.
    held: usize,
    /// The suspects in line that have not been crossed off, and the passable ones already passed.
    line: VecDeque<Id>,
    passed: Vec<Id>,
}

type Suspects = BTreeMap<ProcessId, Suspect>;

fn find(kernel: &Kernel) -> Option<(ProcessId, Site, String)> {
    let resources = Registry::singleton::<Resources>(kernel).0.borrow();
    // Every run ends with this search, and mostly no cycle can have anybody on it.
    let has_stuck_holder = |resource: &Resource| {
        let state = resource.state(kernel);
        state.holding().any(|id| !kernel.has_notice(state.line[id].waiter.process))
    };
    if !resources.iter().any(has_stuck_holder) && !is_any_process_awaited(kernel) {
        return None;
    }
    let mut suspects = suspects(kernel);
    let mut availabilities: Vec<_> = (resources.iter().enumerate())
        .map(|(index, r)| open(kernel, *r, index, &mut suspects))
        .collect();
    cross_off(&mut suspects, &mut availabilities);
    keep_cycles(&mut suspects, &availabilities);
    let (&first, suspect) = suspects.first_key_value()?;
    let site = suspect.wants.first().map_or_else(
        || suspect.joins[0].1,
        |&(r, id)| availabilities[r].state.line[id].waiter.site,
    );
    Some((first, site, describe(kernel, &suspects, &availabilities)))
}

fn suspects(kernel: &Kernel) -> Suspects {
    let unscheduled: BTreeSet<_> =
        kernel.unscheduled().into_iter().map(|(process, _)| process).collect();
    let (waits, mut suspects) = (Registry::waits(kernel), Suspects::new());
    for wait in waits.iter().filter(|wait| unscheduled.contains(&wait.process)) {
        let suspect = suspects.entry(wait.process).or_default();
        if let Cause::Process(other) = wait.cause {
            suspect.joins.push((other, wait.site));
        }
    }
    waits
        .iter()
        .filter(|wait| wait.cause == Cause::Other)
        .for_each(|wait| _ = suspects.remove(&wait.process));
    suspects
}

fn open<'a>(
    kernel: &'a Kernel,
    resource: Resource,
    index: usize,
    suspects: &mut Suspects,
) -> Availability<'a> {
    let named = resource.0.get(kernel);
    let (state, mut held, mut line) = (named.state.borrow(), 0, Vec::new());
    for id in state.holding().filter(|_| !state.grants_travel) {
        if let Some(suspect) = suspects.get_mut(&state.line[id].waiter.process) {
            suspect.holds.push((index, id));
            held += state.line[id].entry.units;
        }
    }
    for (id, place) in state.line.waiting() {
        if let Some(suspect) = suspects.get_mut(&place.waiter.process) {
            suspect.wants.push((index, id));
            suspect.missing += usize::from(!place.is_strict());
            line.push(id);
        }
    }
    line.sort_by_key(|&id| state.line.key(id));
    Availability { name: &named.name, state, held, line: line.into(), passed: Vec::new() }
}

fn cross_off(suspects: &mut Suspects, availabilities: &mut [Availability]) {
    let mut joiners = HashMap::<ProcessId, Vec<ProcessId>>::new();
    for (&process, suspect) in suspects.iter() {
        suspect
            .joins
            .iter()
            .for_each(|(other, _)| joiners.entry(*other).or_default().push(process));
    }
    let mut free: Vec<_> =
        joiners.keys().copied().filter(|other| !suspects.contains_key(other)).collect();
    let mut to_do: BTreeSet<_> = (0..availabilities.len()).collect();
    loop {
        if let Some(process) = free.pop() {
            free.extend(joiners.remove(&process).unwrap_or_default());
            let Suspect { holds, wants, .. } = suspects.remove(&process).unwrap_or_default();
            holds.iter().for_each(|&(r, id)| {
                availabilities[r].held -= availabilities[r].state.line[id].entry.units
            });
            to_do.extend(holds.iter().chain(&wants).map(|(r, _)| r));
        } else if let Some(r) = to_do.pop_first() {
            availabilities[r].serve(suspects, &mut free);
        } else {
            return;
        }
    }
}

impl Availability<'_> {
    /// Adds to `free` the suspects that could be served with what the others do not hold.
    fn serve(&mut self, suspects: &mut Suspects, free: &mut Vec<ProcessId>) {
        let (line, peak) = (&self.state.line, self.state.peak());
        // Too small a capacity is no deadlock, and has a warning of its own.
        let possible = |units: usize| units > peak || units <= peak.saturating_sub(self.held);
        while let Some(&id) = self.line.front() {
            let process = line[id].waiter.process;
            if !line[id].is_strict() {
                self.passed.push(id);
            } else if possible(line[id].entry.units) {
                free.push(process);
            } else if suspects.contains_key(&process) {
                break;
            }
            self.line.pop_front();
        }
        for id in if possible(1) { std::mem::take(&mut self.passed) } else { Vec::new() } {
            if let Some(suspect) = suspects.get_mut(&line[id].waiter.process) {
                suspect.missing -= 1;
                free.extend((suspect.missing == 0).then_some(line[id].waiter.process));
            }
        }
    }
}

/// Leaves out those who are only stuck behind the deadlock: whom nobody waits for.
fn keep_cycles(suspects: &mut Suspects, availabilities: &[Availability]) {
    loop {
        let wanted: BTreeSet<_> = suspects
            .values()
            .flat_map(|s| &s.wants)
            .map(|&(r, _)| r)
            .filter(|&r| availabilities[r].held > 0)
            .collect();
        let joined: BTreeSet<_> =
            suspects.values().flat_map(|s| &s.joins).map(|(other, _)| *other).collect();
        let before = suspects.len();
        suspects.retain(|process, s| {
            joined.contains(process) || s.holds.iter().any(|(r, _)| wanted.contains(r))
        });
        if suspects.len() == before {
            return;
        }
    }
}

const MOST_NAMED: usize = 20;

fn describe(kernel: &Kernel, suspects: &Suspects, availabilities: &[Availability]) -> String {
    let claim = |&(r, id): &(usize, Id)| {
        let place = &availabilities[r].state.line[id];
        let units = if place.entry.units > 1 {
            format!("{} of ", place.entry.units)
        } else {
            String::new()
        };
        format!("{units}`{}` ({})", availabilities[r].name, line(place.waiter.site))
    };
    let asked = suspects
        .values()
        .flat_map(|suspect| &suspect.wants)
        .map(|&(r, id)| availabilities[r].state.line[id].since);
    let since = asked
        .reduce(f64::max)
        .map(|time| format!(", the last since time {time:.4}"))
        .unwrap_or_default();
    let mut text =
        format!("a deadlock: these processes wait for what only they could free{since}.\n");
    for (&process, suspect) in suspects.iter().take(MOST_NAMED) {
        let holds: Vec<_> = suspect.holds.iter().take(MOST_NAMED).map(claim).collect();
        let joins = suspect
            .joins
            .iter()
            .map(|&(other, site)| format!("the end of {} ({})", kernel.label(other), line(site)));
        let wants: Vec<_> = suspect.wants.iter().map(claim).chain(joins).take(MOST_NAMED).collect();
        let holds = if holds.is_empty() { "nothing".into() } else { holds.join(", ") };
        _ = writeln!(
            text,
            "  {} holds {holds},\n    and waits for {}.",
            kernel.label(process),
            wants.join(", ")
        );
    }
    if suspects.len() > MOST_NAMED {
        _ = writeln!(text, "  And {} more.", suspects.len() - MOST_NAMED);
    }
    text + "Take the resources together with `request_all`, or always in the same order"
}
