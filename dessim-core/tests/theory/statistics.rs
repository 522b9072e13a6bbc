//! The running statistics against naive ones that keep every value.

use dessim_core::prelude::*;
use proptest::{collection::vec, prelude::*};

use crate::sampling::{assert_close, mean_and_sd, seeded};

fn sample() -> impl Strategy<Value = Vec<f64>> {
    let any_size = (-1.0..1.0, -30..30).prop_map(|(x, power): (f64, _)| x * 10f64.powi(power));
    prop_oneof![
        vec(-100.0..100.0, 2..300),
        vec(-100.0..-1.0, 2..300),
        vec((-2..3).prop_map(f64::from), 2..300),
        vec(any_size, 2..300),
        // A sum of squares would lose this spread to rounding.
        vec(1e9..1e9 + 1.0, 20..300),
    ]
}

proptest! {
    #![proptest_config(seeded())]

    #[test]
    fn a_tally_sums_up_what_came_after_the_reset(before in sample(), mut values in sample()) {
        let sim = Simulation::new(1);
        sim.enter(|| {
            let x = Tally::new("x");
            before.iter().for_each(|&value| x.record(value));
            reset_statistics();
            values.iter().for_each(|&value| x.record(value));
        });
        let (report, (mean, sd), n) = (sim.report(), mean_and_sd(&values), values.len());
        values.sort_by(f64::total_cmp);
        assert_close(&report, "x", mean, 1e-13 * (mean.abs() + sd));
        assert_close(&report, "x.sd", sd, 1e-5 * sd);
        for (name, exact) in [("x.count", n as f64), ("x.min", values[0]), ("x.max", values[n - 1])] {
            assert_close(&report, name, exact, 0.0);
        }
        for percent in [50, 90, 99] {
            let exact = values[(n * percent).div_ceil(100) - 1];
            assert_close(&report, &format!("x.p{percent}"), exact, 0.01 * exact.abs());
        }
    }

    #[test]
    fn levels_and_counters_match_a_reading_at_every_tick(
        steps in vec((-50..50, 0..5usize), 1..60),
        offset in prop_oneof![Just(0.0), Just(1e9)],
        reset in 0..100usize,
    ) {
        let (mut ticks, mut changes) = (Vec::new(), Vec::new());
        for &(value, length) in &steps {
            changes.push((ticks.len(), f64::from(value)));
            ticks.extend(vec![offset + f64::from(value); length]);
        }
        // The last value is still held when the report is read.
        ticks.push(offset + changes[changes.len() - 1].1);
        let (end, reset) = (ticks.len(), reset % ticks.len());

        let mut sim = Simulation::new(1);
        sim.activate(async move {
            let (x, c) = (Level::new("x", 1000), Counter::new("c"));
            for (value, length) in steps {
                x.set(offset + f64::from(value));
                c.add(value);
                hold(length).await;
            }
        });
        sim.run_until(reset).unwrap();
        sim.enter(reset_statistics);
        sim.run_until(end).unwrap();

        let (report, ticks, span) = (sim.report(), &ticks[reset..], (end - reset) as f64);
        let mean = ticks.iter().sum::<f64>() / span;
        let sd = (ticks.iter().map(|value| (value - mean).powi(2)).sum::<f64>() / span).sqrt();
        assert_close(&report, "x", mean, 1e-13 * (offset + 50.0));
        assert_close(&report, "x.sd", sd, 1e-6 * sd);
        assert_close(&report, "x.min", ticks.iter().copied().fold(f64::MAX, f64::min), 0.0);
        assert_close(&report, "x.max", ticks.iter().copied().fold(f64::MIN, f64::max), 0.0);
        let total = changes.iter().filter(|(at, _)| *at >= reset).map(|(_, amount)| amount).sum();
        assert_close(&report, "c", total, 0.0);
        assert_close(&report, "c.rate", total / span, 0.0);
    }

    #[test]
    fn a_value_on_an_edge_belongs_to_the_bin_above(
        low in -3..3i32,
        width in 1..4i32,
        tenths in vec(-40..70i32, 1..200),
    ) {
        let (sim, high) = (Simulation::new(1), low + width);
        sim.enter(|| {
            let h = Histogram::new("h", low, high, 10 * width as usize);
            [low - 1, low, high].into_iter().for_each(|value| h.record(value));
            reset_statistics();
            tenths.iter().for_each(|&tenth| h.record(f64::from(tenth) / 10.0));
        });
        let count = |from, to| tenths.iter().filter(|&tenth| (from..to).contains(tenth)).count() as u64;
        let report = sim.report();
        let bins = report.histogram("h").unwrap();
        let counts: Vec<_> = (10 * low..10 * high).map(|tenth| count(tenth, tenth + 1)).collect();
        prop_assert_eq!(&bins.counts, &counts);
        prop_assert_eq!(bins.underflow, count(i32::MIN, 10 * low));
        prop_assert_eq!(bins.overflow, count(10 * high, i32::MAX));
    }
}

#[test]
fn nothing_to_average_gives_no_value() {
    let sim = Simulation::new(1);
    sim.enter(|| (Tally::new("none"), Tally::new("one").record(3), Level::new("level", 1)));
    let report = sim.report();
    for name in ["none", "none.min", "none.p50", "one.sd", "level", "level.max", "unknown"] {
        assert_eq!(report.value(name), None, "{name}");
    }
    assert_eq!(report.value("none.count"), Some(0.0));
}
