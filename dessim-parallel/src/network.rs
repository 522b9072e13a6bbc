//! A model as logical processes and the links between them.

use std::panic::Location;
use std::sync::Arc;

use dessim_core::__private::harness::Harness;
use dessim_core::{Number, Simulation};

use crate::links::Links;
use crate::ports::Builder;
use crate::process::Handler;
use crate::{LogicalProcess, Message, Ports};

/// The definition of a logical process, from which each run makes its initial state.
pub(crate) enum Definition<M: 'static> {
    Handler(Box<dyn Handler<M>>),
    Simulation(Builder<M>),
}

/// Logical processes that send each other messages of the type `M`. They are numbered from 0, in
/// the order of adding. Neighbours in that order share a worker.
///
/// ```
/// use dessim_parallel::{Context, LogicalProcess, Network, Run, Synchronization};
///
/// #[derive(Clone)]
/// struct Player;
///
/// impl LogicalProcess<u32> for Player {
///     fn start(&mut self, cx: &mut Context<u32>) {
///         if cx.me() == 0 {
///             cx.send(1, 2.0, 1);
///         }
///     }
///
///     fn handle(&mut self, stroke: u32, cx: &mut Context<u32>) {
///         cx.send(1 - cx.me(), 2.0, stroke + 1);
///     }
/// }
///
/// let mut network = Network::new();
/// network.add("left", Player);
/// network.add("right", Player);
/// network.link_all(2.0);
/// let outcome = network.run(Run::until(21).sync(Synchronization::TimeWarp).threads(2))?;
/// assert_eq!(outcome.counts.committed, 10);
/// assert_eq!(outcome.digest, network.run(Run::until(21))?.digest);
/// # Ok::<(), dessim_parallel::Error>(())
/// ```
pub struct Network<M: 'static> {
    pub(crate) links: Arc<Links>,
    pub(crate) definitions: Vec<Definition<M>>,
}

impl<M> std::fmt::Debug for Network<M> {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        f.debug_struct("Network").field("processes", &self.links.names).finish_non_exhaustive()
    }
}

impl<M: Message> Default for Network<M> {
    fn default() -> Self {
        Self::new()
    }
}

impl<M: Message> Network<M> {
    /// A network with nothing in it.
    pub fn new() -> Self {
        Self { links: Arc::default(), definitions: Vec::new() }
    }

    /// Adds a state with a handler, and returns its number. Its streams depend on its name.
    pub fn add(&mut self, name: impl Into<String>, process: impl LogicalProcess<M>) -> usize {
        self.push(name.into(), Definition::Handler(Box::new(process)))
    }

    /// Adds a whole simulation of async processes, and returns its number. It is built on its
    /// worker, where `model` gives its first process.
    ///
    /// Its links need a lookahead above 0. A suspended future cannot be copied, so it cannot be
    /// rolled back, and Time Warp refuses it.
    #[track_caller]
    pub fn add_simulation<F: Future<Output = ()> + 'static>(
        &mut self,
        name: impl Into<String>,
        model: impl Fn(Ports<M>) -> F + Send + Sync + 'static,
    ) -> usize {
        let site = Location::caller();
        let builder =
            move |sim: &Simulation, ports| sim.start(sim.enter(|| model(ports)), |()| None, site);
        self.push(name.into(), Definition::Simulation(Arc::new(builder)))
    }

    fn push(&mut self, name: String, definition: Definition<M>) -> usize {
        Arc::make_mut(&mut self.links).names.push(name);
        self.definitions.push(definition);
        self.definitions.len() - 1
    }

    /// Lets `from` send to `to`, and promises that no such message has a delay below `lookahead`.
    /// The longer that is, the less the workers wait for each other.
    pub fn link(&mut self, from: usize, to: usize, lookahead: impl Number) {
        Arc::make_mut(&mut self.links).declared.insert((from, to), lookahead.to_f64());
    }

    /// Links every two logical processes that have no [`link`](Self::link) of their own.
    pub fn link_all(&mut self, lookahead: impl Number) {
        Arc::make_mut(&mut self.links).others = Some(lookahead.to_f64());
    }
}
