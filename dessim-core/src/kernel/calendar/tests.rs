//! The calendar against a sorted list.

use std::collections::HashSet;

use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::{Calendar, Priority};

#[derive(Clone, Debug)]
enum Step {
    /// This many notices, the first after a delay and each further one a gap later.
    Insert(usize, f64, f64, i16),
    Cancel(usize),
    Sweep,
    Pop(usize),
    RunUntil(f64),
}

fn delay() -> impl Strategy<Value = f64> {
    prop_oneof![
        3 => (0..4).prop_map(f64::from),
        3 => 0.0..10.0,
        1 => (-300.0..300.0).prop_map(|power| 10f64.powf(power)),
        1 => (-300.0..0.0).prop_map(|power| 10f64.powf(power)),
    ]
}

fn step() -> impl Strategy<Value = Step> {
    let (count, priority) =
        (prop_oneof![3 => Just(1), 1 => 1..150usize], prop_oneof![Just(0), -2..3i16]);
    prop_oneof![
        8 => (count, delay(), delay(), priority).prop_map(|(n, at, gap, p)| Step::Insert(n, at, gap, p)),
        3 => any::<usize>().prop_map(Step::Cancel),
        1 => Just(Step::Sweep),
        5 => prop_oneof![Just(1), 1..80usize].prop_map(Step::Pop),
        2 => delay().prop_map(Step::RunUntil),
    ]
}

#[derive(Default)]
struct Both {
    calendar: Calendar<u32>,
    cancelled: HashSet<u32>,
    list: Vec<(f64, i16, u32)>,
    now: f64,
    made: u32,
}

impl Both {
    fn insert(&mut self, time: f64, priority: i16) {
        self.made += 1;
        self.calendar.push(time, Priority::new(priority), self.made);
        let notice = (time, priority, self.made);
        self.list.insert(self.list.partition_point(|other| *other < notice), notice);
    }

    fn pop(&mut self, limit: f64) -> bool {
        let peeked = self.calendar.peek(3, |entry| !self.cancelled.contains(&entry.target));
        assert!(
            peeked.iter().map(|entry| entry.target).eq(self
                .list
                .iter()
                .take(3)
                .map(|notice| notice.2))
        );
        let got = loop {
            let now = self.calendar.now_is_first().then(|| (self.now, self.calendar.pop_now().1));
            let got = now.or_else(|| self.calendar.pop_later(limit).map(|e| (e.time(), e.target)));
            match got {
                Some((_, target)) if self.cancelled.contains(&target) => {}
                _ => break got,
            }
        };
        let expected = self.list.first().is_some_and(|first| first.0 < limit);
        let expected = expected.then(|| self.list.remove(0));
        assert_eq!(got, expected.map(|(time, _, id)| (time, id)));
        if let Some((time, _)) = got {
            self.calendar.advance(time);
            self.now = time;
        }
        got.is_some()
    }

    fn play(&mut self, step: Step) {
        match step {
            Step::Insert(count, delay, gap, priority) => {
                (0..count).for_each(|k| self.insert(self.now + delay + gap * k as f64, priority));
            }
            Step::Cancel(_) if self.list.is_empty() => {}
            Step::Cancel(which) => {
                _ = self.cancelled.insert(self.list.remove(which % self.list.len()).2)
            }
            Step::Sweep => {
                self.calendar.sweep(|entry| !self.cancelled.contains(&entry.target));
            }
            Step::Pop(count) => (0..count).for_each(|_| _ = self.pop(f64::INFINITY)),
            Step::RunUntil(delay) if self.now + delay == self.now => {}
            Step::RunUntil(delay) => {
                let limit = self.now + delay;
                while self.pop(limit) {}
                self.calendar.advance(limit);
                self.now = limit;
            }
        }
    }
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 400,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn the_order_is_that_of_a_sorted_list(steps in prop::collection::vec(step(), 1..120)) {
        let mut both = Both::default();
        steps.into_iter().for_each(|step| both.play(step));
        while both.pop(f64::INFINITY) {}
        prop_assert_eq!(both.calendar.len(), 0);
    }
}
