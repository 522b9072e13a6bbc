//! How often a choice is right on problems with exact answers, and how many replications it takes.
//!
//! `FULL=1 cargo test --profile statistics --test choice -- --nocapture` is the full check, and takes
//! some minutes. Without `FULL` each problem has a few seeds, and the largest is left out.

use dessim::Results;
use dessim::prelude::*;

fn is_full() -> bool {
    std::env::var_os("FULL").is_some()
}

/// Checks that no more choices are wrong than `most_wrong` in `seeds`, and gives their mean cost in
/// replications. The short form runs the first of those seeds.
fn check(
    name: &str,
    (most_wrong, seeds, few): (u64, u64, u64),
    experiment: impl Fn() -> Experiment,
    is_right: impl Fn(&dyn Fn(&str) -> usize) -> bool,
) -> u64 {
    let allowed = |run: u64| (most_wrong * run).div_ceil(seeds).min(run - 1);
    let (run, mut wrong, mut replications) = (if is_full() { seeds } else { few }, 0, 0);
    for seed in 1..=run {
        let results: Results = experiment().seed(seed).run().unwrap();
        let choice = results.choice().unwrap_or_else(|| panic!("seed {seed}: {results}"));
        let param = |name: &str| results.param(choice.scenario, name).unwrap().parse().unwrap();
        wrong += u64::from(!is_right(&param));
        replications += choice.replications;
    }
    println!("| {name} | {} of {run} | {} |", run - wrong, replications / run);
    assert!(wrong <= allowed(run), "{name}");
    replications / run
}

#[derive(Params)]
struct Staff {
    a: usize,
    b: usize,
    c: usize,
    d: usize,
}

async fn four_stages(staff: Staff) {
    let stages = [("first", staff.a, 1.6), ("second", staff.b, 3.1)];
    let [a, b, c, d] = [stages[0], stages[1], ("third", staff.c, 2.2), ("fourth", staff.d, 0.8)]
        .map(|(name, servers, mean)| Station::new(name, servers, Dist::exponential_mean(mean)));
    let gap = Random::new("gap", Dist::exponential_rate(2.0));
    loop {
        hold(gap.draw()).await;
        activate(async move {
            for stage in [a, b, c, d] {
                stage.visit().await;
            }
        });
    }
}

/// By Erlang C, the waits of (6, 8, 7, 4) add up to 0.96952, and every cheaper design misses.
#[test]
fn staffing() {
    let experiment = || {
        let designs = Experiment::new(four_stages).vary("a", 4..=8).vary("b", 7..=11);
        (designs.vary("c", 5..=9).vary("d", 2..=6).until(1_200).warm_up(200))
            .minimize("19*a + 47*b + 31*c + 13*d")
            .require("first.wait + second.wait + third.wait + fourth.wait <= 1")
            .require("first.wait.above(0.5) <= 10%")
            .tolerance("3%")
    };
    let is_right = |staff: &dyn Fn(&str) -> usize| ["a", "b", "c", "d"].map(staff) == [6, 8, 7, 4];
    assert!(check("staffing", (5, 100, 4), experiment, is_right) <= 4_000);
}

#[derive(Params)]
struct Policy {
    below: f64,
    up_to: f64,
}

async fn store(policy: Policy) {
    let (demand, cost) = (Random::new("demand", Dist::poisson(25.0)), Tally::new("cost"));
    let mut stock = policy.up_to;
    for _ in 0..30 {
        let order = if stock < policy.below { policy.up_to - stock } else { 0.0 };
        stock += order - demand.draw();
        let ordering = if order > 0.0 { 32.0 + 3.0 * order } else { 0.0 };
        cost.record(ordering + stock.max(-5.0 * stock));
    }
}

/// The (s, S) policies of Koenig and Law. (20, 80) costs 112.74, and the next best 114.18.
#[test]
fn inventory() {
    let experiment = || {
        let policies = [(20, 40), (20, 80), (40, 60), (40, 100), (60, 100)];
        let add = |all: Experiment, (below, up_to)| {
            all.scenario(format!("{below} to {up_to}"), [("below", below), ("up_to", up_to)])
        };
        policies.into_iter().fold(Experiment::new(store), add).minimize("cost").tolerance(1)
    };
    check("inventory", (8, 100, 20), experiment, |policy| policy("up_to") == 80);
}

#[derive(Params)]
struct Line {
    r1: f64,
    r2: f64,
    r3: f64,
    b2: usize,
    b3: usize,
}

