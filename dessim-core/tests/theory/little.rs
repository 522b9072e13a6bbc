//! Little's law as an identity: once a queue has drained, its area is the sum of the waits.

use dessim_core::prelude::*;
use proptest::{collection::vec, prelude::*};

use crate::sampling::{assert_close, seeded};

/// Whole numbers bring ties and zeros.
fn duration() -> impl Strategy<Value = f64> {
    prop_oneof![(0..4).prop_map(f64::from), 0.0..10.0]
}

proptest! {
    #![proptest_config(seeded())]

    #[test]
    fn holds_on_a_drained_queue(servers in 1..5usize, jobs in vec((duration(), duration()), 1..80)) {
        // First come, first served without a simulator: each job takes the server first free.
        let (mut free, mut arrival, mut waited, mut worked) = (vec![0.0; servers], 1.0, 0.0, 0.0);
        for (gap, work) in &jobs {
            arrival += gap;
            free.sort_by(f64::total_cmp);
            let start = free[0].max(arrival);
            (free[0], waited, worked) = (start + work, waited + (start - arrival), worked + work);
        }

        let (mut sim, count) = (Simulation::new(1), jobs.len() as f64);
        sim.activate(async move {
            let (server, inside) = (Resource::new("server", servers), Level::new("inside", 0));
            // A run of no length would have no time averages.
            hold(1).await;
            for (gap, work) in jobs {
                hold(gap).await;
                activate(async move {
                    inside.add(1);
                    serve(server, work).await;
                    inside.add(-1);
                });
            }
        });
        prop_assert_eq!(sim.run().unwrap(), Stop::Finished);

        let (report, end) = (sim.report(), sim.now());
        prop_assert_eq!(report.value("server.wait.count"), Some(count));
        for (name, expected) in [
            ("server.wait", waited / count),
            ("server.queue", count / end * report.value("server.wait").unwrap()),
            ("server.in_use", worked / end),
            ("inside", (waited + worked) / end),
        ] {
            assert_close(&report, name, expected, 1e-12 * expected);
        }
    }
}
