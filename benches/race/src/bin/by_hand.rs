//! The workloads `mm1` and `hold` as event loops over a `BinaryHeap`, with no library at all.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, VecDeque};

use peers::{Exponential, arguments};

/// Notices by (time, sequence). The bits of a non-negative float sort as the float does.
#[derive(Default)]
struct Calendar(BinaryHeap<Reverse<(u64, u64, u32)>>, u64);

impl Calendar {
    fn push(&mut self, time: f64, event: u32) {
        self.1 += 1;
        self.0.push(Reverse((time.to_bits(), self.1, event)));
    }

    fn pop(&mut self) -> Option<(f64, u32)> {
        self.0.pop().map(|Reverse((time, _, event))| (f64::from_bits(time), event))
    }
}

fn mm1(customers: u64) -> (u64, f64) {
    const ARRIVAL: u32 = 0;
    const DEPARTURE: u32 = 1;
    let (mut gap, mut work) = (Exponential::gap(), Exponential::work());
    let (mut calendar, mut line, mut busy) = (Calendar::default(), VecDeque::new(), false);
    let (mut arrived, mut served, mut waited) = (0, 0, 0.0);
    calendar.push(gap.draw(), ARRIVAL);
    while let Some((now, event)) = calendar.pop() {
        if event == ARRIVAL {
            arrived += 1;
            line.push_back(now);
            if arrived < customers {
                calendar.push(now + gap.draw(), ARRIVAL);
            }
        } else {
            busy = false;
        }
        if !busy && let Some(since) = line.pop_front() {
            (busy, served, waited) = (true, served + 1, waited + now - since);
            calendar.push(now + work.draw(), DEPARTURE);
        }
    }
    (served, waited / served as f64)
}

fn sleepers(processes: u64, rounds: u64) -> (u64, f64) {
    let (mut nap, mut calendar, mut holds) = (Exponential::work(), Calendar::default(), 0);
    let mut left = vec![rounds; processes as usize];
    (0..processes as u32).for_each(|process| calendar.push(nap.draw(), process));
    while let Some((now, process)) = calendar.pop() {
        holds += 1;
        left[process as usize] -= 1;
        if left[process as usize] > 0 {
            calendar.push(now + nap.draw(), process);
        }
    }
    (holds, 0.0)
}

fn main() {
    let (name, sizes) = arguments();
    let (done, wait) = match name.as_str() {
        "mm1" => mm1(sizes[0]),
        "hold" => sleepers(sizes[0], sizes[1]),
        other => panic!("no workload {other}"),
    };
    println!("{done} {wait}");
}
