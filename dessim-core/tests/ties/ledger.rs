//! A naive account of what each process is doing, and the invariants checked against it.
//!
//! From outside, a wait that is met but has not resumed looks like one that still waits. So each
//! check searches for a way to sort the open waits into met and unmet that explains every number
//! the library shows and leaves nobody waiting who could be served. Once an instant has `settled`,
//! no wait may be met without having resumed.

use std::cell::RefCell;
use std::collections::{BTreeMap, BTreeSet};
use std::rc::Weak;

use dessim_core::prelude::*;

pub const RESOURCES: usize = 4;
pub const PREEMPTIVE: usize = 1;
pub const LIFO: usize = 2;
pub const RANDOM: usize = 3;
pub const SHELF_ROOM: usize = 3;
pub const TANK_ROOM: usize = 5;

#[derive(Clone, Copy)]
pub struct World {
    pub resources: [Resource; RESOURCES],
    pub shelf: Store<Item>,
    pub tank: Container,
    pub dial: Var<usize>,
    pub bell: Signal,
}

#[derive(Clone, Debug)]
pub enum Doing {
    Ask { at: usize, units: usize },
    Work { at: usize, units: usize },
    AskAll([usize; 2]),
    AskAny([usize; 2]),
    Keep { grants: Weak<Vec<Grant>>, units: usize },
    Put(usize),
    Get(usize),
    GetWhere { parity: usize },
    Fill(usize),
    Drain(usize),
    Until { dial: usize, free: usize },
    Listen { rung: bool },
}

#[derive(Clone, Debug)]
pub struct Entry {
    pub doing: Doing,
    pub priority: i32,
    pub order: usize,
}

#[derive(Debug, Default)]
pub struct Ledger {
    pub open: BTreeMap<usize, Entry>,
    pub serial: usize,
    /// The items that exist, in the store or on their way in or out.
    pub items: BTreeSet<usize>,
    /// What finished puts and gets may have left in the tank. There are several possibilities
    /// after a put was dropped, since it may have been admitted.
    pub amounts: BTreeSet<isize>,
}

thread_local!(pub static LEDGER: RefCell<Ledger> = RefCell::default());

pub fn serial() -> usize {
    LEDGER.with_borrow_mut(|ledger| {
        ledger.serial += 1;
        ledger.serial
    })
}

pub struct Item(pub usize);

impl Item {
    pub fn new() -> Self {
        let id = serial();
        LEDGER.with_borrow_mut(|ledger| ledger.items.insert(id));
        Self(id)
    }
}

impl Drop for Item {
    fn drop(&mut self) {
        assert!(LEDGER.with_borrow_mut(|ledger| ledger.items.remove(&self.0)));
    }
}

/// An entry that stays in the ledger for as long as this lives.
pub struct Open(usize);

impl Open {
    pub fn new(doing: Doing, priority: i32) -> Self {
        let order = serial();
        LEDGER
            .with_borrow_mut(|ledger| ledger.open.insert(order, Entry { doing, priority, order }));
        Self(order)
    }

    pub fn edit(&self, change: impl FnOnce(&mut Entry)) {
        LEDGER.with_borrow_mut(|ledger| change(ledger.open.get_mut(&self.0).unwrap()));
    }

    /// Ends a put or get that changed the tank by `change`.
    pub fn pour(self, change: isize) {
        LEDGER.with_borrow_mut(|ledger| {
            ledger.open.remove(&self.0);
            ledger.amounts = ledger.amounts.iter().map(|amount| amount + change).collect();
        });
    }
}

impl Drop for Open {
    fn drop(&mut self) {
        LEDGER.with_borrow_mut(|ledger| {
            if let Some(Entry { doing: Doing::Fill(n), .. }) = ledger.open.remove(&self.0) {
                let admitted: Vec<_> = ledger.amounts.iter().map(|a| a + n as isize).collect();
                ledger.amounts.extend(admitted);
            }
        });
    }
}

