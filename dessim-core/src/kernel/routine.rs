//! Routines whose one notice can be moved before it runs.

use super::table::{LIVE, ROUTINE, UNSTARTED};
use super::{Kernel, Priority, ProcessId, Site, Slot};

impl Kernel {
    /// As `schedule`, but named after the type `N`. At an infinite time it has no notice.
    pub fn schedule_as<N, F: Future<Output = ()> + 'static>(
        &self,
        routine: F,
        due: f64,
        site: Site,
    ) -> ProcessId {
        let (slot, _) = self.create::<N, F>(routine, LIVE | ROUTINE, site);
        if due < f64::INFINITY {
            self.file_timer(slot, due, Priority::NORMAL);
        }
        self.id_of(slot)
    }

    pub fn is_routine(&self, process: ProcessId) -> bool {
        self.live(process).is_some_and(|slot| slot.flags() & ROUTINE != 0)
    }

    fn unstarted(&self, routine: ProcessId) -> Option<Slot> {
        self.live(routine).filter(|slot| slot.flags() & UNSTARTED != 0)
    }

    /// Has the routine neither begun nor been cancelled?
    pub fn is_unstarted(&self, routine: ProcessId) -> bool {
        self.unstarted(routine).is_some()
    }

    /// Replaces the notice of a routine that has not begun. Observers are told only if it `moves`.
    pub fn refile(&self, routine: ProcessId, due: f64, priority: Priority, moves: bool) {
        let Some(slot) = self.unstarted(routine) else { return };
        if moves && self.is_observed() {
            self.publish_cancellation(slot);
        }
        self.cancel_notice(&slot.timer);
        if due < f64::INFINITY {
            slot.timer.set(self.calendar(|calendar| calendar.push(due, priority, slot)));
            if moves && self.is_observed() {
                self.publish_timer(slot, due);
            }
        }
    }
}
