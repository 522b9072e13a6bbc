//! Waiting with a deadline.

use std::pin::Pin;
use std::task::{Context, Poll};

use futures_core::FusedFuture;
use pin_project::pin_project;

use crate::kernel::{self, Priority, Site, Timer};

/// The wait of [`within`](super::Wait::within).
#[pin_project]
#[must_use = "nothing happens unless you write `.await` after this"]
pub struct Within<F> {
    #[pin]
    wait: Option<F>,
    patience: f64,
    site: Site,
    deadline: Option<Timer>,
}

impl<F> Within<F> {
    #[inline]
    pub(super) fn new(wait: F, patience: f64, site: Site) -> Self {
        Self { wait: Some(wait), patience, site, deadline: None }
    }
}

impl<F: Future> Future for Within<F> {
    type Output = Option<F::Output>;

    #[inline]
    fn poll(self: Pin<&mut Self>, cx: &mut Context) -> Poll<Self::Output> {
        let mut this = self.project();
        let due = kernel::with(|kernel| kernel.after(*this.patience, this.site));
        let wait =
            this.wait.as_mut().as_pin_mut().expect("a wait that has ended was awaited again");
        let result = match wait.poll(cx) {
            Poll::Ready(result) => Some(result),
            Poll::Pending => {
                std::task::ready!(kernel::with(|kernel| match this.deadline {
                    Some(deadline) => deadline.poll(kernel, cx),
                    None => {
                        *this.deadline =
                            Some(Timer::start(kernel, due, Priority::DEADLINE, cx, this.site));
                        Poll::Pending
                    }
                }));
                None
            }
        };
        this.wait.set(None);
        *this.deadline = None;
        Poll::Ready(result)
    }
}

impl<F: Future> FusedFuture for Within<F> {
    fn is_terminated(&self) -> bool {
        self.wait.is_none()
    }
}
