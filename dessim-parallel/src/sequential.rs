//! The reference: one list of events, taken in order.

use std::collections::BinaryHeap;

use crate::Message;
use crate::commit::CommittingNodes;
use crate::event::{Event, Key};
use crate::network::Definition;
use crate::outcome::WorkerSummary;
use crate::settings::RunSetup;
use crate::trace::STOPPED;

pub(crate) fn run<M: Message>(setup: &RunSetup, definitions: &[Definition<M>]) -> WorkerSummary {
    let numbers = 0..definitions.len() as u32;
    let mut all = CommittingNodes::new(setup, definitions, 0, numbers.clone());
    let mut pending: BinaryHeap<_> = numbers.map(Event::start).collect();
    while let Some(event) = pending.pop() {
        all.execute(setup, event.to as usize, event);
        if all.fault() != Key::NEVER {
            return all.log.summary;
        } else if setup.is_stopped() {
            return WorkerSummary::aborted(STOPPED.into());
        }
        all.effects.sent.drain(..).for_each(|event| pending.push(event));
    }
    let latest = all.log.latest;
    all.log.close(setup, latest, all.nodes)
}
