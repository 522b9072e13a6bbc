//! Wherever a value of the model is at the end, it is dropped while handles still work.

use std::cell::Cell;
use std::io::{self, Write};
use std::rc::Rc;

use dessim::prelude::*;

use crate::{OnDrop, run};

/// Uses a handle when it is dropped, and then counts itself.
struct Part(Level, Rc<Cell<u32>>);

impl Drop for Part {
    fn drop(&mut self) {
        self.0.add(-1);
        self.1.set(self.1.get() + 1);
    }
}

impl Write for Part {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl rand::distr::Distribution<f64> for Part {
    fn sample<R: rand::Rng + ?Sized>(&self, _: &mut R) -> f64 {
        1.0
    }
}

#[test]
fn every_place_drops_its_values_inside_the_simulation() {
    let (mut sim, dropped) = (Simulation::new(1), Rc::new(Cell::new(0)));
    let (wip, count) = (sim.enter(|| Level::new("wip", 99)), Rc::clone(&dropped));
    let part = move || Part(wip, Rc::clone(&count));
    sim.trace(Trace::text(part()));
    sim.trace(Trace::text(part()).between(0, 1));
    sim.activate(async move {
        _ = (Var::new(part()), Crew::new("crew", [part()]), Random::new("own", part()));
        let held = part();
        Continuous::new("tank", [0.0], (), move |_, ()| [f64::from({ &held }.1.get())]);
        activate(hold(9)).id().interrupt(part());
        let (store, held) = (Store::bounded("store", 1), part());
        store.put(part()).await;
        let mut put = store.put(part());
        let mut get = store.get_where(move |_| { &held }.1.get() > 99);
        assert!(futures::poll!(&mut put).is_pending() && futures::poll!(&mut get).is_pending());
        std::mem::forget((put, get));
    });
    sim.run_until(2).unwrap();
    drop(sim);
    assert_eq!(dropped.get(), 10);
}

#[test]
fn a_destructor_may_use_its_own_store_and_plain_data_of_any_age() {
    let seen = Rc::new(Cell::new(0));
    let told = Rc::clone(&seen);
    let (_, sim) = run(async move {
        let (var, store) = (Var::new(Vec::<Box<dyn Send>>::new()), Store::new("store"));
        let (older, log) = (Var::new(None), Var::new(vec![1]));
        let item = OnDrop(move || log.update(|log| log.push(store.len() + var.with(Vec::len))));
        store.put(Box::new(item) as Box<dyn std::any::Any>).await;
        older.set(Some(OnDrop(move || told.set(log.with(Vec::len)))));
    });
    drop(sim);
    assert_eq!(seen.get(), 2);
}

#[test]
fn a_var_whose_value_has_gone_refuses_and_the_rest_is_dropped() {
    let token = Rc::new(());
    let held = Rc::clone(&token);
    let (_, sim) = run(async move {
        let (_, own) = (Var::new(held), Var::new(None::<Box<dyn std::any::Any>>));
        own.set(Some(Box::new(OnDrop(move || own.set(None)))));
    });
    drop(sim);
    assert_eq!(Rc::strong_count(&token), 1);
}

#[test]
fn the_end_comes_though_destructors_multiply() {
    struct Hydra(fn(Hydra));
    impl Drop for Hydra {
        fn drop(&mut self) {
            (0..2).for_each(|_| self.0(Hydra(self.0)));
        }
    }
    let keep: fn(Hydra) = |head| _ = activate(async move { drop(head) });
    Simulation::new(1).enter(|| keep(Hydra(keep)));
}

#[test]
fn the_end_comes_though_each_drop_makes_another_var() {
    struct Heir;
    impl Drop for Heir {
        fn drop(&mut self) {
            Var::new(Heir);
        }
    }
    Simulation::new(1).enter(|| Var::new(Heir));
}
