//! All that surrounds a run of dessim.

pub mod input;
