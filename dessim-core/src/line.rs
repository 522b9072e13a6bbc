//! The waiting line of resources, stores, containers and signals, with the statistics of its waits.

use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;
use std::task::Context;

use rand_distr::Distribution;
use rand_xoshiro::Xoshiro256PlusPlus;

use crate::kernel::{Kernel, Site, Waiter};
use crate::stats::{Counted, Label, OpenWait, Tallied, Warnings};

/// Who is served first among requests of the same priority.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Discipline {
    /// First come, first served.
    #[default]
    Fifo,
    /// Last come, first served.
    Lifo,
    /// Each of those who wait has the same chance.
    Random,
}

/// Names a place. It stays valid after its owner has been served, until `remove`.
pub(crate) type Id = u32;
/// The place that closes the ring: the last is before it, and the first after it.
const END: Id = 0;
/// The `before` of a place that does not stand in line, and of one that is in `Line::sorted`.
const OUT: Id = Id::MAX;
const SORTED: Id = Id::MAX - 1;

/// Sorts the waiters of a line into those who may be passed, and those who may not.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Lane(u32);

impl Lane {
    /// Nobody may overtake a waiter in this lane, who is called a strict waiter.
    pub const STRICT: Self = Self(0);

    /// A lane for waiters whom others may pass while they cannot be served.
    pub const fn passable(number: usize) -> Self {
        Self(number as u32 + 1)
    }

    fn next(self) -> Self {
        Self(self.0 + 1)
    }
}

/// A place's rank: priority, then what the discipline makes of the order of asking.
pub(crate) type Key = (i32, u64, Id);
const LEAST_KEY: Key = (i32::MIN, 0, END);

pub(crate) struct Place<T> {
    pub waiter: Waiter,
    pub since: f64,
    /// The order of asking.
    pub asked: u64,
    pub priority: i32,
    rank: u64,
    before: Id,
    /// In a free place the next free one, and in a sorted one its lane.
    after: Id,
    pub entry: T,
}

impl<T> Place<T> {
    #[inline]
    pub fn is_waiting(&self) -> bool {
        self.before != OUT
    }
}

/// Whoever joins behind all others goes into a linked ring, which costs O(1) and no allocation.
/// The rest go into a tree, at O(log n).
pub(crate) struct Line<T> {
    places: Vec<Place<T>>,
    sorted: BTreeSet<(Lane, Key)>,
    free: Id,
    len: u32,
    asked: u64,
    order: Order,
    pub waits: Tallied,
    pub abandoned: Counted,
}

enum Order {
    /// What the order of asking is XORed with: 0, or all ones to reverse it.
    Asking(u64),
    /// A rank is that of the last one served at its priority, plus an exponential draw. Since
    /// that has no memory, an old waiter is as likely to be next as a new one.
    Random(Box<(Xoshiro256PlusPlus, BTreeMap<i32, u64>)>),
}

impl<T: Default> Default for Line<T> {
    fn default() -> Self {
        let mut places = Vec::with_capacity(8);
        places.push(Self::blank(END));
        Self {
            places,
            sorted: BTreeSet::new(),
            free: END,
            len: 0,
            asked: 0,
            order: Order::Asking(0),
            waits: Tallied::default(),
            abandoned: Counted::default(),
        }
    }
}

impl<T> std::ops::Index<Id> for Line<T> {
    type Output = Place<T>;

    #[inline]
    fn index(&self, id: Id) -> &Place<T> {
        &self.places[id as usize]
    }
}

impl<T> std::ops::IndexMut<Id> for Line<T> {
    #[inline]
    fn index_mut(&mut self, id: Id) -> &mut Place<T> {
        &mut self.places[id as usize]
    }
}

impl Order {
    #[inline(always)]
    fn rank(&mut self, asked: u64, priority: i32) -> u64 {
        #[cold]
        fn draw(
            (generator, served): &mut (Xoshiro256PlusPlus, BTreeMap<i32, u64>),
            priority: i32,
        ) -> u64 {
            let step: f64 = crate::random::UnitExponential.sample(generator);
            (f64::from_bits(served.get(&priority).copied().unwrap_or(0)) + step).to_bits()
        }
        match self {
            Self::Asking(flip) => asked ^ *flip,
            Self::Random(random) => draw(random, priority),
        }
    }
}

impl<T: Default> Line<T> {
    fn blank(before: Id) -> Place<T> {
        Place {
            waiter: Waiter::nobody(),
            since: 0.0,
            asked: 0,
            priority: i32::MIN,
            rank: 0,
            before,
            after: END,
            entry: T::default(),
        }
    }

