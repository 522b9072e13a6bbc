//! A buffer of items that can be told apart.

use std::collections::VecDeque;
use std::panic::Location;

use super::depot::{Depot, Stock};
use super::visit::{Getting, Putting, Visit, visit};
use crate::kernel::{Handle, fail};
use crate::stats::Durations;

/// Items that processes put and get, oldest first: parts in a buffer, messages in a mailbox.
///
/// A store `s` reports the level `s.level`, the tallies `s.get_wait` and `s.put_wait`, and
/// `s.abandoned`.
///
/// ```
/// # use dessim_core::prelude::*;
/// # let mut sim = Simulation::new(1);
/// sim.activate(async {
///     let rack = Store::bounded("rack", 10);
///     for size in [38, 42, 40, 44] {
///         rack.put(size).await;
///     }
///     assert_eq!(rack.get_where(|size| *size > 40).await, 42);
///     assert_eq!(rack.get().await, 38);
///     assert_eq!(rack.get_batch(2).await, [40, 44]);
/// });
/// # sim.run().unwrap();
/// ```
pub struct Store<T: 'static>(Handle<Depot<Shelf<T>>>);

crate::handle_traits!(Store<T>);

impl<T> Store<T> {
    /// A new store with room for any number of items.
    #[track_caller]
    pub fn new(name: impl Into<String>) -> Self {
        Self::bounded(name, usize::MAX)
    }

    /// A new store with room for `capacity` items. When it is full, `put` waits.
    #[track_caller]
    pub fn bounded(name: impl Into<String>, capacity: usize) -> Self {
        let name = name.into();
        if capacity == 0 {
            fail(
                Location::caller(),
                format!("the store `{name}` could never hold an item. Give it room for 1 or more"),
            );
        }
        Self(Depot::add(
            name,
            Shelf { items: VecDeque::new(), capacity, aside: 0, added: 0, put_back: 0 },
        ))
    }

    /// Waits for room, and adds `item`. If the wait is given up, the item is dropped.
    #[inline]
    #[track_caller]
    pub fn put(self, item: T) -> Put<T> {
        Put(Putting(Visit::new(self.0, item)))
    }

    /// Waits for the oldest item.
    #[inline]
    #[track_caller]
    pub fn get(self) -> Get<T> {
        Get(Getting(Visit::new(self.0, Want::Oldest)))
    }

    /// Waits for the oldest item that suits, and lets others pass while there is none. The filter
    /// must depend on the item alone: one that it has refused is not offered again.
    #[track_caller]
    pub fn get_where(self, suits: impl FnMut(&T) -> bool + 'static) -> Get<T> {
        Get(Getting(Visit::new(self.0, Want::Where(Box::new(Filter { seen: (0, 0), suits })))))
    }

    /// Waits until there are `count` items, and takes them together.
    #[track_caller]
    pub fn get_batch(self, count: usize) -> GetBatch<T> {
        let capacity = self.read(|shelf| shelf.capacity);
        if count > capacity {
            let name = self.0.with(|depot, _| depot.name.clone());
            let cause = format!(
                "`{name}` could never hold a batch of {count}: it has room for {capacity}. Ask for fewer, or make it larger"
            );
            fail(Location::caller(), cause);
        }
        GetBatch(Getting(Visit::new(self.0, Want::Batch(count))))
    }

    /// The items that a getter could have now.
    #[track_caller]
    pub fn len(self) -> usize {
        self.read(|shelf| shelf.items.len())
    }

    /// Is there no item that a getter could have now?
    #[track_caller]
    pub fn is_empty(self) -> bool {
        self.len() == 0
    }

    #[track_caller]
    fn read<R>(self, look: impl FnOnce(&Shelf<T>) -> R) -> R {
        let site = Location::caller();
        self.0.with(|depot, kernel| depot.read(kernel, site, look))
    }
}

visit! {
    /// The wait of [`Store::put`].
    Put<T>(Putting<Shelf<T>>) -> (), ()
}

