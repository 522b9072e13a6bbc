//! One queue at a cashier, written in four world views that give the same departure times.

use std::collections::VecDeque;

use dessim::prelude::*;

/// What all the views share. Each sets itself going inside the ambient simulation.
#[derive(Clone, Copy)]
struct Shop {
    gap: Random,
    work: Random,
    wait: Tally,
    served: Counter,
    /// When each waiting customer arrived. The process view has a `Resource` for this and `busy`.
    line: Var<VecDeque<f64>>,
    busy: Var<bool>,
}

impl Shop {
    fn new(gap: Dist, work: Dist) -> Self {
        Self {
            gap: Random::new("gap", gap),
            work: Random::new("work", work),
            wait: Tally::new("wait"),
            served: Counter::new("served"),
            line: Var::new(VecDeque::new()),
            busy: Var::new(false),
        }
    }

    fn join_line(self) {
        self.line.update(|line| line.push_back(now()));
    }

    fn can_serve(self) -> bool {
        !self.busy.get() && self.line.with(|line| !line.is_empty())
    }

    /// Calls the first in line to the cashier, and returns how long the service takes.
    fn call_next(self) -> f64 {
        let arrived = self.line.update(VecDeque::pop_front).expect("someone waits");
        self.wait.record(now() - arrived);
        self.busy.set(true);
        self.work.draw()
    }

    fn leave(self) {
        self.served.increment();
        self.busy.set(false);
    }
}

// ANCHOR: process
#[process]
async fn customer(shop: Shop, cashier: Resource) {
    let arrived = now();
    let grant = request(cashier).await;
    shop.wait.record(now() - arrived);
    hold(shop.work.draw()).await;
    shop.served.increment();
    release(grant).await;
}

#[process]
async fn process(shop: Shop) {
    let cashier = Resource::new("cashier", 1);
    loop {
        hold(shop.gap.draw()).await;
        activate(customer(shop, cashier));
    }
}
// ANCHOR_END: process

// ANCHOR: events
fn arrival(shop: Shop) {
    schedule(shop.gap.draw(), arrival, shop);
    if shop.busy.get() {
        shop.line.update(|line| line.push_back(now()));
    } else {
        shop.busy.set(true);
        shop.wait.record(0);
        schedule(shop.work.draw(), departure, shop);
    }
}

fn departure(shop: Shop) {
    shop.served.increment();
    if let Some(arrived) = shop.line.update(|line| line.pop_front()) {
        shop.wait.record(now() - arrived);
        schedule(shop.work.draw(), departure, shop);
    } else {
        shop.busy.set(false);
    }
}

fn events(shop: Shop) {
    schedule(shop.gap.draw(), arrival, shop);
}
// ANCHOR_END: events

// ANCHOR: activities
fn activity_list(shop: Shop) -> Activities<Shop> {
    let next_arrival = Var::new(now() + shop.gap.draw());
    let service_end = Var::new(f64::INFINITY);
    let arrive = move |shop: Shop| {
        shop.join_line();
        next_arrival.update(|time| *time += shop.gap.draw());
    };
    let begin = move |shop: Shop| service_end.set(now() + shop.call_next());
    let end = move |shop: Shop| {
        shop.leave();
        service_end.set(f64::INFINITY);
    };
    Activities::new(shop)
        .at("end service", move |_| service_end.get(), end)
        .at("arrive", move |_| next_arrival.get(), arrive)
        .when("begin service", Shop::can_serve, begin)
}

fn activities(shop: Shop) {
    activity_list(shop).scan();
}
// ANCHOR_END: activities

// ANCHOR: three_phase
/// A B event, as is `Shop::leave`: it is bound to happen at its time.
fn arrive(shop: Shop) {
    shop.join_line();
    schedule(shop.gap.draw(), arrive, shop);
}

/// A C activity: it starts when its condition holds.
fn begin_service(shop: Shop) {
    schedule(shop.call_next(), Shop::leave, shop);
}

