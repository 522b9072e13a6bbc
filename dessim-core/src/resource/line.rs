//! The waiting line, with the statistics of its waits.

use slab::Slab;

use crate::kernel::Waiter;
use crate::stats::{Observations, Report, Wait, digits};

/// Names a place. It stays valid after its owner has been served, until `remove`.
pub(super) type Id = u32;
const NONE: Id = Id::MAX;

pub(super) struct Place<T> {
    pub waiter: Waiter,
    pub since: f64,
    /// Its neighbours, while it stands in line.
    links: Option<(Id, Id)>,
    pub want: T,
}

impl<T> Place<T> {
    #[inline]
    pub fn is_waiting(&self) -> bool {
        self.links.is_some()
    }
}

/// A doubly linked list in a slab, so that anyone can leave at once and nothing is allocated.
pub(super) struct Line<T> {
    places: Slab<Place<T>>,
    head: Id,
    tail: Id,
    len: usize,
    pub waits: Observations,
    pub abandoned: u64,
}

impl<T> Default for Line<T> {
    fn default() -> Self {
        Self {
            places: Slab::new(),
            head: NONE,
            tail: NONE,
            len: 0,
            waits: Observations::default(),
            abandoned: 0,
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

impl<T> Line<T> {
    #[inline]
    pub fn len(&self) -> usize {
        self.len
    }

    /// Makes a place, which does not stand in line yet.
    #[inline]
    pub fn add(&mut self, waiter: Waiter, now: f64, want: T) -> Id {
        self.places.insert(Place { waiter, since: now, links: None, want }) as Id
    }

    #[inline]
    pub fn join(&mut self, id: Id) {
        let tail = std::mem::replace(&mut self.tail, id);
        self[id].links = Some((tail, NONE));
        *self.next_of(tail) = id;
        self.len += 1;
    }

    #[inline]
    pub fn leave(&mut self, id: Id) {
        if let Some((before, after)) = self[id].links.take() {
            *self.next_of(before) = after;
            *self
                .places
                .get_mut(after as usize)
                .and_then(|p| p.links.as_mut())
                .map_or(&mut self.tail, |l| &mut l.0) = before;
            self.len -= 1;
        }
    }

    #[inline]
    fn next_of(&mut self, id: Id) -> &mut Id {
        self.places
            .get_mut(id as usize)
            .and_then(|p| p.links.as_mut())
            .map_or(&mut self.head, |l| &mut l.1)
    }

    #[inline]
    pub fn remove(&mut self, id: Id) -> Place<T> {
        self.leave(id);
        self.places.remove(id as usize)
    }

    #[inline]
    pub fn first(&self) -> Option<Id> {
        (self.head != NONE).then_some(self.head)
    }

    fn waiting(&self) -> impl Iterator<Item = &Place<T>> {
        self.places.iter().map(|(_, place)| place).filter(|place| place.is_waiting())
    }

    pub fn list(&self, what: String, waits: &mut Vec<Wait>) {
        let what = std::rc::Rc::from(what);
        waits.extend(
            self.waiting().map(|place| Wait::new(&place.waiter, std::rc::Rc::clone(&what))),
        );
    }

    /// Reports the finished waits as `name`, and warns if they hide a far longer unfinished one.
    pub fn report(&self, name: String, now: f64, report: &mut Report) {
        let unfinished =
            self.waiting().fold(0.0, |longest, place| (now - place.since).max(longest));
        let finished = self.waits.moments.max().unwrap_or(0.0);
        // Someone is nearly always waiting when a run ends, so it must also be a good part of the run.
        if unfinished > 3.0 * finished && unfinished > 0.05 * (now - report.since) {
            report.warn(format!(
                "`{name}` counts only finished waits, the longest of them {}, but an unfinished wait \
                 has lasted {}. The true mean is higher: see who is still waiting, and why",
                digits(finished),
                digits(unfinished)
            ));
        }
        report.add(self.waits.statistic(name));
    }

    pub fn reset(&mut self) {
        (self.waits, self.abandoned) = (Observations::default(), 0);
    }
}
