//! The kernel, processes, resources, random streams and statistics of dessim.
//!
//! Models use all of this through the crate `dessim`.

#![cfg_attr(not(test), warn(clippy::disallowed_methods))]
#![warn(missing_debug_implementations)]

mod bisection;
mod collectors;
mod facts;
mod harness;
mod kernel;
mod line;
mod number;
mod process;
mod random;
mod resource;
mod signal;
mod simulation;
mod stats;
mod stock;
mod text;
mod trace;
mod views;
pub mod waits;

pub use collectors::{Counter, Histogram, Level, Tally, set_class};
pub use kernel::{Error, ProcessId};
pub use line::Discipline;
pub use number::Number;
pub use process::{
    Cancelled, Interrupt, Process, Var, Wait, activate, hold, hold_until, me, now, passivate, stop,
    wait_until,
};
pub use random::{Arrivals, Dist, DistError, Generator, Random};
pub use resource::{
    Crew, Grant, Preempted, Resource, Station, Unit, release, request, request_all, request_any,
    serve, work_all,
};
pub use signal::Signal;
pub use simulation::Simulation;
pub use stats::{Bins, Report, Stop, reset_statistics};
pub use stock::{Container, Store, get_all};
pub use trace::{Lowering, Notice, Trace};
pub use views::activities::Activities;
pub use views::continuous::Continuous;
pub use views::events::{Event, schedule, schedule_at};
pub use views::real_time::{real_time, real_time_lag};
pub use views::steps::{Steps, every};

#[doc(hidden)]
#[path = "private.rs"]
pub mod __private;

/// What a model needs, for `use dessim::prelude::*`.
pub mod prelude {
    pub use crate::{
        Activities, Arrivals, Cancelled, Container, Continuous, Counter, Crew, Discipline, Dist,
        Event, Generator, Grant, Histogram, Interrupt, Level, Preempted, Process, ProcessId,
        Random, Report, Resource, Signal, Simulation, Station, Steps, Stop, Store, Tally, Trace,
        Unit, Var, Wait, activate, every, get_all, hold, hold_until, me, now, passivate, real_time,
        real_time_lag, release, request, request_all, request_any, reset_statistics, schedule,
        schedule_at, serve, set_class, stop, wait_until, work_all,
    };
}

/// `Copy`, equality, `Hash` and `Debug` for a handle, whatever its `T`. A derive would ask them of `T`.
macro_rules! handle_traits {
    ($name:ident<T>) => {
        impl<T: 'static> Clone for $name<T> {
            fn clone(&self) -> Self {
                *self
            }
        }

        impl<T: 'static> Copy for $name<T> {}

        impl<T: 'static> PartialEq for $name<T> {
            fn eq(&self, other: &Self) -> bool {
                self.0 == other.0
            }
        }

        impl<T: 'static> Eq for $name<T> {}

        impl<T: 'static> std::hash::Hash for $name<T> {
            fn hash<H: std::hash::Hasher>(&self, hasher: &mut H) {
                self.0.hash(hasher);
            }
        }

        impl<T: 'static> std::fmt::Debug for $name<T> {
            fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
                f.debug_tuple(stringify!($name)).field(&self.0).finish()
            }
        }
    };
}
pub(crate) use handle_traits;
