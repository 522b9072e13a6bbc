//! How often pooled intervals cover an exact answer, are wrong with no warning, or cry wolf.
//!
//! `SEEDS=400 cargo test --profile statistics --test honesty -- --nocapture` is the full check.
//! With fewer seeds, 60 by default, each target gets the slack that so few call for.

use dessim::prelude::*;
use dessim::{Interval, Results};

#[derive(Params)]
struct Queue {
    #[param(default = 0.8)]
    rate: f64,
    #[param(default = 1)]
    servers: usize,
    #[param(default = "exponential(mean=1)")]
    work: Dist,
    /// The share of customers who have low priority.
    #[param(default = 0)]
    low: f64,
    /// When the doors close.
    #[param(default = "inf")]
    closes: f64,
    /// Whoever finds all servers busy is lost.
    no_line: bool,
    /// Changes nothing but the name of a stream.
    #[param(default = 0)]
    stream: u32,
}

async fn queue(plan: Queue) {
    let desk = Station::new("desk", plan.servers, plan.work);
    let (is_low, lost) = (Random::chance("low", plan.low), Tally::new("lost"));
    let mut door = Arrivals::once(format!("door {}", plan.stream), [(plan.closes, plan.rate)]);
    while door.next().await {
        if plan.no_line {
            activate(async move { lost.record(desk.visit().balk_at(0).await.is_none()) });
        } else if plan.low > 0.0 {
            activate(async move {
                let is_low = is_low.draw();
                set_class(if is_low { "low" } else { "high" });
                desk.visit().priority(is_low.into()).await;
            });
        } else {
            activate(desk.visit());
        }
    }
}

/// What is demanded of a case.
#[derive(Clone, Copy, PartialEq)]
enum Target {
    /// It is covered 90% to 99% of the time, and warns at most 2% of the time.
    Healthy,
    /// It is covered with no warning at least 90% of the time.
    Covered,
    /// It is wrong with no warning at most this often.
    Hard(f64),
}

struct Case {
    name: &'static str,
    target: Target,
    experiment: Box<dyn Fn() -> Experiment + Sync>,
    is_covered: Box<dyn Fn(&Results) -> bool + Sync>,
}

/// An interval that lacks an end does not count as covering.
fn covers(interval: Option<Interval>, truth: f64) -> bool {
    interval
        .is_some_and(|found| found.low.is_some() && found.high.is_some() && found.contains(truth))
}

