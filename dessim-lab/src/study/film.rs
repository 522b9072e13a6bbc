//! The film of a run: where its first customers waited and were served, for the map of the flow and
//! its animation.
//!
//! These types are part of the format of a result folder, and go into the page as they are. Those
//! of which there are many are tuples, to keep both small.

use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Film {
    /// It is complete from time 0 up to this time.
    pub end: f64,
    /// True if the run went on after that.
    pub is_cut: bool,
    pub stations: Vec<Station>,
    /// How many further stations there were.
    pub stations_left_out: usize,
    /// The names of processes and classes.
    pub names: Vec<String>,
    pub customers: Vec<Customer>,
    /// In the order of asking.
    pub visits: Vec<Visit>,
}

/// A resource, a store or a container.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Station {
    pub name: String,
    pub is_stock: bool,
    /// From each time on: the units on duty, or the level of a stock, and how many units are down.
    pub changes: Vec<(f64, f64, usize)>,
}

/// A process that has come to a station: the place of its name in `Film::names`, its number, that
/// of its class, and when it ended.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Customer(pub usize, pub u64, pub Option<usize>, pub Option<f64>);

/// One customer at one station: their places in the film, the units asked for, and what the
/// customer does there from each time on.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Visit(pub usize, pub usize, pub usize, pub Vec<(f64, Phase)>);

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Phase {
    /// In line, for the first time or after an eviction.
    Waits,
    Works,
    /// It has its units, and waits for something else.
    Blocked,
    /// Its units are down or off shift.
    Stopped,
    /// The rest end a visit.
    Done,
    Quits,
    Balks,
    Evicted,
    Puts,
    Takes,
}

/// A way that customers went. `None` is the entrance or the exit.
pub(crate) type Route = (Option<usize>, Option<usize>);

impl Visit {
    pub fn phase(&self) -> Option<Phase> {
        self.3.last().map(|&(_, phase)| phase)
    }
}

impl Film {
    /// Each step of each customer from one station to the next. Where processes hand things on
    /// through a stock, it is the things that flow: nothing leads on from a put, or up to a take.
    pub fn steps(&self) -> Vec<Route> {
        let (mut last, mut steps) = (vec![None; self.customers.len()], Vec::new());
        for visit @ &Visit(customer, station, ..) in &self.visits {
            let from = last.get(customer).copied().flatten();
            match visit.phase() {
                Some(Phase::Takes) => steps.extend(from.map(|from| (Some(from), None))),
                Some(Phase::Waits | Phase::Quits) if self.is_stock(station) => continue,
                _ => steps.push((from, Some(station))),
            }
            if let Some(last) = last.get_mut(customer) {
                *last = Some(station).filter(|_| visit.phase() != Some(Phase::Puts));
            }
        }
        let ended = self.customers.iter().zip(last).filter(|(customer, _)| customer.3.is_some());
        steps.extend(ended.filter_map(|(_, last)| Some((Some(last?), None))));
        steps
    }

    fn is_stock(&self, station: usize) -> bool {
        self.stations.get(station).is_some_and(|station| station.is_stock)
    }
}
