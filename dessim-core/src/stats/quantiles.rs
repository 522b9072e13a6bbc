//! Quantiles within 1%, from counts in buckets whose width grows with the value.

/// A bucket is a float cut to 7 bits of fraction: under 0.8% wide, and exact for whole numbers up
/// to 256.
const CUT: u32 = 52 - 7;

/// Counts for the buckets from the least to the greatest magnitude seen: 1 kB for each doubling.
#[derive(Clone, Default)]
struct Counts {
    first: usize,
    counts: Vec<u64>,
}

impl Counts {
    /// A subnormal magnitude counts as the least normal one, so that 0 has no bucket.
    fn add(&mut self, magnitude: f64) {
        let bucket = ((magnitude.to_bits() >> CUT) as usize).max(128);
        let start = bucket / 128 * 128;
        if self.counts.is_empty() {
            self.first = start;
        } else if start < self.first {
            self.counts.splice(..0, std::iter::repeat_n(0, self.first - start));
            self.first = start;
        }
        self.counts.resize(self.counts.len().max(start + 128 - self.first), 0);
        self.counts[bucket - self.first] += 1;
    }

    fn buckets(&self) -> impl DoubleEndedIterator<Item = (f64, u64)> {
        let value = |index| f64::from_bits(((self.first + index) as u64) << CUT);
        self.counts.iter().enumerate().map(move |(index, &count)| (value(index), count))
    }
}

#[derive(Clone, Default)]
pub(super) struct Quantiles {
    negative: Counts,
    pub zeros: u64,
    positive: Counts,
}

impl Quantiles {
    pub fn add(&mut self, value: f64) {
        if value > 0.0 {
            self.positive.add(value);
        } else if value < 0.0 {
            self.negative.add(-value);
        } else {
            self.zeros += 1;
        }
    }

    /// Adds a positive value for which there is a bucket. Returns false for any other.
    #[inline(always)]
    pub fn add_positive(&mut self, value: f64) -> bool {
        // The sign bit puts a negative value beyond all buckets, and 0 comes before them.
        let bucket = (value.to_bits() >> CUT) as usize;
        let count = self.positive.counts.get_mut(bucket.wrapping_sub(self.positive.first));
        count.map(|count| *count += 1).is_some()
    }

    /// Each bucket's value and count, in rising order.
    pub fn buckets(&self) -> impl Iterator<Item = (f64, u64)> {
        let negative = self.negative.buckets().rev().map(|(value, count)| (-value, count));
        negative.chain([(0.0, self.zeros)]).chain(self.positive.buckets())
    }

    /// The value that has this rank, from 1.
    pub fn at_rank(&self, rank: u64) -> Option<f64> {
        let mut seen = 0;
        let found = self.buckets().find(|(_, count)| {
            seen += count;
            seen >= rank
        });
        found.map(|(value, _)| value)
    }
}
