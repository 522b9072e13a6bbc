//! Starting a process, waiting for its result, and cancelling it.

use std::fmt;
use std::mem::ManuallyDrop;
use std::panic::Location;
use std::pin::Pin;
use std::task::{Context, Poll};

use futures_core::FusedFuture;

use super::mailbox::{self, Mail};
use crate::kernel::{self, Kernel, ProcessId, ResultClaim, Site, Subject, Waiter};

/// Starts a process at the current time. The caller keeps running until it next waits.
///
/// ```
/// # use dessim_core::prelude::*;
/// async fn bake(minutes: f64) -> &'static str {
///     hold(minutes).await;
///     "bread"
/// }
/// # let mut sim = Simulation::new(1);
/// sim.activate(async {
///     let oven = activate(bake(40.0));
///     hold(10).await;
///     assert_eq!((oven.await, now()), (Ok("bread"), 40.0));
/// });
/// # sim.run().unwrap();
/// ```
#[inline(always)]
#[track_caller]
pub fn activate<F>(process: F) -> Process<F::Output>
where
    F: IntoFuture<IntoFuture: 'static>,
{
    // `ManuallyDrop` leaves nothing to drop on a panic. That lets the compiler build the future
    // directly in the process table, instead of on the stack.
    let (future, site) = (ManuallyDrop::new(process.into_future()), Location::caller());
    kernel::with(
        #[inline(always)]
        |kernel| Process::start(kernel, ManuallyDrop::into_inner(future), site),
    )
}

/// A process that has been activated. Await it for its result. Dropping this handle does not stop
/// the process.
pub struct Process<T> {
    claim: ResultClaim<T>,
    site: Site,
    is_over: bool,
}

impl<T> Process<T> {
    #[inline(always)]
    pub(crate) fn start<F: Future<Output = T> + 'static>(
        kernel: &Kernel,
        future: F,
        site: Site,
    ) -> Self {
        Self { claim: kernel.spawn::<F, F>(future, site), site, is_over: false }
    }

    /// Returns an identifier of the process, which can be copied and kept.
    pub fn id(&self) -> ProcessId {
        self.claim.process
    }
}

impl<T> Future for Process<T> {
    type Output = Result<T, Cancelled>;

    fn poll(mut self: Pin<&mut Self>, cx: &mut Context) -> Poll<Self::Output> {
        let (process, site) = (self.id(), self.site);
        mailbox::reach(process, site, |kernel| {
            let result = self.claim.result();
            self.is_over = result.is_ready();
            if self.is_over {
                kernel.met_at_once(site);
            } else {
                self.claim.on_drop =
                    Some(|process| Mail::tidy(process, |mailbox| mailbox.joiner.take()));
                let name = || kernel.type_name(process).map(kernel::short_name).unwrap_or_default();
                kernel.if_observed(|| kernel.publish_wait(site, Subject::EndOf(process, &name())));
                let joiner = Waiter::new(kernel, cx, site);
                Mail::open(kernel, process, |mailbox| mailbox.joiner = Some(joiner));
            }
            result.map(|result| result.ok_or(Cancelled))
        })
    }
}

impl<T> FusedFuture for Process<T> {
    fn is_terminated(&self) -> bool {
        self.is_over
    }
}

impl<T> fmt::Debug for Process<T> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "Process #{}", self.id().number)
    }
}

impl ProcessId {
    /// Ends the process where it waits: it leaves every line and frees all that it holds.
    /// A process that cancels itself ends when it next suspends.
    ///
    /// Returns false if it had ended before.
    #[track_caller]
    pub fn cancel(self) -> bool {
        mailbox::reach(self, Location::caller(), |kernel| kernel.cancel(self))
    }
}

/// What awaiting a [`Process`] gives if it was cancelled.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Cancelled;

impl fmt::Display for Cancelled {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("the process was cancelled")
    }
}

impl std::error::Error for Cancelled {}
