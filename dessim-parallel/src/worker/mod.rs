//! A worker's loop: take in packets, execute some events, send packets.

mod conservative;
mod history;
mod post;
mod time_warp;

use dessim_core::__private::catch_panic;

use conservative::Conservative;
pub(crate) use post::{Mark, Post};
use time_warp::TimeWarp;

use crate::Message;
use crate::event::{Event, Key};
use crate::network::Recipe;
use crate::node::World;
use crate::outcome::Summary;
use crate::placement::Placement;
use crate::transport::Transport;

/// A worker looks at its packets after this many events, and offers a mark after `ROUND`.
const BATCH: usize = 32;
const ROUND: usize = 256;

/// What differs between the ways of keeping events in order.
trait Executive<M> {
    fn receive(&mut self, from: usize, events: Vec<Event<M>>, promise: f64, post: &mut Post<M>);

    /// Executes the next event, if it may.
    fn execute(&mut self, post: &mut Post<M>) -> bool;

    /// The keys of the earliest event that it has yet to execute, and of its earliest fault.
    fn earliest(&mut self, post: &mut Post<M>) -> (Key, Key);

    /// What to promise the worker `to`, if it is time for a packet. An idle worker sends its mail.
    fn promise(&mut self, to: usize, has_mail: bool, is_idle: bool) -> Option<f64>;

    /// Learns how a round ended: what all the marks add up to.
    fn learn(&mut self, round: Mark);

    /// The bits of the time of its last executed event. It is asked only when it has none left.
    fn latest(&self) -> u64;

    /// Its summary, with the reports of its logical processes unless the run has faulted.
    fn close(self: Box<Self>, last: Mark) -> Summary;
}

pub(crate) struct Worker<'a, M> {
    executive: Box<dyn Executive<M> + 'a>,
    /// The events executed since its last mark.
    unmarked: usize,
}

#[derive(PartialEq)]
pub(crate) enum Step {
    Busy,
    /// Nothing can happen until a packet comes.
    Waiting,
    /// This round was the last.
    Ended(Mark),
}

impl<'a, M: Message> Worker<'a, M> {
    pub fn new(
        world: &'a World,
        recipes: &[Recipe<M>],
        placement: &'a Placement,
        me: usize,
    ) -> Self {
        let executive: Box<dyn Executive<M>> = match world.run.is_optimistic() {
            true => Box::new(TimeWarp::new(world, recipes, placement, me)),
            false => Box::new(Conservative::new(world, recipes, placement, me)),
        };
        Self { executive, unmarked: 0 }
    }

    /// With `wait`, it first waits for a packet.
    pub fn step(&mut self, post: &mut Post<M>, mut wait: bool) -> Step {
        let executive = &mut *self.executive;
        while let Some((from, events, promise)) = post.receive(std::mem::take(&mut wait)) {
            executive.receive(from, events, promise, post);
        }
        // Events are missing, so that nothing can be trusted.
        if post.has_broken_down() {
            return Step::Busy;
        }
        if let Some(round) = post.end_round() {
            executive.learn(round);
            if round.is_last() {
                return Step::Ended(round);
            }
        }

        let executed = (0..BATCH).take_while(|_| executive.execute(post)).count();
        let is_idle = executed < BATCH;
        self.unmarked += executed;
        let mark = (post.may_mark() && (is_idle || self.unmarked >= ROUND)).then(|| {
            let (earliest, fault) = executive.earliest(post);
            let latest = if earliest == Key::NEVER { executive.latest() } else { 0 };
            post.mark(Mark {
                earliest,
                fault,
                latest,
                was_busy: std::mem::take(&mut self.unmarked) > 0,
            })
        });
        post.flush(mark, |to, has_mail| executive.promise(to, has_mail, is_idle));
        if is_idle && mark.is_none() { Step::Waiting } else { Step::Busy }
    }

    pub fn close(self, last: Mark) -> Summary {
        self.executive.close(last)
    }
}

/// Runs one worker to the end, and returns its summary. If it `shares`, it has those of all.
pub(crate) fn run<M: Message>(
    world: &World,
    recipes: &[Recipe<M>],
    placement: &Placement,
    transport: Box<dyn Transport<M>>,
    shares: bool,
) -> Vec<Summary> {
    let mut post = Post::new(transport);
    let summary = catch_panic(|| {
        let (mut worker, mut step) = (Worker::new(world, recipes, placement, post.me), Step::Busy);
        while !post.has_broken_down() {
            step = match worker.step(&mut post, step == Step::Waiting) {
                Step::Ended(last) => return worker.close(last),
                step => step,
            };
        }
        Summary::default()
    });
    post.part(summary.unwrap_or_else(Summary::breakdown), shares)
}
