//! Runs workers in turns on one thread, with seeded chance for whose turn it is and for how long
//! each packet takes. It checks that the GVT never passes a message in flight.

use std::cell::RefCell;
use std::collections::VecDeque;
use std::rc::Rc;

use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use crate::event::Key;
use crate::outcome::merge;
use crate::transport::{Packet, Transport};
use crate::worker::{Endpoint, Step, Worker};
use crate::{Error, Message, Network, Outcome, Run};

type Wire<M> = VecDeque<(u64, Packet<M>)>;

struct Wires<M> {
    rng: Xoshiro256PlusPlus,
    turn: u64,
    /// For each receiver and sender: the packets in flight, each with the turn of its arrival.
    flying: Vec<Vec<Wire<M>>>,
    /// The GVT of each report that each worker has sent.
    reports: Vec<Vec<Key>>,
    /// The furthest that a message has been ahead of the GVT.
    lead: f64,
}

impl<M> Wires<M> {
    /// The GVT of the last round whose reports have all been sent, even if no worker knows it yet.
    fn gvt(&self) -> Key {
        let round = self.reports.iter().map(Vec::len).min().unwrap().checked_sub(1);
        round.map_or(Key::FIRST, |round| {
            self.reports.iter().map(|reports| reports[round]).min().unwrap()
        })
    }

    fn check(&mut self) {
        let gvt = self.gvt();
        for (_, packet) in self.flying.iter().flatten().flatten() {
            let Packet::Events { events, .. } = packet else { continue };
            for event in events {
                assert!(event.key >= gvt, "the GVT {gvt:?} has passed {:?}", event.key);
                self.lead = self.lead.max(event.key.time() - gvt.time());
            }
        }
    }
}

struct End<M>(usize, Rc<RefCell<Wires<M>>>);

impl<M> Transport<M> for End<M> {
    fn place(&self) -> (usize, usize) {
        (self.0, self.1.borrow().flying.len())
    }

    fn send(&mut self, to: usize, packet: Packet<M>) {
        let wires = &mut *self.1.borrow_mut();
        if let Packet::Events { report: Some(report), .. } = &packet
            && to == (self.0 + 1) % wires.flying.len()
        {
            wires.reports[self.0].push(report.gvt());
        }
        let longest = if wires.rng.random_bool(0.1) { 60 } else { 4 };
        let arrival = wires.turn + wires.rng.random_range(0..longest);
        wires.flying[to][self.0].push_back((arrival, packet));
        wires.check();
    }

    fn receive(&mut self, _: bool) -> Option<(usize, Packet<M>)> {
        let Wires { flying, turn, .. } = &mut *self.1.borrow_mut();
        let mut senders = flying[self.0].iter_mut().enumerate();
        senders.find_map(|(from, wire)| Some((from, wire.pop_front_if(|(due, _)| due <= turn)?.1)))
    }
}

/// The outcome, and the furthest that a message was ahead of the GVT.
pub fn run<M: Message>(
    network: &Network<M>,
    run: Run,
    workers: usize,
    seed: u64,
) -> (Result<Outcome, Error>, f64) {
    watch(network, run, workers, seed, || ())
}

/// As `run`, with a `look` after each turn.
pub fn watch<M: Message>(
    network: &Network<M>,
    run: Run,
    count: usize,
    seed: u64,
    mut look: impl FnMut(),
) -> (Result<Outcome, Error>, f64) {
    let (setup, placement) = (network.setup(run).unwrap(), network.place(run, count));
    let wires = Rc::new(RefCell::new(Wires {
        rng: Xoshiro256PlusPlus::seed_from_u64(seed),
        turn: 0,
        flying: (0..count).map(|_| (0..count).map(|_| VecDeque::new()).collect()).collect(),
        reports: vec![Vec::new(); count],
        lead: 0.0,
    }));
    let worker = |me| {
        let endpoint = Endpoint::new(Box::new(End(me, Rc::clone(&wires))));
        (Worker::new(&setup, &network.definitions, &placement, me), endpoint, Step::Busy)
    };
    let (mut workers, mut summaries): (Vec<_>, _) = ((0..count).map(worker).collect(), Vec::new());
    while !workers.is_empty() {
        wires.borrow_mut().turn += 1;
        let whose = wires.borrow_mut().rng.random_range(0..workers.len());
        // One that waits goes on only for a packet, as on a thread.
        let can_go = |(_, endpoint, step): &(_, Endpoint<M>, Step), by: u64| {
            *step == Step::Busy
                || wires.borrow().flying[endpoint.me]
                    .iter()
                    .any(|wire| wire.front().is_some_and(|(due, _)| *due <= by))
        };
        assert!(workers.iter().any(|worker| can_go(worker, u64::MAX)), "all workers wait for ever");
        let turn = wires.borrow().turn;
        if can_go(&workers[whose], turn) {
            let (worker, endpoint, step) = &mut workers[whose];
            *step = worker.step(endpoint, false);
            if let Step::Ended(last) = *step {
                summaries.push(workers.swap_remove(whose).0.close(last));
            }
            look();
        }
    }
    let lead = wires.borrow().lead;
    (merge(summaries), lead)
}
