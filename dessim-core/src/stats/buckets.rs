//! Percentiles within 1%, from weights in buckets whose width grows with the value.

use std::ops::AddAssign;

/// A bucket is a float cut to 7 bits of fraction, so each doubling of the value has 128 of them.
const CUT: u32 = 52 - 7;
const PER_DOUBLING: usize = 128;

/// A range of values that is under 0.8% wide. Zero and each whole number up to 256 begin one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[cfg_attr(
    feature = "serde",
    derive(serde::Serialize, serde::Deserialize),
    serde(try_from = "i32")
)]
pub struct Bucket(i32);

impl Bucket {
    /// The bucket of a finite value. A subnormal one counts as the least normal one, so that only
    /// 0 is in the bucket of 0.
    #[inline]
    pub fn of(value: f64) -> Self {
        let index = (value.abs().to_bits() >> CUT).max(PER_DOUBLING as u64) as i32;
        Self(if value == 0.0 {
            0
        } else if value < 0.0 {
            -index
        } else {
            index
        })
    }

    /// The value that stands for the bucket: its edge that is nearer to 0.
    pub fn value(self) -> f64 {
        f64::from_bits(u64::from(self.0.unsigned_abs()) << CUT).copysign(self.0.into())
    }

    /// Its lower and its upper edge.
    pub fn edges(self) -> [f64; 2] {
        let far = Self(self.0 + self.0.signum()).value().clamp(f64::MIN, f64::MAX);
        [self.value().min(far), self.value().max(far)]
    }
}

impl From<Bucket> for i32 {
    fn from(bucket: Bucket) -> Self {
        bucket.0
    }
}

impl TryFrom<i32> for Bucket {
    type Error = &'static str;

    fn try_from(index: i32) -> Result<Self, Self::Error> {
        let is_finite = index.unsigned_abs() <= Self::of(f64::MAX).0.unsigned_abs();
        is_finite.then_some(Self(index)).ok_or("no number is in this bucket")
    }
}

/// Weights for the buckets from the least to the greatest magnitude seen: 1 kB for each doubling.
#[derive(Clone, Debug, Default)]
struct Magnitudes<W> {
    first: usize,
    weights: Vec<W>,
}

impl<W: Copy + Default> Magnitudes<W> {
    #[inline]
    fn at(&mut self, index: usize) -> &mut W {
        if index.wrapping_sub(self.first) >= self.weights.len() {
            self.widen(index / PER_DOUBLING * PER_DOUBLING);
        }
        &mut self.weights[index - self.first]
    }

    #[cold]
    fn widen(&mut self, start: usize) {
        if self.weights.is_empty() {
            self.first = start;
        } else if start < self.first {
            self.weights.splice(..0, std::iter::repeat_n(W::default(), self.first - start));
            self.first = start;
        }
        let length = self.weights.len().max(start + PER_DOUBLING - self.first);
        self.weights.resize(length, W::default());
    }

    fn iter(&self) -> impl DoubleEndedIterator<Item = (i32, W)> {
        self.weights.iter().enumerate().map(|(i, &weight)| ((self.first + i) as i32, weight))
    }
}

/// A weight for each bucket: a number of observations, or a length of time.
#[derive(Clone, Debug, Default)]
pub struct Buckets<W> {
    negative: Magnitudes<W>,
    pub(super) zero: W,
    positive: Magnitudes<W>,
}

impl<W: Copy + Default + PartialEq + AddAssign> Buckets<W> {
    /// Adds to the weight of a bucket.
    #[inline]
    pub fn add(&mut self, Bucket(index): Bucket, weight: W) {
        *match index {
            1.. => self.positive.at(index as usize),
            0 => &mut self.zero,
            _ => self.negative.at(-index as usize),
        } += weight;
    }

    /// Adds to a positive value for which there is room already. Returns false for any other.
    #[inline]
    pub(super) fn add_positive(&mut self, value: f64, weight: W) -> bool {
        // The sign bit puts a negative value beyond all buckets, and 0 comes before them.
        let index = ((value.to_bits() >> CUT) as usize).wrapping_sub(self.positive.first);
        self.positive.weights.get_mut(index).map(|total| *total += weight).is_some()
    }

    /// The buckets that have any weight, in rising order.
    pub fn iter(&self) -> impl Iterator<Item = (Bucket, W)> {
        let negative = self.negative.iter().rev().map(|(index, weight)| (-index, weight));
        (negative.chain([(0, self.zero)]).chain(self.positive.iter()))
            .filter(|(_, weight)| *weight != W::default())
            .map(|(index, weight)| (Bucket(index), weight))
    }
}

/// How the observations of a tally, or the time of a level, are spread over the buckets.
#[derive(Clone, Debug, Default, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct Distribution(Vec<(Bucket, f64)>);

/// From weights above 0, in any order. Those of one bucket are added up.
impl FromIterator<(Bucket, f64)> for Distribution {
    fn from_iter<I: IntoIterator<Item = (Bucket, f64)>>(weights: I) -> Self {
        let mut all = Vec::from_iter(weights);
        if !all.is_sorted_by_key(|&(bucket, _)| bucket) {
            all.sort_by_key(|&(bucket, _)| bucket);
        }
        all.dedup_by(|next, kept| (next.0 == kept.0).then(|| kept.1 += next.1).is_some());
        Self(all)
    }
}

impl Distribution {
    /// The buckets that have any weight, in rising order.
    pub fn weights(&self) -> &[(Bucket, f64)] {
        &self.0
    }

    /// The weight of all buckets.
    pub fn total(&self) -> f64 {
        self.0.iter().map(|&(_, weight)| weight).sum()
    }

    /// The first bucket that has at least `weight` in it or below it, or else the last.
    pub fn reaching(&self, weight: f64) -> Option<Bucket> {
        let mut below = 0.0;
        let found = self.0.iter().find(|(_, own)| {
            below += own;
            below >= weight
        });
        found.or(self.0.last()).map(|&(bucket, _)| bucket)
    }
}
