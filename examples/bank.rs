//! Two tellers with a line each. Customers balk at a long line, renege when their patience runs
//! out, and jockey to a line that has become shorter.

use dessim::prelude::*;

const TOO_LONG: usize = 3;

#[derive(Clone, Copy)]
struct Bank {
    tellers: [Resource; 2],
    wait: Tally,
    balked: Counter,
    reneged: Counter,
    jockeyed: Counter,
}

fn crowd(teller: Resource) -> usize {
    teller.in_use() + teller.queue_len()
}

fn shorter_first([a, b]: [Resource; 2]) -> [Resource; 2] {
    if crowd(a) <= crowd(b) { [a, b] } else { [b, a] }
}

// ANCHOR: customer
/// Stands in the shorter line, and chooses again when interrupted. `None` if it is too long.
async fn stand_in_line(bank: Bank) -> Option<Grant> {
    loop {
        let [shorter, _] = shorter_first(bank.tellers);
        match request(shorter).balk_at(TOO_LONG).interruptible().await {
            Ok(grant) => return grant,
            Err(_) => bank.jockeyed.increment(),
        }
    }
}

async fn customer(bank: Bank, patience: f64, work: f64) {
    let arrived = now();
    match stand_in_line(bank).within(patience).await {
        None => bank.reneged.increment(),
        Some(None) => bank.balked.increment(),
        Some(Some(grant)) => {
            bank.wait.record(now() - arrived);
            hold(work).await;
            release(grant).await;
        }
    }
    let [shorter, longer] = shorter_first(bank.tellers);
    if crowd(longer) > crowd(shorter) + 1
        && let Some(last) = longer.last_in_line()
    {
        last.interrupt("the other line is shorter");
    }
}
// ANCHOR_END: customer

async fn bank() {
    let bank = Bank {
        tellers: [Resource::new("left", 1), Resource::new("right", 1)],
        wait: Tally::new("wait"),
        balked: Counter::new("balked"),
        reneged: Counter::new("reneged"),
        jockeyed: Counter::new("jockeyed"),
    };
    let gap = Random::new("gap", Dist::exponential_mean(2.0));
    let patience = Random::new("patience", Dist::exponential_mean(20.0));
    let work = Random::new("work", Dist::exponential_mean(4.0));
    loop {
        hold(gap.draw()).await;
        activate(customer(bank, patience.draw(), work.draw()));
    }
}

fn simulate() -> Result<Report, dessim::Error> {
    let mut sim = Simulation::new(1);
    sim.activate(bank());
    sim.run_until(20_000)?;
    Ok(sim.report())
}

fn main() -> Result<(), dessim::Error> {
    print!("{}", simulate()?);
    Ok(())
}

#[test]
fn output() {
    insta::assert_snapshot!(simulate().unwrap());
}
