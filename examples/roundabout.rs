//! Three traffic lights in a ring, each a logical process. A light gives green in turn to its entry
//! road and to the ring. A car that has crossed stays on to the next light, or takes the exit.

use std::collections::VecDeque;

use dessim::parallel::{Context, LogicalProcess, Network, Parallel};
use dessim::prelude::*;
use rand::distr::Bernoulli;
use serde::{Deserialize, Serialize};

#[derive(Clone, Params)]
struct Traffic {
    /// The share of the cars that stay on after a light.
    #[param(default = 0.4)]
    stay: f64,
    /// Seconds between two cars on each entry road.
    #[param(default = "exponential(mean=6)")]
    gap: Dist,
    /// Seconds of green for each road in turn.
    #[param(default = 20)]
    green: f64,
    /// Seconds that a car takes to cross.
    #[param(default = 2)]
    crossing: f64,
    /// Seconds from one light to the next, which is the lookahead.
    #[param(default = 5)]
    drive: f64,
}

/// The cars that wait on one road.
#[derive(Clone, Default)]
struct Line {
    arrivals: VecDeque<f64>,
    crossed: f64,
    waited: f64,
}

impl Line {
    /// Lets the first car go, if there is one.
    fn let_go(&mut self, now: f64) -> bool {
        let Some(arrived) = self.arrivals.pop_front() else { return false };
        self.crossed += 1.0;
        self.waited += now - arrived;
        true
    }

    fn mean_length(&self, now: f64) -> f64 {
        (self.waited + self.arrivals.iter().map(|arrived| now - arrived).sum::<f64>()) / now
    }
}

// ANCHOR: light
#[derive(Clone, Serialize, Deserialize)]
enum Event {
    CarOnEntry,
    CarOnRing,
    Crossed,
    Switch,
}

#[derive(Clone)]
struct Light {
    traffic: Traffic,
    stays: Bernoulli,
    next: usize,
    entry: Line,
    ring: Line,
    ring_has_green: bool,
    busy: bool,
}

impl LogicalProcess<Event> for Light {
    fn start(&mut self, cx: &mut Context<Event>) {
        let gap = cx.draw("gap", &self.traffic.gap);
        cx.schedule(gap, Event::CarOnEntry);
        cx.schedule(self.traffic.green, Event::Switch);
    }

    fn handle(&mut self, event: Event, cx: &mut Context<Event>) {
        match event {
            Event::CarOnEntry => {
                self.entry.arrivals.push_back(cx.now());
                let gap = cx.draw("gap", &self.traffic.gap);
                cx.schedule(gap, Event::CarOnEntry);
            }
            Event::CarOnRing => self.ring.arrivals.push_back(cx.now()),
            Event::Crossed => {
                self.busy = false;
                if cx.draw("stays", &self.stays) {
                    cx.send(self.next, self.traffic.drive, Event::CarOnRing);
                }
            }
            Event::Switch => {
                self.ring_has_green = !self.ring_has_green;
                cx.schedule(self.traffic.green, Event::Switch);
            }
        }
        let green = if self.ring_has_green { &mut self.ring } else { &mut self.entry };
        if !self.busy && green.let_go(cx.now()) {
            self.busy = true;
            cx.schedule(self.traffic.crossing, Event::Crossed);
        }
    }

    fn values(&self, now: f64) -> Vec<(&'static str, f64)> {
        vec![
            ("cars_per_hour", 3600.0 * (self.entry.crossed + self.ring.crossed) / now),
            ("entry.wait", self.entry.waited / self.entry.crossed),
            ("entry.queue", self.entry.mean_length(now)),
            ("ring.wait", self.ring.waited / self.ring.crossed),
            ("ring.queue", self.ring.mean_length(now)),
        ]
    }
}
// ANCHOR_END: light

// ANCHOR: network
fn roundabout(traffic: Traffic) -> Result<Network<Event>, &'static str> {
    let stays = Bernoulli::new(traffic.stay).or(Err("--stay must be from 0 to 1"))?;
    if traffic.green <= 0.0 || traffic.crossing <= 0.0 {
        return Err("--green and --crossing must be above 0");
    }
    let mut network = Network::new();
    for (number, name) in ["north", "west", "east"].into_iter().enumerate() {
        let next = (number + 1) % 3;
        let light = Light {
            traffic: traffic.clone(),
            stays,
            next,
            entry: Line::default(),
            ring: Line::default(),
            ring_has_green: false,
            busy: false,
        };
        network.add(name, light);
        network.link(number, next, traffic.drive);
    }
    Ok(network)
}

fn main() -> std::process::ExitCode {
    Parallel::new(roundabout).until(86_400).main()
}
// ANCHOR_END: network

#[test]
fn output() {
    insta::assert_snapshot!(Parallel::new(roundabout).until(86_400).run().unwrap());
}

/// A light passes its own 600 cars an hour, and the share `stay` of what the light before it passes.
#[test]
fn the_flows_balance() {
    for stay in [0.0, 0.25, 0.5] {
        let results = Parallel::new(roundabout).set("stay", stay).until(86_400).run().unwrap();
        for light in ["north", "west", "east"] {
            let flow = results.value(&format!("{light}.cars_per_hour")).unwrap();
            // The 14,400 cars of an entry road have a standard deviation of 0.83%.
            assert!((flow * (1.0 - stay) / 600.0 - 1.0).abs() < 0.03, "{results}");
        }
    }
}

#[test]
fn every_executive_gives_one_digest() {
    use dessim::parallel::Synchronization::*;
    for drive in [5, 0] {
        let hour = || Parallel::new(roundabout).set("drive", drive).until(3_600).threads(3);
        let digest = hour().run().unwrap().digest;
        for sync in [NullMessages, DeadlockRecovery, TimeWarp, TimeWarpLazy] {
            assert_eq!(hour().sync(sync).run().unwrap().digest, digest, "{sync:?}");
        }
    }
}