/// Three stations with blocking after service, by the recursion for the times at which jobs leave.
async fn flow_line(line: Line) {
    let work = ["1", "2", "3"].map(|name| Random::new(name, Dist::exponential_mean(1.0)));
    let mut left = vec![[0.0_f64; 3]; 2_051];
    for job in 1..left.len() {
        let mut came = 0.0_f64;
        for (k, rate, room) in [(0, line.r1, line.b2), (1, line.r2, line.b3), (2, line.r3, 0)] {
            let is_free_from = if k < 2 { left[job.saturating_sub(room)][k + 1] } else { 0.0 };
            came = (came.max(left[job - 1][k]) + work[k].draw() / rate).max(is_free_from);
            left[job][k] = came;
        }
    }
    Tally::new("throughput").record(50.0 / (left[2_050][2] - left[2_000][2]));
}

/// The line's throughput from its Markov chain. A state is the number of jobs that one station has
/// finished and the next has not, for the two pairs.
fn throughput([r1, r2, r3, b2, b3]: [usize; 5]) -> f64 {
    let mut chances = vec![vec![0.0; b3 + 2]; b2 + 2];
    chances[0][0] = 1.0;
    for _ in 0..if b2 + b3 > 20 { 100_000 } else { 10_000 } {
        let old = chances.clone();
        for (x, y) in (0..b2 + 2).flat_map(|x| (0..b3 + 2).map(move |y| (x, y))) {
            let moves = [
                (x + usize::from(y > b3) <= b2).then(|| (r1, x + 1, y)),
                (x > 0 && y <= b3).then(|| (r2, x - 1, y + 1)),
                (y > 0).then(|| (r3, x, y - 1)),
            ];
            for (rate, to_x, to_y) in moves.into_iter().flatten() {
                let flow = old[x][y] * rate as f64 / (r1 + r2 + r3) as f64;
                chances[x][y] -= flow;
                chances[to_x][to_y] += flow;
            }
        }
    }
    r3 as f64 * (1.0 - chances.iter().map(|row| row[0]).sum::<f64>())
}

fn check_flow_line(total: usize, best: ([usize; 5], f64), seeds: (u64, u64, u64)) -> u64 {
    assert!((throughput(best.0) - best.1).abs() < 1e-4, "{}", throughput(best.0));
    let names = ["r1", "r2", "r3", "b2", "b3"];
    let experiment = || {
        (names.iter().fold(Experiment::new(flow_line), |all, name| all.vary(name, 1..total)))
            .require(format!("r1 + r2 + r3 == {total}"))
            .require(format!("b2 + b3 == {total}"))
            .maximize("throughput")
            .tolerance(0.1)
    };
    let is_right = |line: &dyn Fn(&str) -> usize| throughput(names.map(line)) >= best.1 - 0.1;
    check(&format!("flow line, L = {total}"), seeds, experiment, is_right)
}

#[test]
fn flow_lines() {
    check_flow_line(20, ([6, 7, 7, 12, 8], 5.776_12), (2, 20, 1));
    if is_full() {
        assert!(check_flow_line(50, ([16, 17, 17, 29, 21], 15.697_58), (0, 1, 1)) < 6_170_721);
    }
}

#[derive(Params)]
struct Rival {
    number: u32,
    /// The mean of number 20, and of all others.
    special: f64,
    usual: f64,
}

/// Skewed outputs with no common random numbers to help.
async fn rival(rival: Rival) {
    let noise = Random::new(format!("noise {}", rival.number), Dist::exponential_mean(0.2));
    let mean = if rival.number == 20 { rival.special } else { rival.usual };
    Tally::new("x").record(mean - 0.2 + noise.draw());
}

#[test]
fn least_favourable() {
    let rivals = |last, special, usual| {
        Experiment::new(rival).vary("number", 1..=last).set("special", special).set("usual", usual)
    };
    let (seeds, is_right) = ((32, 400, 5), |rival: &dyn Fn(&str) -> usize| rival("number") == 20);
    let at_the_tolerance = || rivals(30, 1.0, 1.101).minimize("x").tolerance(0.1);
    check("29 designs just beyond the tolerance", seeds, at_the_tolerance, is_right);
    let at_the_limit =
        || rivals(20, 0.9, 1.001).minimize("number").require("x <= 1").tolerance("10%");
    check("19 cheaper designs just beyond a limit", seeds, at_the_limit, is_right);
    let both =
        || rivals(20, 0.9, 1.001).maximize("x").tolerance(0.01).require("x <= 1").tolerance("10%");
    check("19 better designs just beyond a limit", seeds, both, is_right);
}
