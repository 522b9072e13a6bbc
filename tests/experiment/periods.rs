//! Measures by period, by hand and against theory.

use dessim::Results;
use dessim::prelude::*;

use crate::measures::{assert_agrees, three_patients};
use crate::program::assert_has;

tests![
    periods_by_hand,
    numbers_present_by_period_agree_with_the_closed_form,
    waits_that_the_end_cuts_off_are_mentioned,
];

fn periods_by_hand() {
    let study = || Experiment::new(three_patients).period(2).show("*,desk.wait.above(0)");
    let means = |results: &Results, name| {
        results
            .by_period(0, name)
            .iter()
            .map(|(from, _, one)| (*from, one.mean))
            .collect::<Vec<_>>()
    };
    let results = study().run().unwrap();
    // The waits of 0 and 3 begin in the first period, and that of 4 in the second.
    assert_eq!(means(&results, "desk.wait"), [(0.0, 1.5), (2.0, 4.0)]);
    assert_eq!(means(&results, "desk.wait.above(0)"), [(0.0, 0.5), (2.0, 1.0)]);
    assert_eq!(means(&results, "patient.time[a]"), [(0.0, 4.0), (2.0, 7.0)]);
    assert_eq!(
        means(&results, "desk.queue")[..4],
        [(0.0, 0.5), (2.0, 2.0), (4.0, 1.0), (6.0, 0.0)]
    );
    assert_eq!(
        means(&results, "patient.left")[1..],
        [(2.0, 0.0), (4.0, 1.0), (6.0, 1.0), (8.0, 1.0)]
    );
    let folded = study().cycle(4).until(12).run().unwrap();
    assert_eq!(means(&folded, "desk.utilization"), [(0.0, 5.0 / 6.0), (2.0, 4.0 / 6.0)]);
    let in_three_cycles =
        means(&folded, "patient.arrived").into_iter().map(|(_, mean)| (3.0 * mean) as f32);
    assert!(in_three_cycles.eq([2.0, 1.0]));
    assert_has(&study().unit("h").run().unwrap().to_string(), "\n2:00 to 4:00 ");
}

fn numbers_present_by_period_agree_with_the_closed_form() {
    const RATES: [f64; 4] = [2.0, 10.0, 0.0, 5.0];
    #[process(measured)]
    async fn guest(minutes: f64) {
        hold(minutes).await;
    }
    let model = async || {
        let stay = Random::new("stay", Dist::exponential_mean(1.0));
        let mut door = Arrivals::once("door", RATES.map(|rate| (1, rate)));
        while door.next().await {
            activate(guest(stay.draw()));
        }
    };
    let results = Experiment::new(model).until(4).terminating().period(1).replications(1_000).run();
    let periods = results.unwrap().by_period(0, "guest.present");
    assert_eq!(periods.len(), 4);
    // Within a period the mean number moves from where it was towards the rate.
    let (mut present, kept) = (0.0, (-1.0_f64).exp());
    for (rate, (_, _, interval)) in RATES.into_iter().zip(periods) {
        assert_agrees(Some(interval), rate + (present - rate) * (1.0 - kept), 0.1);
        present = rate + (present - rate) * kept;
    }
}

fn waits_that_the_end_cuts_off_are_mentioned() {
    let study = |shown| Experiment::new(three_patients).period(2).show(shown);
    let is_mentioned = |study: Experiment| {
        let results = study.run().unwrap();
        let [in_table, in_page] =
            [results.to_string(), results.html()].map(|text| text.contains("has not ended by"));
        assert_eq!(in_table, in_page);
        in_table
    };
    // The third patient waits from time 2 to time 6.
    assert!(is_mentioned(study("desk.wait").until(5)));
    assert!(is_mentioned(study("patient.time").until(5).cycle(4)));
    assert!(!is_mentioned(study("desk.wait")));
    assert!(!is_mentioned(study("desk.queue").until(5)));
    assert!(!is_mentioned(study("desk.wait").until(400).cycle(4)));
}
