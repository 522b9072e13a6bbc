//! A crew or fleet: units with data of their own, and one line for them all.

use std::panic::Location;
use std::pin::Pin;
use std::rc::Rc;
use std::task::{Context, Poll};

use futures_core::FusedFuture;

use super::claim::Preference;
use super::grant::Grant;
use super::request::{Balking, Request, request};
use super::state::Resource;
use crate::kernel::{self, Handle, fail};
use crate::{Number, Var};

/// A resource whose units each have data of their own: porters and where they stand, trucks and
/// what they can carry.
///
/// A crew `c` reports all that a [`Resource`] does, and for each member `c.0.utilization`,
/// `c.1.utilization` and so on.
///
/// ```
/// # use dessim_core::prelude::*;
/// # let mut sim = Simulation::new(1);
/// sim.activate(async {
///     let taxis = Crew::new("taxis", [0.0_f64, 7.0, 12.0]); // Where each one stands.
///     let mut grant = taxis.request(|at| (at - 9.0).abs()).await;
///     let taxi = taxis.member(&grant);
///     assert_eq!(taxi.get(), 7.0);
///     grant.work(2 + 6).await;
///     taxi.set(15.0);
/// });
/// # sim.run().unwrap();
/// ```
pub struct Crew<T>(Handle<Members<T>>);

crate::handle_traits!(Crew<T>);

struct Members<T> {
    resource: Resource,
    data: Vec<Var<T>>,
}

impl<T: 'static> Crew<T> {
    /// A new crew with a unit for each of `members`, which the report shows under `name`.
    #[track_caller]
    pub fn new(name: impl Into<String>, members: impl IntoIterator<Item = T>) -> Self {
        let mut data = Vec::new();
        for member in members {
            data.push(Var::new(member));
        }
        let resource = Resource::new(name, data.len());
        resource.number_units();
        resource.reconfigure(|state| state.number_units().is_crew = true);
        Self(kernel::with(|kernel| kernel.add(Members { resource, data })))
    }

    /// Waits for a member. Of those who are free when its turn comes, it takes the one whose data
    /// has the least `key`, and of equals the first.
    #[track_caller]
    pub fn request<K: Number>(self, key: impl Fn(&T) -> K + 'static) -> RequestMember {
        let key_of = move |unit: usize| self.0.with(|crew, _| crew.data[unit]).with(&key).to_f64();
        RequestMember { request: request(self.resource()), preference: Rc::new(key_of) }
    }

    /// The data of the member that `grant` holds. After an eviction that may be another member.
    #[track_caller]
    pub fn member(self, grant: &Grant) -> Var<T> {
        let site = Location::caller();
        self.0.with(|crew, kernel| {
            let name = &crew.resource.0.get(kernel).name;
            if grant.resource != crew.resource {
                fail(site, format!("this grant is not from the crew `{name}`. Ask the crew that gave it"));
            }
            let numbers = crew.resource.state(kernel).claim(grant.id).unit_numbers().to_vec();
            let [number] = numbers[..] else {
                let cause = format!(
                    "this grant holds {} members of `{name}`, and not one. Call `member` as soon as \
                     a request for one unit has been granted",
                    numbers.len()
                );
                fail(site, cause);
            };
            crew.data[number]
        })
    }

    /// The crew as a resource: for shifts, breakdowns and requests that take any member.
    #[track_caller]
    pub fn resource(self) -> Resource {
        self.0.with(|crew, _| crew.resource)
    }
}

/// The wait of [`Crew::request`].
#[must_use = "nothing is requested unless you write `.await` after this"]
pub struct RequestMember {
    request: Request,
    preference: Rc<Preference>,
}

impl RequestMember {
    /// A smaller priority is served first. The default is 0.
    pub fn priority(self, priority: i32) -> Self {
        Self { request: self.request.priority(priority), ..self }
    }

    /// Gives up at once, with `None`, if it would have to wait and `length` or more are waiting.
    pub fn balk_at(self, length: usize) -> Balking<Self> {
        Balking::new(self, length, |wait| Some(&mut wait.request))
    }
}

impl Future for RequestMember {
    type Output = Grant;

    fn poll(mut self: Pin<&mut Self>, cx: &mut Context) -> Poll<Grant> {
        let preference = Rc::downgrade(&self.preference);
        self.request.poll_choosing(cx, preference)
    }
}

impl FusedFuture for RequestMember {
    fn is_terminated(&self) -> bool {
        self.request.is_terminated()
    }
}
