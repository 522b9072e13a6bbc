//! The `Resource` handle.

use std::cell::RefCell;

use super::pool::{Pool, Shared};
use crate::kernel::Handle;
use crate::stats::Registry;

/// Like units, such as clerks or beds, with one waiting line and statistics of its own.
///
/// ```
/// # use dessim_core::prelude::*;
/// async fn customer(desk: Resource) {
///     let grant = request(desk).await;
///     hold(4).await;
///     release(grant).await;
/// }
/// let mut sim = Simulation::new(1);
/// let desk = sim.enter(|| Resource::new("desk", 1));
/// sim.activate(customer(desk));
/// sim.activate(customer(desk));
/// sim.run().unwrap();
/// assert_eq!(sim.report().value("desk.wait"), Some(2.0));
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Resource(pub(super) Handle<Shared>);

impl Resource {
    /// A new resource with `capacity` units, which the report shows under `name`.
    #[track_caller]
    pub fn new(name: impl Into<String>, capacity: usize) -> Self {
        Self(Registry::add(name.into(), |name, now| Shared {
            name,
            pool: RefCell::new(Pool::new(capacity, now)),
        }))
    }

    /// The units that are held.
    #[track_caller]
    pub fn in_use(self) -> usize {
        self.read(|pool| pool.in_use)
    }

    /// The units that are free.
    #[track_caller]
    pub fn available(self) -> usize {
        self.read(|pool| pool.capacity - pool.in_use)
    }

    /// The requests that wait.
    #[track_caller]
    pub fn queue_len(self) -> usize {
        self.read(|pool| pool.line.len() as usize)
    }

    #[track_caller]
    fn read<R>(self, look: impl FnOnce(&Pool) -> R) -> R {
        self.0.with(|shared, _| look(&shared.pool.borrow()))
    }
}
