//! The oracle of the lowering: the statements that a notice really ran must be a path through the
//! routines that are shown for it.
//!
//! The build script puts a probe before each statement of the examples, and of some generated
//! processes. Each of those programs is run with `--lowered` and with `--trace`, and only what it
//! prints is read.

mod paths;

use std::cell::RefCell;
use std::collections::{BTreeMap, BTreeSet};
use std::process::{Command, ExitCode};

use dessim::Simulation;
use libtest_mimic::{Arguments, Trial};
use paths::{Ending, Positions};

type Program = (&'static str, fn() -> ExitCode);

include!(concat!(env!("OUT_DIR"), "/programs.rs"));

thread_local! {
    /// The probes that have run, unless they are printed.
    static RAN: RefCell<Option<Vec<u32>>> = const { RefCell::new(None) };
}

fn ran(probe: u32) {
    RAN.with_borrow_mut(|ran| match ran {
        Some(ran) => ran.push(probe),
        None => println!("ran {probe}"),
    });
}

fn main() -> ExitCode {
    if let Ok(name) = std::env::var("PROGRAM") {
        return PROGRAMS.iter().find(|program| program.0 == name).unwrap().1();
    }
    let trial = |name: &str, check: Box<dyn FnOnce() + Send>| {
        Trial::test(name, move || {
            check();
            Ok(())
        })
    };
    let mut trials: Vec<_> =
        PROGRAMS.iter().map(|(name, _)| trial(name, Box::new(|| check(name)))).collect();
    trials.push(trial("the_stepper_marks_the_lines_that_ran", Box::new(check_marked_lines)));
    trials.push(trial("a_wrong_routine_is_noticed", Box::new(a_wrong_routine_is_noticed)));
    libtest_mimic::run(&Arguments::from_args(), trials).exit_code()
}

fn output(program: &str, flag: &str) -> String {
    let mut command = Command::new(std::env::current_exe().unwrap());
    command.env("PROGRAM", program).current_dir("../..").args([flag, "--warm-up", "0", "--until"]);
    // In these, a step of time moves every agent or cell.
    command.arg(if ["boids", "life"].contains(&program) { "3" } else { "500" });
    if program == "replay" {
        command.args([
            "--log",
            "book/src/tutorial/shop.csv",
            "--arrival",
            "arrived",
            "--service",
            "service",
        ]);
    }
    let output = command.output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap()
}

/// The code of each routine of a printed lowering, by its name.
fn routines(lowering: &str) -> BTreeMap<&str, String> {
    let (mut routines, mut name) = (BTreeMap::<_, String>::new(), "");
    for line in lowering.lines().filter(|line| !line.starts_with("ran ")) {
        if let Some((heading, _)) = line.split_once(": ").filter(|_| !line.starts_with(' ')) {
            name = heading;
        }
        let code = line.get(7..).and_then(|rest| rest.strip_prefix('|'));
        routines.entry(name).or_default().extend(code.map(|code| format!("{code}\n")));
    }
    routines
}

#[derive(Debug, Default)]
struct Notice<'a> {
    process: &'a str,
    probes: Vec<u32>,
    routines: Vec<&'a str>,
    ends: bool,
}

/// A notice is printed when it is over, and so after its probes.
fn notices(trace: &str) -> Vec<Notice<'_>> {
    let (mut notices, mut probes) = (Vec::<Notice>::new(), Vec::new());
    for line in trace.lines() {
        if let Some(probe) = line.strip_prefix("ran ") {
            probes.push(probe.parse().unwrap());
        } else if let Some((effect, notice)) =
            line.strip_prefix(&" ".repeat(14)).zip(notices.last_mut())
        {
            let names = effect.strip_prefix('[').and_then(|rest| rest.strip_suffix(']'));
            notice.routines.extend(names.into_iter().flat_map(|names| names.split(", ")));
            notice.ends |= effect == "ends";
        } else if let Some((head, _)) =
            line.split_once(" starts, from ").or(line.split_once(" resumes at "))
        {
            let process = head.trim_start().split_once("  ").unwrap().1;
            notices.push(Notice {
                process,
                probes: std::mem::take(&mut probes),
                ..Notice::default()
            });
        }
    }
    notices
}

