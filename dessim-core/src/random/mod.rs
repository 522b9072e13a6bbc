//! Chance: named random streams, and the distributions that they draw from.

mod dist;
mod stream;

pub use dist::{Dist, DistError};
pub use stream::Random;
pub(crate) use stream::{generator, has_streams};
