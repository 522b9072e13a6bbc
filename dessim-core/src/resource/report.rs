//! A resource's statistics and warnings.

use super::claim::Stage;
use super::state::{Named, State};
use super::usage::NearMiss;
use crate::Stop;
use crate::kernel::{Kernel, line};
use crate::stats::{Cause, Kind, OpenWait, Part, Report, Statistic};

/// A process that has made this many requests with nobody beside it is taken for a generator.
const MANY_REQUESTS: u64 = 10;

/// The statistic `name`, which is `part` of `whole`.
fn ratio(name: String, part: f64, whole: f64) -> Statistic {
    Statistic {
        weight: whole,
        ..Statistic::new(name, Kind::Ratio, (whole > 0.0).then(|| part / whole))
    }
}

impl Part for Named {
    fn report(&self, kernel: &Kernel, report: &mut Report) {
        let name = |suffix: &str| format!("{}.{suffix}", self.name);
        let (state, now) = (self.state.borrow(), kernel.now());
        let usage = state.usage_until(now);
        state.line.report(name("wait"), now, |claim| claim.stage == Stage::Waiting, report);
        report.add(Statistic::level(name("queue"), usage.queue.moments()));
        report.add(Statistic::level(name("in_use"), usage.busy.moments()));
        let busy = usage.busy.moments().total().max(0.0);
        report.add(ratio(name("utilization"), busy, busy + usage.idle));
        let down = usage.down.statistic(name("down"), now);
        report.add(Statistic { quiet: down.value.unwrap_or(0.0) == 0.0, ..down });
        report.add(Statistic::count(name("abandoned"), state.line.abandoned));
        report.add(Statistic::count(name("balked"), usage.balked));
        report.add(Statistic::count(name("preempted"), usage.preempted));
        report.add(Statistic::count(name("waiting"), state.queue_len().into()));
        if state.is_preemptive || !state.has_overtime || state.has_ever_failed {
            let suspended = usage.suspended.statistic(name("suspended"), report);
            report.add_unless_taken(
                kernel,
                Statistic { quiet: suspended.weight == 0.0, ..suspended },
            );
        }
        if let Some(shares) = &usage.shares {
            let totals = shares.map(|level| level.until(now).total().max(0.0));
            for (share, total) in ["working", "blocked", "down", "idle"].into_iter().zip(totals) {
                report.add_unless_taken(
                    kernel,
                    ratio(name(&format!("share.{share}")), total, totals.iter().sum()),
                );
            }
        }
        if let Some(crew) = state.units.as_ref().filter(|units| units.is_crew) {
            for (number, (busy, idle)) in crew.busy_and_idle(now).enumerate() {
                report.add_unless_taken(
                    kernel,
                    ratio(name(&format!("{number}.utilization")), busy, busy + idle),
                );
            }
        }
        let warnings = [
            self.grants_dropped_at_once(&state),
            self.line_blocked(&state, report),
            self.only_one_process(&state, kernel),
            self.moved_grant(&state),
            self.near_miss(&state),
        ];
        warnings.into_iter().flatten().for_each(|warning| report.warn(warning));
    }

    fn waits(&self, _: &Kernel, waits: &mut Vec<OpenWait>) {
        let (before, state) = (waits.len(), self.state.borrow());
        state.line.list(format!("`{}`", self.name), waits);
        waits[before..].iter_mut().for_each(|wait| wait.cause = Cause::Units);
        for &id in state.stopped.iter().filter(|&&id| state.claim(id).is_suspended()) {
            waits.push(OpenWait::new(
                &state.line[id].waiter,
                format!("`{}` to work again", self.name).into(),
            ));
        }
    }

    fn reset(&self, kernel: &Kernel) {
        let state = &mut *self.state.borrow_mut();
        state.usage.reset(kernel.now());
        state.units.iter_mut().for_each(|units| units.reset_statistics(kernel.now()));
        state.line.reset();
    }
}

/// The warnings, each `None` if there is no cause for it.
impl Named {
    fn grants_dropped_at_once(&self, state: &State) -> Option<String> {
        let was_never_busy = !state.symptoms.any_grant_was_kept && state.in_use == 0;
        let site = state.symptoms.dropped_at_once.filter(|_| was_never_busy)?;
        Some(format!(
            "every grant of `{}` was dropped at once, as at {}, so it was never busy. Keep the \
             grant while it is in use: `let grant = request(..).await;`",
            self.name,
            line(site)
        ))
    }

    fn line_blocked(&self, state: &State, report: &Report) -> Option<String> {
        // While others run, one of them may yet restore a capacity that the resource has had.
        let past = if report.stop == Some(Stop::Stalled) { 0 } else { state.plan.highest };
        let head = &state.line[state.line.first()?];
        (head.entry.units > state.peak().max(past)).then(|| {
            format!(
                "the line of `{}` is blocked by a request above its capacity: {} asks for {}, and \
                 the capacity is {}. Ask for fewer units, or raise the capacity",
                self.name,
                line(head.waiter.site),
                head.entry.units,
                state.capacity
            )
        })
    }

    /// A generator that awaits its customers, in place of activating them.
    fn only_one_process(&self, state: &State, kernel: &Kernel) -> Option<String> {
        let mut places = state.line.places();
        let (_, place) = places.next().filter(|_| places.next().is_none())?;
        // A first process that has only activated the generator, and ended, does not count.
        let is_alone = match kernel.processes_made() {
            0 | 1 => true,
            2 => {
                place.waiter.process.number > 1
                    && kernel.processes().all(|p| p == place.waiter.process)
            }
            _ => false,
        };
        let has_waited = state.line.waits.moments().max().is_some_and(|longest| longest > 0.0);
        (is_alone && place.asked >= MANY_REQUESTS && !has_waited).then(|| {
            format!(
                "the model's only process asked for `{}` again and again, at {}, so nobody could \
                 ever have waited for it. If that process makes the customers, start each with \
                 `activate(customer(..))`, and not with `customer(..).await`",
                self.name,
                line(place.waiter.site)
            )
        })
    }

    fn moved_grant(&self, state: &State) -> Option<String> {
        Some(format!(
            "a grant of `{}` from {} was moved to another process, which was not told when its units \
             were taken or broke down, and may have worked on. Call `grant.adopt()` in the process \
             that takes it over",
            self.name,
            line(state.symptoms.moved_grant?)
        ))
    }

    fn near_miss(&self, state: &State) -> Option<String> {
        let (what, at, side, shift_ends) = match state.symptoms.near_miss? {
            NearMiss::Began { at, shift_ends } => ("began", at, "before", shift_ends),
            NearMiss::Ends { at, shift_ends } => {
                ("was paused though it would have ended", at, "after", shift_ends)
            }
        };
        Some(format!(
            "a job on `{}` {what} at {at}, a rounding error {side} its shift ended at {shift_ends}. \
             Choose a unit of time that makes the times whole numbers, such as minutes for hours",
            self.name
        ))
    }
}
