//! The calendar, or future event list: notices ordered by time, then priority, then creation.
//!
//! Only the next few notices are ever sorted. The rest lie unsorted in the buckets of a `Wheel`,
//! and those made for the current instant go through a plain queue.

mod instant;
#[cfg(test)]
mod tests;
mod wheel;

use std::collections::BTreeMap;
use std::hint::cold_path;

use instant::Instant;
use wheel::Wheel;

/// Breaks ties between notices of the same instant: the smaller priority runs first.
///
/// The value is the bits that it contributes to `Entry::order`. The top 16 bits are the priority,
/// and the lowest bit marks `WORK`. The bits between are left for the notice's sequence number.
#[derive(Clone, Copy, PartialEq)]
pub(crate) struct Priority(u64);

impl Priority {
    /// Runs before everything else in its instant. Planned changes of capacity use it.
    pub const FIRST: Self = Self::new(i16::MIN);
    pub const NORMAL: Self = Self::new(0);
    /// Marks the end of work on a resource. It sorts like `NORMAL`, but its lowest bit
    /// distinguishes it from the end of a `hold`.
    pub const WORK: Self = Self(Self::NORMAL.0 | 1);
    /// Activity scans run just before deadlines, so a wait that a scan satisfies at its deadline
    /// succeeds.
    pub const SCAN: Self = Self::new(i16::MAX - 2);
    pub const DEADLINE: Self = Self::new(i16::MAX - 1);
    /// Runs after everything else, for checks of the state at the end of an instant.
    pub const LAST: Self = Self::new(i16::MAX);

    const SHIFT: u32 = 48;

    pub const fn new(priority: i16) -> Self {
        Self(((priority as i32 + 0x8000) as u64) << Self::SHIFT)
    }

    #[inline]
    const fn bits(self) -> u64 {
        self.0
    }

    /// Returns the priority of the notice that has this `order`.
    pub(super) fn of(order: u64) -> Self {
        if is_instant(order) { Self::NORMAL } else { Self(order & (!0 << Self::SHIFT | 1)) }
    }
}

// ANCHOR: entry
/// A notice as the calendar keeps it.
#[derive(Clone, Copy)]
pub(super) struct Entry<T> {
    /// The time as the bits of an `f64`. Times are not negative, so the bits sort as they do.
    time: u64,
    /// The tie-breaker: the priority in the high bits, and a sequence number below it. It is unique
    /// and never 0, so it also identifies the notice.
    pub order: u64,
    pub target: T,
}
// ANCHOR_END: entry

impl<T> Entry<T> {
    #[inline]
    pub fn time(&self) -> f64 {
        f64::from_bits(self.time)
    }

    #[inline]
    fn key(&self) -> u128 {
        u128::from(self.time) << 64 | u128::from(self.order)
    }

    #[inline]
    fn is_before(&self, other: &Self) -> bool {
        self.key() < other.key()
    }
}

/// The high bits of the order of every notice in `Calendar::instant`, which has its own sequence
/// numbers. They sort it after the notices of normal priority that were scheduled in an earlier
/// instant.
const INSTANT: u64 = Priority::NORMAL.bits() | 1 << (Priority::SHIFT - 1);

/// Returns true if the notice was scheduled with no delay and at normal priority.
#[inline]
pub(super) fn is_instant(order: u64) -> bool {
    order >> (Priority::SHIFT - 1) == INSTANT >> (Priority::SHIFT - 1)
}

/// A bucket up to this size is sorted, and a larger one is split.
const SORT_UP_TO: usize = 16;
/// When insertions make `Calendar::near` this long, its notices are moved to the wheel.
const SPILL_AT: usize = 20;

pub(super) struct Calendar<T> {
    now: u64,
    /// The sequence number of the latest notice that did not go into `instant`. It rises by two,
    /// which leaves the lowest bit for `Priority::WORK`.
    pub made: u64,
    /// The length of the chain of zero-delay notices, each scheduled by the one before, that led to
    /// the notice last taken. A very long chain shows that the clock is stuck.
    pub chain: u32,
    /// The zero-delay notices of normal priority, first in, first out.
    instant: Instant<T>,
    /// The zero-delay notices of other priorities, which are rare. The key is the order, and the
    /// value is the target and the length of its chain.
    ranked: BTreeMap<u64, (T, u32)>,
    /// The notice most recently scheduled for a later time. It is kept aside because it often runs
    /// next, and otherwise can replace the one that does in a single pass over `near`.
    newest: Option<Entry<T>>,
    /// The other notices that are due up to `horizon`, sorted so that the earliest is last.
    near: Vec<Entry<T>>,
    horizon: u64,
    /// The other notices that are due after `horizon`.
    far: Wheel<T>,
}

