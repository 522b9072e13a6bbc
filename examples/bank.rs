//! Two tellers with a line each. Customers balk at a long line, renege when their patience runs
//! out, and jockey to a line that has become shorter.

use dessim::prelude::*;

#[derive(Params)]
struct Branch {
    /// Customers balk at a line of this length.
    #[param(default = 3)]
    too_long: usize,
    /// Minutes between two arrivals.
    #[param(default = "exponential(mean=2)")]
    gap: Dist,
    /// Minutes that a customer will wait.
    #[param(default = "exponential(mean=20)")]
    patience: Dist,
    /// Minutes of service.
    #[param(default = "exponential(mean=4)")]
    work: Dist,
}

#[derive(Clone, Copy)]
struct Bank {
    tellers: [Resource; 2],
    too_long: usize,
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
#[process]
async fn stand_in_line(bank: Bank) -> Option<Grant> {
    loop {
        let [shorter, _] = shorter_first(bank.tellers);
        match request(shorter).balk_at(bank.too_long).interruptible().await {
            Ok(grant) => return grant,
            Err(_) => bank.jockeyed.increment(),
        }
    }
}

#[process]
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

#[process]
async fn bank(branch: Branch) {
    let bank = Bank {
        tellers: [Resource::new("left", 1), Resource::new("right", 1)],
        too_long: branch.too_long,
        wait: Tally::new("wait"),
        balked: Counter::new("balked"),
        reneged: Counter::new("reneged"),
        jockeyed: Counter::new("jockeyed"),
    };
    let gap = Random::new("gap", branch.gap);
    let patience = Random::new("patience", branch.patience);
    let work = Random::new("work", branch.work);
    loop {
        hold(gap.draw()).await;
        activate(customer(bank, patience.draw(), work.draw()));
    }
}

fn experiment() -> Experiment {
    Experiment::new(bank).until(20_000).warm_up(200)
}

fn main() -> std::process::ExitCode {
    experiment().main()
}

#[test]
fn output() {
    insta::assert_snapshot!(experiment().until(2_000).run().unwrap());
}
