//! Asking for a resource.

use std::panic::Location;
use std::pin::Pin;
use std::task::{Context, Poll};

use super::line::Id;
use super::{Grant, Resource};
use crate::kernel::{Site, Waiter};

/// Waits for a unit of `resource`. Keep the [`Grant`] for as long as the unit is in use.
#[inline]
#[track_caller]
pub fn request(resource: Resource) -> Request {
    Request { resource, site: Location::caller(), place: None }
}

/// The wait of [`request`].
#[must_use = "nothing is requested unless you write `.await` after this"]
pub struct Request {
    resource: Resource,
    site: Site,
    place: Option<Id>,
}

impl Future for Request {
    type Output = Grant;

    #[inline]
    fn poll(mut self: Pin<&mut Self>, cx: &mut Context) -> Poll<Grant> {
        let (resource, site) = (self.resource, self.site);
        resource.0.with_at(site, |shared, kernel| {
            let again = self.place.is_some();
            if !again {
                kernel.met_at_once(site);
            }
            let pool = &mut *shared.pool.borrow_mut();
            let id = *self
                .place
                .get_or_insert_with(|| pool.ask(Waiter::new(kernel, cx, site), kernel.now()));
            let place = &mut pool.line[id];
            if place.is_waiting() {
                if again {
                    place.waiter.update(kernel, cx);
                }
                return Poll::Pending;
            }
            let wait = place.want - place.since;
            pool.line.waits.add(wait);
            self.place = None;
            Poll::Ready(Grant::new(resource, id))
        })
    }
}

impl Drop for Request {
    #[inline]
    fn drop(&mut self) {
        if let Some(id) = self.place {
            self.resource.0.with_owner(|shared, kernel| {
                let mut pool = shared.pool.borrow_mut();
                pool.line.abandoned += 1;
                pool.withdraw(kernel, id);
            });
        }
    }
}
