//! What a process can do: let time pass, start others, sleep, and share state.

mod activate;
mod condition;
mod deadline;
mod fused;
mod hold;
mod interrupt;
mod mailbox;
mod passivate;
mod var;
mod wait;

use std::panic::Location;

pub use activate::{Cancelled, Process, activate};
pub(crate) use condition::{ConditionWait, Subscription, Watchers, reads_nothing};
pub use condition::{WaitUntil, wait_until};
pub use deadline::Within;
pub(crate) use fused::Fused;
pub use hold::{Hold, HoldUntil, hold, hold_until};
pub(crate) use interrupt::Receipt;
pub use interrupt::{Interrupt, Interruptible};
pub(crate) use mailbox::{Sender, is_any_process_awaited};
pub use passivate::{Passivate, passivate};
pub use var::Var;
pub use wait::Wait;

use crate::kernel::{self, ProcessId, fail};

/// The time on the simulation's clock.
#[inline]
#[track_caller]
pub fn now() -> f64 {
    kernel::with(|kernel| {
        kernel.clock_was_read.set(true);
        kernel.now()
    })
}

/// The process that calls this.
#[track_caller]
pub fn me() -> ProcessId {
    match kernel::with(|kernel| kernel.current()) {
        ProcessId::NOBODY => fail(Location::caller(), "`me()` works only inside a process"),
        process => process,
    }
}

/// Ends the run as soon as the caller suspends or ends. The clock stays where it is.
#[track_caller]
pub fn stop() {
    kernel::with(|kernel| kernel.request_stop());
}
