//! The facts that observers receive, against the statistics that resources keep.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::rc::Rc;

use dessim::prelude::*;
use dessim_core::__private::harness::Harness;
use dessim_core::__private::harness::facts::{Fact, Observer, RequestStep, process_name};

/// The steps of each request by resource and number, the waits by resource, and the processes.
#[derive(Debug, Default, PartialEq)]
struct Log {
    steps: BTreeMap<(String, u64), Vec<RequestStep>>,
    waits: BTreeMap<String, Vec<f64>>,
    lives: Vec<String>,
}

impl Observer for Log {
    fn observe(&mut self, time: f64, fact: &Fact) {
        match *fact {
            Fact::Request(request) => {
                let name = request.resource.to_string();
                let steps = self.steps.entry((name.clone(), request.number)).or_default();
                match request.step {
                    RequestStep::JoinedLine { .. } => assert_eq!(steps, &[RequestStep::Asked]),
                    RequestStep::Used => assert!(steps.len() > 1, "used before it was granted"),
                    step => steps.push(step),
                }
                if let RequestStep::Granted { at } = request.step {
                    self.waits.entry(name).or_default().push(at - request.asked_at);
                }
            }
            Fact::ProcessStarts(process) => self.lives.push(process_name(process).unwrap()),
            Fact::ProcessEnded { was_cancelled, .. } => {
                self.lives.push(format!("{time} {was_cancelled}"));
            }
            _ => {}
        }
    }
}

fn observe(sim: &mut Simulation) -> Rc<RefCell<Log>> {
    let log = Rc::<RefCell<Log>>::default();
    sim.observe(Rc::clone(&log));
    log
}

/// Every kind of request, on a plain resource, a preemptive one with pauses, and a crew.
async fn busy_shop() {
    let desk = Resource::new("desk", 2);
    let press = Resource::new("press", 1).preemptive().shifts([(9, 1), (1, 0)]).no_overtime();
    let crew = Crew::new("crew", [1.0, 2.0]);
    let time = Random::new("time", Dist::exponential_mean(1.0));
    for kind in (0..9).cycle() {
        hold(0.5 * time.draw()).await;
        let work = 1.2 * time.draw();
        activate(async move {
            match kind {
                0 => serve(desk, 3.0 * work).await,
                1 => _ = serve(desk, work).balk_at(1).await,
                2 => _ = serve(desk, work).within(1).await,
                3 => _ = serve(press, work).priority(1).within(4).await,
                4 => serve(press, work).priority(-1).await,
                5 => request_any([desk, crew.resource()]).await.work(work).await,
                6 => _ = request_any([desk, press]).within(0.2).await,
                7 => work_all(&mut request_all([desk, crew.resource()]).await, work).await,
                _ => crew.request(|key| *key).await.work(work).await,
            }
        });
    }
}

#[test]
fn facts_agree_with_the_statistics_and_change_nothing() {
    use RequestStep::*;
    let [mut sim, mut unobserved] = [1, 1].map(Simulation::new);
    let (log, second) = (observe(&mut sim), observe(&mut sim));
    for sim in [&mut sim, &mut unobserved] {
        sim.activate(busy_shop());
        sim.run_until(1000).unwrap();
    }
    let (report, log) = (sim.report(), log.borrow());
    assert_eq!(report.to_string(), unobserved.report().to_string());
    assert_eq!(*log, *second.borrow());
    for name in ["desk", "press", "crew"] {
        let value = |metric: &str| report.value(&format!("{name}.{metric}")).unwrap_or(0.0);
        let steps = || log.steps.iter().filter(|(key, _)| key.0 == name).flat_map(|entry| entry.1);
        let count = |step| steps().filter(|other| **other == step).count() as f64;
        let waits = &log.waits[name];
        assert!((waits.iter().sum::<f64>() / waits.len() as f64 - value("wait")).abs() < 1e-9);
        assert_eq!(count(GaveUp) + count(GaveUpWork), value("abandoned"), "{name}");
        assert_eq!(count(Balked), value("balked"), "{name}");
    }
    for steps in log.steps.values() {
        let is_of_holder = |step| matches!(step, &(Stopped | Evicted | Resumed | GaveUpWork));
        match &steps[..] {
            [Asked] | [Asked, GaveUp | Balked | PassedOver] => {}
            [Asked, Granted { .. }, held @ .., Released { .. }]
            | [Asked, Granted { .. }, held @ ..] => assert!(held.iter().all(is_of_holder)),
            _ => panic!("these steps are out of order: {steps:?}"),
        }
    }
    for step in [GaveUp, Balked, PassedOver, Stopped, Evicted, Resumed, GaveUpWork] {
        assert!(log.steps.values().flatten().any(|other| *other == step), "no {step:?}");
    }
}

#[test]
fn a_release_tells_whether_an_eviction_cut_the_holder_short() {
    use RequestStep::*;
    for (evicted_at, was_cut_short) in [(2, true), (5, false)] {
        let mut sim = Simulation::new(1);
        let (log, bed) = (observe(&mut sim), sim.enter(|| Resource::new("bed", 1).preemptive()));
        sim.activate(async move {
            hold(evicted_at).await;
            serve(bed, 100).priority(-1).await;
        });
        sim.activate(async move {
            let mut grant = request(bed).await;
            match was_cut_short {
                true => _ = hold(5).interruptible().await,
                false => grant.work(5).await,
            }
        });
        sim.run_until(10).unwrap();
        drop(sim);
        let steps: Vec<_> = log.take().steps.into_values().collect();
        assert_eq!(steps[0], [Asked, Granted { at: 0.0 }, Evicted, Released { was_cut_short }]);
        assert_eq!(steps[1], [Asked, Granted { at: evicted_at.into() }]);
    }
}

#[test]
fn processes_are_seen_to_start_and_end() {
    async fn sleeper(time: f64) {
        hold(time).await;
    }
    let mut sim = Simulation::new(1);
    let log = observe(&mut sim);
    sim.activate(sleeper(1.0));
    let cancelled = sim.activate(sleeper(9.0)).id();
    sim.run_until(2).unwrap();
    sim.enter(|| cancelled.cancel());
    assert_eq!(log.borrow().lives, ["sleeper", "sleeper", "1 false", "2 true"]);
}
