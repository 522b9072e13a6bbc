//! Chance: named random streams, and the distributions that they draw from.

mod arrivals;
mod choices;
mod dist;
pub(crate) mod fitted;
mod generators;
mod portable;
mod stream;

pub use arrivals::Arrivals;
pub use dist::{Dist, DistError, Searched, resample};
pub use generators::Generator;
pub(crate) use portable::UnitExponential;
pub use stream::{Random, stream};
pub(crate) use stream::{generator, has_streams};
