//! Workers as threads, each with one channel in.

use std::sync::mpsc::{Receiver, Sender, channel};
use std::time::{Duration, Instant};

use super::packet::{Packet, Transport};
use crate::outcome::WorkerSummary;

/// A waiting worker spins this long, since a packet is mostly about to come.
const SPIN: Duration = Duration::from_micros(20);
/// After spinning, a worker yields until this time, and only then sleeps. Two workers that keep
/// waking each other look like one task to the scheduler, which leaves them on one core.
const YIELD: Duration = Duration::from_millis(1);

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
        // Sending fails only if the receiver has finished, and then it needs no packet.
        _ = self.senders[to].send((self.me, packet));
    }

    fn receive(&mut self, wait: bool) -> Option<(usize, Packet<M>)> {
        let start = wait.then(Instant::now);
        loop {
            match (self.receiver.try_recv(), start) {
                (Err(_), Some(start)) if start.elapsed() < SPIN => std::hint::spin_loop(),
                (Err(_), Some(start)) if start.elapsed() < YIELD => std::thread::yield_now(),
                (Err(_), Some(_)) => return self.receiver.recv().ok(),
                (packet, _) => return packet.ok(),
            }
        }
    }
}

/// The others must not wait for a worker whose thread could not be started.
impl<M> Drop for Channels<M> {
    fn drop(&mut self) {
        for to in (0..self.senders.len()).filter(|_| !self.has_sent).collect::<Vec<_>>() {
            self.send(
                to,
                Packet::Finished(Box::new(WorkerSummary::aborted("a worker did not start".into()))),
            );
        }
    }
}
