//! How many observations a distribution rests on.

use std::num::NonZeroU32;
use std::panic::Location;

use super::check::{self, DistError};
use super::family::{Family, Listed};
use super::{Dist, Held};
use crate::kernel::fail;
use crate::number::Number;

/// It fits beside the mean of an exponential, so a `Dist` is no larger for it.
pub(super) type Count = NonZeroU32;

pub(super) fn count(n: f64) -> Result<Count, DistError> {
    check::whole("number of observations", n, 2.0)?;
    Ok(Count::new(n as u32).expect("it is 2 or more"))
}

impl Dist {
    /// Says that the parameters were estimated from `n` observations, 2 or more, as `n=60` does in
    /// text. The draws stay the same, and an experiment can allow for the error of the estimates.
    ///
    /// ```
    /// # use dessim_core::prelude::*;
    /// let work = Dist::exponential_mean(2.0).fitted_to(60);
    /// assert_eq!(work.to_string(), "exponential(mean=2, n=60)");
    /// assert_eq!(work.observations(), Some(60));
    /// ```
    #[must_use]
    #[track_caller]
    pub fn fitted_to(self, n: impl Number) -> Self {
        match count(n.to_f64()) {
            Ok(n) => Self::resting_on(Ok(self.family().into_owned()), Some(n)),
            Err(error) => fail(Location::caller(), error.to_string()),
        }
    }

    /// How many observations it rests on, if that is known. An empirical distribution knows.
    pub fn observations(&self) -> Option<usize> {
        let own = || match &self.0 {
            Held::Other(prepared) => prepared.family.own_observations(),
            _ => None,
        };
        self.stated().map(|count| count.get() as usize).or_else(own)
    }

    /// The number that was given with it.
    pub(super) fn stated(&self) -> Option<Count> {
        match self.0 {
            Held::Constant(_) => None,
            Held::Exponential { observations, .. } => observations,
            Held::Other(ref prepared) => prepared.observations,
        }
    }
}

impl Family {
    /// The family within any bounds.
    pub(super) fn untruncated(&self) -> &Self {
        match self {
            Self::Redrawn(redrawn) => redrawn.inner.untruncated(),
            Self::Clamped { inner, .. } => inner.untruncated(),
            _ => self,
        }
    }

    fn own_observations(&self) -> Option<usize> {
        match self.untruncated() {
            Self::Table(table, Listed::Empirical) => Some(table.pairs.len()),
            _ => None,
        }
    }

    /// What is to be kept of a number of observations that was given with this family.
    pub(super) fn admit(&self, stated: Option<Count>) -> Result<Option<Count>, DistError> {
        let Some(count) = stated else { return Ok(None) };
        match (self.untruncated(), self.own_observations()) {
            (Self::Constant(_), _) => Err(DistError(
                "a constant has no spread from which to tell its error. Leave out the number of \
                 observations, or give the distribution of the observed values"
                    .into(),
            )),
            (_, Some(own)) if own == count.get() as usize => Ok(None),
            (_, Some(own)) => Err(DistError(format!(
                "this empirical distribution rests on its own {own} values, and not on {count}. \
                 Leave the number out, or write it like choice(1: 0.7, 5: 0.3, n={count})"
            ))),
            (_, None) => Ok(stated),
        }
    }
}