/// The first invariant that does not hold, with the state that breaks it.
pub fn check(world: &World, settled: bool) -> Result<(), String> {
    LEDGER.with_borrow_mut(|ledger| {
        let mut entries: Vec<_> = ledger.open.values().cloned().collect();
        entries.sort_by_key(|entry| (entry.priority, entry.order));
        let broken = if !units_add_up(world, &entries, settled, &mut Vec::new()) {
            "units"
        } else if !items_add_up(world, &entries, &ledger.items, settled) {
            "items"
        } else if !amounts_add_up(world, &entries, &mut ledger.amounts, settled) {
            "amounts"
        } else if settled && entries.iter().any(|entry| overslept(world, entry)) {
            "wakes"
        } else {
            return Ok(());
        };
        let resources =
            world.resources.map(|r| (r.capacity(), r.in_use(), r.queue_len(), r.is_down()));
        Err(format!(
            "{broken} are wrong at {} (settled: {settled})\n(capacity, in use, queue, down): \
             {resources:?}\nshelf {}, tank {}\n{ledger:?}",
            now(),
            world.shelf.len(),
            world.tank.level()
        ))
    })
}

fn overslept(world: &World, entry: &Entry) -> bool {
    match entry.doing {
        Doing::Until { dial, free } => condition(world, dial, free),
        Doing::Listen { rung } => rung,
        _ => false,
    }
}

pub fn condition(world: &World, dial: usize, free: usize) -> bool {
    world.dial.get() == dial && world.resources[free].available() > 0
        || world.shelf.len() + world.tank.level() as usize == dial + 3
}

/// An entry's part in one resource.
#[derive(Clone, Copy)]
struct Claim<'a> {
    entry: &'a Entry,
    at: usize,
    units: usize,
    holds: bool,
}

/// Every state that `entry` could be in.
fn readings<'a>(world: &World, entry: &'a Entry, settled: bool) -> Vec<Vec<Claim<'a>>> {
    let claims = |places: &[usize], units, holds| -> Vec<_> {
        places.iter().map(|&at| Claim { entry, at, units, holds }).collect()
    };
    let (mut lasting, passing) = match &entry.doing {
        &Doing::Ask { at, units } => {
            (vec![claims(&[at], units, false)], vec![claims(&[at], units, true)])
        }
        // Work that ends in this instant may have given up its units already.
        &Doing::Work { at, units } => {
            (vec![claims(&[at], units, false), claims(&[at], units, true)], vec![vec![]])
        }
        Doing::AskAll(all) => (vec![claims(all, 1, false)], vec![claims(all, 1, true)]),
        Doing::AskAny(any) => {
            (vec![claims(any, 1, false)], any.map(|at| claims(&[at], 1, true)).into())
        }
        Doing::Keep { grants, units } => {
            let grants = grants.upgrade().unwrap();
            let place = |g: &Grant| world.resources.iter().position(|r| *r == g.resource());
            // A holder keeps a unit that is down, but does not use it.
            let is_in_use = |g: &&Grant| g.is_held() && !g.resource().is_down();
            let held: Vec<_> = grants.iter().filter(is_in_use).filter_map(place).collect();
            (vec![claims(&held, *units, true)], vec![])
        }
        _ => (vec![vec![]], vec![]),
    };
    if !settled {
        lasting.extend(passing);
    }
    lasting
}

fn units_add_up<'a>(
    world: &World,
    entries: &'a [Entry],
    settled: bool,
    claims: &mut Vec<Claim<'a>>,
) -> bool {
    let Some((entry, rest)) = entries.split_first() else {
        return (0..RESOURCES).all(|at| explains(world, claims, at, settled));
    };
    let known = claims.len();
    readings(world, entry, settled).into_iter().any(|reading| {
        claims.truncate(known);
        claims.extend(reading);
        units_add_up(world, rest, settled, claims)
    })
}

