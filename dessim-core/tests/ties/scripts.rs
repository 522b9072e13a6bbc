//! Plays random scripts of every operation on whole-number times, and checks after each notice.

use std::pin::pin;
use std::rc::Rc;

use dessim_core::prelude::*;
use futures::future::select;
use proptest::collection::vec;
use proptest::prelude::{Just, Strategy, any, prop_oneof, proptest};
use proptest::test_runner::{Config, RngSeed};

use crate::ledger::*;

const PROCESSES: usize = 7;

#[derive(Clone, Copy, Debug)]
enum Op {
    Hold,
    Serve { units: usize },
    Work { units: usize },
    Keep { units: usize },
    Balk { at: usize },
    Hurry { to: i32 },
    All { other: usize },
    Any { other: usize },
    SetCapacity(usize),
    PlanCapacity(usize),
    Shifts(usize, usize),
    Breakdown,
    Put,
    Get,
    GetBatch(usize),
    GetWhere { parity: usize },
    Fill(usize),
    Drain(usize),
    SetDial(usize),
    Until { dial: usize },
    Listen,
    Ring,
    Interrupt(usize),
    Cancel(usize),
}

/// What may cut an operation short.
#[derive(Clone, Copy, Debug)]
enum Limit {
    None,
    Within(u8),
    Interruptible,
    Both(u8),
    /// A race against a hold that wins ties, so that the loser may be dropped after it was met.
    Race(u8),
}

#[derive(Clone, Copy, Debug)]
struct Step {
    op: Op,
    limit: Limit,
    at: usize,
    priority: i32,
    time: u8,
}

fn resource_op() -> impl Strategy<Value = Op> {
    let units = || prop_oneof![3 => Just(1usize), 1 => Just(2)];
    prop_oneof![
        4 => units().prop_map(|units| Op::Serve { units }),
        3 => units().prop_map(|units| Op::Work { units }),
        3 => units().prop_map(|units| Op::Keep { units }),
        1 => (0..3usize).prop_map(|at| Op::Balk { at }),
        2 => (-1..3).prop_map(|to| Op::Hurry { to }),
        2 => (1..RESOURCES).prop_map(|other| Op::All { other }),
        2 => (1..RESOURCES).prop_map(|other| Op::Any { other }),
        1 => prop_oneof![
            (0..4usize).prop_map(Op::SetCapacity),
            (0..4usize).prop_map(Op::PlanCapacity),
            (0..3usize, 0..3usize).prop_map(|(day, night)| Op::Shifts(day, night)),
        ],
        1 => Just(Op::Breakdown),
    ]
}

fn store_op() -> impl Strategy<Value = Op> {
    prop_oneof![
        5 => Just(Op::Put),
        2 => Just(Op::Get),
        1 => (1..=SHELF_ROOM).prop_map(Op::GetBatch),
        2 => (0..2usize).prop_map(|parity| Op::GetWhere { parity }),
        3 => (1..4usize).prop_map(Op::Fill),
        3 => (1..4usize).prop_map(Op::Drain),
    ]
}

fn process_op() -> impl Strategy<Value = Op> {
    prop_oneof![
        3 => Just(Op::Hold),
        2 => (0..2usize).prop_map(Op::SetDial),
        1 => (0..2usize).prop_map(|dial| Op::Until { dial }),
        1 => Just(Op::Listen),
        1 => Just(Op::Ring),
        3 => (0..PROCESSES).prop_map(Op::Interrupt),
        2 => (0..PROCESSES).prop_map(Op::Cancel),
    ]
}

/// Scripts with these weights of resource and store operations.
fn scripts(resources: u32, stores: u32) -> impl Strategy<Value = Vec<Vec<Step>>> {
    let op = prop_oneof![resources => resource_op(), stores => store_op(), 3 => process_op()];
    let limit = prop_oneof![
        Just(Limit::None),
        (0..4u8).prop_map(Limit::Within),
        Just(Limit::Interruptible),
        (0..4u8).prop_map(Limit::Both),
        (0..4u8).prop_map(Limit::Race),
    ];
    let at = prop_oneof![2 => 0..RESOURCES, 1 => Just(PREEMPTIVE)];
    let step = (op, limit, at, 0..3, 0..4u8).prop_map(|(op, limit, at, priority, time)| Step {
        op,
        limit,
        at,
        priority,
        time,
    });
    vec(vec(step, 0..10), 1..=PROCESSES)
}

