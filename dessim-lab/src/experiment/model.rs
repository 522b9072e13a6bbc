//! Which functions are models, and how one is started in a simulation.

use std::any::Any;
use std::fmt::Display;
use std::panic::Location;

use dessim_core::__private::start;
use dessim_core::Simulation;

use crate::input;
use crate::params::{Field, Params, Scenario};

pub type Start = Box<dyn Fn(&Scenario, &Simulation) -> Result<(), String> + Send + Sync>;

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
    F: Future<Output: Outcome> + 'static,
{
    fn fields() -> Vec<Field> {
        Vec::new()
    }

    fn into_start(self, site: Site) -> Start {
        Box::new(move |_, sim| {
            start(sim, sim.enter(&self), Outcome::fault, site);
            Ok(())
        })
    }
}

impl<M, P: Params, F> Model<(P,)> for M
where
    M: Fn(P) -> F + Send + Sync + 'static,
    F: Future<Output: Outcome> + 'static,
{
    fn fields() -> Vec<Field> {
        P::fields()
    }

    fn into_start(self, site: Site) -> Start {
        Box::new(move |scenario, sim| {
            let params = P::read(scenario)?;
            start(sim, sim.enter(|| self(params)), Outcome::fault, site);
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
    fn fault(self) -> Option<String>;
}

impl Outcome for () {
    fn fault(self) -> Option<String> {
        None
    }
}

impl<E: Display + 'static> Outcome for Result<(), E> {
    fn fault(self) -> Option<String> {
        let error = self.err()?;
        let any: &dyn Any = &error;
        let boxed = any.downcast_ref::<Box<dyn std::error::Error>>();
        let is_input = any.is::<input::Error>() || boxed.is_some_and(|e| e.is::<input::Error>());
        Some(format!("{}{error}", if is_input { BAD_INPUT } else { "" }))
    }
}

/// The mark is in the text, since that is how a fault travels between threads and ranks.
const BAD_INPUT: &str = "bad input: ";

/// The message of the [`input::Error`] that caused this fault, if one did.
pub fn bad_input(fault: &str) -> Option<&str> {
    Some(fault.strip_prefix(BAD_INPUT)?.rsplit_once("\n  process:")?.0)
}
