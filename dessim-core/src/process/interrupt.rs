//! Interrupts: sent to a process, queued, and taken by an interruptible wait.

use std::any::Any;
use std::fmt;
use std::panic::Location;
use std::pin::Pin;
use std::task::{Context, Poll};

use pin_project::pin_project;

use super::mailbox::{self, Mail};
use crate::kernel::{self, Kernel, ProcessId, Site, Waiter};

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

    /// How long the wait had lasted.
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

/// An interrupt on its way.
pub(super) struct Letter {
    number: u64,
    /// `None` for the library's own, which is followed up where it was sent.
    pub sender: Option<Site>,
    interrupt: Interrupt,
}

/// Lets the sender of an interrupt ask after it.
#[derive(Clone, Copy)]
pub(crate) struct Receipt(ProcessId, u64);

impl Receipt {
    /// Takes the interrupt back. Returns false if it has been delivered.
    pub fn retract(self, kernel: &Kernel) -> bool {
        let letter = Mail::open(kernel, self.0, |mailbox| {
            let place = mailbox.letters.iter().position(|letter| letter.number == self.1)?;
            mailbox.letters.remove(place)
        });
        letter.is_none_or(|letter| letter.is_some())
    }
}

impl ProcessId {
    /// Ends the process's innermost [`interruptible`](super::Wait::interruptible) wait, or else its
    /// next one. The cause can be of any type. Returns false if the process has ended.
    #[track_caller]
    pub fn interrupt<T: 'static>(self, cause: T) -> bool {
        let site = Location::caller();
        mailbox::reach(self, site, |kernel| {
            self.post(kernel, cause, Some(site));
            kernel.is_live(self)
        })
    }

    pub(crate) fn post<T: 'static>(
        self,
        kernel: &Kernel,
        cause: T,
        sender: Option<Site>,
    ) -> Receipt {
        let interrupt = Interrupt {
            cause: Box::new(cause),
            cause_type: std::any::type_name::<T>(),
            elapsed: 0.0,
        };
        let number = Mail::open(kernel, self, |mailbox| {
            mailbox.received += 1;
            mailbox.letters.push_back(Letter { number: mailbox.received, sender, interrupt });
            mailbox.listeners.iter().for_each(|(_, listener)| listener.wake(kernel));
            mailbox.received
        });
        Receipt(self, number.unwrap_or(0))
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

/// A place among those whom an interrupt wakes.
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
        // The inner wait goes first. So one that is met wins, and an inner `interruptible` is served.
        let wait =
            this.wait.as_mut().as_pin_mut().expect("a wait that has ended was awaited again");
        if let Poll::Ready(result) = wait.poll(cx) {
            return Poll::Ready(Ok(result));
        }
        let interrupt = kernel::with(|kernel| {
            let (process, waiter) = (kernel.current(), Waiter::new(kernel, cx, this.site));
            let elapsed = kernel.now() - *this.since.get_or_insert(kernel.now());
            let letter = Mail::open(kernel, process, |mailbox| {
                if mailbox.letters.is_empty() {
                    *this.listener = Some(Listener(process, mailbox.listeners.insert(waiter)));
                }
                mailbox.letters.pop_front()
            })??;
            kernel.met_at_once(this.site);
            Some(Interrupt { elapsed, ..letter.interrupt })
        });
        interrupt.map_or(Poll::Pending, |interrupt| {
            this.wait.set(None);
            Poll::Ready(Err(interrupt))
        })
    }
}
