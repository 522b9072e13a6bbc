//! Replications and the warm-up, for handlers and for simulations.

use dessim_core::prelude::*;
use dessim_core::{Generator, Simulation, reset_statistics};

use super::faults::fragile;
use super::{Network, PARALLEL, Run, agreed, delayed, essence, random_network};

#[test]
fn a_warm_up_forgets_exactly_the_earlier_events_even_under_rollback() {
    let mut rollbacks = 0;
    for seed in 0..12 {
        let (network, run) = random_network(seed, false);
        let run = run.replication(seed % 3);
        let (whole, early) =
            (network.run(run).unwrap(), network.run(Run { until: 5.0, ..run }).unwrap());
        let warmed = agreed(&network, run.warm_up(5), &PARALLEL).unwrap();
        assert_eq!(warmed.digest, whole.digest);
        for (name, value) in warmed.values.iter().filter(|(name, _)| name.ends_with("handled")) {
            assert_eq!(*value, whole.value(name).unwrap() - early.value(name).unwrap());
        }
        for sync in PARALLEL {
            let outcome = delayed::run(&network, run.warm_up(5).sync(sync), 2, seed).0;
            rollbacks += outcome.as_ref().unwrap().counts.rollbacks;
            assert_eq!(essence(outcome).unwrap(), warmed);
        }
    }
    assert!(rollbacks > 0);
}

#[test]
fn replications_of_handlers_differ_and_a_fault_names_its_own() {
    let (network, run) = random_network(1, false);
    let digest = |k| agreed(&network, run.replication(k), &PARALLEL).unwrap().digest;
    assert_eq!(digest(0), network.run(run).unwrap().digest);
    assert!(digest(0) != digest(1) && digest(1) != digest(2));
    let fault = |k| fragile("handle").run(Run::until(9).replication(k)).unwrap_err().to_string();
    assert!(fault(0).contains("seed 1: ") && fault(3).contains("seed 1, replication 3: "));
}

/// Customers arrive at whole times, and their work comes from a textbook's generator.
async fn shop() {
    let server = Resource::new("server", 1);
    let work = Random::on(Generator::lcg(16_807, 0, 2_147_483_647, 7), Dist::uniform(0.0, 3.0));
    let arrivals = Tally::new("arrivals");
    for _ in 0..10 {
        hold(2).await;
        arrivals.record(now());
        activate(async move { serve(server, work.draw()).await });
    }
}

#[test]
fn a_simulation_is_replicated_and_warmed_up_as_on_its_own() {
    let mut network = Network::<u8>::new();
    network.add_simulation("a", |_| shop());
    network.add_simulation("b", async |_| {
        Tally::new("draw").record(Random::new("draw", Dist::uniform(0.0, 1.0)).draw());
    });
    // The warm-up ends at an event, between events, and after the last one.
    for (k, warm_up) in [(0, 6.0), (1, 6.0), (2, 7.5), (1, 35.0)] {
        let run = Run::until(40).replication(k);
        let outcome = agreed(&network, run.warm_up(warm_up), &PARALLEL[..2]).unwrap();
        assert_eq!(outcome.digest, network.run(run).unwrap().digest);
        let mut sim = Simulation::new(1).replication(k);
        sim.enter(|| _ = activate(shop()));
        sim.run_until(warm_up).unwrap();
        sim.enter(reset_statistics);
        sim.run_until(40).unwrap();
        for (name, expected) in sim.report().values() {
            let value = outcome.value(&format!("a.{name}")).unwrap();
            let is_same = (value - expected).abs() < 1e-9 || value.is_nan() && expected.is_nan();
            assert!(is_same, "{name}: {value} and {expected}");
        }
    }
    let draw = |k| network.run(Run::until(1).replication(k)).unwrap().value("b.draw").unwrap();
    assert_ne!(draw(0), draw(1));
}

#[test]
fn a_warm_up_that_cannot_work_is_reported() {
    #[derive(Clone)]
    struct Reports(bool);
    impl crate::LogicalProcess<()> for Reports {
        fn handle(&mut self, (): (), _: &mut crate::Context<()>) {}

        fn values(&self, _: f64) -> Vec<(&'static str, f64)> {
            self.0.then_some(("one", 1.0)).into_iter().collect()
        }
    }
    let mut network = Network::new();
    network.add("silent", Reports(false));
    network.add("loud", Reports(true));
    let warnings = |run| agreed(&network, run, &PARALLEL).unwrap().warnings;
    assert!(warnings(Run::until(9)).is_empty());
    let included = warnings(Run::until(9).warm_up(2));
    assert!(included.len() == 1 && included[0].contains("`loud`: its values include the warm-up"));
    let ended = warnings(Run::until(f64::INFINITY).warm_up(2));
    assert!(ended.len() == 2 && ended[0].contains("before the end of the warm-up"));
    for time in [-1.0, 9.0, f64::NAN] {
        let error = network.run(Run::until(9).warm_up(time)).unwrap_err();
        assert!(!error.is_fault() && error.to_string().contains("`warm_up`"));
    }
}