fn check(program: &str) {
    let (lowering, trace) = (output(program, "--lowered"), output(program, "--trace"));
    let (texts, notices) = (routines(&lowering), notices(&trace));
    let code = texts.iter().map(|(name, text)| (*name, paths::parse(text))).collect();
    let mut announced = BTreeMap::new();
    for notice in &notices {
        let shown = || {
            notice
                .routines
                .iter()
                .map(|name| format!("{name}:\n{}", texts[name]))
                .collect::<String>()
        };
        assert!(
            is_path(notice, &code, announced.entry(notice.process).or_default()),
            "{notice:?}\n{}",
            shown()
        );
    }
    assert!(notices.iter().any(|notice| !notice.probes.is_empty()), "no probe has run");
    if program == "generated" {
        let run: BTreeSet<_> = notices.iter().flat_map(|notice| &notice.routines).collect();
        assert!(
            10 * run.len() > 7 * texts.len(),
            "only {} of {} routines ran",
            run.len(),
            texts.len()
        );
    }
}

/// `announced` has, for each function that the process is in, how its last routine may have ended.
fn is_path<'a>(
    notice: &Notice<'a>,
    code: &BTreeMap<&str, syn::Block>,
    announced: &mut BTreeMap<&'a str, Vec<Ending>>,
) -> bool {
    // The steps of a `serve` are the library's code, and have no probes.
    let own = notice.routines.iter().filter(|name| name.ends_with(|c: char| c.is_ascii_digit()));
    let (mut endings, mut last_body) = (vec![(0, Ending::End)], "");
    for &name in own.clone() {
        let (body, number) = name.rsplit_once('.').unwrap();
        let leads_here =
            |ending: &Ending| *ending == Ending::Then(name.into()) || *ending == Ending::InMacro;
        if number != "1" {
            // Another function goes on only when the last one has returned.
            endings.retain(|(_, ending)| {
                if body == last_body { leads_here(ending) } else { *ending == Ending::End }
            });
            if !announced.get(body).is_some_and(|before| before.iter().any(leads_here)) {
                return false;
            }
        }
        endings =
            paths::follow(&code[name], &notice.probes, endings.iter().map(|one| one.0).collect());
        let before = announced.entry(body).or_default();
        // The wait before a routine may go on, if it is of several parts.
        before.retain(|ending| number != "1" && leads_here(ending) && notice.probes.is_empty());
        before.extend(endings.iter().map(|one| one.1.clone()));
        last_body = body;
    }
    let is_whole = |(position, ending): &(usize, Ending)| {
        *position == notice.probes.len() && (!notice.ends || *ending == Ending::End)
    };
    endings.iter().any(is_whole)
}

fn a_wrong_routine_is_noticed() {
    let ends = |code: &str| paths::follow(&paths::parse(code), &[1, 3], Positions::from([0]));
    let branch = "ran(1); if a { ran(2); hold(1).await; // then p.2\n} else { ran(3); }";
    assert_eq!(ends(branch), [(2, Ending::End)]);
    assert_eq!(ends("ran(1); ran(2); ran(3);"), []);
    assert_eq!(
        ends("ran(1); hold(1).await; // then p.2\nran(3);"),
        [(1, Ending::Then("p.2".into()))]
    );
}

/// What the stepper marks as certain has run, and all that has run is marked.
fn check_marked_lines() {
    let mut sim = Simulation::new(2);
    sim.record_lowering();
    sim.activate(generated::all());
    RAN.set(Some(Vec::new()));
    let step = || Some((sim.step().unwrap()?, RAN.replace(Some(Vec::new()))?));
    let (steps, lowering) = (std::iter::from_fn(step).collect::<Vec<_>>(), sim.lowering());
    for (notice, ran) in &steps {
        let marked = |kind: usize| -> BTreeSet<u32> {
            let lines = notice.course.passes.iter().flat_map(|pass| {
                let routine = &lowering.routines[lowering.place_of(pass).unwrap()];
                pass.lines()[kind].iter().map(|&line| &*routine.lines[line].1)
            });
            // A line that has run may still have skipped a part, after `&&` or `?`.
            let is_plain = |line: &&str| kind == 1 || line.trim().starts_with("crate::ran(");
            let calls = lines.filter(is_plain).flat_map(|line| line.split("ran(").skip(1));
            calls.map(|call| call.split(')').next().unwrap().parse().unwrap()).collect()
        };
        let statements: BTreeSet<_> =
            ran.iter().copied().filter(|&probe| probe < 1_000_000).collect();
        assert!(marked(0).iter().all(|probe| ran.contains(probe)), "{notice}\nran {ran:?}");
        assert!(statements.is_subset(&(&marked(0) | &marked(1))), "{notice}\nran {ran:?}");
    }
    assert!(steps.len() > 3_000, "{} notices", steps.len());
}