impl<T> Default for Calendar<T> {
    fn default() -> Self {
        Self {
            now: 0,
            made: 0,
            chain: 0,
            instant: Instant::default(),
            ranked: BTreeMap::new(),
            newest: None,
            near: Vec::new(),
            horizon: u64::MAX,
            far: Wheel::default(),
        }
    }
}

impl<T: Copy> Calendar<T> {
    pub fn len(&self) -> usize {
        let later = usize::from(self.newest.is_some()) + self.near.len() + self.far.len;
        self.instant.len() + self.ranked.len() + later
    }

    /// Files a notice for the current instant at normal priority, and returns its order.
    #[inline]
    pub fn push_now(&mut self, target: T) -> u64 {
        INSTANT | self.instant.push(target)
    }

    /// Files a notice for `time`, which is finite and not in the past, and returns its order.
    #[inline(always)]
    pub fn push(&mut self, time: f64, priority: Priority, target: T) -> u64 {
        let time = time.to_bits();
        if time == self.now && matches!(priority, Priority::NORMAL | Priority::WORK) {
            return self.push_now(target);
        }
        self.made += 2;
        let order = priority.bits() | self.made;
        if time == self.now {
            self.push_ranked(order, target);
        } else {
            if self.newest.is_some() {
                self.file_newest();
            }
            self.newest = Some(Entry { time, order, target });
        }
        order
    }

    /// Files a notice for a later time and returns its order, as `push` does. If `newest` is
    /// occupied, it files nothing and returns `None`.
    #[inline]
    pub fn push_newest(&mut self, time: f64, priority: Priority, target: T) -> Option<u64> {
        self.newest.is_none().then(|| {
            self.made += 2;
            let entry = Entry { time: time.to_bits(), order: priority.bits() | self.made, target };
            self.newest.insert(entry).order
        })
    }

    #[cold]
    fn push_ranked(&mut self, order: u64, target: T) {
        self.ranked.insert(order, (target, self.chain.saturating_add(1)));
    }

    #[inline(never)]
    fn file_newest(&mut self) {
        match self.newest.take() {
            Some(entry) if entry.time > self.horizon => self.far.push(entry),
            Some(entry) => {
                self.near.push(entry);
                self.sink(entry);
                if self.near.len() >= SPILL_AT {
                    self.spill();
                }
            }
            None => {}
        }
    }

    /// Inserts `entry` at its sorted position in `near`, overwriting the last element.
    #[inline]
    fn sink(&mut self, entry: Entry<T>) {
        let near = &mut self.near[..];
        let mut place = near.len() - 1;
        while let Some(&other) = near.get(place.wrapping_sub(1))
            && other.is_before(&entry)
        {
            (near[place], place) = (other, place - 1);
        }
        near[place] = entry;
    }

    /// Moves the notices of later instants from `near` to the wheel. Until this is first called,
    /// the horizon lies beyond every time, and so the wheel is not used.
    #[cold]
    fn spill(&mut self) {
        self.far.make_buckets();
        (self.far.base, self.horizon) = (self.now, self.now);
        let later = self.near.partition_point(|entry| entry.time > self.now);
        (self.near.drain(..later).rev()).for_each(|entry| self.far.push(entry));
    }

    /// Removes the next notice if it is a zero-delay notice, and returns its order and target.
    #[inline(always)]
    pub fn pop_now_if_first(&mut self) -> Option<(u64, T)> {
        if !self.ranked.is_empty() {
            return self.pop_now_among_ranked();
        }
        self.now_is_first().then(|| self.pop_now())
    }

    /// Does the same out of line, so that the usual path tests `ranked` only once.
    #[cold]
    #[inline(never)]
    fn pop_now_among_ranked(&mut self) -> Option<(u64, T)> {
        self.now_is_first().then(|| self.pop_now())
    }

    /// Returns true if the next notice to run is a zero-delay notice.
    #[inline]
    pub fn now_is_first(&self) -> bool {
        match self.ranked.is_empty() {
            true => self.instant.len() > 0 && !self.near_is_before(INSTANT),
            false => !self.near_is_before(self.first_order_of_now()),
        }
    }

