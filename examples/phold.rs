//! PHOLD, the usual benchmark of parallel simulation. A fixed number of events hop among logical
//! processes: each one that is handled makes one more, for the same or for a random one.

use std::time::{Duration, Instant};

use dessim::parallel::{Context, LogicalProcess, Network, Parallel};
use dessim::prelude::*;
use rand::distr::{Bernoulli, Uniform};

/// The size and the shape of the load.
#[derive(Clone, Copy, Params)]
pub struct Phold {
    /// Logical processes.
    #[param(default = 1024)]
    pub processes: usize,
    /// Events that each starts with.
    #[param(default = 4)]
    pub events: usize,
    /// The share of the events that go to a logical process chosen at random.
    #[param(default = 0.25)]
    pub remote: f64,
    /// The shortest delay.
    #[param(default = 0.1)]
    pub lookahead: f64,
    /// The mean delay: the lookahead and an exponential rest.
    #[param(default = 1)]
    pub mean_delay: f64,
    /// Microseconds of busy work for each event.
    #[param(default = 0)]
    pub work_us: f64,
}

#[derive(Clone)]
struct Site {
    events: usize,
    lookahead: f64,
    rest: Dist,
    remote: Bernoulli,
    anyone: Uniform<usize>,
    work: Duration,
    handled: u64,
}

impl Site {
    fn pass_on(&self, cx: &mut Context<()>) {
        let to = if cx.draw("hop", &self.remote) { cx.draw("hop", &self.anyone) } else { cx.me() };
        let delay = self.lookahead + cx.draw("delay", &self.rest);
        cx.send(to, delay, ());
    }
}

impl LogicalProcess<()> for Site {
    fn start(&mut self, cx: &mut Context<()>) {
        for _ in 0..self.events {
            self.pass_on(cx);
        }
    }

    fn handle(&mut self, (): (), cx: &mut Context<()>) {
        if !self.work.is_zero() {
            let began = Instant::now();
            while began.elapsed() < self.work {}
        }
        self.handled += 1;
        self.pass_on(cx);
    }

    fn values(&self, _: f64) -> Vec<(&'static str, f64)> {
        vec![("handled", self.handled as f64)]
    }
}

/// The network, or what is wrong with a parameter.
pub fn phold(phold: Phold) -> Result<Network<()>, &'static str> {
    let Phold { processes, events, remote, lookahead, mean_delay, work_us } = phold;
    if processes.saturating_mul(events.max(1)) > 100_000_000 {
        return Err("--processes times --events must be at most 100,000,000");
    } else if !(0.0 <= lookahead && lookahead < mean_delay && mean_delay.is_finite()) {
        return Err("--lookahead must be 0 or more, and below a finite --mean-delay");
    }
    let site = Site {
        events,
        lookahead,
        rest: Dist::exponential_mean(mean_delay - lookahead),
        remote: Bernoulli::new(remote).or(Err("--remote must be from 0 to 1"))?,
        anyone: Uniform::new(0, processes).or(Err("--processes must be 1 or more"))?,
        work: Duration::try_from_secs_f64(work_us / 1e6)
            .or(Err("--work-us must be finite, and 0 or more"))?,
        handled: 0,
    };
    let mut network = Network::new();
    for number in 0..processes {
        network.add(format!("site{number}"), site.clone());
    }
    network.link_all(lookahead);
    Ok(network)
}

fn main() -> std::process::ExitCode {
    Parallel::new(phold).until(1_000).main()
}

/// Each of the 4,096 chains of events is a renewal process, whose gaps have mean 1 and variance 0.81.
#[test]
fn output() {
    let results = Parallel::new(phold).until(20).run().unwrap();
    let (mean, variance) = (4096.0 * (20.0 + (0.81 - 1.0) / 2.0), 4096.0 * 20.0 * 0.81_f64);
    assert!((results.counts.committed as f64 - mean).abs() < 3.0 * variance.sqrt(), "{results}");
    insta::assert_snapshot!(results);
}

#[test]
fn neither_the_executive_nor_the_work_changes_the_digest() {
    use dessim::parallel::Synchronization::*;
    let small = || Parallel::new(phold).set("processes", 64).until(20).threads(2);
    let digest = small().run().unwrap().digest;
    for sync in [NullMessages, DeadlockRecovery, TimeWarp, TimeWarpLazy] {
        assert_eq!(small().sync(sync).run().unwrap().digest, digest, "{sync:?}");
    }
    assert_eq!(small().set("work_us", 2).run().unwrap().digest, digest);
    assert_ne!(small().seed(2).run().unwrap().digest, digest);
}
