//! A whole executor in safe Rust, with `hold` and one resource, and a queue that runs on it.
//!
//! The course builds it step by step. Only its tests use dessim, to compare the two.

use std::cell::{Cell, RefCell};
use std::cmp::Reverse;
use std::collections::{BinaryHeap, VecDeque};
use std::future::poll_fn;
use std::pin::Pin;
use std::rc::Rc;
use std::task::{Context, Poll, Waker};

// ANCHOR: state
type Process = Pin<Box<dyn Future<Output = ()>>>;

/// A reminder to resume a process. Notices are compared field by field, from the top.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Notice {
    time_bits: u64,
    order: u64,
    process: usize,
}

#[derive(Default)]
struct Executor {
    now: Cell<f64>,
    calendar: RefCell<BinaryHeap<Reverse<Notice>>>,
    notices_made: Cell<u64>,
    /// The place of a process is empty while it runs, and after it has ended.
    processes: RefCell<Vec<Option<Process>>>,
    /// The number of the process that is running.
    running: Cell<usize>,
}
// ANCHOR_END: state

// ANCHOR: suspend
/// Hands control back to the executor once.
async fn suspend() {
    let mut has_waited = false;
    poll_fn(|_| {
        let answer = if has_waited { Poll::Ready(()) } else { Poll::Pending };
        has_waited = true;
        answer
    })
    .await
}
// ANCHOR_END: suspend

impl Executor {
    // ANCHOR: schedule
    fn schedule(&self, process: usize, delay: f64) {
        assert!(delay >= 0.0, "a delay must be 0 or more, but is {delay}");
        let time_bits = (self.now.get() + delay).to_bits();
        let order = self.notices_made.get();
        self.notices_made.set(order + 1);
        self.calendar.borrow_mut().push(Reverse(Notice { time_bits, order, process }));
    }

    fn activate(&self, process: impl Future<Output = ()> + 'static) {
        let mut processes = self.processes.borrow_mut();
        processes.push(Some(Box::pin(process)));
        self.schedule(processes.len() - 1, 0.0);
    }
    // ANCHOR_END: schedule

    // ANCHOR: run
    fn run(&self) {
        let mut context = Context::from_waker(Waker::noop());
        loop {
            let Some(Reverse(notice)) = self.calendar.borrow_mut().pop() else { return };
            self.now.set(f64::from_bits(notice.time_bits));
            self.running.set(notice.process);
            let process = self.processes.borrow_mut()[notice.process].take();
            let mut process = process.expect("only a suspended process has a notice");
            if process.as_mut().poll(&mut context).is_pending() {
                self.processes.borrow_mut()[notice.process] = Some(process);
            }
        }
    }
    // ANCHOR_END: run

    // ANCHOR: hold
    async fn hold(&self, delay: f64) {
        self.schedule(self.running.get(), delay);
        suspend().await;
    }
    // ANCHOR_END: hold
}

// ANCHOR: resource
/// One server, with a line that is served in the order of arrival.
#[derive(Default)]
struct Resource {
    is_busy: Cell<bool>,
    line: RefCell<VecDeque<usize>>,
}

impl Resource {
    async fn request(&self, executor: &Executor) {
        if self.is_busy.get() {
            self.line.borrow_mut().push_back(executor.running.get());
            suspend().await;
        }
        self.is_busy.set(true);
    }

    fn release(&self, executor: &Executor) {
        match self.line.borrow_mut().pop_front() {
            Some(next) => executor.schedule(next, 0.0),
            None => self.is_busy.set(false),
        }
    }
}
// ANCHOR_END: resource

