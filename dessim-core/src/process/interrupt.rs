//! Interrupts: sent to a process, queued, and taken by an interruptible wait.

use std::any::Any;
use std::fmt;
use std::panic::Location;
use std::pin::Pin;
use std::task::{Context, Poll};

use futures_core::FusedFuture;
use pin_project::pin_project;

use super::mailbox::{self, Mail, PendingInterrupt, Sender};
use crate::kernel::{self, Fact, Kernel, ProcessId, Site, Waiter};

/// What ended an [`interruptible`](super::Wait::interruptible) wait.
pub struct Interrupt {
    cause: Box<dyn Any>,
    cause_type: &'static str,
    elapsed: f64,
}

impl Interrupt {
    /// The cause, if it is a `T`.
    pub fn cause<T: 'static>(&self) -> Option<&T> {
        self.cause.downcast_ref()
    }

    /// Returns how long the process had been waiting when it was interrupted.
    pub fn elapsed(&self) -> f64 {
        self.elapsed
    }
}

impl fmt::Display for Interrupt {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "interrupted after {} by a `{}`", self.elapsed, self.cause_type)
    }
}

impl fmt::Debug for Interrupt {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl std::error::Error for Interrupt {}

/// Lets the sender of an interrupt take it back.
#[derive(Clone, Copy)]
pub(crate) struct Receipt(ProcessId, u64);

impl Receipt {
    /// Takes the interrupt back, unless it has been delivered.
    pub fn retract(self, kernel: &Kernel) {
        Mail::open(kernel, self.0, |mailbox| {
            mailbox.interrupts.retain(|sent| sent.number != self.1)
        });
    }
}

impl ProcessId {
    /// Ends the process's innermost [`interruptible`](super::Wait::interruptible) wait, or else its
    /// next one. The cause can be of any type. Returns false if the process has ended.
    #[track_caller]
    pub fn interrupt<T: 'static>(self, cause: T) -> bool {
        let site = Location::caller();
        mailbox::reach(self, site, |kernel| {
            kernel.if_observed(|| kernel.publish(&Fact::InterruptSent(self)));
            self.post(kernel, cause, Sender::Model(site));
            kernel.is_live(self)
        })
    }

    pub(crate) fn post<T: 'static>(self, kernel: &Kernel, cause: T, sender: Sender) -> Receipt {
        let (cause, cause_type) = (Box::new(cause), std::any::type_name::<T>());
        if std::mem::needs_drop::<T>() {
            Mail::drop_causes_at_end(kernel);
        }
        let number = Mail::open(kernel, self, |mailbox| {
            mailbox.received += 1;
            let number = mailbox.received;
            mailbox.interrupts.push_back(PendingInterrupt { number, sender, cause, cause_type });
            mailbox.listeners.iter().for_each(|(_, listener)| listener.wake(kernel));
            number
        });
        Receipt(self, number.unwrap_or(0))
    }

    /// Returns true if the process is in an interruptible wait.
    pub(crate) fn is_interruptible(self, kernel: &Kernel) -> bool {
        Mail::open(kernel, self, |mailbox| !mailbox.listeners.is_empty()).unwrap_or(false)
    }
}

/// The wait of [`interruptible`](super::Wait::interruptible).
#[pin_project]
#[must_use = "nothing happens unless you write `.await` after this"]
pub struct Interruptible<F> {
    #[pin]
    wait: Option<F>,
    site: Site,
    since: Option<f64>,
    listener: Option<Listener>,
}

/// Identifies an interruptible wait in the mailbox of its process, so that an interrupt can wake
/// it.
struct Listener(ProcessId, usize);

impl Drop for Listener {
    fn drop(&mut self) {
        Mail::tidy(self.0, |mailbox| mailbox.listeners.remove(self.1));
    }
}

impl<F> Interruptible<F> {
    pub(super) fn new(wait: F, site: Site) -> Self {
        Self { wait: Some(wait), site, since: None, listener: None }
    }
}

impl<F: Future> Future for Interruptible<F> {
    type Output = Result<F::Output, Interrupt>;

    fn poll(self: Pin<&mut Self>, cx: &mut Context) -> Poll<Self::Output> {
        let mut this = self.project();
        *this.listener = None;
        // The inner wait is polled first. If it is complete it wins over an interrupt, and of
        // nested interruptible waits the innermost receives the interrupt.
        let wait =
            this.wait.as_mut().as_pin_mut().expect("a wait that has ended was awaited again");
        if let Poll::Ready(result) = wait.poll(cx) {
            this.wait.set(None);
            return Poll::Ready(Ok(result));
        }
        let interrupt = kernel::with(|kernel| {
            let (process, waiter) = (kernel.current(), Waiter::new(kernel, cx, this.site));
            let elapsed = kernel.now() - *this.since.get_or_insert(kernel.now());
            let PendingInterrupt { sender, cause, cause_type, .. } =
                Mail::open(kernel, process, |mailbox| {
                    if mailbox.interrupts.is_empty() {
                        *this.listener = Some(Listener(process, mailbox.listeners.insert(waiter)));
                    }
                    mailbox.interrupts.pop_front()
                })??;
            kernel.met_at_once(this.site);
            kernel.if_observed(|| kernel.publish(&Fact::Interrupted));
            if let Sender::Library(on_delivery) = sender {
                on_delivery(kernel);
            }
            Some(Interrupt { cause, cause_type, elapsed })
        });
        interrupt.map_or(Poll::Pending, |interrupt| {
            this.wait.set(None);
            Poll::Ready(Err(interrupt))
        })
    }
}

impl<F: Future> FusedFuture for Interruptible<F> {
    fn is_terminated(&self) -> bool {
        self.wait.is_none()
    }
}
