//! Chance: named random streams, and the distributions that they draw from.

mod dist;
mod stream;
mod text;

pub use dist::Dist;
pub use stream::Random;
pub(crate) use stream::{generator, has_streams};
