//! Holding a resource, and giving it back.

use std::mem::ManuallyDrop;
use std::panic::Location;
use std::pin::Pin;
use std::task::{Context, Poll};

use super::Resource;
use super::line::Id;
use crate::process::{Hold, hold};

/// Units of a resource, held until this is released or dropped.
#[must_use = "the units are freed at once unless you keep this: `let grant = ..`"]
#[derive(Debug)]
pub struct Grant {
    resource: Resource,
    id: Id,
}

impl Grant {
    #[inline]
    pub(super) fn new(resource: Resource, id: Id) -> Self {
        Self { resource, id }
    }
}

impl Drop for Grant {
    #[inline]
    fn drop(&mut self) {
        (self.resource.0).with_owner(|shared, kernel| {
            shared.pool.borrow_mut().give_back(kernel, self.id, false)
        });
    }
}

/// Frees the units at the call. If that hands them over, awaiting lets the new holder start first.
#[inline]
#[track_caller]
pub fn release(grant: Grant) -> Release {
    let grant = ManuallyDrop::new(grant);
    let free = |shared: &super::pool::Shared, kernel: &_| {
        shared.pool.borrow_mut().give_back(kernel, grant.id, true)
    };
    Release(if grant.resource.0.with_at(Location::caller(), free) { Some(hold(0)) } else { None })
}

/// The wait of [`release`].
pub struct Release(Option<Hold>);

impl Future for Release {
    type Output = ();

    #[inline]
    fn poll(mut self: Pin<&mut Self>, cx: &mut Context) -> Poll<()> {
        self.0.as_mut().map_or(Poll::Ready(()), |turn| Pin::new(turn).poll(cx))
    }
}
