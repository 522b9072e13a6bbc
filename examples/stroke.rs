//! An acute stroke unit and a rehabilitation ward. With how many beds is a patient rarely delayed?
//!
//! It is the model of Monks et al. (2016), as in pythonhealthdatascience/pydesrap_stroke (9bccaf7),
//! without its pooling of beds. The wards have no limit, so a run shows how many beds are wanted.

use dessim::prelude::*;

#[derive(Params)]
struct Plan {
    /// The beds of a ward, for which the chance of delay is worked out.
    #[param(default = 10)]
    #[expect(dead_code, reason = "only the derived measures read it")]
    beds: usize,
}

/// A share of one kind's patients, with the mean and the standard deviation of their stay in days.
type Group = (f64, f64, f64);

/// Each kind of patient, the days between two admissions, and its groups by where they go next.
/// The first group goes on to rehabilitation.
const ACUTE: [(&str, f64, &[Group]); 4] = [
    ("stroke", 1.2, &[(0.24, 7.4, 8.61), (0.13, 4.6, 4.8), (0.63, 7.0, 8.7)]),
    ("tia", 9.3, &[(0.01, 1.8, 2.3), (0.99, 1.8, 2.3)]),
    ("neuro", 3.6, &[(0.11, 4.0, 5.0), (0.89, 4.0, 5.0)]),
    ("other", 3.2, &[(0.05, 3.8, 5.2), (0.95, 3.8, 5.2)]),
];

/// For the same kinds, the days between two admissions from elsewhere, and the groups.
const REHAB: [(f64, &[Group]); 4] = [
    (21.8, &[(0.6, 28.4, 27.2), (0.4, 30.3, 23.1)]),
    (f64::INFINITY, &[(1.0, 18.7, 23.5)]),
    (31.7, &[(1.0, 27.6, 28.4)]),
    (28.6, &[(1.0, 16.1, 14.1)]),
];

/// Draws the number of a group, and the stream of its stays.
type Stays = Random<(usize, Random)>;

fn stays(name: String, groups: &[Group]) -> Stays {
    let stream = |i, mean, sd| Random::new(format!("{name} {i}"), Dist::lognormal(mean, sd));
    let choice = |(i, &(share, mean, sd))| ((i, stream(i, mean, sd)), share);
    Random::pick(&name, groups.iter().enumerate().map(choice))
}

#[process(measured)]
async fn rehab(stays: Stays) {
    hold(stays.draw().1.draw()).await;
}

#[process(measured)]
async fn acute(stays: Stays, rehab_stays: Stays) {
    let (group, days) = stays.draw();
    hold(days.draw()).await;
    if group == 0 {
        activate(rehab(rehab_stays));
    }
}

/// Starts a new `patient` at random times, on average `gap` days apart.
#[process]
async fn admit<P: Future<Output = ()> + 'static>(name: String, gap: f64, patient: impl Fn() -> P) {
    let factor = Random::new(name, Dist::exponential_mean(1.0));
    loop {
        hold(gap * factor.draw()).await;
        activate(patient());
    }
}

#[process]
async fn pathway(_: Plan) {
    for ((kind, gap, groups), (rehab_gap, rehab_groups)) in ACUTE.into_iter().zip(REHAB) {
        let first = stays(format!("{kind} acute stay"), groups);
        let second = stays(format!("{kind} rehab stay"), rehab_groups);
        activate(admit(format!("{kind} to acute"), gap, move || acute(first, second)));
        activate(admit(format!("{kind} to rehab"), rehab_gap, move || rehab(second)));
    }
}

/// The chance that a patient finds a ward full, as in Erlang's loss formula: the time with exactly
/// `beds` patients, as a share of the time with at most that many.
fn delay(run: &dessim::Replication, ward: &str) -> f64 {
    let at_most = |beds: f64| run.value(&format!("{ward}.present.within({beds})"));
    1.0 - at_most(run.param("beds") - 1.0) / at_most(run.param("beds"))
}

fn experiment() -> Experiment {
    let study = Experiment::new(pathway).title("Stroke pathway").unit("days").set("beds", "9..=16");
    let study = study.warm_up(3 * 365).until(8 * 365).replications(150).show("*delay,*.present");
    let study = study.measure("acute delay", |run| delay(run, "acute"));
    study.measure("rehab delay", |run| delay(run, "rehab"))
}

fn main() -> std::process::ExitCode {
    experiment().main()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn output_meets_the_published_figures() {
        let results = experiment().replications(20).run().unwrap();
        // The beds, and the original's mean and half-width from 150 replications.
        for (name, beds, mean, half_width) in [
            ("acute.present", 9, 8.1401, 0.0437),
            ("acute delay", 9, 0.1825, 0.0032),
            ("acute delay", 10, 0.1282, 0.0028),
            ("acute delay", 11, 0.0851, 0.002),
            ("acute delay", 12, 0.0556, 0.0017),
            ("acute delay", 13, 0.0326, 0.001),
            ("acute delay", 14, 0.0187, 0.0008),
            ("rehab.present", 9, 9.7566, 0.0817),
            ("rehab delay", 10, 0.2019, 0.0052),
            ("rehab delay", 11, 0.1512, 0.0046),
            ("rehab delay", 12, 0.1111, 0.0039),
            ("rehab delay", 13, 0.0771, 0.0034),
            ("rehab delay", 14, 0.0523, 0.0025),
            ("rehab delay", 15, 0.0331, 0.0022),
            ("rehab delay", 16, 0.0197, 0.0015),
        ] {
            let ours = results.estimate(beds - 9, name).unwrap();
            let allowed = half_width + ours.half_width.unwrap();
            assert!((ours.mean - mean).abs() <= allowed, "{name} with {beds} beds: {ours:?}");
        }
        insta::assert_snapshot!("output", results);
    }
}
