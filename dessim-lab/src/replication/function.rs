//! Which functions are models, and how one is started in a simulation.

use std::any::Any;
use std::cell::Cell;
use std::fmt::Display;
use std::panic::Location;
use std::rc::Rc;

use dessim_core::__private::harness::Harness;
use dessim_core::Simulation;

use crate::input;
use crate::params::{Field, Params, Scenario};

/// Starts a model in a simulation, with the parameters of a scenario.
pub type Start = Box<dyn Fn(&Scenario, &Simulation, &BadInput) -> Result<(), String> + Send + Sync>;

/// Where a model's first process leaves the message of the [`input::Error`] that it has returned.
pub type BadInput = Rc<Cell<Option<String>>>;

type Site = &'static Location<'static>;

/// An `async fn` that takes a [`Params`] struct or nothing. It returns nothing, or a `Result` whose
/// error is then a fault. An [`input::Error`] is bad input instead, like a wrong flag.
///
/// Every such function has this trait. Do not implement it: its methods may change with any version.
#[diagnostic::on_unimplemented(
    message = "this is not a model that an experiment can run",
    note = "give the name of an `async fn`, with no `()` after it: `Experiment::new(shop)`",
    note = "it takes one struct with `#[derive(Params)]`, or nothing, and returns nothing or a `Result`"
)]
pub trait Model<Signature>: Send + Sync + 'static {
    #[doc(hidden)]
    fn fields() -> Vec<Field>;

    #[doc(hidden)]
    fn into_start(self, site: Site) -> Start;
}

impl<M, F> Model<()> for M
where
    M: Fn() -> F + Send + Sync + 'static,
    F: Future<Output: Outcome + 'static> + 'static,
{
    fn fields() -> Vec<Field> {
        Vec::new()
    }

    fn into_start(self, site: Site) -> Start {
        Box::new(move |_, sim, bad_input| {
            sim.start(sim.enter(&self), check(bad_input), site);
            Ok(())
        })
    }
}

impl<M, P: Params, F> Model<(P,)> for M
where
    M: Fn(P) -> F + Send + Sync + 'static,
    F: Future<Output: Outcome + 'static> + 'static,
{
    fn fields() -> Vec<Field> {
        P::fields()
    }

    fn into_start(self, site: Site) -> Start {
        Box::new(move |scenario, sim, bad_input| {
            let params = P::read(scenario)?;
            sim.start(sim.enter(|| self(params)), check(bad_input), site);
            Ok(())
        })
    }
}

/// What a model may return. Anything else would be lost without a word.
#[diagnostic::on_unimplemented(
    message = "a model cannot return a `{Self}`, since nobody would see it",
    note = "record it in a `Tally`, which the experiment reports"
)]
pub trait Outcome {
    /// The message of its error, and whether that is an [`input::Error`].
    fn error(self) -> Option<(String, bool)>;
}

impl Outcome for () {
    fn error(self) -> Option<(String, bool)> {
        None
    }
}

impl<E: Display + 'static> Outcome for Result<(), E> {
    fn error(self) -> Option<(String, bool)> {
        let error = self.err()?;
        let any: &dyn Any = &error;
        let boxed = any.downcast_ref::<Box<dyn std::error::Error>>();
        let is_input = any.is::<input::Error>() || boxed.is_some_and(|e| e.is::<input::Error>());
        Some((error.to_string(), is_input))
    }
}

/// Finds the cause of a fault in what a model has returned.
fn check<T: Outcome>(bad_input: &BadInput) -> impl FnOnce(T) -> Option<String> + use<T> {
    let bad_input = Rc::clone(bad_input);
    move |outcome| {
        let (message, is_input) = outcome.error()?;
        bad_input.set(is_input.then(|| message.clone()));
        Some(message)
    }
}