    pub fn set_discipline(&mut self, discipline: Discipline, generator: Xoshiro256PlusPlus) {
        self.order = match discipline {
            Discipline::Fifo => Order::Asking(0),
            Discipline::Lifo => Order::Asking(!0),
            Discipline::Random => Order::Random(Box::new((generator, BTreeMap::new()))),
        };
    }

    #[inline]
    pub fn len(&self) -> u32 {
        self.len
    }

    #[inline]
    pub fn key(&self, id: Id) -> Key {
        (self[id].priority, self[id].rank, id)
    }

    /// Makes a place for the polling process, which does not stand in line yet. Its `entry` is as
    /// `remove` found it.
    #[inline(always)]
    pub fn add(
        &mut self,
        kernel: &Kernel,
        cx: &Context,
        site: Site,
        priority: i32,
    ) -> (Id, &mut T) {
        if self.free == END {
            self.grow();
        }
        self.asked += 1;
        let (id, rank) = (self.free, self.order.rank(self.asked, priority));
        let place = &mut self.places[id as usize];
        (self.free, place.since) = (place.after, kernel.now());
        (place.asked, place.priority, place.rank) = (self.asked, priority, rank);
        place.waiter.set(kernel, cx, site);
        (id, &mut place.entry)
    }

    #[cold]
    fn grow(&mut self) {
        self.free = self.places.len() as Id;
        self.places.push(Self::blank(OUT));
    }

    /// Frees a place that does not stand in line.
    #[inline]
    pub fn remove(&mut self, id: Id) {
        self.places[id as usize].after = std::mem::replace(&mut self.free, id);
    }

    #[inline]
    pub fn join(&mut self, id: Id, lane: Lane) {
        self.len += 1;
        let places = &mut self.places[..];
        let last = places[END as usize].before;
        let rank = |id: Id| (places[id as usize].priority, places[id as usize].rank);
        if lane != Lane::STRICT || rank(id) <= rank(last) {
            return self.join_sorted(id, lane);
        }
        (places[id as usize].before, places[id as usize].after) = (last, END);
        (places[last as usize].after, places[END as usize].before) = (id, id);
    }

    #[cold]
    fn join_sorted(&mut self, id: Id, lane: Lane) {
        (self[id].before, self[id].after) = (SORTED, lane.0);
        self.sorted.insert((lane, self.key(id)));
    }

    /// Takes a waiter out of the line.
    #[inline(always)]
    pub fn leave(&mut self, id: Id) {
        self.len -= 1;
        let places = &mut self.places[..];
        let (before, after) =
            (std::mem::replace(&mut places[id as usize].before, OUT), places[id as usize].after);
        if before == SORTED {
            return self.leave_sorted(id, Lane(after));
        }
        places[before as usize].after = after;
        places[after as usize].before = before;
    }

    #[cold]
    fn leave_sorted(&mut self, id: Id, lane: Lane) {
        self.sorted.remove(&(lane, self.key(id)));
    }

    /// Takes a waiter out of the line because its turn has come.
    #[inline(always)]
    pub fn serve(&mut self, id: Id) {
        if let Order::Random(random) = &mut self.order {
            Self::note_served(&mut random.1, &self.places[id as usize]);
        }
        self.leave(id);
    }

    #[cold]
    fn note_served(served: &mut BTreeMap<i32, u64>, place: &Place<T>) {
        if place.is_strict() {
            let last = served.entry(place.priority).or_default();
            *last = place.rank.max(*last);
        }
    }

    /// Gives a strict waiter another priority, and its place among those who have that.
    pub fn set_priority(&mut self, id: Id, priority: i32) {
        self.leave(id);
        (self[id].priority, self[id].rank) =
            (priority, self.order.rank(self.places[id as usize].asked, priority));
        self.join(id, Lane::STRICT);
    }

    /// Returns true if everyone is in the ring, so that nobody may be passed.
    #[inline]
    pub fn is_all_in_ring(&self) -> bool {
        self.sorted.is_empty()
    }

    /// The first strict waiter.
    #[inline]
    pub fn first(&self) -> Option<Id> {
        let first = self.first_in_ring();
        if self.is_all_in_ring() { first } else { self.first_of_both(first) }
    }

    #[inline]
    pub fn first_in_ring(&self) -> Option<Id> {
        Some(self[END].after).filter(|&id| id != END)
    }

    #[inline(never)]
    fn first_of_both(&self, in_ring: Option<Id>) -> Option<Id> {
        let sorted =
            self.sorted.first().filter(|(lane, _)| *lane == Lane::STRICT).map(|(_, key)| *key);
        in_ring.map(|id| self.key(id)).into_iter().chain(sorted).min().map(|key| key.2)
    }

