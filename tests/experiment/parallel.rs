//! A network of logical processes as a program.

use std::process::Stdio;

use dessim::parallel::{Context, LogicalProcess, Network, Parallel};
use dessim::prelude::*;
use serde_json::{Value, json};

use crate::program::{Desk, assert_has, exe, finish};

tests![
    every_executive_prints_the_same_results,
    flags_override_the_settings,
    the_table_is_narrow_and_short,
    wrong_input_is_refused,
    a_fault_comes_after_the_lines_so_far,
    a_closed_pipe_is_no_error,
    help_lists_the_flags,
    a_split_model_is_an_experiment_too,
    a_fault_in_an_experiment_can_be_repeated,
];

pub const MODEL: &str = "relay";

pub const EXECUTIVES: [&str; 5] =
    ["sequential", "null-messages", "deadlock-recovery", "time-warp", "time-warp-lazy"];

#[derive(Clone, Params)]
struct Relay {
    /// Runners in the ring.
    #[param(default = 4)]
    runners: usize,
    #[param(default = 1)]
    lookahead: f64,
    /// From this time on a leg takes no time.
    cheat_at: Option<f64>,
    /// Print each handover.
    talk: bool,
}

#[derive(Clone)]
struct Runner {
    relay: Relay,
    legs: f64,
}

impl LogicalProcess<f64> for Runner {
    fn start(&mut self, cx: &mut Context<f64>) {
        if cx.me() == 0 {
            cx.schedule(0, 0.0);
        }
    }

    fn handle(&mut self, _: f64, cx: &mut Context<f64>) {
        self.legs += 1.0;
        if self.relay.talk {
            cx.print(format!("{} at {}", cx.me(), cx.now()));
        }
        let cheats = self.relay.cheat_at.is_some_and(|time| cx.now() >= time);
        let baton = cx.draw("baton", &Dist::uniform(0.0, 1.0));
        cx.send((cx.me() + 1) % self.relay.runners, if cheats { 0 } else { 1 }, baton);
    }

    fn values(&self, _: f64) -> Vec<(&'static str, f64)> {
        vec![("legs", self.legs)]
    }
}

fn relay(relay: Relay) -> Result<Network<f64>, &'static str> {
    if relay.runners == 0 {
        return Err("a relay needs runners");
    }
    assert!(relay.runners != 13, "nobody will be the thirteenth");
    let mut network = Network::new();
    for number in 0..relay.runners {
        network.add(format!("runner{number}"), Runner { relay: relay.clone(), legs: 0.0 });
    }
    network.link_all(relay.lookahead);
    Ok(network)
}

pub fn program() -> Parallel {
    Parallel::new(relay).until(10)
}

fn every_executive_prints_the_same_results() {
    let desk = Desk::new();
    let digest = format!("{:016x}", program().run().unwrap().digest);
    let output: Vec<_> = (0..10).map(|time| format!("{} at {time}", time % 4)).collect();
    for sync in EXECUTIVES {
        let all = desk.parsed(MODEL, &format!("--talk --sync {sync} --threads 2 --optimism 5"));
        let expected = json!({
            "format": 1, "sync": sync, "committed": 10, "digest": digest, "output": output, "warnings": [],
            "values": {"runner0.legs": 3.0, "runner1.legs": 3.0, "runner2.legs": 2.0, "runner3.legs": 2.0},
        });
        expected
            .as_object()
            .unwrap()
            .iter()
            .for_each(|(key, value)| assert_eq!(&all[key], value, "{key}"));
        for count in ["null_messages", "deadlocks", "rollbacks", "anti_messages", "efficiency"] {
            assert!(all[count].is_number(), "{count} in {all}");
        }
        assert_eq!(all["null_messages"] != 0, sync == "null-messages", "{all}");
    }
}

fn flags_override_the_settings() {
    let ran = Desk::new().json(MODEL, "--runners 3 --until 30 --seed 7");
    let settings = || program().set("runners", 3).until(30);
    assert_eq!(ran, settings().seed(7).run().unwrap().json());
    let all: Value = serde_json::from_str(&ran).unwrap();
    assert_eq!((&all["committed"], &all["params"]["runners"]), (&json!(30), &json!(3)));
    assert_ne!(all["digest"], format!("{:016x}", settings().run().unwrap().digest));
}

fn the_table_is_narrow_and_short() {
    for sync in EXECUTIVES {
        let table =
            Desk::new().run(MODEL, &format!("--runners 1024 --until 256 --sync {sync}")).ok();
        assert!(
            table.lines().count() < 12 && table.lines().all(|line| line.len() <= 80),
            "{table}"
        );
        assert_has(&table, "runner*.legs (1024)  0.2500    0 to 1");
    }
    let mut unlike = Network::new();
    for letter in ('a'..='z').chain('A'..='Z') {
        let relay = Relay { runners: 52, lookahead: 1.0, cheat_at: None, talk: false };
        unlike.add(letter, Runner { relay, legs: 0.0 });
    }
    unlike.link_all(1);
    let unlike = std::cell::Cell::new(unlike);
    let table = Parallel::new(move || unlike.take()).until(1).run().unwrap().to_string();
    assert_has(&table, "and 13 more rows\n\n--format json gives all 52 values.");
}

