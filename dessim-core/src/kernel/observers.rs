//! Passing facts to observers. While there is none, a fact costs one predictable branch.

use std::cell::{Cell, RefCell};
use std::rc::Rc;

use super::error::drop_contained;
use super::facts::{Fact, NoticeFact, Observer, Purpose, Subject};
use super::table::{REPORTS_END, UNSTARTED};
use super::{Kernel, Priority, ProcessId, Site, Slot};

pub(crate) type SharedObserver = Rc<RefCell<dyn Observer>>;

#[derive(Default)]
pub(super) struct Observers {
    list: RefCell<Vec<SharedObserver>>,
    /// True if the list is not empty. Testing this needs no borrow.
    any: Cell<bool>,
}

impl Kernel {
    pub fn add_observer(&self, observer: impl Observer + 'static) -> SharedObserver {
        let observer: SharedObserver = Rc::new(RefCell::new(observer));
        self.observers.list.borrow_mut().push(Rc::clone(&observer));
        self.observers.any.set(true);
        observer
    }

    pub fn remove_observer(&self, observer: &SharedObserver) {
        let mut list = self.observers.list.borrow_mut();
        list.retain(|other| !Rc::ptr_eq(other, observer));
        self.observers.any.set(!list.is_empty());
    }

    fn remove_finished_observers(&self) {
        let mut list = self.observers.list.borrow_mut();
        list.retain(|observer| !observer.try_borrow().is_ok_and(|one| one.has_seen_enough()));
        self.observers.any.set(!list.is_empty());
    }

    /// Drops all observers, so that they do not take the teardown for a part of the run.
    pub(super) fn drop_observers(&self) {
        self.observers.any.set(false);
        for observer in self.observers.list.take() {
            drop_contained(|| drop(observer));
        }
    }

    #[inline]
    pub fn is_observed(&self) -> bool {
        self.observers.any.get()
    }

    /// Calls `publish` if there is an observer, and keeps its code off the caller's usual path.
    #[inline]
    pub fn if_observed(&self, publish: impl FnOnce()) {
        #[cold]
        #[inline(never)]
        fn out_of_line(publish: impl FnOnce()) {
            publish();
        }
        if self.is_observed() {
            out_of_line(publish);
        }
    }

    /// Passes a fact to each observer, in the order in which they were added.
    #[cold]
    pub fn publish(&self, fact: &Fact) {
        let nth = |index| self.observers.list.borrow().get(index).cloned();
        self.enter(|| {
            for observer in (0..).map_while(nth) {
                // An observer that is borrowed has caused this fact itself.
                if let Ok(mut observer) = observer.try_borrow_mut() {
                    observer.observe(self.now(), fact);
                }
            }
        });
    }

    /// Publishes that the running process has begun to wait.
    #[cold]
    pub fn publish_wait(&self, site: Site, subject: Subject) {
        self.publish(&Fact::WaitBegins { process: self.current(), site, subject });
    }

    #[cold]
    #[inline(never)]
    pub(super) fn publish_notice_begins(&self, slot: Slot) {
        // With this flag the process ends by way of `retire`, which publishes its end. So the usual
        // end of a process needs no test for observers.
        slot.set_flags(slot.flags() | REPORTS_END);
        let notice = self.notice_fact(slot, self.now(), self.run.notice.get());
        self.publish(&Fact::NoticeBegins(notice));
        self.remove_finished_observers();
        if notice.starts {
            self.publish(&Fact::ProcessStarts(notice.process));
        }
    }

    #[cold]
    #[inline(never)]
    pub(super) fn publish_timer(&self, slot: Slot, due: f64) {
        self.publish(&Fact::TimerFiled(self.notice_fact(slot, due, slot.timer.get())));
    }

    #[cold]
    #[inline(never)]
    pub(super) fn publish_wake(&self, slot: Slot, order: u64) {
        self.publish(&Fact::WakeFiled(self.notice_fact(slot, self.now(), order)));
    }

    /// Publishes that the timer of `slot` is about to be cancelled, if it has one.
    #[cold]
    #[inline(never)]
    pub(super) fn publish_cancellation(&self, slot: Slot) {
        if let order @ 1.. = slot.timer.get() {
            self.publish(&Fact::NoticeCancelled { process: self.woken_by(slot), key: order });
        }
    }

    fn woken_by(&self, slot: Slot) -> ProcessId {
        let waiter = slot.extra_timer(|extra_timer| extra_timer.waiter.process);
        waiter.unwrap_or_else(|| self.id_of(slot))
    }

    fn notice_fact(&self, slot: Slot, time: f64, order: u64) -> NoticeFact {
        let (process, site) = (self.woken_by(slot), slot.site.get());
        let purpose = match Priority::of(order) {
            Priority::WORK => Purpose::Work,
            Priority::DEADLINE => Purpose::Deadline,
            _ => Purpose::Other,
        };
        let (starts, type_name) = (slot.flags() & UNSTARTED != 0, self.type_name(process));
        NoticeFact { time, process, site, starts, key: order, purpose, type_name }
    }

    /// Tells the notice that ran last from all others.
    pub fn last_notice(&self) -> u64 {
        self.run.notice.get()
    }

    /// The first `count` notices that are still to run.
    pub fn peek(&self, count: usize) -> Vec<NoticeFact> {
        let first = self
            .calendar(|calendar| calendar.peek(count, |entry| entry.target.expects(entry.order)));
        first
            .iter()
            .map(|entry| self.notice_fact(entry.target, entry.time(), entry.order))
            .collect()
    }

    /// The time of the next notice.
    pub fn next_time(&self) -> Option<f64> {
        self.peek(1).first().map(|notice| notice.time)
    }
}
