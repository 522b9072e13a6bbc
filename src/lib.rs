//! Discrete-event simulation in which each entity is an `async fn`.
//!
//! A *process* waits for time with [`hold`] and for a [`Resource`] with [`request`]. The
//! [`Simulation`] keeps a calendar of who resumes when, and resources keep their own statistics.
//!
//! ```
//! use dessim::prelude::*;
//!
//! async fn customer(desk: Resource) {
//!     let grant = request(desk).await;
//!     hold(4).await;
//!     release(grant).await;
//! }
//!
//! async fn shop() {
//!     let desk = Resource::new("desk", 1);
//!     let gap = Random::new("gap", Dist::exponential_mean(8.0));
//!     loop {
//!         hold(gap.draw()).await;
//!         activate(customer(desk));
//!     }
//! }
//!
//! let results = Experiment::new(shop).until(20_000).warm_up(200).run()?;
//! let wait = results.estimate(0, "desk.wait").unwrap();
//! // Queueing theory gives 2.
//! assert!((wait.mean - 2.0).abs() < 2.0 * wait.half_width.unwrap());
//! # Ok::<(), dessim::ExperimentError>(())
//! ```
//!
//! With `.main()` in place of `.run()`, that is a program with flags, tables and charts.
//!
//! | to | use |
//! |---|---|
//! | start, wait, give up, interrupt | [`activate`], [`hold`], [`wait_until`], [`Wait`], [`ProcessId`] |
//! | share things | [`Resource`], [`Station`], [`Crew`], [`Store`], [`Container`], [`Signal`], [`Var`] |
//! | draw random numbers | [`Random`], [`Dist`], [`Arrivals`], [`Generator`] |
//! | measure | [`process`](macro@process), [`set_class`], [`Tally`], [`Level`], [`Counter`], [`Histogram`], [`Report`] |
//! | get answers with intervals | [`Experiment`], [`Params`](macro@Params), [`Results`] |
//! | start from data | [`input`], [`fit`], [`checks`] |
//! | write in another world view | [`schedule`], [`Activities`], [`every`], [`Continuous`] |
//! | see how it runs | [`Trace`], [`Lowering`], [`Simulation::step`], [`process`](macro@process) |
//! | spread one model over cores | [`parallel`] |
//!
//! The manual is the folder `book` of the source: a tutorial, a course, a gallery and guides.
//!
//! # Features
//!
//! - `lab`, on by default: experiments, input files, fitting and `parallel`. Without it a model runs
//!   on a [`Simulation`], and builds in a fraction of the time.
//! - `mpi`: experiments and networks under `mpirun`. It needs an MPI library and libclang.

pub use dessim_core::*;
#[cfg(feature = "lab")]
pub use dessim_lab::{
    Average, Choice, Estimate, Experiment, ExperimentError, Interval, Model, Param, Params,
    Replication, Results, checks, fit, input,
};
#[cfg(feature = "lab")]
pub use dessim_macros::Params;
pub use dessim_macros::process;

/// One model on many cores or machines: logical processes.
#[cfg(feature = "lab")]
pub mod parallel {
    pub use dessim_lab::parallel::*;
    pub use dessim_parallel::*;
}

/// What a model needs, for `use dessim::prelude::*`.
pub mod prelude {
    pub use dessim_core::prelude::*;

    pub use crate::process;
    #[cfg(feature = "lab")]
    pub use crate::{Experiment, Params};
}

/// For dessim's own macros. It may change with any version.
#[doc(hidden)]
pub mod __private {
    pub use dessim_core::__private::{Entry, MeasuredFunction, RoutineCode, RoutineSource, Source};
    #[cfg(feature = "lab")]
    pub use dessim_lab::__private::{Field, Form, Scenario, choose, read};
}

#[cfg(doctest)]
mod book;
