//! Two ranks on this machine give what one program gives.

use std::os::unix::fs::MetadataExt;

use crate::bad_input::first_to_fail;
use crate::choice::{FEWEST_CLERKS, LEAST_COST};
use crate::folders::STUDIES;
use crate::program::{Desk, Ran, assert_has, exe, finish};

tests![
    two_ranks_print_the_same_bytes,
    two_ranks_resample_alike,
    two_ranks_keep_and_resume,
    two_ranks_tell_an_error_once,
    a_rank_without_threads_leaves_nobody_waiting,
    two_ranks_run_one_network
];

fn mpirun(desk: &Desk, model: &str, args: &str) -> Ran {
    let mut command = desk.command("mpirun", model, "-n 2 --oversubscribe --timeout 300");
    // Shared memory only, so that the ranks need no network.
    command.args(["--mca", "pml", "ob1", "--mca", "btl", "self,vader"]);
    let is_root = desk.path("").metadata().unwrap().uid() == 0;
    command.args(is_root.then_some("--allow-run-as-root"));
    // Two launchers that start at once would race for one session folder.
    command.env("TMPDIR", desk.path(""));
    finish(command.arg(exe()).args(shlex::split(args).unwrap()))
}

fn two_ranks_print_the_same_bytes() {
    let desk = Desk::new();
    let others = ["--threads 2 --replications 40", "--trace ..5", FEWEST_CLERKS, LEAST_COST];
    for study in STUDIES.into_iter().chain(others) {
        let ranks = mpirun(&desk, "shop", &format!("{study} --format json")).ok();
        assert_eq!(ranks, desk.json("shop", study), "{study}");
    }
}

fn two_ranks_resample_alike() {
    let (desk, study) = (Desk::new(), crate::input_error::STUDY);
    let ranks = mpirun(&desk, "shop", &format!("{study} --input-error --format json")).ok();
    assert_eq!(ranks, desk.json("shop", &format!("{study} --input-error")));
}

fn two_ranks_keep_and_resume() {
    let (desk, study) = (Desk::new(), "--clerks 1,2 --warm-up auto");
    let whole = desk.json("shop", &format!("{study} --html alone.html"));
    let ranks = format!("{study} --out kept --format json --html ranks.html");
    assert_eq!(mpirun(&desk, "shop", &ranks).ok(), whole);
    let read = |name| std::fs::read(desk.path(name)).unwrap();
    assert!(read("ranks.html") == read("alone.html"));
    let stored = read("kept/replications.jsonl");
    std::fs::write(desk.path("kept/replications.jsonl"), &stored[..stored.len() - 9]).unwrap();
    assert_eq!(mpirun(&desk, "shop", &ranks).ok(), whole);
    assert_eq!(desk.report("kept --format json").ok(), whole);
    mpirun(&desk, "shop", "--out kept").refused("another study");
}

fn two_ranks_tell_an_error_once() {
    let desk = Desk::new();
    let ran = mpirun(&desk, "risky", "--limit 2 --out kept");
    assert_eq!((ran.code, ran.err.matches("To repeat").count()), (Some(1), 1), "{}", ran.err);
    assert_has(&ran.err, &format!("--replication {} --trace", first_to_fail()));
    assert_has(&desk.report("kept").ok(), "of 40 runs are here");
    let ran = mpirun(&desk, "shop", "--clerks two");
    assert_eq!((ran.code, ran.err.matches("for --clerks").count()), (Some(2), 1), "{}", ran.err);
}

fn a_rank_without_threads_leaves_nobody_waiting() {
    let third =
        format!(": -n 1 {} --threads 5000", shlex::try_quote(exe().to_str().unwrap()).unwrap());
    mpirun(&Desk::new(), "shop", &third).refused("--threads must be from 1 to 4096");
}

fn two_ranks_run_one_network() {
    let (desk, relay) = (Desk::new(), crate::parallel::MODEL);
    let alone = desk.parsed(relay, "--talk");
    for sync in ["null-messages", "time-warp"] {
        let json = mpirun(&desk, relay, &format!("--talk --sync {sync} --format json")).ok();
        let ranks: serde_json::Value = serde_json::from_str(&json).unwrap();
        ["digest", "values", "output"].iter().for_each(|key| assert_eq!(ranks[key], alone[key]));
    }
    let errors = [
        ("--sync time-warp --cheat-at 2", 1, "breaks the lookahead"),
        ("--runners 0", 2, "needs runners"),
        ("--threads 2", 2, "each rank is one worker"),
        ("--trace", 2, "no --trace under mpirun"),
        ("--sync hopeful", 2, "invalid value"),
    ];
    for (args, code, words) in errors {
        let ran = mpirun(&desk, relay, args);
        assert_eq!((ran.code, ran.err.matches(words).count()), (Some(code), 1), "{}", ran.err);
    }
}
