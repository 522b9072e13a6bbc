//! The treatment centre and the two-machine line on odem-rs. It keeps counts and sums, and no other
//! statistics.

use std::cell::{Cell, RefCell};

use odem_rs::prelude::*;
use odem_rs::sync::chain::Chain;
use peers::arguments;
use rand::{RngExt, SeedableRng};
use rand_distr::{Distribution, Exp1, LogNormal, StandardNormal};
use rand_xoshiro::Xoshiro256PlusPlus;

/// Patients an hour.
const RATES: [f64; 18] = [
    2.367, 2.8, 8.833, 10.433, 14.8, 26.267, 31.4, 18.067, 16.467, 12.033, 11.6, 28.867, 18.033,
    11.5, 5.3, 4.067, 2.2, 2.1,
];
const CLOSING: f64 = 19.0 * 60.0;
/// Triage bays, examination rooms, cubicles, and the minutes of an examination.
const SCENARIOS: [(u32, u32, u32, f64); 6] = [
    (1, 3, 1, 16.),
    (2, 3, 1, 16.),
    (1, 4, 1, 16.),
    (1, 3, 2, 16.),
    (2, 2, 1, 16.),
    (2, 2, 1, 12.),
];

/// A resource of several units, which odem-rs lacks.
struct Units(Cell<u32>, Chain);

impl Units {
    async fn take(&self) {
        match self.0.get() {
            0 => self.1.fifo().await,
            free => self.0.set(free - 1),
        }
    }

    fn give(&self) {
        if self.1.is_empty() { self.0.set(self.0.get() + 1) } else { self.1.notify_one() }
    }
}

#[derive(Config)]
#[time(f64)]
struct World {
    units: Vec<Units>,
    random: RefCell<Xoshiro256PlusPlus>,
    /// For each class, how many have been counted, and the sum of their times.
    sums: [Cell<(u64, f64)>; 2],
    exam: f64,
    /// The times of registration, of treatment, and of care after trauma.
    lognormals: [LogNormal<f64>; 3],
    /// When each machine next breaks down, and when it is then repaired.
    breakdowns: [Cell<(f64, f64)>; 2],
}

impl World {
    fn new(capacities: &[u32], exam: f64, seed: u64) -> Self {
        let lognormal = |(mean, sd): (f64, f64)| LogNormal::from_mean_cv(mean, sd / mean).unwrap();
        Self {
            units: capacities.iter().map(|&free| Units(free.into(), Chain::new())).collect(),
            random: Xoshiro256PlusPlus::seed_from_u64(seed).into(),
            sums: Default::default(),
            exam,
            lognormals: [(5.0, 2_f64.sqrt()), (13.3, 2_f64.sqrt()), (30.0, 2.0)].map(lognormal),
            breakdowns: Default::default(),
        }
    }

    fn draw(&self, distribution: impl Distribution<f64>) -> f64 {
        self.random.borrow_mut().sample(distribution)
    }

    fn chance(&self, chance: f64) -> bool {
        self.random.borrow_mut().random_bool(chance)
    }

    fn count(&self, class: usize, time: f64) {
        self.sums[class].update(|(count, sum)| (count + 1, sum + time));
    }

    /// The breakdown of a machine that is under way at `now`, or else its next one.
    fn breakdown(&self, machine: usize, now: f64) -> (f64, f64) {
        while self.breakdowns[machine].get().1 <= now {
            let fails = self.breakdowns[machine].get().1 + 50.0 * self.draw(Exp1);
            self.breakdowns[machine].set((fails, fails + 5.0 * self.draw(Exp1)));
        }
        self.breakdowns[machine].get()
    }
}

async fn visit(sim: &Sim<World>, station: usize, time: f64) {
    sim.global().units[station].take().await;
    sim.advance(time).await;
    sim.global().units[station].give();
}

struct Patient;

impl Behavior<World> for Patient {
    type Output = ();

    async fn actions(&self, sim: &Sim<World>) {
        let (world, came) = (sim.global(), sim.now());
        let is_trauma = world.chance(0.12);
        visit(sim, 0, 3.0 * world.draw(Exp1)).await;
        if is_trauma {
            visit(sim, 4, 90.0 * world.draw(Exp1)).await;
            visit(sim, 5, world.draw(world.lognormals[2])).await;
        } else {
            visit(sim, 1, world.draw(world.lognormals[0])).await;
            visit(sim, 2, (world.exam + 3_f64.sqrt() * world.draw(StandardNormal)).max(0.5)).await;
            if world.chance(0.6) {
                visit(sim, 3, world.draw(world.lognormals[1])).await;
            }
        }
        world.count(is_trauma.into(), sim.now() - came);
    }
}

async fn day(sim: &Sim<World>) -> (u64, f64) {
    for period in 0..19 {
        let (gap, end) = (60.0 / RATES[period % 18], 60.0 * (period + 1) as f64);
        // Gaps have no memory, so each hour can begin afresh.
        while let next = sim.now() + gap * sim.global().draw(Exp1)
            && next < end
        {
            sim.advance_to(next).await;
            sim.spawn(Patient);
        }
        sim.advance_to(end.min(CLOSING)).await;
    }
    let [minor, trauma] = sim.global().sums.each_ref().map(Cell::get);
    (minor.0 + trauma.0, (minor.1 + trauma.1) / (minor.0 + trauma.0) as f64)
}

/// Works on a machine for `left`, and waits out its breakdowns.
async fn work(sim: &Sim<World>, machine: usize, mut left: f64) {
    while let (fails, repaired) = sim.global().breakdown(machine, sim.now())
        && sim.now() + left >= fails
    {
        left -= (fails - sim.now()).max(0.0);
        sim.advance_to(repaired).await;
    }
    if left > 0.0 {
        sim.advance(left).await;
    }
}

struct Part;

impl Behavior<World> for Part {
    type Output = ();

    async fn actions(&self, sim: &Sim<World>) {
        let world = sim.global();
        let [upstream, buffer, downstream] = &world.units[..] else { return };
        work(sim, 0, world.draw(Exp1)).await;
        buffer.take().await;
        upstream.give();
        let asked = sim.now();
        downstream.take().await;
        work(sim, 1, 0.0).await;
        world.count(0, sim.now() - asked);
        buffer.give();
        work(sim, 1, 0.8 * world.draw(Exp1)).await;
        downstream.give();
    }
}

fn main() {
    let (name, sizes) = arguments();
    let (done, time) = if name == "centre" {
        let days = (0..sizes[0]).map(|number| {
            let (bays, rooms, cubicles, exam) = SCENARIOS[number as usize % 6];
            Simulator::new(World::new(&[bays, 1, rooms, cubicles, 2, 1], exam, number))
                .run(day)
                .unwrap()
        });
        days.fold((0, 0.0), |all, day| (all.0 + day.0, all.1 + day.1 / sizes[0] as f64))
    } else {
        let supply = async |sim: &Sim<World>| {
            while sim.now() < sizes[0] as f64 {
                sim.global().units[0].take().await;
                sim.spawn(Part);
            }
            sim.global().sums[0].get()
        };
        let (done, waited) = Simulator::new(World::new(&[1, 2, 1], 0.0, 1)).run(supply).unwrap();
        (done, waited / done as f64)
    };
    println!("{done} {time}");
}
