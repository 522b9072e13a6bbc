//! Events, and the one order in which every executive commits them.

use std::cmp::Ordering;

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

/// What logical processes send each other: a number, a tuple, or a type of your own with
/// `#[derive(Clone, Serialize, Deserialize)]`, so that it can go to another machine.
#[diagnostic::on_unimplemented(
    message = "a `{Self}` cannot be a message",
    note = "put `#[derive(Clone, serde::Serialize, serde::Deserialize)]` on it"
)]
pub trait Message: Clone + Send + Serialize + DeserializeOwned + 'static {}

#[diagnostic::do_not_recommend]
impl<M: Clone + Send + Serialize + DeserializeOwned + 'static> Message for M {}

/// Appends the encoded message to `bytes`. Messages are sent, compared and hashed in this form.
pub(crate) fn encode(message: &impl Serialize, bytes: Vec<u8>) -> Vec<u8> {
    postcard::to_extend(message, bytes).unwrap_or_else(|error| {
        panic!("a message cannot be encoded: {error}. Use no `#[serde(flatten)]` in it")
    })
}

/// The position of an event in the order of execution. It depends on the model alone, and an event
/// always comes after the event that caused it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(crate) struct Key {
    /// The bits of the time, which sort as a non-negative float does.
    pub time: u64,
    /// How many messages of no delay led to this one.
    pub depth: u32,
    pub sender: u32,
    /// How many events the sender has sent, including this one.
    pub count: u64,
    /// Time Warp may send a message again after a rollback. This tells the two apart until the
    /// first is cancelled.
    pub attempt: u64,
}

impl Key {
    pub const FIRST: Self = Self { time: 0, depth: 0, sender: 0, count: 0, attempt: 0 };
    pub const NEVER: Self = Self { time: f64::INFINITY.to_bits(), ..Self::FIRST };

    pub fn time(self) -> f64 {
        f64::from_bits(self.time)
    }
}

#[derive(Clone, Serialize, Deserialize)]
pub(crate) enum Payload<M> {
    /// Each logical process's first event.
    Start,
    Message(M),
    /// Tells a simulation to run one instant, after all the messages of that instant have arrived.
    WakeUp,
    /// Cancels the message with the same key.
    Anti,
}

/// An event for the logical process `to`. Events compare in the reverse order of their keys, so
/// that a `BinaryHeap` gives the earliest first.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Event<M> {
    pub key: Key,
    pub to: u32,
    pub payload: Payload<M>,
}

impl<M> Event<M> {
    pub fn start(process: u32) -> Self {
        Self { key: Key { sender: process, ..Key::FIRST }, to: process, payload: Payload::Start }
    }

    /// Returns true if the event is included in the counts of a run.
    pub fn counts(&self) -> bool {
        !matches!(self.payload, Payload::Start)
    }
}

impl<M> Ord for Event<M> {
    fn cmp(&self, other: &Self) -> Ordering {
        other.key.cmp(&self.key)
    }
}

impl<M> PartialOrd for Event<M> {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl<M> PartialEq for Event<M> {
    fn eq(&self, other: &Self) -> bool {
        self.key == other.key
    }
}

impl<M> Eq for Event<M> {}

/// The key of the first of these events.
pub(crate) fn earliest<M>(pending: &std::collections::BinaryHeap<Event<M>>) -> Key {
    pending.peek().map_or(Key::NEVER, |event| event.key)
}