/// Keeps `grants` for `time`, or until an interrupt, which may tell of their loss.
async fn keep(open: Open, grants: Vec<Grant>, units: usize, time: u8) {
    let grants = Rc::new(grants);
    open.edit(|entry| entry.doing = Doing::Keep { grants: Rc::downgrade(&grants), units });
    if let Err(interrupt) = hold(time).interruptible().await {
        let lost = grants.iter().any(|grant| !grant.is_held());
        assert!(lost || interrupt.cause::<Preempted>().is_none(), "preempted, yet holds all");
    }
}

async fn work(open: Open, mut grant: Grant, at: usize, units: usize, time: u8) {
    open.edit(|entry| entry.doing = Doing::Work { at, units });
    let start = now();
    grant.work(time).await;
    assert!(now() >= start + f64::from(time), "work was cut short");
    drop(open);
    release(grant).await;
}

async fn perform(world: World, ids: Var<Vec<ProcessId>>, step: Step) {
    let Step { op, at, priority, time, .. } = step;
    let World { resources, shelf, tank, dial, bell } = world;
    let resource = resources[at];
    let open = |doing| Open::new(doing, priority);
    let pair = |other| [at, (at + other) % RESOURCES];
    let process = |k: usize| ids.with(|ids| ids[k % ids.len()]);
    match op {
        Op::Hold => hold(time).await,
        Op::Serve { units } => {
            let (_open, start) = (open(Doing::Work { at, units }), now());
            serve(resource, time).priority(priority).units(units).await;
            assert!(now() >= start + f64::from(time), "service was cut short");
        }
        Op::Work { units } => {
            let open = open(Doing::Ask { at, units });
            let grant = request(resource).priority(priority).units(units).await;
            assert!(grant.is_held());
            work(open, grant, at, units, time).await;
        }
        Op::Keep { units } => {
            let open = open(Doing::Ask { at, units });
            let grant = request(resource).priority(priority).units(units).await;
            keep(open, vec![grant], units, time).await;
        }
        Op::Balk { at: limit } => {
            let (open, line, start) =
                (open(Doing::Ask { at, units: 1 }), resource.queue_len(), now());
            match request(resource).priority(priority).balk_at(limit).await {
                Some(grant) => {
                    assert!(line < limit || now() == start, "joined a line that is too long");
                    work(open, grant, at, 1, time).await;
                }
                None => assert!(line >= limit && now() == start, "balked at a short line"),
            }
        }
        Op::Hurry { to } => {
            let open = open(Doing::Ask { at, units: 1 });
            let mut asked = request(resource).priority(priority);
            let grant = match (&mut asked).within(1).await {
                Some(grant) => grant,
                None => {
                    open.edit(|entry| entry.priority = to);
                    asked.set_priority(to);
                    asked.await
                }
            };
            work(open, grant, at, 1, time).await;
        }
        Op::All { other } => {
            let open = open(Doing::AskAll(pair(other)));
            let grants = request_all(pair(other).map(|at| resources[at])).priority(priority).await;
            assert!(grants.iter().all(Grant::is_held));
            keep(open, grants.into(), 1, time).await;
        }
        Op::Any { other } => {
            let open = open(Doing::AskAny(pair(other)));
            let grant = request_any(pair(other).map(|at| resources[at])).priority(priority).await;
            let at = pair(other).into_iter().find(|at| resources[*at] == grant.resource());
            work(open, grant, at.unwrap(), 1, time).await;
        }
        Op::SetCapacity(n) => resource.set_capacity(n),
        Op::PlanCapacity(n) => resource.set_capacity_at(now() + f64::from(time), n),
        Op::Shifts(day, night) => _ = resource.shifts([(time + 1, day), (1, night)]),
        Op::Breakdown => {
            resource.fail();
            activate(async move {
                hold(time).await;
                resource.repair();
            });
        }
        Op::Put => {
            let item = Item::new();
            let _open = open(Doing::Put(item.0));
            shelf.put(item).priority(priority).await;
        }
        Op::Get => {
            let _open = open(Doing::Get(1));
            shelf.get().priority(priority).await;
        }
        Op::GetBatch(n) => {
            let _open = open(Doing::Get(n));
            assert_eq!(shelf.get_batch(n).priority(priority).await.len(), n);
        }
        Op::GetWhere { parity } => {
            let _open = open(Doing::GetWhere { parity });
            let item = shelf.get_where(move |item| item.0 % 2 == parity).priority(priority).await;
            assert_eq!(item.0 % 2, parity);
        }
        Op::Fill(n) => {
            let open = open(Doing::Fill(n));
            tank.put(n as f64).priority(priority).await;
            open.pour(n as isize);
        }
        Op::Drain(n) => {
            let open = open(Doing::Drain(n));
            tank.get(n as f64).priority(priority).await;
            open.pour(-(n as isize));
        }
        Op::SetDial(value) => dial.set(value),
        Op::Until { dial } => {
            let _open = open(Doing::Until { dial, free: at });
            wait_until(move || condition(&world, dial, at)).await;
            assert!(condition(&world, dial, at), "the condition is false on return");
        }
        Op::Listen => {
            let open = open(Doing::Listen { rung: false });
            bell.wait().await;
            open.edit(|entry| assert!(matches!(entry.doing, Doing::Listen { rung: true })));
        }
        Op::Ring => {
            let listeners = LEDGER.with_borrow_mut(|ledger| {
                let all = ledger.open.values_mut().map(|entry| &mut entry.doing);
                let listeners = all.filter(|doing| matches!(doing, Doing::Listen { rung: false }));
                listeners.map(|doing| *doing = Doing::Listen { rung: true }).fold(0, |n, ()| n + 1)
            });
            assert_eq!(bell.notify_all(), listeners);
        }
        Op::Interrupt(k) => _ = process(k).interrupt("poke"),
        Op::Cancel(k) => _ = process(k).cancel(),
    }
}

