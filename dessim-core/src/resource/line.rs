//! The waiting line, with the statistics of its waits.

use crate::kernel::Waiter;
use crate::stats::{Observations, Report, Wait, digits};

/// Names a place. It stays valid after its owner has been served, until `remove`.
pub(super) type Id = u32;
/// The place that closes the ring of waiters: the last is before it, and the first after it.
const END: Id = 0;
/// The `before` of a place that does not stand in line.
const OUT: Id = Id::MAX;

pub(super) struct Place<T> {
    pub waiter: Waiter,
    pub since: f64,
    before: Id,
    /// In a free place, the next free one.
    after: Id,
    pub want: T,
}

impl<T> Place<T> {
    #[inline(always)]
    pub fn is_waiting(&self) -> bool {
        self.before != OUT
    }
}

/// A doubly linked ring in a vector, so that anyone can leave at once and nothing is allocated.
pub(super) struct Line<T> {
    places: Vec<Place<T>>,
    free: Id,
    len: u32,
    pub waits: Observations,
    pub abandoned: u64,
}

impl<T: Default> Default for Line<T> {
    fn default() -> Self {
        let places = vec![Self::blank(END)];
        Self { places, free: END, len: 0, waits: Observations::default(), abandoned: 0 }
    }
}

impl<T> std::ops::Index<Id> for Line<T> {
    type Output = Place<T>;

    #[inline(always)]
    fn index(&self, id: Id) -> &Place<T> {
        &self.places[id as usize]
    }
}

impl<T> std::ops::IndexMut<Id> for Line<T> {
    #[inline(always)]
    fn index_mut(&mut self, id: Id) -> &mut Place<T> {
        &mut self.places[id as usize]
    }
}

impl<T: Default> Line<T> {
    fn blank(before: Id) -> Place<T> {
        Place { waiter: Waiter::nobody(), since: 0.0, before, after: END, want: T::default() }
    }

    #[inline(always)]
    pub fn len(&self) -> u32 {
        self.len
    }

    /// Makes a place, which does not stand in line yet.
    #[inline(always)]
    pub fn add(&mut self, waiter: Waiter, now: f64, want: T) -> Id {
        if self.free == END {
            self.grow();
        }
        let id = self.free;
        let place = &mut self.places[id as usize];
        (self.free, place.waiter, place.since, place.want) = (place.after, waiter, now, want);
        id
    }

    #[cold]
    fn grow(&mut self) {
        self.free = self.places.len() as Id;
        self.places.push(Self::blank(OUT));
    }

    #[inline(always)]
    pub fn join(&mut self, id: Id) {
        let places = &mut self.places[..];
        let last = std::mem::replace(&mut places[END as usize].before, id);
        (places[id as usize].before, places[id as usize].after) = (last, END);
        places[last as usize].after = id;
        self.len += 1;
    }

    #[inline(always)]
    pub fn leave(&mut self, id: Id) {
        let places = &mut self.places[..];
        let (before, after) =
            (std::mem::replace(&mut places[id as usize].before, OUT), places[id as usize].after);
        places[before as usize].after = after;
        places[after as usize].before = before;
        self.len -= 1;
    }

    /// Frees a place that does not stand in line.
    #[inline(always)]
    pub fn remove(&mut self, id: Id) {
        self.places[id as usize].after = std::mem::replace(&mut self.free, id);
    }

    #[inline(always)]
    pub fn first(&self) -> Option<Id> {
        (self.len > 0).then(|| self[END].after)
    }

    fn waiting(&self) -> impl Iterator<Item = &Place<T>> {
        self.places[1..].iter().filter(|place| place.is_waiting())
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
