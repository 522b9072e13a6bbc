//! The far part of the calendar: unsorted buckets, narrow for the near future and wide beyond.
//!
//! A time's bits are read as digits of base 64. A notice is filed under the highest digit in which
//! it differs from `base`, as a diary has a page for each day of this month but one line for each
//! later month. No bucket width has to be guessed, and nothing is rounded, so skewed times cost no
//! more than even ones. A notice moves to a narrower bucket about log64(n) times.

use std::mem;

use super::{Entry, SORT_UP_TO};

const DIGIT: u32 = 6;
const BUCKETS: usize = 1 << DIGIT;
const LEVELS: usize = 64usize.div_ceil(DIGIT as usize);
/// Buckets grow by pages of this many notices, so that splitting one needs no second copy of it.
const PAGE: usize = 128;

struct Bucket<T> {
    full: Vec<Vec<Entry<T>>>,
    last: Vec<Entry<T>>,
}

pub(super) struct Wheel<T> {
    /// A time no later than any notice in the wheel. It only advances over empty buckets, so that
    /// every notice stays in the right bucket.
    pub base: u64,
    pub len: usize,
    /// Has one bit for each level that holds notices. `used` has the same for each level's buckets.
    levels: u32,
    used: [u64; LEVELS],
    /// Empty until `make_buckets`, which a model with few pending notices never needs.
    buckets: Vec<Bucket<T>>,
    /// Empty pages, so that a steady run allocates none.
    spare: Vec<Vec<Entry<T>>>,
}

impl<T> Default for Wheel<T> {
    fn default() -> Self {
        Self {
            base: 0,
            len: 0,
            levels: 0,
            used: [0; LEVELS],
            buckets: Vec::new(),
            spare: Vec::new(),
        }
    }
}

impl<T: Copy> Wheel<T> {
    /// Allocates the buckets, unless they exist. It must be called before the first `push`.
    pub fn make_buckets(&mut self) {
        self.buckets
            .resize_with(LEVELS * BUCKETS, || Bucket { full: Vec::new(), last: Vec::new() });
    }

    #[inline(always)]
    pub fn push(&mut self, entry: Entry<T>) {
        let level = (entry.time ^ self.base | 1).ilog2() / DIGIT;
        let digit = (entry.time >> (level * DIGIT)) as usize % BUCKETS;
        self.len += 1;
        self.levels |= 1 << level;
        self.used[level as usize] |= 1 << digit;
        let bucket = &mut self.buckets[level as usize * BUCKETS + digit];
        if bucket.last.len() == PAGE {
            bucket.turn_page(&mut self.spare);
        }
        bucket.last.push(entry);
    }

    /// Empties the earliest bucket, unless it starts after `limit`. A small bucket is moved to
    /// `near`, which must be empty, and a large one is split. Returns the new horizon: every notice
    /// left in the wheel is due after it.
    #[inline]
    pub fn open_first_bucket(&mut self, limit: u64, near: &mut Vec<Entry<T>>) -> Option<u64> {
        let level = self.levels.trailing_zeros();
        let digit = self.used.get(level as usize)?.trailing_zeros();
        let shift = level * DIGIT;
        let start = (self.base >> shift & !(BUCKETS as u64 - 1) | u64::from(digit)) << shift;
        if start > limit {
            return None;
        }
        self.used[level as usize] &= !(1 << digit);
        if self.used[level as usize] == 0 {
            self.levels &= !(1 << level);
        }
        let index = level as usize * BUCKETS + digit as usize;
        let bucket = &mut self.buckets[index];
        if bucket.last.len() > SORT_UP_TO || !bucket.full.is_empty() {
            self.split(index, limit, near);
            return Some(self.base);
        }
        self.base = start;
        self.len -= bucket.last.len();
        near.append(&mut bucket.last);
        Some(start | ((1 << shift) - 1))
    }

    /// Spreads a bucket over narrower ones. The base becomes its earliest time, or `limit` if the
    /// clock will stop short of that, and the notices at the base go to `near`.
    fn split(&mut self, index: usize, limit: u64, near: &mut Vec<Entry<T>>) {
        let Bucket { full, last } = &self.buckets[index];
        self.base =
            full.iter().flatten().chain(last).fold(limit, |least, entry| least.min(entry.time));
        self.refile(index, |wheel, entry| match entry.time == wheel.base {
            true => near.push(entry),
            false => wheel.push(entry),
        });
    }

    /// Takes each notice out of a bucket, in order of filing, and hands it to `file`.
    #[inline(always)]
    fn refile(&mut self, index: usize, mut file: impl FnMut(&mut Self, Entry<T>)) {
        let bucket = &mut self.buckets[index];
        let mut last = mem::take(&mut bucket.last);
        for mut page in mem::take(&mut bucket.full) {
            self.len -= page.len();
            page.drain(..).for_each(|entry| file(self, entry));
            self.spare.push(page);
        }
        self.len -= last.len();
        last.drain(..).for_each(|entry| file(self, entry));
        if self.buckets[index].last.is_empty() {
            self.buckets[index].last = last;
        }
    }

    /// Returns the notices of each bucket that has any, earliest bucket first.
    pub fn buckets(&self) -> impl Iterator<Item = impl Iterator<Item = &Entry<T>>> {
        let levels = self.buckets.chunks(BUCKETS).zip(&self.used).filter(|(_, used)| **used != 0);
        let buckets =
            levels.flat_map(|(buckets, _)| buckets).filter(|bucket| !bucket.last.is_empty());
        buckets.map(|bucket| bucket.full.iter().flatten().chain(&bucket.last))
    }

    pub fn retain(&mut self, wanted: &impl Fn(&Entry<T>) -> bool) {
        (self.levels, self.used) = (0, [0; LEVELS]);
        for index in 0..self.buckets.len() {
            self.refile(index, |wheel, entry| {
                if wanted(&entry) {
                    wheel.push(entry);
                }
            });
        }
    }
}

impl<T> Bucket<T> {
    #[cold]
    fn turn_page(&mut self, spare: &mut Vec<Vec<Entry<T>>>) {
        let page = spare.pop().unwrap_or_else(|| Vec::with_capacity(PAGE));
        self.full.push(mem::replace(&mut self.last, page));
    }
}
