//! Taking units from their holders, for a more urgent request or a breakdown.

use std::collections::BTreeSet;

use super::Resource;
use super::line::{FIRM, Id};
use super::pool::{Pool, Progress, State};
use crate::kernel::{Kernel, Priority, line};

/// The cause of the interrupt that tells a holder that its units have been taken.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Preempted {
    /// Whose units they were.
    pub resource: Resource,
}

impl Pool {
    pub fn make_preemptive(&mut self) {
        self.holders = Some(BTreeSet::new());
        self.holding().collect::<Vec<_>>().into_iter().for_each(|id| self.index_holder(id, true));
    }

    #[cold]
    pub fn index_holder(&mut self, id: Id, holds: bool) {
        let place = &self.line[id];
        let key = (place.priority, place.asked, id);
        if let Some(holders) = self.holders.as_mut().filter(|_| place.want.units > 0) {
            _ = if holds { holders.insert(key) } else { holders.remove(&key) };
        }
    }

    /// Whom to evict so that `units` at this priority fit into `capacity`. `None` if they cannot.
    pub fn victims(&self, units: usize, priority: i32, capacity: usize) -> Option<Vec<Id>> {
        let mut excess = self.in_use.saturating_sub(capacity.checked_sub(units)?);
        let mut less_urgent =
            self.holders.iter().flatten().rev().take_while(|holder| holder.0 > priority);
        let mut victims = Vec::new();
        while excess > 0 {
            let &(_, _, id) = less_urgent.next()?;
            excess = excess.saturating_sub(self.line[id].want.units);
            victims.push(id);
        }
        Some(victims)
    }

    pub fn evict(&mut self, kernel: &Kernel, resource: Resource, id: Id) {
        let resumed = self.line[id].want.state == State::Held;
        self.step_out(id);
        self.usage.preempted += u64::from(resumed);
        self.usage.kept = true;
        let place = &mut self.line[id];
        match (place.want.work, &place.want.group) {
            (_, Some(group)) => self.broken.push(group.clone()),
            _ if !resumed => {
                place.want.state = State::Waiting;
                self.line.join(id, FIRM);
            }
            (Some(Progress::EndsAt(end)), _) if end > kernel.now() => {
                (place.want.state, place.want.work) =
                    (State::Suspended, Some(Progress::Left(end - kernel.now())));
                place.waiter.wake(kernel);
                self.line.join(id, FIRM);
            }
            // It may be about to release, or to work, so it has until the end of the instant.
            _ => {
                let (waiter, asked) = (&place.waiter, place.asked);
                place.want.notice =
                    Some(Box::new(waiter.process.post(kernel, Preempted { resource }, None)));
                kernel.schedule(
                    check_eviction(resource, id, asked),
                    kernel.now(),
                    Priority::LAST,
                    waiter.site,
                );
            }
        }
    }
}

/// Faults if a holder is still waiting for something else, in the belief that it has its units.
async fn check_eviction(resource: Resource, id: Id, asked: u64) {
    resource.0.with(|shared, kernel| {
        let mut pool = shared.pool.borrow_mut();
        let place = &mut pool.line[id];
        if place.asked == asked && place.want.notice.take().is_some_and(|notice| notice.retract(kernel)) {
            let (process, site) = (place.waiter.process, place.waiter.site);
            let why = if pool.failures > 0 { "has failed" } else { "was preempted" };
            drop(pool);
            let cause = format!(
                "`{}` {why} while its holder (granted at {}) was in a wait that cannot be cut short. \
                 Use `grant.work(dt)` or `serve`, which resume later, or add `.interruptible()` to the wait",
                shared.name,
                line(site)
            );
            kernel.blame(process, site, cause);
        }
    });
}
