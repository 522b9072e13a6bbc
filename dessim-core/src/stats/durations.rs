//! What a level keeps: how long it has had each value.

use super::buckets::{Bucket, Buckets, Distribution};
use super::metric::Measure;
use super::moments::Moments;

/// Counts from here up are rare, and summed up as they come, so that memory stays bounded.
const TABLE: usize = 1024;

/// For a count, such as the length of a line. One addition for each change, where `Moments` takes a dozen operations.
#[derive(Clone, Default)]
pub(crate) struct Durations {
    table: Vec<f64>,
    /// All other values.
    others: Option<Box<(Moments, Buckets<f64>)>>,
}

impl Durations {
    #[inline]
    pub fn add(&mut self, count: usize, span: f64) {
        match self.table.get_mut(count) {
            Some(total) => *total += span,
            None => self.add_outside(count, span),
        }
    }

    #[cold]
    fn add_outside(&mut self, count: usize, span: f64) {
        if count < TABLE {
            self.table.reserve(16);
            self.table.resize(count, 0.0);
            self.table.push(span);
        } else {
            self.add_any(count as f64, span);
        }
    }

    /// For a value that need not be a whole number.
    #[inline]
    pub fn add_any(&mut self, value: f64, span: f64) {
        if span > 0.0 {
            let (moments, buckets) = &mut **self.others.get_or_insert_default();
            moments.add(value, span);
            if !buckets.add_positive(value, span) {
                buckets.add(Bucket::of(value), span);
            }
        }
    }

    pub fn moments(&self) -> Moments {
        self.moments_with(0, 0.0)
    }

    /// Returns true if `time_in` is exact for this share, since its limit is within the table.
    pub fn can_tell(share: Measure) -> bool {
        share.counts(TABLE as f64) == share.counts(f64::INFINITY)
    }

    /// For how long a count has been one that counts towards `share`.
    pub fn time_in(&self, share: Measure) -> f64 {
        let beyond = self.others.iter().map(|others| (TABLE, others.0.weight));
        let all = self.table.iter().copied().enumerate().chain(beyond);
        all.filter(|&(count, _)| share.counts(count as f64)).fold(0.0, |sum, (_, span)| sum + span)
    }

    /// The distribution as it would be after `add(count, span)`.
    pub fn distribution_with(&self, count: usize, span: f64) -> Distribution {
        let counts = self.table.iter().copied().enumerate().chain([(count, span)]);
        let counts = counts.filter(|&(_, span)| span > 0.0);
        let counts = counts.map(|(count, span)| (Bucket::of(count as f64), span));
        counts.chain(self.others.iter().flat_map(|others| others.1.iter())).collect()
    }

    /// The sums as they would be after `add(count, span)`.
    pub fn moments_with(&self, count: usize, span: f64) -> Moments {
        let mut moments = self.others.as_ref().map_or_else(Moments::default, |others| others.0);
        if count >= TABLE && span > 0.0 {
            moments.add(count as f64, span);
        }
        for (own, &total) in self.table.iter().enumerate() {
            let total = if own == count { total + span } else { total };
            if total > 0.0 {
                moments.add_new(f64::from(own as u32), total);
            }
        }
        if (self.table.len()..TABLE).contains(&count) && span > 0.0 {
            moments.add(count as f64, span);
        }
        moments
    }
}

/// The sums of a level that may take any value.
#[derive(Clone, Copy)]
pub(crate) struct TimeWeighted {
    pub value: f64,
    /// When it took that value.
    pub since: f64,
    past: Moments,
}

impl TimeWeighted {
    pub fn new(value: f64, now: f64) -> Self {
        Self { value, since: now, past: Moments::default() }
    }

    #[inline]
    pub fn set(&mut self, value: f64, now: f64) {
        if now > self.since {
            self.past.add(self.value, now - self.since);
            self.since = now;
        }
        self.value = value;
    }

    pub fn reset(&mut self, now: f64) {
        *self = Self::new(self.value, now);
    }

    /// The sums with the current value counted up to `now`.
    pub fn until(mut self, now: f64) -> Moments {
        self.set(self.value, now);
        self.past
    }
}
