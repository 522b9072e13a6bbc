//! Random networks in which ties, zero delays and the order of messages all matter.

use rand::distr::Uniform;
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use crate::{Context, LogicalProcess, Network, Run};

#[derive(Clone)]
struct Mixer {
    /// To whom it may send, itself too, and with what lookahead.
    links: Vec<(usize, u32)>,
    /// Depends on every message so far, and their order.
    mood: u64,
    may_fault: bool,
    /// The number of messages since the statistics were reset.
    handled: u32,
}

/// How many more hops it makes, and something to mix in.
pub type Token = (u8, u64);

impl Mixer {
    fn pass_on(&self, hops: u8, cx: &mut Context<Token>) {
        let (to, lookahead) = self.links[(self.mood >> 20) as usize % self.links.len()];
        let extra = cx.draw("delay", &Uniform::new(0, 3).unwrap());
        cx.send(to, lookahead + extra, (hops, self.mood >> 50));
    }
}

impl LogicalProcess<Token> for Mixer {
    fn start(&mut self, cx: &mut Context<Token>) {
        (0..3).for_each(|_| self.pass_on(25, cx));
    }

    fn handle(&mut self, (hops, spice): Token, cx: &mut Context<Token>) {
        self.handled += 1;
        self.mood = (self.mood ^ spice).wrapping_mul(6364136223846793005).wrapping_add(1);
        if self.mood >> 60 == 0 {
            cx.print(format!("{} at {}: {}", cx.me(), cx.now(), self.mood));
        }
        // Time Warp meets many moods that the true run never has.
        assert!(!self.may_fault || !(self.mood >> 32).is_multiple_of(400), "a bad mood");
        let copies = [0, 1, 1, 1, 1, 1, 1, 2][(self.mood >> 40) as usize % 8];
        (0..copies).filter(|_| hops > 0).for_each(|_| self.pass_on(hops - 1, cx));
    }

    fn values(&self, time: f64) -> Vec<(&'static str, f64)> {
        vec![("mood", (self.mood >> 12) as f64), ("end", time), ("handled", self.handled.into())]
    }

    fn reset_statistics(&mut self, _: f64) -> bool {
        self.handled = 0;
        true
    }
}

pub fn random_network(seed: u64, may_fault: bool) -> (Network<Token>, Run) {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(seed);
    let (count, least) = (rng.random_range(2..12), rng.random_range(0..2));
    let mut network = Network::new();
    for from in 0..count {
        let mut links = vec![(from, 0)];
        for to in (0..count).filter(|&to| to != from) {
            if rng.random_bool(2.5_f64.min(count as f64) / count as f64) {
                links.push((to, rng.random_range(least..3)));
                network.link(from, to, links[links.len() - 1].1);
            }
        }
        network.add(from.to_string(), Mixer { links, mood: rng.random(), may_fault, handled: 0 });
    }
    let until = if rng.random() { 30.0 } else { f64::INFINITY };
    (network, Run::until(until).seed(seed).optimism([0, 5, 100, 1_000][rng.random_range(0..4)]))
}
