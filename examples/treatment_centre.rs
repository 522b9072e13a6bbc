//! A day at an urgent care centre with two pathways. Where does one more room help most?
//!
//! It is the treatment centre of Nelson, Foundations and Methods of Stochastic Simulation, as
//! modelled in pythonhealthdatascience/stars-treat-sim (b59fcca, MIT), whose arrival rates it uses.

use dessim::prelude::*;

#[derive(Params)]
struct Plan {
    /// Patients an hour, from 6 in the morning to midnight.
    #[param(default = "2.367 2.8 8.833 10.433 14.8 26.267 31.4 18.067 16.467 \
                       12.033 11.6 28.867 18.033 11.5 5.3 4.067 2.2 2.1")]
    rates: Vec<f64>,
    /// Triage bays.
    #[param(default = 1)]
    bays: usize,
    /// Registration clerks.
    #[param(default = 1)]
    clerks: usize,
    /// Examination rooms.
    #[param(default = 3)]
    rooms: usize,
    /// Rooms in which trauma patients are stabilized.
    #[param(default = 2)]
    trauma_rooms: usize,
    /// Treatment cubicles for minor cases.
    #[param(default = 1)]
    cubicles: usize,
    /// Treatment cubicles for trauma patients.
    #[param(default = 1)]
    trauma_cubicles: usize,
    /// Mean minutes of an examination.
    #[param(default = 16)]
    exam: f64,
}

#[derive(Clone, Copy)]
struct Centre {
    triage: Station,
    registration: Station,
    examination: Station,
    treatment: Station,
    trauma: Station,
    trauma_care: Station,
    is_trauma: Random<bool>,
    needs_treatment: Random<bool>,
}

#[process(measured)]
async fn patient(c: Centre) {
    let is_trauma = c.is_trauma.draw();
    set_class(if is_trauma { "trauma" } else { "minor" });
    c.triage.visit().await;
    if is_trauma {
        c.trauma.visit().await;
        c.trauma_care.visit().await;
    } else {
        c.registration.visit().await;
        c.examination.visit().await;
        if c.needs_treatment.draw() {
            c.treatment.visit().await;
        }
    }
}

#[process]
async fn day(plan: Plan) {
    let exam = Dist::normal(plan.exam, f64::sqrt(3.0)).clamped(0.5, f64::INFINITY);
    let sd = f64::sqrt(2.0);
    let c = Centre {
        triage: Station::new("triage", plan.bays, Dist::exponential_mean(3.0)),
        registration: Station::new("registration", plan.clerks, Dist::lognormal(5.0, sd)),
        examination: Station::new("examination", plan.rooms, exam),
        treatment: Station::new("treatment", plan.cubicles, Dist::lognormal(13.3, sd)),
        trauma: Station::new("trauma", plan.trauma_rooms, Dist::exponential_mean(90.0)),
        trauma_care: Station::new("trauma_care", plan.trauma_cubicles, Dist::lognormal(30.0, 2.0)),
        is_trauma: Random::chance("is trauma", 0.12),
        needs_treatment: Random::chance("needs treatment", 0.6),
    };
    let mut door = Arrivals::repeating("door", plan.rates.iter().map(|rate| (60, rate / 60.0)));
    while door.next().await {
        activate(patient(c));
    }
}

fn experiment() -> Experiment {
    Experiment::new(day)
        .title("Treatment centre")
        .unit("min")
        .until(19 * 60)
        .terminating()
        .replications(500)
        .scenario("base", [])
        .scenario("triage+1", [("bays", 2)])
        .scenario("exam+1", [("rooms", 4)])
        .scenario("treat+1", [("cubicles", 2)])
        .scenario("swap", [("bays", 2), ("rooms", 2)])
        .scenario("short exam", [("bays", 2), ("rooms", 2), ("exam", 12)])
        .show("patient.time[*],patient.arrived,patient.left,*.wait,*.utilization")
}

fn main() -> std::process::ExitCode {
    experiment().main()
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The original's means and half-widths from 500 replications, for each scenario.
    ///
    /// Utilizations are left out, since it counts the whole of a service that is unfinished at the
    /// end. So are its counts, since its thinning lets in three patients a day too few.
    #[rustfmt::skip]
    const PUBLISHED: [(&str, [f64; 6], [f64; 6]); 8] = [
        ("triage.wait", [30.276, 1.262, 30.276, 30.276, 1.262, 1.262], [1.528, 0.068, 1.528, 1.528, 0.068, 0.068]),
        ("registration.wait", [103.521, 129.27, 103.521, 103.521, 129.27, 129.27], [2.063, 2.582, 2.063, 2.063, 2.582, 2.582]),
        ("examination.wait", [25.538, 26.29, 0.144, 25.538, 150.733, 66.018], [0.802, 0.812, 0.006, 0.802, 1.255, 1.001]),
        ("treatment.wait", [133.832, 135.54, 149.372, 2.185, 30.252, 107.651], [2.213, 2.222, 2.224, 0.086, 1.556, 2.344]),
        ("patient.time[minor]", [227.872, 225.575, 216.267, 185.765, 276.78, 238.529], [2.128, 2.134, 2.174, 2.169, 1.9, 2.072]),
        ("trauma.wait", [151.25, 171.036, 151.25, 151.25, 171.036, 171.036], [6.95, 7.385, 6.95, 6.95, 7.385, 7.385]),
        ("trauma_care.wait", [17.474, 18.11, 17.474, 17.474, 18.11, 18.11], [1.089, 1.141, 1.089, 1.089, 1.141, 1.141]),
        ("patient.time[trauma]", [290.158, 282.624, 290.158, 290.158, 282.624, 282.624], [6.783, 7.126, 6.783, 6.783, 7.126, 7.126]),
    ];

    /// The original's base scenario with its thinning corrected, from 1,000 replications.
    const CORRECTED: [(&str, f64, f64); 10] = [
        ("patient.arrived", 229.874, 0.958),
        ("triage.wait", 31.3, 1.12),
        ("registration.wait", 103.722, 1.451),
        ("examination.wait", 25.395, 0.542),
        ("treatment.wait", 134.265, 1.615),
        ("patient.time[minor]", 228.282, 1.458),
        ("trauma.wait", 153.378, 4.763),
        ("trauma_care.wait", 17.68, 0.812),
        ("patient.time[trauma]", 292.4, 4.655),
        ("patient.left", 166.031, 0.514),
    ];

    #[test]
    fn output_meets_the_published_figures_in_40_lines() {
        let results = experiment().replications(100).run().unwrap();
        let published = PUBLISHED.iter().flat_map(|&(name, means, half_widths)| {
            (0..6).map(move |scenario| (scenario, (name, means[scenario], half_widths[scenario])))
        });
        for (scenario, (name, mean, half_width)) in published.chain(CORRECTED.map(|row| (0, row))) {
            let ours = results.estimate(scenario, name).unwrap();
            // The factor makes all 58 comparisons hold together at 95% (Bonferroni).
            let allowed = 1.7 * half_width.hypot(ours.half_width.unwrap());
            assert!((ours.mean - mean).abs() <= allowed, "{name} in {scenario}: {ours:?}");
        }
        let text = results.to_string();
        assert!(text.lines().count() <= 40, "{text}");
        insta::assert_snapshot!("output", results);
    }
}
