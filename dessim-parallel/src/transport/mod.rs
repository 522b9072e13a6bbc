//! How packets get from one worker to another.

#[cfg(feature = "mpi")]
mod mpi;
mod packet;
mod ranks;
mod threads;

pub(crate) use packet::{Packet, Transport};
pub use ranks::Ranks;
pub(crate) use threads::Channels;
