//! Workers as threads, each with one channel in.

use std::sync::mpsc::{Receiver, Sender, channel};

use super::{Packet, Transport};
use crate::outcome::Summary;

/// A worker gives way this often before it sleeps, since waking it takes as long as 500 events.
const PATIENCE: usize = 1_000;

pub(crate) struct Channels<M> {
    me: usize,
    senders: Vec<Sender<(usize, Packet<M>)>>,
    receiver: Receiver<(usize, Packet<M>)>,
    has_sent: bool,
}

impl<M> Channels<M> {
    pub fn among(workers: usize) -> Vec<Self> {
        let (senders, receivers): (Vec<_>, Vec<_>) = (0..workers).map(|_| channel()).unzip();
        let one = |(me, receiver)| Self { me, senders: senders.clone(), receiver, has_sent: false };
        receivers.into_iter().enumerate().map(one).collect()
    }
}

impl<M> Transport<M> for Channels<M> {
    fn place(&self) -> (usize, usize) {
        (self.me, self.senders.len())
    }

    fn send(&mut self, to: usize, packet: Packet<M>) {
        self.has_sent = true;
        // A worker that is gone has said farewell.
        _ = self.senders[to].send((self.me, packet));
    }

    fn receive(&mut self, wait: bool) -> Option<(usize, Packet<M>)> {
        for _ in 0..PATIENCE {
            match self.receiver.try_recv() {
                Err(_) if wait => std::thread::yield_now(),
                packet => return packet.ok(),
            }
        }
        self.receiver.recv().ok()
    }
}

/// The others must not wait for a worker whose thread could not be started.
impl<M> Drop for Channels<M> {
    fn drop(&mut self) {
        for to in (0..self.senders.len()).filter(|_| !self.has_sent).collect::<Vec<_>>() {
            self.send(
                to,
                Packet::Farewell(Box::new(Summary::breakdown("a worker did not start".into()))),
            );
        }
    }
}
