//! Workers as MPI ranks.

use std::collections::VecDeque;

use mpi::topology::SimpleCommunicator;
use mpi::traits::{Communicator, Destination, Source};

use super::packet::{Packet, Transport};
use crate::Message;
use crate::event::encode;

pub(super) struct Mpi {
    /// Each run has a communicator of its own, so that no packet reaches a later run.
    world: SimpleCommunicator,
    arrived: VecDeque<(usize, Vec<u8>)>,
}

impl Mpi {
    pub fn new(world: &SimpleCommunicator) -> Self {
        Self { world: world.duplicate(), arrived: VecDeque::new() }
    }
}

fn probe(world: &SimpleCommunicator) -> Option<(usize, Vec<u8>)> {
    let (bytes, status) = mpi::point_to_point::MatchedReceiveVec::matched_receive_vec(
        world.any_process().immediate_matched_probe()?,
    );
    Some((status.source_rank() as usize, bytes))
}

impl<M: Message> Transport<M> for Mpi {
    fn place(&self) -> (usize, usize) {
        (self.world.rank() as usize, self.world.size() as usize)
    }

    fn send(&mut self, to: usize, packet: Packet<M>) {
        let bytes = encode(&packet, Vec::new());
        mpi::request::scope(|scope| {
            let mut request =
                self.world.process_at_rank(to as i32).immediate_send(scope, &bytes[..]);
            // A long packet waits for its receiver, which may itself be sending to this rank.
            while let Err(unfinished) = request.test() {
                request = unfinished;
                self.arrived.extend(probe(&self.world));
                std::thread::yield_now();
            }
        });
    }

    fn receive(&mut self, wait: bool) -> Option<(usize, Packet<M>)> {
        let (from, bytes) = loop {
            match self.arrived.pop_front().or_else(|| probe(&self.world)) {
                None if wait => std::thread::yield_now(),
                packet => break packet?,
            }
        };
        let packet = postcard::from_bytes(&bytes).unwrap_or_else(|error| {
            let cause = format!(
                "a message from rank {from} cannot be decoded: {error}. Use no `#[serde(untagged)]` or \
                 `#[serde(tag)]` in it"
            );
            Packet::Undecodable(cause)
        });
        Some((from, packet))
    }
}
