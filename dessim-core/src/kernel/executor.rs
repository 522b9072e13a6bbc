//! The executor: take the first notice, set the clock to its time, poll its process, and again.

use std::cell::{Cell, RefCell};
use std::fmt;
use std::task::{Context, Poll};

use super::storage::Body;
use super::table::{BUSY, DOOMED, LIVE};
use super::timer::Alarm;
use super::{Agenda, Error, Kernel, ProcessId, Site, Target, fail, line, waker};

/// The state of the loop.
pub(super) struct Run {
    /// Is the loop on the stack, ready to catch a fault?
    pub active: Cell<bool>,
    pub fault: RefCell<Option<Error>>,
    /// Tells the loop to look up before the next notice, so that it tests one flag, not many.
    attention: Cell<bool>,
    stop_requested: Cell<bool>,
    /// While an alarm calls a foreign waker: the process that the call has reached so far.
    ringing: Cell<Option<Option<u32>>>,
    chain_limit: Cell<u32>,
    spin_limit: Cell<u64>,
    /// Waits met at once since this notice began.
    spins: Cell<u64>,
}

impl Default for Run {
    fn default() -> Self {
        Self {
            active: Cell::new(false),
            fault: RefCell::new(None),
            attention: Cell::new(false),
            stop_requested: Cell::new(false),
            ringing: Cell::new(None),
            chain_limit: Cell::new(1_000_000),
            spin_limit: Cell::new(10_000_000),
            spins: Cell::new(0),
        }
    }
}

/// An event notice: at a time, a process resumes at a line of the model.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Notice {
    /// When it runs.
    pub time: f64,
    /// The process, as in `unit #3`.
    pub process: String,
    /// The wait at which the process resumes, or where it was activated, as `file:line`.
    pub line: String,
}

impl fmt::Display for Notice {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{:>10.4}  {}  {}", self.time, self.process, self.line)
    }
}

/// A process whose turn has come. It is marked busy until `resume` is done with it.
struct Turn {
    process: ProcessId,
    body: Body,
    chain: u32,
}

impl Kernel {
    /// Runs the notices before `limit`, and sets the clock to it if it is finite.
    /// Returns true if the model asked to stop first.
    pub fn run(&self, limit: f64, site: Site) -> Result<bool, Error> {
        self.catch_faults(|| {
            let limit = self.at(limit, site);
            loop {
                if self.run.attention.get() && self.attend() {
                    return true;
                }
                match self.next_turn(limit) {
                    Some(Some(turn)) => self.resume(turn),
                    Some(None) => {}
                    None => break,
                }
            }
            if limit < f64::INFINITY {
                self.agenda.borrow_mut().calendar.advance(limit);
                self.now.set(limit);
            }
            false
        })
    }

    /// Runs one notice, unless there is none or the model has asked to stop.
    pub fn step(&self) -> Result<Option<Notice>, Error> {
        self.catch_faults(|| {
            while !self.attend() {
                if let Some(turn) = self.next_turn(f64::INFINITY)? {
                    let (time, process) = (self.now(), self.label(turn.process));
                    let notice = Notice { time, process, line: line(self.site(turn.process)) };
                    self.resume(turn);
                    return Some(notice);
                }
            }
            None
        })
    }

    /// Sees to what called for attention. Returns true if the run is to stop.
    #[cold]
    fn attend(&self) -> bool {
        self.run.attention.set(false);
        self.run.stop_requested.take()
    }

    /// Takes the next notice and sets the clock. An alarm may turn out to wake no process.
    #[inline(always)]
    fn next_turn(&self, limit: f64) -> Option<Option<Turn>> {
        let mut borrow = self.agenda.borrow_mut();
        let Agenda { calendar, processes, alarms, cancelled } = &mut *borrow;
        let entry = calendar.pop(
            limit,
            #[inline(always)]
            |entry| {
                let expected = entry.target.expects(entry.order, processes, alarms);
                if !expected {
                    *cancelled -= 1;
                }
                expected
            },
        )?;
        self.now.set(entry.time());
        let index = entry.target.index();
        match entry.target.kind() {
            Target::WAKE => processes.slots[index].wake = 0,
            Target::TIMER => processes.slots[index].timer = 0,
            _ => {
                let alarm = alarms.remove(index);
                drop(borrow);
                let index = self.ring(alarm);
                return Some(
                    index.map(|index| self.turn(&mut self.agenda.borrow_mut(), index, entry.chain)),
                );
            }
        }
        Some(Some(self.turn(&mut borrow, index, entry.chain)))
    }

