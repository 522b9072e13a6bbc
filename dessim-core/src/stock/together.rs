//! Taking from several stores and containers together, or not at all.

use std::panic::Location;
use std::pin::Pin;
use std::task::{Context, Poll, ready};

use futures_core::FusedFuture;

use crate::kernel::{self, fail};
use crate::process::ConditionWait;

/// Waits until all of `gets` can be met, and meets them together. Meanwhile it takes nothing and
/// stands in no line, so the gets that do stand in line go first.
///
/// ```
/// # use dessim_core::prelude::*;
/// # let mut sim = Simulation::new(1);
/// sim.activate(async {
///     let (frames, paint) = (Store::new("frames"), Container::new("paint", 20).with_level(5));
///     frames.put("steel").await;
///     assert!(get_all((frames.get(), paint.get(8))).within(10).await.is_none());
///     assert_eq!(get_all((frames.get(), paint.get(2))).await, ("steel", ()));
/// });
/// # sim.run().unwrap();
/// ```
#[track_caller]
pub fn get_all<G: Gets>(mut gets: G) -> GetAll<G> {
    let (site, mut stocks) = (Location::caller(), Vec::new());
    gets.for_each(&mut |get| stocks.push(get.stock()));
    stocks.sort();
    if let Some([(_, name), _]) = stocks.array_windows().find(|[one, next]| one == next) {
        fail(
            site,
            format!("`get_all` asks `{name}` twice. Ask once, for a batch or for the whole amount"),
        );
    }
    GetAll { gets: Some(gets), since: None, wait: ConditionWait::new(site) }
}

/// What [`get_all`] takes: a tuple, an array or a `Vec` of gets from stores and containers.
pub trait Gets: sealed::Several {}

impl<G: sealed::Several> Gets for G {}

pub(super) mod sealed {
    /// A get that has not been polled.
    pub trait One {
        /// Which stock it asks, and that stock's name.
        fn stock(&self) -> (u32, String);
        fn could_be_met(&mut self) -> bool;
        fn count_as_abandoned(&self);
    }

    pub trait Several {
        type Output;

        fn for_each(&mut self, visit: &mut dyn FnMut(&mut dyn One));
        fn meet(self, waited: f64) -> Self::Output;
    }
}

use sealed::{One, Several};

/// Lets the wait `$name`, which wraps a `PendingGet`, be one of the gets of `get_all`.
macro_rules! one_of_all {
    ($name:ident$(<$t:ident>)? -> $output:ty, $convert:expr) => {
        impl$(<$t>)? super::together::sealed::One for $name$(<$t>)? {
            fn stock(&self) -> (u32, String) {
                self.0.stock()
            }

            fn could_be_met(&mut self) -> bool {
                self.0.could_be_met()
            }

            fn count_as_abandoned(&self) {
                self.0.count_as_abandoned();
            }
        }

        impl$(<$t>)? super::together::sealed::Several for $name$(<$t>)? {
            type Output = $output;

            fn for_each(&mut self, visit: &mut dyn FnMut(&mut dyn super::together::sealed::One)) {
                visit(self);
            }

            fn meet(mut self, waited: f64) -> $output {
                ($convert)(self.0.meet(waited))
            }
        }
    };
}
pub(super) use one_of_all;

impl<G: Several, const N: usize> Several for [G; N] {
    type Output = [G::Output; N];

    fn for_each(&mut self, visit: &mut dyn FnMut(&mut dyn One)) {
        self.iter_mut().for_each(|get| get.for_each(visit));
    }

    fn meet(self, waited: f64) -> Self::Output {
        self.map(|get| get.meet(waited))
    }
}

impl<G: Several> Several for Vec<G> {
    type Output = Vec<G::Output>;

    fn for_each(&mut self, visit: &mut dyn FnMut(&mut dyn One)) {
        self.iter_mut().for_each(|get| get.for_each(visit));
    }

    fn meet(self, waited: f64) -> Self::Output {
        self.into_iter().map(|get| get.meet(waited)).collect()
    }
}

macro_rules! tuples {
    ($(($($type:ident $index:tt),*))*) => {$(
        impl<$($type: Several),*> Several for ($($type,)*) {
            type Output = ($($type::Output,)*);

            fn for_each(&mut self, visit: &mut dyn FnMut(&mut dyn One)) {
                $(self.$index.for_each(visit);)*
            }

            fn meet(self, waited: f64) -> Self::Output {
                ($(self.$index.meet(waited),)*)
            }
        }
    )*};
}

tuples! {
    (A 0, B 1)
    (A 0, B 1, C 2)
    (A 0, B 1, C 2, D 3)
    (A 0, B 1, C 2, D 3, E 4)
    (A 0, B 1, C 2, D 3, E 4, F 5)
}

/// The wait of [`get_all`].
#[must_use = "nothing happens unless you write `.await` after this"]
pub struct GetAll<G: Gets> {
    gets: Option<G>,
    /// When it was first polled.
    since: Option<f64>,
    wait: ConditionWait,
}

impl<G: Gets> Unpin for GetAll<G> {}

impl<G: Gets> Future for GetAll<G> {
    type Output = G::Output;

    fn poll(self: Pin<&mut Self>, cx: &mut Context) -> Poll<G::Output> {
        let Self { gets, since, wait } = self.get_mut();
        let now = kernel::with(|kernel| kernel.now());
        let since = *since.get_or_insert(now);
        ready!(wait.poll(cx, || {
            let mut all = true;
            gets.iter_mut()
                .for_each(|gets| gets.for_each(&mut |get| all = all && get.could_be_met()));
            all
        }));
        Poll::Ready(gets.take().expect("a wait that has ended was awaited again").meet(now - since))
    }
}

impl<G: Gets> FusedFuture for GetAll<G> {
    fn is_terminated(&self) -> bool {
        self.gets.is_none()
    }
}

impl<G: Gets> Drop for GetAll<G> {
    fn drop(&mut self) {
        if let Some(gets) = self.gets.as_mut().filter(|_| self.since.is_some()) {
            gets.for_each(&mut |get| get.count_as_abandoned());
        }
    }
}
