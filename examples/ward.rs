//! A ward in which patients give up if the doctor keeps them waiting. It is small enough to follow
//! with `--trace` and `--lowered`.

use dessim::prelude::*;

#[derive(Clone, Copy)]
struct Ward {
    nurse: Resource,
    doctor: Resource,
    triage: Random,
    consult: Random,
    left: Counter,
    stay: Tally,
}

// ANCHOR: patient
#[process]
async fn patient(w: Ward) {
    let came = now();
    let nurse = request(w.nurse).await;
    hold(w.triage.draw()).await;
    release(nurse).await;
    if let Some(doctor) = request(w.doctor).within(4).await {
        hold(w.consult.draw()).await;
        release(doctor).await;
        w.stay.record(now() - came);
    } else {
        w.left.increment();
    }
}
// ANCHOR_END: patient

#[process]
async fn door() {
    let w = Ward {
        nurse: Resource::new("nurse", 1),
        doctor: Resource::new("doctor", 1),
        triage: Random::new("triage", Dist::uniform(1.0, 3.0)),
        consult: Random::new("consult", Dist::uniform(3.0, 7.0)),
        left: Counter::new("left"),
        stay: Tally::new("stay"),
    };
    let gap = Random::new("gap", Dist::exponential_mean(3.0));
    loop {
        hold(gap.draw()).await;
        activate(patient(w));
    }
}

fn main() -> std::process::ExitCode {
    Experiment::new(door).until(500).main()
}

#[test]
fn output() {
    insta::assert_snapshot!(Experiment::new(door).until(500).run().unwrap());
}

#[test]
fn those_who_give_up_are_told_and_counted_in_one_routine() {
    let mut sim = Simulation::new(1);
    sim.record_lowering();
    sim.activate(door());
    let notices = std::iter::from_fn(|| sim.step().unwrap().filter(|notice| notice.time < 500.0));
    let notices: Vec<_> = notices.map(|notice| notice.to_string()).collect();
    let gives_up = |notice: &String| notice.contains("gives up on `doctor`");
    let reneges: Vec<_> = notices.iter().filter(|notice| gives_up(notice)).collect();
    assert_eq!(Some(reneges.len() as f64), sim.report().value("left"));
    assert!(reneges.iter().all(|notice| notice.contains("[patient.5]")));
    let first = notices.iter().position(gives_up).unwrap();
    insta::assert_snapshot!("trace", notices[first - 4..=first].join("\n"));
    insta::assert_snapshot!("routines", sim.lowering());
}
