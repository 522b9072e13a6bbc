//! Which functions build a network.

use std::fmt::Display;

use dessim_parallel::__private::{Observer, run_observed};
use dessim_parallel::{Error, Message, Network, Outcome, Ranks, Run};

use crate::params::{Field, Params, Scenario};

/// Runs a network, whatever the type of its messages. Only a run on threads can have an observer.
pub type Runner = Box<dyn FnOnce(&Ranks, Run, Option<Observer>) -> Result<Outcome, Error>>;

pub type Build = Box<dyn Fn(&Scenario) -> Result<Runner, String>>;

/// A function that takes a [`Params`] struct or nothing. It returns a [`Network`], or a `Result`
/// whose error is then reported like a wrong flag.
///
/// Every such function has this trait. Do not implement it: its methods may change with any version.
#[diagnostic::on_unimplemented(
    message = "this is not a function that builds a network",
    note = "give the name of a `fn`, with no `()` after it: `Parallel::new(roundabout)`",
    note = "it takes one struct with `#[derive(Params)]`, or nothing, and returns a `Network` or a `Result` of one"
)]
pub trait NetworkModel<Signature>: 'static {
    #[doc(hidden)]
    fn fields() -> Vec<Field>;

    #[doc(hidden)]
    fn into_build(self) -> Build;
}

impl<F: Fn() -> N + 'static, N: Built> NetworkModel<()> for F {
    fn fields() -> Vec<Field> {
        Vec::new()
    }

    fn into_build(self) -> Build {
        Box::new(move |_| self().runner())
    }
}

impl<F: Fn(P) -> N + 'static, P: Params, N: Built> NetworkModel<(P,)> for F {
    fn fields() -> Vec<Field> {
        P::fields()
    }

    fn into_build(self) -> Build {
        Box::new(move |scenario| self(P::read(scenario)?).runner())
    }
}

#[diagnostic::on_unimplemented(message = "a `{Self}` is not a `Network`, or a `Result` of one")]
pub trait Built {
    fn runner(self) -> Result<Runner, String>;
}

impl<M: Message> Built for Network<M> {
    fn runner(self) -> Result<Runner, String> {
        Ok(Box::new(move |ranks, run, observer| match (ranks.size(), observer) {
            (1, Some(observer)) => run_observed(&self, run, observer),
            (1, None) => self.run(run),
            _ => self.run_on(ranks, run),
        }))
    }
}

impl<M: Message, E: Display> Built for Result<Network<M>, E> {
    fn runner(self) -> Result<Runner, String> {
        self.map_err(|error| error.to_string())?.runner()
    }
}
