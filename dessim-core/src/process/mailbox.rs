//! Mailboxes, which hold a process's interrupts and the waits that concern it. A mailbox is created
//! on first use, so most processes never have one.

use std::any::Any;
use std::cell::{Cell, RefCell};
use std::collections::{BTreeMap, HashMap, VecDeque};

use slab::Slab;

use crate::kernel::{self, Kernel, ProcessId, Site, Stage, Waiter, fail, line, values};
use crate::stats::{Cause, Concern, OpenWait, Part, Registry, Warnings};

#[derive(Default)]
pub(super) struct Mailbox {
    /// The waiter to wake when the process ends, if its result is awaited.
    pub joiner: Option<Waiter>,
    /// The `passivate` waits of this process. An entry becomes `None` when it is reactivated.
    pub passive: Slab<Option<Waiter>>,
    /// The interrupts that have been sent but not yet delivered, oldest first.
    pub interrupts: VecDeque<PendingInterrupt>,
    pub received: u64,
    pub listeners: Slab<Waiter>,
}

/// An interrupt that has been sent, and not yet delivered.
pub(super) struct PendingInterrupt {
    pub number: u64,
    pub sender: Sender,
    pub cause: Box<dyn Any>,
    pub cause_type: &'static str,
}

pub(crate) enum Sender {
    /// The model sent it from this line, which a warning names if it is never delivered.
    Model(Site),
    /// The library sent it, and this function is called when it is delivered.
    Library(Box<dyn FnOnce(&Kernel)>),
}

/// The mailboxes of the processes that have not ended.
#[derive(Default)]
pub(super) struct Mail {
    boxes: RefCell<HashMap<ProcessId, Mailbox>>,
    /// Counts the interrupts whose process ended before they were delivered, for each line of the
    /// model that sent any.
    lost: RefCell<BTreeMap<Site, u64>>,
    has_held_causes: Cell<bool>,
}

impl Mail {
    /// Calls `f` with the process's mailbox, unless the process has ended.
    pub fn open<R>(
        kernel: &Kernel,
        process: ProcessId,
        f: impl FnOnce(&mut Mailbox) -> R,
    ) -> Option<R> {
        let mail = Registry::singleton::<Self>(kernel);
        kernel
            .call_on_end(process, Self::close)
            .then(|| f(mail.boxes.borrow_mut().entry(process).or_default()))
    }

    /// Arranges for the causes of undelivered interrupts to be dropped when the simulation ends.
    pub fn drop_causes_at_end(kernel: &Kernel) {
        if !Registry::singleton::<Self>(kernel).has_held_causes.replace(true) {
            kernel.drop_at_end(kernel.singleton_handle::<Self>(), Stage::Contents, |mail, _| {
                let mut boxes: Vec<_> = mail.boxes.take().into_iter().collect();
                boxes.sort_by_key(|(process, _)| *process);
                values(boxes.into_iter().flat_map(|(_, mailbox)| mailbox.interrupts))
            });
        }
    }

    /// Calls `f` with the process's mailbox, if it still has one. A wait uses this to remove its
    /// entry when it is dropped.
    #[cold]
    pub fn tidy<R>(process: ProcessId, f: impl FnOnce(&mut Mailbox) -> R) {
        kernel::with_owner(process.sim, |kernel| Self::open(kernel, process, f));
    }

    fn close(kernel: &Kernel, process: ProcessId) {
        let mail = Registry::singleton::<Self>(kernel);
        let mailbox = mail.boxes.borrow_mut().remove(&process).unwrap_or_default();
        mailbox.count_undelivered(&mut mail.lost.borrow_mut());
        if let Some(joiner) = mailbox.joiner {
            joiner.wake(kernel);
        }
    }
}

/// Returns true if some process waits for the end of another.
pub(crate) fn is_any_process_awaited(kernel: &Kernel) -> bool {
    kernel.singleton::<Mail>().boxes.borrow().values().any(|mailbox| mailbox.joiner.is_some())
}

impl Mailbox {
    fn count_undelivered(&self, counts: &mut BTreeMap<Site, u64>) {
        for interrupt in &self.interrupts {
            if let Sender::Model(site) = interrupt.sender {
                *counts.entry(site).or_default() += 1;
            }
        }
    }
}

impl Part for Mail {
    fn warn(&self, _: &Kernel, warnings: &mut Warnings) {
        let (mut counts, boxes) = (self.lost.borrow().clone(), self.boxes.borrow());
        boxes
            .values()
            .filter(|mailbox| mailbox.listeners.is_empty())
            .for_each(|mailbox| mailbox.count_undelivered(&mut counts));
        for (site, count) in counts {
            warnings.add(Concern::LostInterrupts, "", format!(
                "interrupts sent at {} were never delivered ({count} in all), because their process \
                 came to no interruptible wait. Add `.interruptible()` to the wait that they should end",
                line(site)
            ));
        }
    }

    fn waits(&self, kernel: &Kernel, waits: &mut Vec<OpenWait>) {
        for (&process, mailbox) in self.boxes.borrow().iter() {
            if let Some(joiner) = &mailbox.joiner {
                let name = kernel.type_name(process).map(kernel::short_name).unwrap_or_default();
                let wait = OpenWait::new(joiner, format!("the end of {name}").into());
                waits.push(OpenWait { cause: Cause::Process(process), ..wait });
            }
            let sleepers = mailbox.passive.iter().filter_map(|(_, sleeper)| sleeper.as_ref());
            waits.extend(sleepers.map(|sleeper| OpenWait::new(sleeper, "`reactivate`".into())));
        }
    }
}

/// Calls `f` with the kernel of `process`, which must belong to the current simulation.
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