    #[inline(always)]
    fn turn(&self, agenda: &mut Agenda, index: usize, chain: u32) -> Turn {
        // This poll also serves whatever else has woken the process.
        agenda.cancel_wake(index);
        let slot = &mut agenda.processes.slots[index];
        debug_assert_eq!(slot.flags & (LIVE | BUSY), LIVE);
        slot.flags |= BUSY;
        let process = ProcessId { number: slot.number, sim: self.id, index: index as u32 };
        Turn { process, body: slot.body, chain }
    }

    /// Finds the process that an alarm wakes. It runs in the alarm's own turn, so that the order
    /// of a model's notices is the same with and without combinators.
    #[inline(never)]
    fn ring(&self, Alarm { waiter, .. }: Alarm) -> Option<usize> {
        self.set_site(waiter.process, waiter.site);
        let Some(waker) = waiter.foreign else {
            let live = self.agenda.borrow_mut().processes.live(waiter.process).is_some();
            return live.then_some(waiter.process.index as usize);
        };
        self.run.ringing.set(Some(None));
        waker.wake();
        let index = self.run.ringing.take()?? as usize;
        (self.agenda.borrow().processes.slots[index].flags & LIVE != 0).then_some(index)
    }

    /// What a process's `Waker` does.
    pub(super) fn wake_from_outside(&self, index: u32) {
        let mut agenda = self.agenda.borrow_mut();
        if agenda.processes.slots[index as usize].flags & LIVE != 0 {
            match self.run.ringing.get() {
                Some(None) => self.run.ringing.set(Some(Some(index))),
                _ => agenda.wake(index),
            }
        }
    }

    #[inline(always)]
    fn resume(&self, Turn { process, body, chain }: Turn) {
        self.current.set(process);
        self.run.spins.set(0);
        if chain >= self.run.chain_limit.get() {
            self.standstill(
                self.site(process),
                chain.into(),
                "notices have followed from one another",
            );
        }
        let waker = std::mem::ManuallyDrop::new(waker::waker(process));
        // SAFETY: only live processes have notices, and `BUSY` keeps all others from the body.
        match unsafe { body.poll(&mut Context::from_waker(&waker)) } {
            Poll::Ready(()) => self.finish(process),
            Poll::Pending => {
                let mut agenda = self.agenda.borrow_mut();
                let flags = &mut agenda.processes.slots[process.index as usize].flags;
                *flags &= !BUSY;
                if *flags & DOOMED != 0 {
                    drop(agenda);
                    self.retire(process);
                }
            }
        }
        self.current.set(ProcessId::NOBODY);
    }

    pub(super) fn site(&self, process: ProcessId) -> Site {
        self.agenda.borrow().processes.slots[process.index as usize].site
    }

    /// Counts a wait that did not have to suspend, since a loop of those would never end.
    #[inline]
    pub fn met_at_once(&self, site: Site) {
        let spins = self.run.spins.get() + 1;
        self.run.spins.set(spins);
        if spins >= self.run.spin_limit.get() {
            self.standstill(site, spins, "waits in a row have been met at once");
        }
    }

    #[cold]
    fn standstill(&self, site: Site, count: u64, what: &str) -> ! {
        fail(
            site,
            format!(
                "time stands still: {count} {what} in this instant. Give the loop a `hold` of more \
                 than 0, or if this is meant, raise `Simulation::standstill_limits`"
            ),
        )
    }

    pub fn set_standstill_limits(&self, notices: u32, waits: u64) {
        self.run.chain_limit.set(notices);
        self.run.spin_limit.set(waits);
    }

    pub fn request_stop(&self) {
        self.run.stop_requested.set(true);
        self.run.attention.set(true);
    }
}
