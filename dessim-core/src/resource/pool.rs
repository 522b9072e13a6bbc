//! A resource's books: who holds its units, and who is next.

use std::cell::RefCell;

use super::line::{Id, Line};
use crate::kernel::{Kernel, Site, Waiter, line};
use crate::stats::{Kind, Part, Report, Statistic, TimeWeighted, Wait};

pub(super) struct Shared {
    pub name: String,
    pub pool: RefCell<Pool>,
}

pub(super) struct Pool {
    pub capacity: usize,
    pub in_use: usize,
    /// The places of waiters and holders, each with the time of its grant.
    pub line: Line<f64>,
    queue: TimeWeighted,
    busy: TimeWeighted,
    /// Where a grant was dropped in the instant that gave it, until one is kept or released.
    dropped: Option<Site>,
    kept: bool,
}

impl Pool {
    pub fn new(capacity: usize, now: f64) -> Self {
        let zero = TimeWeighted::new(0.0, now);
        Self {
            capacity,
            in_use: 0,
            line: Line::default(),
            queue: zero,
            busy: zero,
            dropped: None,
            kept: false,
        }
    }

    #[inline(always)]
    pub fn ask(&mut self, waiter: Waiter, now: f64) -> Id {
        let id = self.line.add(waiter, now, now);
        if self.in_use < self.capacity {
            self.in_use += 1;
        } else {
            self.line.join(id);
        }
        self.note(now);
        id
    }

    /// Ends a wait or a holding. Returns true if that hands a unit over.
    #[inline(always)]
    pub fn withdraw(&mut self, kernel: &Kernel, id: Id) -> bool {
        match self.line[id].is_waiting() {
            true => self.line.leave(id),
            false => self.in_use -= 1,
        }
        self.line.remove(id);
        let next = self.line.first().filter(|_| self.in_use < self.capacity);
        if let Some(next) = next {
            self.line.leave(next);
            self.in_use += 1;
            self.line[next].want = kernel.now();
            self.line[next].waiter.wake(kernel);
        }
        self.note(kernel.now());
        next.is_some()
    }

    #[inline(always)]
    pub fn give_back(&mut self, kernel: &Kernel, id: Id, released: bool) -> bool {
        if released || self.line[id].want < kernel.now() {
            self.kept = true;
        } else {
            self.dropped = Some(self.line[id].waiter.site);
        }
        self.withdraw(kernel, id)
    }

    #[inline(always)]
    fn note(&mut self, now: f64) {
        self.queue.set(self.line.len().into(), now);
        self.busy.set(self.in_use as i64 as f64, now);
    }
}

impl Part for Shared {
    fn report(&self, kernel: &Kernel, report: &mut Report) {
        let (name, pool, now) = (&self.name, self.pool.borrow(), kernel.now());
        pool.line.report(format!("{name}.wait"), now, report);
        report.add(pool.queue.statistic(format!("{name}.queue"), now));
        report.add(pool.busy.statistic(format!("{name}.in_use"), now));
        let busy = pool.busy.until(now);
        let offered = pool.capacity as f64 * busy.weight;
        let utilization = (offered > 0.0).then(|| busy.total() / offered);
        report.add(Statistic::new(format!("{name}.utilization"), Kind::Ratio, utilization));
        report.add(Statistic::count(format!("{name}.abandoned"), pool.line.abandoned));
        report.add(Statistic::count(format!("{name}.waiting"), pool.line.len().into()));
        if let Some(site) = pool.dropped.filter(|_| !pool.kept && pool.in_use == 0) {
            report.warn(format!(
                "every grant of `{name}` was dropped at once, as at {}, so it was never busy. Keep \
                 the grant while it is in use: `let grant = request(..).await;`",
                line(site)
            ));
        }
    }

    fn waits(&self, _: &Kernel, waits: &mut Vec<Wait>) {
        self.pool.borrow().line.list(format!("`{}`", self.name), waits);
    }

    fn reset(&self, kernel: &Kernel) {
        let mut pool = self.pool.borrow_mut();
        pool.line.reset();
        pool.queue.reset(kernel.now());
        pool.busy.reset(kernel.now());
    }
}
