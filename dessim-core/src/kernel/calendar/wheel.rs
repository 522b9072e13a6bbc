//! The far part of the calendar: unsorted buckets, narrow for the near future and wide beyond.
//!
//! A time's bits are read as digits of base 64. A notice is filed under the highest digit in which
//! it differs from `base`, as a diary has a page for each day of this month but one line for each
//! later month. No bucket width has to be guessed, and nothing is rounded, so skewed times cost no
//! more than even ones. A notice moves to a narrower bucket about log64(n) times.

use super::Entry;

const DIGIT: u32 = 6;
const BUCKETS: usize = 1 << DIGIT;
const LEVELS: usize = 64usize.div_ceil(DIGIT as usize);
/// An emptied bucket keeps room for this many, so that a steady run allocates nothing.
const KEEP: usize = 2048;

pub(super) struct Wheel<T> {
    /// Before every notice here. It only moves within a span that has no bucket of its own in use.
    pub base: u64,
    /// A bit for each level in use, and for each bucket in use.
    levels: u32,
    used: [u64; LEVELS],
    buckets: Vec<Vec<Entry<T>>>,
}

impl<T> Default for Wheel<T> {
    fn default() -> Self {
        Self { base: 0, levels: 0, used: [0; LEVELS], buckets: Vec::new() }
    }
}

impl<T: Copy> Wheel<T> {
    pub fn is_empty(&self) -> bool {
        self.levels == 0
    }

    #[inline]
    pub fn push(&mut self, entry: Entry<T>) {
        let level = (entry.time ^ self.base | 1).ilog2() / DIGIT;
        let digit = (entry.time >> (level * DIGIT)) as usize % BUCKETS;
        self.levels |= 1 << level;
        self.used[level as usize] |= 1 << digit;
        if self.buckets.is_empty() {
            self.buckets.resize_with(LEVELS * BUCKETS, Vec::new);
        }
        self.buckets[level as usize * BUCKETS + digit].push(entry);
    }

    /// Moves the earliest bucket to the empty `into`, unless it starts after `limit`.
    /// Returns the last time that the bucket spans.
    #[inline]
    pub fn take_first_bucket(&mut self, limit: u64, into: &mut Vec<Entry<T>>) -> Option<u64> {
        let level = self.levels.trailing_zeros();
        let digit = self.used.get(level as usize)?.trailing_zeros();
        let shift = level * DIGIT;
        let start = (self.base >> shift & !(BUCKETS as u64 - 1) | u64::from(digit)) << shift;
        if start > limit {
            return None;
        }
        self.base = start;
        self.mark_empty(level as usize, digit as usize);
        if into.capacity() > KEEP {
            *into = Vec::new();
        }
        std::mem::swap(into, &mut self.buckets[level as usize * BUCKETS + digit as usize]);
        Some(start | ((1 << shift) - 1))
    }

    #[inline]
    fn mark_empty(&mut self, level: usize, digit: usize) {
        self.used[level] &= !(1 << digit);
        if self.used[level] == 0 {
            self.levels &= !(1 << level);
        }
    }

    /// Spreads the bucket just taken over narrower ones. Only the notices at the new base stay in
    /// it: its earliest time, or `limit` if the clock will stop short of that. Returns the base.
    pub fn split(&mut self, bucket: &mut Vec<Entry<T>>, limit: u64) -> u64 {
        self.base = bucket.iter().fold(limit, |least, entry| least.min(entry.time));
        bucket.retain(|&entry| {
            let stays = entry.time == self.base;
            if !stays {
                self.push(entry);
            }
            stays
        });
        self.base
    }

    /// Drops the unwanted, and counts the others.
    pub fn retain(&mut self, wanted: &impl Fn(&Entry<T>) -> bool) -> usize {
        for index in 0..self.buckets.len() {
            self.buckets[index].retain(wanted);
            if self.buckets[index].is_empty() {
                self.mark_empty(index / BUCKETS, index % BUCKETS);
            }
        }
        self.buckets.iter().map(Vec::len).sum()
    }
}
