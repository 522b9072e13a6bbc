//! Weighted sums, from which a mean and a standard deviation follow.

/// The sums are of distances from the first value. That keeps the digits of a small spread around
/// a large mean, and needs no division for each value as Welford's method does.
#[derive(Clone, Copy)]
pub(crate) struct Moments {
    pub weight: f64,
    origin: f64,
    sum: f64,
    squares: f64,
    min: f64,
    max: f64,
}

impl Default for Moments {
    fn default() -> Self {
        Self {
            weight: 0.0,
            origin: 0.0,
            sum: 0.0,
            squares: 0.0,
            min: f64::INFINITY,
            max: f64::NEG_INFINITY,
        }
    }
}

impl Moments {
    /// Adds a finite value with a weight above 0.
    #[inline]
    pub fn add(&mut self, value: f64, weight: f64) {
        if self.covers(value) {
            self.add_covered(value, weight);
        } else {
            std::hint::cold_path();
            self.add_new(value, weight);
        }
    }

    /// As `add`, for a value that is likely to lie outside the range seen so far.
    #[inline]
    pub fn add_new(&mut self, value: f64, weight: f64) {
        if self.weight == 0.0 {
            self.origin = value;
        }
        self.min = if value < self.min { value } else { self.min };
        self.max = if value > self.max { value } else { self.max };
        self.add_covered(value, weight);
    }

    /// Is it within the range seen so far, and so finite?
    #[inline]
    pub fn covers(&self, value: f64) -> bool {
        self.min <= value && value <= self.max
    }

    #[inline]
    pub fn add_covered(&mut self, value: f64, weight: f64) {
        let distance = value - self.origin;
        self.weight += weight;
        self.sum += distance * weight;
        self.squares += distance * weight * distance;
    }

    /// From now on a value of 0 changes neither sum. With a 0 among the values, their spread is too
    /// wide for this to cost digits.
    pub fn measure_from_zero(&mut self) {
        let shift = std::mem::take(&mut self.origin);
        self.squares += shift * (2.0 * self.sum + shift * self.weight);
        self.sum += shift * self.weight;
    }

    /// The sum of the values, each times its weight.
    pub fn total(&self) -> f64 {
        self.origin * self.weight + self.sum
    }

    pub fn mean(&self) -> Option<f64> {
        (self.weight > 0.0).then(|| self.origin + self.sum / self.weight)
    }

    pub fn min(&self) -> Option<f64> {
        (self.weight > 0.0).then_some(self.min)
    }

    pub fn max(&self) -> Option<f64> {
        (self.weight > 0.0).then_some(self.max)
    }

    /// With `lost` taken off the weight: 1 for a sample, 0 for a level.
    pub fn sd(&self, lost: f64) -> Option<f64> {
        let spread = self.squares - self.sum * self.sum / self.weight;
        (self.weight > lost).then(|| (spread.max(0.0) / (self.weight - lost)).sqrt())
    }
}
