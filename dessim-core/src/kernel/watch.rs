//! Letting a layer above look at notices. While none does, it costs one predictable branch.

use super::table::UNSTARTED;
use super::{Kernel, ProcessId, Site, Slot};

/// Whom a notice is for.
#[derive(Clone, Copy)]
pub(crate) struct Turn {
    pub time: f64,
    pub process: ProcessId,
    /// Where the process resumes, or if it `starts`, where it was activated.
    pub site: Site,
    pub starts: bool,
}

pub(crate) enum Event {
    /// A notice is about to run.
    Begins(Turn),
    /// A notice has been filed for the end of a delay.
    Timed(Turn),
    /// A notice has been filed for now, to start or wake a process.
    Woken(Turn),
    /// The running process has begun to wait for this.
    Queues(Site, String),
}

pub(super) type Watcher = fn(&Kernel, Event);

impl Kernel {
    pub fn set_watcher(&self, watcher: Option<Watcher>) {
        self.watcher.set(watcher);
    }

    fn turn(&self, slot: Slot, time: f64) -> Turn {
        let process = slot.alarm(|alarm| alarm.waiter.process).unwrap_or_else(|| self.id_of(slot));
        Turn { time, process, site: slot.site.get(), starts: slot.flags() & UNSTARTED != 0 }
    }

    #[inline(always)]
    pub(super) fn tell(&self, event: fn(Turn) -> Event, slot: Slot, time: f64) {
        #[cold]
        #[inline(never)]
        fn tell(kernel: &Kernel, event: fn(Turn) -> Event, slot: Slot, time: f64) {
            kernel.watcher.get().inspect(|watcher| watcher(kernel, event(kernel.turn(slot, time))));
        }
        if self.watcher.get().is_some() {
            tell(self, event, slot, time);
        }
    }

    /// Tells the watcher what the running process has begun to wait for.
    #[inline(always)]
    pub fn tell_queues(&self, site: Site, what: impl FnOnce() -> String) {
        #[cold]
        #[inline(never)]
        fn tell(kernel: &Kernel, watcher: Watcher, site: Site, what: impl FnOnce() -> String) {
            watcher(kernel, Event::Queues(site, what()));
        }
        if let Some(watcher) = self.watcher.get() {
            tell(self, watcher, site, what);
        }
    }

    /// The first `count` notices.
    pub fn peek(&self, count: usize) -> Vec<Turn> {
        let first = self
            .calendar(|calendar| calendar.peek(count, |entry| entry.target.expects(entry.order)));
        first.iter().map(|entry| self.turn(entry.target, entry.time())).collect()
    }

    /// The time of the next notice.
    pub fn next_time(&self) -> Option<f64> {
        self.peek(1).first().map(|turn| turn.time)
    }
}
