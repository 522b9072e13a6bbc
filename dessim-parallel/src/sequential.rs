//! The reference: one list of events, taken in order.

use std::collections::BinaryHeap;

use crate::Message;
use crate::event::{Event, Key};
use crate::network::Recipe;
use crate::node::{Nodes, World};
use crate::outcome::Summary;

pub(crate) fn run<M: Message>(world: &World, recipes: &[Recipe<M>]) -> Summary {
    let numbers = 0..recipes.len() as u32;
    let mut all = Nodes::new(recipes, numbers.clone());
    let mut pending: BinaryHeap<_> = numbers.map(Event::start).collect();
    while let Some(event) = pending.pop() {
        all.execute(world, event.to as usize, event);
        if all.fault() != Key::NEVER {
            return all.ledger.summary;
        }
        all.effects.sent.drain(..).for_each(|event| pending.push(event));
    }
    let latest = all.ledger.latest;
    all.ledger.close(world, latest, all.nodes)
}