fn three_phase(shop: Shop) {
    schedule(shop.gap.draw(), arrive, shop);
    Activities::new(shop).when("begin service", Shop::can_serve, begin_service).scan();
}
// ANCHOR_END: three_phase

#[derive(Clone, Copy, Debug, Params)]
enum View {
    Process,
    Events,
    Activities,
    ThreePhase,
}

impl View {
    fn open(self, shop: Shop) {
        match self {
            Self::Process => _ = activate(process(shop)),
            Self::Events => events(shop),
            Self::Activities => activities(shop),
            Self::ThreePhase => three_phase(shop),
        }
    }
}

#[derive(Params)]
struct Setup {
    /// How the model is written.
    #[param(default = "process")]
    view: View,
    /// Minutes between two arrivals.
    #[param(default = "exponential(mean=1.25)")]
    gap: Dist,
    /// Minutes of service.
    #[param(default = "exponential(mean=1)")]
    work: Dist,
}

#[process]
async fn cashier(setup: Setup) {
    setup.view.open(Shop::new(setup.gap, setup.work));
}

fn experiment() -> Experiment {
    Experiment::new(cashier).until(100_000).warm_up(1_000).replications(20)
}

fn main() -> std::process::ExitCode {
    experiment().main()
}

#[cfg(test)]
mod tests {
    use super::*;

    const CUSTOMERS: usize = 100;

    const VIEWS: [View; 4] = [View::Process, View::Events, View::Activities, View::ThreePhase];

    fn shop() -> Shop {
        Shop::new(Dist::exponential_mean(1.25), Dist::exponential_mean(1.0))
    }

    fn departures(seed: u64, open: impl FnOnce(Shop)) -> Vec<f64> {
        let mut sim = Simulation::new(seed);
        let (shop, times) = sim.enter(|| (shop(), Var::new(Vec::new())));
        sim.enter(|| open(shop));
        sim.activate(async move {
            for gone in 0..CUSTOMERS {
                wait_until(|| shop.served.get() > gone as f64).await;
                times.update(|times| times.push(now()));
            }
            stop();
        });
        sim.run().unwrap();
        sim.enter(|| times.get())
    }

    /// Lindley's recursion, which needs no calendar.
    fn by_recursion(seed: u64) -> Vec<f64> {
        Simulation::new(seed).enter(|| {
            let (shop, mut arrived, mut left) = (shop(), 0.0, 0.0_f64);
            let next = |_| {
                arrived += shop.gap.draw();
                left = left.max(arrived) + shop.work.draw();
                left
            };
            (0..CUSTOMERS).map(next).collect()
        })
    }

    #[test]
    fn output() {
        let views = experiment().vary("view", ["process", "events", "activities", "three-phase"]);
        insta::assert_snapshot!(views.until(3_000).replications(5).run().unwrap());
    }

    #[test]
    fn the_views_agree_to_the_bit() {
        for seed in (0..100).map(|k| k * (u64::MAX / 99)) {
            for view in VIEWS {
                let times = departures(seed, |shop| view.open(shop));
                assert_eq!(times, by_recursion(seed), "{view:?} with seed {seed}");
            }
        }
    }

    #[test]
    fn fixed_steps_approach_the_exact_times() {
        for seed in 1..=3 {
            let (exact, mut before) = (by_recursion(seed), f64::INFINITY);
            for step in [0.5, 0.05, 0.005] {
                let times = departures(seed, |shop| activity_list(shop).scan_every(step));
                let late: Vec<_> = times.iter().zip(&exact).map(|(a, b)| a - b).collect();
                // An arrival is rounded up to a step, and so is each service since then.
                let within = |(i, late): (usize, &f64)| (0.0..(i + 2) as f64 * step).contains(late);
                assert!(late.iter().enumerate().all(within), "{late:?}");
                let worst = late.into_iter().fold(0.0, f64::max);
                assert!(worst < before / 4.0, "{worst} after {before}");
                before = worst;
            }
        }
    }
}
