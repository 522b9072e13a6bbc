//! Finding by bisection where a condition starts to hold.

/// A kind of number whose intervals can be halved.
pub trait Halve: Copy + PartialOrd {
    /// Returns the middle of an interval, or one of its ends if no number lies between them.
    fn middle(low: Self, high: Self) -> Self;
}

impl Halve for f64 {
    fn middle(low: f64, high: f64) -> f64 {
        low.midpoint(high)
    }
}

impl Halve for i64 {
    /// Rounds up. The quantiles of distributions depend on this choice in their last bit.
    fn middle(low: i64, high: i64) -> i64 {
        ((i128::from(low) + i128::from(high) + 1) >> 1) as i64
    }
}

/// Returns the least number above `low` at which `holds` is true, or `high` if there is none below
/// that. Once true, the condition must stay true up to `high`. It is never tested at either end.
pub fn bisect<T: Halve>(mut low: T, mut high: T, holds: impl Fn(T) -> bool) -> T {
    loop {
        let middle = T::middle(low, high);
        if middle <= low || middle >= high {
            return high;
        }
        if holds(middle) { high = middle } else { low = middle }
    }
}
