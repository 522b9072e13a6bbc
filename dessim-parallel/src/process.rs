//! A logical process as a state with a handler, and what the handler can do.

use std::panic::Location;

use dessim_core::__private::stream;
use dessim_core::Number;
use rand::distr::Distribution;
use rand_xoshiro::Xoshiro256PlusPlus;
use smallvec::SmallVec;

use crate::event::{Event, Key, Payload};
use crate::node::{Effects, World};

/// A part of a model that shares nothing with the others, and hears of them only by messages.
///
/// Time Warp copies it, and may run a handler several times. So a handler must depend on nothing
/// but `self`, the message and `cx`, and change nothing else.
pub trait LogicalProcess<M>: Clone + Send + Sync + 'static {
    /// Runs once at time 0, before any message.
    fn start(&mut self, _: &mut Context<M>) {}

    /// Runs at the time of each message.
    fn handle(&mut self, message: M, cx: &mut Context<M>);

    /// What it has to report when the run ends, at `time`.
    fn values(&self, time: f64) -> Vec<(&'static str, f64)> {
        _ = time;
        Vec::new()
    }
}

/// A `LogicalProcess` of any type.
pub(crate) trait Handler<M>: Send + Sync {
    fn react(&mut self, message: Option<M>, cx: &mut Context<M>);
    fn report(&self, time: f64) -> Vec<(&'static str, f64)>;
    fn copy(&self) -> Box<dyn Handler<M>>;
}

impl<M, P: LogicalProcess<M>> Handler<M> for P {
    fn react(&mut self, message: Option<M>, cx: &mut Context<M>) {
        match message {
            Some(message) => self.handle(message, cx),
            None => self.start(cx),
        }
    }

    fn report(&self, time: f64) -> Vec<(&'static str, f64)> {
        self.values(time)
    }

    fn copy(&self) -> Box<dyn Handler<M>> {
        Box::new(self.clone())
    }
}

/// What the executive keeps for a logical process, and rolls back with it.
#[derive(Clone, Default)]
pub(crate) struct Books {
    sent: u64,
    streams: SmallVec<[(&'static str, Xoshiro256PlusPlus); 2]>,
}

/// A handler's way to the clock, its streams and the other logical processes.
pub struct Context<'a, M> {
    pub(crate) world: &'a World,
    pub(crate) key: Key,
    pub(crate) me: u32,
    pub(crate) books: &'a mut Books,
    pub(crate) effects: &'a mut Effects<M>,
}

impl<M> std::fmt::Debug for Context<'_, M> {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        f.debug_struct("Context")
            .field("now", &self.now())
            .field("me", &self.me)
            .finish_non_exhaustive()
    }
}

/// So many messages of no delay, each sent for the one before, mean that time stands still.
const DEEPEST: u32 = 1_000_000;

impl<M> Context<'_, M> {
    /// The time of this event.
    pub fn now(&self) -> f64 {
        self.key.time()
    }

    /// The number of this logical process.
    pub fn me(&self) -> usize {
        self.me as usize
    }

    /// Sends a message that arrives after `delay`, which is at least the lookahead of the link.
    #[track_caller]
    pub fn send(&mut self, to: usize, delay: impl Number, message: M) {
        let arrival = self.world.links.arrival(self.me(), to, self.now(), delay.to_f64());
        let cause = match arrival {
            Ok(time) if time > self.now() => {
                return self.post(to, time, 0, Payload::Message(message));
            }
            Ok(time) if self.key.depth < DEEPEST => {
                return self.post(to, time, self.key.depth + 1, Payload::Message(message));
            }
            Ok(_) => format!(
                "time stands still: {DEEPEST} messages have followed from one another with no \
                 delay. Give one of them a delay above 0"
            ),
            Err(cause) => cause,
        };
        let site = Location::caller();
        self.effects.fault.get_or_insert(format!(
            "{cause}\n  line:    {}:{}",
            site.file(),
            site.line()
        ));
    }

    /// Sends a message to this logical process itself, which needs no link.
    #[track_caller]
    pub fn schedule(&mut self, delay: impl Number, message: M) {
        self.send(self.me(), delay, message);
    }

    pub(crate) fn post(&mut self, to: usize, time: f64, depth: u32, payload: Payload<M>) {
        self.books.sent += 1;
        if time < self.world.run.until {
            let key = Key {
                time: time.to_bits(),
                depth,
                sender: self.me,
                count: self.books.sent,
                attempt: 0,
            };
            self.effects.sent.push(Event { key, to: to as u32, payload });
        }
    }

    /// Draws from a distribution, with the numbers of this logical process's stream `name`. They
    /// depend on the seed and the two names alone.
    pub fn draw<T>(&mut self, name: &'static str, distribution: &impl Distribution<T>) -> T {
        let streams = &mut self.books.streams;
        let place = streams.iter().position(|(known, _)| *known == name).unwrap_or_else(|| {
            let full = format!("{}\0{name}", self.world.links.names[self.me as usize]);
            streams.push((name, stream(self.world.run.seed, 0, &full)));
            streams.len() - 1
        });
        distribution.sample(&mut streams[place].1)
    }

    /// Adds a line to the run's output, once this event is committed. `println!` would also show
    /// what is later rolled back. All lines are kept in memory until the run ends.
    pub fn print(&mut self, line: impl Into<String>) {
        self.effects.printed.push(line.into());
    }
}