    /// Removes the next notice and returns its order and target. `now_is_first` must be true.
    #[inline]
    pub fn pop_now(&mut self) -> (u64, T) {
        if !self.ranked.is_empty()
            && let Some(first) = self.pop_ranked()
        {
            return first;
        }
        let (count, target) = self.instant.pop(&mut self.chain);
        (INSTANT | count, target)
    }

    /// Removes the next notice if it is due before `limit`. `now_is_first` must be false. The clock
    /// does not move, since the notice may have been cancelled.
    ///
    /// The clock must be before `limit`. Before the next `push`, the caller must `advance` the
    /// clock to the time of a notice, or to a finite limit for which this returned `None`.
    #[inline(always)]
    pub fn pop_later(&mut self, limit: f64) -> Option<Entry<T>> {
        let limit = limit.to_bits();
        if let Some(newest) = self.newest.take() {
            if newest.time > self.horizon {
                self.far.push(newest);
            } else if newest.time < limit {
                return match self.near[..] {
                    [.., first] if first.is_before(&newest) => {
                        self.sink(newest);
                        Some(first)
                    }
                    _ => Some(newest),
                };
            } else {
                cold_path();
                self.newest = Some(newest);
                self.file_newest();
            }
        }
        if self.near.is_empty() {
            self.refill(limit);
        }
        self.near.pop_if(|entry| entry.time < limit)
    }

    /// Returns true if a notice scheduled in an earlier instant must run before the zero-delay
    /// notice that has this `order`.
    #[inline]
    fn near_is_before(&self, order: u64) -> bool {
        matches!(self.near[..], [.., near] if near.time == self.now && near.order < order)
    }

    #[cold]
    fn first_order_of_now(&self) -> u64 {
        let instant = (self.instant.len() > 0).then_some(INSTANT);
        self.ranked.keys().copied().take(1).chain(instant).min().unwrap_or(u64::MAX)
    }

    #[cold]
    fn pop_ranked(&mut self) -> Option<(u64, T)> {
        let order = self.first_order_of_now();
        let (target, chain) = self.ranked.remove(&order)?;
        self.chain = chain;
        Some((order, target))
    }

    /// Takes buckets from the wheel until `near` has a notice, or all that remain are due after
    /// `limit`.
    #[inline(never)]
    fn refill(&mut self, limit: u64) {
        while self.near.is_empty()
            && let Some(horizon) = self.far.open_first_bucket(limit, &mut self.near)
        {
            self.horizon = horizon;
        }
        if self.far.len == 0 && self.near.len() <= SORT_UP_TO {
            self.horizon = u64::MAX;
        }
        self.near.sort_unstable_by_key(|entry| !entry.key());
    }

    /// Returns the first `count` notices that satisfy `wanted`, in order, without removing them.
    pub fn peek(&self, count: usize, wanted: impl Fn(&Entry<T>) -> bool) -> Vec<Entry<T>> {
        let now = |order, target| Entry { time: self.now, order, target };
        let instant = self.instant.iter().map(|(count, target)| now(INSTANT | count, target));
        let ranked = self.ranked.iter().map(|(&order, &(target, _))| now(order, target));
        let mut first: Vec<_> = instant.filter(&wanted).take(count).collect();
        first.extend(ranked.filter(&wanted).take(count));
        first.extend(self.near.iter().rev().copied().filter(&wanted).take(count));
        let mut buckets = self.far.buckets();
        while first.len() < count
            && let Some(bucket) = buckets.next()
        {
            first.extend(bucket.copied().filter(&wanted));
        }
        first.extend(self.newest.filter(&wanted));
        if first.len() > count {
            first.select_nth_unstable_by_key(count, Entry::key);
            first.truncate(count);
        }
        first.sort_unstable_by_key(Entry::key);
        first
    }

    #[inline]
    pub fn now(&self) -> f64 {
        f64::from_bits(self.now)
    }

    /// Moves the clock to `time`.
    #[inline]
    pub fn advance(&mut self, time: f64) {
        (self.now, self.chain) = (time.to_bits(), 0);
    }

    /// Drops the unwanted notices of later instants, and counts them.
    pub fn sweep(&mut self, wanted: impl Fn(&Entry<T>) -> bool) -> usize {
        let before = self.len();
        self.newest = self.newest.filter(&wanted);
        self.near.retain(&wanted);
        self.far.retain(&wanted);
        before - self.len()
    }
}
