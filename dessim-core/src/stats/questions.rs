//! What a study wants to know of its runs beyond the usual, which must be said before they start.

use std::ops::Range;

use super::metric::Measure;

/// The questions of a study. Those that are not asked cost a run nothing.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Questions {
    /// The shares that every tally and level is to report: [`Measure::Within`] or `Above`.
    pub shares: Vec<Measure>,
    /// The periods by which every statistic is also kept.
    pub periods: Option<Periods>,
    /// Levels are to keep their distributions, as tallies always do.
    pub level_distributions: bool,
    /// So is each period, for its percentiles.
    pub period_distributions: bool,
}

/// Equal stretches of time from 0 on, which may be folded over a cycle such as a day.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct Periods {
    /// How long each is.
    pub length: f64,
    /// How many make a cycle.
    pub in_cycle: Option<u32>,
}

impl Periods {
    /// A statistic is kept for no more periods than this.
    pub const MOST: u32 = 1_000;

    /// How many whole periods lie before `time`.
    fn before(self, time: f64) -> f64 {
        let count = (time / self.length).floor();
        // The division may round to the other side of an edge.
        count + f64::from((count + 1.0) * self.length <= time)
            - f64::from(count * self.length > time)
    }

    fn fold(self, count: f64) -> Option<u32> {
        let period = self.in_cycle.map_or(count, |in_cycle| count % f64::from(in_cycle));
        (period < f64::from(Self::MOST)).then_some(period as u32)
    }

    /// The period in which `time` lies.
    pub(super) fn at(self, time: f64) -> Option<u32> {
        self.fold(self.before(time))
    }

    /// Hands `take` each period that a stretch of time overlaps, with for how long and how often.
    /// A period of a cycle may come up to three times.
    pub(super) fn split(
        self,
        Range { start, end }: Range<f64>,
        mut take: impl FnMut(u32, f64, f64),
    ) {
        let (mut count, mut from) = (self.before(start), start);
        for _ in 0..=2 * Self::MOST {
            let to = end.min((count + 1.0) * self.length);
            let Some(period) = self.fold(count).filter(|_| from < end) else { return };
            take(period, to - from, 1.0);
            (count, from) = (count + 1.0, to);
            // Whole cycles are taken at once, however many they are.
            if let Some(in_cycle) = self.in_cycle.filter(|_| from < end)
                && let cycles @ 1.0.. = ((self.before(end) - count) / f64::from(in_cycle)).floor()
            {
                (0..in_cycle).for_each(|period| take(period, cycles * self.length, cycles));
                count += cycles * f64::from(in_cycle);
                from = count * self.length;
            }
        }
    }

    /// When a period begins and ends, within its cycle if there is one.
    pub fn span_of(self, period: u32) -> Range<f64> {
        f64::from(period) * self.length..f64::from(period + 1) * self.length
    }
}

#[test]
fn a_stretch_is_split_over_the_periods_of_a_cycle() {
    let (periods, mut found) = (Periods { length: 2.0, in_cycle: Some(3) }, [(0.0, 0.0); 3]);
    periods.split(3.0..6_000_005.5, |period, span, times| {
        found[period as usize] =
            (found[period as usize].0 + span, found[period as usize].1 + times);
    });
    assert_eq!(found, [(2e6, 1e6), (2e6 + 1.0, 1e6 + 1.0), (2e6 + 1.5, 1e6 + 1.0)]);
    assert_eq!(Periods { length: 0.1, in_cycle: None }.at(0.1 * 43.0), Some(43));
}