async fn actor(world: World, ids: Var<Vec<ProcessId>>, script: Vec<Step>) {
    for step in script {
        let (op, start) = (perform(world, ids, step), now());
        match step.limit {
            Limit::None => op.await,
            Limit::Within(time) => {
                let (met, deadline) = (op.within(time).await.is_some(), start + f64::from(time));
                assert!(now() == deadline || met && now() < deadline, "missed a deadline");
            }
            Limit::Interruptible => _ = op.interruptible().await,
            Limit::Both(time) => _ = op.within(time).interruptible().await,
            Limit::Race(time) => _ = select(pin!(hold(time)), pin!(op)).await,
        }
    }
}

/// Steps to the end of the run.
fn watch(sim: &mut Simulation, world: &World) {
    let mut settled = Ok(());
    for _ in 0..10_000 {
        let before = sim.now();
        let notice = sim.step().unwrap_or_else(|error| panic!("{error}"));
        assert!(sim.now() >= before, "the clock went back");
        // Only now is it known that the notice before was the last of its instant.
        if notice.is_none() || sim.now() > before {
            settled.unwrap_or_else(|broken: String| panic!("{broken}"));
        }
        sim.enter(|| check(world, false)).unwrap_or_else(|broken| panic!("{broken}"));
        settled = sim.enter(|| check(world, true));
        if notice.is_none() {
            return settled.unwrap();
        }
    }
    panic!("the run does not end");
}

fn play(seed: u64, scripts: Vec<Vec<Step>>) {
    LEDGER.set(Ledger { amounts: [2].into(), ..Ledger::default() });
    let mut sim = Simulation::new(seed);
    let (world, ids) = sim.enter(|| {
        let world = World {
            resources: [
                Resource::new("plain", 2),
                Resource::new("preemptive", 2).preemptive(),
                Resource::new("lifo", 1).discipline(Discipline::Lifo),
                Resource::new("random", 1).discipline(Discipline::Random),
            ],
            shelf: Store::bounded("shelf", SHELF_ROOM),
            tank: Container::new("tank", TANK_ROOM as f64).with_level(2.0),
            dial: Var::new(0),
            bell: Signal::new("bell"),
        };
        let ids = Var::new(Vec::new());
        ids.set(
            scripts.into_iter().map(|script| activate(actor(world, ids, script)).id()).collect(),
        );
        (world, ids)
    });
    watch(&mut sim, &world);

    // Whoever is stuck leaves, one by one, and then nothing may be held or awaited.
    for id in sim.enter(|| ids.get()) {
        sim.enter(|| id.cancel());
        watch(&mut sim, &world);
    }
    assert_eq!(sim.run(), Ok(Stop::Finished));
    assert!(LEDGER.with_borrow(|ledger| ledger.open.is_empty()));
    drop(sim);
    assert!(LEDGER.with_borrow(|ledger| ledger.items.is_empty()), "an item was leaked");
}

proptest! {
    #![proptest_config(Config {
        rng_seed: RngSeed::Fixed(3),
        failure_persistence: None,
        ..Config::default()
    })]

    #[test]
    fn scripts_of_everything_keep_the_invariants(seed in any::<u64>(), scripts in scripts(6, 4)) {
        play(seed, scripts);
    }

    #[test]
    fn scripts_that_crowd_the_resources(seed in any::<u64>(), scripts in scripts(20, 1)) {
        play(seed, scripts);
    }

    #[test]
    fn scripts_that_crowd_the_stores(seed in any::<u64>(), scripts in scripts(1, 12)) {
        play(seed, scripts);
    }
}
