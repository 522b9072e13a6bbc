//! What Time Warp remembers of one logical process, so that it can go back.

use std::collections::VecDeque;

use smallvec::SmallVec;

use crate::Message;
use crate::commit::CommitLog;
use crate::digest::Digest;
use crate::event::{Event, Key};
use crate::node::State;
use crate::process::Effects;
use crate::settings::RunSetup;

/// The state is saved before every this many events. Going back to another one means restoring
/// the last copy, and coasting forward: executing again, but sending nothing.
const SAVE_EVERY: usize = 8;

/// An event that has been executed.
pub(super) struct ExecutedEvent<M: 'static> {
    pub event: Event<M>,
    pub sent: SmallVec<[Event<M>; 1]>,
    printed: Vec<String>,
    /// The state before the event, if it was saved. The oldest event that is kept always has one.
    saved: Option<Box<State<M>>>,
}

pub(super) struct History<M: 'static> {
    pub number: u32,
    pub state: State<M>,
    pub digest: Digest,
    done: VecDeque<ExecutedEvent<M>>,
    /// How many of `done` are committed, and kept only for coasting.
    committed: usize,
}

impl<M: Message> History<M> {
    pub fn new(number: u32, state: State<M>) -> Self {
        Self { number, state, digest: Digest::default(), done: VecDeque::new(), committed: 0 }
    }

    /// The bits of the time of its last event.
    pub fn latest(&self) -> u64 {
        self.done.back().map_or(0, |done| done.event.key.time)
    }

    pub fn has_uncommitted(&self) -> bool {
        self.committed < self.done.len()
    }

    /// Executes an event and returns its record, to which the caller adds the messages in
    /// `effects`.
    pub fn execute(
        &mut self,
        setup: &RunSetup,
        event: Event<M>,
        effects: &mut Effects<M>,
    ) -> &mut ExecutedEvent<M> {
        let is_due = !self.done.iter().rev().take(SAVE_EVERY - 1).any(|done| done.saved.is_some());
        let saved = is_due.then(|| Box::new(self.state.copy()));
        self.state.execute(setup, event.clone(), effects);
        let printed = std::mem::take(&mut effects.printed);
        self.done.push_back_mut(ExecutedEvent { event, sent: SmallVec::new(), printed, saved })
    }

    /// Undoes the events from `key` on, and returns them.
    #[inline]
    pub fn roll_back(&mut self, setup: &RunSetup, key: Key) -> Vec<ExecutedEvent<M>> {
        if self.done.back().is_none_or(|last| last.event.key < key) {
            return Vec::new();
        }
        let first = self.done.partition_point(|done| done.event.key < key);
        assert!(first >= self.committed, "a message has arrived from before the GVT");
        let (from, saved) = self.last_saved(first);
        self.state = saved.copy();
        let mut ignored = Effects::default();
        for done in self.done.range(from..first) {
            self.state.execute(setup, done.event.clone(), &mut ignored);
        }
        self.done.drain(first..).collect()
    }

    /// Returns the last state saved at or before the event at `place`, and where it was saved.
    fn last_saved(&self, place: usize) -> (usize, &State<M>) {
        let saved =
            (0..=place).rev().find_map(|place| Some((place, self.done[place].saved.as_deref()?)));
        saved.expect("the oldest event has a copy")
    }

    /// Commits the events before `gvt`, and returns their number. It also does fossil collection,
    /// which frees the records that no rollback can need.
    pub fn commit(&mut self, gvt: Key, log: &mut CommitLog) -> usize {
        let before = self.committed;
        while let Some(done) = self.done.get_mut(self.committed).filter(|done| done.event.key < gvt)
        {
            log.commit(&done.event, &mut self.digest);
            log.print(done.event.key, &mut done.printed);
            self.committed += 1;
        }
        let count = self.committed - before;
        if count > 0 {
            let (fossils, _) = self.last_saved(self.committed.min(self.done.len() - 1));
            self.done.drain(..fossils);
            self.committed -= fossils;
            // Without shrinking, every history would keep the capacity of its longest burst.
            if self.done.len() <= self.done.capacity() / 4 {
                self.done.shrink_to(2 * self.done.len().max(SAVE_EVERY));
            }
        }
        count
    }
}
