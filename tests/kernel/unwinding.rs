//! Faults that are caught or that meet another, and a trace whose writer fails.

use std::io::{self, ErrorKind, Write};
use std::panic::catch_unwind;
use std::process::Command;

use dessim::prelude::*;

use crate::{OnDrop, mentions, run};

#[test]
fn a_fault_that_the_model_catches_ends_the_run_at_once() {
    let (stop, sim) = run(async {
        hold(1).await;
        _ = catch_unwind(|| Dist::exponential_rate(0.0));
        hold(5).await;
    });
    mentions(stop.unwrap_err(), &["rate"]);
    assert_eq!(sim.now(), 1.0);
}

/// The abort happens in a child process, which runs this test alone.
#[test]
fn the_first_fault_is_printed_before_an_abort() {
    const CASE: &str = "DESSIM_TEST_ABORT";
    if let Ok(case) = std::env::var(CASE) {
        let go_wrong = |how, text| match how {
            b'p' => panic!("{text}"),
            _ => Tally::new(text).record(f64::NAN),
        };
        _ = run(async move {
            let _second = OnDrop(|| go_wrong(case.as_bytes()[1], "the second"));
            go_wrong(case.as_bytes()[0], "the original");
        });
        return;
    }
    // Each of the two is a panic or a fault.
    for case in ["pp", "pf", "fp", "ff"] {
        let child = Command::new(std::env::current_exe().unwrap())
            .arg("the_first_fault_is_printed_before_an_abort")
            .envs([(CASE, case), ("RUST_BACKTRACE", "0")])
            .current_dir(std::env::temp_dir())
            .output()
            .unwrap();
        assert!(!child.status.success());
        let parts = ["the original", "unwinding.rs:", "seed 1, replication 0"];
        mentions(String::from_utf8_lossy(&child.stderr), &parts);
    }
}

#[test]
fn a_trace_that_fails_ends_the_run_early() {
    struct Fails(ErrorKind);
    impl Write for Fails {
        fn write(&mut self, _: &[u8]) -> io::Result<usize> {
            Err(self.0.into())
        }

        fn flush(&mut self) -> io::Result<()> {
            Ok(())
        }
    }
    for format in [Trace::text, Trace::csv] {
        for kind in [ErrorKind::BrokenPipe, ErrorKind::StorageFull] {
            let mut sim = Simulation::new(1);
            sim.trace(format(Fails(kind)));
            sim.activate(async {
                loop {
                    hold(1).await;
                }
            });
            let stop = sim.run_until(10_000).ok();
            assert_eq!(stop, (kind == ErrorKind::BrokenPipe).then_some(Stop::Requested));
            assert!(sim.now() < 1000.0);
        }
    }
}