fn case(
    name: &'static str,
    target: Target,
    (measure, truth): (&'static str, f64),
    experiment: impl Fn() -> Experiment + Sync + 'static,
) -> Case {
    // Naming a mean would change nothing but the table.
    let show = move |experiment: Experiment| experiment.show(format!("desk.wait,{measure}"));
    Case {
        name,
        target,
        experiment: Box::new(
            move || if measure == "lost" { experiment() } else { show(experiment()) },
        ),
        is_covered: Box::new(move |results| covers(results.pooled(0, measure), truth)),
    }
}

fn at(rate: f64, until: u32, warm_up: u32) -> Experiment {
    Experiment::new(queue).set("rate", rate).until(until).warm_up(warm_up)
}

fn day(replications: u64) -> Experiment {
    Experiment::new(queue).set("closes", 20).replications(replications)
}

fn lognormal(sd: u32) -> String {
    format!("lognormal(mean=1, sd={sd})")
}

/// The mean queue of an M/M/1 that starts empty, between two times, by the forward equations.
fn queue_from_empty(rate: f64, from: f64, to: f64) -> f64 {
    const STEP: f64 = 1e-3;
    let (mut chances, mut area) = ([0.0; 80], 0.0);
    chances[0] = 1.0;
    for step in 0..(to / STEP) as u32 {
        let old = chances;
        for n in 0..79 {
            let flow = STEP * (rate * old[n] - old[n + 1]);
            (chances[n], chances[n + 1]) = (chances[n] - flow, chances[n + 1] + flow);
        }
        if f64::from(step) * STEP >= from {
            area += STEP * (1..80).map(|n| (n - 1) as f64 * chances[n]).sum::<f64>();
        }
    }
    area / (to - from)
}

/// The cases on which the thresholds of the warnings were chosen.
fn tuned_cases() -> Vec<Case> {
    use Target::{Covered, Hard, Healthy};
    let (wait, third_period) = (|truth| ("desk.wait", truth), queue_from_empty(0.8, 10.0, 15.0));
    vec![
        case("a day, 1,000 times", Covered, wait(1.862_100), || day(1_000)),
        case("its p90, 100 times", Covered, ("desk.wait.p90", 5.295_815), || day(100)),
        case("its share above 3", Covered, ("desk.wait.above(3)", 0.232_735), || day(100)),
        case("p99 at load 0.8", Covered, ("desk.wait.p99", 21.9101), || {
            at(0.8, 1_500, 500).replications(30)
        }),
        case("cold start at load 0.9", Hard(0.08), wait(9.0), || at(0.9, 1_000, 0)),
        case("the same, to 10%", Hard(0.08), wait(9.0), || {
            at(0.9, 1_000, 0).precision("desk.wait", 0.1)
        }),
        case("low priority at load 0.98", Hard(0.08), ("desk.wait[low]", 710.145), || {
            at(0.98, 2_200, 200).set("low", 0.05)
        }),
        case("rare losses", Hard(0.08), ("lost", 0.000_810_388), || {
            at(3.0, 120, 20).set("servers", 10).set("no_line", true)
        }),
        case("lognormal work, sd 3", Hard(0.12), wait(11.6667), || {
            at(0.7, 11_000, 1_000).set("work", lognormal(3))
        }),
        case("lognormal work, sd 5", Hard(0.12), wait(30.3333), || {
            at(0.7, 11_000, 1_000).set("work", lognormal(5))
        }),
        case("five short runs", Hard(0.08), ("desk.queue", 3.2), || {
            at(0.8, 700, 500).replications(5)
        }),
        Case {
            name: "ten differences that are 0",
            target: Hard(0.08),
            experiment: Box::new(|| at(0.5, 1_100, 100).vary("stream", 0..11)),
            is_covered: Box::new(|all| {
                (1..11).all(|k| covers(all.pooled_difference(k, "desk.wait"), 0.0))
            }),
        },
        case("load 0.8", Healthy, wait(4.0), || at(0.8, 11_000, 1_000)),
        case("load 0.5, p90", Healthy, ("desk.wait.p90", 2.0 * 5_f64.ln()), || {
            at(0.5, 2_100, 100).replications(20)
        }),
        case(
            "a day cut off at 20",
            Healthy,
            ("desk.queue", queue_from_empty(0.8, 0.0, 20.0)),
            || at(0.8, 20, 0).terminating().replications(100),
        ),
        case("1,000 days of 60", Healthy, ("desk.queue", queue_from_empty(0.5, 0.0, 60.0)), || {
            at(0.5, 60, 0).terminating().replications(1_000)
        }),
        case("load 0.95, short", Hard(0.08), wait(19.0), || at(0.95, 2_200, 200)),
        case("load 0.7, 200 cold runs", Hard(0.08), wait(7.0 / 3.0), || {
            at(0.7, 200, 0).replications(200)
        }),
        case("rarer losses", Hard(0.08), ("lost", 0.000_055_238_5), || {
            at(3.0, 520, 20).set("servers", 12).set("no_line", true)
        }),
        case("lognormal work, sd 4", Hard(0.12), wait(8.5), || {
            at(0.5, 11_000, 1_000).set("work", lognormal(4))
        }),
        case("load 0.5, no warm-up", Healthy, wait(1.0), || at(0.5, 10_000, 0)),
        case("constant work", Healthy, wait(2.0), || at(0.8, 5_500, 500).set("work", 1)),
        case("two servers, share that waits", Healthy, ("desk.wait.above(0)", 0.45), || {
            at(1.2, 2_100, 100).set("servers", 2)
        }),
        case("three servers, seldom a line", Healthy, wait(0.023_651), || {
            at(0.8, 5_100, 100).set("servers", 3)
        }),
        case("the urgent class", Healthy, ("desk.wait[high]", 4.0 / 3.0), || {
            at(0.8, 6_000, 1_000).set("low", 0.5)
        }),
        case("one long run", Healthy, wait(1.5), || at(0.6, 101_000, 1_000).replications(1)),
        case("one long run, p90", Healthy, ("desk.wait.p90", 2.5 * 6_f64.ln()), || {
            at(0.6, 101_000, 1_000).replications(1)
        }),
        case("twelve scenarios", Healthy, wait(1.5), || {
            at(0.6, 2_200, 200).vary("servers", 1..=3).vary("stream", 0..4)
        }),
        Case {
            name: "a period of a day",
            target: Healthy,
            experiment: Box::new(|| at(0.8, 20, 0).terminating().period(5).replications(100)),
            is_covered: Box::new(move |all| {
                covers(Some(all.by_period(0, "desk.queue")[2].2), third_period)
            }),
        },
    ]
}

/// Cases that played no part in choosing them.
fn other_cases() -> Vec<Case> {
    use Target::{Hard, Healthy};
    let wait = |truth| ("desk.wait", truth);
    vec![
        case("load 0.85, 50 cold runs", Hard(0.08), wait(0.85 / 0.15), || {
            at(0.85, 500, 0).replications(50)
        }),
        case("lognormal work, sd 3.5", Hard(0.12), wait(9.9375), || {
            at(0.6, 11_000, 1_000).set("work", "lognormal(mean=1, sd=3.5)")
        }),
        case("load 0.75", Healthy, wait(3.0), || at(0.75, 8_500, 500)),
        case("gamma work", Healthy, wait(1.75), || {
            at(0.7, 5_500, 500).set("work", "gamma(shape=2, scale=0.5)")
        }),
        case("the other class", Healthy, ("desk.wait[low]", 0.6 / (0.7 * 0.4)), || {
            at(0.6, 5_500, 500).set("low", 0.5)
        }),
    ]
}

/// The shares of the seeds that are covered, that warn, and that are covered or quietly wrong.
fn measure(case: &Case, seeds: u64) -> [f64; 4] {
    let of_seed = |seed| {
        let results = (case.experiment)().seed(seed).threads(1).run().unwrap();
        let (covered, warns) = ((case.is_covered)(&results), !results.warnings().is_empty());
        [covered, warns, covered && !warns, !covered && !warns]
            .map(|is| f64::from(is) / seeds as f64)
    };
    let add = |a: [f64; 4], b: [f64; 4]| std::array::from_fn(|i| a[i] + b[i]);
    let half = |first| (first..=seeds).step_by(2).map(of_seed).fold([0.0; 4], add);
    std::thread::scope(|scope| {
        let odd = scope.spawn(|| half(1));
        add(half(2), odd.join().unwrap())
    })
}

#[test]
fn intervals_cover_or_the_study_warns() {
    let seeds = std::env::var("SEEDS").map_or(60, |seeds| seeds.parse().unwrap());
    let slack = |share: f64, trials: u64| match seeds {
        400.. => 1e-9,
        _ => 2.5 * (share * (1.0 - share) / trials as f64).sqrt(),
    };
    let at_most = |found: f64, most: f64| found <= most + slack(most, seeds);
    let (mut missed, mut healthy) = (Vec::new(), Vec::new());
    println!("| case | covered | warns | quietly wrong |\n|---|---|---|---|");
    for case in tuned_cases().into_iter().chain(other_cases()) {
        let [covered, warns, quietly_right, quietly_wrong] = measure(&case, seeds);
        let [a, b, c] = [covered, warns, quietly_wrong].map(|share| 100.0 * share);
        println!("| {} | {a:.1}% | {b:.1}% | {c:.1}% |", case.name);
        let is_met = match case.target {
            Target::Healthy => {
                at_most(1.0 - covered, 0.1) && at_most(covered, 0.99) && at_most(warns, 0.02)
            }
            Target::Covered => at_most(1.0 - quietly_right, 0.1),
            Target::Hard(most) => at_most(quietly_wrong, most),
        };
        missed.extend((!is_met).then_some(case.name));
        healthy.extend((case.target == Target::Healthy).then_some(covered));
    }
    let overall = healthy.iter().sum::<f64>() / healthy.len() as f64;
    println!("The healthy cases are covered {:.1}% of the time.", 100.0 * overall);
    let slack = slack(0.95, seeds * healthy.len() as u64);
    assert!(missed.is_empty() && (0.93 - slack..=0.97 + slack).contains(&overall), "{missed:?}");
}
