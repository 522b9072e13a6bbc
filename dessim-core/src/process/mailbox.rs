//! What other processes leave for a process. Most never get a mailbox, and pay nothing.

use std::cell::RefCell;
use std::collections::HashMap;

use slab::Slab;

use crate::kernel::{self, Kernel, ProcessId, Site, Waiter, fail};
use crate::stats::{Part, Registry, Wait};

#[derive(Default)]
pub(super) struct Mailbox {
    /// Who awaits the process's result.
    pub joiner: Option<Waiter>,
    /// The process's own `passivate` waits, each until it is reactivated.
    pub passive: Slab<Option<Waiter>>,
}

/// The mailboxes of the processes that have not ended.
#[derive(Default)]
pub(super) struct Mail(RefCell<HashMap<ProcessId, Mailbox>>);

impl Mail {
    /// Calls `f` with the process's mailbox, unless the process has ended.
    pub fn open<R>(
        kernel: &Kernel,
        process: ProcessId,
        f: impl FnOnce(&mut Mailbox) -> R,
    ) -> Option<R> {
        let mail = Registry::singleton::<Self>(kernel);
        kernel
            .watch(process, Self::close)
            .then(|| f(mail.0.borrow_mut().entry(process).or_default()))
    }

    /// For the destructor of a wait.
    #[cold]
    pub fn tidy<R>(process: ProcessId, f: impl FnOnce(&mut Mailbox) -> R) {
        kernel::with_owner(process.sim, |kernel| Self::open(kernel, process, f));
    }

    fn close(kernel: &Kernel, process: ProcessId) {
        let mailbox = Registry::singleton::<Self>(kernel).0.borrow_mut().remove(&process);
        if let Some(joiner) = mailbox.and_then(|mailbox| mailbox.joiner) {
            joiner.wake(kernel);
        }
    }
}

impl Part for Mail {
    fn waits(&self, kernel: &Kernel, waits: &mut Vec<Wait>) {
        for (&process, mailbox) in self.0.borrow().iter() {
            if let Some(joiner) = &mailbox.joiner {
                let name = kernel.type_name(process).map(kernel::short_name).unwrap_or_default();
                waits.push(Wait::new(joiner, format!("the end of {name}").into()));
            }
            let sleepers = mailbox.passive.iter().filter_map(|(_, sleeper)| sleeper.as_ref());
            waits.extend(sleepers.map(|sleeper| Wait::new(sleeper, "`reactivate`".into())));
        }
    }
}

/// Calls `f` with the kernel of `process`, which has to be the ambient one.
#[track_caller]
pub(super) fn reach<R>(process: ProcessId, site: Site, f: impl FnOnce(&Kernel) -> R) -> R {
    kernel::with(|kernel| {
        if kernel.id != process.sim {
            fail(
                site,
                "this process belongs to another simulation, and can be reached only from there",
            );
        }
        f(kernel)
    })
}
