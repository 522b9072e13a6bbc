//! State that processes share.

use std::panic::Location;

use super::Watchers;
use crate::kernel::{self, Handle, Held, Site, Stage, already_dropped, fail, values};
use crate::stats::Registry;

/// A value that processes share. Copies of a `Var` all name the same value.
///
/// ```
/// # use dessim_core::prelude::*;
/// # Simulation::new(1).enter(|| {
/// let orders = Var::new(vec![3, 5]);
/// orders.update(|orders| orders.push(8));
/// assert_eq!(orders.with(|orders| orders.len()), 3);
/// # });
/// ```
pub struct Var<T>(Handle<Shared<T>>);

struct Shared<T> {
    value: Held<T>,
    watchers: Watchers,
}

impl<T: 'static> Var<T> {
    /// A new variable, which lives as long as the simulation.
    #[track_caller]
    pub fn new(value: T) -> Self {
        let site = Location::caller();
        kernel::with(|kernel| {
            Registry::note_handle(kernel, site);
            let var = kernel.add(Shared { value: Held::new(value), watchers: Watchers::default() });
            if let Some(stage) = Stage::of::<T>() {
                kernel.drop_at_end(var, stage, |var, _| values(var.value.take()));
            }
            Self(var)
        })
    }

    /// A copy of the value.
    #[inline]
    #[track_caller]
    pub fn get(self) -> T
    where
        T: Clone,
    {
        self.with(T::clone)
    }

    /// Looks at the value without copying it.
    #[inline]
    #[track_caller]
    pub fn with<R>(self, look: impl FnOnce(&T) -> R) -> R {
        let site = Location::caller();
        self.0.with(|var, kernel| {
            var.watchers.read(kernel);
            look(&var.value.try_borrow().unwrap_or_else(|_| refuse(&var.value, site)))
        })
    }

    /// Replaces the value.
    #[inline]
    #[track_caller]
    pub fn set(self, value: T) {
        // The old value is dropped after the update, so that its destructor may use this `Var`.
        self.update(|old| std::mem::replace(old, value));
    }

    /// Changes the value in place, and returns what `change` returns.
    #[inline]
    #[track_caller]
    pub fn update<R>(self, change: impl FnOnce(&mut T) -> R) -> R {
        let site = Location::caller();
        self.0.with(|var, kernel| {
            var.watchers.changed(kernel);
            change(&mut var.value.try_borrow_mut().unwrap_or_else(|_| refuse(&var.value, site)))
        })
    }
}

#[cold]
fn refuse<T>(value: &Held<T>, site: Site) -> ! {
    if value.is_gone() {
        already_dropped("`Var`", site);
    }
    fail(
        site,
        "this `Var` is used inside its own `update` or `with`. Use the closure's argument there, \
         as in `n.update(|n| *n += 1)`",
    )
}

crate::handle_traits!(Var<T>);
