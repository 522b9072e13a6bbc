//! The two ways to cut any wait short.

use std::panic::Location;

use super::{Interruptible, Within};
use crate::Number;

/// Methods of every wait, your own `async fn`s included. A wait that is cut short is undone: it
/// leaves its line and the calendar, and frees what it holds.
pub trait Wait: Future + Sized {
    /// Gives up after `patience` and returns `None`. A wait that completes exactly at the deadline
    /// succeeds.
    ///
    /// ```
    /// # use dessim_core::prelude::*;
    /// # let mut sim = Simulation::new(1);
    /// sim.activate(async {
    ///     let closed = Resource::new("desk", 0);
    ///     assert!(request(closed).within(5).await.is_none());
    ///     assert_eq!(now(), 5.0);
    /// });
    /// # sim.run().unwrap();
    /// ```
    #[inline]
    #[track_caller]
    fn within(self, patience: impl Number) -> Within<Self> {
        Within::new(self, patience.to_f64(), Location::caller())
    }

    /// Ends with `Err` if the process is [interrupted](crate::ProcessId::interrupt) first.
    ///
    /// ```
    /// # use dessim_core::prelude::*;
    /// # let mut sim = Simulation::new(1);
    /// sim.activate(async {
    ///     let machine = me();
    ///     activate(async move {
    ///         hold(3).await;
    ///         machine.interrupt("jam");
    ///     });
    ///     let interrupt = hold(10).interruptible().await.unwrap_err();
    ///     assert_eq!((interrupt.cause(), interrupt.elapsed()), (Some(&"jam"), 3.0));
    /// });
    /// # sim.run().unwrap();
    /// ```
    #[track_caller]
    fn interruptible(self) -> Interruptible<Self> {
        Interruptible::new(self, Location::caller())
    }
}

impl<F: Future> Wait for F {}
