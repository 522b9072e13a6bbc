//! The calendar: notices in order of (time, priority, order of making).
//!
//! Only the next few notices are ever sorted. The rest lie unsorted in the buckets of a `Wheel`,
//! and those made for the current instant go through a plain queue.

#[cfg(test)]
mod tests;
mod wheel;

use std::collections::{BTreeMap, VecDeque};

use wheel::Wheel;

/// Decides between notices of one instant: the smaller goes first.
#[derive(Clone, Copy, PartialEq)]
pub(crate) struct Priority(pub i16);

impl Priority {
    pub const NORMAL: Self = Self(0);

    /// Where the priority stands in an entry's `order`. The count of notices has the bits below.
    const SHIFT: u32 = 48;

    #[inline]
    const fn bits(self) -> u64 {
        ((self.0 as i32 + 0x8000) as u64) << Self::SHIFT
    }

    pub(super) fn of(order: u64) -> Self {
        Self(((order >> Self::SHIFT) as i32 - 0x8000) as i16)
    }
}

/// A notice as the calendar keeps it.
#[derive(Clone, Copy)]
pub(super) struct Entry<T> {
    /// The bits of the time, which sort as a non-negative float does.
    time: u64,
    /// The priority above the order of making. No two entries share it, and it is never 0.
    pub order: u64,
    pub target: T,
    /// How many notices of this instant led to this one, each made by the one before.
    pub chain: u32,
}

impl<T> Entry<T> {
    #[inline]
    pub fn time(&self) -> f64 {
        f64::from_bits(self.time)
    }

    #[inline]
    fn key(&self) -> u128 {
        u128::from(self.time) << 64 | u128::from(self.order)
    }
}

/// A bucket up to this size is sorted, and a larger one is split.
const SORT_UP_TO: usize = 32;
/// The sorted part goes back into buckets when insertions have made it this long.
const SPILL_AT: usize = 48;

pub(super) struct Calendar<T> {
    now: u64,
    chain: u32,
    made: u64,
    len: usize,
    /// Made in this instant for this instant, at normal priority: already in order.
    instant: VecDeque<Entry<T>>,
    /// The same at other priorities, by order. Rare.
    ranked: BTreeMap<u64, Entry<T>>,
    /// All others up to `horizon`, sorted with the next one last.
    near: Vec<Entry<T>>,
    horizon: u64,
    /// All after `horizon`.
    far: Wheel<T>,
}

impl<T> Default for Calendar<T> {
    fn default() -> Self {
        Self {
            now: 0,
            chain: 0,
            made: 0,
            len: 0,
            instant: VecDeque::new(),
            ranked: BTreeMap::new(),
            near: Vec::new(),
            horizon: u64::MAX,
            far: Wheel::default(),
        }
    }
}

impl<T: Copy> Calendar<T> {
    #[inline]
    pub fn len(&self) -> usize {
        self.len
    }

    #[inline]
    fn entry(&mut self, time: u64, priority: Priority, target: T, chain: u32) -> Entry<T> {
        self.made += 1;
        self.len += 1;
        let order = priority.bits() | self.made;
        Entry { time, order, target, chain }
    }

    /// Files a notice for the current instant, and returns its order.
    #[inline]
    pub fn push_now(&mut self, priority: Priority, target: T) -> u64 {
        let entry = self.entry(self.now, priority, target, self.chain.saturating_add(1));
        if priority == Priority::NORMAL {
            self.instant.push_back(entry);
        } else {
            self.ranked.insert(entry.order, entry);
        }
        entry.order
    }

    /// Files a notice for `time`, which is finite and not in the past, and returns its order.
    #[inline]
    pub fn push(&mut self, time: f64, priority: Priority, target: T) -> u64 {
        if time <= f64::from_bits(self.now) {
            return self.push_now(priority, target);
        }
        let entry = self.entry(time.to_bits(), priority, target, 0);
        if entry.time > self.horizon {
            self.far.push(entry);
        } else {
            let mut place = self.near.len();
            self.near.push(entry);
            while place > 0 && self.near[place - 1].key() < entry.key() {
                self.near[place] = self.near[place - 1];
                place -= 1;
            }
            self.near[place] = entry;
            if self.near.len() >= SPILL_AT {
                self.spill();
            }
        }
        entry.order
    }

    #[cold]
    fn spill(&mut self) {
        (self.far.base, self.horizon) = (self.now, self.now);
        let later = self.near.partition_point(|entry| entry.time > self.now);
        (self.near.drain(..later).rev()).for_each(|entry| self.far.push(entry));
    }

    /// Takes the first notice before `limit` that is still `wanted`, and moves the clock to it.
    /// Unwanted ones on the way are dropped, and do not move the clock.
    ///
    /// If that gives `None` for a finite limit, `advance(limit)` must come before the next `push`.
    #[inline(always)]
    pub fn pop(
        &mut self,
        limit: f64,
        mut wanted: impl FnMut(&Entry<T>) -> bool,
    ) -> Option<Entry<T>> {
        loop {
            let entry = self.take_first(limit.to_bits())?;
            self.len -= 1;
            if wanted(&entry) {
                (self.now, self.chain) = (entry.time, entry.chain);
                return Some(entry);
            }
        }
    }

    #[inline(always)]
    fn take_first(&mut self, limit: u64) -> Option<Entry<T>> {
        if !self.ranked.is_empty()
            && self.now < limit
            && let Some(entry) = self.take_ranked()
        {
            return Some(entry);
        }
        if let Some(first) = self.instant.front() {
            if self.near.last().is_none_or(|near| first.key() < near.key()) {
                return (self.now < limit).then(|| self.instant.pop_front())?;
            }
        } else if self.near.is_empty() {
            self.refill(limit);
        }
        self.near.pop_if(|entry| entry.time < limit)
    }

    #[cold]
    fn take_ranked(&mut self) -> Option<Entry<T>> {
        let first = self.ranked.first_entry()?;
        let mut rivals = self.instant.front().into_iter().chain(self.near.last());
        rivals.all(|rival| first.get().key() < rival.key()).then(|| first.remove())
    }

    /// Opens buckets until `near` has something, or all that is left lies after `limit`.
    fn refill(&mut self, limit: u64) {
        while self.near.is_empty()
            && let Some(end) = self.far.take_first_bucket(limit, &mut self.near)
        {
            self.horizon = end;
            if self.near.len() > SORT_UP_TO {
                self.horizon = self.far.split(&mut self.near, limit);
            }
        }
        if self.far.is_empty() && self.near.len() <= SORT_UP_TO {
            self.horizon = u64::MAX;
        }
        self.near.sort_unstable_by_key(|entry| !entry.key());
    }

    /// Moves the clock to `time`, which is the limit for which `pop` has just found nothing.
    pub fn advance(&mut self, time: f64) {
        (self.now, self.chain) = (time.to_bits(), 0);
    }

    pub fn retain(&mut self, wanted: impl Fn(&Entry<T>) -> bool) {
        self.instant.retain(&wanted);
        self.ranked.retain(|_, entry| wanted(entry));
        self.near.retain(&wanted);
        let far = self.far.retain(&wanted);
        self.len = self.instant.len() + self.ranked.len() + self.near.len() + far;
    }
}
