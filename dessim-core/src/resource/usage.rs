//! A resource's statistics and warnings.

use super::pool::{Pool, Shared, State};
use crate::Stop;
use crate::kernel::{Kernel, Site, line};
use crate::stats::{Cause, Durations, Kind, OpenWait, Part, Report, Statistic, TimeWeighted};

#[derive(Clone)]
pub(super) struct Usage {
    since: f64,
    queue: Durations,
    busy: Durations,
    /// Unit-time that was on offer and not used. Overtime and down time add nothing to it.
    idle: f64,
    pub down: TimeWeighted,
    pub balked: u64,
    pub preempted: u64,
    /// Where a grant was dropped in the instant that gave it, and whether any other was not.
    pub dropped: Option<Site>,
    pub kept: bool,
}

impl Usage {
    pub fn new(now: f64) -> Self {
        let (queue, busy, down) =
            (Durations::default(), Durations::default(), TimeWeighted::new(0.0, now));
        Self {
            since: now,
            queue,
            busy,
            idle: 0.0,
            down,
            balked: 0,
            preempted: 0,
            dropped: None,
            kept: false,
        }
    }

    /// Counts the time since the last change, for which these numbers have held.
    #[inline(always)]
    pub fn advance(&mut self, now: f64, waiting: u32, in_use: usize, usable: usize) {
        let span = now - std::mem::replace(&mut self.since, now);
        self.queue.add(waiting as usize, span);
        self.busy.add(in_use, span);
        if usable > in_use {
            self.idle += (usable - in_use) as f64 * span;
        }
    }
}

impl Shared {
    fn warn(&self, pool: &Pool, report: &mut Report) {
        let name = &self.name;
        if let Some(site) = pool.usage.dropped.filter(|_| !pool.usage.kept && pool.in_use == 0) {
            report.warn(format!(
                "every grant of `{name}` was dropped at once, as at {}, so it was never busy. Keep \
                 the grant while it is in use: `let grant = request(..).await;`",
                line(site)
            ));
        }
        // While others run, one of them may yet restore a capacity that the resource has had.
        let past = if report.stop == Some(Stop::Stalled) { 0 } else { pool.plan.highest };
        if let Some(head) = pool.line.first().map(|id| &pool.line[id])
            && head.want.units > pool.peak().max(past)
        {
            report.warn(format!(
                "the line of `{name}` is blocked by a request above its capacity: {} asks for {}, and \
                 the capacity is {}. Ask for fewer units, or raise the capacity",
                line(head.waiter.site),
                head.want.units,
                pool.capacity
            ));
        }
    }
}

impl Part for Shared {
    fn report(&self, kernel: &Kernel, report: &mut Report) {
        let (name, pool, now) =
            (|suffix| format!("{}.{suffix}", self.name), self.pool.borrow(), kernel.now());
        let mut usage = pool.usage.clone();
        usage.advance(now, pool.line.len(), pool.in_use, pool.usable);
        pool.line.report(name("wait"), now, |claim| claim.state == State::Waiting, report);
        report.add(Statistic::level(name("queue"), usage.queue.moments()));
        report.add(Statistic::level(name("in_use"), usage.busy.moments()));
        let busy = usage.busy.moments().total().max(0.0);
        let utilization = (busy + usage.idle > 0.0).then(|| busy / (busy + usage.idle));
        let utilization = Statistic::new(name("utilization"), Kind::Ratio, utilization);
        report.add(Statistic { weight: busy + usage.idle, ..utilization });
        let down = usage.down.statistic(name("down"), now);
        report.add(Statistic { quiet: down.value.unwrap_or(0.0) == 0.0, ..down });
        report.add(Statistic::count(name("abandoned"), pool.line.abandoned));
        report.add(Statistic::count(name("balked"), usage.balked));
        report.add(Statistic::count(name("preempted"), usage.preempted));
        report.add(Statistic::count(name("waiting"), pool.line.len().into()));
        self.warn(&pool, report);
    }

    fn waits(&self, _: &Kernel, waits: &mut Vec<OpenWait>) {
        let before = waits.len();
        self.pool.borrow().line.list(format!("`{}`", self.name), waits);
        waits[before..].iter_mut().for_each(|wait| wait.cause = Cause::Units);
    }

    fn reset(&self, kernel: &Kernel) {
        let pool = &mut *self.pool.borrow_mut();
        let Usage { mut down, dropped, kept, .. } = pool.usage;
        down.reset(kernel.now());
        pool.usage = Usage { down, dropped, kept, ..Usage::new(kernel.now()) };
        pool.line.reset();
    }
}
