//! What both drivers share: arguments and random streams.

use rand::{RngExt, SeedableRng};
use rand_distr::Exp1;
use rand_xoshiro::Xoshiro256PlusPlus;

pub const PATIENCE: f64 = 5.0;

/// The workload's name and its sizes.
pub fn arguments() -> (String, Vec<u64>) {
    let mut args = std::env::args().skip(1);
    let name = args.next().expect("a workload");
    (name, args.map(|n| n.parse().expect("a whole number")).collect())
}

pub struct Exponential(Xoshiro256PlusPlus, f64);

impl Exponential {
    pub fn gap() -> Self {
        Self(Xoshiro256PlusPlus::seed_from_u64(1), 1.0 / 0.9)
    }

    pub fn work() -> Self {
        Self(Xoshiro256PlusPlus::seed_from_u64(2), 1.0)
    }

    pub fn draw(&mut self) -> f64 {
        self.1 * self.0.sample::<f64, _>(Exp1)
    }
}