    /// The last strict waiter.
    pub fn last(&self) -> Option<Id> {
        let in_ring = Some(self[END].before).filter(|&id| id != END).map(|id| self.key(id));
        let sorted =
            self.sorted.range(..(Lane::STRICT.next(), LEAST_KEY)).next_back().map(|(_, key)| *key);
        in_ring.max(sorted).map(|key| key.2)
    }

    /// Where a strict waiter stands among the strict ones and those who may be passed, from 1.
    pub fn place_of(&self, id: Id) -> u32 {
        let key = self.key(id);
        if self.is_all_in_ring() && self.last() == Some(id) {
            return self.len;
        }
        let next = |&id: &Id| Some(self[id].after).filter(|&after| after != END);
        let ring = std::iter::successors(self.first_in_ring(), next).map(|id| self.key(id));
        let lanes = self.passable_lanes().chain([Lane::STRICT]);
        let sorted = lanes.flat_map(|lane| self.lane(lane).take_while(|&other| other <= key));
        (ring.take_while(|&other| other <= key).count() + sorted.count()) as u32
    }

    /// The first waiter after `key` in a lane whose waiters may be passed.
    pub fn next_in_lane(&self, lane: Lane, key: Option<Key>) -> Option<Key> {
        let (priority, rank, id) = key.unwrap_or(LEAST_KEY);
        let mut rest =
            self.sorted.range((lane, (priority, rank, id + 1))..(lane.next(), LEAST_KEY));
        rest.next().map(|(_, key)| *key)
    }

    /// The waiters of such a lane, in order.
    pub fn lane(&self, lane: Lane) -> impl Iterator<Item = Key> {
        self.sorted.range((lane, LEAST_KEY)..(lane.next(), LEAST_KEY)).map(|(_, key)| *key)
    }

    /// The lanes in use whose waiters may be passed.
    pub fn passable_lanes(&self) -> impl Iterator<Item = Lane> {
        let after =
            |lane: Lane| self.sorted.range((lane.next(), LEAST_KEY)..).next().map(|next| next.0);
        std::iter::successors(after(Lane::STRICT), move |&lane| after(lane))
    }

    /// Is no strict waiter ahead of `key`?
    pub fn is_clear_for(&self, key: Key) -> bool {
        self.first().is_none_or(|first| key <= self.key(first))
    }

    /// Would a newcomer of this priority have no strict waiter ahead, first come, first served?
    #[inline]
    pub fn is_clear_for_new(&self, priority: i32) -> bool {
        self.len == 0 || self.first().is_none_or(|first| priority < self[first].priority)
    }

    /// Every place, the free ones too.
    pub fn places(&self) -> impl Iterator<Item = (Id, &Place<T>)> {
        (0..).zip(&self.places).skip(1)
    }

    pub fn waiting(&self) -> impl Iterator<Item = (Id, &Place<T>)> {
        self.places().filter(|(_, place)| place.is_waiting())
    }

    pub fn list(&self, what: String, waits: &mut Vec<OpenWait>) {
        let what = Rc::from(what);
        waits.extend(
            self.waiting().map(|(_, place)| OpenWait::new(&place.waiter, Rc::clone(&what))),
        );
    }

    /// Warns if the finished waits, which go by `name`, hide a far longer unfinished one: of a
    /// waiter that `counts`.
    pub fn warn(
        &self,
        name: Label<&str>,
        now: f64,
        counts: impl Fn(&T) -> bool,
        warnings: &mut Warnings,
    ) {
        let waiting = self.waiting().filter(|(_, place)| counts(&place.entry));
        let began = waiting.map(|(_, place)| place.since).reduce(f64::min);
        warnings.of_unfinished(name, "wait", &self.waits.all, began, now);
    }

    /// Counts the wait at a place, which has ended at the time `end`.
    #[inline(always)]
    pub fn count_wait(&mut self, kernel: &Kernel, id: Id, end: f64) {
        let place = &self.places[id as usize];
        self.waits.add(kernel, place.waiter.process, place.since, end - place.since);
    }

    /// Counts the wait at a place as given up.
    #[inline]
    pub fn count_abandoned(&mut self, kernel: &Kernel, id: Id) {
        let place = &self.places[id as usize];
        self.abandoned.add(kernel, place.waiter.process, place.since, 1.0);
    }

    pub fn reset(&mut self) {
        (self.waits, self.abandoned) = Default::default();
    }
}

impl<T> Place<T> {
    /// Returns true if nobody may pass this waiter.
    pub fn is_strict(&self) -> bool {
        self.before != SORTED || Lane(self.after) == Lane::STRICT
    }
}
