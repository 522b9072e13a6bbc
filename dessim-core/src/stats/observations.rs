//! What a tally keeps of its observations.

use super::buckets::{Bucket, Buckets, Distribution};
use super::moments::Moments;

/// A short run lists the buckets of its observations, which is cheaper than a table of all buckets.
const MOST_LISTED: usize = 512;

#[derive(Clone, Default)]
pub(crate) struct Observations {
    /// Without the zeros after the first. Those who need not wait are many, and are only counted.
    moments: Moments,
    counts: Buckets<u64>,
    /// The first observations other than 0. When the list is full, they move to `counts`.
    listed: Vec<Bucket>,
    has_outgrown_list: bool,
}

impl Observations {
    /// Adds a finite value.
    #[inline]
    pub fn add(&mut self, value: f64) {
        if !self.add_usual(value) {
            self.add_unusual(value);
        }
    }

    /// Adds 0, or a positive value within the range seen so far. Returns false for any other.
    #[inline]
    pub fn add_usual(&mut self, value: f64) -> bool {
        if self.moments.covers(value) && self.counts.add_positive(value, 1) {
            self.moments.add_covered(value, 1.0);
        } else if value == 0.0 {
            self.add_zero();
        } else {
            return false;
        }
        true
    }

    /// Adds a finite value that `add_usual` has refused.
    #[cold]
    #[inline(never)]
    pub fn add_unusual(&mut self, value: f64) {
        // In a short run this is the usual case, so it is kept free of calls.
        if value > 0.0 && self.listed.len() < self.listed.capacity() {
            self.moments.add_new(value, 1.0);
            self.listed.push(Bucket::of(value));
        } else {
            self.add_rare(value);
        }
    }

    #[inline(never)]
    fn add_rare(&mut self, value: f64) {
        self.moments.add_new(value, 1.0);
        if value == 0.0 {
            self.moments.measure_from_zero();
            self.counts.zero += 1;
        } else if self.has_outgrown_list || self.listed.len() >= MOST_LISTED {
            self.has_outgrown_list = true;
            let listed = std::mem::take(&mut self.listed).into_iter();
            listed.chain([Bucket::of(value)]).for_each(|one| self.counts.add(one, 1));
        } else {
            if self.listed.len() == self.listed.capacity() {
                // Room for a quiet day at first, and then for all that are listed.
                self.listed.reserve_exact(if self.listed.is_empty() {
                    64
                } else {
                    MOST_LISTED - self.listed.len()
                });
            }
            self.listed.push(Bucket::of(value));
        }
    }

    #[inline]
    pub fn add_zero(&mut self) {
        match self.counts.zero {
            0 => self.add_unusual(0.0),
            _ => self.counts.zero += 1,
        }
    }

    pub fn moments(&self) -> Moments {
        let mut moments = self.moments;
        moments.weight += self.counts.zero.saturating_sub(1) as f64;
        moments
    }

    pub fn distribution(&self) -> Distribution {
        let mut listed = self.listed.clone();
        listed.sort_unstable();
        let (negative, positive) = listed.split_at(listed.partition_point(|b| b.value() < 0.0));
        let once = |&bucket: &Bucket| (bucket, 1.0);
        let counted = self.counts.iter().map(|(bucket, count)| (bucket, count as f64));
        let mut all = Vec::with_capacity(listed.len() + 1);
        all.extend(negative.iter().map(once));
        counted.for_each(|bucket| all.push(bucket));
        all.extend(positive.iter().map(once));
        all.into_iter().collect()
    }
}