visit! {
    /// The wait of [`Store::get`] and [`Store::get_where`].
    Get<T>(Getting<Shelf<T>>) -> T, |lot| match lot {
        Lot::One((_, item)) => item,
        Lot::Batch(_) => unreachable!("one item was asked for"),
    }
}

visit! {
    /// The wait of [`Store::get_batch`].
    GetBatch<T>(Getting<Shelf<T>>) -> Vec<T>, |lot| lot.into_vec().into_iter().map(|(_, item)| item).collect()
}

/// An item with its order of arrival, by which it finds its place again.
type Numbered<T> = (u64, T);

struct Shelf<T> {
    items: VecDeque<Numbered<T>>,
    capacity: usize,
    aside: usize,
    added: u64,
    put_back: u64,
}

enum Want<T> {
    Oldest,
    Batch(usize),
    Where(Box<AnyFilter<T>>),
}

type AnyFilter<T> = Filter<dyn FnMut(&T) -> bool>;

struct Filter<F: ?Sized> {
    /// The shelf's `added` and `put_back` when it last looked, so that it looks only at what is new.
    seen: (u64, u64),
    suits: F,
}

enum Lot<T> {
    One(Numbered<T>),
    Batch(Vec<Numbered<T>>),
}

impl<T> Lot<T> {
    #[inline(always)]
    fn len(&self) -> usize {
        if let Self::Batch(items) = self { items.len() } else { 1 }
    }

    fn into_vec(self) -> Vec<Numbered<T>> {
        match self {
            Self::One(item) => vec![item],
            Self::Batch(items) => items,
        }
    }
}

impl<T> Shelf<T> {
    #[cold]
    fn batch(&mut self, count: usize) -> Option<Vec<Numbered<T>>> {
        (count <= self.items.len()).then(|| self.items.drain(..count).collect())
    }

    #[cold]
    fn choose(&mut self, filter: &mut AnyFilter<T>) -> Option<Numbered<T>> {
        let (added, put_back) = std::mem::replace(&mut filter.seen, (self.added, self.put_back));
        let new = if put_back == self.put_back {
            self.items.partition_point(|(n, _)| *n < added)
        } else {
            0
        };
        let found = self.items.range(new..).position(|(_, item)| (filter.suits)(item))?;
        self.items.remove(new + found)
    }
}

impl<T: 'static> Stock for Shelf<T> {
    type Item = T;
    type Want = Want<T>;
    type Lot = Lot<T>;

    #[inline(always)]
    fn is_empty(&self) -> bool {
        self.items.is_empty()
    }

    #[inline(always)]
    fn weigh(&self, levels: &mut Durations, span: f64) {
        levels.add(self.items.len(), span);
    }

    #[inline(always)]
    fn has_room(&self, _: &T) -> bool {
        self.items.len() + self.aside < self.capacity
    }

    #[inline(always)]
    fn add(&mut self, item: T) {
        self.items.push_back((self.added, item));
        self.added += 1;
    }

    #[inline(always)]
    fn set_aside(&mut self, want: &mut Want<T>) -> Option<Lot<T>> {
        let lot = match want {
            Want::Oldest => Lot::One(self.items.pop_front()?),
            Want::Where(filter) => Lot::One(self.choose(filter)?),
            &mut Want::Batch(count) => Lot::Batch(self.batch(count)?),
        };
        self.aside += lot.len();
        Some(lot)
    }

    #[inline(always)]
    fn take(&mut self, want: &Want<T>) -> Option<Lot<T>> {
        if let Want::Oldest = want { self.items.pop_front().map(Lot::One) } else { None }
    }

    #[inline(always)]
    fn hand_out(&mut self, lot: &Lot<T>) {
        self.aside -= lot.len();
    }

    fn put_back(&mut self, lot: Lot<T>) {
        self.hand_out(&lot);
        self.put_back += 1;
        for item in lot.into_vec().into_iter().rev() {
            self.items.insert(self.items.partition_point(|(n, _)| *n < item.0), item);
        }
    }

    #[inline(always)]
    fn may_be_passed(want: &Want<T>) -> bool {
        matches!(want, Want::Where(_))
    }
}
