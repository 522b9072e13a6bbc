//! A resource that knows how long its service takes.

use rand_distr::Distribution;

use super::serve::{Serve, serve};
use super::state::Resource;
use crate::Random;

/// A [`Resource`] with its own stream of service times.
///
/// ```
/// # use dessim_core::prelude::*;
/// async fn patient(doctor: Station) {
///     doctor.visit().await;
/// }
/// let mut sim = Simulation::new(1);
/// sim.enter(|| {
///     let doctor = Station::new("doctor", 1, Dist::constant(10.0));
///     activate(patient(doctor));
///     activate(patient(doctor));
/// });
/// sim.run()?;
/// assert_eq!(sim.report().value("doctor.wait"), Some(5.0));
/// # Ok::<(), dessim_core::Error>(())
/// ```
///
/// A model's own type of this name wins over the one in the prelude:
///
/// ```
/// use dessim_core::prelude::*;
/// struct Station(Resource);
/// Simulation::new(1).enter(|| Station(Resource::new("lathe", 1)));
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Station {
    resource: Resource,
    times: Random,
}

impl Station {
    /// A new station with `capacity` units. Its resource and its stream are both called `name`.
    #[track_caller]
    pub fn new(
        name: impl Into<String>,
        capacity: usize,
        times: impl Distribution<f64> + 'static,
    ) -> Self {
        let name = name.into();
        Self { resource: Resource::new(name.clone(), capacity), times: Random::new(name, times) }
    }

    /// Waits for a unit, works with it, and releases it, as [`serve`] does.
    ///
    /// The time is drawn at this call and not when the service begins. So the tenth to come
    /// brings the same work in every scenario, in whatever order the line is served.
    #[inline]
    #[track_caller]
    pub fn visit(self) -> Serve {
        serve(self.resource, self.times.draw())
    }

    /// The station's resource, to look at its line or to give it shifts and breakdowns.
    pub fn resource(self) -> Resource {
        self.resource
    }
}
