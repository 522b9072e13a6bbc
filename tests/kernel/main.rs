//! Hazards for the kernel: panics, cancels, foreign wakers and dropped simulations. CI also runs
//! these under valgrind.

mod endings;
mod storage;
mod teardown;
mod unwinding;
mod wakers;

use dessim::prelude::*;

struct OnDrop<F: FnMut()>(F);

impl<F: FnMut()> Drop for OnDrop<F> {
    fn drop(&mut self) {
        self.0();
    }
}

fn run(model: impl Future<Output = ()> + 'static) -> (Result<Stop, dessim::Error>, Simulation) {
    let mut sim = Simulation::new(1);
    sim.activate(model);
    (sim.run(), sim)
}

#[track_caller]
fn finishes_at(time: f64, model: impl Future<Output = ()> + 'static) {
    let (stop, sim) = run(model);
    assert_eq!((stop, sim.now()), (Ok(Stop::Finished), time));
}

#[track_caller]
fn mentions(text: impl ToString, parts: &[&str]) {
    let text = text.to_string().split_whitespace().collect::<Vec<_>>().join(" ");
    for part in parts {
        assert!(text.contains(part), "no `{part}` in: {text}");
    }
}
