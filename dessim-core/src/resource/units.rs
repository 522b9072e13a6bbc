//! The `Resource` handle.

use std::cell::RefCell;
use std::panic::Location;

use super::deadlock::Resources;
use super::line::Discipline;
use super::pool::{Pool, Shared};
use crate::kernel::{self, Handle, Kernel, ProcessId, fail};
use crate::process::Watchers;
use crate::random::generator;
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
        let resource = Self(Registry::add(name.into(), |name, now| Shared {
            name,
            pool: RefCell::new(Pool::new(capacity, now)),
            watchers: Watchers::default(),
        }));
        kernel::with(|kernel| {
            Registry::singleton::<Resources>(kernel).0.borrow_mut().push(resource)
        });
        resource
    }

    /// Lets the head of the line take units from holders that are strictly less urgent.
    #[track_caller]
    pub fn preemptive(self) -> Self {
        self.update(|pool, _| pool.make_preemptive());
        self
    }

    /// Sets the order of service among requests of the same priority.
    #[track_caller]
    pub fn discipline(self, discipline: Discipline) -> Self {
        if self.queue_len() > 0 {
            fail(
                Location::caller(),
                "requests are waiting already. Set the discipline where the resource is made",
            );
        }
        self.0.with(|shared, kernel| {
            // No name that a modeller would give a stream starts like this.
            let generator = generator(kernel, &format!("\0{}", shared.name));
            shared.pool.borrow_mut().line.set_discipline(discipline, generator);
        });
        self
    }

    /// Changes the capacity now. If it falls below use, holders finish and nobody new starts.
    #[track_caller]
    pub fn set_capacity(self, capacity: usize) {
        self.update(|pool, _| {
            (pool.capacity, pool.plan.highest) = (capacity, pool.plan.highest.max(capacity));
            pool.usable = if pool.failures > 0 { 0 } else { capacity };
        });
    }

    /// Breaks all units down. Their holders are preempted, and nobody starts until it is repaired.
    /// Failures may overlap: each needs its own [`repair`](Self::repair).
    #[track_caller]
    pub fn fail(self) {
        self.update(|pool, kernel| {
            (pool.failures, pool.usable) = (pool.failures + 1, 0);
            pool.usage.down.set(1.0, kernel.now());
            let mut holders: Vec<_> = pool.holding().collect();
            holders.sort_by_key(|&id| pool.line.key(id));
            holders.into_iter().for_each(|id| pool.evict(kernel, self, id));
        });
    }

    /// Ends a failure. If it is not down, this does nothing.
    #[track_caller]
    pub fn repair(self) {
        self.update(|pool, kernel| {
            pool.failures = pool.failures.saturating_sub(1);
            if pool.failures == 0 {
                pool.usable = pool.capacity;
                pool.usage.down.set(0.0, kernel.now());
            }
        });
    }

    /// The number of units, whether it is down or not.
    #[track_caller]
    pub fn capacity(self) -> usize {
        self.read(|pool| pool.capacity)
    }

    /// Has it failed, and not been repaired?
    #[track_caller]
    pub fn is_down(self) -> bool {
        self.read(|pool| pool.failures > 0)
    }

    /// The units that are held.
    #[track_caller]
    pub fn in_use(self) -> usize {
        self.read(|pool| pool.in_use)
    }

    /// The units that are free, and not down.
    #[track_caller]
    pub fn available(self) -> usize {
        self.read(Pool::free)
    }

    /// The requests that wait, suspended work included.
    #[track_caller]
    pub fn queue_len(self) -> usize {
        self.read(|pool| pool.line.len() as usize)
    }

    /// The process that would be served last, leaving aside those in a `request_all`.
    #[track_caller]
    pub fn last_in_line(self) -> Option<ProcessId> {
        self.read(|pool| pool.line.last().map(|id| pool.line[id].waiter.process))
    }

    #[inline]
    #[track_caller]
    fn read<R>(self, look: impl FnOnce(&Pool) -> R) -> R {
        self.0.with(|shared, kernel| {
            shared.watchers.read(kernel);
            look(&shared.pool.borrow())
        })
    }

    #[track_caller]
    pub(super) fn update(self, f: impl FnOnce(&mut Pool, &Kernel)) {
        self.0.with(|_, kernel| self.change(kernel, |pool| (f(pool, kernel), true)));
    }
}
