//! Features that meet within one instant: random scripts of them all, and a test for each rule.

// The helpers of the acceptance tests name the crate `dessim`.
extern crate dessim_core as dessim;

#[path = "../../../tests/common/mod.rs"]
mod common;

mod conditions;
mod faults;
mod ledger;
mod preemption;
mod scripts;
mod shifts;
mod stores;
mod waiting;

use dessim_core::prelude::*;

/// A job that arrives at `time`, is served for `work` and notes its `name` on leaving.
fn job(name: &'static str, time: f64, resource: Resource, work: f64, priority: i32) -> ProcessId {
    common::at(time, async move {
        serve(resource, work).priority(priority).await;
        common::note(name);
    })
}
