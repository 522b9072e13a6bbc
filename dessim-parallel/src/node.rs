//! A logical process during a run: executing an event, and committing it. All executives share this.

use std::sync::Arc;

use dessim_core::__private::catch_panic;

use crate::event::{Event, Key, Payload, encode};
use crate::links::Links;
use crate::network::{Builder, Recipe};
use crate::outcome::{Ledger, Summary};
use crate::ports::Part;
use crate::process::{Books, Handler};
use crate::{Context, Message, Run};

/// What every logical process of a run can see.
pub(crate) struct World {
    pub links: Arc<Links>,
    pub run: Run,
}

/// What executing an event has led to.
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

enum Body<M: 'static> {
    Handler(Box<dyn Handler<M>>),
    Unbuilt(Builder<M>),
    Simulation(Box<Part<M>>),
}

/// All of a logical process that an event changes.
pub(crate) struct State<M: 'static> {
    body: Body<M>,
    books: Books,
}

impl<M: Message> State<M> {
    pub fn new(recipe: &Recipe<M>) -> Self {
        let body = match recipe {
            Recipe::Handler(handler) => Body::Handler(handler.copy()),
            Recipe::Simulation(builder) => Body::Unbuilt(Arc::clone(builder)),
        };
        Self { body, books: Books::default() }
    }

    pub fn copy(&self) -> Self {
        let Body::Handler(handler) = &self.body else {
            unreachable!("Time Warp refuses simulations")
        };
        Self { body: Body::Handler(handler.copy()), books: self.books.clone() }
    }

    /// Is this the turn of an instant in which nothing is left to happen? It must not prolong the run.
    #[inline]
    fn is_void(&self, event: &Event<M>) -> bool {
        matches!((&event.payload, &self.body), (Payload::Turn, Body::Simulation(part)) if !part.is_due(event.key.time()))
    }

    /// Replaces `effects` with those of `event`. One that faults sends nothing.
    #[inline]
    pub fn execute(&mut self, world: &World, event: Event<M>, effects: &mut Effects<M>) {
        effects.sent.clear();
        effects.printed.clear();
        let Self { body, books } = self;
        let cx = &mut Context { world, key: event.key, me: event.to, books, effects };
        let message =
            if let Payload::Message(message) = event.payload { Some(message) } else { None };
        let outcome = catch_panic(|| {
            match body {
                Body::Handler(handler) => handler.react(message, cx),
                Body::Unbuilt(builder) => {
                    *body = Body::Simulation(Box::new(Part::build(builder, cx)))
                }
                Body::Simulation(part) => return part.react(message, cx),
            }
            Ok(())
        });
        if let Some(cause) = effects.fault.take().or(outcome.flatten().err()) {
            effects.sent.clear();
            effects.fault = Some(describe(world, event.to, event.key.time(), &cause));
        }
    }

    /// Adds what it has to report at the time `end`.
    pub fn report(&mut self, world: &World, me: u32, end: f64, summary: &mut Summary) {
        let name = &world.links.names[me as usize];
        let values = catch_panic(|| match &mut self.body {
            Body::Handler(handler) => Ok(handler
                .report(end)
                .into_iter()
                .map(|(what, value)| (what.into(), value))
                .collect()),
            Body::Simulation(part) => part.report(end).map(|report| {
                let warnings =
                    report.warnings().iter().map(|text| (me, format!("in `{name}`: {text}")));
                summary.warnings.extend(warnings);
                report.values().collect()
            }),
            Body::Unbuilt(_) => Ok(Vec::new()),
        });
        let values = values.flatten().unwrap_or_else(|cause| {
            summary
                .faults
                .push((Key { sender: me, ..Key::NEVER }, describe(world, me, end, &cause)));
            Vec::new()
        });
        summary
            .values
            .extend(values.into_iter().map(|(what, value)| (me, format!("{name}.{what}"), value)));
    }
}

fn describe(world: &World, process: u32, time: f64, cause: &str) -> String {
    let (name, seed) = (&world.links.names[process as usize], world.run.seed);
    format!("in the logical process `{name}`, at time {time} with seed {seed}: {cause}")
}

/// A running hash of one logical process's committed events. Users keep digests, so it must not change.
#[derive(Clone, Copy, Default)]
pub(crate) struct Digest(pub u64);

impl Digest {
    /// A step of SplitMix64, which spreads each bit of `word` over the whole.
    pub fn add(&mut self, word: u64) {
        let mixed = (self.0 ^ word).wrapping_add(0x9e37_79b9_7f4a_7c15);
        let mixed = (mixed ^ mixed >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let mixed = (mixed ^ mixed >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
        self.0 = mixed ^ mixed >> 31;
    }
}

impl Ledger {
    /// Makes an event final, and adds it to the `digest` of its logical process.
    #[inline]
    pub fn commit<M: Message>(&mut self, event: &Event<M>, digest: &mut Digest) {
        let Key { time, depth, sender, count, .. } = event.key;
        self.summary.counts.committed += u64::from(event.counts());
        self.latest = self.latest.max(time);
        [time, u64::from(depth) << 32 | u64::from(sender), count]
            .into_iter()
            .for_each(|word| digest.add(word));
        if let Payload::Message(message) = &event.payload {
            self.bytes.clear();
            self.bytes = encode(message, std::mem::take(&mut self.bytes));
            for word in self.bytes.chunks(8) {
                digest.add(word.iter().fold(0, |word, &byte| word << 8 | u64::from(byte)));
            }
        }
    }
}

/// Logical processes whose events are final as soon as they are executed.
pub(crate) struct Nodes<M: 'static> {
    /// Each with its number.
    pub nodes: Vec<(u32, State<M>, Digest)>,
    pub effects: Effects<M>,
    pub ledger: Ledger,
}

impl<M: Message> Nodes<M> {
    pub fn new(recipes: &[Recipe<M>], numbers: impl Iterator<Item = u32>) -> Self {
        let nodes = numbers
            .map(|number| (number, State::new(&recipes[number as usize]), Digest::default()));
        Self { nodes: nodes.collect(), effects: Effects::default(), ledger: Ledger::default() }
    }

    /// Executes an event of the node at `place`, and leaves what it sent in `effects`.
    #[inline]
    pub fn execute(&mut self, world: &World, place: usize, event: Event<M>) {
        let ((_, state, digest), key) = (&mut self.nodes[place], event.key);
        if !state.is_void(&event) {
            self.ledger.commit(&event, digest);
            self.ledger.summary.counts.executed += u64::from(event.counts());
        }
        state.execute(world, event, &mut self.effects);
        self.ledger.print(key, &mut self.effects.printed);
        self.ledger.summary.faults.extend(self.effects.fault.take().map(|fault| (key, fault)));
    }

    /// The key of the event that faulted, or `NEVER`.
    pub fn fault(&self) -> Key {
        self.ledger.summary.faults.first().map_or(Key::NEVER, |&(key, _)| key)
    }
}