fn wrong_input_is_refused() {
    let cases = [
        ("--runners 1,000", "looks like thousands"),
        ("--runners many", "invalid value `many` for --runners"),
        ("--runners 0", "a relay needs runners"),
        ("--runners 13", "nobody will be the thirteenth"),
        ("--lookahead -1", "the lookahead of `link_all` is -1"),
        ("--sync hopeful", "null-messages"),
        ("--threads 0", "must be from 1 to"),
        ("--until -1", "must be above 0"),
        ("--runners 0,4", "a relay needs runners"),
        ("--warm-up auto", "a split model has no --warm-up auto"),
        ("--lowered", "a split model has no --lowered"),
        ("--trace --runners 2,3", "--trace shows one run of a split model"),
        ("--trace --replications 3", "--trace shows one run of a split model"),
        ("--trace --html page.html", "--trace shows one run of a split model"),
        ("--trace --lookahead -1", "the lookahead of `link_all` is -1"),
    ];
    cases.into_iter().for_each(|(args, words)| Desk::new().run(MODEL, args).refused(words));
}

fn a_fault_comes_after_the_lines_so_far() {
    let (desk, lines) = (Desk::new(), "0 at 0\n1 at 1\n2 at 2\n");
    for sync in EXECUTIVES {
        let ran = desk.run(MODEL, &format!("--talk --cheat-at 2 --sync {sync} --threads 2"));
        assert_eq!((ran.code, ran.out.as_str()), (Some(1), lines), "{}", ran.err);
        assert_has(&ran.err, "the link from `runner2` to `runner3`");
    }
    let ran = desk.run(MODEL, "--talk --cheat-at 2 --format json");
    assert!(ran.code == Some(1) && ran.out.is_empty() && ran.err.starts_with(lines), "{ran:?}");
}

fn a_closed_pipe_is_no_error() {
    let (desk, (reader, writer)) = (Desk::new(), std::io::pipe().unwrap());
    drop(reader);
    let ran = finish(desk.command(exe(), MODEL, "--talk").stdout(Stdio::from(writer)));
    assert_eq!((ran.code, ran.err.as_str()), (Some(0), ""));
}

fn help_lists_the_flags() {
    let help = Desk::new().run(MODEL, "--help").ok();
    for words in ["Runners in the ring [default: 4]", "[default: 10]", "time-warp-lazy"] {
        assert_has(&help, words);
    }
}

fn a_split_model_is_an_experiment_too() {
    // An M/D/1 queue at load 0.5 has a mean wait of 0.5, by Pollaczek and Khinchine.
    let desk = || {
        let mut network = Network::<()>::new();
        network.add_simulation("desk", async |_| {
            let clerk = Resource::new("clerk", 1);
            let gap = Random::new("gap", Dist::exponential_mean(2.0));
            (0..200).for_each(|_| drop(activate(serve(clerk, 1))));
            loop {
                hold(gap.draw()).await;
                activate(serve(clerk, 1));
            }
        });
        network
    };
    let results = Parallel::new(desk).until(2_000).warm_up(700).replications(12).run_experiment();
    let wait = results.unwrap().estimate(0, "desk.clerk.wait").unwrap();
    let half_width = wait.half_width.unwrap();
    assert!((wait.mean - 0.5).abs() < 1.5 * half_width && half_width < 0.1, "{wait:?}");

    let (desk, study) = (Desk::new(), "--runners 2,5 --replications 3");
    let whole = desk.json(MODEL, study);
    assert_eq!(desk.json(MODEL, &format!("{study} --sync time-warp --out kept")), whole);
    assert_eq!(desk.report("kept --format json --html page.html").ok(), whole);
    let legs = &serde_json::from_str::<Value>(&whole).unwrap()["scenarios"][1];
    assert_eq!(legs["differences"]["runner0.legs"]["mean"], 2.0 - 5.0);
}

fn a_fault_in_an_experiment_can_be_repeated() {
    let desk = Desk::new();
    let failed = desk.run(MODEL, "--cheat-at none,2 --replications 2");
    let command = failed.err.split_once("To repeat just this replication:\n").unwrap().1;
    let again = finish(desk.command("sh", MODEL, "-c").arg(command));
    assert_eq!((failed.code, again.code), (Some(1), Some(1)));
    assert_has(&again.err, "the link from `runner2` to `runner3`");
}
