//! The observer that makes the film of a run from its facts.

use std::collections::HashMap;

use dessim_core::__private::harness::facts::{
    Fact, Observer, Purpose, RequestFact, RequestStep, StockStep, Subject, process_name,
    process_number,
};
use dessim_core::ProcessId;
use indexmap::IndexSet;

use crate::clip::{NAME, clip};
use crate::study::film::{Customer, Film, Phase, Station, Visit};

const MOST_STATIONS: usize = 24;
const MOST_CUSTOMERS: usize = 500;
/// Of phases of visits and changes of stations together.
const MOST_ENTRIES: usize = 6_000;
/// A run in which little happens at any station is not followed for ever.
const MOST_NOTICES: usize = 100_000;

/// A request by its station and number, or the wait of a process at a stock.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Key {
    Request(usize, u64),
    Stock(usize, ProcessId),
}

#[derive(Default)]
pub struct Camera {
    film: Film,
    /// The names of all stations, those beyond the limit too.
    stations: IndexSet<String>,
    names: IndexSet<String>,
    customers: HashMap<ProcessId, usize>,
    classes: HashMap<ProcessId, usize>,
    /// The visits that are not over, by their places in the film.
    open: HashMap<Key, usize>,
    entries: usize,
    notices: usize,
    /// The time of the last fact. `Film::end` is that of the instant before it.
    now: f64,
}

impl Camera {
    /// The film of a run that has ended at the time `end`.
    pub fn finish(mut self, end: f64) -> Film {
        let film = &mut self.film;
        film.end = if film.is_cut { film.end } else { end };
        film.names = self.names.iter().map(|name| clip(name, NAME)).collect();
        film.stations_left_out = self.stations.len() - film.stations.len();
        film.visits.retain(|visit| !visit.3.is_empty());
        // Six digits tell all times apart that an eye can.
        let scale = libm::exp10(6.0 - libm::log10(film.end.max(1e-100)).ceil());
        let changes =
            film.stations.iter_mut().flat_map(|one| &mut one.changes).map(|one| &mut one.0);
        let phases =
            film.visits.iter_mut().flat_map(|visit| &mut visit.3).map(|phase| &mut phase.0);
        let ends = film.customers.iter_mut().flat_map(|customer| &mut customer.3);
        for time in changes.chain(phases).chain(ends).chain([&mut film.end]) {
            *time = (*time * scale).round() / scale;
        }
        self.film
    }

    fn station(&mut self, name: &str, is_stock: bool) -> Option<usize> {
        let place = self
            .stations
            .get_index_of(name)
            .unwrap_or_else(|| self.stations.insert_full(name.into()).0);
        if place == self.film.stations.len() && place < MOST_STATIONS {
            self.film.stations.push(Station { name: name.into(), is_stock, changes: Vec::new() });
        }
        (place < MOST_STATIONS).then_some(place)
    }

    fn change(&mut self, station: usize, amount: f64, down: usize) {
        let changes = &mut self.film.stations[station].changes;
        changes.pop_if(|last| last.0 == self.now);
        changes.push((self.now, amount, down));
        self.entries += 1;
    }

    fn customer(&mut self, process: ProcessId) -> usize {
        *self.customers.entry(process).or_insert_with(|| {
            let name = self.names.insert_full(process_name(process).unwrap_or_default()).0;
            let class = self.classes.get(&process).copied();
            self.film.customers.push(Customer(name, process_number(process), class, None));
            self.film.customers.len() - 1
        })
    }

    /// The place in the film of the visit that has this key, which begins if it has not yet.
    fn visit(&mut self, key: Key, process: ProcessId, units: usize) -> usize {
        let (Key::Request(station, _) | Key::Stock(station, _)) = key;
        self.open.get(&key).copied().unwrap_or_else(|| {
            let customer = self.customer(process);
            self.film.visits.push(Visit(customer, station, units, Vec::new()));
            *self.open.entry(key).or_insert(self.film.visits.len() - 1)
        })
    }

    /// Begins a phase of a visit. It takes the place of one that has lasted no time.
    fn set(&mut self, visit: usize, time: f64, phase: Phase) {
        let phases = &mut self.film.visits[visit].3;
        phases.pop_if(|last| last.0 >= time);
        if phases.last().is_none_or(|last| last.1 != phase) {
            phases.push((time, phase));
            self.entries += 1;
        }
    }

    fn end(&mut self, key: Key, visit: usize, phase: Phase) {
        self.set(visit, self.now, phase);
        self.open.remove(&key);
    }

