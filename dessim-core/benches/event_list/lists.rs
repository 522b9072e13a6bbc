//! The contestants. All keep notices by (time, order of making), and 24 bytes for each.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, VecDeque};

use crate::calendar::{Calendar, Priority};

pub trait EventList: Default {
    fn push(&mut self, time: f64, process: usize);
    fn pop(&mut self) -> (f64, usize);
}

/// The bits of a time, which sort as it does, the order of making, and the process.
type Notice = (u64, u64, usize);

#[derive(Default)]
struct Maker(u64);

impl Maker {
    fn make(&mut self, time: f64, process: usize) -> Notice {
        self.0 += 1;
        (time.to_bits(), self.0, process)
    }
}

fn read(notice: Option<Notice>) -> (f64, usize) {
    notice.map(|(time, _, process)| (f64::from_bits(time), process)).expect("never empty")
}

/// Searched from its latest notice, as Simula's was.
#[derive(Default)]
pub struct Sorted(VecDeque<Notice>, Maker);

impl EventList for Sorted {
    fn push(&mut self, time: f64, process: usize) {
        let notice = self.1.make(time, process);
        let place = self.0.iter().rposition(|other| other.0 <= notice.0);
        self.0.insert(place.map_or(0, |place| place + 1), notice);
    }

    fn pop(&mut self) -> (f64, usize) {
        read(self.0.pop_front())
    }
}

#[derive(Default)]
pub struct Unsorted(Vec<Notice>, Maker);

impl EventList for Unsorted {
    fn push(&mut self, time: f64, process: usize) {
        self.0.push(self.1.make(time, process));
    }

    fn pop(&mut self) -> (f64, usize) {
        let first = self.0.iter().enumerate().min_by_key(|(_, notice)| (notice.0, notice.1));
        read(first.map(|(place, _)| place).map(|place| self.0.swap_remove(place)))
    }
}

#[derive(Default)]
pub struct Heap(BinaryHeap<Reverse<Notice>>, Maker);

impl EventList for Heap {
    fn push(&mut self, time: f64, process: usize) {
        self.0.push(Reverse(self.1.make(time, process)));
    }

    fn pop(&mut self) -> (f64, usize) {
        read(self.0.pop().map(|Reverse(notice)| notice))
    }
}

#[derive(Default)]
pub struct Ours(Calendar<usize>);

impl EventList for Ours {
    fn push(&mut self, time: f64, process: usize) {
        self.0.push(time, Priority::NORMAL, process);
    }

    fn pop(&mut self) -> (f64, usize) {
        if self.0.now_is_first() {
            return (self.0.now(), self.0.pop_now().1);
        }
        let entry = self.0.pop_later(f64::INFINITY).expect("never empty");
        self.0.advance(entry.time());
        (entry.time(), entry.target)
    }
}
