//! Streams that choose: yes or no, or one of several values.
//!
//! Each draw takes one uniform number and plain arithmetic, so it is the same on every platform.

use std::panic::Location;

use rand::Rng;
use rand_distr::Distribution;

use super::Random;
use crate::Number;
use crate::kernel::fail;

/// A uniform number from 0 up to, but never, 1.
fn uniform<R: Rng + ?Sized>(generator: &mut R) -> f64 {
    (generator.next_u64() >> 11) as f64 / (1_u64 << 53) as f64
}

struct Chance(f64);

impl Distribution<bool> for Chance {
    fn sample<R: Rng + ?Sized>(&self, generator: &mut R) -> bool {
        uniform(generator) < self.0
    }
}

/// Each value that can be drawn, with the sum of the weights up to and including its own.
struct Weighted<T>(Vec<(T, f64)>);

impl<T: Clone> Distribution<T> for Weighted<T> {
    fn sample<R: Rng + ?Sized>(&self, generator: &mut R) -> T {
        let ((_, total), others) = self.0.split_last().expect("there is a value to pick");
        let point = uniform(generator) * total;
        self.0[others.partition_point(|(_, sum)| *sum <= point)].0.clone()
    }
}

impl Random<bool> {
    /// A stream that draws `true` with this probability, from 0 to 1.
    ///
    /// ```
    /// # use dessim_core::prelude::*;
    /// # Simulation::new(1).enter(|| {
    /// let urgent = Random::chance("urgent", 0.2);
    /// let count = (0..10_000).filter(|_| urgent.draw()).count();
    /// assert!((1_850..2_150).contains(&count));
    /// # });
    /// ```
    #[track_caller]
    pub fn chance(name: impl Into<String>, probability: impl Number) -> Self {
        let (name, probability) = (name.into(), probability.to_f64());
        if !(0.0..=1.0).contains(&probability) {
            let advice = "Give a probability from 0 to 1, such as 0.2 for 20%";
            fail(Location::caller(), format!("the chance of `{name}` is {probability}. {advice}"));
        }
        Self::new(name, Chance(probability))
    }
}

impl<T: Clone + 'static> Random<T> {
    /// A stream that draws one of the values, each in proportion to its weight. The weights need
    /// not add up to 1, and a value of weight 0 is never drawn.
    ///
    /// ```
    /// # use dessim_core::prelude::*;
    /// # Simulation::new(1).enter(|| {
    /// let meal = Random::pick("meal", [("soup", 3), ("fish", 0), ("pie", 1)]);
    /// let soups = (0..10_000).filter(|_| meal.draw() == "soup").count();
    /// assert!((7_350..7_650).contains(&soups));
    /// # });
    /// ```
    #[track_caller]
    pub fn pick(
        name: impl Into<String>,
        choices: impl IntoIterator<Item = (T, impl Number)>,
    ) -> Self {
        let (name, site) = (name.into(), Location::caller());
        let (mut values, mut total) = (Vec::new(), 0.0);
        for (number, (value, weight)) in (1_usize..).zip(choices) {
            let weight = weight.to_f64();
            if !(0.0..f64::INFINITY).contains(&weight) {
                let given = format!("choice {number} of `{name}` has the weight {weight}");
                fail(site, format!("{given}. Give a finite weight of 0 or more"));
            }
            if weight > 0.0 {
                total += weight;
                values.push((value, total));
            }
        }
        if values.is_empty() {
            fail(site, format!("`{name}` has nothing to pick. Give a value a weight above 0"));
        }
        if total == f64::INFINITY {
            fail(site, format!("the weights of `{name}` are too large to add up. Scale them down"));
        }
        Self::new(name, Weighted(values))
    }
}
