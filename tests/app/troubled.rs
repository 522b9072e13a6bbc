//! A model that goes wrong on request, and that leans on all that differs on a 32-bit target.

use dessim::input::Table;
use dessim::prelude::*;
use futures::StreamExt;
use futures::stream::FuturesUnordered;

#[derive(Params, Clone, Copy)]
enum Trouble {
    Absent,
    Panic,
    NegativeHold,
    Overflow,
    FileInCode,
}

#[derive(Params)]
struct Workshop {
    /// What goes wrong at time 3. <img src=x onerror="window.injected = true">
    #[param(default = "absent")]
    trouble: Trouble,
}

/// `FuturesUnordered` keeps clones of the process's waker.
#[process]
async fn batch(work: Random, part: Tally) {
    let began = now();
    let mut parts: FuturesUnordered<_> = (0..3).map(|_| hold(work.draw())).collect();
    while parts.next().await.is_some() {
        part.record(now() - began);
    }
}

#[process]
async fn workshop(workshop: Workshop) {
    let work = Random::new("work", Dist::exponential_mean(1.0));
    let part = Tally::new("part");
    for _ in 0..3 {
        activate(batch(work, part));
        hold(1).await;
    }
    match workshop.trouble {
        Trouble::Absent => {}
        Trouble::Panic => panic!("the <b>belt</b> has snapped"),
        Trouble::NegativeHold => hold(-1).await,
        Trouble::Overflow => part.record((now() as usize - 4) as f64),
        Trouble::FileInCode => drop(Table::read("data/rates.csv").unwrap()),
    }
}

fn main() -> std::process::ExitCode {
    Experiment::new(workshop).main()
}
