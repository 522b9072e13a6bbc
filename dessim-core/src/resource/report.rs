//! A resource's statistics and warnings.

use super::claim::Stage;
use super::state::{Named, State};
use super::usage::NearMiss;
use crate::kernel::{Kernel, line};
use crate::stats::{
    Aspect, Cause, Concern, Label, OpenWait, Part, Reader, Statistic, Stop, Warnings,
};

/// A process that has made this many requests with nobody beside it is taken for a generator.
const MANY_REQUESTS: u64 = 10;

const SHARES: [Aspect; 4] =
    [Aspect::WorkingShare, Aspect::BlockedShare, Aspect::DownShare, Aspect::IdleShare];

impl Part for Named {
    fn read(&self, kernel: &Kernel, reader: &mut Reader) {
        let label = |aspect| Label::new(&*self.name, aspect);
        let (state, now) = (self.state.borrow(), kernel.now());
        let (usage, span) = (&state.usage, now - state.usage.since);
        reader.tally(label(Aspect::Wait), &state.line.waits);
        let levels = [state.queue_len() as usize, state.in_use, state.in_use + state.free()];
        let groups =
            |i: usize| Some(usage.groups.as_ref()?[i].with(levels[i] as f64, usage.since..now));
        reader.counted_level(label(Aspect::Queue), (&usage.queue, levels[0], span), || groups(0));
        if reader.wants_only_queues() {
            return;
        }
        let in_use = (&usage.busy, state.in_use, span);
        let in_use = reader.counted_level(label(Aspect::InUse), in_use, || groups(1));
        let (busy, idle) = (in_use.total().max(0.0), usage.idle + state.free() as f64 * span);
        reader.add(Statistic::ratio(label(Aspect::Utilization), busy, busy + idle));
        let totals =
            [1, 2].map(|i| groups(i).map_or(Vec::new(), |groups| groups.totals().collect()));
        reader.each_period(label(Aspect::Utilization), |_, label, _, _| {
            let total = |i: usize| label.period.and_then(|p| totals[i].get(p as usize).copied());
            Statistic::ratio(label, total(0).unwrap_or(0.0), total(1).unwrap_or(0.0))
        });
        reader.weighed(label(Aspect::Down), &usage.down);
        reader.count(label(Aspect::Abandoned), &state.line.abandoned);
        reader.count(label(Aspect::Balked), &usage.balked);
        reader.count(label(Aspect::Preempted), &usage.preempted);
        reader.count_now(label(Aspect::Waiting), state.queue_len().into());
        if state.is_preemptive || !state.has_overtime || state.has_ever_failed {
            reader.tally(label(Aspect::Suspended), &usage.suspended);
        }
        if let Some(shares) = &usage.shares {
            let totals = shares.map(|level| level.until(now).total().max(0.0));
            for (aspect, total) in SHARES.into_iter().zip(totals) {
                reader.add(Statistic::ratio(label(aspect), total, totals.iter().sum()));
            }
        }
        if let Some(crew) = state.units.as_ref().filter(|units| units.is_crew) {
            for (unit, (busy, idle)) in (0..).zip(crew.busy_and_idle(now)) {
                reader.add(Statistic::ratio(
                    label(Aspect::UnitUtilization(unit)),
                    busy,
                    busy + idle,
                ));
            }
        }
    }

    fn warn(&self, kernel: &Kernel, warnings: &mut Warnings) {
        let (state, wait) = (self.state.borrow(), Label::new(&*self.name, Aspect::Wait));
        state.line.warn(wait, kernel.now(), |claim| claim.stage == Stage::Waiting, warnings);
        let found = [
            (Concern::DroppedGrants, self.grants_dropped_at_once(&state)),
            (Concern::BlockedLine, self.line_blocked(&state, warnings.stop)),
            (Concern::LoneProcess, self.only_one_process(&state, kernel)),
            (Concern::MovedGrant, self.moved_grant(&state)),
            (Concern::NearMiss, self.near_miss(&state)),
        ];
        for (concern, text) in found {
            text.into_iter().for_each(|text| warnings.add(concern, &self.name, text));
        }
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
        state.usage.reset(kernel);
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

    fn line_blocked(&self, state: &State, stop: Option<Stop>) -> Option<String> {
        // While others run, one of them may yet restore a capacity that the resource has had.
        let past = if stop == Some(Stop::Stalled) { 0 } else { state.plan.highest };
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
        let has_waited = state.line.waits.all.moments().max().is_some_and(|longest| longest > 0.0);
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
