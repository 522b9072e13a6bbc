//! Wrong flags, faults and closed pipes.

use crate::models::named;
use crate::program::{Desk, assert_has, exe, finish};

tests![
    a_wrong_flag_or_value_exits_2_and_is_named,
    too_many_scenarios_are_refused_at_once,
    wrong_settings_in_code_are_errors,
    a_fault_keeps_the_finished_replications,
    the_printed_command_repeats_the_fault,
    an_error_that_the_model_returns_is_a_fault,
    a_closed_pipe_is_no_panic,
    #[cfg(not(feature = "mpi"))]
    ranks_that_pmix_started_do_not_each_do_all_the_work,
];

fn a_wrong_flag_or_value_exits_2_and_is_named() {
    let desk = Desk::new();
    std::fs::write(desk.path("taken"), "").unwrap();
    for (args, words) in [
        ("--clerk 2", "--clerk"),
        ("--clerks", "--clerks"),
        ("--clerks two", "`two` for --clerks"),
        ("--clerks -1", "`-1` for --clerks"),
        ("--clerks 1.5", "`1.5` for --clerks"),
        ("--clerks 1,,2", "for --clerks"),
        ("--clerks 1,000", "a comma makes a list"),
        ("--gap 'exponential(1)'", "--gap"),
        ("--gap 'exponential(mean=-1)'", "--gap"),
        ("--replications 0", "--replications"),
        ("--replications 99999999999", "--replications"),
        ("--replications 10000000", "GB of memory"),
        ("--replications 1e12", "--replications 1000000000000 of"),
        ("--replications 1.25e1", "give a whole number"),
        ("--threads 1e9", "--threads must be from 1 to 4096"),
        ("--replication 18446744073709551615", "--replication"),
        ("--replication 1 --replications 2", "--replication"),
        ("--until nan", "--until"),
        ("--until -5", "--until"),
        ("--until 50", "--warm-up 50"),
        ("--warm-up -1", "--warm-up"),
        ("--warm-up soon", "--warm-up"),
        ("--warm-up auto --until inf", "--until"),
        ("--seed -1", "--seed"),
        ("--threads 0", "--threads"),
        ("--format xml", "xml"),
        ("--shard 0/2", "--shard"),
        ("--shard 3/2", "--shard"),
        ("--precision server.wait", "--precision"),
        ("--precision server.wait=0%", "--precision"),
        ("--precision server.wiat=2%", "server.wiat"),
        ("--precision server.wait=2% --replications 9", "--replications"),
        ("--precision server.wait=2% --shard 1/2", "--shard"),
        ("--trace 5..1", "--trace"),
        ("--html nowhere/page.html", "nowhere/page.html"),
        ("--out taken", "taken"),
    ] {
        desk.run("shop", args).refused(words);
    }
    desk.run("kinds", "--whole-number 128").refused("from -128 to 127");
    desk.run("kinds", "--rule last").refused("first-come, set-up, setup");
    desk.run("kinds", "--switch maybe").refused("`maybe` for --switch");
    desk.run("reader", "").refused("--file has no default");
    desk.run("clash", "").refused("the flag --seed");
    for args in ["", "--trace 5..", "--warm-up auto --until 9"] {
        desk.run("fussy", args).refused("error: in.csv: no rows");
    }
    desk.report("").refused("DIR");
    desk.report("nowhere").refused("nowhere is not a folder of results");
}

fn too_many_scenarios_are_refused_at_once() {
    let list = (0..100).map(|n| n.to_string()).collect::<Vec<_>>().join(",");
    let args = format!("--whole-number {list} --real {list} --big {list} --limit {list}");
    Desk::new().run("kinds", &args).refused("more than 100,000 scenarios");
    let error = named("kinds").vary("big", 0..100_001).run().unwrap_err();
    assert_has(&error.to_string(), "100001 of --big");
}

fn wrong_settings_in_code_are_errors() {
    let error = |experiment: dessim::Experiment| experiment.run().unwrap_err().to_string();
    assert_has(&error(named("shop").set("clerk", 2)), "no parameter `clerk`");
    assert_has(&error(named("shop").vary("clerks", 0..0)), "no values");
    assert_has(&error(named("shop").until(f64::NAN)), "--until");
}

/// The first replication of `risky` that a limit of 2 makes fail.
pub fn first_to_fail() -> usize {
    let draws = named("risky").set("limit", "inf").run().unwrap().values(0, "x");
    draws.iter().position(|&x| x > 2.0).filter(|&first| first > 0).unwrap()
}

fn a_fault_keeps_the_finished_replications() {
    let (desk, first) = (Desk::new(), first_to_fail());
    for threads in [1, 2] {
        let ran = desk.run("risky", &format!("--limit 2 --threads {threads} --out {threads}"));
        assert_eq!(ran.code, Some(1));
        assert_has(&ran.err, &format!("--replication {first} --trace"));
        assert_has(&ran.out, "of 40 runs are here");
        let stored = desk.report(&format!("{threads} --format csv")).ok();
        let has = |replication| stored.contains(&format!(",{replication},x,"));
        assert!((0..first).all(has) && !has(first), "{stored}");
    }
}

fn the_printed_command_repeats_the_fault() {
    let desk = Desk::new();
    for args in [
        "--limit 99,2 --delay -7 --seed 5",
        "--limit 2 --warm-up 0.001 --precision x=1%",
        "--limit 0 --warm-up auto",
        r#"--limit 2 --panics --note="-it's \"a\" \$b, c" --spare 'exponential(mean=0.3)'"#,
    ] {
        let failed = desk.run("risky", args);
        let fault = &failed.err[failed.err.find("error: ").unwrap()..];
        let (fault, command) =
            fault.split_once("\nTo repeat just this replication, with a trace:\n").unwrap();
        let again = finish(desk.command("sh", "risky", "-c").arg(command));
        assert_eq!((failed.code, again.code), (Some(1), Some(1)), "{command}{}", again.err);
        assert_has(&again.err, fault);
        assert_has(&again.out, "risky");
    }
}

fn an_error_that_the_model_returns_is_a_fault() {
    let ran = Desk::new().run("reader", "--file missing.csv");
    assert_eq!((ran.code, ran.out.as_str()), (Some(1), ""));
    assert_has(&ran.err, "--file missing.csv");
}

fn a_closed_pipe_is_no_panic() {
    let desk = Desk::new();
    // The endless run ends only because nobody reads its trace.
    let endless = "--trace --until inf --html page.html";
    for args in ["", "--format json", "--format csv", "--trace", endless, "--lowered", "--help"] {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let ran = finish(desk.command(exe(), "shop", args).stdout(writer));
        assert!(ran.code == Some(0) && !ran.err.contains("panic"), "{args}: {ran:?}");
    }
}

#[cfg(not(feature = "mpi"))]
fn ranks_that_pmix_started_do_not_each_do_all_the_work() {
    let start = |rank, tasks| {
        let (desk, launcher) = (Desk::new(), [("PMIX_RANK", rank), ("SLURM_NTASKS", tasks)]);
        finish(desk.command(exe(), "toss", "").envs(launcher))
    };
    start("0", "4").refused("built without MPI");
    start("3", "").refused("built without MPI");
    start("0", "1").ok();
}