    /// Changes the phase of all that `process` holds.
    fn shift(&mut self, process: ProcessId, from: Phase, to: Phase) {
        let Some(&customer) = self.customers.get(&process) else { return };
        let is_meant = |visit: &Visit| visit.0 == customer && visit.phase() == Some(from);
        let own: Vec<_> = self
            .open
            .values()
            .copied()
            .filter(|&visit| is_meant(&self.film.visits[visit]))
            .collect();
        own.into_iter().for_each(|visit| self.set(visit, self.now, to));
    }

    fn request(&mut self, RequestFact { process, resource, number, units, step, .. }: RequestFact) {
        let Some(station) = self.station(resource, false) else { return };
        let key = Key::Request(station, number);
        if step != RequestStep::Asked && !self.open.contains_key(&key) {
            return;
        }
        let visit = self.visit(key, process, units);
        match step {
            RequestStep::Asked | RequestStep::Evicted => self.set(visit, self.now, Phase::Waits),
            RequestStep::Granted { at } => self.set(visit, at, Phase::Works),
            RequestStep::Resumed => self.set(visit, self.now, Phase::Works),
            RequestStep::Stopped => self.set(visit, self.now, Phase::Stopped),
            // One process may ask, and hand the grant to another.
            RequestStep::Used => {
                self.film.visits[visit].0 = self.customer(process);
                if self.film.visits[visit].phase() == Some(Phase::Blocked) {
                    self.set(visit, self.now, Phase::Works);
                }
            }
            RequestStep::GaveUp | RequestStep::GaveUpWork => self.end(key, visit, Phase::Quits),
            RequestStep::Balked => self.end(key, visit, Phase::Balks),
            RequestStep::Released { was_cut_short: true } => self.end(key, visit, Phase::Evicted),
            RequestStep::Released { .. } => self.end(key, visit, Phase::Done),
            // As in the event log, a request for any of several counts where it is met.
            RequestStep::PassedOver => {
                self.end(key, visit, Phase::Done);
                self.film.visits[visit].3.clear();
            }
            _ => {}
        }
    }

    fn stock(&mut self, name: &str, process: ProcessId, phase: Phase) {
        let Some(key) = self.station(name, true).map(|station| Key::Stock(station, process)) else {
            return;
        };
        match (self.visit(key, process, 0), phase) {
            (visit, Phase::Waits) => self.set(visit, self.now, phase),
            (visit, _) => self.end(key, visit, phase),
        }
    }
}

impl Observer for Camera {
    fn observe(&mut self, time: f64, fact: &Fact) {
        if self.film.is_cut {
            return;
        } else if time > self.now {
            self.film.end = std::mem::replace(&mut self.now, time);
        }
        match *fact {
            Fact::Request(request) => self.request(request),
            Fact::Resource(resource) => {
                if let Some(station) = self.station(resource.name, false) {
                    // The limit is the same for all sizes of `usize`.
                    self.change(
                        station,
                        resource.capacity.min(1 << 30) as f64,
                        resource.down.min(1 << 30),
                    );
                }
            }
            Fact::Stock(stock) => {
                if let Some(station) = self.station(stock.name, true) {
                    self.change(station, stock.level, 0);
                }
                match stock.step {
                    StockStep::Put => self.stock(stock.name, stock.process, Phase::Puts),
                    StockStep::Got => self.stock(stock.name, stock.process, Phase::Takes),
                    StockStep::GaveUp => self.stock(stock.name, stock.process, Phase::Quits),
                    StockStep::Changed => {}
                }
            }
            Fact::WaitBegins { process, subject, .. } => {
                self.shift(process, Phase::Works, Phase::Blocked);
                if let Subject::Get(name) | Subject::Put(name) = subject {
                    self.stock(name, process, Phase::Waits);
                }
            }
            Fact::NoticeBegins(_) => self.notices += 1,
            Fact::TimerFiled(timer) if timer.purpose != Purpose::Deadline => {
                self.shift(timer.process, Phase::Blocked, Phase::Works);
            }
            Fact::ClassSet { process, class } => {
                let class = self.names.insert_full(class.into()).0;
                self.classes.insert(process, class);
                if let Some(&own) = self.customers.get(&process) {
                    self.film.customers[own].2 = Some(class);
                }
            }
            Fact::ProcessEnded { process, .. } => {
                self.classes.remove(&process);
                if let Some(own) = self.customers.remove(&process) {
                    self.film.customers[own].3 = Some(time);
                }
            }
            _ => {}
        }
        self.film.is_cut = self.entries > MOST_ENTRIES
            || self.film.customers.len() > MOST_CUSTOMERS
            || self.notices > MOST_NOTICES;
    }

    fn has_seen_enough(&self) -> bool {
        self.film.is_cut
    }
}
