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
    #[inline(always)]
    pub fn add(&mut self, value: f64, weight: f64) {
        // Two branches that are never taken cost less than one on the two comparisons.
        if value < self.min {
            self.widen(value);
        }
        if value > self.max {
            self.widen(value);
        }
        let distance = value - self.origin;
        self.weight += weight;
        self.sum += distance * weight;
        self.squares += distance * weight * distance;
    }

    #[cold]
    fn widen(&mut self, value: f64) {
        if self.weight == 0.0 {
            self.origin = value;
        }
        (self.min, self.max) = (self.min.min(value), self.max.max(value));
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
