//! Suspending a process until another process reactivates it.

use std::panic::Location;
use std::pin::Pin;
use std::task::{Context, Poll};

use futures_core::FusedFuture;

use super::mailbox::{self, Mail};
use crate::kernel::{self, ProcessId, Site, Subject, Waiter};

/// Waits until someone calls [`ProcessId::reactivate`] on this process.
///
/// ```
/// # use dessim_core::prelude::*;
/// # let mut sim = Simulation::new(1);
/// sim.activate(async {
///     let sleeper = me();
///     activate(async move {
///         hold(8).await;
///         sleeper.reactivate();
///     });
///     passivate().await;
///     assert_eq!(now(), 8.0);
/// });
/// # sim.run().unwrap();
/// ```
#[track_caller]
pub fn passivate() -> Passivate {
    Passivate { site: Location::caller(), asleep: None, is_over: false }
}

/// The wait of [`passivate`].
#[must_use = "the process does not sleep unless you write `.await` after this"]
pub struct Passivate {
    site: Site,
    asleep: Option<(ProcessId, usize)>,
    is_over: bool,
}

impl Future for Passivate {
    type Output = ();

    fn poll(mut self: Pin<&mut Self>, cx: &mut Context) -> Poll<()> {
        kernel::with(|kernel| {
            let (waiter, process) = (Waiter::new(kernel, cx, self.site), kernel.current());
            if let Some((sleeper, key)) = self.asleep {
                let still = Mail::open(kernel, sleeper, |mailbox| mailbox.passive[key].is_some());
                if still == Some(false) {
                    self.is_over = true;
                    return Poll::Ready(());
                }
                self.leave();
            }
            let key = Mail::open(kernel, process, |mailbox| mailbox.passive.insert(Some(waiter)));
            kernel.if_observed(|| kernel.publish_wait(self.site, Subject::Reactivation));
            self.asleep = key.map(|key| (process, key));
            Poll::Pending
        })
    }
}

impl FusedFuture for Passivate {
    fn is_terminated(&self) -> bool {
        self.is_over
    }
}

impl Passivate {
    fn leave(&mut self) {
        if let Some((process, key)) = self.asleep.take() {
            Mail::tidy(process, |mailbox| mailbox.passive.remove(key));
        }
    }
}

impl Drop for Passivate {
    fn drop(&mut self) {
        self.leave();
    }
}

impl ProcessId {
    /// Wakes the process from [`passivate`]. If the process is not passive, this returns false and
    /// has no effect, not even on a later `passivate`.
    #[track_caller]
    pub fn reactivate(self) -> bool {
        mailbox::reach(self, Location::caller(), |kernel| {
            let woken = Mail::open(kernel, self, |mailbox| {
                let sleepers = mailbox.passive.iter_mut().filter_map(|(_, sleeper)| sleeper.take());
                sleepers.map(|sleeper| sleeper.wake(kernel)).count()
            });
            woken > Some(0)
        })
    }
}