fn explains(world: &World, claims: &[Claim], at: usize, settled: bool) -> bool {
    let resource = world.resources[at];
    let here = |holds| claims.iter().filter(move |c| c.at == at && c.holds == holds);
    let in_use: usize = here(true).map(|c| c.units).sum();
    let capacity = if resource.is_down() { 0 } else { resource.capacity() };
    if (in_use, here(false).count()) != (resource.in_use(), resource.queue_len())
        || resource.available() != capacity.saturating_sub(in_use)
        || settled && resource.is_down() && in_use > 0
    {
        return false;
    }
    // Whether a waiter may be ahead of `claim` in its line, other than one it may overtake.
    let blocked = |claim: &Claim| {
        let rank = |e: &Entry| (e.priority, if claim.at == LIFO { !e.order } else { e.order });
        claims.iter().any(|other| {
            let drawn_first = claim.at == RANDOM
                && other.entry.priority == claim.entry.priority
                && other.units > world.resources[RANDOM].available();
            other.at == claim.at
                && !other.holds
                && !matches!(other.entry.doing, Doing::AskAll(_))
                && match claim.at {
                    RANDOM => drawn_first || other.entry.priority < claim.entry.priority,
                    _ => rank(other.entry) < rank(claim.entry),
                }
        })
    };
    let could_be_served = |claim: &Claim| match claim.entry.doing {
        Doing::AskAll(all) => all
            .iter()
            .all(|&at| world.resources[at].available() > 0 && !blocked(&Claim { at, ..*claim })),
        _ => {
            let evicts = at == PREEMPTIVE && !matches!(claim.entry.doing, Doing::AskAny(_));
            let stays = |holder: &&Claim| !evicts || holder.entry.priority <= claim.entry.priority;
            let staying: usize = here(true).filter(stays).map(|c| c.units).sum();
            staying + claim.units <= capacity && !blocked(claim)
        }
    };
    !here(false).any(could_be_served)
}

/// Every way to split `entries` into those that are met and those that wait.
fn splits(entries: Vec<&Doing>, settled: bool) -> impl Iterator<Item = [Vec<&Doing>; 2]> {
    (0..if settled { 1 } else { 1 << entries.len() }).map(move |met: usize| {
        [1, 0].map(|bit| {
            let part = entries.iter().enumerate().filter(|(i, _)| met >> i & 1 == bit);
            part.map(|(_, doing)| *doing).collect()
        })
    })
}

fn items_add_up(world: &World, entries: &[Entry], items: &BTreeSet<usize>, settled: bool) -> bool {
    let concerns = |d: &&Doing| matches!(d, Doing::Put(_) | Doing::Get(_) | Doing::GetWhere { .. });
    let len = world.shelf.len();
    splits(entries.iter().map(|e| &e.doing).filter(concerns).collect(), settled).any(
        |[met, waiting]| {
            let wanted = |doing: &&Doing| match doing {
                Doing::Get(n) => *n,
                Doing::GetWhere { .. } => 1,
                _ => 0,
            };
            let handed: usize = met.iter().map(wanted).sum();
            let outside = |id| waiting.iter().any(|d| matches!(d, Doing::Put(put) if *put == id));
            let inside: Vec<_> = items.iter().filter(|id| !outside(**id)).collect();
            let first_getter_fits = waiting.iter().find_map(|doing| match doing {
                Doing::Get(n) => Some(*n <= len),
                Doing::GetWhere { parity } => {
                    let matches = inside.iter().filter(|id| **id % 2 == *parity).count();
                    (matches > handed).then_some(true)
                }
                _ => None,
            });
            let putter_waits = waiting.iter().any(|doing| matches!(doing, Doing::Put(_)));
            inside.len() == len + handed
                && inside.len() <= SHELF_ROOM
                && first_getter_fits != Some(true)
                && !(putter_waits && inside.len() < SHELF_ROOM)
        },
    )
}

fn amounts_add_up(
    world: &World,
    entries: &[Entry],
    amounts: &mut BTreeSet<isize>,
    settled: bool,
) -> bool {
    let fill = |doing: &&Doing| if let Doing::Fill(n) = doing { Some(*n) } else { None };
    let drain = |doing: &&Doing| if let Doing::Drain(n) = doing { Some(*n) } else { None };
    let concerned = entries.iter().map(|e| &e.doing).filter(|d| fill(d).or(drain(d)).is_some());
    let level = world.tank.level() as usize;
    let explained = splits(concerned.collect(), settled).filter_map(|[met, waiting]| {
        let inside = level + met.iter().filter_map(drain).sum::<usize>();
        let amount = inside as isize - met.iter().filter_map(fill).sum::<usize>() as isize;
        let sound = amounts.contains(&amount)
            && inside <= TANK_ROOM
            && waiting.iter().find_map(drain).is_none_or(|n| n > level)
            && waiting.iter().find_map(fill).is_none_or(|n| inside + n > TANK_ROOM);
        sound.then_some(amount)
    });
    let explained: BTreeSet<_> = explained.collect();
    let sound = !explained.is_empty();
    if sound && !settled {
        *amounts = explained;
    }
    sound
}
