//! Two ranks on this machine give what the sequential executive gives.

use std::os::unix::fs::MetadataExt;
use std::process::{Command, Output};

use serde::{Deserialize, Serialize};

use super::faults::fragile;
use super::*;
use crate::{Message, Ranks};

/// Set for the copies of this program that are ranks.
const AS_RANK: &str = "DESSIM_TEST_RANK";

/// Starts the calling test again as two ranks, in which this runs `body` and gives `None`.
fn mpirun(test: &str, body: fn(&Ranks)) -> Option<Output> {
    if std::env::var_os(AS_RANK).is_some() {
        let ranks = Ranks::join().unwrap();
        body(&ranks);
        println!("rank {} of {} is through", ranks.rank(), ranks.size());
        return None;
    }
    // Two launchers that start at once would race for one session folder.
    let folder = tempfile::tempdir().unwrap();
    let mut command = Command::new("mpirun");
    command.env("TMPDIR", folder.path()).env(AS_RANK, "1");
    command.args(["-n", "2", "--oversubscribe", "--timeout", "120"]);
    // Shared memory only, so that the ranks need no network.
    command.args(["--mca", "pml", "ob1", "--mca", "btl", "self,vader"]);
    command.args((folder.path().metadata().unwrap().uid() == 0).then_some("--allow-run-as-root"));
    command.arg(std::env::current_exe().unwrap()).arg(format!("tests::mpi::{test}"));
    Some(command.args(["--exact", "--nocapture", "--test-threads=1"]).output().unwrap())
}

#[track_caller]
fn agreed_on<M: Message>(ranks: &Ranks, network: &Network<M>, run: Run) -> Result<Outcome, Error> {
    let reference = essence(network.run(run));
    for run in PARALLEL.map(|sync| run.sync(sync)) {
        assert_eq!(essence(network.run_on(ranks, run)), reference, "{run:?}");
    }
    reference
}

/// Sends the other the same message at the times 0, 1, 2 and so on.
#[derive(Clone)]
struct Repeater<M>(M);

impl<M: Message + Sync> LogicalProcess<M> for Repeater<M> {
    fn start(&mut self, cx: &mut Context<M>) {
        cx.send(1 - cx.me(), 1, self.0.clone());
    }

    fn handle(&mut self, _: M, cx: &mut Context<M>) {
        self.start(cx);
    }
}

fn repeaters<M: Message + Sync>(messages: [M; 2]) -> Network<M> {
    let mut network = Network::new();
    for (name, message) in ('a'..).zip(messages) {
        network.add(name, Repeater(message));
    }
    network.link_all(1);
    network
}

/// It can be encoded, but not decoded.
#[derive(Clone, Serialize, Deserialize)]
#[serde(untagged)]
enum Untagged {
    Text(String),
}

#[test]
fn two_ranks_give_the_sequential_outcome() {
    let ran = mpirun("two_ranks_give_the_sequential_outcome", |ranks| {
        let faults = (0..40).filter(|&seed| {
            let (network, run) = random_network(seed, seed % 2 == 0);
            agreed_on(ranks, &network, run).is_err()
        });
        assert!((3..=20).contains(&faults.count()));

        // Far more than MPI sends without waiting for the receiver.
        let long = || "long".repeat(50_000);
        let outcome = agreed_on(ranks, &repeaters([long(), long()]), Run::until(5));
        assert_eq!(outcome.unwrap().counts.committed, 8);

        for (way, until, words) in [
            ("handle", f64::INFINITY, "out of order"),
            ("clone", f64::INFINITY, "no copies"),
            ("values", 5.0, "nothing to say"),
        ] {
            let error = agreed_on(ranks, &fragile(way), Run::until(until)).unwrap_err();
            assert!(error.to_string().contains(words), "{error}");
        }

        for scripts in [&[][..], &[Script(&[(0, 1.0, 1)], &[])]] {
            let outcome = agreed_on(ranks, &scripted(scripts), Run::until(f64::INFINITY));
            assert_eq!(outcome.unwrap().output.len(), scripts.len());
        }

        for run in PARALLEL.map(|sync| Run::until(5).sync(sync)) {
            let network = repeaters([Some(Untagged::Text(long())), None]);
            let error = network.run_on(ranks, run).unwrap_err();
            assert!(error.to_string().contains("cannot be decoded"), "{error}");
            let rank = ranks.rank() as u64;
            for run in [run.seed(rank), run.replication(rank), run.warm_up(rank as f64)] {
                let error = network.run_on(ranks, run).unwrap_err();
                assert!(error.to_string().contains("ranks 0 and 1 differ"), "{error}");
            }
        }
    });
    if let Some(ran) = ran {
        let through = String::from_utf8_lossy(&ran.stdout).matches("of 2 is through").count();
        assert!(ran.status.success() && through == 2, "{ran:?}");
    }
}

#[test]
fn a_panic_outside_a_run_ends_both_ranks() {
    let ran = mpirun("a_panic_outside_a_run_ends_both_ranks", |ranks| {
        assert!(ranks.rank() == 0, "no such file");
        _ = repeaters([(), ()]).run_on(ranks, Run::until(5).sync(NullMessages));
    });
    if let Some(ran) = ran {
        // That of a failed test, and not that of the launcher's time limit.
        assert_eq!(ran.status.code(), Some(101), "{ran:?}");
        assert!(String::from_utf8_lossy(&ran.stderr).contains("no such file"), "{ran:?}");
    }
}
