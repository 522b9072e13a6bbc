//! The contents of a store.

use std::collections::VecDeque;

use super::state::Contents;
use crate::stats::Durations;

/// An item with its order of arrival, by which it finds its place again.
pub(super) type Numbered<T> = (u64, T);

pub(super) struct Shelf<T> {
    pub items: VecDeque<Numbered<T>>,
    pub capacity: usize,
    /// The items that have been handed to getters, and still take room.
    aside: usize,
    added: u64,
    /// Rises whenever filters must look at the older items again.
    pub revision: u64,
}

pub(super) enum Want<T> {
    Oldest,
    Batch(usize),
    Where(Box<AnyFilter<T>>),
}

pub(super) type AnyFilter<T> = Filter<dyn FnMut(&T) -> bool>;

pub(super) struct Filter<F: ?Sized> {
    /// The shelf's `added` and `revision` when it last looked, so that it looks only at what is new.
    pub seen: (u64, u64),
    pub suits: F,
}

pub(super) enum Lot<T> {
    One(Numbered<T>),
    Batch(Vec<Numbered<T>>),
}

impl<T> Lot<T> {
    #[inline(always)]
    fn len(&self) -> usize {
        if let Self::Batch(items) = self { items.len() } else { 1 }
    }

    #[inline(always)]
    pub fn into_item(self) -> T {
        match self {
            Self::One((_, item)) => item,
            Self::Batch(_) => unreachable!("one item was asked for"),
        }
    }

    pub fn into_items(self) -> Vec<T> {
        self.into_vec().into_iter().map(|(_, item)| item).collect()
    }

    fn into_vec(self) -> Vec<Numbered<T>> {
        match self {
            Self::One(item) => vec![item],
            Self::Batch(items) => items,
        }
    }
}

impl<T> Shelf<T> {
    pub fn new(capacity: usize) -> Self {
        Self { items: VecDeque::new(), capacity, aside: 0, added: 0, revision: 0 }
    }

    #[cold]
    fn batch(&mut self, count: usize) -> Option<Vec<Numbered<T>>> {
        (count <= self.items.len()).then(|| self.items.drain(..count).collect())
    }

    #[cold]
    fn choose(&mut self, filter: &mut AnyFilter<T>) -> Option<Numbered<T>> {
        let (added, revision) = std::mem::replace(&mut filter.seen, (self.added, self.revision));
        let new = if revision == self.revision {
            self.items.partition_point(|(n, _)| *n < added)
        } else {
            0
        };
        let found = self.items.range(new..).position(|(_, item)| (filter.suits)(item))?;
        self.items.remove(new + found)
    }
}

impl<T: 'static> Contents for Shelf<T> {
    type Item = T;
    type Want = Want<T>;
    type Lot = Lot<T>;

    #[inline(always)]
    fn is_empty(&self) -> bool {
        self.items.is_empty()
    }

    fn level(&self) -> f64 {
        self.items.len() as f64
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

    fn could_supply(&self, want: &mut Want<T>) -> bool {
        match want {
            Want::Oldest => !self.items.is_empty(),
            Want::Where(filter) => self.items.iter().any(|(_, item)| (filter.suits)(item)),
            &mut Want::Batch(count) => count <= self.items.len(),
        }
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
        self.revision += 1;
        for item in lot.into_vec().into_iter().rev() {
            self.items.insert(self.items.partition_point(|(n, _)| *n < item.0), item);
        }
    }

    #[inline(always)]
    fn may_be_passed(want: &Want<T>) -> bool {
        matches!(want, Want::Where(_))
    }
}