// ANCHOR: model
/// The time, the number of a customer, and what that customer did.
type Entry = (f64, usize, &'static str);

#[derive(Default)]
struct Shop {
    executor: Executor,
    clerk: Resource,
    log: RefCell<Vec<Entry>>,
}

async fn customer(shop: Rc<Shop>, number: usize, work: f64) {
    let Shop { executor, clerk, log } = &*shop;
    let note = |what| log.borrow_mut().push((executor.now.get(), number, what));
    note("arrives");
    clerk.request(executor).await;
    note("starts service");
    executor.hold(work).await;
    clerk.release(executor);
    note("leaves");
}

/// Each customer is a pair: the gap since the last arrival, and the time of service.
async fn arrivals(shop: Rc<Shop>, customers: Vec<(f64, f64)>) {
    for (number, (gap, work)) in customers.into_iter().enumerate() {
        shop.executor.hold(gap).await;
        shop.executor.activate(customer(Rc::clone(&shop), number, work));
    }
}

fn simulate(customers: &[(f64, f64)]) -> Vec<Entry> {
    let shop = Rc::new(Shop::default());
    shop.executor.activate(arrivals(Rc::clone(&shop), customers.to_vec()));
    shop.executor.run();
    shop.log.take()
}
// ANCHOR_END: model

fn three_customers() -> String {
    let log = simulate(&[(1.0, 4.0), (2.0, 3.0), (2.0, 1.0)]);
    log.iter()
        .map(|(time, number, what)| format!("time {time}: customer {number} {what}\n"))
        .collect()
}

fn main() {
    print!("{}", three_customers());
}

#[cfg(test)]
mod tests {
    use dessim::prelude::*;

    use super::{Entry, simulate, three_customers};

    /// The same shop, run by dessim.
    fn simulate_with_dessim(customers: Vec<(f64, f64)>) -> Vec<Entry> {
        let (sender, log) = std::sync::mpsc::channel();
        let mut sim = Simulation::new(1);
        sim.activate(async move {
            let clerk = Resource::new("clerk", 1);
            for (number, (gap, work)) in customers.into_iter().enumerate() {
                hold(gap).await;
                let sender = sender.clone();
                let note = move |what| sender.send((now(), number, what)).unwrap();
                activate(async move {
                    note("arrives");
                    let grant = request(clerk).await;
                    note("starts service");
                    hold(work).await;
                    // Like the tiny `release`, dropping a grant frees the clerk and goes on.
                    drop(grant);
                    note("leaves");
                });
            }
        });
        sim.run().unwrap();
        log.try_iter().collect()
    }

    /// The gaps and service times of 5,000 customers, at a load of 0.9.
    fn draws() -> Vec<(f64, f64)> {
        let (sender, customers) = std::sync::mpsc::channel();
        let mut sim = Simulation::new(1);
        sim.activate(async move {
            let gap = Random::new("gap", Dist::exponential_mean(1.0));
            let work = Random::new("work", Dist::exponential_mean(0.9));
            (0..5_000).for_each(|_| sender.send((gap.draw(), work.draw())).unwrap());
        });
        sim.run().unwrap();
        customers.try_iter().collect()
    }

    /// Checks that both executors log the same entries in the same order, and returns them.
    fn compare(customers: Vec<(f64, f64)>) -> Vec<Entry> {
        let (tiny, real) = (simulate(&customers), simulate_with_dessim(customers));
        assert_eq!((tiny.len(), real.len()), (15_000, 15_000));
        let bits = |&(time, number, what): &Entry| (time.to_bits(), number, what);
        for (tiny, real) in tiny.iter().zip(&real) {
            assert_eq!(bits(tiny), bits(real), "{tiny:?}, where dessim has {real:?}");
        }
        tiny
    }

    #[test]
    fn output() {
        insta::assert_snapshot!(three_customers());
    }

    #[test]
    fn the_times_are_those_of_dessim_bit_for_bit() {
        compare(draws());
    }

    #[test]
    fn ties_are_broken_as_dessim_breaks_them() {
        let log = compare(draws().iter().map(|(gap, work)| (gap.round(), work.round())).collect());
        let instants = log.chunk_by(|a, b| a.0 == b.0);
        let is_shared = |entries: &&[Entry]| entries.iter().any(|entry| entry.1 != entries[0].1);
        assert!(instants.filter(is_shared).count() > 2_000);
    }
}
