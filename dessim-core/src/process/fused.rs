//! Lets a wait that is written as an `async` block tell whether it has ended.

use std::pin::Pin;
use std::task::{Context, Poll};

use futures_core::FusedFuture;
use pin_project::pin_project;

#[pin_project]
pub(crate) struct Fused<F> {
    #[pin]
    wait: F,
    is_over: bool,
}

impl<F> Fused<F> {
    #[inline]
    pub fn new(wait: F) -> Self {
        Self { wait, is_over: false }
    }
}

impl<F: Future> Future for Fused<F> {
    type Output = F::Output;

    #[inline]
    fn poll(self: Pin<&mut Self>, cx: &mut Context) -> Poll<F::Output> {
        let this = self.project();
        let polled = this.wait.poll(cx);
        *this.is_over = polled.is_ready();
        polled
    }
}

impl<F: Future> FusedFuture for Fused<F> {
    fn is_terminated(&self) -> bool {
        self.is_over
    }
}
