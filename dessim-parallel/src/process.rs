//! A logical process as a state with a handler, and what the handler can do.

use std::panic::Location;

use dessim_core::__private::harness::stream;
use dessim_core::Number;
use rand::distr::Distribution;
use rand_xoshiro::Xoshiro256PlusPlus;
use smallvec::SmallVec;

use crate::event::{Event, Key, Payload};
use crate::settings::RunSetup;

/// A part of a model that shares nothing with the others, and hears of them only by messages.
///
/// Time Warp copies it, and may run a handler several times. So a handler must depend on nothing
/// but `self`, the message and `cx`, and change nothing else.
pub trait LogicalProcess<M>: Clone + Send + Sync + 'static {
    /// Runs once at time 0, before any message.
    fn start(&mut self, _: &mut Context<M>) {}

    /// Runs at the time of each message.
    fn handle(&mut self, message: M, cx: &mut Context<M>);

    /// Returns the named values to report when the run ends, at `time`.
    fn values(&self, time: f64) -> Vec<(&'static str, f64)> {
        _ = time;
        Vec::new()
    }

    /// Forgets the statistics gathered before `time`, the end of the [warm-up](crate::Run::warm_up),
    /// and returns true to say that it has. The events before `time` have run, and no others.
    ///
    /// Change only what `values` reports, and nothing on which the handler's messages depend.
    /// The default returns false, so that the outcome warns that the values include the warm-up.
    fn reset_statistics(&mut self, time: f64) -> bool {
        _ = time;
        false
    }
}

/// A `LogicalProcess` of any type.
pub(crate) trait Handler<M>: Send + Sync {
    fn react(&mut self, message: Option<M>, cx: &mut Context<M>);
    fn report(&self, time: f64) -> Vec<(&'static str, f64)>;
    fn end_warm_up(&mut self, time: f64) -> bool;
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

    fn end_warm_up(&mut self, time: f64) -> bool {
        self.reset_statistics(time)
    }

    fn copy(&self) -> Box<dyn Handler<M>> {
        Box::new(self.clone())
    }
}

/// The events sent, the lines printed and the fault raised by one event.
pub(crate) struct Effects<M> {
    pub sent: Vec<Event<M>>,
    pub printed: Vec<String>,
    pub fault: Option<String>,
}

impl<M> Default for Effects<M> {
    fn default() -> Self {
        Self { sent: Vec::new(), printed: Vec::new(), fault: None }
    }
}

/// The state behind a `Context`: the count of events sent, and the random streams. It is saved and
/// rolled back with its logical process.
#[derive(Clone, Default)]
pub(crate) struct ContextState {
    sent: u64,
    streams: SmallVec<[(&'static str, Xoshiro256PlusPlus); 2]>,
}

/// A handler's way to the clock, its streams and the other logical processes.
pub struct Context<'a, M> {
    pub(crate) setup: &'a RunSetup,
    pub(crate) key: Key,
    pub(crate) me: u32,
    pub(crate) context_state: &'a mut ContextState,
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

/// A chain of this many messages with no delay is taken to mean that time stands still.
const MAX_ZERO_DELAY_CHAIN: u32 = 1_000_000;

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
        let arrival = self.setup.links.arrival(self.me(), to, self.now(), delay.to_f64());
        let cause = match arrival {
            Ok(time) if time > self.now() => {
                return self.emit(to, time, 0, Payload::Message(message));
            }
            Ok(time) if self.key.depth < MAX_ZERO_DELAY_CHAIN => {
                return self.emit(to, time, self.key.depth + 1, Payload::Message(message));
            }
            Ok(_) => format!(
                "time stands still: {MAX_ZERO_DELAY_CHAIN} messages have followed from one \
                 another with no delay. Give one of them a delay above 0"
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

    pub(crate) fn emit(&mut self, to: usize, time: f64, depth: u32, payload: Payload<M>) {
        self.context_state.sent += 1;
        if time < self.setup.run.until {
            let key = Key {
                time: time.to_bits(),
                depth,
                sender: self.me,
                count: self.context_state.sent,
                attempt: 0,
            };
            self.effects.sent.push(Event { key, to: to as u32, payload });
        }
    }

    /// Draws from a distribution, with the numbers of this logical process's stream `name`. They
    /// depend on the seed, the replication and the two names alone.
    pub fn draw<T>(&mut self, name: &'static str, distribution: &impl Distribution<T>) -> T {
        let streams = &mut self.context_state.streams;
        let place = streams.iter().position(|(known, _)| *known == name).unwrap_or_else(|| {
            let full = format!("{}\0{name}", self.setup.links.names[self.me as usize]);
            streams.push((name, stream(self.setup.run.seed, self.setup.run.replication, &full)));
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
